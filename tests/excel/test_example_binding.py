"""The VBA that binds the example's bare names, executed on stand-ins that hold the real example's formulas."""

import pytest
from pyopenvba import interpreter as vba

from tests.rigs.ribbon import StandIn
from tests.rigs.vba import AddIn, InProcessDll, to_vba
from tests.rigs.workbooks import loaded
from workbook.build import EXAMPLE


class Example:
    def __init__(self, binds=False, spills=True, **changes):
        source, self.calls, self.others, self.calculated = loaded(EXAMPLE, False), [], [], []
        pages = []
        for sheet in source:
            cells = [self.cell(cell, binds, spills) for row in sheet for cell in row if cell.value is not None]
            pages.append(StandIn(UsedRange=StandIn(Cells=to_vba(cells))))
        members = {
            "BuiltinDocumentProperties": lambda name: StandIn(Value=getattr(source.properties, name.lower())),
            "Worksheets": lambda at=None: pages[at - 1] if at else to_vba(pages),
            "LinkSources": lambda kind: vba.EMPTY,
        }
        self.book = StandIn(**members | {"HasVBProject": False, "Saved": True} | changes)

    def cell(self, source, binds, spills):
        text, is_range = str(getattr(source.value, "text", source.value)), hasattr(source.value, "ref")
        cell = StandIn(HasFormula=source.data_type == "f", Formula=text, Value2=1.0, Address=source.coordinate)

        def calculate():
            self.calculated.append(text)
            self.book.members["Saved"] = False
            cell.members["Value2"] = 1.0 if binds else vba.VBAErrorValue(2029)

        cell.members |= {"Calculate": calculate, "HasArray": is_range and not spills, "Cells": lambda *_: cell}
        cell.members |= {"Formula2": text} if spills else {"FormulaArray": text, "CurrentArray": cell}
        way = "Formula2" if spills else "FormulaArray" if is_range else "Formula"
        assert way != "FormulaArray" or len(text) <= 255, "FormulaArray takes no more"
        (self.calls if source.data_type == "f" and "BS_" in text else self.others).append((cell, {way: text}))
        return cell

    def entered_again(self):
        assert not any(cell.written for cell, _ in self.others)
        done = [cell.written == wanted for cell, wanted in self.calls]
        assert len(done) > 100
        assert all(done) or not any(cell.written for cell, _ in self.calls)
        return all(done)


@pytest.fixture
def fire(built):
    add_in = AddIn(built, InProcessDll())
    return lambda event, book: add_in.interpreter.run(f"host_Workbook{event}", [book], module="ThisWorkbook")


@pytest.mark.parametrize("spills", [True, False])
@pytest.mark.slow
def test_unbound_names_are_entered_again(fire, spills):
    example = Example(spills=spills)
    fire("Open", example.book)
    assert example.entered_again()
    assert example.book.members["Saved"] is True


def test_bound_names_cost_one_cell_and_later_activations_nothing(fire):
    example = Example(binds=True)
    for event in ("Open", "Activate", "Activate", "Activate"):
        fire(event, example.book)
    assert not example.entered_again()
    assert [formula[:9] for formula in example.calculated] == ["=BS_CALL("] * 2


@pytest.mark.parametrize(
    "change", [{"HasVBProject": True}, {"BuiltinDocumentProperties": lambda name: StandIn(Value="")}]
)
@pytest.mark.slow
def test_no_other_workbook_is_touched(fire, change):
    example = Example(**change)
    fire("Open", example.book)
    assert (example.entered_again(), example.calculated, example.book.written) == (False, [], {})


@pytest.mark.slow
def test_what_fails_on_leaving_protected_view_is_done_on_activation(fire):
    example = Example()
    members, example.book.members = example.book.members, {}
    fire("Open", example.book)
    example.book.members = members
    assert not example.entered_again()
    fire("Activate", example.book)
    assert example.entered_again()
