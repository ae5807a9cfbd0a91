"""Finds the BS_ calls in a formula as a host writes it, and keeps each argument's own text."""

import re
from dataclasses import dataclass, field

# This matches text in quotes, a sheet's name in quotes, or a table's columns in square brackets.
QUOTED = r""""[^"]*"|'[^']*'|\[(?:'.|[^\[\]']|\[(?:'.|[^\[\]'])*+\])*+\]"""
_TOKEN = re.compile(rf"{QUOTED}|(?P<opening>(?:!|(?<![\w.]))[\w.]*+\(|[({{])|(?P<closing>[)}}])|(?P<separator>[,;])")
_OURS = re.compile(r"!?(?:_xludf\.|(?:bsxl\.)?Formulas\.)?(BS_\w+)", re.IGNORECASE)


@dataclass
class Call:
    name: str  # This is in upper case. Another file's function starts with "!", but a BS_ name has no prefix.
    start: int  # This is where the argument that is being read starts.
    arguments: list[str] = field(default_factory=list)
    end: int = 0


def of_any_function(formula: str) -> list[Call]:
    """Returns every function's call, from left to right. Excel separates arguments with commas, and Calc with `;`."""
    calls: list[Call] = []
    unclosed: list[Call] = []
    for token in _TOKEN.finditer(formula):
        if token["opening"]:
            ours = _OURS.fullmatch(name := token[0][:-1])
            unclosed.append(Call((ours[1] if ours else name).upper(), token.end()))
            calls.append(unclosed[-1])
        elif unclosed and (token["closing"] or token["separator"]):
            call = unclosed.pop() if token["closing"] else unclosed[-1]
            call.arguments.append(formula[call.start : token.start()])
            call.start = call.end = token.end()
    return [call for call in calls if call.name]


def in_formula(formula: str) -> list[Call]:
    """Returns the calls of BS_ functions, from left to right."""
    return [call for call in of_any_function(formula) if call.name.startswith("BS_")]
