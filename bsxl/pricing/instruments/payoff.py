"""A payoff made of straight lines, with jumps."""

import numpy as np

from bsxl.pricing.numerics.backend import Array


class Payoff:
    """The payoff that joins the given points, which are in rising order of spot. A spot given twice is a jump.

    The outer lines continue past both ends. Past a jump at an end, the payoff is level.
    """

    def __init__(self, spots: Array, amounts: Array):
        self.spots = spots
        widths, rises = np.diff(spots), np.diff(amounts)
        inner = np.divide(rises, widths, out=np.zeros(len(widths)), where=widths > 0)
        # The rows are start, level and slope. Piece i holds the spots that have i points at or below them.
        self.pieces = np.array([[spots[0], *spots], [amounts[0], *amounts], [inner[0], *inner, inner[-1]]], float)

    def at(self, spot: Array) -> Array:
        """Returns the payoff at each spot. Exactly at a jump it is halfway between the two sides."""
        starts, levels, slopes = self.pieces
        sides = (np.searchsorted(self.spots, spot, "left"), np.searchsorted(self.spots, spot, "right"))
        left, right = (levels[piece] + slopes[piece] * (spot - starts[piece]) for piece in sides)
        middle: Array = (left + right) / 2
        return middle
