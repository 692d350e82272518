"""Step through gathers or slices, or go to a time. Control gathers are marked on the slider."""

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QAction, QColor, QPainter, QPaintEvent, QPalette, QPolygonF
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSizePolicy, QSlider, QToolButton, QWidget

from pieslice.geometry.gathers import noun
from pieslice.geometry.midpoints import known_bins
from pieslice.model.settings import Spec
from pieslice.preview.request import Cut
from pieslice_app.gui.document import Document
from pieslice_app.gui.panels.editors import NumberBox
from pieslice_app.gui.panels.scroller import ShownStretch
from pieslice_app.gui.panels.widgets import ElidedLabel, PlainLabel
from pieslice_app.gui.units import worded
from pieslice_resources import MARKS

CUTS: dict[Cut, str] = {
    "inline": "Inline", "crossline": "Crossline", "time": "Time slice",
    "arbitrary": "Arbitrary line",
}  # fmt: skip
_HALF_HANDLE = 7


class _MarkedSlider(QSlider):
    def __init__(self) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.marks: list[int] = []

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(MARKS["region"]))
            for mark in self.marks:
                x = _HALF_HANDLE + (self.width() - 2 * _HALF_HANDLE) * mark / max(self.maximum(), 1)
                painter.drawPolygon(
                    QPolygonF([QPointF(x - 4, 0), QPointF(x + 4, 0), QPointF(x, 7)])
                )


