"""Records what became of each formula, and words the report."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from bsxl.tools.xlsx.places import Place

_LONG_RUN = 50


@dataclass
class Outcome:
    live: int = 0
    # Each of these three maps a cause to the places that it affects.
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
                lines += [heading, *(f"  {cause}: {_listed(places)}" for cause, places in causes.items())]
        if self.text_inputs:
            lines += ["These hold numbers as text, which a live formula reads as #VALUE!. Convert them to numbers:"]
            lines += [f"  {_listed(list(map(str, self.text_inputs)))}"]
        if self.link_kept:
            lines += ["The link to bsxl.xlam is kept, since other links are numbered after it or use it. It can be"]
            lines += ["broken under Data > Edit Links."]
        return "\n".join(lines)


def _listed(places: list[str]) -> str:
    """Lists the places by name, and a long run down a column as one range."""
    runs: list[list[str]] = []
    ending_at: dict[str, list[str]] = {}
    for place in places:
        cell = re.fullmatch(r"(.*![A-Z]+)(\d+)", place)
        run = ending_at.pop(f"{cell[1]}{int(cell[2]) - 1}", []) if cell else []
        if not run:
            runs.append(run)
        run.append(place)
        ending_at[place] = run
    return ", ".join(
        f"{run[0]}:{run[-1].rpartition('!')[2]}" if len(run) >= _LONG_RUN else ", ".join(run) for run in runs
    )
