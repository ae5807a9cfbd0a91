"""What became of each formula, and the words for it."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from openpyxl.utils import get_column_letter, quote_sheetname


class Place(NamedTuple):
    sheet: str
    column: int
    row: int

    def __str__(self) -> str:
        sheet = self.sheet if self.sheet.isidentifier() else quote_sheetname(self.sheet)
        return f"{sheet}!{get_column_letter(self.column)}{self.row}"


@dataclass
class Outcome:
    live: int = 0
    # Each by its cause.
    frozen: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    unsaved: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    broken: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    text_inputs: list[Place] = field(default_factory=list)
    link_kept: bool = False

    def __str__(self) -> str:
        lines = [f"Formulas that stay live: {self.live:,}."]
        for heading, causes in (
            ("These cells keep their saved values, and no longer follow their inputs:", self.frozen),
            (
                "These have no saved value, and show #N/A. Recalculate with bsxl, save, and run this again:",
                self.unsaved,
            ),
            ("These still need the add-in, and will not work in the copy:", self.broken),
        ):
            if causes:
                lines += [heading, *(f"  {cause}: {', '.join(places)}" for cause, places in causes.items())]
        if self.text_inputs:
            lines += ["These hold numbers as text, which a live formula reads as #VALUE!. Convert them to numbers:"]
            lines += [f"  {', '.join(map(str, self.text_inputs))}"]
        if self.link_kept:
            lines += ["The link to bsxl.xlam is kept, since other links are numbered after it or use it. It can be"]
            lines += ["broken under Data > Edit Links."]
        return "\n".join(lines)
