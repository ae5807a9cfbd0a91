"""Double and discrete barriers, spreads and employee options, by other methods than bsxl's. Nothing is from bsxl."""

import itertools
import math

import mpmath as mp
import numpy as np
import QuantLib as ql
from scipy import integrate, optimize
from scipy.special import ndtr

from tests.rigs import oracle, path_oracle
from tests.rigs.quantlib import DAYS, TODAY, _option


def _between(low, high):
    """The normal distribution's mass between two points, from the nearer tail."""
    return mp.ncdf(high) - mp.ncdf(low) if high < 0 else mp.ncdf(-low) - mp.ncdf(-high)


def _stays(spot, lower, upper, low, high, mean, spread):
    """Kunitomo and Ikeda's series for the chance of staying inside and ending from `low` to `high`."""
    power, width, total = mean / spread**2, mp.log(upper / lower), 0
    low, high, reach = mp.log(low / spot), mp.log(high / spot), int(7 * spread / width) + 2
    for n in range(-reach, reach + 1):
        for image, sign in ((2 * n * width, 1), (2 * n * width + 2 * mp.log(lower / spot), -1)):
            centre = image + mean
            total += sign * mp.exp(power * image) * _between((low - centre) / spread, (high - centre) / spread)
    return total


def double_barrier(spot, strike, lower, years, rate, vol, kind, sign, div_yield, upper):
    spot, strike, lower, years, rate, vol, upper = map(mp.mpf, (spot, strike, lower, years, rate, vol, upper))
    spread, carry, edge = vol * mp.sqrt(years), (rate - div_yield) * years, min(max(strike, lower), upper)
    band = (edge, upper) if sign > 0 else (lower, edge)
    shares, cash = (_stays(spot, lower, upper, *band, carry + half * spread**2, spread) for half in (0.5, -0.5))
    out = sign * (spot * mp.exp(-div_yield * years) * shares - strike * mp.exp(-rate * years) * cash)
    return out if kind == "double-out" else oracle.price(spot, strike, years, rate, vol, sign, div_yield) - out


def stays_inside(spot, lower, years, rate, vol, div_yield, upper):
    spot, lower, years, rate, vol, upper = map(mp.mpf, (spot, lower, years, rate, vol, upper))
    return _stays(spot, lower, upper, lower, upper, (rate - div_yield - vol**2 / 2) * years, vol * mp.sqrt(years))


def paid_on_leaving(spot, lower, years, rate, vol, div_yield, upper):
    """Hui's sine series for 1 paid at the hit: the perpetual value, less what would be paid after expiry."""
    spot, lower, years, rate, vol, upper = map(mp.mpf, (spot, lower, years, rate, vol, upper))
    width, power = mp.log(upper / lower), (rate - div_yield) / vol**2 - 0.5
    root, total = mp.sqrt(power**2 + 2 * rate / vol**2), 0
    for level in (lower, upper):
        distance = abs(mp.log(level / spot))
        waves = (n * mp.pi / width for n in range(1, int(5 * width / (vol * mp.sqrt(years))) + 5))
        later = sum(
            k * mp.sin(k * distance) / (k**2 + root**2) * mp.exp(-(k**2 + root**2) * vol**2 * years / 2) for k in waves
        )
        total += (level / spot) ** power * (
            mp.sinh(root * (width - distance)) / mp.sinh(root * width) - 2 * later / width
        )
    return mp.re(total)


def double_barriers(regime, count, seed=1):
    """Live options, as the arguments of `double_barrier`. The corridors are 0.1 to 8 standard deviations wide."""
    random, options = np.random.default_rng([seed, 7]), []
    for spot, strike, level, years, rate, vol, kind, sign, div_yield, _ in path_oracle.barriers(regime, count, seed):
        away = math.exp(random.uniform(math.log(0.1), math.log(3))) * vol * math.sqrt(years)
        lower, upper = sorted((level, spot * math.exp(math.copysign(away, spot - level))))
        kind = "double-out" if kind[1] == "O" else "double-in"
        options.append((spot, strike, lower, years, rate, vol, kind, sign, div_yield, upper))
    return options


