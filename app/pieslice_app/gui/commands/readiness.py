"""Before a command acts, what is typed is entered, and what follows from it has arrived."""

from collections.abc import Callable, Iterable, Sequence

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QAbstractSpinBox, QComboBox, QWidget

from pieslice import SettingError
from pieslice_app.gui.commands.base import Context
from pieslice_app.gui.line import LiveLine
from pieslice_app.gui.panels.form import Form
from pieslice_app.gui.worker import Worker

TAKING = {
    "export": "The export", "save_dips": "The steering cube", "save_picture": "The picture",
    "save_recipe": "The recipe", "save_picks": "Saving", "copy_command": "The command line",
    "export_stack": "The stack", "save_velocities": "Saving",
}  # fmt: skip
"""The commands that take something out of the window, and what each is called while it waits."""
_OF_ALL_TRACES = ("export", "save_dips", "save_picture", "export_stack")


def enter_typing(windows: Iterable[QWidget], *, strict: bool = False) -> None:
    """Do what Enter would in each window's field, and raise if its value is refused.

    A field is also left, and its value refused, as a menu opens or another window is clicked.
    With `strict` a complaint that stands from then is raised too, once.
    """
    for window in windows:
        field = window.focusWidget()
        if isinstance(field, QComboBox):
            line = field.lineEdit()
            finished = line.editingFinished if line else None
        else:
            finished = field.editingFinished if isinstance(field, QAbstractSpinBox) else None
        if finished is None and not strict:
            continue
        complaints = [form.complaint for form in window.findChildren(Form)]
        standing = {one: one.text() for one in complaints if one.isVisible()}
        if finished is not None:
            finished.emit()
        for complaint in complaints:
            text = complaint.text()
            if complaint.isVisible() and (strict or standing.get(complaint) != text):
                complaint.hide()
                raise SettingError(f"{text} Nothing was done, and the field has its last value.")


class Waiting(QObject):
    """Holds a command back until the survey, the filter and the panes are the document's."""

    def __init__(
        self, context: Context, opening: Worker, suggesting: Sequence[Worker], line: LiveLine,
        run: Callable[[str], None],
    ) -> None:  # fmt: skip
        super().__init__(context.parent)
        self._context, self._opening, self._suggesting = context, opening, suggesting
        self._line, self._run, self._held = line, run, ""
        opening.failed.connect(self.drop)
        for worker in (opening, context.preview.worker):
            worker.idle.connect(self._resume)
        # These also come while an edit is being passed round, and not all have heard of it.
        for signal in (context.document.changed, line.worker.idle, *(w.idle for w in suggesting)):
            signal.connect(self._resume, Qt.ConnectionType.QueuedConnection)

    def holds(self, name: str) -> bool:
        """Whether the command must wait. If so, it is run as soon as it can be."""
        if awaited := self._awaited(name):
            self._held = name
            self._context.banner.tell("waiting", "note", f"{TAKING[name]} waits until {awaited}.")
        return bool(awaited)

    def drop(self) -> None:
        """Forget the command that waits."""
        self._held = ""
        self._context.banner.tell("waiting", "note")

    def _awaited(self, name: str) -> str:
        document, preview = self._context.document, self._context.preview
        if name not in TAKING:
            return ""
        if self._opening.busy and (name in _OF_ALL_TRACES or preview.rereading):
            return "the file is indexed"
        suggesting = any(worker.busy for worker in self._suggesting)
        if suggesting or (document.zone and document.wants_opening and preview.busy):
            return "the filter has its settings"
        if name == "save_picture":
            if preview.busy:
                return "the panes are filtered"
            if self._context.workspace.stack.wanted and not self._line.complete:
                return "the line is stacked"
        return ""

    def _resume(self) -> None:
        name = self._held
        if name and not (self._awaited(name) or self._context.document.in_gesture):
            self.drop()
            self._run(name)
