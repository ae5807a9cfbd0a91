"""Reads, checks and broadcasts the arguments of one call."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from bsxl.sheet.cells import NUM, OMITTED, VALUE, Cell, Refusal
from bsxl.sheet.parameter import Faults, Role
from bsxl.sheet.ranges import SINGLE, Shape, cells_of, describe, filled_length, shape_of
from bsxl.sheet.signature import Signature


class Arguments:
    """Read in two steps, so that what spoils the whole call is refused before any range is read."""

    def __init__(self, signature: Signature, given: Sequence[Cell]):
        count = len(signature.parameters)
        if any(cell is not OMITTED for cell in given[count:]):
            raise Refusal(VALUE, f"there are too many arguments for {signature.usage}")
        self.signature = signature
        self.given = [*given[:count], *[OMITTED] * (count - len(given))]
        self.per_option = [at for at, p in enumerate(signature.parameters) if p.role is Role.PER_OPTION]
        self.shape = SINGLE  # Of the options.
        # Per-option values are numpy scalars, or flat arrays with an element per option.
        self.values: list[Any] = [None] * count
        self.faults: dict[int, Faults] = {}  # By argument position, from the left, for arguments that have any.

    def read_settings(self, max_options: int, *, all_are_used: bool) -> None:
        """And the options' shape. Raises a `Refusal` for a bad setting, a size mismatch or a passed limit."""
        for at, parameter in enumerate(self.signature.parameters):
            try:
                if parameter.role is Role.PER_OPTION:
                    self._widen(parameter.name, shape_of(self.given[at]), max_options)
                else:
                    self.values[at] = parameter.read_whole(self.given[at])
            except Refusal:
                if all_are_used:
                    self._refuse_bad_single_before(at)
                raise

    def read_options(self, *, without_blank_end: bool = False) -> None:
        """`without_blank_end` is for ranges that are all one column, or all one row."""
        parameters = self.signature.parameters
        self._shapes = {at: shape_of(self.given[at]) for at in self.per_option}
        self.cells = {at: cells_of(parameters[at].name, self.given[at]) for at in self.per_option}
        if without_blank_end:
            ranges = [at for at in self.per_option if self._shapes[at] != SINGLE]
            length = max(2, *(filled_length(self.cells[at]) for at in ranges))
            self.shape = min(self.shape[0], length), min(self.shape[1], length)
            for at in ranges:
                del self.cells[at][length:]
                self._shapes[at] = self.shape
        self.left_out = np.zeros(self.size, bool)  # The rows that a table does not count, such as its titles.
        for at, own in self._shapes.items():
            if own == SINGLE:
                with contextlib.suppress(Refusal):  # The usual case, without the cost of arrays.
                    if type(value := parameters[at].read(self.cells[at][0])) is float and parameters[at].dtype is float:
                        self.values[at] = np.float64(value)
                        continue
            read, bad = parameters[at].read_each(self.cells[at])
            self.values[at] = read[0] if own == SINGLE and read.dtype == float else self._spread(read, own)
            if bad is not None:
                self.faults[at] = self._spread(bad, own)

    @property
    def size(self) -> int:
        return self.shape[0] * self.shape[1]

    def first_faults(self) -> Faults:
        """For each option, the error of its leftmost bad argument."""
        first = np.zeros(self.size, np.int16)
        for faults in reversed(self.faults.values()):
            np.copyto(first, faults, where=faults != 0)
        return first

    def of_options(self, selection: Any) -> list[Any]:
        return [
            value[selection] if at in self.per_option and isinstance(value, np.ndarray) else value
            for at, value in enumerate(self.values)
        ]

    def as_arrays(self, selection: Any = slice(None)) -> list[Any]:
        """As `of_options`, with single values spread over the options too."""
        return [
            np.broadcast_to(value, self.size)[selection] if at in self.per_option else value
            for at, value in enumerate(self.values)
        ]

    def place(self, option: int) -> str:
        """Where an option is in its ranges, to start a sentence."""
        row, column = divmod(option, self.shape[1])
        parts = [f"row {row + 1}"] * (self.shape[0] > 1) + [f"column {column + 1}"] * (self.shape[1] > 1)
        return f"{', '.join(parts)}: " if parts else ""

    def refusal(self, option: int, among: Mapping[int, Faults] | None = None) -> Refusal | None:
        """That of an option's leftmost bad argument, by `among` if not by all the faults."""
        for at, faults in (among or self.faults).items():
            if faults[option]:
                parameter, (height, width) = self.signature.parameters[at], self._shapes[at]
                row, column = divmod(option, self.shape[1])
                try:
                    parameter.read_among(self.cells[at], row % height * width + column % width)
                except Refusal as refusal:
                    return Refusal(refusal.error, self.place(option) + refusal.reason)
        return None

    def _widen(self, name: str, own: Shape, most: int) -> None:
        if any(a != b and 1 not in (a, b) for a, b in zip(self.shape, own, strict=True)):
            earlier = f"the ranges before it are {describe(self.shape)}"
            raise Refusal(VALUE, f"{name} is {describe(own)}, but {earlier}: make them the same size")
        self.shape = max(self.shape[0], own[0]), max(self.shape[1], own[1])
        if self.size > most:
            limit = f"{self.signature.name} takes {most:,} in one call"
            raise Refusal(NUM, f"{name} brings the options to {self.size:,}, but {limit}: split the range")

    def _refuse_bad_single_before(self, position: int) -> None:
        """A bad single value spoils every option too, and the leftmost bad argument decides the error."""
        for at in self.per_option:
            if at < position and shape_of(self.given[at]) == SINGLE:
                self.signature.parameters[at].read_whole(self.given[at])

    def _spread(self, flat: Any, own: Shape) -> Any:
        return flat if own == self.shape else np.broadcast_to(flat.reshape(own), self.shape).reshape(-1)
