"""The declaration of a worksheet formula, from which every host's wrapper and the reference are generated."""

from dataclasses import dataclass

from bsxl.sheet.ranges import WHOLE_COLUMN
from bsxl.sheet.results.kind import Kind
from bsxl.sheet.signature import Example, Signature
from bsxl.sheet.warning import Rule

__all__ = ["Example", "Formula", "Signature"]


@dataclass(frozen=True, kw_only=True)
class Formula(Signature):
    """A signature with a way to compute its result. Raises TypeError if that does not fit the parameters."""

    result: Kind
    max_options: int = WHOLE_COLUMN
    warnings: tuple[Rule, ...] = ()  # These look at the call as a whole. Each parameter also brings its own.

    def __post_init__(self) -> None:
        object.__setattr__(self, "result", self.result.bound_to(self, self.max_options))
