"""Runs under Windows Python. It times COM calls with their arguments ready, since interpreted VBA's own
time says nothing about compiled VBA's."""

import ctypes
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pythoncom
from pyopenvba import interpreter as vba
from win32com.server import policy

from bsxl import OMITTED
from bsxl.excel import paths
from tests.benchmarks.timing import interleaved
from tests.rigs import ROOT
from tests.rigs.com import Dispatch, RealDll, automation, unpack
from tests.rigs.vba import AddIn, rows_of, to_vba

MARKET = (100.0, 105.0, 1.0, 0.05, 0.2)
BASELINES = "tests.benchmarks.stock_udfs"
RANGE_INTERFACE = "{00020846-0000-0000-C000-000000000046}"  # What xlwings knows a Range by.


class StandIn(policy.DynamicPolicy):
    """Serves a dictionary of properties over COM, as a Range and its parents. It is not Excel."""

    calls = 0

    def __init__(self, properties, type_info):
        self.properties, self.type_info, self.names = properties, type_info, list(properties)
        self._com_interfaces_ = []

    def _getdispid_(self, name, _flags):
        if name not in self.names:
            raise policy.COMException(scode=policy.winerror.DISP_E_UNKNOWNNAME)
        return self.names.index(name) + 1

    def _invokeex_(self, member, *_):
        StandIn.calls += 1
        return self.properties[self.names[member - 1]]

    def _GetTypeInfoCount_(self):
        return 1

    def _GetTypeInfo_(self, *_):
        return 0, self.type_info


def stand_ins():
    """Five one-cell ranges, the workbook, and the calling cell."""
    path = str(Path(tempfile.mkdtemp(), "stand-in.tlb"))
    library = pythoncom.CreateTypeLib2(3, path)  # SYS_WIN64
    for name, guid in (("Range", RANGE_INTERFACE), ("Other", pythoncom.CreateGuid())):
        library.CreateTypeInfo(name, pythoncom.TKIND_DISPATCH).SetGuid(guid)
    library.SaveAllChanges()
    library = pythoncom.LoadTypeLib(path)

    def served(kind=1, **properties):
        return pythoncom.WrapObject(StandIn(properties, library.GetTypeInfo(kind)))

    one, application = served(Count=1), served(Hwnd=0)
    book = served(Name="book.xlsx", Application=application)
    sheet = served(Name="Sheet1", Parent=book)
    place = {"Worksheet": sheet, "Row": 1, "Column": 1, "Rows": one, "Columns": one, "Address": "$A$1"}
    return [*(served(0, Value=value, **place) for value in MARKET), book, served(0, Value=0.0, **place)]


def started():
    add_in = AddIn(paths.add_in(), RealDll())
    add_in.call("BS_CALL", *MARKET)
    server = add_in.dll.outcome
    server.python(f"__import__('sys').path.append({str(ROOT)!r}) or 0")
    return add_in.dll, server


def prepared(server, module, name, arguments, *objects):
    """The call as a function to time, and its answer."""
    array = vba.VBAArray([(0, len(arguments) - 1)], items=[to_vba(argument) for argument in arguments])
    call = server.prepared("CallUDF", module, name, array, *objects)
    return lambda: automation.VariantClear(ctypes.byref(call())), rows_of(unpack(call()), float)


def crossings():
    dll, server = started()
    kept = stand_ins()
    *ranges, book, caller = (Dispatch(int(re.search(r"obj at (\w+)", repr(item))[1], 16)) for item in kept)
    ours, price = prepared(server, "bsxl.udfs", "BS_CALL", (*MARKET, OMITTED))
    empty, _ = prepared(server, BASELINES, "empty", MARKET)
    stock, stock_price = prepared(server, BASELINES, "stock_call", ranges, book, caller)
    assert price == stock_price
    assert StandIn.calls

    strikes = [[50 + n / 100] for n in range(10_000)]
    ladder = (100.0, strikes, 1.0, 0.05, 0.2)
    ours_range, prices = prepared(server, "bsxl.udfs", "BS_CALL", (*ladder, OMITTED))
    echo, echoed = prepared(server, BASELINES, "echo", ladder)
    assert echoed == strikes

    def stock_wrapper():
        dll.activate(dll.commands[0])  # The stock wrapper asks the DLL for its server on every call.
        stock()

    return {
        "stock": interleaved(ours, stock_wrapper, calls=10, rounds=7),
        "empty": interleaved(ours, empty, calls=100, rounds=25),
        "range": interleaved(ours_range, echo, rounds=25),
        "prices": (strikes, prices),
    }


def start_up():
    dll, _ = started()

    def first_result():
        _, server = dll.activate(f"{dll.commands[0]}-{time.time()}")
        prepared(server, "bsxl.udfs", "BS_CALL", MARKET)

    imports = "import os, xlwings, scipy.special; os._exit(0)"  # Leaves before xlwings' exit hook can run.
    python = Path(sys.executable).with_name("pythonw.exe")
    return interleaved(first_result, lambda: subprocess.run([python, "-I", "-c", imports], check=True), rounds=7)


def whole_column_peak():
    """The server's megabytes when idle, and its most, in a call on 1,048,576 strikes."""
    _, server = started()
    sizes = "__import__('win32process').GetProcessMemoryInfo(-1)[{!r}] / 1e6"
    idle = server.python(sizes.format("WorkingSetSize"))
    _, prices = prepared(
        server, "bsxl.udfs", "BS_CALL", (100.0, [[50 + n / 1e4] for n in range(2**20)], 1.0, 0.05, 0.2)
    )
    assert len(prices) == 2**20
    return idle, server.python(sizes.format("PeakWorkingSetSize"))


def memory_over_calls(count):
    """The server's megabytes after a warm-up, and after `count` more calls."""
    _, server = started()
    sizes = []
    for calls in (1000, count):
        for n in range(calls // 100):
            call, _ = prepared(server, "bsxl.udfs", "BS_DELTA", (100.0, f"{50 + n / 10}", 1.0, 0.05, 0.2, "put"))
            for _ in range(99):
                call()
        sizes.append(server.python("__import__('win32process').GetProcessMemoryInfo(-1)['WorkingSetSize'] / 1e6"))
    return sizes
