"""The status bar: what is under the cursor, the spacing, and whatever is at work."""

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QHBoxLayout, QProgressBar, QStatusBar, QWidget

from pieslice_app.gui.panels.widgets import ElidedLabel, PlainLabel, icon_button
from pieslice_app.gui.worker import Worker

_SHOW_AFTER_MS = 250


class Activity(QWidget):
    """A worker's progress, with a button to stop it. Quick work never shows."""

    def __init__(self, text: str, worker: Worker) -> None:
        super().__init__()
        self.bar, self.stop = QProgressBar(), icon_button("close", f"Stop {text.lower()}", 12)
        self.bar.setFixedSize(110, 12)
        self.bar.setTextVisible(False)
        row = QHBoxLayout(self)
        row.setContentsMargins(6, 0, 0, 0)
        for widget in (PlainLabel(text), self.bar, self.stop):
            row.addWidget(widget)
        self._delay = QTimer(self, singleShot=True, interval=_SHOW_AFTER_MS)
        self._delay.timeout.connect(self.show)
        self.stop.clicked.connect(worker.cancel)
        worker.started.connect(self._begin)
        worker.progress.connect(self._advance)
        worker.done.connect(self._answered)
        worker.idle.connect(self._end)
        self._worker = worker
        self.hide()

    def _begin(self) -> None:
        if not self._delay.isActive() and self.isHidden():
            self.bar.setRange(0, 0)
            self._delay.start()

    def _advance(self, share: float) -> None:
        self.bar.setRange(0, 1000)
        self.bar.setValue(round(1000 * share))

    def _answered(self) -> None:
        """A long drag keeps the worker busy, but nobody is kept waiting."""
        self._end()
        if self._worker.busy:
            self._begin()

    def _end(self) -> None:
        self._delay.stop()
        self.hide()


class StatusBar(QStatusBar):
    """Its height never changes, so the panes stay put."""

    def __init__(self) -> None:
        super().__init__()
        self.readout = ElidedLabel(QPalette.ColorRole.WindowText)
        self.spacing = ElidedLabel(QPalette.ColorRole.WindowText)
        self.spacing.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.addPermanentWidget(self.readout, 1)
        self.addPermanentWidget(self.spacing, 1)
        self.setContentsMargins(6, 0, 6, 0)
        self.setSizeGripEnabled(False)
        self.setFixedHeight(self.fontMetrics().height() + 12)

    def watch(self, text: str, worker: Worker) -> Activity:
        """Show when `worker` is busy."""
        activity = Activity(text, worker)
        self.addPermanentWidget(activity)
        activity.hide()
        return activity
