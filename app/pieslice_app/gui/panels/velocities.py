"""The line's stacking velocities, in the side panel."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from PySide6.QtGui import QAction
from PySide6.QtWidgets import QHBoxLayout, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from pieslice.filters.moveout.velocities import FASTEST, SLOWEST, Velocities
from pieslice.model.settings import Settings, setting
from pieslice_app.gui.document import Document
from pieslice_app.gui.panels.form import Form
from pieslice_app.gui.panels.widgets import ElidedLabel

_BUTTONS = {"find_velocities": "Find", "semblance": "Pick", "load_velocities": "Load…"}


@dataclass(frozen=True, kw_only=True)
class _Typed(Settings):
    velocity: float | None = setting(
        None, "One velocity", "A stacking velocity for all times, in place of picks or a table.",
        unit="m/s", low=SLOWEST, high=FASTEST, step=50, none="off",
    )  # fmt: skip


class VelocityPanel(QWidget):
    """Says where they come from, with a button for each other way."""

    def __init__(self, document: Document, actions: Mapping[str, QAction]) -> None:
        super().__init__()
        self._document = document
        self.origin, self.form = ElidedLabel(), Form(_Typed, self._typed, live=False)
        row, column = QHBoxLayout(), QVBoxLayout(self)
        self.buttons = {name: QToolButton() for name in _BUTTONS}
        for name, button in self.buttons.items():
            actions[name].setIconText(_BUTTONS[name])
            button.setDefaultAction(actions[name])
            button.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
            row.addWidget(button)
        self.origin.setIndent(4)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(4)
        column.addWidget(self.origin)
        column.addLayout(row)
        column.addWidget(self.form)
        document.changed.connect(self._refresh)
        self._refresh()

    def _typed(self, values: dict[str, Any]) -> None:
        speed, old = _Typed(**values).velocity, self._document.velocities
        if speed or (old and old.constant):
            self._document.set_velocities(Velocities.of(speed) if speed else None)

    def _refresh(self) -> None:
        velocities = self._document.velocities
        self.form.show_settings(_Typed(velocity=velocities.constant if velocities else None))
        text = f"Velocities: {velocities or 'none yet'}"
        if velocities and velocities.constant:
            text += " m/s"
        elif velocities and velocities.lateral:
            text += f", at {len(velocities.functions)} CDPs"
        self.origin.setText(text)
