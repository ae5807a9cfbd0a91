"""The COM server that the add-in starts: `pythonw -I -m bsxl.excel.server CLSID TIMEOUT TOKEN`.

The formulas load on the first call. If they cannot, Excel gets the reason as that call's error, where a
server that died on starting would give none. A server that has not loaded them in TIMEOUT seconds ends
itself: that ends the DLL's wait, and a failed start leaves no process behind.
"""

import os
import sys
import threading


def _end_unless_ready() -> None:
    if not hasattr(sys.modules.get("bsxl.excel.bridge"), "answer"):
        os._exit(1)


def _serve(clsid: str, *rest: str) -> None:
    if len(rest) > 1:  # An earlier release's add-in gives only the token.
        watchdog = threading.Timer(float(rest[0]), _end_unless_ready)
        watchdog.daemon = True
        watchdog.start()
    from bsxl.excel.safe_xlwings import xlwings

    os.chdir(sys.prefix)  # Excel's current folder is often a workbook's, which must stay free to move.
    xlwings.serve(clsid)


if __name__ == "__main__":
    _serve(*sys.argv[1:])
