"""Rewrites one sheet's cells: a formula stays live, or gives way to its saved value."""

from collections.abc import Callable
from dataclasses import dataclass, field
from xml.sax.saxutils import quoteattr

from openpyxl.utils import range_boundaries

from bsxl.portable.calls import Judge, Verdict
from bsxl.portable.markup import Edit, Element, edited, scan
from bsxl.portable.outcome import Outcome, Place

Box = tuple[int, int, int, int]  # First column and row, then last.


def each_cell(part: str, source: bytes, sheet: str, visit: Callable[[Place, Element], None]) -> None:
    """A row or a cell need not say where it is: it then follows the one before."""
    row = 0

    def visit_row(element: Element) -> None:
        nonlocal row
        row, column = int(element.attributes.get("r", row + 1)), 0
        for cell in element.children:
            column = range_boundaries(cell.attributes["r"])[0] if "r" in cell.attributes else column + 1
            visit(Place(sheet, column, row), cell)

    scan(part, source, ("row", "c", "f", "v", "t"), visit_row)


@dataclass
class _Frozen:
    """One formula's cells: several, for an array formula."""

    place: Place
    obstacle: str
    box: Box
    cells: list[Element] = field(default_factory=list)


@dataclass
class SheetRewrite:
    judge: Judge
    outcome: Outcome
    zero_is_unsaved: bool
    frozen_arrays: dict[Place, str] = field(default_factory=dict)  # Each range, by its first cell.
    inputs: set[tuple[str, str, int, int]] = field(default_factory=set)  # Sheet, reference, columns and rows filled.

    def __call__(self, part: str, source: bytes, sheet: str) -> bytes:
        edits: list[Edit] = []
        shared: dict[str, Verdict] = {}
        frozen: list[_Frozen] = []
        arrays: dict[int, _Frozen] = {}  # The latest to cover each column.

        def visit(place: Place, cell: Element) -> None:
            if (array := arrays.get(place.column)) and place.row <= array.box[3]:
                array.cells.append(cell)
                return
            if not (formula := cell.child("f")):
                return
            kind, group = formula.attributes.get("t"), formula.attributes.get("si", "")
            box: Box = range_boundaries(formula.attributes["ref"]) if "ref" in formula.attributes else place[1:] * 2
            if kind == "shared" and not formula.text:
                verdict = shared.get(group)
            else:
                verdict = self.judge(formula.text) if self.judge.concerns(formula.text) else None
                if verdict and kind == "shared":
                    shared[group] = verdict
            if verdict and verdict.obstacle:
                frozen.append(_Frozen(place, verdict.obstacle, box if kind == "array" else place[1:] * 2, [cell]))
                if kind == "array":
                    arrays.update(dict.fromkeys(range(box[0], box[2] + 1), frozen[-1]))
                    self.frozen_arrays[place] = formula.attributes.get("ref", "")
            elif verdict and verdict.calls:
                self.outcome.live += 1
                if formula.text:
                    edits.append(formula.with_text(verdict.text))
                    filled = (box[2] - place.column, box[3] - place.row) if kind == "shared" else (0, 0)
                    self.inputs.update((sheet, reference, *filled) for reference in verdict.inputs)

        each_cell(part, source, sheet, visit)
        return edited(source, edits + [edit for formula in frozen for edit in self._freeze(formula)])

    def _freeze(self, formula: _Frozen) -> list[Edit]:
        left, top, right, bottom = formula.box
        size = (right - left + 1) * (bottom - top + 1)
        where = str(formula.place) + (f":{str(Place('_', right, bottom))[2:]}" if size > 1 else "")
        values = [_saved(cell) for cell in formula.cells]
        placeholders = self.zero_is_unsaved and all(value == "0" for value in values)
        if len(values) == size and None not in values and not placeholders:
            self.outcome.frozen[formula.obstacle].append(where)
            return [_as_value(cell) for cell in formula.cells]
        self.outcome.unsaved[formula.obstacle].append(where)
        # An array formula of NA() also fills the cells that the file leaves out, which would read as 0.
        fill = self.frozen_arrays.get(formula.place) if size > 1 else None
        return [_as_missing(cell, fill if cell is formula.cells[0] else None) for cell in formula.cells]


def _saved(cell: Element) -> str | None:
    value, kind = cell.child("v") or cell.child("t"), cell.attributes.get("t")
    # #NAME? is what was saved where the add-in was missing.
    if value is None or (not value.text and kind not in ("str", "inlineStr")) or (kind, value.text) == ("e", "#NAME?"):
        return None
    return value.text


def _opening(cell: Element, *without: str) -> str:
    """`cm` marks a formula that spills."""
    kept = (f" {name}={quoteattr(value)}" for name, value in cell.attributes.items() if name not in ("cm", *without))
    return f"<{cell.tag}{''.join(kept)}"


def _as_value(cell: Element) -> Edit:
    formula = cell.child("f")
    rest = cell.source[formula.end if formula else cell.start + len(cell.opening) : cell.end]
    return Edit(cell.start, cell.end, f"{_opening(cell)}>".encode() + rest)


def _as_missing(cell: Element, array: str | None) -> Edit:
    x = cell.prefix
    formula = f'<{x}f t="array" ref={quoteattr(array)}>NA()</{x}f>' if array else ""
    return cell.replaced(f'{_opening(cell, "t", "vm")} t="e">{formula}<{x}v>#N/A</{x}v></{cell.tag}>')
