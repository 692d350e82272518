"""A table of a polygon's corners, beside the panes."""

import math
import re
from functools import partial
from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt
from PySide6.QtGui import QKeyEvent, QKeySequence, QPalette
from PySide6.QtWidgets import (
    QApplication,
    QDockWidget,
    QGridLayout,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from pieslice import PiesliceError, SettingError
from pieslice.filters.zones.picks import Picks
from pieslice.filters.zones.shapes import SLOWEST
from pieslice.model.pictures import Chart, Outline, Point
from pieslice.model.settings import Spec
from pieslice_app.gui.document import Document
from pieslice_app.gui.panels.editors import ChoiceBox, NumberBox, number_in
from pieslice_app.gui.panels.widgets import PlainLabel, icon_button
from pieslice_app.gui.tools.toolbox import Toolbox
from pieslice_app.gui.units import worded

_COLUMNS: dict[Chart, tuple[tuple[str, str, float], ...]] = {
    "k-f": (("k", "1/m", -math.inf), ("f", "Hz", 0)),
    "f-v": (("f", "Hz", 0), ("v", "m/s", SLOWEST)),
}
"""The name, the unit and the least value of each."""
_MOST_ROWS = 100
"""More would make the window slow, and nobody types as many."""
_WIDTH_IN_DIGITS = 33
_ROW_KEYS: dict[int, int] = {
    Qt.Key.Key_Up: -1, Qt.Key.Key_PageUp: -10, Qt.Key.Key_Down: 1, Qt.Key.Key_PageDown: 10,
}  # fmt: skip
_HOW = "Fill the empty row to add a corner."


class CornerTable(QDockWidget):
    """Shows the polygon that was touched last, on the chart in view. What is typed applies."""

    def __init__(self, document: Document, tools: Toolbox) -> None:
        super().__init__("Corners")
        self._document, self._tools = document, tools
        self._chart: Chart = "k-f"
        self._points: Outline = ()
        self._shown: object = None
        self._before_typing: Picks | None = None
        self.rows: list[tuple[Any, ...]] = []
        """Each has two numbers, and buttons to insert and to remove."""
        self.which, self.note = ChoiceBox(), PlainLabel()
        self.which.setAccessibleName("Polygon")
        self.which.activated.connect(self._choose)
        self.note.setWordWrap(True)
        self.headings = PlainLabel(), PlainLabel()
        self.paste = QPushButton("Paste two columns")
        self.paste.setToolTip("Replace this polygon's corners by those on the clipboard")
        self.paste.clicked.connect(self._paste)
        self._arrange()

    def _arrange(self) -> None:
        cells, body, self._scroll = QWidget(), QWidget(), QScrollArea()
        self._grid = QGridLayout(cells)
        self._grid.setContentsMargins(2, 2, 2, 2)
        self._grid.setSpacing(2)
        self._grid.setAlignment(Qt.AlignmentFlag.AlignTop)
        for number, heading in enumerate(self.headings):
            self._grid.addWidget(heading, 0, number)
        self._scroll.setWidget(cells)
        self._scroll.setWidgetResizable(True)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        column = QVBoxLayout(body)
        column.setContentsMargins(0, 2, 4, 2)
        for widget in (self.which, self.note, self._scroll, self.paste):
            column.addWidget(widget)
        body.setFixedWidth(_WIDTH_IN_DIGITS * self.fontMetrics().horizontalAdvance("0"))
        self.setWidget(body)
        self.setFeatures(self.DockWidgetFeature.DockWidgetClosable)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        self.toggleViewAction().setVisible(False)

    def open(self) -> None:
        """Show the table, with the cursor in its first cell."""
        self.show()
        self.refresh()
        if self.rows:
            self.rows[0][0].setFocus(Qt.FocusReason.TabFocusReason)

    # Showing

    def refresh(self, *_: object) -> None:
        """Follow the document. The table goes when the polygons are put down."""
        if self.isHidden():
            return
        picks, tool, plot = self._document.zone, self._tools.polygon_tool, self._tools.spectrum
        if not (picks and (picks.mode == "polygon" or self._tools.protecting)):
            self.hide()
            return
        self.widget().setEnabled(plot is not None)
        if plot is None:
            self._shown = None
            self._say("Corners can be typed while the spectrum is shown.")
            return
        polygons, depth = tool.corners(), self._document.in_depth
        if (shown := (tool, polygons, tool.active, plot.chart, depth)) == self._shown:
            return
        self._shown, self._chart = shown, plot.chart
        noun = "Protect polygon" if self._tools.protecting else "Polygon"
        self.which.clear()
        self.which.addItems([*(f"{noun} {n + 1}" for n in range(len(polygons))), "New polygon"])
        self.which.setCurrentIndex(max(tool.active, 0))
        for heading, (name, unit, _least) in zip(self.headings, _COLUMNS[plot.chart], strict=True):
            heading.setText(f"{worded(name, depth=depth)} ({worded(unit, depth=depth)})")
        self._choose()

    def _choose(self) -> None:
        points = self._points = [*self._tools.polygon_tool.corners(), ()][self.which.currentIndex()]
        count = min(len(points) + 1, _MOST_ROWS)
        while len(self.rows) < count:
            self._add_row()
        for number, row in enumerate(self.rows):
            is_corner = number < min(len(points), count)
            for column, box in enumerate(row[:2]):
                box.show_value(points[number][column] if is_corner else None)
                box.setAccessibleName(f"{self.headings[column].text()} of corner {number + 1}")
                box.setVisible(number < count)
            for button in row[2:]:
                button.setVisible(is_corner)
        cut = f"The first {count} of {len(points)} corners are shown."
        self._say(cut if len(points) >= count else _HOW)

    def _add_row(self) -> None:
        number = len(self.rows)
        boxes = [
            NumberBox(Spec(label="Corner", help="", step=0), partial(self._typed, number, column))
            for column in (0, 1)
        ]
        for box in boxes:
            box.setButtonSymbols(NumberBox.ButtonSymbols.NoButtons)
            box.installEventFilter(self)
        insert = icon_button("add", "Insert a corner after this one", 12)
        remove = icon_button("remove", "Remove this corner", 12)
        for button, action in ((insert, self._insert), (remove, self._remove)):
            button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            button.clicked.connect(partial(action, number))
        self.rows.append((*boxes, insert, remove))
        for column, widget in enumerate(self.rows[-1]):
            self._grid.addWidget(widget, number + 1, column)
        self.setTabOrder(self.rows[number - 1][1] if number else self.which, boxes[0])
        self.setTabOrder(*boxes)

    def _say(self, text: str, *, wrong: bool = False) -> None:
        roles = QPalette.ColorRole
        self.note.setForegroundRole(roles.BrightText if wrong else roles.PlaceholderText)
        self.note.setText(text)

    # Editing

    def _checked(self, column: int, value: Any, place: str) -> float:
        _, _, least = _COLUMNS[self._chart][column]
        if not (isinstance(value, float) and math.isfinite(value) and value >= least):
            rule = f" from {least:g} up" if math.isfinite(least) else ""
            heading = self.headings[column].text()
            raise SettingError(f"{place}: {heading} must be a number{rule}, not {value!r:.20}.")
        return value

    def _store(self, points: Outline) -> None:
        self._tools.polygon_tool.set_corners(self.which.currentIndex(), points)

    def _typed(self, row: int, column: int, value: Any, finished: bool) -> None:
        document, points, wrong = self._document, self._points, ""
        if self._before_typing is None:
            self._before_typing = document.picks or Picks()
            document.begin_gesture()
        before, boxes = self._before_typing, self.rows[row][:2]
        try:
            if value is not None:
                corner = list(points[row]) if row < len(points) else [box.value for box in boxes]
                corner[column] = self._checked(column, value, f"Corner {row + 1}")
                if None in corner:
                    boxes[column].show_value(value)
                else:
                    self._store((*points[:row], (corner[0], corner[1]), *points[row + 1 :]))
        except PiesliceError as error:
            wrong = str(error)
        if not finished:
            return
        self._before_typing = None
        if wrong or value is None:  # A valid beginning of a wrong number must not stay behind.
            document.set_picks(before)
            boxes[column].show_value(self._points[row][column] if self._points[row:] else None)
        document.end_gesture()
        self._say(wrong or _HOW, wrong=bool(wrong))

    def _settled(self) -> Outline:
        """The corners, once what is being typed has been entered."""
        for row in self.rows:
            for box in row[:2]:
                box.editingFinished.emit()
        return self._points

    def _insert(self, row: int, *_: bool) -> None:
        if (points := self._settled())[row:]:
            (x1, y1), (x2, y2) = points[row], points[(row + 1) % len(points)]
            self._store((*points[: row + 1], ((x1 + x2) / 2, (y1 + y2) / 2), *points[row + 1 :]))

    def _remove(self, row: int, *_: bool) -> None:
        points = self._settled()
        self._store(points[:row] + points[row + 1 :])

    def _paste(self) -> None:
        self._settled()
        lines = enumerate(QApplication.clipboard().text().splitlines(), 1)
        try:
            if not (points := tuple(self._corner_in(*line) for line in lines if line[1].strip())):
                raise SettingError("The clipboard holds no text. Copy two columns of numbers.")
            self._store(points)
        except PiesliceError as error:
            self._say(f"Nothing was pasted. {error}", wrong=True)

    def _corner_in(self, number: int, line: str) -> Point:
        words = re.split(r",?\s+|\s*;\s*", line.strip())
        words = words if words[1:] else line.split(",")
        if len(words) != 2:
            first, second = (heading.text() for heading in self.headings)
            raise SettingError(f"Line {number} must hold two numbers: {first}, then {second}.")
        x, y = (self._checked(n, number_in(words[n]), f"Line {number}") for n in (0, 1))
        return x, y

    def eventFilter(self, box: QObject, event: QEvent) -> bool:
        """Up and Down change the row, and Ctrl+V of more than one number pastes the columns."""
        if not (isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress):
            return False
        if by := _ROW_KEYS.get(event.key()):
            number, row = next((n, row) for n, row in enumerate(self.rows) if box in row)
            last = min(len(self._points), len(self.rows) - 1)
            target = self.rows[min(max(number + by, 0), last)][row.index(box)]
            target.setFocus(Qt.FocusReason.TabFocusReason)
            return True
        pasting = event.matches(QKeySequence.StandardKey.Paste)
        if pasting and isinstance(number_in(QApplication.clipboard().text()), str):
            self._paste()
            return True
        return False
