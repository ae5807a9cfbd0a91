"""The one declaration of a worksheet formula, from which every host and the reference are generated."""

import enum
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from bsxl.sheet.parameter import Parameter, Role
from bsxl.sheet.ranges import WHOLE_COLUMN


class Layout(enum.Enum):
    """What `compute` returns, and where it goes."""

    CELL = enum.auto()  # A value per option, in the options' own shape.
    ROW = enum.auto()  # A list of columns: a row per option.
    CELL_OR_ROW = enum.auto()  # As ROW, but a lone column with no header is laid out as CELL.
    TABLE = enum.auto()  # One 2-D array for the whole call.


@dataclass(frozen=True)
class Example:
    arguments: str  # As typed between the brackets.
    result: Sequence[Sequence[float | str]]  # From an outside source, never from bsxl.
    tolerance: float = 1e-10  # Relative.


@dataclass(frozen=True)
class Signature:
    """What a host needs to know to offer a formula."""

    name: str
    summary: str
    parameters: tuple[Parameter, ...]
    example: Example
    notes: str = ""

    @property
    def usage(self) -> str:
        names = (f"[{p.name}]" if p.optional else p.name for p in self.parameters)
        return f"{self.name}({', '.join(names)})"


def _too_extreme(*_: Any) -> str:
    return "the result is infinite or too large for a cell at these inputs"


@dataclass(frozen=True, kw_only=True)
class Formula(Signature):
    compute: Callable[..., Any]
    layout: Layout = Layout.CELL
    closed_form: bool = True  # Elementwise, and at home in both lanes.
    one_option: Callable[..., Any] | None = None  # For the float lane, where `compute` is not at home there.
    most_options: int = WHOLE_COLUMN
    # Why valid arguments gave no finite result. It gets one option's values.
    explain: Callable[..., str] = _too_extreme
    # From each argument's values by name, a mask per name of the options that do not use that argument.
    unused: Callable[[Mapping[str, Any]], Mapping[str, Any]] | None = None
    per_option: tuple[int, ...] = field(init=False)

    def __post_init__(self) -> None:
        places = tuple(at for at, p in enumerate(self.parameters) if p.role is Role.PER_OPTION)
        object.__setattr__(self, "per_option", places)

    def header(self, values: Sequence[Any]) -> list[str]:
        """The header row that a call asks for, or an empty list."""
        named = {p.name: value for p, value in zip(self.parameters, values, strict=True)}
        return list(named["columns"]) if named.get("headers") else []
