"""Values options at zero vol, where the share's path is known and exercise is a choice of one moment."""

import math

from bsxl.pricing.engines.kernels.compiler import array_of
from bsxl.pricing.engines.kernels.records import Records, ZeroVolOption, ZeroVolResult
from bsxl.pricing.numerics.backend import Array

ARGUMENTS = (array_of(ZeroVolOption, 1), array_of(float, 2), *[array_of(float, 1)] * 2, array_of(ZeroVolResult, 2))


def solve(options: Records, spots: Array, ex_dates: Array, dividends: Array, results: Records) -> None:
    """Finds the price and the Greeks, as limits when vol falls to 0, and the best time to exercise."""
    for row in range(len(options)):
        option = options[row]
        strike, years, rate, sign, div_yield = option.strike, option.years, option.rate, option.sign, option.div_yield
        count, american, carry = int(option.dividend_count), option.american > 0, rate - div_yield
        own = int(option.first_dividend)
        for column in range(spots.shape[1]):
            # `left` is the spot less the dividends paid before a period, and `left_by_rate` its derivative by the rate.
            left, left_by_rate, start = spots[row, column], 0.0, 0.0
            best, when, best_left, best_by_rate, is_turn = -math.inf, math.nan, 0.0, 0.0, False
            for period in range(count + 1):
                end = ex_dates[own + period] if period < count else years
                # At this time waiting stops paying, or starts to.
                turn = math.log(rate * strike / (div_yield * left)) / carry
                for choice, time in ((0, start), (1, end), (2, turn)):
                    if (choice < 2 or start < turn < end) if american else (choice == 1 and period == count):
                        gain = sign * (left * math.exp(-div_yield * time) - strike * math.exp(-rate * time))
                        if not gain <= best and not math.isnan(best):
                            best, when, best_left, best_by_rate, is_turn = gain, time, left, left_by_rate, choice == 2
                if period < count:
                    drop = dividends[own + period] * math.exp(-carry * end)
                    left, left_by_rate, start = max(left - drop, 0.0), left_by_rate + drop * end, end
            on_step = best == 0
            weight = sign * (0.5 if on_step else 1.0 if best > 0 else 0.0)
            slope = math.exp(-div_yield * when) if best_left > 0 else 0.0
            gamma = weight * slope * div_yield / (best_left * carry) if is_turn else 0.0
            result = results[row, column]
            result.price, result.delta = 0.0 if best < 0 else best, weight * slope
            result.gamma = math.inf if on_step else gamma
            result.vega = slope * best_left * math.sqrt(when / (2 * math.pi)) if on_step else 0.0
            result.rho = weight * (when * strike * math.exp(-rate * when) + slope * best_by_rate)
            result.exercise_time = when
