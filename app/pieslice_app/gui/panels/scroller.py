"""The scroll bar of a record that is shown a stretch at a time."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QScrollBar

from pieslice.preview.request import Frame
from pieslice_app.gui.document import Document


class Scroller(QScrollBar):
    """It counts samples, and is hidden for a gather that is shown whole."""

    def __init__(self, document: Document) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self._document = document
        self.setToolTip("Move along the record (PgUp and PgDown)")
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
