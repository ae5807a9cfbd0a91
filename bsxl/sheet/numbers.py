"""Numbers as people type and paste them. A reading that could be wrong is refused, never guessed."""

import re
import unicodedata
from decimal import Decimal
from numbers import Real

from bsxl.sheet.cells import NUM, VALUE, Cell, Refusal

_LONGEST = 400  # Characters: more than any double needs, written out in full.
_SPELLINGS = str.maketrans({"−": "-", "–": "-", "’": "'", "\u200b": "", "\u200e": "", "\ufeff": ""})
_NUMBER = re.compile(
    r"(?P<sign>[-+]?) ?(?P<currency>[$£€¥₹]?) ?(?P<inner_sign>[-+]?)"
    r"(?P<digits>[0-9.,]+(?:[ '][0-9][0-9.,]*)*)(?:[eE](?P<exponent>[-+]?[0-9]+))?"
    r" ?(?P<unit>[%$£€¥₹]?)"
)
_BRACKETED = re.compile(r"([$£€¥₹]?) ?\((.*)\) ?(%?)")
# Threes, or the Indian twos before a last three.
_GROUPED = re.compile(r"[1-9]\d{0,2}([ ',.])\d{3}(?:\1\d{3})*|[1-9]\d?(?:,\d\d)+,\d{3}")
_NOT_A_NUMBER = "which is not a number"


def read_number(cell: Cell) -> float:
    """Raises a `Refusal` whose reason continues "<name> is <cell>, "."""
    if isinstance(cell, str):
        number = _from_text(cell)
    elif isinstance(cell, Real | Decimal) and not isinstance(cell, bool):
        try:
            number = float(cell)
        except (OverflowError, ValueError):
            number = float("nan")
    else:
        raise Refusal(VALUE, _NOT_A_NUMBER)
    if number - number != 0.0:
        raise Refusal(NUM, "which is not a finite number")
    return number


def is_percent_text(cell: Cell) -> bool:
    return isinstance(cell, str) and ("%" in cell or "％" in cell)


def _from_text(text: str) -> float:
    text = " ".join(text.translate(_SPELLINGS).split())
    if len(text) > _LONGEST:
        raise Refusal(VALUE, _NOT_A_NUMBER)
    if not text.isascii():  # Full-width digits are digits, but "10²" must not become 102.
        text = "".join(unicodedata.normalize("NFKC", c) if "！" <= c <= "～" else c for c in text)
    if bracketed := _BRACKETED.fullmatch(text):
        text = f"-{bracketed[1]}{bracketed[2].strip()}{bracketed[3]}"
    parts = _NUMBER.fullmatch(text)
    if not parts or (parts["sign"] and parts["inner_sign"]) or (parts["currency"] and parts["unit"]):
        raise Refusal(VALUE, _NOT_A_NUMBER)
    whole, fraction = _split(parts["digits"], comma_groups=parts["currency"] in ("$", "£"))
    if _GROUPED.fullmatch(whole):
        whole = re.sub(r"\D", "", whole)
    if not (whole + fraction).isdigit():
        raise Refusal(VALUE, f"{_NOT_A_NUMBER}: check its separators")
    # Shifting the exponent rounds once, so "7.3%" is the same double as 0.073.
    exponent = int(parts["exponent"] or 0) - (2 if parts["unit"] == "%" else 0)
    return float(f"{parts['sign']}{parts['inner_sign']}{whole}.{fraction}e{exponent}")


def _split(digits: str, comma_groups: bool) -> tuple[str, str]:
    """The parts before and after the decimal point."""
    last = max(digits.rfind("."), digits.rfind(","))
    if last < 0 or digits.count(digits[last]) > 1:
        return digits, ""
    whole, fraction = digits[:last], digits[last + 1 :]
    if digits[last] == "," and whole != "0":
        if comma_groups or not fraction:
            return digits, ""
        if _GROUPED.fullmatch(digits):
            readings = f"{whole}{fraction} or {whole}.{fraction}"
            raise Refusal(VALUE, f"which could be {readings}: convert the cell to a number")
    return whole, fraction