def usual_greeks(spot, years, vol):
    """The sizes of the five Greeks at the money, in desk units."""
    root = math.sqrt(years)
    return [1, 1 / (spot * vol * root), spot * root / 100, spot * vol / root / 365, spot * years / 100]


def quantlib_double_barrier(spot, strike, lower, years, rate, vol, kind, sign, div_yield, upper):
    """It is priced at a spot of 1, since the engine's powers of a large barrier overflow."""
    strike, lower, upper = strike / spot, lower / spot, upper / spot
    _, process = _option(1, strike, years, rate, vol, sign, div_yield)
    knock = ql.DoubleBarrier.KnockOut if kind == "double-out" else ql.DoubleBarrier.KnockIn
    payoff, exercise = ql.PlainVanillaPayoff(int(sign), strike), ql.EuropeanExercise(TODAY + DAYS)
    contract = ql.DoubleBarrierOption(knock, lower, upper, 0, payoff, exercise)
    contract.setPricingEngine(ql.AnalyticDoubleBarrierEngine(process, 30))
    return spot * contract.NPV()


def quantlib_no_touch(spot, lower, years, rate, vol, div_yield, upper):
    _, process = _option(spot, spot, years, rate, vol, 1, div_yield)
    payoff, exercise = ql.CashOrNothingPayoff(ql.Option.Call, 0, 1), ql.EuropeanExercise(TODAY + DAYS)
    contract = ql.DoubleBarrierOption(ql.DoubleBarrier.KnockOut, lower, upper, 0, payoff, exercise)
    contract.setPricingEngine(ql.AnalyticDoubleBarrierBinaryEngine(process))
    return contract.NPV()


def watched_barrier(spot, strike, lower, upper, years, rate, vol, knocks_in, sign, div_yield, rebate, watches, gone=0):
    """By stepping the payoff back on one dense Gauss-Legendre grid. An absent barrier is 0 or infinity.

    `gone` years have passed since the option had those terms, and the watches keep their dates.
    """
    step, total, drift = years / watches, vol * math.sqrt(years), rate - div_yield - vol**2 / 2
    with np.errstate(divide="ignore"):
        low, high = np.log([lower / spot, upper / spot])
    reach = abs(drift) * years + total * (8 + total)
    ends = np.clip([low, high], -reach, reach)
    cuts = np.linspace(*ends, int(np.ptp(ends) / (3 * vol * math.sqrt(step))) + 2)
    cuts = np.union1d(cuts, np.clip(math.log(strike / spot), *ends))
    nodes, weights = np.polynomial.legendre.leggauss(12)
    half = np.diff(cuts)[:, None] / 2
    grid, weights = (cuts[:-1, None] + half * (nodes + 1)).ravel(), (half * weights).ravel()

    def stepper(starts, length):
        mean, spread, discount = starts + drift * length, vol * math.sqrt(length), math.exp(-rate * length)
        density = np.exp(-0.5 * ((grid - mean[:, None]) / spread) ** 2) / (spread * math.sqrt(2 * math.pi))
        hit = ndtr((low - mean) / spread) + ndtr((mean - high) / spread)
        return discount * density * weights, discount * hit * (0 if knocks_in else rebate)

    value = np.maximum(sign * (spot * np.exp(grid) - strike), 0)
    value = rebate - value if knocks_in else value
    matrix, paid = stepper(grid, step)
    for _ in range(watches - 1):
        value = matrix @ value + paid
    matrix, paid = stepper(np.zeros(1), step - gone)
    plain = float(oracle.price(spot, strike, years - gone, rate, vol, sign, div_yield)) if knocks_in else 0
    return (matrix @ value + paid).item() + plain


