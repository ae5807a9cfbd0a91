"""A formula's text as a tree. Formulas that differ only in their constants and addresses share one."""

import functools
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from openpyxl.formula.tokenizer import Token

from bsxl.sheet.readers.tokens import tokens_of

_SLOT = "\0"  # No XML can hold this character, so no formula does.
_QUOTED = r"'(?:[^']|'')*+'"
_BRACKETED = r"\[(?:'.|[^\[\]'])*+\]"
_TEXT = r'"(?:[^"]|"")*+"'
_BOUNDARY = r"-+*/^&=<>%,;(){}\s"
# This matches an operand to be taken out, or else an error, a sheet's name or a column's name to be passed over.
_OPERAND = re.compile(
    rf"({_TEXT}|(?<![^{_BOUNDARY}])"
    rf"(?>[0-9.]++(?:[eE][-+][0-9]++|%)|(?:{_QUOTED}!)?[\w$.:!]++)(?!\s*+\(|[^{_BOUNDARY}]))"
    rf"|(#N/A|#DIV/0!|{_QUOTED}|{_BRACKETED})"
)
_MENTION = re.compile(rf"{_TEXT}|{_QUOTED}|{_BRACKETED}|(?<!\w)(BS_\w+)\s*\(", re.IGNORECASE)
_NEWER = re.compile(r"^@?(?:_XLFN\.)?(?:_XLWS\.)?")
_BINDING = {"^": 5, "*": 4, "/": 4, "+": 3, "-": 3, "&": 2, **dict.fromkeys(("=", "<>", "<", ">", "<=", ">="), 1)}


@dataclass(frozen=True, slots=True, eq=False)
class Operand:
    """A constant, a reference or a name. With neither text nor slot, it is a skipped argument."""

    text: str = ""
    slot: int | None = None


@dataclass(frozen=True, slots=True, eq=False)
class Operation:
    """A function or an operator. "{" joins an array's rows, ";" a row's cells, and " " references."""

    name: str
    operands: tuple["Node", ...]
    function: str = ""  # This is the name as it is written, with its prefixes.


Node: TypeAlias = Operand | Operation


class Parsed(NamedTuple):
    tree: Node
    slots: list[str]

    def text(self, operand: Operand) -> str:
        return operand.text if operand.slot is None else self.slots[operand.slot]


@functools.lru_cache(256)  # A shared formula has one text for all its cells.
def parse(text: str) -> Parsed | None:
    """Returns the formula's tree and the operands that fill its slots, or None if it is not well formed."""
    pieces = _OPERAND.split(text.removeprefix("="))
    slots = pieces[1::3]
    pieces[1::3] = [slot and _SLOT for slot in slots]
    tree = _tree("".join(filter(None, pieces)))
    return Parsed(tree, list(filter(None, slots))) if tree else None


def mentions(text: str) -> list[str]:
    """Returns the BS_ functions that a formula seems to call, whether or not it is well formed."""
    return list(filter(None, _MENTION.findall(text)))


def operations(node: Node) -> Iterator[Operation]:
    waiting = [node]
    while waiting:
        if isinstance(node := waiting.pop(), Operation):
            yield node
            waiting += node.operands


@functools.lru_cache(4096)
def _tree(outline: str) -> Node | None:
    try:
        tree = _Parser(outline).whole()
    except (ValueError, IndexError, RecursionError):
        return None
    found = sum(len(mentions(f"{operation.function}(")) for operation in operations(tree))
    return tree if found == len(mentions(outline)) else None


class _Parser:
    def __init__(self, outline: str):
        tokens = tokens_of(re.sub("[\r\t]", " ", outline))
        self.tokens = [token for token in reversed(tokens) if token.type != Token.WSPACE]
        self.slots, self.all_slots = 0, outline.count(_SLOT)

    def whole(self) -> Node:
        tree = self._expression()
        if self.tokens or self.slots != self.all_slots:
            raise ValueError
        return tree

    def _next_is(self, kind: str) -> bool:
        return bool(self.tokens) and kind in (self.tokens[-1].type, self.tokens[-1].subtype)

    def _expression(self, least: int = 0) -> Node:
        node = self._signed()
        while self._next_is(Token.OP_IN) and (binding := _BINDING.get(self.tokens[-1].value, 0)) >= least:
            symbol = self.tokens.pop().value
            node = Operation(symbol if binding else " ", (node, self._expression(binding + 1)))
        return node

    def _signed(self) -> Node:
        """Parses a term with its signs. A sign binds tighter than ^, as in a spreadsheet."""
        if self._next_is(Token.OP_PRE):
            return self._signed() if self.tokens.pop().value == "+" else Operation("negate", (self._signed(),))
        node = self._term()
        while self._next_is(Token.OPERAND) or self._next_is(Token.OPEN):
            node = Operation(" ", (node, self._term()))
        while self._next_is(Token.OP_POST):
            node = Operation(self.tokens.pop().value, (node,))
        return node

    def _term(self) -> Node:
        token = self.tokens.pop()
        if token.value == _SLOT:
            self.slots += 1
            return Operand(slot=self.slots - 1)
        if token.type == Token.OPERAND:
            return Operand(token.value)
        if token.subtype != Token.OPEN:
            raise ValueError
        rows = self._listed()
        if token.type == Token.ARRAY:
            return Operation("{", tuple(Operation(";", row) for row in rows))
        [operands] = rows
        if token.type == Token.PAREN:
            return operands[0] if len(operands) == 1 else Operation(" ", operands)
        function = token.value[:-1].removeprefix("@")
        return Operation(_NEWER.sub("", function.upper()), operands, function)

    def _listed(self) -> list[tuple[Node, ...]]:
        """Parses the rows of items up to the closing bracket."""
        if self._next_is(Token.CLOSE):
            self.tokens.pop()
            return [()]
        rows: list[list[Node]] = [[]]
        while True:
            rows[-1].append(Operand() if self._next_is(Token.SEP) or self._next_is(Token.CLOSE) else self._expression())
            ending = self.tokens.pop()
            if ending.subtype == Token.CLOSE:
                return [*map(tuple, rows)]
            if ending.value == ";":
                rows.append([])
