"""Options at zero vol, where the share's path is known and exercise is a choice of one moment."""

import math

from bsxl.pricing.numerics.backend import Array

DIMENSIONS = (2, 2, 2, 3)


def solve(options: Array, spots: Array, dividends: Array, results: Array) -> None:
    """Finds the price, delta, gamma, vega and rho, as limits; and the best time to exercise.

    An option is its strike, years, rate, sign, yield, count of dividends, and whether it is American.
    """
    for row in range(len(options)):
        option = options[row]
        strike, years, rate, sign, div_yield = option[0], option[1], option[2], option[3], option[4]
        count, early, carry = int(option[5]), option[6] > 0, rate - div_yield
        for column in range(spots.shape[1]):
            # The spot less the dividends gone by a period, and its derivative by the rate.
            left, left_by_rate, start = spots[row, column], 0.0, 0.0
            best, when, best_left, best_by_rate, is_turn = -math.inf, math.nan, 0.0, 0.0, False
            for period in range(count + 1):
                end = dividends[0, period] if period < count else years
                turn = math.log(rate * strike / (div_yield * left)) / carry  # Where waiting stops paying, or starts to.
                for choice, time in ((0, start), (1, end), (2, turn)):
                    if (choice < 2 or start < turn < end) if early else (choice == 1 and period == count):
                        gain = sign * (left * math.exp(-div_yield * time) - strike * math.exp(-rate * time))
                        if not gain <= best and not math.isnan(best):
                            best, when, best_left, best_by_rate, is_turn = gain, time, left, left_by_rate, choice == 2
                if period < count:
                    drop = dividends[1, period] * math.exp(-carry * end)
                    left, left_by_rate, start = max(left - drop, 0.0), left_by_rate + drop * end, end
            on_step = best == 0
            weight = sign * (0.5 if on_step else 1.0 if best > 0 else 0.0)
            slope = math.exp(-div_yield * when) if best_left > 0 else 0.0
            gamma = weight * slope * div_yield / (best_left * carry) if is_turn else 0.0
            results[0, row, column], results[1, row, column] = 0.0 if best < 0 else best, weight * slope
            results[2, row, column] = math.inf if on_step else gamma
            results[3, row, column] = slope * best_left * math.sqrt(when / (2 * math.pi)) if on_step else 0.0
            results[4, row, column] = weight * (when * strike * math.exp(-rate * when) + slope * best_by_rate)
            results[5, row, column] = when
