"""Keeps the strip and the live stack up to date, in the time that other workers leave."""

from collections.abc import Mapping
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from pieslice.model.errors import CancelledError, PiesliceError
from pieslice.preview.line import LinePass, Progress
from pieslice.preview.request import Gain
from pieslice.preview.stacks import StackRequest
from pieslice_app.gui.document import Document
from pieslice_app.gui.live import LivePreview
from pieslice_app.gui.panes.workspace import Workspace
from pieslice_app.gui.worker import Worker

_REST_MS, _STACK_REST_MS = 300, 100
"""The window must have been idle for so long before the pass takes a processor, or all of them."""


class LiveLine(QObject):
    """It works only while the workers that it `yields_to` have nothing to do."""

    advanced = Signal()
    """The shares have changed."""
    told = Signal(object)
    """The stack's warnings."""
    failed = Signal(object)

    def __init__(
        self,
        document: Document,
        workspace: Workspace,
        preview: LivePreview,
        yields_to: list[Worker],
    ) -> None:
        super().__init__(preview)
        self._document, self._workspace, self._preview = document, workspace, preview
        self._yields_to = yields_to
        self.worker = Worker("pieslice-line", self)
        self.shares: Mapping[int, float] = {}
        """By the gather's place. NaN where it cannot be filtered."""
        self.stale: Mapping[int, float] = {}
        """Those of earlier filters."""
        self.complete = True
        """Whether the strip, and any stack, are the document's."""
        self._pass: LinePass | None = None
        self._wanted: StackRequest | None = None
        self._rest = QTimer(self, singleShot=True)
        self._rest.timeout.connect(self._go_on)
        self.worker.early.connect(self._take)
        self.worker.done.connect(self._finish)
        self.worker.failed.connect(self._fail)
        for worker in yields_to:
            worker.started.connect(self.worker.discard)
            worker.idle.connect(self._wait)
        document.changed.connect(self.update)
        document.moved.connect(self.update)

    @property
    def count(self) -> int:
        """The gathers of the line."""
        return len(self._pass.survey.index) if self._pass else 0

    def update(self) -> None:
        """Follow the document, and the display."""
        survey, filters = self._document.survey, tuple(self._document.recipe.filters)
        survey = survey if survey and survey.kind == "gathers" else None
        old, wanted, view = self._pass, self._stack_request(), self._workspace.stack
        same_survey = survey is (old and old.survey)
        if not same_survey or (old and old.filters != filters):
            self._pass = LinePass(survey, filters, self._preview.pilots) if survey else None
            # Old bars stay, faintly, so that the strip does not flicker at every edit.
            self.stale = {**self.stale, **self.shares} if same_survey else {}
            had_bars, self.shares = bool(self.shares), {}
            if had_bars or not same_survey:
                self.advanced.emit()
        if self._pass is not old or wanted != self._wanted:
            self.worker.discard()
            self._wanted, self.complete = wanted, not (self.count > 1 or wanted)
            view.expect(keep=same_survey and wanted is not None)
            if wanted is None or not same_survey:
                self.told.emit(())
        elif self._workspace.dragging:
            self.worker.discard()
        self._wait()

    def _stack_request(self) -> StackRequest | None:
        velocities, display = self._document.velocities, self._workspace.display
        survey, preview = self._document.survey, self._preview
        if not (self._workspace.stack.wanted and velocities and survey and survey.complete):
            return None
        gain = Gain("none" if display.gain == "none" else "agc", display.gain_window)
        return StackRequest(velocities, gain, preview.own_gains, preview.leakage)

    def _wait(self) -> None:
        self._rest.start(_STACK_REST_MS if self._wanted else _REST_MS)

    def _go_on(self) -> None:
        busy = self._preview.busy or any(worker.busy for worker in (self.worker, *self._yields_to))
        # A mouse that holds still in a drag gets the stack, which its next move stops.
        held = self._document.in_gesture and not self._wanted
        if self._pass and not (self.complete or busy or held):
            threads = self._preview.threads if self._wanted else 1
            self.worker.submit(partial(self._pass.run, self._wanted), threads=threads)

    def _take(self, progress: Progress) -> None:
        self.shares = progress.shares
        self.advanced.emit()
        if progress.stacks:
            self._workspace.stack.show(progress.stacks)
            self.told.emit(progress.stacks.warnings)

    def _finish(self, progress: Progress) -> None:
        self.complete = True
        self._take(progress)
        if self._wanted and not progress.stacks:
            self._workspace.stack.refuse()

    def _fail(self, error: Exception) -> None:
        if isinstance(error, CancelledError):
            return
        self.complete = True
        self._workspace.stack.refuse()
        if isinstance(error, PiesliceError):
            self.told.emit([str(error)])
        else:
            self.failed.emit(error)