class Navigator(QWidget):
    """Gathers are counted from 1; lines go by their own numbers, and slices by their time."""

    def __init__(self, document: Document, previous: QAction, following: QAction) -> None:
        super().__init__()
        self._document = document
        self.cut, self._noun, self.after = QComboBox(), PlainLabel(), PlainLabel()
        self.label = ElidedLabel(QPalette.ColorRole.WindowText)
        self.cut.addItems(list(CUTS.values()))
        self.cut.setToolTip("How the cube is sliced")
        self.number = NumberBox(Spec(label="Go to", help=""), self._typed)
        self.number.setButtonSymbols(NumberBox.ButtonSymbols.NoButtons)
        self.number.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.number.setFixedWidth(self.fontMetrics().horizontalAdvance("000000") + 8)
        self.number.setToolTip("Type a number and press Enter to go there")
        self._stretch = ShownStretch.of(document)
        self.time = NumberBox(Spec(label="Time", help="", step=1), self._typed_time)
        self.time.setButtonSymbols(NumberBox.ButtonSymbols.NoButtons)
        self.time.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.time.setFixedWidth(self.fontMetrics().horizontalAdvance("000000000") + 8)
        self.time.setToolTip("The time at the top. Type another and press Enter to go there")
        self._timing = PlainLabel("Time"), self.time, PlainLabel("s")
        self.slider = _MarkedSlider()
        self.slider.setFixedSize(110, 26)
        self.slider.setToolTip(
            "Move along the line. Triangles mark the gathers that have picks, a fan or velocities."
        )
        buttons = QToolButton(), QToolButton()
        for button, action in zip(buttons, (previous, following), strict=True):
            button.setDefaultAction(action)
            button.setAutoRaise(True)
        self._buttons, self._counting = buttons, (self.number, self.after, self.slider)
        row = QHBoxLayout(self)
        row.setContentsMargins(4, 0, 4, 0)
        row.setSpacing(4)
        for widget in (
            self.cut,
            buttons[0],
            self._noun,
            self.number,
            self.after,
            *self._timing,
            buttons[1],
            self.slider,
            self.label,
        ):
            row.addWidget(widget)
        row.setStretchFactor(self.label, 1)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        self.cut.activated.connect(self._cut)
        self.slider.valueChanged.connect(self._slid)
        self._shown: object = None
        self._marked: tuple[object, object, list[int]] = None, None, []
        document.changed.connect(self._refresh)
        document.moved.connect(self._refresh)
        self._stretch.changed.connect(self._refresh)
        for timing in self._timing:
            timing.hide()

    def ask_for_number(self) -> None:
        """Put the cursor where a number is typed: in a long record, a time."""
        box = self.time if self._stretch.times else self.number
        box.setFocus()
        box.selectAll()

    def _typed_time(self, value: object, finished: bool) -> None:
        if not finished:
            return
        if isinstance(value, float) and np.isfinite(value):
            self._stretch.go_to(value)
        self._shown = None
        self._refresh()

    def _scale(self) -> tuple[float, float]:
        """What is shown for the first place, and the step from one to the next."""
        survey, cut, numbers = (
            self._document.survey,
            self._document.view.cut,
            self._document.numbers,
        )
        if survey and cut == "time":
            return 1000 * survey.reader.t0, 1000 * survey.reader.dt
        if cut == "gather":
            return 1, 1
        return float(numbers[0]), float(numbers[1] - numbers[0]) if len(numbers) > 1 else 1

    def _typed(self, value: object, finished: bool) -> None:
        if not finished:
            return
        if isinstance(value, float) and np.isfinite(value):
            (first, step), now = self._scale(), self._document.view.index
            place = (value - first) / step
            # An arrow key asks for one more, which may be less than one step.
            self._document.go_to(
                round(place) if round(place) != now else now + int(np.sign(round(place - now, 6)))
            )
        self._shown = None
        self._refresh()

    def _cut(self, number: int) -> None:
        self._document.cut_by(list(CUTS)[number])

    def _slid(self, index: int) -> None:
        if self._shown:
            self._document.go_to(index)

    def _with_velocities(self) -> list[int]:
        """The places of the gathers that lie nearest to the control points of the velocities."""
        survey, velocities = self._document.survey, self._document.velocities
        if not (survey and velocities and velocities.lateral and (bins := known_bins(survey))):
            return []
        if self._marked[:2] != (bins, velocities):
            self._marked = bins, velocities, bins.nearest(velocities.controls).tolist()
        return self._marked[2]

    def _refresh(self) -> None:
        document, survey, view = self._document, self._document.survey, self._document.view
        depth, times = document.in_depth, self._stretch.times
        picked = self._with_velocities()
        shown = survey, view.cut, view.index, document.controls, picked, depth, times
        if survey is None or shown == self._shown:
            return
        self._shown = None
        self.cut.setVisible(survey.kind == "cube")
        self.cut.setItemText(2, worded(CUTS["time"], depth=depth))
        alone = bool(times) and document.count == 1  # Its time takes the place of "1 of 1".
        self._noun.setVisible(survey.kind != "cube" and not alone)
        self._noun.setText(noun(survey.index.key) if survey.kind == "gathers" else "Section")
        steps = survey.kind != "section" and view.cut != "arbitrary"
        for widgets, visible in (
            ((*self._buttons, self.label), steps),
            (self._counting, steps and not alone),
            (self._timing, bool(times)),
        ):
            for widget in widgets:
                widget.setVisible(visible)
        self.time.show_value(times[0] if times else None)
        if view.cut != "gather":
            self.cut.setCurrentIndex(list(CUTS).index(view.cut))
        first, step = self._scale()
        self.number.show_value(first + step * view.index)
        after = worded("ms", depth=depth) if view.cut == "time" else ""
        if view.cut == "gather":
            after = f"of {document.count}" + "+" * (not survey.complete)
        named = view.cut == "gather" and document.number != view.index + 1
        self.label.setText(f"{survey.index.key} {document.number}" if named else "")
        self.after.setText(after)
        self.slider.setRange(0, document.count - 1)
        self.slider.setValue(view.index)
        along = view.cut in ("gather", getattr(document.step, "along", None))
        marked = (
            np.isin(document.numbers, list(document.controls))
            if along and document.controls
            else ()
        )
        self.slider.marks = sorted({*np.flatnonzero(marked).tolist(), *picked})
        self.slider.update()
        self._shown = shown
