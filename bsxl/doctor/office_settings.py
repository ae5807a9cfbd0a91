"""Reads the registry for what stops Excel from loading the add-in. It changes nothing."""

import sys
from collections.abc import Iterator
from typing import Any

from bsxl.doctor.finding import Finding, Status

_VERSIONS = ("16.0", "15.0", "14.0")
# Under an Office version's key: a subkey, a value's name, what it holds when it blocks, and what that means.
_BLOCKS = (
    (r"Excel\Security", "disablealladdins", 1, "all add-ins are disabled"),
    (r"Excel\Security", "requireaddinsig", 1, "add-ins must be signed, and bsxl.xlam is not"),
    (r"Common\Security", "requirealwaysonmacrosig", 1, "add-ins must be signed, and bsxl.xlam is not"),
    (r"Common", "vbaoff", 1, "VBA is switched off"),
    (r"Excel\Security\Trusted Locations", "alllocationsdisabled", 1, "Excel's start-up folder is not trusted"),
    (r"Excel\Resiliency\AddinList", "bsxl.xlam", 0, "the list of managed add-ins blocks bsxl.xlam"),
)


def check() -> Iterator[Finding]:
    disabled = [
        key
        for key in (
            rf"HKEY_CURRENT_USER\Software\Microsoft\Office\{v}\Excel\Resiliency\DisabledItems" for v in _VERSIONS
        )
        if any(
            isinstance(item, bytes) and "bsxl.xlam".encode("utf-16-le") in item.lower()
            for item in _values(key).values()
        )
    ]
    if disabled:
        cure = "In Excel: File > Options > Add-ins > Manage: Disabled Items > Go, and enable it."
        yield Finding("Disabled items", Status.BROKEN, "Excel has disabled bsxl.xlam, as it does after a crash", cure)
    else:
        yield Finding("Disabled items", Status.OK, "Excel has not disabled bsxl.xlam")
    yield from list(_blocks()) or [Finding("Policy", Status.OK, "no setting that bsxl knows of blocks the add-in")]


def _blocks() -> Iterator[Finding]:
    for version in _VERSIONS:
        # A policy overrides the user's own choice, so the first key that has the value decides.
        roots = [
            rf"{hive}\Software\{policies}Microsoft\Office\{version}"
            for policies in ("Policies\\", "")
            for hive in ("HKEY_LOCAL_MACHINE", "HKEY_CURRENT_USER")
        ]
        for subkey, name, blocking, meaning in _BLOCKS:
            key = next((key for root in roots if name in _values(key := rf"{root}\{subkey}")), None)
            if key and str(_values(key)[name]) == str(blocking):
                own = key.startswith(r"HKEY_CURRENT_USER\Software\Microsoft")
                cure = "Change it in Excel's Trust Center." if own else "Ask your administrator to allow bsxl.xlam."
                yield Finding("Policy", Status.BROKEN, rf"{meaning} ({key}\{name})", cure)


def _values(key: str) -> dict[str, Any]:
    """By name, in lower case."""
    found: dict[str, Any] = {}
    if sys.platform == "win32":
        import winreg

        hive, _, path = key.partition("\\")
        try:
            with winreg.OpenKey(getattr(winreg, hive), path) as opened:
                entries = [winreg.EnumValue(opened, index) for index in range(winreg.QueryInfoKey(opened)[1])]
        except OSError:
            entries = []
        found = {name.lower(): value for name, value, _ in entries}
    return found
