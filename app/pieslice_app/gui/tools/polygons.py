"""The polygons of the zone, on whichever chart is shown: their tool, and how they are drawn."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from pieslice import Polygon
from pieslice.filters.zones import charts
from pieslice.filters.zones.picks import Picks
from pieslice.model.pictures import Chart, Outline, Plot
from pieslice_app.gui.document import Document
from pieslice_app.gui.tools.base import Checkpoint, Shape
from pieslice_app.gui.tools.outline import OutlineTool
from pieslice_resources import MARKS

_MARGIN = 0.04
"""Of the spectrum's top: a corner that is past an edge by less lies in the pane's margin."""
_faint = partial(Shape, colour=MARKS["zone"], closed=True, strength=0.55)


class PolygonTool(OutlineTool):
    """For the mute polygons or the protect polygons. A new one belongs to the chart in view."""

    def __init__(
        self, document: Document, role: str, plot: Callable[[], Plot | None], checkpoint: Checkpoint
    ) -> None:
        super().__init__(
            self.corners,
            self._put,
            checkpoint,
            rings=lambda: [charts.ring(polygon, *self._chart) for polygon in self._here],
        )
        self._document, self._role, self._plot = document, role, plot

    @property
    def _here(self) -> tuple[Polygon, ...]:
        return (self._document.picks or Picks()).on(self._role, self._document.number)

    @property
    def _chart(self) -> tuple[Chart, int]:
        return (plot.chart, plot.way) if (plot := self._plot()) else ("k-f", 0)

    def corners(self) -> list[Outline]:
        """Those of each polygon, on the chart in view."""
        return [charts.corners(polygon, *self._chart) for polygon in self._here]

    def _put(self, which: int, points: Outline) -> None:
        if (plot := self._plot()) and plot.chart == "k-f":
            points = tuple((k, _off_the_margin(f, plot)) for k, f in points)
        self.set_corners(which, points)

    def set_corners(self, which: int, points: Outline) -> None:
        """Give one polygon exactly these, or begin another. With none it is removed."""
        self._active = which
        picks, plot, number = self._document.picks, self._plot(), self._document.number
        if not (picks and plot):
            return
        here = list(self._here)
        old = here[which] if here[which:] else Polygon((), gather=number, axes=plot.chart)
        here[which : which + 1] = [
            replace(old, points=charts.with_corners(old, plot.chart, points, plot.way))
        ]
        self._document.set_picks(picks.with_polygons(self._role, number, here))

    def shapes(self, plot: Plot, colour: str, *, handles: bool) -> list[Shape]:
        """Those that were picked on another gather are dashed."""
        own = self._document.number in self._document.controls
        return [
            Shape(
                charts.ring(polygon, plot.chart, plot.way),
                colour,
                closed=True,
                dashed=polygon.gather is not None and not own,
                handles=charts.corners(polygon, plot.chart, plot.way) if handles else (),
            )
            for polygon in self._here
        ]


def _off_the_margin(f: float, plot: Plot) -> float:
    """A corner in the pane's margin was meant for the edge, and must not raise the top."""
    margin = _MARGIN * plot.top + plot.layout.down.step
    return min(max(f, 0.0), plot.top) if -margin < f < plot.top + margin else f


def echoes(outlines: tuple[Outline, ...], plot: Plot, drawn: list[Shape] | None) -> list[Shape]:
    """What folds back of the zone, and with `drawn`, whatever of the zone is not among those."""
    if plot.chart == "f-v":  # Nothing folds here, but a fan ends at Nyquist, which is no edge.
        return [] if drawn is not None else [_faint(points) for points in outlines[:1]]
    shapes = [
        _faint(np.add(points, (shift, 0)), dashed=True)
        for points in outlines
        for shift in _folds(points, plot.nyquist_k)
    ]
    if drawn is not None:
        shapes += [_faint(points) for points in outlines if all(points != s.points for s in drawn)]
    return shapes


def _folds(points: Outline, nyquist: float) -> list[float]:
    """The shifts in k that bring the parts of an outline that lie past Nyquist back inside."""
    turns = [round(k / (2 * nyquist) * (1 - 1e-6)) for k, _ in points]
    return [-2 * nyquist * n for n in range(max(min(turns), -4), min(max(turns), 4) + 1) if n]
