"""Results in which each option has its own cells, and a bad option spoils only those."""

import enum
import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bsxl.pricing.market.units import divisor, measure, method_for
from bsxl.pricing.numerics.blocks import blockwise
from bsxl.sheet.arguments import Arguments
from bsxl.sheet.binding import bind
from bsxl.sheet.cells import VALUE, Cell, Refusal
from bsxl.sheet.parameter import Role
from bsxl.sheet.ranges import describe
from bsxl.sheet.results.kind import Kind, Result, too_extreme
from bsxl.sheet.signature import Signature


class Pace(enum.Enum):
    CLOSED_FORM = enum.auto()  # The function is elementwise, and takes floats or a block of a range.
    ENGINE = enum.auto()  # It takes all the good options at once, as flat arrays.


class Value(Kind):
    """One value per option, in the options' own shape. `explain` gets one option's values.

    `needs_engine` says, from the arguments, when a closed form's function is to be called as an engine's is.

    Two functions spare `bsxl check` an engine's time, and take flat arrays. `assured` marks options that are sure to
    have an answer. `explain_each` stands in for `explain`, and gives a sentence for each option.
    """

    def __init__(
        self,
        function: Callable[..., Any],
        *,
        pace: Pace = Pace.CLOSED_FORM,
        needs_engine: Callable[..., Any] | None = None,
        explain: Callable[..., str] = too_extreme,
        explain_each: Callable[..., list[str]] | None = None,
        assured: Callable[..., Any] | None = None,
    ):
        super().__init__(function, explain)
        self.explain_each, self.assured = explain_each, assured
        self.needs_engine = needs_engine or (lambda: pace is Pace.ENGINE)
        self.is_quick = pace is Pace.CLOSED_FORM and not needs_engine

    def _bind(self, signature: Signature, max_options: int) -> frozenset[str]:
        reads = super()._bind(signature, max_options)
        self._explain = bind(self.explain, [*signature.keywords, "column"]).call
        self._explain_each = self.explain_each and bind(self.explain_each, signature.keywords).call
        self._assured = self.assured and bind(self.assured, signature.keywords).call
        self._needs_engine = bind(self.needs_engine, signature.keywords).call
        self._per_option = [at for at, p in enumerate(signature.parameters) if p.role is Role.PER_OPTION]
        self._compute = self._computation()
        self.one_option = self._compute if self.is_quick else self._one_by_engine
        return reads

    def _computation(self) -> Callable[..., Any]:
        return self._call

    def _gives_rows(self, values: Sequence[Any]) -> bool:
        return False

    def _column_name(self, values: Sequence[Any], column: int) -> str:
        return "the result"

    def _one_by_engine(self, *option: Any) -> Any:
        if not self._needs_engine(*option):
            return self._compute(*option)
        values = list(option)
        for at in self._per_option:
            values[at] = np.array([values[at]])
        with np.errstate(all="ignore"):
            return [column.item() for column in _listed(self._compute(*values))]

    def read(self, given: Sequence[Cell]) -> Arguments:
        arguments = Arguments(self.signature, given)
        arguments.read_settings(self.max_options, all_are_used=True)
        if min(arguments.shape) > 1 and self._gives_rows(arguments.values):
            problem = f"{self.signature.name} gives a row per option, so it takes one row or one column of them"
            raise Refusal(VALUE, f"the options are {describe(arguments.shape)}, but {problem}")
        arguments.read_options()
        return arguments

    def compute(self, arguments: Arguments) -> Result:
        faults = arguments.first_faults()
        good = np.flatnonzero(faults == 0) if arguments.faults else slice(None)
        table = self._table(arguments, good, arguments.size - int(np.count_nonzero(faults)))
        if arguments.faults:
            computed, table = table, np.zeros((arguments.size, table.shape[1]), table.dtype)
            table[good] = computed
        return Result(table, faults[:, None], None if self._gives_rows(arguments.values) else arguments.shape)

    def _table(self, arguments: Arguments, options: Any, count: int) -> NDArray[Any]:
        if count and not self._needs_engine(*arguments.values):
            return blockwise(self._compute, arguments.of_options(options), count).T
        with np.errstate(all="ignore"):  # With no good option the arrays are empty, so no bad value is computed on.
            table = np.array(_listed(self._compute(*arguments.as_arrays(options)))).T
            return table if table.dtype == object else table + 0.0  # Adding 0 clears the sign of -0.

    def reason(self, arguments: Arguments, result: Result, row: int, column: int) -> str:
        if refusal := arguments.refusal(row):
            return refusal.reason
        return arguments.place(row) + self._why_no_answers(arguments, [row], [column], [result.values[row, column]])[0]

    def unanswered(self, arguments: Arguments, good: NDArray[np.intp]) -> dict[int, str]:
        """Those of the options with good arguments that have no answer, each with the reason it would get alone."""
        if self._assured and len(good):
            with np.errstate(all="ignore"):
                good = good[~self._assured(*arguments.as_arrays(good))]
        if not len(good):
            return {}
        result = Result(self._table(arguments, good, len(good)))
        rows = np.flatnonzero(result.faults.any(axis=1))
        options, columns = good[rows].tolist(), (result.faults[rows] != 0).argmax(axis=1).tolist()
        reasons = self._why_no_answers(arguments, options, columns, result.values[rows, columns]) if options else []
        return dict(zip(options, reasons, strict=True))

    def _why_no_answers(self, arguments: Arguments, options: list[int], columns: list[int], cells: Any) -> list[str]:
        with np.errstate(all="ignore"):
            if self._explain_each:
                return [*self._explain_each(*arguments.as_arrays(options))]
            return [
                cell.reason
                if isinstance(cell, Refusal)
                else self._explain(*arguments.of_options(option), self._column_name(arguments.values, column))
                for option, column, cell in zip(options, columns, cells, strict=True)
            ]


