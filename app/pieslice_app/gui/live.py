"""Keeps the panes up to date with the document, through the preview worker."""

from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from pieslice import Recipe
from pieslice.batch.pilots import Pilots
from pieslice.filters.chain import active
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.registry import view_of
from pieslice.model.errors import CancelledError
from pieslice.model.settings import values_of
from pieslice.model.work import cores
from pieslice.preview.previewer import Previewer, analysis_key
from pieslice.preview.request import Frame, Gain, Request
from pieslice_app.gui.document import Document
from pieslice_app.gui.panes.pane import Pane
from pieslice_app.gui.panes.workspace import Workspace
from pieslice_app.gui.saved import velocities_in
from pieslice_app.gui.worker import Worker

_INPUT_ALONE_AFTER_MS = 150
_DIM_AFTER_MS = 300
"""Outdated panes are dimmed once no frame has come for so long; sooner would be a flicker."""
_AT_REST_MS = 150
"""A mouse that holds still for so long gets the exact result in place of the draft.

The line's pilot gathers wait as long, so that a drag or a held key does not wait for them.
"""


class LivePreview(QObject):
    """The panes never settle on a result that is not the document's."""

    shown = Signal(object)
    """A frame is on the screen."""
    failed = Signal(object)
    adopted = Signal(object)
    """The document took the settings that its filter proposed. These are their warnings."""

    def __init__(self, document: Document, workspace: Workspace, parent: QObject) -> None:
        super().__init__(parent)
        self._document, self._workspace = document, workspace
        self.pilots = Pilots()
        self._previewer = Previewer(self.pilots)
        self.worker = Worker("pieslice-preview", self)
        self.threads = cores()
        self.leakage = self.amplitudes = self.by_velocity = self.own_gains = False
        self.flattened = self.semblance = False
        self.request: Request | None = None
        self._early: Frame | None = None
        self._patience = QTimer(self, singleShot=True, interval=_INPUT_ALONE_AFTER_MS)
        self._patience.timeout.connect(self._show_input_alone)
        self._rest = QTimer(self, singleShot=True, interval=_AT_REST_MS)
        self._rest.timeout.connect(self._make_exact)
        self._overdue = QTimer(self, singleShot=True, interval=_DIM_AFTER_MS)
        self._overdue.timeout.connect(self._dim)
        self._dimmed: list[Pane] = []
        self._refining = self._provisional = self._put_off = False
        self.worker.early.connect(self._hold)
        self.worker.done.connect(self._show)
        self.worker.failed.connect(self._fail)
        document.moved.connect(self.update)
        workspace.restacked.connect(self._watch_for_delay)

    @property
    def busy(self) -> bool:
        """Whether the exact frame is yet to come."""
        return self.worker.busy or self._rest.isActive()

    @property
    def rereading(self) -> bool:
        """Whether the survey is yet to follow a change in how the file is read."""
        survey = self._document.survey
        return survey is not None and survey.reader.reading != self._document.recipe.reading

    @property
    def settled(self) -> bool:
        """Whether the panes show the document's exact frame."""
        return bool(self._workspace.frame) and not (self.busy or self._outdated())

    def _outdated(self) -> list[Pane]:
        """The panes that show something other than what the document holds."""
        panes, outdated = self._workspace, self._of_another_request()
        if not panes.stack.wanted:
            return outdated
        stacks = panes.traces[1:] if panes.stack.outdated else []
        return [pane for pane in outdated if pane not in panes.traces] + stacks

    def _of_another_request(self) -> list[Pane]:
        panes, frame, new = self._workspace, self._workspace.frame, self.request
        if frame is None or new is None:
            return []
        old = frame.request
        if self.rereading or (old.survey, old.view) != (new.survey, new.view):
            return [*panes.traces, *panes.plots, panes.amplitudes]
        results = [panes.output, panes.difference, panes.amplitudes]
        outdated = results if old.filters != new.filters and frame.output is not None else []
        if (old.filters, old.current) != (new.filters, new.current):
            # What is being picked on stays clear.
            same_analysis = analysis_key(new) and analysis_key(new) == analysis_key(old)
            if not (self._document.in_gesture or same_analysis):
                return outdated + panes.plots
        return outdated

    def _dim(self) -> None:
        self._dimmed = self._outdated()
        for pane in self._workspace.panes:
            pane.dim(pane in self._dimmed)

    def _watch_for_delay(self) -> None:
        """Panes that are dim stay so until they are true, however many frames come between."""
        if self._dimmed:
            self._dim()
        elif not self._overdue.isActive() and (self.worker.busy or self._outdated()):
            self._overdue.start()

    def _make_exact(self) -> None:
        if self.request and self._put_off:
            self._submit(replace(self.request, draft=None), interrupt=True)
        elif self.request and (self.request.draft or self._provisional):
            self._submit(replace(self.request, draft=None, hurried=False), interrupt=False)
            self._refining = True

    def update(self) -> None:
        """Ask for the frame of the document as it now is, unless that is already asked for."""
        document, display, before = self._document, self._workspace.display, self.request
        if document.survey is None:
            return
        of_gathers = document.survey.kind == "gathers"
        request = Request(
            document.survey,
            document.view,
            tuple(document.recipe.filters),
            document.current,
            Gain(display.gain, display.gain_window),
            display.slice_frequency,
            document.window,
            self.leakage,
            self.amplitudes,
            self.by_velocity,
            document.wants_opening,
            display.stretch,
            hurried=True,
            own_gains=self.own_gains,
            flatten=self._flattening() if self.flattened and of_gathers else None,
            semblance=self.semblance and of_gathers and document.survey.complete,
        )
        if before and request == replace(before, draft=None, hurried=True):
            if not document.in_gesture:
                self._make_exact()
            self._watch_for_delay()
            return
        dragged = bool(before and request.filters != before.filters and self._workspace.dragging)
        if dragged and not (self.leakage or self.amplitudes or self.own_gains):
            request = replace(request, draft=self._workspace.draft_cells())
        if dragged and _is_slow(request):
            self._wait_for_rest(request)
            return
        if self._refining and self.worker.busy:
            self.worker.cancel()
        # An analysis that is under way is needed by this request too.
        shared = bool(before and (key := analysis_key(request)) and key == analysis_key(before))
        interrupt = not (shared or document.in_gesture)
        self._submit(request, interrupt=interrupt, sparing=dragged and not shared)

    def _wait_for_rest(self, request: Request) -> None:
        """Work that the next move would throw away is not begun. The outline follows alone."""
        self.request, self._put_off = request, True
        if self.worker.busy:
            self.worker.discard()
        self._rest.start()
        self._dim()

    def _flattening(self) -> tuple[Velocities, float] | None:
        """The current filter's own moveout, so that the panes match its spectrum; or the line's."""
        step, velocities = self._document.step, self._document.velocities
        for own in velocities_in(Recipe([step])):
            return own, values_of(step)["nmo_percent"]
        return (velocities, 100) if velocities else None

    def _submit(self, request: Request, *, interrupt: bool, sparing: bool = False) -> None:
        """With `sparing`, a processor is left for the window."""
        self.request = request
        self._refining = self._provisional = self._put_off = False
        self._rest.stop()
        job = partial(self._previewer.frame, request)
        self.worker.submit(job, threads=max(self.threads - sparing, 1), interrupt=interrupt)
        self._watch_for_delay()

    def refresh(self) -> None:
        """Work the frame out again, as after it was stopped."""
        self.request = None
        self.update()

    def _hold(self, frame: Frame) -> None:
        """Show a new gather's input on its own only if its output keeps us waiting."""
        self._early, on_screen = frame, self._workspace.frame
        if on_screen is None or on_screen.input is not frame.input:
            if not self._patience.isActive():
                self._patience.start()
        elif on_screen.output is None and frame.pictures.plots:
            self._show_input_alone()

    def _show_input_alone(self) -> None:
        if self._early:
            self._workspace.waiting = "Filtering…"
            self._show(self._early, final=False)

    def _show(self, frame: Frame, *, final: bool = True) -> None:
        if frame.opening is not None:
            if frame.request == self.request:
                self._workspace.forget_focus()
                self._document.adopt(frame.opening)
                self.adopted.emit(frame.warnings)
            return
        self._patience.stop()
        if final:
            self._early = None
        if frame.request is self.request:
            # While the file is being indexed there are no pilots. A new survey follows.
            self._provisional = frame.provisional and frame.request.survey.complete
            if frame.draft or self._provisional:
                self._rest.start()
        if frame.request.survey is self._document.survey:
            self._workspace.show_frame(frame)
            if not self._workspace.stack.wanted:  # No frame brings a stack up to date.
                self._overdue.stop()
            self._watch_for_delay()
            self.shown.emit(frame)

    def _fail(self, error: Any) -> None:
        self._patience.stop()
        stopped = isinstance(error, CancelledError)
        self._workspace.waiting = "Stopped. Press F5 to filter." if stopped else "No output."
        if self._early and self._early.request == self.request:
            self._show(replace(self._early, problem=None if stopped else error))
        else:
            self._workspace.clear()
            self._dim()
        if not stopped:
            self.failed.emit(error)


def _is_slow(request: Request) -> bool:
    """Whether a slow filter would run. A draft leaves out those after the current one."""
    steps = request.filters[request.current : request.current + 1 if request.draft else None]
    return any(view_of(step).slow for step in active(steps))
