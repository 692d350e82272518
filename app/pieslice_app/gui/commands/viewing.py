"""Commands that change what is shown and how, and their memory between runs."""

from collections.abc import Mapping

from PySide6.QtCore import QByteArray
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QSplitter

from pieslice.preview.request import Display
from pieslice_app.gui.commands.base import Context
from pieslice_app.gui.commands.table import COMMANDS
from pieslice_app.gui.line import LiveLine
from pieslice_app.gui.panels.side import SidePanel
from pieslice_app.gui.theme import apply_theme, colours_of, icon

THEMES = ("system", "light", "dark")
PARTS = ("input", "output", "difference", "plots", "settings")


class Viewing:
    """The checked state of the View menu is the truth; this makes the window follow it."""

    def __init__(
        self, context: Context, actions: Mapping[str, QAction], side: SidePanel, line: LiveLine
    ) -> None:
        self._context, self._actions, self._side, self._line = context, actions, side, line
        self._workspace = context.workspace
        self._workspace.tabbed.connect(self.edit_settings)

    def follow_switches(self) -> None:
        """Apply every tick of the View menu."""
        ticked = {name for name, action in self._actions.items() if action.isChecked()}
        preview = self._context.preview
        self._workspace.flipped = "flip" in ticked
        self._workspace.hidden = {part for part in PARTS if f"show_{part}" not in ticked}
        self._side.setVisible("show_settings" in ticked)
        preview.leakage, preview.amplitudes = "leakage" in ticked, "amplitudes" in ticked
        preview.by_velocity, preview.own_gains = "velocity" in ticked, "own_gain" in ticked
        preview.flattened, preview.semblance = "flatten" in ticked, "semblance" in ticked
        self._workspace.stack.wanted = "stack" in ticked
        self._workspace.redraw()
        preview.update()
        self._line.update()

    def set_display(self, display: Display) -> None:
        """Draw the data another way."""
        self._workspace.display = self._context.preferences.display = display
        self._workspace.redraw()
        self._context.preview.update()
        self._line.update()

    def edit_settings(self) -> None:
        """Put the cursor in the first setting."""
        if not self._actions["show_settings"].isChecked():
            self._actions["show_settings"].trigger()
        self._side.enter()

    def reset_layout(self) -> None:
        """Bring every pane back, at its usual size."""
        for part in PARTS:
            self._actions[f"show_{part}"].setChecked(True)
        self.follow_switches()
        self._workspace.reset_layout()

    def set_theme(self, name: str) -> None:
        """Use one of `THEMES`."""
        self._context.preferences.set("theme", name)
        colours = colours_of(name)
        apply_theme(colours)
        self._workspace.set_colours(colours)
        self._context.banner.set_colours(colours)
        for command in COMMANDS.values():
            if command.icon:
                self._actions[command.name].setIcon(icon(command.icon))

    def _splitters(self) -> dict[str, QSplitter]:
        return dict(zip(("rows", "upper"), (self._workspace, self._workspace.rows[0]), strict=True))

    def restore(self) -> None:
        """Take up the layout of the last run."""
        preferences, window = self._context.preferences, self._context.parent
        room = window.screen().availableGeometry()
        window.resize(min(1400, room.width()), min(880, room.height() - 30))
        window.restoreGeometry(QByteArray.fromHex(preferences.get("geometry", "").encode()))
        for name, splitter in self._splitters().items():
            splitter.restoreState(QByteArray.fromHex(preferences.get(name, "").encode()))
        hidden = preferences.get("hidden", [])
        for part in PARTS:
            self._actions[f"show_{part}"].setChecked(part not in hidden)
        self.follow_switches()

    def remember(self) -> None:
        """Store the layout for the next run."""
        preferences = self._context.preferences
        states = {name: splitter.saveState() for name, splitter in self._splitters().items()}
        for name, state in (states | {"geometry": self._context.parent.saveGeometry()}).items():
            preferences.set(name, bytes(state.data()).hex())
        preferences.set("hidden", sorted(self._workspace.hidden))
        preferences.flush()
