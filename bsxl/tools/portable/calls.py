"""Finds the bsxl calls in a formula, and decides whether LAMBDAs can stand in for them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from openpyxl.formula.tokenizer import Token

from bsxl.formulas import SIGNATURES
from bsxl.sheet.readers.numbers import is_number_as_text
from bsxl.sheet.readers.tokens import split, tokens_of
from bsxl.tools.portable.lambdas import LAMBDAS, lambda_parameters
from bsxl.tools.xlsx.book import Book, Name

_FUNCTION = re.compile(r"((?:\[\d+\]!)?[\w.]+)\(")
_WORD = re.compile(r"[^\W\d][\w.?\\]*")


class Verdict(NamedTuple):
    """What one formula needs from bsxl."""

    text: str  # This is the formula with no prefix on bsxl's names.
    calls: bool  # This says whether it calls bsxl directly.
    obstacle: str  # This says why it cannot stay live, and is "" if it can.
    inputs: tuple[str, ...]  # Its calls read these references as numbers.
    names: frozenset[Name]  # It uses these defined names.


@dataclass
class Classifier:
    """Gives the `Verdict` on a formula of one workbook, when called with its text and its sheet."""

    book: Book
    addin_names: set[Name] = field(default_factory=set)  # These defined names need the add-in.
    _addin_words: set[str] = field(default_factory=set)

    def add_addin_names(self, names: set[Name]) -> None:
        self.addin_names |= names
        self._addin_words |= {name.spelling.upper() for name in names}

    def may_need_bsxl(self, text: str) -> bool:
        """Whether a formula might need bsxl. The test is quick, and is never wrongly false."""
        upper = text.upper()
        return "BS_" in upper or bool(self._addin_words and not self._addin_words.isdisjoint(_WORD.findall(upper)))

    def __call__(self, text: str, sheet: str) -> Verdict:
        try:
            tokens = tokens_of(text)
        except ValueError:
            calls = any(self.book.formula_called(function, sheet) for function in _FUNCTION.findall(text))
            return Verdict(text, calls, "a formula that bsxl cannot read" * calls, (), frozenset())
        calls, obstacles, inputs, names = False, [], [], set()
        for at, token in enumerate(tokens):
            if token.type == Token.FUNC and (name := self.book.formula_called(token.value[:-1], sheet)):
                calls, token.value = True, f"{name}("
                arguments = split(list(_inside(tokens, at)), ",")
                obstacles.append(self._obstacle(name, arguments, sheet))
                inputs += [
                    t.value for argument in _numeric(name, arguments) for t in argument if t.subtype == Token.RANGE
                ]
            elif token.subtype == Token.RANGE or token.type == Token.FUNC:
                names.add(self.book.name(token.value.rstrip("("), sheet))
        used = frozenset(filter(None, names))
        obstacles += [f"the name {name.spelling.upper()}" for name in sorted(used & self.addin_names)]
        text = "".join(token.value for token in tokens) if calls else text
        return Verdict(text, calls, next(filter(None, obstacles), ""), tuple(inputs), used)

    def _obstacle(self, name: str, arguments: list[list[Token]], sheet: str) -> str:
        """Returns the reason that no LAMBDA can stand in for this call, or "" if one can."""
        if name not in LAMBDAS:
            return name
        needed = (name, "BS_CALL", "BS_PUT") if name == "BS_SWEEP" else (name,)
        if any(self.book.hides(each, sheet) or self.book.hides(each, "") for each in needed):
            return f"{name}, whose name the workbook uses itself"
        parameters = [parameter.name for parameter in SIGNATURES[name].parameters]
        given = dict(zip(parameters, arguments, strict=False))
        if len(arguments) > len(parameters):
            return f"{name} with too many arguments"
        if appended := parameters[len(lambda_parameters(name)) : len(arguments)]:
            return f"{name} with {next(filter(given.get, appended), appended[-1])}"
        if given.get("columns"):
            return f"{name} with chosen columns"
        texts = (t.value[1:-1] for argument in _numeric(name, arguments) for t in argument if t.subtype == Token.TEXT)
        if any(map(is_number_as_text, texts)) or any(t.subtype == Token.TEXT for t in given.get("headers", ())):
            return f"{name} with a value given as text"
        return ""


def _inside(tokens: Sequence[Token], opening: int) -> Iterator[Token]:
    """Yields the tokens between a function's brackets, without white space."""
    depth = 1
    for at in range(opening + 1, len(tokens)):
        depth += (tokens[at].subtype == Token.OPEN) - (tokens[at].subtype == Token.CLOSE)
        if not depth:
            return
        if tokens[at].type != Token.WSPACE:
            yield tokens[at]


def _numeric(name: str, arguments: list[list[Token]]) -> list[list[Token]]:
    """Returns the arguments that stand for numbers and are a plain reference or constant."""
    return [
        argument
        for parameter, argument in zip(SIGNATURES[name].parameters, arguments, strict=False)
        if parameter.name not in ("option_type", "columns", "headers")
        and (len(argument) == 1 or (argument and argument[0].type == Token.ARRAY))
    ]
