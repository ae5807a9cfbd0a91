"""Reads the registry for what stops Excel from loading the add-in. It changes nothing."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from bsxl.excel import paths
from bsxl.tools.doctor import registry
from bsxl.tools.doctor.finding import Finding, Status

_VERSIONS = ("16.0", "15.0", "14.0")
_HIVES = ("HKEY_LOCAL_MACHINE", "HKEY_CURRENT_USER")
_TRUSTED_LISTS = (r"Excel\Security\Trusted Locations", r"Common\Security\Trusted Locations\All Applications")
# Each row has a subkey of an Office version's key, a value's name, what it holds when it blocks, and what that means.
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
            for item in registry.values(key).values()
        )
    ]
    if disabled:
        remedy = "In Excel: File > Options > Add-ins > Manage: Disabled Items > Go, and enable it."
        yield Finding("Disabled items", Status.BROKEN, "Excel has disabled bsxl.xlam, as it does after a crash", remedy)
    else:
        yield Finding("Disabled items", Status.OK, "Excel has not disabled bsxl.xlam")
    yield from list(_blocks()) or [Finding("Policy", Status.OK, "no setting that bsxl knows of blocks the add-in")]


def _blocks() -> Iterator[Finding]:
    for version in _VERSIONS:
        policies = [
            rf"HKEY_CURRENT_USER\Software\Policies\Microsoft\Cloud\Office\{version}",
            *(rf"{hive}\Software\Policies\Microsoft\Office\{version}" for hive in _HIVES),
        ]
        # A policy overrides the user's own choice, so the first key that has the value decides.
        roots = [*policies, *(rf"{hive}\Software\Microsoft\Office\{version}" for hive in _HIVES)]
        for subkey, name, blocking, meaning in _BLOCKS:
            if key := _key_that_sets(roots, subkey, name, blocking):
                own = key.startswith(r"HKEY_CURRENT_USER\Software\Microsoft")
                remedy = "Change it in Excel's Trust Center." if own else "Ask your administrator to allow bsxl.xlam."
                yield Finding("Policy", Status.BROKEN, rf"{meaning} ({key}\{name})", remedy)
        key = _key_that_sets(roots, r"Common\Security\Trusted Locations", "allow user locations", 0)
        if key and not _trusted_by(policies, folder := paths.add_in().parent):
            meaning = "only folders named by policy are trusted, and Excel's start-up folder is not one"
            remedy = f"Ask your administrator to make {folder} a trusted location by policy."
            yield Finding("Policy", Status.BROKEN, rf"{meaning} ({key}\allow user locations)", remedy)


def _key_that_sets(roots: Sequence[str], subkey: str, name: str, value: int) -> str | None:
    """Returns the first key that has the named setting, provided that the setting is `value` there."""
    key = next((key for root in roots if name in registry.values(key := rf"{root}\{subkey}")), None)
    return key if key and str(registry.values(key)[name]) == str(value) else None


def _trusted_by(policies: Sequence[str], folder: Path) -> bool:
    lists = (rf"{root}\{subkey}" for root in policies for subkey in _TRUSTED_LISTS)
    for location in (registry.values(key) for listed in lists for key in registry.subkeys(listed)):
        trusted = Path(os.path.expandvars(str(location.get("path", ""))))
        if trusted == folder or (trusted in folder.parents and str(location.get("allowsubfolders")) == "1"):
            return True
    return False
