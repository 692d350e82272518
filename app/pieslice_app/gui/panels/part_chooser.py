"""Choose what is shown of a gather that has several lines."""

from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QComboBox, QHBoxLayout, QSlider, QWidget

from pieslice.preview.request import Part, Way
from pieslice_app.gui.document import Document

_WAYS: dict[Way, str] = {
    "all": "All lines", "line": "One line", "shot": "Shot", "receiver": "Receiver",
    "time": "Time slice",
}  # fmt: skip


class PartChooser(QWidget):
    """It stands in the input's title, and is hidden for a gather of one line."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.part = Part()
        self.way, self.slider = QComboBox(), QSlider(Qt.Orientation.Horizontal)
        self.way.setToolTip("What is shown of this gather. All of it is filtered.")
        self.way.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.slider.setToolTip("Step through them ([ and ])")
        self.slider.setMinimumWidth(30)
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self.way)
        row.addWidget(self.slider)
        self.way.activated.connect(self._choose)
        self.slider.actionTriggered.connect(lambda: self._go_to(self.slider.sliderPosition()))
        self.hide()

    def show_part(self, part: Part) -> None:
        """Follow what is on the screen."""
        if part.ways != self.part.ways:
            self.way.clear()
            self.way.addItems([_WAYS[way] for way in part.ways])
        self.part = part
        self.way.setCurrentIndex(part.ways.index(part.way))
        self.slider.setEnabled(part.count > 1)
        if not self.slider.isSliderDown():
            self.slider.setRange(0, part.count - 1)
            self.slider.setValue(part.place)
        self.setVisible(len(part.ways) > 1)

    def step(self, by: int) -> None:
        """Show the next part, or the one before. Lines that are side by side give way to one."""
        view = self._document.view
        if self.part.way == "all":
            self._choose(len(self.part.ways) - 1)
        else:
            asked = view.place is not None and view.part == self.part.way
            self._go_to(
                min(view.place or 0, self.part.count - 1) + by if asked else self.part.place + by
            )

    def _choose(self, number: int) -> None:
        self._document.look(replace(self._document.view, part=self.part.ways[number], place=None))

    def _go_to(self, place: int) -> None:
        place = min(max(place, 0), self.part.count - 1)
        self._document.look(replace(self._document.view, part=self.part.way, place=place))
