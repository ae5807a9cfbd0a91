"""The catalogue of worksheet formulas.

Each module here declares the formulas for one job, as its `FORMULAS`, and imports no other such module. What several of
them need is in `shared`. They join `bsxl.sheet`, which reads cells, to `bsxl.pricing`, which does the mathematics, and
know nothing of a host.
"""

import importlib
import pkgutil
from collections.abc import Sequence

from bsxl.formulas.shared import warnings
from bsxl.formulas.shared.naming import PassedOn, formula_name, full_name, passed_on
from bsxl.formulas.shared.solve import solve_formula
from bsxl.pricing.engines.loading import KERNEL_LOADER as KERNEL_LOADER
from bsxl.sheet.cells import NAME, OMITTED, Cell, Refusal, Rows
from bsxl.sheet.checker import Checker, Verdict, checkers_for
from bsxl.sheet.evaluate import OK, why
from bsxl.sheet.formula import Example, Formula, Signature
from bsxl.sheet.parameter import Parameter
from bsxl.sheet.single_cell import evaluator

_MODULES = [importlib.import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__) if not m.ispkg]
_DECLARED: dict[str, Formula] = {formula.name: formula for module in _MODULES for formula in module.FORMULAS}
CHECKERS = checkers_for(_DECLARED.values(), warnings.RULES)

_SOLVE = solve_formula(_DECLARED, CHECKERS)
CHECKERS[_SOLVE.name] = Checker(_SOLVE)
FORMULAS = _DECLARED | {_SOLVE.name: _SOLVE}
_EVALUATORS = {name: evaluator(formula) for name, formula in FORMULAS.items()}


def find(name: str) -> Formula | None:
    """Returns the formula that is called "BS_CALL", or "call" for short, in any letter case."""
    return FORMULAS.get(full_name(name))


_NAME = formula_name(FORMULAS, 'The formula to explain: "BS_CALL" or "call".')
_NAME_AND_ARGUMENTS = (_NAME, *passed_on(FORMULAS))

WHY = Signature(
    "BS_WHY",
    "Says why a bsxl formula gives an error, or OK. Give it the formula's name and then its arguments.",
    _NAME_AND_ARGUMENTS,
    Example('"call",100,100,1,5%,20', [["vol is 20, which means 2000%: type 20% or 0.2"]]),
    "For a range it explains the first bad element, and says which row or column of the range that is.",
)
CHECK = Signature(
    "BS_CHECK",
    "As BS_WHY, but where the input is valid and still looks like a slip, a sentence that starts with check:.",
    _NAME_AND_ARGUMENTS,
    Example(
        '"call",100,100,30,5%,20%', [["check: years is 30, which looks like days: divide by 365, or use BS_YEARS"]]
    ),
    "It gives the first of its [warnings](cells.md#warnings).",
)
EXPLAINERS = {signature.name: signature for signature in (WHY, CHECK)}

SIGNATURES: dict[str, Signature] = {**FORMULAS, **EXPLAINERS}
# For each formula that names another, this is the position of the first argument that it passes on.
PASSES_ON_FROM = {
    name: [*map(type, signature.parameters)].index(PassedOn)
    for name, signature in SIGNATURES.items()
    if isinstance(signature.parameters[-1], PassedOn)
}


def parameters_of(name: str, arguments: Sequence[Cell]) -> tuple[Parameter, ...]:
    """Returns the parameters that will read a call's arguments. Those after a formula's name are that formula's."""
    parameters, at = SIGNATURES[name].parameters, PASSES_ON_FROM.get(name, 0)
    if 0 < at <= len(arguments) and isinstance(arguments[at - 1], str) and (named := find(arguments[at - 1])):
        return (*parameters[:at], *parameters_of(named.name, arguments[at:]))
    return parameters


def evaluate(name: str, *arguments: Cell) -> Rows:
    """Returns what the cells of the formula `name` show for these arguments, always as a list of rows.

    An argument is a number, text, a boolean, None (a blank cell), OMITTED, a CellError, or a list of rows
    of those. Bad content gives a CellError in the result, and never raises.
    """
    evaluate_it = _EVALUATORS.get(name) or _EVALUATORS.get(name := full_name(name))
    if evaluate_it is not None:
        return evaluate_it(arguments)
    if name not in EXPLAINERS:
        return [[NAME]]
    try:
        formula = _NAME.read_whole(arguments[0] if arguments else OMITTED)
    except Refusal as refusal:
        return [[refusal.error]]
    return [[why(formula, arguments[1:]) if name == WHY.name else str(CHECKERS[formula.name](arguments[1:]))]]


def reason(name: str, *arguments: Cell) -> str:
    """Returns what BS_WHY says of a call. It also covers a name that is no formula, and BS_WHY's own errors."""
    if formula := find(name):
        return why(formula, arguments)
    if full_name(name) not in EXPLAINERS:
        return f"{name} is not a bsxl formula: choose from {', '.join(SIGNATURES)}"
    try:
        _NAME.read_whole(arguments[0] if arguments else OMITTED)
    except Refusal as refusal:
        return refusal.reason
    return OK


def verdict(name: str, *arguments: Cell) -> Verdict:
    """Returns what BS_CHECK says of a call, as a `Refusal` if the call is an error. It covers what `reason` does."""
    formula = FORMULAS.get(name) or find(name)
    return CHECKERS[formula.name](arguments) if formula else reason(name, *arguments)
