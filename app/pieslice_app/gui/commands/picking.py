"""Commands that choose, clear, load and save the zone."""

from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import QObject

from pieslice import FK, Polygon, load_picks, save_picks
from pieslice.fk import controls
from pieslice.fk.suggest import propose
from pieslice.fk.zones import FAN_LIMITS
from pieslice.io import picks
from pieslice.work import Work
from pieslice_app.gui import dialogs
from pieslice_app.gui.commands.base import Context
from pieslice_app.gui.document import pinned
from pieslice_app.gui.preview.previewer import Previewer
from pieslice_app.gui.preview.request import Request
from pieslice_app.gui.units import rounded
from pieslice_app.gui.worker import Worker


class Picking(QObject):
    """All of these act on the current filter, when that is the F-K filter."""

    def __init__(self, context: Context) -> None:
        super().__init__(context.parent)
        self._context, self._document, self._tools = (
            context,
            context.document,
            context.workspace.tools,
        )
        self.worker = Worker("pieslice-suggest", self)
        self.worker.done.connect(self._suggested)
        self.worker.failed.connect(context.report)

    @property
    def _fk(self) -> FK:
        return self._document.fk or FK()

    # Tools

    def use(self, tool: str) -> None:
        """Pick with the "fan", "polygon" or "protect" tool."""
        self._tools.protecting = tool == "protect"
        if tool != "protect":
            self._document.edit(mode=tool)
        self._document.changed.emit()

    def use_on_gather(self, tool: str) -> None:
        """Take up the "ruler", "window" or "region" tool, or put it down again."""
        self._tools.on_gather = "" if self._tools.on_gather == tool else tool
        self._document.changed.emit()

    def new_polygon(self) -> None:
        """Let the next click begin another polygon."""
        if not self._tools.protecting:
            self.use("polygon")
        self._tools.polygon_tool.start_another()

    # The fan

    def suggest(self) -> None:
        """Look for slow linear noise on the visible gather."""
        if request := self._context.preview.request:
            self.worker.submit(
                lambda work, _: _suggestion(request, work), threads=self._context.preview.threads
            )

    def _suggested(self, result: tuple[Request, FK | None, list[str]]) -> None:
        request, fk, warnings = result
        if (request.survey, request.view) != (
            self._document.survey,
            self._document.view,
        ) or not self._document.fk:
            return
        if fk is None:
            self._context.banner.tell(
                "command", "note", *warnings or ["No slow linear noise was found here."]
            )
            return
        self._tools.protecting = False
        self._document.edit(
            **{name: getattr(fk, name) for name in (*FAN_LIMITS, "side", "mode", "mute", "fmax")}
        )
        self._context.banner.tell("command", "note", *warnings)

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
        fk, number, spectrum = self._fk, self._document.number, self._tools.spectrum
        outlines = (
            fk._outlines(number, -spectrum.across.start) if spectrum and fk.mode == "fan" else ()
        )
        if not outlines:
            self._context.say("There is no fan within the spectrum to turn into a polygon.")
            return
        polygons = controls.with_polygons_at(
            fk.polygons, number, [Polygon(outlines[0], gather=number)]
        )
        self._tools.protecting = False
        self._document.edit(mode="polygon", polygons=polygons, symmetric=fk.side == "symmetric")

    def pin_fan(self) -> None:
        """Make the visible gather a control gather for the fan."""
        self._document.set_step(replace(pinned(self._fk, self._document.number), mode="fan"))
        self._context.say(
            "The fan is set on this gather. Change it on any other to set it there too; "
            "between them it changes smoothly."
        )

    # Clearing

    def clear(self) -> None:
        """Remove what the tool in hand has picked on the visible gather, after asking."""
        fk, number = self._fk, self._document.number
        name = (
            "protect" if self._tools.protecting else "polygons" if fk.mode == "polygon" else "fans"
        )
        if self._tools.on_gather == "region":
            name, left = "region", ()
        else:
            left = tuple(zone for zone in getattr(fk, name) if zone.gather not in (None, number))
        if len(left) == len(getattr(fk, name)):
            elsewhere = (
                " Its zone follows from other gathers; Clear all picking removes those."
                if left
                else ""
            )
            self._context.say(f"Nothing is picked on this gather.{elsewhere}")
        elif dialogs.ask(self._context.parent, "Clear the picking on this gather?", "Clear"):
            self._document.set_step(replace(fk, **{name: left}))  # type: ignore[arg-type]

    def clear_all(self) -> None:
        """Remove every pick of this filter, after asking."""
        if not picks.has_picks(self._fk):
            self._context.say("Nothing is picked.")
        elif dialogs.ask(self._context.parent, "Clear all picking, on every gather?", "Clear"):
            self._document.set_step(replace(self._fk, **picks.NOTHING))

    # Files

    def choose_and_load(self) -> None:
        """Ask for a file of picks, and load it."""
        if paths := dialogs.choose_to_open(self._context.parent, "Load picks", dialogs.PICKS):
            self.load(paths[0])

    def load(self, path: Path) -> None:
        """Load picks, which apply at once. While protecting, polygons are loaded to protect."""
        if not self._document.fk:
            self._context.say("Picks belong to the F-K filter. Choose it first.")
        elif self._tools.protecting:
            self._document.set_step(picks.load_protection(path, self._fk))
        else:
            self._document.set_step(load_picks(path, self._fk))
            self._document.picks_file = path, self._document.step
            self._document.mark_saved([self._document.step])

    def save(self) -> bool:
        """Ask for a name, and save the picks. Says whether they were saved."""
        fk = self._fk
        if not picks.has_picks(fk):
            self._context.say(
                "There are no picks, so nothing was written. A fan is saved with the recipe."
            )
            return False
        if path := self._context.choose_target("Save picks", dialogs.PICKS, ".corr"):
            save_picks(fk, path)
            self._document.picks_file = path, fk
            self._document.mark_saved([fk])
            self._context.say(f"Picks saved as {path}.")
        return bool(path)


def _suggestion(request: Request, work: Work) -> tuple[Request, FK | None, list[str]]:
    fk, gather = (
        request.filters[request.current],
        Previewer().line(request, Work(work.threads, work.stop)),
    )
    found = propose(gather, fk, work) if gather and isinstance(fk, FK) else None
    return request, found, work.warnings
