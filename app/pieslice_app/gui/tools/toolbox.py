"""Which tool is in hand for each pane, and what is drawn over each."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from pieslice.filters.zones.picks import Picks
from pieslice.geometry.summary import from_first_trace
from pieslice.model.pictures import Outline, Plot, Polyline, Role
from pieslice.preview.request import Frame
from pieslice.preview.slices import line_axes
from pieslice_app.gui.document import Document
from pieslice_app.gui.tools.base import Pointer, Shape, Tool
from pieslice_app.gui.tools.edges import EdgeTool
from pieslice_app.gui.tools.kinds import KINDS
from pieslice_app.gui.tools.measure import RulerTool, SourceTool, WindowTool
from pieslice_app.gui.tools.outline import OutlineTool
from pieslice_app.gui.tools.polygons import PolygonTool, echoes
from pieslice_app.gui.tools.velocities import VelocityTool
from pieslice_app.gui.units import worded, worded_label
from pieslice_resources import MARKS

ON_GATHER = ("ruler", "window", "region", "source")
_NO_TOOL = Tool()


class Toolbox:
    """Shapes come from the document, not the frame, so they follow the mouse at once."""

    def __init__(self, document: Document, changed: Callable[[], None]) -> None:
        self._document = document
        self.frame: Frame | None = None
        self.protecting = False
        self.on_gather = ""
        """The tool in hand there: one of `ON_GATHER`, or none."""
        self.on_stack = False
        """Whether the panes of traces show stacks, and not the frame's gather."""
        self.ruler = RulerTool(changed)
        self._edges = {
            role: EdgeTool(document, partial(self._plot, role), kind.hint)
            for role, kind in KINDS.items()
        }
        self._polygons = {
            role: PolygonTool(document, role, lambda: self.spectrum, self._checkpoint)
            for role in ("polygons", "protect")
        }
        self._on_gather: dict[str, Tool] = {
            "ruler": self.ruler,
            "window": WindowTool(document),
            "region": OutlineTool(
                self._region, self._store_region, self._checkpoint, several=False
            ),
            "source": SourceTool(self._place_source, self._checkpoint),
        }
        self._path = OutlineTool(
            lambda: [document.view.path],
            self._store_path,
            self._checkpoint,
            several=False,
            closed=False,
        )
        self._path.hint = "click or drag the line"
        self._jump = _JumpTool(document)
        self._velocities = VelocityTool(document, self._semblance, self._checkpoint)

    # Tools

    def for_traces(self) -> Tool:
        """The tool for the input, output and difference panes."""
        if self.can_use(self.on_gather):
            return self._on_gather[self.on_gather]
        return self._edges_on_traces() or _NO_TOOL

    def _edges_on_traces(self) -> EdgeTool | None:
        if self.frame is None or self.frame.input.layout.upward or self.frame.input.flattening:
            return None
        shown = (role for role, kind in KINDS.items() if kind.on_traces and self._plot(role))
        return next((self._edges[role] for role in shown), None)

    def can_use(self, name: str) -> bool:
        """Whether a tool for the gather makes sense on what is shown."""
        if self.frame is None or self.frame.input.layout.upward or self.on_stack:
            return False
        if self.frame.input.flattening and name != "window":  # The others go by recorded times.
            return False
        if name == "window":
            return any(KINDS[role].windowed for role in self._document.filter_view.shows)
        if name == "region":
            return self._region_scale() is not None
        if name == "source":
            shown = self.frame.input
            return bool(shown.gather and shown.metres) and not self._document.by_cross_spread
        return name == "ruler" and self.frame.input.metres is not None

    def for_plot(self, plot: Plot) -> Tool:
        """The tool for one of the filter's own plots."""
        tool, picks = KINDS[plot.role].tool, self._document.picks
        if tool == "velocities":
            return self._velocities
        if tool == "zone" and picks and (picks.mode == "polygon" or self.protecting):
            return self.polygon_tool
        return self._edges[plot.role] if tool else _NO_TOOL

    @property
    def polygon_tool(self) -> PolygonTool:
        """The tool for mute polygons, or for protect polygons while those are being picked."""
        return self._polygons["protect" if self.protecting else "polygons"]

    def for_map(self) -> Tool:
        """The tool for a cube's map."""
        return self._path if self._document.view.cut == "arbitrary" else self._jump

    # What they edit

    def _checkpoint(self) -> Callable[[], None]:
        document = self._document
        take_back, view, on_gather = document.checkpoint(), document.view, self.on_gather

        def restore() -> None:
            self.on_gather = on_gather
            take_back()
            document.look(view)

        return restore

    def _plot(self, role: Role) -> Plot | None:
        """The plot of that kind which is shown, if it is the current filter's."""
        shown = (
            self.frame and role in self._document.filter_view.shows and self.frame.pictures.plots
        )
        return next((plot for plot in shown or () if plot.role == role), None)

    def _semblance(self) -> Plot | None:
        plots = self.frame.pictures.plots if self.frame else ()
        return next((plot for plot in plots if plot.role == "semblance"), None)

    @property
    def spectrum(self) -> Plot | None:
        """The plot on which the zone is picked."""
        plots = (self._plot(role) for role, kind in KINDS.items() if kind.tool == "zone")
        return next(filter(None, plots), None)

    def _region_scale(self) -> tuple[float, float] | None:
        """The pane's coordinate at x = 0, and the metres in one of its units."""
        if not (self.frame and self.spectrum and self.frame.input.metres):
            return None
        if (shown := self.frame.input).part.way == "receiver":
            return None
        return 0.0 if shown.gather else shown.layout.across.start, self.frame.input.metres

    def _region(self) -> list[Outline]:
        picks, scale = self._document.picks, self._region_scale()
        if not (picks and picks.region and scale):
            return []
        return [tuple((scale[0] + x / scale[1], t) for x, t in picks.region)]

    def _store_region(self, _: int, points: Outline) -> None:
        if scale := self._region_scale():
            self._document.edit(region=tuple(((x - scale[0]) * scale[1], t) for x, t in points))

    def _place_source(self, x: float) -> None:
        if gather := self.frame and self.frame.input.gather:
            self.on_gather, reading = "", self._document.recipe.reading
            self._document.set_reading(replace(reading, source_at=from_first_trace(gather, x)))
            self._document.changed.emit()

    def _store_path(self, _: int, points: Outline) -> None:
        if len(points) >= 2:
            self._document.look(replace(self._document.view, path=points))

    # Shapes

    def _worded(self, unit: str) -> str:
        return worded(unit, depth=self._document.in_depth)

    def over_traces(self) -> list[Shape]:
        """Rulers, the window, the region and the filter's own edges."""
        if self.frame is None or self.frame.input.layout.upward:
            return []
        editing, recorded = self.on_gather == "region", not self.frame.input.flattening
        shapes = [
            Shape(p, MARKS["region"], closed=True, handles=p if editing else ())
            for p in (self._region() if recorded else ())
        ]
        window = self._document.window if self.can_use("window") else None
        if edges := self._edges_on_traces():
            shapes += edges.shapes(handles=self.for_traces() is edges)
        if window := window or self.frame.pictures.window:
            left, right, top, bottom = window
            corners = (left, top), (right, top), (right, bottom), (left, bottom)
            shapes.append(Shape(corners, MARKS["window"], closed=True, dashed=True))
        for ruler, velocity in zip(self.ruler.rulers, self.velocities() * recorded, strict=False):
            ends, label = (ruler.start, ruler.end), f"{velocity:.0f} {self._worded('m/s')}"
            shapes.append(
                Shape(ends, MARKS["ruler"], handles=ends, label=label, label_at=ruler.end)
            )
        return shapes

    def velocities(self) -> list[float]:
        """What the rulers read."""
        metres = self.frame and self.frame.input.metres
        return [ruler.velocity(metres) for ruler in self.ruler.rulers] if metres else []

    def over_plot(self, plot: Plot, top: float) -> list[Shape]:
        """What belongs over one of the filter's own plots, whose view ends at `top`."""
        kind, picks = KINDS[plot.role], self._document.picks
        shapes = [self._line(line, MARKS[kind.lines]) for line in plot.lines]
        if kind.tool == "velocities":
            return self._velocities.shapes(plot)
        if plot.role not in self._document.filter_view.shows:
            return shapes
        shapes += kind.guides(plot, top, self._worded("m/s")) if kind.guides else []
        shapes += self._edges[plot.role].shapes(handles=True) if kind.tool == "edges" else []
        shapes += self._zone(picks, plot, picking=bool(kind.tool)) if kind.zone and picks else []
        if kind.ruler:
            lines = (kind.ruler(velocity, plot.layout) for velocity in self.velocities())
            shapes += [Shape(line, MARKS["ruler"], dashed=True) for line in lines]
        return shapes

    def _line(self, line: Polyline, colour: str) -> Shape:
        label = worded_label(line.label, depth=self._document.in_depth)
        at = tuple(line.points[-1]) if label and len(line.points) else None
        return Shape(line.points, colour, label=label, label_at=at)

    def _zone(self, picks: Picks, plot: Plot, *, picking: bool) -> list[Shape]:
        outlines = self._document.filter_view.zone(plot)
        shapes = self._polygons["protect"].shapes(
            plot, MARKS["protect"], handles=picking and self.protecting
        )
        if picking and picks.mode == "fan":
            fan = self._edges[plot.role].shapes(handles=not self.protecting)
            return [*echoes(outlines, plot, None), *fan, *shapes]
        tool = self._polygons["polygons"]
        picked = tool.shapes(plot, MARKS["zone"], handles=not self.protecting) if picking else []
        return [*echoes(outlines, plot, picked), *shapes, *picked]

    def over_map(self) -> list[Shape]:
        """Where the visible slice lies."""
        view, survey = self._document.view, self._document.survey
        if survey is None or view.cut in ("time", "gather"):
            return []
        if view.cut == "arbitrary":
            return [Shape(view.path, MARKS["ruler"], handles=view.path)]
        (left, right), (bottom, top), at = (
            *(axis.edges for axis in line_axes(survey)),
            self._document.number,
        )
        ends = [(left, at), (right, at)] if view.cut == "inline" else [(at, bottom), (at, top)]
        return [Shape(ends, MARKS["ruler"])]


class _JumpTool(Tool):
    """Moves the inline or crossline to the pointer."""

    hint = "click to go"
    moves = False

    def __init__(self, document: Document) -> None:
        self._document = document

    def checkpoint(self) -> Callable[[], None]:
        return partial(self._document.look, self._document.view)

    def grabs(self, pointer: Pointer) -> bool:
        return True

    def click(self, pointer: Pointer) -> None:
        survey, cut = self._document.survey, self._document.view.cut
        if survey and cut in ("inline", "crossline"):
            axis = int(cut == "inline")
            self._document.go_to(line_axes(survey)[axis].cell(pointer.at[axis]))

    drag = click
