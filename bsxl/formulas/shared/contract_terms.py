"""The terms of US listed options, which a symbol does not spell out."""

import re
from typing import NamedTuple

from bsxl.sheet.readers.symbols import may_be_us_listed

OPEN, CLOSE = 9.5 / 24, 16 / 24  # These are times of day in New York.


class Terms(NamedTuple):
    """A contract's terms. One that is None is unknown, and must come from the user."""

    style: str | None = None
    multiplier: float | None = None
    expiry_time: float | None = None
    underlying: str | None = None  # This is given only where it is not the root itself.


_ON_A_SHARE = Terms("american", 100.0, CLOSE)
_ADJUSTED = Terms("american", None, CLOSE)
_AM_SETTLED = Terms("european", 100.0, OPEN)
_PM_SETTLED = Terms("european", 100.0, CLOSE)

_INDEX_OPTIONS = {
    "SPX": _AM_SETTLED,
    "NDX": _AM_SETTLED,
    "RUT": _AM_SETTLED,
    "SPXW": _PM_SETTLED._replace(underlying="SPX"),
    "NDXP": _PM_SETTLED._replace(underlying="NDX"),
    "RUTW": _PM_SETTLED._replace(underlying="RUT"),
    "XSP": _PM_SETTLED,
    # These other index options look like options on shares, and must not be taken for them.
    **dict.fromkeys(("VIX", "VIXW", "OEX", "XEO", "DJX", "DJXW", "MRUT", "XND", "NQX", "MNX"), Terms(multiplier=100.0)),
    **dict.fromkeys(("MXEA", "MXEF", "RUI", "RLG", "RLV", "SPESG", "SPEQX", "SPEQW", "MGTN"), Terms(multiplier=100.0)),
    **dict.fromkeys(("SOX", "XAU", "OSX", "HGX", "BKX", "UTY", "NANOS", "CBTX", "MBTX", "SPIKE", "VOLQ"), Terms()),
}
_SHARE_ROOT = re.compile(r"[A-Z]{1,5}(?:[./ ][A-Z])?(?P<adjusted>\d)?")
# thinkorswim gives a PM-settled index option the root of the AM-settled one, and then its series in brackets.
_NAMED_SERIES = re.compile(r"\(.+\)(?!.*\[AM\])|\[PM\]", re.IGNORECASE)


def terms_of(root: str, symbol: str) -> Terms:
    """Returns what is known of the option that has this root and is spelled as `symbol`."""
    if not may_be_us_listed(symbol):
        return Terms()
    if (terms := _INDEX_OPTIONS.get(root)) is not None:
        return _PM_SETTLED if terms == _AM_SETTLED and _NAMED_SERIES.search(symbol) else terms
    if found := _SHARE_ROOT.fullmatch(root):
        return _ADJUSTED if found["adjusted"] else _ON_A_SHARE
    return Terms()
