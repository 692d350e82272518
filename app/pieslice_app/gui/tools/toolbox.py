"""Which tool is in hand for each pane, and what is drawn over each."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pieslice import FK, Enhance, Polygon
from pieslice.fk import controls
from pieslice.fk.mask import MOST_FOLDS
from pieslice.fk.zones import Outline, mirrored
from pieslice_app.gui.document import Document
from pieslice_app.gui.preview.plots import design_window
from pieslice_app.gui.preview.request import Frame, Layout, Plot
from pieslice_app.gui.preview.slices import line_axes
from pieslice_app.gui.tools import edges
from pieslice_app.gui.tools.base import Pointer, Shape, Tool
from pieslice_app.gui.tools.measure import RulerTool, WindowTool, folded_line
from pieslice_app.gui.tools.outline import OutlineTool
from pieslice_app.gui.units import worded
from pieslice_resources import MARKS

_NO_TOOL = Tool()


class Toolbox:
    """Shapes come from the document, not the frame, so they follow the mouse at once."""

    def __init__(self, document: Document, changed: Callable[[], None]) -> None:
        self._document = document
        self.frame: Frame | None = None
        self.protecting = False
        self.on_gather = ""
        """The tool in hand there: ruler, window, region, or none."""
        self.ruler = RulerTool(changed)
        self._fan = edges.EdgeTool(document, self._fan_edges, "drag an edge of the fan")
        self._box = edges.EdgeTool(document, self._box_edges, "drag the pass box")
        self._polygons = {
            role: OutlineTool(partial(self._outlines, role), partial(self._store, role))
            for role in ("polygons", "protect")
        }
        self._on_gather: dict[str, Tool] = {
            "ruler": self.ruler,
            "window": WindowTool(document),
            "region": OutlineTool(self._region, self._store_region, several=False),
        }
        self._path = OutlineTool(
            lambda: [document.view.path], self._store_path, several=False, closed=False
        )
        self._path.hint = "click or drag the line"
        self._jump = _JumpTool(document)

    # Tools

    def for_traces(self) -> Tool:
        """The tool for the input, output and difference panes."""
        return self._on_gather[self.on_gather] if self.can_use(self.on_gather) else _NO_TOOL

    def can_use(self, name: str) -> bool:
        """Whether a tool for the gather makes sense on what is shown."""
        if self.frame is None or self.frame.input.layout.upward:
            return False
        if name == "window":
            return isinstance(self._document.step, FK | Enhance)
        if name == "region":
            return self._region_scale() is not None
        return name == "ruler" and self.frame.input.metres is not None

    def for_plot(self, plot: Plot) -> Tool:
        """The tool for one of the filter's own plots."""
        if plot.role == "design":
            return self._box
        if plot.role != "spectrum" or not (fk := self._document.fk):
            return _NO_TOOL
        return self._fan if fk.mode == "fan" and not self.protecting else self.polygon_tool

    @property
    def polygon_tool(self) -> OutlineTool:
        """The tool for mute polygons, or for protect polygons while those are being picked."""
        return self._polygons["protect" if self.protecting else "polygons"]

    def for_map(self) -> Tool:
        """The tool for a cube's map."""
        return self._path if self._document.view.cut == "arbitrary" else self._jump

    # What they edit

    @property
    def spectrum(self) -> Layout | None:
        """The axes of the F-K spectrum that is shown."""
        plots = self.frame.plots if self.frame else ()
        return next((plot.layout for plot in plots if plot.role == "spectrum"), None)

    def _here(self, role: str) -> tuple[Polygon, ...]:
        fk = self._document.fk
        return controls.polygons_at(getattr(fk, role), self._document.number) if fk else ()

    def _outlines(self, role: str) -> list[Outline]:
        return [polygon.points for polygon in self._here(role)]

    def _store(self, role: str, which: int, points: Outline) -> None:
        if fk := self._document.fk:
            here, number = list(self._here(role)), self._document.number
            here[which : which + 1] = [
                Polygon(points, gather=here[which].gather if here[which:] else number)
            ]
            self._document.edit(
                **{role: controls.with_polygons_at(getattr(fk, role), number, here)}
            )

    def _region_scale(self) -> tuple[float, float] | None:
        """The pane's coordinate at x = 0, and the metres in one of its units."""
        if not (self.frame and self.spectrum and self._document.fk and self.frame.input.metres):
            return None
        shown = self.frame.input
        return 0.0 if shown.gather else shown.layout.across.start, self.frame.input.metres

    def _region(self) -> list[Outline]:
        fk, scale = self._document.fk, self._region_scale()
        return (
            [tuple((scale[0] + x / scale[1], t) for x, t in fk.region)]
            if fk and fk.region and scale
            else []
        )

    def _store_region(self, _: int, points: Outline) -> None:
        if scale := self._region_scale():
            self._document.edit(region=tuple(((x - scale[0]) * scale[1], t) for x, t in points))

    def _store_path(self, _: int, points: Outline) -> None:
        if len(points) >= 2:
            self._document.look(replace(self._document.view, path=points))

    def _fan_edges(self) -> list[edges.Edge]:
        fk, layout = self._document.fk, self.spectrum
        if not (fk and layout):
            return []
        k_limit = -layout.across.start * (2 * MOST_FOLDS + 1 if fk.wrap_aliased else 1)
        return edges.fan_edges(fk, k_limit, min(fk.fmax, _top(layout)))

    def _box_edges(self) -> list[edges.Edge]:
        step, survey = self._document.step, self._document.survey
        return (
            edges.box_edges(step, 0.5 / survey.reader.dt)
            if survey and isinstance(step, Enhance)
            else []
        )

    # Shapes

    def _worded(self, unit: str) -> str:
        return worded(unit, depth=self._document.in_depth)

    def over_traces(self) -> list[Shape]:
        """Rulers, the window and the region."""
        if self.frame is None or self.frame.input.layout.upward:
            return []
        editing = self.on_gather == "region"
        shapes = [
            Shape(p, MARKS["region"], closed=True, handles=p if editing else ())
            for p in self._region()
        ]
        window = self._document.window if self.can_use("window") else None
        if isinstance(self._document.step, Enhance):
            window = design_window(self.frame.input, window)
        if window:
            left, right, top, bottom = window
            corners = (left, top), (right, top), (right, bottom), (left, bottom)
            shapes.append(Shape(corners, MARKS["window"], closed=True, dashed=True))
        for ruler, velocity in zip(self.ruler.rulers, self.velocities(), strict=False):
            ends, label = (ruler.start, ruler.end), f"{velocity:.0f} {self._worded('m/s')}"
            shapes.append(
                Shape(ends, MARKS["ruler"], handles=ends, label=label, label_at=ruler.end)
            )
        return shapes

    def velocities(self) -> list[float]:
        """What the rulers read."""
        metres = self.frame and self.frame.input.metres
        return [ruler.velocity(metres) for ruler in self.ruler.rulers] if metres else []

    def over_plot(self, plot: Plot) -> list[Shape]:
        """What belongs over one of the filter's own plots."""
        colour = MARKS["guide" if plot.role == "design" else "zone"]
        shapes = [Shape(line, colour) for line in plot.lines]
        if plot.role == "design":
            shapes += _edge_shapes(self._box_edges(), handles=True)
        if plot.role in ("spectrum", "muted") and (fk := self._document.fk):
            picking = plot.role == "spectrum"
            shapes += _guides(plot.layout, self._worded("m/s")) if picking else []
            shapes += self._zone(fk, plot.layout, picking=picking)
            nyquist = -plot.layout.across.start
            lines = (folded_line(v, nyquist, _top(plot.layout)) for v in self.velocities())
            shapes += [Shape(line, MARKS["ruler"], dashed=True) for line in lines]
        return shapes

    def _zone(self, fk: FK, layout: Layout, *, picking: bool) -> list[Shape]:
        nyquist, own = -layout.across.start, self._document.number in self._document.controls
        outlines = list(fk._outlines(self._document.number, nyquist))
        faint = partial(Shape, colour=MARKS["zone"], closed=True, strength=0.55)
        shapes = [
            faint(np.add(p, (shift, 0)), dashed=True)
            for p in outlines
            for shift in _folds(p, nyquist)
        ]
        roles = {"protect": MARKS["protect"]}
        if not picking:
            shapes += [faint(points) for points in outlines]
        elif fk.mode == "fan":
            shapes += _edge_shapes(self._fan_edges(), handles=not self.protecting)
        else:
            roles["polygons"] = MARKS["zone"]
            shapes += [faint(mirrored(p)) for p in self._outlines("polygons") if fk.symmetric]
        for role, colour in roles.items():
            in_hand = picking and self.protecting == (role == "protect")
            for polygon in self._here(role):
                borrowed = polygon.gather is not None and not own
                handles = polygon.points if in_hand else ()
                shapes.append(
                    Shape(polygon.points, colour, closed=True, dashed=borrowed, handles=handles)
                )
        return shapes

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
    takes_clicks, moves = True, False

    def __init__(self, document: Document) -> None:
        self._document = document

    def grabs(self, pointer: Pointer) -> bool:
        return True

    def click(self, pointer: Pointer) -> None:
        survey, cut = self._document.survey, self._document.view.cut
        if survey and cut in ("inline", "crossline"):
            axis = int(cut == "inline")
            self._document.go_to(line_axes(survey)[axis].cell(pointer.at[axis]))

    drag = click


