"""Build the menus and the toolbar from the table of commands."""

from collections.abc import Callable, Mapping
from functools import partial

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QAction, QKeySequence, QResizeEvent
from PySide6.QtWidgets import QMainWindow, QMenu, QToolBar, QToolButton, QWidget

from pieslice_app.gui.commands.help import keys_text
from pieslice_app.gui.commands.table import COMMANDS, MENUS, TOOLBAR, Command
from pieslice_app.gui.theme import icon

_Style = Qt.ToolButtonStyle
# Where the toolbar is short of room, these lose their words, in this order.
_TERSE = (
    ("undo", "redo"),
    ("open", "export"),
    ("suggest", "ruler"),
    ("fan", "polygon", "protect"),
    ("stack",),
)
_NAVIGATOR = 58
"""Its room, in digits."""
# On macOS Qt would guess from the words, and move "Settings" to the application menu.
_ROLES = {"quit": QAction.MenuRole.QuitRole, "about": QAction.MenuRole.AboutRole}


def make_actions(window: QMainWindow, run: Callable[[str], None]) -> dict[str, QAction]:
    """An action for every command. Each calls `run` with the command's name."""
    actions = {}
    for name, command in COMMANDS.items():
        action = actions[name] = QAction(command.text, window)
        action.setMenuRole(_ROLES.get(name, QAction.MenuRole.NoRole))
        action.setCheckable(command.checkable)
        action.setShortcuts(QKeySequence.listFromString(command.keys) if command.keys else [])
        action.setToolTip(command.tip + (f" ({keys_text(command.keys)})" if command.keys else ""))
        action.setIconText(command.text.replace("&", "").rstrip("…"))
        if command.icon:
            action.setIcon(icon(command.icon))
        action.triggered.connect(partial(_triggered, run, name))
    return actions


def _triggered(run: Callable[[str], None], name: str, *_: bool) -> None:
    run(name)


def make_menus(window: QMainWindow, actions: Mapping[str, QAction]) -> dict[str, QMenu]:
    """Fill the menu bar, and return the submenus, which are left empty."""
    submenus = {}
    for title, items in MENUS.items():
        menu = window.menuBar().addMenu(title)
        menu.setToolTipsVisible(True)
        for item in items:
            if isinstance(item, Command):
                menu.addAction(actions[item.name])
            elif item:
                submenus[item.replace("&", "")] = menu.addMenu(item)
            else:
                menu.addSeparator()
    return submenus


class Toolbar(QToolBar):
    """Keeps its words for as long as they fit."""

    def __init__(self, actions: Mapping[str, QAction], navigator: QWidget) -> None:
        super().__init__("Tools")
        self._actions, self._navigator = actions, navigator
        self.setMovable(False)
        self.setIconSize(QSize(18, 18))
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for name in TOOLBAR:
            if name is None:
                self.addSeparator()
            elif name in actions:
                self.addAction(actions[name])
            else:
                self.addWidget(navigator)

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.fit()

    def fit(self) -> None:
        """Drop words from buttons until everything has room."""
        for terse in range(len(_TERSE) + 1):
            for number, names in enumerate(_TERSE):
                for button in (self.widgetForAction(self._actions[name]) for name in names):
                    if isinstance(button, QToolButton):
                        button.setToolButtonStyle(
                            _Style.ToolButtonIconOnly
                            if number < terse
                            else _Style.ToolButtonTextBesideIcon
                        )
            # The navigator's label changes from gather to gather, and must move no button.
            others = self.sizeHint().width() - self._navigator.sizeHint().width()
            if others + _NAVIGATOR * self.fontMetrics().horizontalAdvance("0") <= self.width():
                return
