"""The scroll bar of a record that is shown a stretch at a time."""

from dataclasses import replace

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QScrollBar

from pieslice.preview.request import Frame
from pieslice_app.gui.document import Document


class ShownStretch(QObject):
    """The times of a long record that are on the screen. A document has one, which panels share."""

    changed = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self._document = document
        self._t0, self._dt, self._count, self._last = 0.0, 1.0, 0, 0

    @staticmethod
    def of(document: Document) -> "ShownStretch":
        """The document's own."""
        return document.findChild(ShownStretch) or ShownStretch(document)

    @property
    def times(self) -> tuple[float, float] | None:
        """Its first second, and the one after its last sample. None if the gather is whole."""
        start = self._t0 + min(self._document.view.start, self._last) * self._dt
        return (round(start, 9), round(start + self._count * self._dt, 9)) if self._count else None

    def follow(self, frame: Frame) -> None:
        """Take the stretch of a frame."""
        stretch, gather, self._count = frame.input.stretch, frame.input.gather, 0
        if stretch and gather:
            self._t0, self._dt = gather.t0 - stretch.first * gather.dt, gather.dt
            self._count = stretch.count
            self._last = frame.request.survey.source.length - stretch.count
        self.changed.emit()

    def go_to(self, time: float) -> None:
        """Show the stretch that starts then, or else the record's first or last."""
        start = round(min(max((time - self._t0) / self._dt, 0), self._last))
        self._document.look(replace(self._document.view, start=start))


class Scroller(QScrollBar):
    """It counts samples, and is hidden for a gather that is shown whole."""

    def __init__(self, document: Document) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._document = document
        self.setToolTip("Move along the record (PgUp and PgDown). Ctrl+G goes to a time.")
        self.actionTriggered.connect(self._go)
        self.hide()

    def follow(self, frame: Frame) -> None:
        """Take the stretch that is on the screen."""
        if stretch := frame.input.stretch:
            self.setRange(0, frame.request.survey.source.length - stretch.count)
            self.setPageStep(stretch.count)
            self.setSingleStep(max(1, stretch.count // 8))
            if not self.isSliderDown():
                self.setValue(self._document.view.start)
        self.setVisible(stretch is not None)
        ShownStretch.of(self._document).follow(frame)

    def can_turn(self, by: int) -> bool:
        """Whether there is another page that way."""
        return not self.isHidden() and self.value() != (self.maximum() if by > 0 else 0)

    def turn(self, by: int) -> None:
        """Go a page on or back, or at the record's end to the next gather."""
        steps, document = QScrollBar.SliderAction, self._document
        if self.can_turn(by):
            self.triggerAction(steps.SliderPageStepAdd if by > 0 else steps.SliderPageStepSub)
        else:
            document.go_to(document.view.index + by)

    def _go(self) -> None:
        self._document.look(replace(self._document.view, start=self.sliderPosition()))
