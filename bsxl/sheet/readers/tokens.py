"""Splits a formula's text into tokens."""

from collections.abc import Sequence

from openpyxl.formula.tokenizer import Token, Tokenizer, TokenizerError

from bsxl.sheet.cells import ERROR_NUMBERS


class _Tokenizer(Tokenizer):  # type: ignore[misc]
    ERROR_CODES = tuple(ERROR_NUMBERS)  # openpyxl's list ends before #SPILL!.


def tokens_of(text: str) -> list[Token]:
    """Returns the tokens of a formula that is given without its leading "="."""
    try:
        return list(_Tokenizer(f"={text}").items)
    except (TokenizerError, IndexError):
        raise ValueError("its quotes, brackets or error values are not well formed") from None


def split(tokens: Sequence[Token], separator: str) -> list[list[Token]]:
    """Splits the tokens at those separators that are outside all brackets."""
    parts: list[list[Token]] = [[]]
    depth = 0
    for token in tokens:
        depth += (token.subtype == Token.OPEN) - (token.subtype == Token.CLOSE)
        if token.type == Token.SEP and token.value == separator and not depth:
            parts.append([])
        else:
            parts[-1].append(token)
    return parts
