"""Commands that find, load and save stacking velocities, and those that need them."""

from collections.abc import Callable
from pathlib import Path

from PySide6.QtCore import QObject

from pieslice import Recipe
from pieslice.batch.velocity_analysis import find_velocities
from pieslice.filters.moveout.table import table_text
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.registry import DEMULTIPLE
from pieslice.formats.atomic import write_text
from pieslice.geometry.survey import Survey
from pieslice.model.work import Work
from pieslice_app.gui import dialogs, notices
from pieslice_app.gui.commands.base import Context
from pieslice_app.gui.worker import Worker

_FOUND = (
    "The stacking velocities were found by semblance. Press U to see them, and to pick your own."
)
_MULTIPLES = (
    "The F-K filter now flattens with slow velocities, and removes what still dips down. "
    "Press H to see that, and U to check the velocities."
)
_Found = tuple[Survey, Velocities, list[str]]


class Stacking(QObject):
    """Whatever needs velocities where there are none has them found first, and that is said."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context, self._document = context, context.document
        self._found: _Found | None = None
        self._tried: Survey | None = None
        self._next: Callable[[Velocities], None] | None = None
        self.worker = Worker("pieslice-velocities", self)
        self.worker.done.connect(self._arrived)
        self.worker.failed.connect(self._failed)
        self._document.opened.connect(self._reopened)
        self._document.changed.connect(self._follow)

    def supply(self) -> None:
        """Find velocities if a view needs them, even after a search that failed or was stopped."""
        self._tried = None
        self._follow()

    def _follow(self) -> None:
        survey, context = self._document.survey, self._context
        needed = context.workspace.stack.wanted or context.preview.flattened
        idle = not (self.worker.busy or self._next or survey is self._tried)
        if needed and idle and self._document.velocities is None:
            self._find(self._document.adopt_velocities)

    def find(self) -> None:
        """Replace the line's velocities by those that the semblance shows."""
        self._find(self._replace)

    def flatten_filter(self) -> None:
        """Let the current filter work on flattened gathers."""

        def flatten(velocities: Velocities) -> None:
            if hasattr(self._document.step, "nmo"):
                self._document.edit(nmo=velocities)

        self.with_velocities(flatten)

    def remove_multiples(self) -> None:
        """Switch to the filter for multiples."""

        def switch(velocities: Velocities) -> None:
            if survey := self._document.survey:
                self._context.workspace.forget_focus()
                self._context.workspace.tools.protecting = False
                self._document.switch_to_step(DEMULTIPLE(velocities, survey.reader.dt))
                self._context.say(_MULTIPLES)

        self.with_velocities(switch)

    def with_velocities(self, action: Callable[[Velocities], None]) -> None:
        """Do something with the line's velocities, once there are some."""

        def adopt(found: Velocities) -> None:
            self._document.adopt_velocities(found)
            action(self._document.velocities or found)

        if velocities := self._document.velocities:
            action(velocities)
        else:
            self._find(adopt)

    def _find(self, then: Callable[[Velocities], None]) -> None:
        survey, self._next = self._document.survey, then
        if survey is None or survey.kind != "gathers":
            self._next = None
        elif self._found and self._found[0] is survey:
            self._arrived(self._found)
        elif survey.complete and not self.worker.busy:
            threads = self._context.preview.threads
            self.worker.submit(lambda work, _: _found_in(survey, work), threads=threads)

    def _reopened(self) -> None:
        """A search is of one survey. Only what waits for a file to be indexed goes on."""
        waiting, self._next = None if self.worker.busy else self._next, None
        self.worker.discard()
        self._context.banner.tell("velocities", "note")
        self._context.banner.tell("velocity warnings", "warning")
        if waiting:
            self._find(waiting)

    def _arrived(self, found: _Found) -> None:
        then, self._next, self._found = self._next, None, found
        if then:
            then(found[1])
        if self._document.velocities == found[1]:
            self._context.banner.tell("velocities", "note", _FOUND)
            self._context.banner.tell("velocity warnings", "warning", *found[2])

    def _failed(self, error: Exception) -> None:
        self._next, self._tried = None, self._document.survey
        if self._document.velocities is None:
            self._context.workspace.stack.refuse()
        self._context.report(error)

    def _replace(self, velocities: Velocities) -> None:
        dropping = self._document.has_unsaved_velocities
        self._document.set_velocities(velocities)
        if dropping and not self._document.has_unsaved_velocities:
            self._document.noticed.emit(notices.VELOCITIES_DROPPED)

    def choose_and_load(self) -> None:
        """Ask for a table, and load it."""
        for path in dialogs.choose_to_open(self._context.parent, "Load velocities", dialogs.TABLES):
            self.load(path)

    def load(self, path: Path) -> None:
        """Take the velocities of a table."""
        velocities = Velocities.of(path)
        self._replace(velocities)
        self._context.banner.tell("velocities", "note")
        self._context.banner.tell("velocity warnings", "warning", *velocities.notes)

    def save(self) -> None:
        """Ask for a name, and save the velocities as a table."""
        velocities, ask = self._document.velocities, self._context.choose_target
        if velocities and (path := ask("Save velocities", dialogs.TABLES, ".velocities.csv")):
            write_text(path, table_text(velocities.rows))
            self._document.mark_saved(path, Recipe(velocities=velocities), is_recipe=False)
            self._context.say(f"Velocities saved as {path}.")


def _found_in(survey: Survey, work: Work) -> _Found:
    return survey, find_velocities(survey, work), work.warnings
