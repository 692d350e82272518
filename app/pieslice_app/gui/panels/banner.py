"""News, and trouble that needs no decision, above the panes. Its height never changes."""

import re
from collections.abc import Sequence
from typing import Literal

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QColor, QPalette, QResizeEvent
from PySide6.QtWidgets import QFrame, QHBoxLayout, QPushButton, QSizePolicy

from pieslice.filters.base import about
from pieslice.filters.registry import FILTERS
from pieslice.model.work import kind_of
from pieslice_app.gui import dialogs
from pieslice_app.gui.panels.widgets import PlainLabel, icon_button, plain_tip
from pieslice_app.gui.theme import Colours

Level = Literal["error", "warning", "note"]
_ERROR, _NEWS, _LEFT_ALONE, _OLD_NEWS, _WITH_REMEDY, _WARNING = range(6)
"""The order of messages. News answers what the user just did, so no standing warning hides it."""
_UNFILTERED = "unfiltered"
_NEWS_TOPICS = (_UNFILTERED, "notice")
"""Their warnings are news: each tells of one event, however like an earlier one."""
_EXPORTED = "Exported, but not all of it is filtered. "
_LINES = 2
_GRAVE = re.compile(r"unfiltered|unchanged|wholly outside|cut short")
"""Warnings that data was left alone stand first, and next those that name a remedy."""
_COMMAND = re.compile(rf"\bpieslice ({'|'.join(FILTERS)})\b")
# The library's messages name flags. Here the remedy is a control.
_CONTROLS = {
    "dx": "Trace spacing, under Geometry", "dy": "Inline spacing",
    "dt-ms": "Sample interval, in Headers",
    "gather-key": "Gather key, under Geometry:", "positions": "Positions from, in Headers:",
    "kind": "Kind, in Headers:", "unit": "Header unit, in Headers:", "memory": "Memory, in Headers",
    "bad-values": "Bad values, in Headers:", "transform": "Transform, under Spectrum:",
    "dip": "Dip limit", "along": "Along, under Cube", "wrap-aliased": "Wrap aliased",
    "source-at": "Source at, or Picking ▸ Place source", "geometry": "Table, under Geometry",
    "sample-format": "Samples, in Headers:", "fmax": "Max frequency, under Spectrum",
    "elevation-byte": "the elevation's byte, in Headers",
    "source-line": "Source line", "receiver-line": "Receiver line, in Headers",
    "transpose": "Transpose, in Headers", "dataset": "Dataset, in Headers", "agc": "AGC",
    "fastest-noise": "Fastest noise", "noise-top": "Noise top",
    "iline-byte": "the inline's byte", "xline-byte": "the crossline's byte, in Headers",
    "offset-byte": "the offset's byte", "source-byte": "the source's",
    "receiver-byte": "the receiver's, in Headers", "nmo": "Velocities, under Moveout",
    "statics": "Statics, under Moveout:", "bin": "Bin size, under Moveout",
    "domain": "Vertical axis, in Headers",
}  # fmt: skip


def in_window_words(text: str) -> str:
    """A message with each flag replaced by the control that does its job."""
    text = re.sub(r"(?<![\w-])--([a-z-]+)", lambda found: _CONTROLS.get(found[1], found[0]), text)
    text = _COMMAND.sub(lambda found: f"the {about(FILTERS[found[1]]).title} filter", text)
    return re.sub(r":([).,])", r"\1", text)


def _is_standing(entry: tuple[str, tuple[Level, Sequence[str]]]) -> bool:
    topic, (level, _) = entry
    return level == "warning" and topic not in _NEWS_TOPICS


