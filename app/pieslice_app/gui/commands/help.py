"""The Help menu."""

from html import escape

from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QWidget

from pieslice import __version__
from pieslice_app.gui import dialogs
from pieslice_app.gui.commands.table import COMMANDS, MOUSE
from pieslice_app.log import home


def keys_text(keys: str) -> str:
    """Shortcuts as this platform writes them."""
    sequences = QKeySequence.listFromString(keys) if keys else []
    return " or ".join(key.toString(QKeySequence.SequenceFormat.NativeText) for key in sequences)


def shortcuts_page() -> str:
    """Every key and mouse gesture, as HTML."""
    keys = {keys_text(command.keys): command.tip for command in COMMANDS.values() if command.keys}
    page = ""
    for title, rows in (("Mouse", MOUSE), ("Keys", keys)):
        cells = (
            f"<tr><td><b>{escape(how)}</b></td><td>{escape(what)}</td></tr>"
            for how, what in rows.items()
        )
        page += f"<h3>{title}</h3><table cellpadding=3>{''.join(cells)}</table>"
    return page


def show_shortcuts(parent: QWidget) -> None:
    """List the shortcuts."""
    dialogs.show_page(parent, "Keys and mouse", shortcuts_page(), 700, 600)


def show_about(parent: QWidget) -> None:
    """Say what this is."""
    page = (
        f"<h2>Pieslice {__version__}</h2><p>Removes noise from seismic data by its dip.</p>"
        "<p>MIT licence. Built on Qt for Python (LGPL), pyqtgraph, NumPy, "
        "SciPy and Numba.</p>"
        f"<p>Preferences and the error log are in {escape(str(home()))}.</p>"
    )
    dialogs.show_page(parent, "About Pieslice", page, 440, 250)
