"""The window in which a command shows its text."""

from __future__ import annotations

from typing import Any

import unohelper
from com.sun.star.awt import XActionListener, XTopWindowListener
from com.sun.star.awt.PosSize import POS

# These sizes are in a dialog's own units, of which a character takes about 4 across and 8 down.
_WIDTH, _MARGIN, _BUTTON_WIDTH, _BUTTON_HEIGHT = 300, 6, 50, 14
_SHORT, _TALL = 80, 190


class TextWindow(unohelper.Base, XActionListener, XTopWindowListener):  # type: ignore[misc]
    """Shows text that can be scrolled and copied. It is not modal, so the user can mend the sheet while reading."""

    def __init__(self, context: Any, frame: Any, text: str, is_tall: bool = False):
        def create(name: str) -> Any:
            return context.ServiceManager.createInstanceWithContext(f"com.sun.star.awt.{name}", context)

        def add(kind: str, **properties: Any) -> None:
            control = model.createInstance(f"com.sun.star.awt.UnoControl{kind}Model")
            for name, value in properties.items():
                setattr(control, name, value)
            model.insertByName(kind, control)

        height = _TALL if is_tall or text.count("\n") > 6 else _SHORT
        model = create("UnoControlDialogModel")
        model.Title, model.Width, model.Height = "bsxl", _WIDTH + 2 * _MARGIN, height + 3 * _MARGIN + _BUTTON_HEIGHT
        corner = {"PositionX": _MARGIN + _WIDTH - _BUTTON_WIDTH, "PositionY": height + 2 * _MARGIN}
        add("Button", **corner, Width=_BUTTON_WIDTH, Height=_BUTTON_HEIGHT, Label="Close", DefaultButton=True)
        box = {"PositionX": _MARGIN, "PositionY": _MARGIN, "Width": _WIDTH, "Height": height}
        add("Edit", **box, MultiLine=True, ReadOnly=True, VScroll=True, Text=text)
        self.dialog = create("UnoControlDialog")
        self.dialog.setModel(model)
        self.dialog.createPeer(create("Toolkit"), frame.ContainerWindow)
        self.dialog.getControl("Button").addActionListener(self)
        self.dialog.addTopWindowListener(self)
        frame.addEventListener(self)  # The window must close before the document's window, which is its parent.
        parent, own = frame.ContainerWindow.PosSize, self.dialog.PosSize
        self.dialog.setPosSize((parent.Width - own.Width) // 2, (parent.Height - own.Height) * 2 // 3, 0, 0, POS)
        self.dialog.setVisible(True)

    def set_text(self, text: str) -> None:
        if self.dialog:  # The user may have closed the window by now.
            self.dialog.getControl("Edit").setText(text)

    def _close(self, _event: Any) -> None:
        dialog, self.dialog = self.dialog, None
        if dialog:
            dialog.dispose()

    def _ignore(self, _event: Any) -> None:
        pass

    actionPerformed = windowClosing = disposing = _close
    windowOpened = windowClosed = windowMinimized = windowNormalized = _ignore
    windowActivated = windowDeactivated = _ignore
