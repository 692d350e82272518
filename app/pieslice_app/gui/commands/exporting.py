"""Commands that take something out of the window: data, recipes, pictures, command lines."""

import os
import shlex
import subprocess
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QObject
from PySide6.QtGui import QGuiApplication

from pieslice import Filter, PiesliceError, Recipe, load_recipe, save_recipe
from pieslice.batch.export import Destination, Exported, export
from pieslice.batch.stacking import stack, stack_times
from pieslice.filters.base import about
from pieslice.filters.moveout.velocities import Velocities
from pieslice.formats.atomic import replacing
from pieslice.formats.fibre import FibreRecord
from pieslice.geometry.reading import table_of
from pieslice.geometry.survey import Survey
from pieslice.model.errors import CancelledError, writing
from pieslice.model.work import Work
from pieslice.preview.request import Gain
from pieslice.preview.stacks import agc_before_stack
from pieslice_app.cli.flags import as_words
from pieslice_app.gui import dialogs
from pieslice_app.gui.commands.base import Context
from pieslice_app.gui.panels.export_dialog import ExportDialog
from pieslice_app.gui.panes.report import caption_of, report_picture
from pieslice_app.gui.saved import velocities_in
from pieslice_app.gui.worker import Worker


class Exporting(QObject):
    """An export runs on what the document held when it began; picking can go on meanwhile."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context, self._document = context, context.document
        self.worker = Worker("pieslice-export", self)
        self.worker.done.connect(self._finished)
        self.worker.failed.connect(self._failed)

    def _whole_survey(self) -> Survey:
        survey = self._document.survey
        if self.worker.busy:
            raise PiesliceError(
                "An export is under way. Wait for it, or stop it in the status bar."
            )
        if (
            survey is None
            or not survey.complete
            or survey.reader.reading != self._document.recipe.reading
        ):
            raise PiesliceError("The file is not fully indexed. Wait for that, or open it again.")
        return survey

    def _output_name(self, survey: Survey) -> Path:
        fibre = isinstance(survey.source, FibreRecord)
        return self._context.name_for("-filtered" + (".h5" if fibre else ".sgy"))

    def export(self) -> None:
        """Ask what to write, and start."""
        survey, preview = self._whole_survey(), self._context.preview
        suggested = self._context.preferences.folder / self._output_name(survey)
        dialog = ExportDialog(self._document, suggested, preview.threads, self._context.parent)
        if dialogs.run(dialog) and dialog.destination:
            preview.threads = dialog.threads.value()
            self._context.preferences.folder = dialog.destination.output.parent
            self._start(survey, self._document.recipe.filters, dialog.destination)

    def save_dips(self) -> None:
        """Write the dips that steer the current filter."""
        survey, steering = self._whole_survey(), self._document.filter_view.steering
        path = self._context.choose_target("Save steering cube", dialogs.OUTPUTS, "-dips.sgy")
        if path and steering:
            upstream = self._document.recipe.filters[: self._document.current]
            to = Destination(output=path, overwrite=True, with_recipe=False)
            self._start(survey, upstream, to, steering)

    def export_stack(self, velocities: Velocities) -> None:
        """Write the stack of the output, with the AGC that the Stack view would give it."""
        survey, display = self._whole_survey(), self._context.workspace.display
        path = self._context.choose_target("Export stack", dialogs.OUTPUTS, "-stack.sgy")
        if not path:
            return
        to, filters = Destination(output=path, overwrite=True), self._document.recipe.filters
        gain = Gain(display.gain, display.gain_window)

        def write(work: Work) -> Exported:
            agc = agc_before_stack(gain, stack_times(survey, work)[0])
            return stack(survey, filters, velocities, to, work, agc)

        self._submit(survey, Recipe(filters, velocities=velocities), to, write)

    def _start(
        self, survey: Survey, filters: Sequence[Filter], to: Destination, dips: Filter | None = None
    ) -> None:
        self._submit(survey, Recipe(filters), to, lambda w: export(survey, filters, to, w, dips))

    def _submit(
        self, survey: Survey, recipe: Recipe, to: Destination, write: Callable[[Work], Exported]
    ) -> None:
        self._context.banner.tell("export", "note")
        self._context.banner.tell("export warnings", "warning")
        self._context.banner.tell_unfiltered()
        self.worker.submit(
            lambda work, _: (survey, to, recipe, write(work)),
            threads=self._context.preview.threads,
        )

    def _finished(self, result: tuple[Survey, Destination, Recipe, Exported]) -> None:
        survey, to, content, exported = result
        if to.with_recipe:
            self._document.mark_saved(to.recipe, content)
        names = dialogs.listed(to.named)
        recipe = ", with the recipe," if to.with_recipe else ""
        self._context.banner.tell("export", "note", f"Wrote {names}{recipe} in {to.output.parent}.")
        self._context.banner.tell("export warnings", "warning", *exported.warnings)
        if exported.unfiltered:
            in_reach = survey is self._document.survey and self._document.count > 1
            places = exported.unfiltered if in_reach and survey.kind == "gathers" else ()
            self._context.banner.tell_unfiltered(exported.warnings[0], places=places)

    def _failed(self, error: Exception) -> None:
        if isinstance(error, CancelledError):
            self._context.banner.tell(
                "export", "note", "The export was stopped. Nothing was written."
            )
        else:
            self._context.report(error)

    def choose_and_load_recipe(self) -> None:
        """Ask for a recipe, and load it."""
        if paths := dialogs.choose_to_open(self._context.parent, "Load recipe", dialogs.RECIPES):
            self.load_recipe(paths[0])

    def load_recipe(self, path: Path) -> None:
        """Take a recipe's filters and overrides, as one undo step."""
        recipe, before = load_recipe(path), self._document.recipe.reading
        self._document.set_recipe(recipe)
        self._document.mark_saved(path, recipe)
        if recipe.reading != before:
            self._context.say(
                "The recipe also changed how the file is read: see Headers and overrides."
            )

    def save_recipe(self, recipe: Recipe | None = None) -> Path | None:
        """Ask for a name, and save `recipe`, or else the document's."""
        if path := self._context.choose_target("Save recipe", dialogs.RECIPES, ".recipe.json"):
            recipe = recipe or self._document.recipe
            save_recipe(recipe, path)
            self._document.mark_saved(path, recipe)
            self._context.say(f"Recipe saved as {path}.")
        return path

    def save_picture(self) -> None:
        """Ask for a name, and save the visible panes."""
        if not self._context.preview.settled or self._context.workspace.stack.outdated:
            raise PiesliceError("The panes do not show these settings. Press F5 to filter.")
        if path := self._context.choose_target("Save picture", dialogs.PICTURES, ".png"):
            picture = report_picture(
                self._context.workspace, caption_of(self._document, self._context.workspace)
            )
            with replacing([path]) as (draft,), writing(path):
                if not picture.save(str(draft), "PNG"):  # type: ignore[call-overload]
                    raise OSError("the picture could not be stored")
            self._context.say(f"Picture saved as {path}.")

    def copy_command(self) -> None:
        """Put on the clipboard the command that exports what the window shows."""
        survey, words = self._document.survey, self._as_flags()
        if words is None:
            question = (
                "A chain, or unsaved picks, reach the command line through a recipe. Save one?"
            )
            path = (
                self.save_recipe()
                if dialogs.ask(self._context.parent, question, "Save recipe…")
                else None
            )
            words = ["run", str(path)] if path else None
        if survey is None or words is None:
            return
        inputs = [
            str(path if path.is_absolute() else path.with_suffix(".sgy"))
            for path in survey.source.paths
        ]
        split = 2 if words[0] == "run" else 1
        words = [
            "pieslice",
            *words[:split],
            *inputs,
            str(self._output_name(survey)),
            *words[split:],
        ]
        command = subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)
        QGuiApplication.clipboard().setText(command)
        made = (
            "" if survey.source.paths[0].is_absolute() else " (pieslice example . writes its input)"
        )
        self._context.banner.tell("command", "note", f"Copied the command line{made}.")

    def _as_flags(self) -> list[str] | None:
        """The command and its flags; None if flags cannot say it all."""
        recipe, picks = self._document.recipe, self._document.picks
        table = table_of(recipe.reading)
        by_name = not table or (table.path and table.path.exists() and not table.chosen)
        for held in velocities_in(Recipe(recipe.filters)):
            by_name = by_name and (
                held.constant is not None or bool(held.path and held.path.exists())
            )
        if len(recipe.filters) > 1 or not by_name:
            return None
        (step,) = recipe.filters
        name, flags = about(step).name, [*as_words(step), *as_words(recipe.reading)]
        if not picks or (picks.mode != "polygon" and picks.empty):
            return [name, *flags]
        file = self._document.saved.file_of(picks, recipes=False)
        if file and picks.mode == "polygon" and picks.polygons and not picks.fans:
            return [name, "--picks", str(file), *flags]
        return None
