"""Sensitivities of a European option."""

from collections.abc import Callable

from bsxl.formulas.parameters import OPTION, OPTION_TYPE, RATE, STRIKE, VOL, YEARS, headers
from bsxl.pricing.european import FutureOption, Option
from bsxl.pricing.lanes import Real
from bsxl.pricing.units import DIVISORS, MAIN_MEASURES, measure
from bsxl.sheet.columns import columns
from bsxl.sheet.formula import Example, Formula, Layout
from bsxl.sheet.parameter import number

MEASURES = columns(DIVISORS, MAIN_MEASURES)


def no_finite_measure(option: Option, names: tuple[str, ...]) -> str:
    name = next((name for name in names if not abs(measure(option, name)) < float("inf")), names[0])
    if name == "elasticity":
        return "elasticity is undefined, since the price is 0"
    if option.total_vol == 0:
        return f"{name} is infinite at the money when years or vol is 0: give the time left, hours included"
    return f"{name} is too large for a cell at these inputs"


def _one(name: str, summary: str, example: Example) -> Formula:
    method, divisor = getattr(Option, name), DIVISORS[name]
    return Formula(
        f"BS_{name.upper()}",
        summary,
        OPTION,
        example,
        compute=lambda *option: method(Option(*option)) / divisor,
        explain=lambda *option: no_finite_measure(Option(*option), (name,)),
    )


def _chosen(model: type[Option]) -> Callable[..., list[Real]]:
    """For a formula whose last two arguments are `columns` and `headers`."""

    def compute(*values: Real) -> list[Real]:
        option = model(*values[:-2])
        return [measure(option, name) for name in values[-2]]

    return compute


_WORKED = '80,110,3,5%,25%,"call",3%'

FORMULAS = (
    _one(
        "delta",
        "Delta of a European option: the shares to hold per option written.",
        Example('100,100,1,5%,20%,"put"', [[-0.363169348824]]),
    ),
    _one("gamma", "Change in delta per 1 of spot.", Example(_WORKED, [[0.00979075732393]])),
    _one("vega", "Change in price per vol point (0.01).", Example(_WORKED, [[0.469956351548]])),
    _one("theta", "Change in price per calendar day that passes.", Example(_WORKED, [[-0.00594814216001]])),
    _one("rho", "Change in price per percentage point of the rate.", Example(_WORKED, [[0.590790534846]])),
    Formula(
        "BS_GREEKS",
        "Price and Greeks of European options, a row per option.",
        (*OPTION, MEASURES, headers(False)),
        Example(
            _WORKED,
            [[6.03133109825, 0.321554361581, 0.00979075732393, 0.469956351548, -0.00594814216001, 0.590790534846]],
        ),
        compute=_chosen(Option),
        layout=Layout.ROW,
        explain=lambda *values: no_finite_measure(Option(*values[:-2]), values[-2]),
    ),
    Formula(
        "BS_BLACK",
        "Black-76 price of a European option on a future. Its Greeks hold the future fixed.",
        (
            number("forward", "Price of the future or forward.", above=0.0),
            *(STRIKE, YEARS, RATE, VOL, OPTION_TYPE),
            columns([name for name in DIVISORS if name != "yield rho"], ("price",)),
            headers(False),
        ),
        Example('620,600,0.5,5%,20%,"call","price,rho"', [[44.1868533121, -0.220934266561]]),
        compute=_chosen(FutureOption),
        layout=Layout.CELL_OR_ROW,
        explain=lambda *values: no_finite_measure(FutureOption(*values[:-2]), values[-2]),
    ),
)
