"""Answers a filled-down column's calls before they are made, so that few of its cells cross to Python.

Formulas are pure, so a host keeps answers by their exact arguments. What a sheet will ask next is what it asked
last time, with the changed values put in. Each guess is a true answer to some call: a wrong one is never looked up.
"""

from bsxl.prefetch.call import MOST_RANGE_CELLS, Call
from bsxl.prefetch.prefetcher import MOST_AHEAD, MOST_KEPT, SWITCH, Guesser, Reply

__all__ = ["MOST_AHEAD", "MOST_KEPT", "MOST_RANGE_CELLS", "SWITCH", "Call", "Guesser", "Reply"]
