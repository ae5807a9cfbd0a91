"""Adds the bsxl menu to what in_calc.py can work, and reads the windows that its commands open."""

import itertools
import time

import uno

from tests.rigs.in_calc import *  # noqa: F403
from tests.rigs.in_calc import cells, close, properties, service, state


def show(url="private:factory/scalc"):
    """Opens a document in a window, since the commands work on the current one."""
    close()
    state.document = state.desktop.loadComponentFromURL(url, "_blank", 0, ())


def select(address):
    state.document.CurrentController.select(cells(address))


def menu():
    """Returns the menu's entries from Calc's configuration, as a dict from each label to its URL or its submenu."""

    def entries(node):
        items = map(node.Submenu.getByName, sorted(node.Submenu.ElementNames))
        return {item.Title: item.URL or entries(item) for item in items}

    path = properties(nodepath="/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar/org.bsxl.calc")
    provider = service("com.sun.star.configuration.ConfigurationProvider")
    return entries(provider.createInstanceWithArguments("com.sun.star.configuration.ConfigurationAccess", path))


def choose(*labels):
    """Dispatches a menu entry as a click does. Returns the text of the window that it opened, if any, and closes it."""
    entry = menu()
    for label in labels:
        entry = entry[label]
    frame = state.document.CurrentController.Frame
    frame.activate()
    _, url = service("com.sun.star.util.URLTransformer").parseStrict(
        uno.createUnoStruct("com.sun.star.util.URL", Complete=entry)
    )
    frame.queryDispatch(url, "_self", 0).dispatch(url, ())
    if not (windows := _text_windows()):
        return None
    [window] = windows
    [button] = (child for child in window.Windows if hasattr(child, "setActionCommand"))
    box = _text_box(window.AccessibleContext)
    deadline = time.monotonic() + 300
    while box.getText().startswith("The doctor is checking") and time.monotonic() < deadline:
        time.sleep(0.1)
    text = box.getText()
    button.AccessibleContext.doAccessibleAction(0)
    while _text_windows() and time.monotonic() < deadline:
        time.sleep(0.01)
    return text


def _text_box(context):
    """Finds the text box as a screen reader would."""
    children = [context.getAccessibleChild(at) for at in range(context.AccessibleChildCount)]
    boxes = (child if hasattr(child, "getTextLines") else _text_box(child.AccessibleContext) for child in children)
    return next(filter(None, boxes), None)


def _text_windows():
    toolkit = service("com.sun.star.awt.Toolkit")
    windows = map(toolkit.getTopWindow, range(toolkit.TopWindowCount))
    return [window for window in windows if getattr(window, "Title", "") == "bsxl"]


def documents():
    return [(document.URL, document.isModified()) for document in state.desktop.Components]


def switch_to_the_other_document():
    [other] = [document for document in state.desktop.Components if document != state.document]
    close()
    state.document = other


def protect(password):
    state.document.Sheets[0].protect(password)


def error_cells():
    """Returns the cells that show an error other than #N/A or #NUM!, which are what spare rows and bad quotes give."""
    found = []
    for sheet in state.document.Sheets:
        for block in sheet.queryFormulaCells(4):  # This is FormulaResult.ERROR.
            # A tall block is one array formula, or its spare rows, so its top rows stand for the rest.
            places = itertools.product(range(block.Columns.Count), range(min(block.Rows.Count, 20)))
            in_error = (block.getCellByPosition(*place) for place in places)
            found += [cell.AbsoluteName for cell in in_error if cell.getError() not in (503, 32767)]
    return found
