"""Open files off the window's thread, and again whenever the user overrides their headers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from PySide6.QtCore import QObject

from pieslice import Filter, Reading, SettingError
from pieslice.examples import CURES, READINGS, example
from pieslice.filters.moveout.velocities import Velocities
from pieslice.formats.source import Source
from pieslice.geometry.survey import PROBE_TRACES, Survey, source_for, survey_of
from pieslice.model.errors import BareArrayError, CancelledError, NoIntervalError
from pieslice.model.work import Work
from pieslice_app.gui import dialogs
from pieslice_app.gui.commands.base import Context
from pieslice_app.gui.panels.array_dialog import ArrayDialog
from pieslice_app.gui.worker import Worker


@dataclass(eq=False)
class _Order:
    source: Sequence[Path] | Source
    reading: Reading
    filters: tuple[Filter, ...] = ()
    velocities: Velocities | None = None
    is_new: bool = True
    """False once the document shows this file."""

    def carry_out(self, work: Work, early: Callable[[object], None]) -> tuple["_Order", Survey]:
        source = source_for(self.source, self.reading)
        if source.count > PROBE_TRACES:
            start = survey_of(source, self.reading, work, start_only=True)
            if start.complete:
                return self, start
            early((self, start))
        return self, survey_of(source, self.reading, work)


class Opening(QObject):
    """A file that cannot be opened, or an override that fails, leaves the document as it was."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context, self._document = context, context.document
        self._order: _Order | None = None
        self.worker = Worker("pieslice-open", self)
        self.worker.early.connect(self._arrived)
        self.worker.done.connect(self._arrived)
        self.worker.failed.connect(self._failed)
        self._document.changed.connect(self._follow_reading)

    def choose(self) -> None:
        """Ask for files, and open them."""
        if paths := dialogs.choose_to_open(
            self._context.parent, "Open", dialogs.SEISMIC, several=True
        ):
            self.open(paths)

    def open(
        self, paths: Sequence[Path], reading: Reading | None = None, filters: Sequence[Filter] = (),
        velocities: Velocities | None = None,
    ) -> None:  # fmt: skip
        """Open files as one line. Overrides never carry over from another file."""
        self._give(_Order(paths, reading or Reading(), tuple(filters), velocities))

    def open_example(
        self,
        name: str = "land-line",
        filters: Sequence[Filter] = (),
        velocities: Velocities | None = None,
    ) -> None:
        """Open a built-in example. It brings its filter, unless there are picks to keep."""
        if name in CURES and not (filters or self._document.has_unsaved_picks):
            filters = (CURES[name],)
        self._give(_Order(example(name), READINGS.get(name, Reading()), tuple(filters), velocities))

    def _give(self, order: _Order) -> None:
        self._order = order
        self.worker.submit(order.carry_out)

    def _follow_reading(self) -> None:
        survey, reading, order = self._document.survey, self._document.recipe.reading, self._order
        if survey is None or (order and order.is_new):
            return
        if reading != (order.reading if order else survey.reader.reading):
            self._give(_Order(survey.source, reading, is_new=False))

    def _arrived(self, result: tuple[_Order, Survey]) -> None:
        order, survey = result
        if order is not self._order:
            return
        is_new, order.is_new = order.is_new, False
        if survey.complete:
            self._order = None
        if is_new:
            self._context.banner.start_afresh()
            self._document.open(survey, order.filters, order.velocities)
            if survey.source.paths[0].is_absolute():
                self._context.preferences.note_opened(list(survey.source.paths))
        else:
            if self._document.survey and self._document.survey.reader.reading != order.reading:
                self._forget_advice()
            self._document.reopen(survey)
        self._context.banner.tell("file", "warning", *survey.warnings)

    def _forget_advice(self) -> None:
        """It quotes spacings, velocities and gathers that no longer hold."""
        for topic in ("suggestion", "frame", "export warnings"):
            self._context.banner.tell(topic, "note")
        self._context.banner.tell_unfiltered()

    def _failed(self, error: Exception) -> None:
        order, self._order, survey = self._order, None, self._document.survey
        if (
            order
            and order.is_new
            and isinstance(error, NoIntervalError)
            and self._ask_interval(order, error)
        ):
            return
        if survey:
            self._document.set_reading(survey.reader.reading)
        else:
            if order and order.filters:  # Recovered picks outlive the loss of their data.
                self._document.set_filters(list(order.filters), 0)
                self._document.set_velocities(order.velocities)
            self._context.workspace.waiting = "Open a file, or an example from the File menu."
            self._context.workspace.clear()
        if not isinstance(error, CancelledError):
            self._context.report(error)

    def _ask_interval(self, order: _Order, error: Exception) -> bool:
        cause = str(error).partition(" Give ")[0]
        if isinstance(error, BareArrayError):
            dialog = ArrayDialog(cause, order.reading, self._context.parent)
            if dialogs.run(dialog):
                self._give(replace(order, reading=dialog.reading))
            return self._order is not None
        while (
            text := dialogs.ask_text(self._context.parent, f"{cause}\n\nSample interval in ms:")
        ) is not None:
            try:
                reading = replace(order.reading, dt_ms=float(text.replace(",", ".")))
            except ValueError as wrong:
                cause = (
                    str(wrong) if isinstance(wrong, SettingError) else f"{text!r} is not a number."
                )
            else:
                self._give(replace(order, reading=reading))
                return True
        return False
