"""The COM server that the add-in starts: `pythonw -I -m bsxl.excel.server CLSID TOKEN`.

The formulas load on the first call. If they cannot, Excel gets the reason as that call's error, where a
server that died on starting would leave the DLL waiting.
"""

import os
import sys

from bsxl.excel.safe_xlwings import xlwings

if __name__ == "__main__":
    os.chdir(sys.prefix)  # Excel's current folder is often a workbook's, which must stay free to move.
    xlwings.serve(sys.argv[1])