class Columns(Value):
    """A row per option. The function returns a list of columns, which may hold labels."""

    def _gives_rows(self, values: Sequence[Any]) -> bool:
        return True


def _no_finite(column: str) -> str:
    return f"{column} is infinite or too large for a cell at these inputs"


class Measures(Value):
    """The measures that the `columns` argument chooses, or `only` one, in desk units.

    `model` makes an object with a method for each. A lone column with no header keeps the options' shape, unless
    `always_rows`. `explain` may also take `column`, the measure that has no value.

    `for_one` stands in for an engine's `model` in a filled-down cell. It takes floats, and raises one of `FLOAT_TRAPS`
    to leave the cell to `model`.
    """

    def __init__(
        self,
        model: Callable[..., Any],
        *,
        only: str = "",
        always_rows: bool = False,
        pace: Pace = Pace.CLOSED_FORM,
        needs_engine: Callable[..., Any] | None = None,
        for_one: Callable[..., Any] | None = None,
        explain: Callable[..., str] = _no_finite,
        explain_each: Callable[..., list[str]] | None = None,
        assured: Callable[..., Any] | None = None,
    ):
        super().__init__(
            model, pace=pace, needs_engine=needs_engine, explain=explain, explain_each=explain_each, assured=assured
        )
        self.only, self.always_rows, self.for_one = only, always_rows, for_one

    def _bind(self, signature: Signature, max_options: int) -> frozenset[str]:
        if bool(self.only) == ("columns" in signature.keywords):
            raise TypeError("measures are chosen by a columns argument or by `only`, and by just one of them")
        offered: Sequence[str] = (self.only,)
        if not self.only:
            self._columns_at = signature.keywords.index("columns")
            offered = signature.parameters[self._columns_at].offered
        if isinstance(self.function, type):
            for name in offered:
                if not hasattr(self.function, method_for(name)):
                    raise TypeError(f"{self.function.__name__} has no method for the column {name}")
        reads = super()._bind(signature, max_options)
        if self.for_one:
            self.one_option = np.errstate(all="ignore")(self._measuring(bind(self.for_one, signature.keywords).call))
        return reads | {"columns"}

    def _computation(self) -> Callable[..., Any]:
        return self._measuring(self._call)

    def _measuring(self, model: Callable[..., Any]) -> Callable[..., Any]:
        if self.only:
            method, unit = operator.methodcaller(method_for(self.only)), divisor(self.only, self.function)
            return lambda *values: method(model(*values)) / unit
        columns_at = self._columns_at

        def chosen(*values: Any) -> list[Any]:
            option = model(*values)
            return [measure(option, name) for name in values[columns_at]]

        return chosen

    def _gives_rows(self, values: Sequence[Any]) -> bool:
        return self.always_rows or bool(self.header(values)) or (not self.only and len(values[self._columns_at]) > 1)

    def _column_name(self, values: Sequence[Any], column: int) -> str:
        return self.only or str(values[self._columns_at][column])


def _listed(results: Any) -> list[Any]:
    return results if isinstance(results, list) else [results]
