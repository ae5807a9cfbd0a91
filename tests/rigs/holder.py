"""Runs under Windows Python, and holds the add-in open as Excel does: it can be read, but not replaced."""

import ctypes

from bsxl.excel import paths

GENERIC_READ, FILE_SHARE_READ, OPEN_EXISTING = 0x80000000, 1, 3


def hold():
    access = ctypes.c_uint(GENERIC_READ)
    handle = ctypes.windll.kernel32.CreateFileW(str(paths.add_in()), access, FILE_SHARE_READ, 0, OPEN_EXISTING, 0, 0)
    assert handle != -1
