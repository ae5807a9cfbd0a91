"""The formulas' VBA, executed. The rig offers it no workbook and no Application to take a setting from."""

from pathlib import PureWindowsPath

import pytest
from pyopenvba.interpreter import VBARuntimeError

from bsxl import OMITTED, CellError
from bsxl.excel import xlam
from bsxl.sheet.cells import ERROR_NUMBERS, NA, NUM, VALUE
from tests.rigs.examples import approx_rows, arguments_of, every_formula, expected
from tests.rigs.vba import AddIn, Cells, InProcessDll

MARKET = (100, 100, 1, 0.05, 0.2)
CALL = approx_rows([[10.4505835722]])


@pytest.fixture(scope="module")
def add_in(built):
    return AddIn(built, InProcessDll())


@every_formula
def test_worked_example(add_in, signature):
    assert add_in.call(signature.name, *map(Cells, arguments_of(signature))) == expected(signature)


def test_errors_are_real_in_a_cell_a_row_and_a_column(add_in):
    errors = [CellError(spelling) for spelling in ERROR_NUMBERS]
    for error in errors:
        assert add_in.call("BS_CALL", *MARKET, Cells(error)) == [[error]]
    assert add_in.call("BS_CALL", 100, [100, *errors], 1, 0.05, 0.2) == [[*CALL[0], *errors]]
    strikes = Cells([[100, None], ["x", -1]])
    assert add_in.call("BS_CALL", 100, strikes, 1, 0.05, 0.2) == [[*CALL[0], NA], [VALUE, NUM]]


def test_skipped_is_not_blank(add_in):
    assert add_in.call("BS_DELTA", *MARKET, OMITTED, 0) == approx_rows([[0.636830651176]])
    assert add_in.call("BS_DELTA", *MARKET, Cells(None), 0) == [[NA]]
    assert add_in.call("BS_CALL", 100) == [[NA]]


@pytest.mark.parametrize(
    ("cells", "error", "reason"), [(Cells(100, areas=2), VALUE, "union"), (Cells(100, count=2**34), NUM, "cells")]
)
def test_ranges_that_must_not_be_read(add_in, cells, error, reason):
    assert add_in.call("BS_CALL", cells, *MARKET[1:]) == [[error]]
    assert reason in add_in.call("BS_WHY", "call", cells, *MARKET[1:])[0][0]


def test_the_server_is_kept_and_replaced_when_dead(built):
    add_in = AddIn(built, InProcessDll())
    for started in (1, 2, 3):
        assert [add_in.call("BS_CALL", *MARKET) for _ in range(3)] == [CALL] * 3
        assert len(add_in.dll.commands) == started
        add_in.dll.outcome.alive = False


def broken_import(server, name):
    raise VBARuntimeError(440, "Traceback:\r\n  File ...\r\nModuleNotFoundError: No module named 'scipy'\r\n")


def dies_on_pricing(server, name):
    server.alive &= name == "BS_WHY"


@pytest.mark.parametrize(
    ("trouble", "starts", "reason"),
    [
        ({"loads": False}, 0, "cannot load"),
        ({"start_error": "Could not create Python process.\nCommand: ..."}, 1, "Could not create Python process"),
        ({"fault": broken_import}, 1, "No module named 'scipy'"),
        ({"fault": dies_on_pricing}, 2, "stopped twice"),
    ],
)
def test_a_failed_start_is_remembered_and_explained(built, trouble, starts, reason):
    add_in = AddIn(built, InProcessDll(**trouble))
    assert [add_in.call("BS_CALL", *MARKET) for _ in range(5)] == [[[VALUE]]] * 5
    assert reason in add_in.call("BS_WHY", "call", *MARKET)[0][0]
    assert len(add_in.dll.commands) == starts


def test_one_failed_call_does_not_cost_the_server(built):
    def out_of_memory(server, name):
        if name == "BS_PUT":
            raise VBARuntimeError(7, "Out of memory")

    add_in = AddIn(built, InProcessDll(fault=out_of_memory))
    assert add_in.call("BS_PUT", *MARKET) == [[VALUE]]
    assert add_in.call("BS_CALL", *MARKET) == CALL
    assert len(add_in.dll.commands) == 1


@pytest.mark.parametrize(("win64", "bits"), [(True, 64), (False, 32)])
def test_any_path_stays_text_in_either_bitness(tmp_path, win64, bits):
    folder = PureWindowsPath("C:\\Zoë O'Neil & 李\" : End\n" + "x" * 1500)
    (tmp_path / "bsxl.xlam").write_bytes(xlam.build(folder))
    add_in = AddIn(tmp_path / "bsxl.xlam", InProcessDll(), win64)
    assert add_in.call("BS_CALL", *MARKET) == CALL
    assert add_in.dll.loaded[0].startswith(f"{folder}\\xlwings{bits}-")
    assert add_in.dll.commands[0].startswith(f'"{folder}\\Scripts\\pythonw.exe" -I -m bsxl.excel.server $(CLSID) ')


def test_an_environment_that_is_not_a_virtual_one(tmp_path):
    (tmp_path / "pythonw.exe").touch()
    (tmp_path / "bsxl.xlam").write_bytes(xlam.build(tmp_path))
    add_in = AddIn(tmp_path / "bsxl.xlam", InProcessDll())
    add_in.call("BS_CALL", *MARKET)
    assert add_in.dll.commands[0].startswith(f'"{tmp_path}\\pythonw.exe" -I')