def _top(layout: Layout) -> float:
    return layout.down.edges[1] - layout.down.step / 2


def _edge_shapes(found: list[edges.Edge], *, handles: bool) -> list[Shape]:
    lines = [Shape(edge[1:], MARKS["zone"]) for edge in found]
    return [
        *lines,
        Shape((), MARKS["zone"], handles=[edges.middle(e) for e in found] if handles else ()),
    ]


def _folds(points: Outline, nyquist: float) -> list[float]:
    """The shifts in k that bring the parts of an outline that lie past Nyquist back inside."""
    turns = [round(k / (2 * nyquist) * (1 - 1e-6)) for k, _ in points]
    return [-2 * nyquist * n for n in range(max(min(turns), -4), min(max(turns), 4) + 1) if n]


def _guides(layout: Layout, unit: str) -> list[Shape]:
    """Lines of equal apparent velocity, at round numbers."""
    nyquist, top = -layout.across.start, _top(layout)
    corner = top / nyquist
    shapes: list[Shape] = []
    decade = 10 ** np.floor(np.log10(corner))
    rounds = [decade * power * digit for power in (0.1, 1, 10) for digit in (1, 2, 5)]
    for velocity in (v for v in rounds if corner / 7 < v < corner * 5):
        k = min(nyquist, top / velocity)
        ends = (-k, velocity * k), (0, 0), (k, velocity * k)
        label = f"{velocity:g}" + (f" {unit}" if not shapes else "")
        shapes.append(Shape(ends, MARKS["guide"], strength=0.22, label=label, label_at=ends[2]))
    return shapes
