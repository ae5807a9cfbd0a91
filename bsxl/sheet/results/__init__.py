"""The kinds of result that a formula can declare: `Value`, `Columns`, `Measures`, `Table` and `ValueOrTable`.

Each kind reads a call's arguments, calls the formula's function, and explains an error. They may use the rest of
`bsxl.sheet`, except `formula` and the modules that take a `Formula`.
"""

from bsxl.sheet.results.per_option import Columns, Measures, Pace, Value
from bsxl.sheet.results.table import Table
from bsxl.sheet.results.value_or_table import ValueOrTable

__all__ = ["Columns", "Measures", "Pace", "Table", "Value", "ValueOrTable"]
