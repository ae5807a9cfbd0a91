"""The names of underlyings, which brokers and data feeds spell in several ways."""

import re

from bsxl.sheet.labels import key_of

_CLASS = r"[-./ ]"  # One of these comes before a share's class, as in BRK.B, BRK/B, BRK-B and BRK B.
# A long word counts only in capitals, since exports also hold words such as "Individual".
_TICKER = re.compile(rf"(?:[A-Z]{{1,10}}|[A-Za-z]{{1,5}})(?:{_CLASS}[A-Za-z]{{1,3}})?", re.ASCII)
_DECORATED = re.compile(r"[$^./]*(.+?)(?:\.X| US(?: EQUITY)?| INDEX)?\**", re.ASCII | re.IGNORECASE)
_BEFORE_CLASS = re.compile(rf"(?<=[a-z]){_CLASS}(?=[a-z]$)")


def plain_name(text: str) -> str:
    """Returns a name without the marks that say what kind of thing it is, as in $SPX.X, ^SPX, /ESZ6 and SPAXX**."""
    text = " ".join(text.replace("\ufeff", "").split())
    return found[1] if (found := _DECORATED.fullmatch(text)) else text


def is_ticker(text: str) -> bool:
    """Returns whether the text is a share's plain ticker. A future's starts with a slash."""
    return not text.lstrip(" .").startswith("/") and bool(_TICKER.fullmatch(plain_name(text)))


def name_key(name: str | float) -> str:
    """Returns a key that is the same for every spelling of an underlying. An option's root has BRK.B as BRKB."""
    return _BEFORE_CLASS.sub("", key_of(plain_name(name) if isinstance(name, str) else name))
