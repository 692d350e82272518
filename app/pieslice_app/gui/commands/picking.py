"""Commands that choose, clear, load and save the zone."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Qt
from PySide6.QtWidgets import QMainWindow

from pieslice import Polygon, Recipe
from pieslice.batch.pilots import Pilots
from pieslice.filters.registry import view_of
from pieslice.filters.zones.picks import Picks
from pieslice.model.work import Work
from pieslice.preview.previewer import Previewer
from pieslice.preview.request import Request
from pieslice.stored import picks as stored
from pieslice_app.gui import dialogs
from pieslice_app.gui.commands.base import Context
from pieslice_app.gui.panels.corners import CornerTable
from pieslice_app.gui.units import rounded
from pieslice_app.gui.worker import Worker


class Picking(QObject):
    """All of these act on the current filter, when that takes picks."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context, self._document, self._tools = (
            context,
            context.document,
            context.workspace.tools,
        )
        self.corners: CornerTable | None = None
        self.worker = Worker("pieslice-suggest", self)
        self.worker.done.connect(self._suggested)
        self.worker.failed.connect(context.report)
        self._document.changed.connect(self._drop_stale_advice)

    @property
    def _picks(self) -> Picks:
        return self._document.picks or Picks()

    # Tools

    def use(self, tool: str) -> None:
        """Pick with the "fan", "polygon" or "protect" tool."""
        self._tools.protecting = tool == "protect"
        if tool != "protect":
            self._document.edit(mode=tool)
        self._document.changed.emit()

    def use_on_gather(self, tool: str) -> None:
        """Take up one of the tools for the gather, or put it down again."""
        self._tools.on_gather = "" if self._tools.on_gather == tool else tool
        self._document.changed.emit()

    def new_polygon(self) -> None:
        """Let the next click begin another polygon."""
        if not self._tools.protecting:
            self.use("polygon")
        self._tools.polygon_tool.start_another()

    def type_corners(self) -> None:
        """Show the table of the polygons' corners, or put it away."""
        document, window = self._document, self._context.parent
        if self.corners and not self.corners.isHidden():
            self.corners.hide()
            return
        if self.corners is None:
            self.corners = CornerTable(document, self._tools)
            for signal in (document.changed, document.moved, self._context.preview.shown):
                signal.connect(self.corners.refresh)
            if isinstance(window, QMainWindow):
                window.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.corners)
        if not self._tools.protecting:
            self.use("polygon")
        self.corners.open()

    # The fan

    def suggest(self) -> None:
        """Look for slow linear noise on the visible gather."""
        preview = self._context.preview
        if request := preview.request:
            self.worker.submit(
                lambda work, _: _suggestion(request, preview.pilots, work), threads=preview.threads
            )

    def _suggested(self, result: tuple[Request, dict[str, Any] | None, list[str]]) -> None:
        request, found, warnings = result
        document = self._document
        if (request.survey, request.view.whole) != (
            document.survey,
            document.view.whole,
        ) or not document.zone:
            return
        if found is None:
            self.tell_of_suggestion(())
            self.tell_of_suggestion(warnings or ["No slow linear noise was found here."])
            return
        self._tools.protecting = False
        self._context.workspace.forget_focus()
        document.edit(**found)
        self.tell_of_suggestion(warnings)

    def tell_of_suggestion(self, warnings: Sequence[str]) -> None:
        """Show what was noticed as a fan was proposed."""
        self._context.banner.tell("suggestion", "note", *warnings)

    def _drop_stale_advice(self) -> None:
        if not self._document.zone:
            self.tell_of_suggestion(())

    def rulers_to_fan(self) -> None:
        """Make the fan run between the two rulers' velocities."""
        velocities = self._tools.velocities()
        if len(velocities) < 2:
            self._tools.on_gather = "ruler"
            self._document.changed.emit()
            self._context.say("Lay two rulers first: drag along the slowest and the fastest noise.")
            return
        v1, v2 = sorted(rounded(min(max(abs(v), 1), 1e6)) for v in velocities)
        self._tools.protecting = False
        self._document.edit(mode="fan", v1=v1, v2=v2)

    def fan_to_polygon(self) -> None:
        """Replace this gather's polygons by the outline of the fan."""
        filter_view, picks, spectrum = self._document.filter_view, self._picks, self._tools.spectrum
        outlines = (
            filter_view.zone(replace(spectrum, role="")) if spectrum and picks.mode == "fan" else ()
        )
        if not outlines:
            self._context.say("There is no fan within the spectrum to turn into a polygon.")
            return
        polygon = Polygon(outlines[0], gather=filter_view.number)
        polygons = picks.with_polygons("polygons", filter_view.number, [polygon]).polygons
        self._tools.protecting = False
        self._document.edit(mode="polygon", polygons=polygons, symmetric=len(outlines) > 1)

    def pin(self) -> None:
        """Make the visible gather a control gather, for the fan or for the cone."""
        document, frame = self._document, self._context.workspace.frame
        shown = frame and (frame.request.view, frame.request.current)
        found = frame.pictures.found if frame and shown == (document.view, document.current) else {}
        if (pinned := document.filter_view.pinned(found)) is None:
            self._context.say("Nothing has been found on this gather yet. Type a value first.")
            return
        document.set_step(pinned)
        self._context.say(
            f"The {self._picks.mode} is set on this gather. Change it on any other to set it there "
            "too; between them it changes smoothly."
        )

    # Clearing

    def clear(self) -> None:
        """Remove what the tool in hand has picked on the visible gather, after asking."""
        picks = self._picks
        role, in_region = picks.role, self._tools.on_gather == "region"
        if self._document.zone and (in_region or self._tools.protecting):
            role = "region" if in_region else "protect"
        if (left := picks.cleared(role, self._document.number)) == picks:
            elsewhere = " Its zone follows from other gathers; Clear all picking removes those."
            self._context.say(
                "Nothing is picked on this gather." + elsewhere * bool(getattr(left, role))
            )
        elif dialogs.ask(self._context.parent, "Clear the picking on this gather?", "Clear"):
            self._document.set_picks(left)

    def clear_all(self) -> None:
        """Remove every pick of this filter, after asking."""
        if self._picks.empty:
            self._context.say("Nothing is picked.")
        elif dialogs.ask(self._context.parent, "Clear all picking, on every gather?", "Clear"):
            self._document.set_picks(Picks(mode=self._picks.mode))

    # Files

    def choose_and_load(self) -> None:
        """Ask for a file of picks, and load it."""
        if paths := dialogs.choose_to_open(self._context.parent, "Load picks", dialogs.PICKS):
            self.load(paths[0])

    def load(self, path: Path) -> None:
        """Load picks, which apply at once. While protecting, polygons are loaded to protect."""
        document = self._document
        if not document.zone:
            self._context.say("Picks belong to the F-K filter. Choose it first.")
        elif self._tools.protecting:
            document.set_step(stored.load_protection(path, document.step))
        else:
            document.set_step(stored.load(path, document.step))
            document.mark_saved(path, Recipe([document.step]), is_recipe=False)

    def save(self) -> bool:
        """Ask for a name, and save the picks. Says whether they were saved."""
        step = self._document.step
        if self._picks.empty:
            self._context.say(
                "There are no picks, so nothing was written. A fan is saved with the recipe."
            )
            return False
        if path := self._context.choose_target("Save picks", dialogs.PICKS, ".corr"):
            stored.save(step, path)
            self._document.mark_saved(path, Recipe([step]), is_recipe=False)
            self._context.say(f"Picks saved as {path}.")
        return bool(path)


def _suggestion(
    request: Request, pilots: Pilots, work: Work
) -> tuple[Request, dict[str, Any] | None, list[str]]:
    gather = Previewer(pilots).line(request, Work(work.threads, work.stop))
    filter_view, shot = view_of(request.filters[request.current]), request.survey.has_shots
    found = filter_view.suggestion(gather, work, shot=shot) if gather else None
    return request, found, work.warnings
