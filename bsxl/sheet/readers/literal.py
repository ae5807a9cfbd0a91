"""Parses the text of one formula whose arguments are all literals."""

import re
from collections.abc import Sequence

from openpyxl.formula.tokenizer import Token

from bsxl.sheet.cells import ERROR_NUMBERS, OMITTED, Cell, CellError
from bsxl.sheet.readers.tokens import split, tokens_of

_NUMBER = re.compile(r"([-+]?)((?:\d+\.?\d*|\.\d+))(?:[eE]([-+]?\d{1,4}))?(%?)")


def parse_call(text: str) -> tuple[str, list[Cell]]:
    """Returns the formula's name and arguments. Raises ValueError, with the reason, for anything else."""
    tokens = [token for token in tokens_of(text.strip().removeprefix("=")) if token.type != Token.WSPACE]
    if len(tokens) < 2 or _kind(tokens[0]) != (Token.FUNC, Token.OPEN):
        raise ValueError("it must be one call, such as =BS_CALL(100,100,1,5%,20%)")
    if _kind(tokens[-1]) != (Token.FUNC, Token.CLOSE):
        raise ValueError("it must end with the call's closing bracket")
    return tokens[0].value[:-1], [_argument(part) for part in split(tokens[1:-1], ",")]


def _kind(token: Token) -> tuple[str, str]:
    return token.type, token.subtype


def _argument(tokens: Sequence[Token]) -> Cell:
    if not tokens:
        return OMITTED
    if _kind(tokens[0]) == (Token.ARRAY, Token.OPEN) and _kind(tokens[-1]) == (Token.ARRAY, Token.CLOSE):
        return [[_literal(cell) for cell in split(row, ",")] for row in split(tokens[1:-1], ";")]
    return _literal(tokens)


def _literal(tokens: Sequence[Token]) -> Cell:
    if not tokens:
        raise ValueError('an array constant has a gap: write "" for a blank')
    text = "".join(token.value for token in tokens)
    if len(tokens) == 1 and tokens[0].subtype == Token.TEXT:
        return text[1:-1].replace('""', '"')
    if text in ERROR_NUMBERS:
        return CellError(text)
    if text.upper() in ("TRUE", "FALSE"):
        return text.upper() == "TRUE"
    operands = [token for token in tokens if token.type == Token.OPERAND]
    if len(operands) == 1 and (number := _NUMBER.fullmatch(text)):
        sign, digits, exponent, percent = number.groups()
        return float(f"{sign}{digits}e{int(exponent or 0) - 2 * len(percent)}")
    raise ValueError(
        f'{" ".join(token.value for token in tokens)} is not a literal: give a number, "text" in double quotes, '
        "TRUE, FALSE, an error value or an array such as {90;100}, with commas between arguments"
    )
