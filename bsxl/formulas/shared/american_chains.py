"""Converts an American chain once, however many formulas nest it, and within the limit on work."""

import functools

import numpy as np

from bsxl.formulas.shared.work_limit import MAX_WORK, meter, refuse_if_slow
from bsxl.pricing.market.dividends import Dividends
from bsxl.pricing.smile.american_chain import AmericanChain, Underlying
from bsxl.pricing.smile.chain import Chain
from bsxl.pricing.smile.quotes import Quotes
from bsxl.pricing.valuation import workload
from bsxl.sheet.cells import NUM, Refusal

_CHAINS_CACHED = 8


def without_early_exercise(chain: Chain, underlying: Underlying) -> Quotes:
    """Returns the forwards and Black vols of an American chain. The result is shared, so it must not be changed."""
    spot, dividends, is_future = underlying
    numbers = (np.array(each, float).tobytes() for each in (chain, spot, dividends))
    if isinstance(found := _converted(*numbers, is_future), Refusal):
        raise Refusal(found.error, found.reason)
    return found


@functools.lru_cache(_CHAINS_CACHED)
def _converted(chain: bytes, spot: bytes, dividends: bytes, is_future: bool) -> Quotes | Refusal:
    """Caches conversions by the numbers in them. One that ran out of work is kept too, since it took the longest."""
    underlying = Underlying(np.frombuffer(spot).item(), Dividends(*np.frombuffer(dividends).reshape(2, -1)), is_future)
    american = AmericanChain(Chain(*np.frombuffer(chain).reshape(len(Chain._fields), -1)), underlying)
    if (work := american.work()) > MAX_WORK:
        size = f"taking early exercise out of this chain is {min(work, 1e15):,.0f} units of work"
        return Refusal(NUM, f"{size}, and the limit is {MAX_WORK:,}: leave out some expiries or far strikes")
    refuse_if_slow(work)
    charge = meter()
    try:
        return american.convert(lambda tried: charge(workload.of_solutions(tried)))
    except Refusal as refusal:
        return refusal.with_traceback(None)
