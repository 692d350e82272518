"""Trouble that needs no decision, and news, in a strip above the panes."""

import re
from collections.abc import Sequence
from typing import Literal

from PySide6.QtCore import Qt
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QFrame, QHBoxLayout, QSizePolicy

from pieslice.model.work import kind_of
from pieslice_app.gui.panels.widgets import PlainLabel, icon_button, plain_tip
from pieslice_app.gui.theme import Colours

Level = Literal["error", "warning", "note"]
_ORDER: tuple[Level, ...] = ("error", "note", "warning")
"""A note answers what the user just did, so a file's standing warnings must not hide it."""
_LINES = 3
# The library's messages name flags. Here the remedy is a control.
_CONTROLS = {
    "dx": "Trace spacing, under Geometry", "dy": "Inline spacing",
    "dt-ms": "Sample interval, in Headers",
    "gather-key": "Gather key, under Geometry", "positions": "Positions from, in Headers:",
    "kind": "Kind, in Headers:", "unit": "Header unit, in Headers:", "memory": "Memory, in Headers",
    "bad-values": "Bad values, in Headers:", "transform": "Transform, under Spectrum:",
    "dip": "Dip limit", "along": "Along, under Cube", "wrap-aliased": "Wrap aliased",
    "source-at": "Source at, or Picking ▸ Place source", "geometry": "Table, under Geometry",
    "sample-format": "Samples, in Headers:", "fmax": "Max frequency, under Spectrum",
    "elevation-byte": "the elevation's byte, in Headers",
    "fastest-noise": "Fastest noise", "noise-top": "Noise top",
    "iline-byte": "the inline's byte", "xline-byte": "the crossline's byte, in Headers",
    "offset-byte": "the offset's byte", "source-byte": "the source's",
    "receiver-byte": "the receiver's, in Headers",
}  # fmt: skip


def in_window_words(text: str) -> str:
    """A message with each flag replaced by the control that does its job."""
    text = re.sub(r"(?<![\w-])--([a-z-]+)", lambda found: _CONTROLS.get(found[1], found[0]), text)
    return text.replace(":)", ")")


class Banner(QFrame):
    """Each topic has its own messages, which replace that topic's earlier ones."""

    def __init__(self, colours: Colours) -> None:
        super().__init__()
        self._colours = colours
        self._topics: dict[str, tuple[Level, Sequence[str]]] = {}
        self._dismissed: set[str] = set()
        self.label = PlainLabel()
        self.label.setWordWrap(True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.close_button = icon_button("close", "Dismiss", 12)
        self.close_button.clicked.connect(self.dismiss)
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 3, 2, 3)
        row.addWidget(self.label, 1)
        row.addWidget(self.close_button, 0, Qt.AlignmentFlag.AlignTop)
        self.setAutoFillBackground(True)
        self.hide()

    def tell(self, topic: str, level: Level, *messages: str) -> None:
        """Set a topic's messages; none clears it."""
        if self._topics.get(topic, (level, ())) != (level, messages):
            self._topics[topic] = level, messages
            self._refresh()

    def dismiss(self) -> None:
        """Hide what is shown. The same warnings stay hidden on other gathers of this file."""
        for level, messages in self._topics.values():
            self._dismissed.update(map(kind_of, messages) if level == "warning" else ())
        self._topics.clear()
        self._refresh()

    def start_afresh(self) -> None:
        """Forget everything, for a new file."""
        self._dismissed.clear()
        self._topics.clear()
        self._refresh()

    def set_colours(self, colours: Colours) -> None:
        """Follow a theme."""
        self._colours = colours
        self._refresh()

    def _refresh(self) -> None:
        lines: dict[str, Level] = {}
        seen = set(self._dismissed)
        for level, messages in sorted(self._topics.values(), key=lambda t: _ORDER.index(t[0])):
            fresh = [text for text in messages if level != "warning" or kind_of(text) not in seen]
            seen.update(map(kind_of, messages))
            lines |= dict.fromkeys(map(in_window_words, fresh), level)
        worst = next((level for level in ("error", "warning") if level in lines.values()), "note")
        more = len(lines) - _LINES
        self.label.setText(
            "\n".join(list(lines)[:_LINES])
            + (f" (and {more} more: point here)" if more > 0 else "")
        )
        self.setToolTip("".join(map(plain_tip, lines)))
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Window, QColor(self._colours[worst]))
        self.setPalette(palette)
        self.setVisible(bool(lines))
