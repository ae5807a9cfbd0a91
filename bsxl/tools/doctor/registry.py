"""Reads the Windows registry. A key that is missing or closed to this user is empty."""

import sys
from typing import Any


def values(key: str) -> dict[str, Any]:
    """Returns a key's values by their names in lower case."""
    return {name.lower(): value for name, value, _ in _contents(key)[1]}


def subkeys(key: str) -> list[str]:
    return [rf"{key}\{name}" for name in _contents(key)[0]]


def _contents(key: str) -> tuple[list[str], list[tuple[str, Any, int]]]:
    if sys.platform == "win32":
        import winreg

        hive, _, path = key.partition("\\")
        try:
            with winreg.OpenKey(getattr(winreg, hive), path) as opened:
                keys, entries, _ = winreg.QueryInfoKey(opened)
                names = [winreg.EnumKey(opened, index) for index in range(keys)]
                return names, [winreg.EnumValue(opened, index) for index in range(entries)]
        except OSError:
            pass
    return [], []
