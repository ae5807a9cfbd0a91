"""Answers a filled-down column's calls before they are made, so that few of its cells cross to Python.

Formulas are pure, so a host keeps answers by their exact arguments. What a sheet will ask next is what it asked
last time, with the changed values put in. Each guess is a true answer to some call: a wrong one is never looked up.
"""

from bsxl.prefetch.call import MAX_RANGE_CELLS, Call
from bsxl.prefetch.prefetcher import MAX_AHEAD, MAX_CACHED, SWITCH, Prefetcher, Reply

__all__ = ["MAX_AHEAD", "MAX_CACHED", "MAX_RANGE_CELLS", "SWITCH", "Call", "Prefetcher", "Reply"]
