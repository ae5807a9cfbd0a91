"""Imports xlwings and removes its exit hook. Import xlwings from here and nowhere else.

On Windows the hook force-kills every EXCEL.exe that it cannot reach, unsaved work and all.
"""

import atexit
import sys

try:
    import xlwings
finally:
    if windows := sys.modules.get("xlwings._xlwindows"):
        atexit.unregister(windows.cleanup)

__all__ = ["xlwings"]
