"""The range in which a lognormal price is likely to end."""

from bsxl.pricing.numerics.backend import Real, backend_of


def central_range(spot: Real, years: Real, rate: Real, vol: Real, prob: Real, div_yield: Real) -> list[Real]:
    """Returns the low and the high that hold the price with that risk-neutral probability, and have equal tails."""
    xp = backend_of(spot, years, rate, vol, prob, div_yield)
    centre = (rate - div_yield - 0.5 * vol * vol) * years
    width = -xp.ndtri(0.5 * (1.0 - prob)) * vol * xp.sqrt(years)
    return [spot * xp.exp(centre - width), spot * xp.exp(centre + width)]
