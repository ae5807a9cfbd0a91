"""Holds the calls that cells have made, in the order of first use, so that each follows those it depends on."""

import math
from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import compress
from typing import Any

import numpy as np

from bsxl.prefetch.call import Call

# These two are weights, in which an ordinary call counts as 1.
MAX_HISTORY = 100_000
_ROOM_FOR_REPLACED = 50_000
_NEIGHBOURS = 32  # The latest calls are more likely from the same row than from the same cell.


class _Index:
    """The hashes of one formula's arguments, in a column for each, so that numpy can search all its calls at once."""

    def __init__(self) -> None:
        self.unindexed: list[Call] = []
        self.positions = array("q")
        self.columns: defaultdict[int, array[int]] = defaultdict(lambda: array("q"))

    def _catch_up(self) -> None:
        self.positions.fromlist([call.position or 0 for call in self.unindexed])
        for at, values in enumerate(zip(*[call.arguments for call in self.unindexed], strict=True)):
            self.columns[at].frombytes(np.fromiter(map(hash, values), np.int64, len(values)).tobytes())
        self.unindexed.clear()

    def renumber(self, stays: Any, new_positions: Any) -> None:
        """Drops calls and renumbers the rest. Both arrays are indexed by a call's old position."""
        self._catch_up()
        positions = np.frombuffer(self.positions, np.int64)
        staying = stays[positions]
        self.positions = array("q", new_positions[positions[staying]].tobytes())
        for at, column in self.columns.items():
            self.columns[at] = array("q", np.frombuffer(column, np.int64)[staying].tobytes())

    def _matches(self, at: int, values: Sequence[Any]) -> Any:
        column = np.frombuffer(self.columns[at], np.int64)
        matches = column == hash(values[0])
        for value in values[1:]:
            matches |= column == hash(value)
        return matches

    def positions_with(self, values: Sequence[Any]) -> Any:
        """Returns the positions of the calls that have any of these values as any argument."""
        self._catch_up()
        matches = np.zeros(len(self.positions), bool)
        for at in self.columns:
            matches |= self._matches(at, values)
        return np.frombuffer(self.positions, np.int64)[matches]

    def best_positions(self, wanted: Sequence[Sequence[Any]]) -> Any:
        """Returns the positions of the calls that best match the wanted values of each argument."""
        self._catch_up()
        count = len(self.positions)
        scores = np.zeros(count, np.float32)
        for at, values in enumerate(wanted):
            matches = self._matches(at, values)
            if 0 < (found := np.count_nonzero(matches)) < count:
                # A rare value, such as a strike, says more about which cell this is.
                scores += matches * np.float32(1 + math.log(count / found))
        return np.frombuffer(self.positions, np.int64)[scores == scores.max()]


class History:
    """The calls that cells have made, each marked as current or replaced.

    A call is replaced once its cell seems to have made another. That may be mistaken, so it is not dropped at once.
    """

    def __init__(self) -> None:
        self.calls: list[Call] = []
        self._is_current = bytearray()
        self._indexes: defaultdict[tuple[str, int], _Index] = defaultdict(_Index)

    def note(self, call: Call, instead_of: Call | None = None) -> None:
        """Records a call as current, and marks the one that it is made `instead_of` as replaced."""
        if instead_of is not None and instead_of.position is not None:
            self._is_current[instead_of.position] = False
        if call.position is not None:
            self._is_current[call.position] = True
            return
        call.position = len(self.calls)
        self.calls.append(call)
        self._is_current.append(True)
        self._indexes[call.name, len(call.arguments)].unindexed.append(call)

    def nearest(self, name: str, wanted: Sequence[Sequence[Any]]) -> Call | None:
        """Returns the call that best fits `wanted`, which has the likely values of each argument."""
        index = self._indexes.get((name, len(wanted)))
        if index is None:
            return None
        positions = index.best_positions(wanted)
        if positions[0] < len(self.calls) - _NEIGHBOURS:
            positions = positions[positions < len(self.calls) - _NEIGHBOURS]
        current = np.frombuffer(self._is_current, bool)[positions]
        # Among equal matches, the cell that has waited longest is the next to be calculated.
        return self.calls[int(positions[current.argmax() if current.any() else -1])]

    def around(self, call: Call, values: Sequence[Any], limit: int) -> list[Call]:
        """Returns calls that have any of these values: first those after `call`, and then some before it."""
        assert call.position is not None
        # If this call was wrongly believed to be replaced, so were others.
        wanted = np.frombuffer(self._is_current, bool) | (not self._is_current[call.position])
        if values:
            has_one = np.zeros(len(self.calls), bool)
            for index in self._indexes.values():
                has_one[index.positions_with(values)] = True
            wanted &= has_one
        positions = (np.flatnonzero(wanted[call.position + 1 :])[:limit] + call.position + 1).tolist()
        positions += np.flatnonzero(wanted[: call.position])[len(positions) - limit - limit // 4 :].tolist()
        return [self.calls[position] for position in positions]

    def trim(self, needed: Iterable[Call]) -> None:
        """Drops all but the newest calls that there is room for, preferring current and needed ones."""
        is_current = np.frombuffer(self._is_current, bool)
        wanted = is_current.copy()
        wanted[[call.position for call in needed if call.position is not None]] = True
        weights = np.array([call.weight for call in self.calls], np.int64)
        stays = _newest(weights * wanted, MAX_HISTORY)
        stays |= _newest(weights * ~wanted, min(_ROOM_FOR_REPLACED, MAX_HISTORY - weights[stays].sum()))
        new_positions = np.cumsum(stays, dtype=np.int64) - 1
        for index in self._indexes.values():
            index.renumber(stays, new_positions)
        self._indexes = defaultdict(_Index, {shape: index for shape, index in self._indexes.items() if index.positions})
        self._is_current = bytearray(is_current[stays].tobytes())
        for call in self.calls:
            call.position = None
        self.calls = list(compress(self.calls, stays.tolist()))
        for position, call in enumerate(self.calls):
            call.position = position


def _newest(weights: Any, room: int) -> Any:
    """Returns a mask of the last items whose weights fit in `room`. An item with no weight is left out."""
    return (weights > 0) & (np.cumsum(weights[::-1])[::-1] <= room)
