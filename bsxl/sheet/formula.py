"""The one declaration of a worksheet formula, from which every host and the reference are generated."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from bsxl.sheet.ranges import WHOLE_COLUMN
from bsxl.sheet.results.kind import Kind
from bsxl.sheet.signature import Example, Signature

__all__ = ["Example", "Formula", "Signature"]


@dataclass(frozen=True, kw_only=True)
class Formula(Signature):
    """Raises TypeError if the result's functions do not fit the parameters."""

    result: Kind
    max_options: int = WHOLE_COLUMN
    warnings: tuple[Callable[..., Any], ...] = ()  # For BS_CHECK, besides the shared ones that fit its arguments.
    exempt: tuple[Callable[..., Any], ...] = ()  # Shared doubts that would be false here.

    def __post_init__(self) -> None:
        object.__setattr__(self, "result", self.result.bound_to(self, self.max_options))
