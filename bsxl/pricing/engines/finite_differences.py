"""Values options on a finite-difference grid, which handles cash dividends, two exercise boundaries and any payoff.

Legs are flat, with vol > 0 and years > 0.
"""

from collections.abc import Collection

import numpy as np

from bsxl.pricing.analytic import european
from bsxl.pricing.engines import greeks, grid_plan, loading
from bsxl.pricing.engines.grid_plan import Plan, plan_for, sweeps
from bsxl.pricing.engines.kernels.records import GridOption, GridResult, Records, dtype_of, packed
from bsxl.pricing.instruments.legs import Legs
from bsxl.pricing.instruments.payoff import Payoff
from bsxl.pricing.numerics.backend import Array, Mask

_BUMP = 5e-3  # This is large enough to drown the ripple of an exercise boundary that crosses nodes.
_MIN_WIDTH_FOR_PRICE = 1e-11
_NO_PIECES = np.empty((3, 0))

work = grid_plan.work


def measures(legs: Legs, names: Collection[str]) -> dict[str, Array]:
    """Returns the price, and at least the raw Greeks that are named."""
    quick = legs.quickest()
    plan, spots, paying = plan_for(quick), legs.spot[:, None], legs.dividend_counts() > 0
    solved = _solved(quick, spots, plan)[:, 0]
    price = solved["price"]
    results = {"price": np.maximum(price, _floor(quick, paying, price))}
    if not {"delta", "gamma", "theta"}.isdisjoint(names):
        results["delta"] = greeks.with_sign(legs.sign, solved["delta"])
        results["gamma"] = _without_noise(solved["gamma"], 1e-4 / legs.spot)
        results["theta"] = np.minimum(greeks.theta(legs, results), np.where(paying, np.inf, 0.0))

    def moved(field: str, by: Array) -> Array:
        prices: Array = _solved(greeks.bumped(legs, field, by), spots, plan)["price"][:, 0]
        return prices

    if "vega" in names:
        bump = legs.vol * _BUMP
        results["vega"] = _without_noise((moved("vol", bump) - moved("vol", -bump)) / (2 * bump), 1e-4 * legs.spot)
    if "rho" in names:
        # The bump moves the forward by a small part of its spread. The price has a corner at a rate of 0, where
        # exercise starts to pay, so near there both bumps lead away from it.
        bump = np.clip(legs.vol * np.sqrt(legs.years), 1e-3, 1.0) * _BUMP / (1 + legs.years)
        bump = np.where(legs.american, np.clip(abs(legs.rate) / 10, bump / 10, bump), bump)
        near, bump = legs.american & (abs(legs.rate) < bump), np.where(legs.rate < 0, -bump, bump)
        out, other = moved("rate", bump), moved("rate", np.where(near, 2 * bump, -bump))
        results["rho"] = greeks.signed_rho(legs, np.where(near, 4 * out - other - 3 * price, out - other) / (2 * bump))
    return greeks.unless_exercised(solved["exercised"] > 0, legs, results)


def prices(legs: Legs, spots: Array) -> Array:
    """Returns each leg's prices at its row of rising spots."""
    legs = legs.quickest()
    results: Array = np.maximum(_solved(legs, spots, plan_for(legs))["price"], 0.0)
    return results


def exercised(legs: Legs) -> Mask:
    """Returns which legs are best exercised now.

    Nothing can be extrapolated across the boundary, so the answer is the fine grid's alone, and the plan is finer.
    """
    plan = plan_for(legs)
    plan = plan._replace(min_period=plan.min_period / 4, spacing=plan.spacing / 1.5)
    now: Mask = _solved(legs, legs.spot[:, None], plan)["exercised"][:, 0] > 0
    return now


def of_payoff(payoff: Payoff, spot: Array, years: Array, rate: Array, vol: Array, div_yield: Array) -> Array:
    """Returns the value of a European payoff with no cash dividends. Years and vol may be 0."""
    values: Array = np.exp(-rate * years) * payoff.at(spot * np.exp((rate - div_yield) * years))
    if (at := vol * np.sqrt(years) > 0).any():
        legs = Legs(spot, spot, years, rate, vol, 0.0, div_yield).flat().only(at)
        plan = Plan(legs.years, _MIN_WIDTH_FOR_PRICE, spacing=0.008, steps=80, min_steps=80)
        values[at] = _solved(legs, legs.spot[:, None], plan, payoff.pieces)["price"][:, 0]
    return values


def _floor(legs: Legs, paying: Mask, price: Array) -> Array:
    """Returns the European price as a floor for each American `price`, or 0 where that is clearly above it.

    The European price has a plan, and so an error, of its own, which could otherwise put it above the American.
    """
    floor = np.zeros(len(paying))
    if np.count_nonzero(at := legs.american & ~paying):
        floor[at] = european.price(*np.atleast_1d(*legs.only(at).terms))
    unsure = legs.american & paying
    # A put's premium is mostly plain to see on a grid half as fine, at a quarter of the cost.
    if np.count_nonzero(at := unsure & (legs.sign < 0)):
        puts = legs.only(at)
        clear = puts.strike * (3e-4 * puts.vol * puts.years**0.5 + 1e-5)
        unsure[at] = price[at] < _if_european(puts, 0.5) + clear
    if np.count_nonzero(unsure):
        floor[unsure] = np.maximum(_if_european(legs.only(unsure), 1.0), 0.0)
    return floor


def _if_european(legs: Legs, fineness: float) -> Array:
    """Returns the legs' prices without early exercise, on a grid that many times as fine as usual."""
    legs = legs._replace(american=False)
    results: Array = _solved(legs, np.array(legs.spot).reshape(-1, 1), plan_for(legs).finer(fineness))["price"][:, 0]
    return results


def _solved(legs: Legs, spots: Array, plan: Plan, pieces: Array = _NO_PIECES) -> Records:
    """Returns a `GridResult` for each leg and spot. Only the price is valid where a leg has several spots."""
    options = GridOption(
        strike=legs.strike,
        years=legs.years,
        rate=legs.rate,
        vol=legs.vol,
        sign=legs.sign,
        div_yield=legs.carry_yield,
        first_dividend=legs.first_dividend(),
        dividend_count=legs.dividend_counts(),
        exercise_at_ex_dates=legs.american & (legs.sign > 0),
        sweeps=sweeps(legs),
        **plan._asdict(),
    )
    ex_dates, dividends = np.array(legs.dividends.times, float), np.array(legs.dividends.amounts, float)
    results = np.empty(spots.shape, dtype_of(GridResult))
    kernel = loading.KERNEL_LOADER.kernel("grid")
    kernel(packed(options, len(spots)), np.array(spots, float, order="C"), ex_dates, dividends, pieces, results)
    return results


def _without_noise(value: Array, noise: Array) -> Array:
    """Returns 0 in place of a value that is negative by less than `noise`.

    Gamma and vega are truly negative only where a dividend could take the share to 0.
    """
    return np.where((-noise < value) & (value < 0), 0.0, value)
