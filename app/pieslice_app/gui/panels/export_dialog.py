"""Ask what to export, and where."""

from pathlib import Path

from PySide6.QtGui import QPalette
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSpinBox,
    QWidget,
)

from pieslice import PiesliceError, SettingError
from pieslice.batch.export import Destination
from pieslice.batch.time_range import Times, samples_of
from pieslice.formats.atomic import check_targets
from pieslice.model.work import MOST_THREADS
from pieslice_app.gui import dialogs
from pieslice_app.gui.document import Document
from pieslice_app.gui.panels.scroller import ShownStretch
from pieslice_app.gui.panels.widgets import PlainLabel

_ALL, _THIS, _RANGE = range(3)


class ExportDialog(QDialog):
    """Accepted, it has a `destination` that the user has agreed to replace."""

    def __init__(self, document: Document, suggested: Path, threads: int, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export")
        self._document = document
        self.destination: Destination | None = None
        self._folder = suggested.parent
        self.path, browse = QLineEdit(str(suggested)), QPushButton("Browse…", autoDefault=False)
        self.path.setMinimumWidth(380)
        self.which, self.first, self.last = QComboBox(), QSpinBox(), QSpinBox()
        self.which.addItems([f"All {document.count}", "This gather", "A range"])
        self._to = PlainLabel("to")
        for box, value in ((self.first, document.view.index + 1), (self.last, document.count)):
            box.setRange(1, document.count)
            box.setValue(value)
        stretch = None if document.in_depth else ShownStretch.of(document).times
        self.times = QComboBox()
        self.times.addItems(["All", "A range"])
        self.start, self.end = (QLineEdit(f"{time:.12g}") for time in stretch or (0, 0))
        self._time_range = self.start, PlainLabel("to"), self.end, PlainLabel("s")
        for edit in (self.start, self.end):
            edit.setFixedWidth(self.fontMetrics().horizontalAdvance("0000000000") + 8)
        self.difference, self.threads = QCheckBox("Also write the difference"), QSpinBox()
        self.report = QCheckBox("Also write a report")
        self.threads.setRange(1, MOST_THREADS)
        self.threads.setValue(threads)
        self.complaint = PlainLabel()
        self.complaint.setWordWrap(True)
        self.complaint.setForegroundRole(QPalette.ColorRole.BrightText)
        self.buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        self.go = self.buttons.addButton("Export", QDialogButtonBox.ButtonRole.AcceptRole)
        for widget, tip in {
            self.path: "The ending picks the format: .sgy, .segy, .su, .npy or .h5",
            browse: "Choose the file",
            self.which: "Which gathers to write",
            self.first: "The first gather, counted from 1",
            self.last: "The last gather",
            self.times: "Which times to write. A range is filtered with its surroundings.",
            self.start: "The first time, in seconds. It is preset to the stretch on the screen.",
            self.end: "The time before which the range ends",
            self.difference: "What was removed, in a second file whose name ends in -difference",
            self.report: "What was removed and found on each gather, in a file ending -report.csv",
            self.threads: "How many processors to use. The result is the same with any number.",
        }.items():
            widget.setToolTip(tip)
        form = QFormLayout(self)
        form.addRow("File", _row(self.path, browse))
        gathers = _row(self.which, self.first, self._to, self.last, stretch=True)
        form.addRow("Gathers", gathers)
        form.setRowVisible(gathers, document.view.cut == "gather" and document.count > 1)
        times = _row(self.times, *self._time_range, stretch=True)
        form.addRow("Times", times)
        form.setRowVisible(times, stretch is not None)
        form.addRow("", self.difference)
        form.addRow("", self.report)
        form.setRowVisible(self.report, document.view.cut == "gather")
        form.addRow("Threads", _row(self.threads, stretch=True))
        form.addRow(self.complaint)
        form.addRow(self.buttons)
        self.go.setDefault(True)
        browse.clicked.connect(self._browse)
        self.which.currentIndexChanged.connect(self._show_range)
        self.times.currentIndexChanged.connect(self._show_range)
        self.buttons.accepted.connect(self._check)
        self.buttons.rejected.connect(self.reject)
        self._show_range()

    def _show_range(self) -> None:
        for widget in (self.first, self._to, self.last):
            widget.setVisible(self.which.currentIndex() == _RANGE)
        for part in self._time_range:
            part.setVisible(self.times.currentIndex() != _ALL)

    def _chosen_times(self) -> Times | None:
        if self.times.currentIndex() == _ALL:
            return None
        try:
            return float(self.start.text()), float(self.end.text())
        except ValueError:
            raise SettingError("The times must be numbers of seconds, such as 90.5.") from None

    def _browse(self) -> None:
        if path := dialogs.choose_to_save(
            self, "Export", dialogs.OUTPUTS, Path(self.path.text()), ask=False
        ):
            self.path.setText(str(path))

    def _check(self) -> None:
        survey, here = self._document.survey, self._document.view.index
        low, high = sorted((self.first.value(), self.last.value()))
        gathers = {_ALL: None, _THIS: [here], _RANGE: range(low - 1, high)}[
            self.which.currentIndex()
        ]
        output = self._folder / Path(self.path.text().strip() or "output").expanduser()
        try:
            output = output if output.suffix else output.with_suffix(".sgy")
            difference = (
                output.with_stem(output.stem + "-difference")
                if self.difference.isChecked()
                else None
            )
            report = output.with_name(output.stem + "-report.csv")
            to = Destination(
                output=output,
                difference=difference,
                report=report if self.report.isChecked() else None,
                gathers=gathers,
                times=self._chosen_times(),
                overwrite=True,
            )
            if survey:
                samples_of(survey, gathers, to.times)
            check_targets(to.named, survey.source.inputs if survey else ())
            existing = to.in_the_way()
        except (PiesliceError, ValueError) as error:
            self.complaint.setText(str(error))
            return
        if not existing or dialogs.ask(self, f"Replace {dialogs.listed(existing)}?", "Replace"):
            self.destination = to
            self.accept()


def _row(*widgets: QWidget, stretch: bool = False) -> QWidget:
    holder = QWidget()
    row = QHBoxLayout(holder)
    row.setContentsMargins(0, 0, 0, 0)
    for widget in widgets:
        row.addWidget(widget)
    if stretch:
        row.addStretch()
    return holder