class Banner(QFrame):
    """Shows the most important message. A topic's messages replace its earlier ones."""

    filter_asked = Signal(object)
    """The user took up the kind of filter that a message names."""
    gather_asked = Signal(int)
    """The user wants to see the gather at this place, which an export left unfiltered."""

    def __init__(self, colours: Colours) -> None:
        super().__init__()
        self._colours = colours
        self._topics: dict[str, tuple[Level, Sequence[str]]] = {}
        self._dismissed: set[str] = set()
        self._old: set[str] = set()
        self._read: set[str] = set()
        self._places: list[int] = []
        self._offered = self._standing = ""
        self.messages: list[str] = []
        """All that there is to tell, the most important first."""
        self.label, self.switch, self.more = PlainLabel(), QPushButton(), QPushButton()
        self.go = QPushButton()
        self.go.clicked.connect(self._go)
        self.label.setWordWrap(True)
        self.label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.close_button = icon_button("close", "Dismiss", 12)
        self.close_button.clicked.connect(self.dismiss)
        self.switch.clicked.connect(lambda: self.filter_asked.emit(FILTERS[self._offered]))
        self.more.clicked.connect(self._list_all)
        self.more.setToolTip("Read all the notes")
        row = QHBoxLayout(self)
        row.setContentsMargins(8, 1, 2, 1)
        row.addWidget(self.label, 1)
        for button in (self.go, self.switch, self.more, self.close_button):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            row.addWidget(button)
        self.setAutoFillBackground(True)
        self.setFixedHeight(_LINES * self.fontMetrics().lineSpacing() + 6)
        self._refresh()

    def tell(self, topic: str, level: Level, *messages: str) -> None:
        """Set a topic's messages; none clears it."""
        if self._topics.get(topic, (level, ())) != (level, messages) or topic in self._old:
            self._old.discard(topic)
            self._topics.pop(topic, None)
            self._topics = {topic: (level, messages), **self._topics}
            self._refresh()

    def tell_unfiltered(self, *messages: str, places: Sequence[int] = ()) -> None:
        """Say what an export left unfiltered, with a button that visits `places` in turn."""
        self._places = list(places)
        self._topics.pop(_UNFILTERED, None)
        self.tell(_UNFILTERED, "warning", *(_EXPORTED + text for text in messages))
        self._refresh()

    def _go(self) -> None:
        self._places.append(self._places.pop(0))
        self.gather_asked.emit(self._places[-1])
        self._refresh()

    def age(self, *topics: str) -> None:
        """The user has moved on from these notes, so they hide no grave warning any more."""
        told = {topic for topic in topics if self._topics.get(topic, ("", ()))[1]}
        if not told <= self._old:
            self._old |= told
            self._refresh()

    def dismiss(self) -> None:
        """Put away the message in sight, and any that were read in the list.

        The same warnings stay away on other gathers of this file.
        """
        read, self._read = {*self._read, *list(self._ranked())[:1]}, set()
        for topic, (level, messages) in self._topics.items():
            if level == "warning":
                self._dismissed.update(map(kind_of, read.intersection(messages)))
            self._topics[topic] = level, tuple(text for text in messages if text not in read)
        self._refresh()

    def start_afresh(self) -> None:
        """Forget everything, for a new file."""
        self._dismissed.clear()
        self._read.clear()
        self._topics.clear()
        self._refresh()

    def set_standing(self, text: str) -> None:
        """Say what stands here, faintly, while there is no message."""
        self._standing = text
        self._refresh()

    def set_colours(self, colours: Colours) -> None:
        """Follow a theme."""
        self._colours = colours
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._refresh()

    def _list_all(self) -> None:
        self._read = set(self._ranked())
        dialogs.show_page(self, "Notes", "".join(map(plain_tip, self.messages)), 640, 320)

    def _ranked(self) -> dict[str, Level]:
        lines: list[tuple[int, str, Level]] = []
        seen = set(self._dismissed)
        # Of messages of one kind, a warning gives way to any other, and to a newer warning.
        for topic, (level, messages) in sorted(self._topics.items(), key=_is_standing):
            standing = _is_standing((topic, (level, messages)))
            fresh = [text for text in messages if not (standing and kind_of(text) in seen)]
            seen.update(kind_of(text.removeprefix(_EXPORTED)) for text in messages)
            for text in fresh:
                if standing:
                    plain = _WITH_REMEDY if "--" in text else _WARNING
                    rank = _LEFT_ALONE if _GRAVE.search(text) else plain
                else:
                    rank = (
                        _ERROR if level == "error" else _OLD_NEWS if topic in self._old else _NEWS
                    )
                lines.append((rank, text, level))
        # A notice stands before the advice that comes with the same file.
        advice = self._topics.get("suggestion", ("", ()))[1]
        lines.sort(key=lambda line: (line[0], line[1] in advice))
        return {text: level for _, text, level in lines}

    def _refresh(self) -> None:
        lines = self._ranked()
        self.messages = list(map(in_window_words, lines))
        first, level = next(iter(lines.items()), ("", "window"))
        self._offered = named[1] if (named := _COMMAND.search(first)) else ""
        self.switch.setText(f"Switch to {about(FILTERS[named[1]]).title}" if named else "")
        self.switch.setVisible(bool(named))
        leads = first in self._topics.get(_UNFILTERED, ("", ()))[1] and bool(self._places)
        self.go.setText(f"Go to gather {self._places[0] + 1}" if leads else "")
        self.go.setVisible(leads)
        self.close_button.setVisible(bool(lines))
        self.more.setText(f"{len(lines) - 1} more" if len(lines) > 1 else "Read all")
        self.more.setVisible(len(lines) > 1)
        text = self.messages[0] if lines else self._standing
        if lines and self._fitted(text) != text:
            self.more.show()
        self.label.setText(self._fitted(text))
        self.setToolTip("".join(map(plain_tip, self.messages)))
        palette = QPalette()
        palette.setColor(QPalette.ColorRole.Window, QColor(self._colours[level]))
        ink = self._colours["text" if lines else "faint"]
        palette.setColor(QPalette.ColorRole.WindowText, QColor(ink))
        self.setPalette(palette)

    def _fitted(self, text: str) -> str:
        """As much of `text` as there is room for beside the buttons."""
        buttons = self.go, self.switch, self.more, self.close_button
        width = (
            self.width() - 12 - sum(b.sizeHint().width() + 8 for b in buttons if not b.isHidden())
        )
        wrap, words = Qt.TextFlag.TextWordWrap, text[:1000].split(" ")
        while len(words) > 1 and (
            self.fontMetrics().boundingRect(0, 0, width, 0, wrap, text).height() > self.height()
        ):
            words.pop()
            text = " ".join(words) + "…"
        return text
