"""Splits an option's symbol into its terms."""

from typing import Any

import numpy as np

from bsxl.sheet.formula import Example, Formula
from bsxl.sheet.parameter import Parameter
from bsxl.sheet.readers.symbols import read_symbol
from bsxl.sheet.results import Columns
from bsxl.sheet.warning import InputWarning, rule


def _columns(symbol: Any) -> list[Any]:
    return list(symbol if isinstance(symbol, tuple) else np.array(symbol.tolist(), object).reshape(-1, 4).T)


@rule()
def _multiplier_as_root(symbol: Any) -> InputWarning:
    sentence = "the root is 100, which may be a multiplier: put the underlying's ticker before the symbol"
    return InputWarning(_columns(symbol)[0] == "100", sentence)


FORMULAS = (
    Formula(
        "BS_SYMBOL",
        "Splits an option's symbol into a row: root, expiry, call or put, strike.",
        (Parameter("symbol", "Such as AAPL261218C00150000, or a broker's spelling.", read_symbol, dtype=object),),
        Example('"SPXW  261218P04512500"', [["SPXW", 46374, "put", 4512.5]]),
        "The expiry is a date serial: give its cell a date format. [Symbols](cells.md#symbols) lists the spellings.",
        result=Columns(_columns),
        warnings=(_multiplier_as_root,),
    ),
)
