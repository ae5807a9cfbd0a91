"""The two UNO services: the formulas, and the job that binds them in an Excel file as it opens."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import unohelper
from com.sun.star.lang import Locale, XServiceName
from com.sun.star.sheet import XAddIn
from com.sun.star.task import XJob
from org.bsxl import XFormulas

from . import binding, client

SETTINGS = json.loads(Path(__file__).with_name("settings.json").read_text("utf-8"))
_CLIENT = client.Client(SETTINGS["worker"])


class Formulas(unohelper.Base, XFormulas, XAddIn, XServiceName):  # type: ignore[misc]
    """The add-in, which is given a method for each formula below.

    Calc takes names and help from CalcAddIns.xcu, but it loads no add-in that lacks XAddIn's methods for them.
    """

    def __init__(self, _context: Any):
        self.locale = Locale("en", "US", "")

    def getServiceName(self) -> str:
        return str(SETTINGS["service"])

    def setLocale(self, locale: Any) -> None:
        self.locale = locale

    def getLocale(self) -> Any:
        return self.locale

    def _in_the_xcu(self, *_: Any) -> str:
        return ""

    # The misspelling "Funtion" is UNO's own.
    getProgrammaticFuntionName = getDisplayFunctionName = getFunctionDescription = _in_the_xcu
    getDisplayArgumentName = getArgumentDescription = _in_the_xcu
    getProgrammaticCategoryName = getDisplayCategoryName = _in_the_xcu


def _method(name: str, closed_form: bool) -> Any:
    timeout = client.CELL_TIMEOUT if closed_form else client.RANGE_TIMEOUT

    def method(_self: Formulas, *arguments: Any) -> Any:
        return _CLIENT.call(name, arguments, timeout)

    def single_value(_self: Formulas, *arguments: Any) -> Any:
        # Text in an array equals no other text in Calc, and people compare these with "OK".
        return method(_self, *arguments)[0][0]

    return single_value if name in client.EXPLAINERS else method


for _name, _closed_form in SETTINGS["formulas"].items():
    setattr(Formulas, _name, _method(_name, _closed_form))


class OnLoad(unohelper.Base, XJob):  # type: ignore[misc]
    """The job that Calc runs when a spreadsheet has finished loading."""

    def __init__(self, _context: Any):
        pass

    def execute(self, arguments: Any) -> None:
        environment = next(argument.Value for argument in arguments if argument.Name == "Environment")
        document = next((item.Value for item in environment if item.Name == "Model"), None)
        if document is not None:
            binding.bind(document, SETTINGS["service"], list(SETTINGS["formulas"]))


implementations = unohelper.ImplementationHelper()
implementations.addImplementation(Formulas, SETTINGS["service"], (SETTINGS["service"],))
implementations.addImplementation(OnLoad, SETTINGS["job"], (SETTINGS["job"],))
