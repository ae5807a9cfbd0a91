"""A result that is a value per option, unless a setting asks for a table of one option's workings."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from bsxl.sheet.arguments import Arguments
from bsxl.sheet.binding import bind
from bsxl.sheet.cells import Cell
from bsxl.sheet.ranges import SINGLE, WrongShape
from bsxl.sheet.results.kind import Result
from bsxl.sheet.results.per_option import Pace, Value
from bsxl.sheet.signature import Signature


class ValueOrTable(Value):
    """An engine's `Value`, unless `wants_table` says otherwise from the call's settings.

    Then the result is the rows that `table` returns for one option. It raises a `Refusal` if it has none.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        wants_table: Callable[..., bool],
        table: Callable[..., Any],
        explain: Callable[..., str],
    ):
        super().__init__(function, pace=Pace.ENGINE, explain=explain)
        self.wants_table, self.table = wants_table, table

    def _bind(self, signature: Signature, max_options: int) -> frozenset[str]:
        reads = super()._bind(signature, max_options)
        self._wants_table = bind(self.wants_table, signature.keywords).call
        self._rows, table_reads = bind(self.table, signature.keywords)
        return reads | table_reads

    def gives_table(self, values: Sequence[Any]) -> bool:
        return bool(self._wants_table(*values))

    def _one_by_engine(self, *option: Any) -> Any:
        return None if self.gives_table(option) else super()._one_by_engine(*option)  # None takes the general path.

    def read(self, given: Sequence[Cell]) -> Arguments:
        arguments = super().read(given)
        if self.gives_table(arguments.values) and arguments.shape != SINGLE:
            raise WrongShape("the options are {}, but the table that is asked for shows just one", arguments.shape)
        return arguments

    def compute(self, arguments: Arguments) -> Result:
        if arguments.faults or not self.gives_table(arguments.values):
            return super().compute(arguments)
        with np.errstate(all="ignore"):
            return Result(np.array(self._rows(*arguments.values), object))
