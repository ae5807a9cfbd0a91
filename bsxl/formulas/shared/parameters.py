"""The parameters that formulas share, each declared once."""

import dataclasses
import math

from bsxl.sheet.parameter import Parameter, Role, meaning_of, number, switch

CALL, PUT = 1.0, -1.0
SIGNS: dict[str | int, float] = {
    **dict.fromkeys(("call", "calls", "c", "ce", 1), CALL),
    **dict.fromkeys(("put", "puts", "p", "pe", -1), PUT),
}


def as_percent(value: float) -> str:
    return f"which means {value * 100:.12g}%: type {value:.12g}% or {value / 100:.12g}"


def _as_vol(value: float) -> str:
    """A whole number was typed, but any other may be a true implied vol."""
    as_text = "" if value.is_integer() else f'; or, if it is meant, pass it as the text "{value * 100:.12g}%"'
    return as_percent(value) + as_text


def _as_date(value: float) -> str:
    return "which is over 100: give the time left in years, not a date or a count of days"


TOO_LONG = (math.nextafter(100.0, math.inf), _as_date)


def rate_like(name: str, help: str, **options: float) -> Parameter:
    return number(name, help, slip=(1.0, as_percent), **options)  # type: ignore[arg-type]


def single(parameter: Parameter) -> Parameter:
    """The same parameter, as one value for the whole call."""
    return dataclasses.replace(parameter, role=Role.SETTING)


def headers(default: bool) -> Parameter:
    help = f"TRUE puts the columns' names in a first row. Default: {str(default).upper()}."
    return switch("headers", help, default=default)


SPOT = number("spot", "Price of the underlying now.", above=0.0)
STRIKE = number("strike", "Strike price.", above=0.0)
YEARS = number("years", "Years to expiry, fractions included.", least=0.0, slip=TOO_LONG)
RATE = rate_like("rate", "Interest rate, continuously compounded: 5% or 0.05.")
VOL = number("vol", "Annual volatility: 20% or 0.2.", least=0.0, slip=(8.0, _as_vol))
DIV_YIELD = rate_like(
    "div_yield", "Dividend yield, continuously compounded; for FX, the foreign rate. Default: 0.", default=0.0
)
# A blank cell is no call: a lookup that found nothing must not price the wrong side.
OPTION_TYPE = Parameter(
    "option_type",
    '"call" or "put" (also C, P, CE, PE, 1, -1). Left out, it is call.',
    meaning_of(SIGNS, "call or put"),
    default=CALL,
    keyword="sign",
)
PRICE = number("price", "The option's price, per share.")

MARKET = (SPOT, STRIKE, YEARS, RATE, VOL)
OPTION = (*MARKET, OPTION_TYPE, DIV_YIELD)