def spread(forward1, forward2, strike, years, rate, vol1, vol2, correlation, sign):
    """By adaptive quadrature over the first forward, given which the option is Black's on the second."""
    first, second = vol1 * math.sqrt(years), vol2 * math.sqrt(years)
    along, left = correlation * second, second * math.sqrt((1 - correlation) * (1 + correlation))

    def given(z):
        return forward1 * np.exp(first * z - first**2 / 2) - strike, forward2 * np.exp(along * z - along**2 / 2)

    def weighted(z):
        received, forward = given(z)
        value = max(sign * (received - forward), 0)
        if received > 0 and left:
            d = math.log(received / forward) / left + left / 2
            value = sign * (received * ndtr(sign * d) - forward * ndtr(sign * (d - left)))
        return value * math.exp(-z * z / 2) / math.sqrt(2 * math.pi)

    scan = np.linspace(min(along, 0) - 9, max(first, along) + 9, 4001)
    cuts = {*scan[::200]}
    for gap in (lambda z: np.subtract(*given(z)), lambda z: given(z)[0]):
        for at in np.flatnonzero(np.diff(gap(scan) > 0)):
            kink = optimize.brentq(gap, scan[at], scan[at + 1], xtol=1e-15)
            cuts |= {kink + side * 10.0**-power for side in (-1, 0, 1) for power in range(1, 8)}
    tolerance = {"epsabs": 1e-14 * (forward1 + forward2), "epsrel": 1e-12, "full_output": True}
    parts = (integrate.quad(weighted, *ends, **tolerance)[0] for ends in itertools.pairwise(sorted(cuts)))
    return math.exp(-rate * years) * sum(parts)


def spread_engine(forward1, forward2, years, rate, vol1, vol2, correlation):
    processes = (_option(f, f, years, rate, vol, 1, rate)[1] for f, vol in ((forward1, vol1), (forward2, vol2)))
    return ql.PearsonSpreadEngine(*processes, correlation)


def quantlib_spread(engine, strike, sign):
    payoff = ql.SpreadBasketPayoff(ql.PlainVanillaPayoff(int(sign), strike))
    contract = ql.BasketOption(payoff, ql.EuropeanExercise(TODAY + DAYS))
    contract.setPricingEngine(engine)
    return contract.NPV()


def employee_tree(spot, strike, years, rate, vol, vesting, exit_rate, multiple, div_yield, steps):
    """A trinomial tree with a node on the barrier and, if there is room, one on the strike.

    `steps` must put a step on the day of vesting. The value at the spot is read off a polynomial through nearby nodes.
    """
    step, drift = years / steps, rate - div_yield - vol**2 / 2
    vests_at = round(vesting / step)
    assert abs(vests_at * step - vesting) < 1e-9
    gap = vol * math.sqrt(3 * step)
    if (between := round(math.log(multiple) / gap)) >= 2:
        gap = math.log(multiple) / between
    centre = round(math.log(spot / (multiple * strike)) / gap)
    side = int((abs(drift) * years + 8 * vol * math.sqrt(years)) / gap)
    levels = np.arange(centre - side, centre + side + 1)
    prices = multiple * strike * np.exp(levels * gap)
    gain = np.maximum(prices - strike, 0)
    # This is the trapezium rule's correction for a kink at a node.
    smoothed = gain + np.where((abs(prices / strike - 1) < 1e-9) & (levels < 0), strike * gap / 12, 0)
    square, lean = (vol**2 * step + (drift * step) ** 2) / gap**2, drift * step / gap
    chances = math.exp(-rate * step) * np.array([(square - lean) / 2, 1 - square, (square + lean) / 2])
    stays, value = math.exp(-exit_rate * step / 2), smoothed
    for at in reversed(range(steps)):
        on_leaving = (1 - stays) * smoothed * (at >= vests_at)
        value = stays * np.correlate(stays * value + on_leaving, chances, "same") + on_leaving
        if at >= vests_at:
            value = np.where(levels >= 0, gain, value)
        if at == vests_at > 0:  # The same correction serves for the kink that exercise leaves at the barrier.
            kink = side - centre
            slope_below = (3 * value[kink] - 4 * value[kink - 1] + value[kink - 2]) / 2
            value[kink] += (prices[kink] * gap - slope_below) / 12
    near = slice(side - 2, side + 3)
    return np.polyfit(np.log(prices[near] / spot), value[near], 4)[-1]
