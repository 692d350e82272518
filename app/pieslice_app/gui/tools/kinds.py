"""The one table from a filter's kind of picture to its mouse tool, and to what lies over it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from pieslice.model.arrays import Array
from pieslice.model.pictures import Layout, Plot, Role
from pieslice_app.gui.tools.base import Shape
from pieslice_app.gui.tools.measure import folded_line
from pieslice_resources import MARKS


@dataclass(frozen=True, kw_only=True)
class Kind:
    """How a pane treats a plot."""

    tool: Literal["", "edges", "zone", "velocities"] = ""
    """The zone is its fan's edges, or its polygons."""
    hint: str = ""
    """For dragging edges."""
    zone: bool = False
    """Whether the zone is drawn."""
    lines: str = "zone"
    """The colour of the plot's own lines."""
    guides: Callable[[Plot, float, str], list[Shape]] | None = None
    """From the plot, the top of the view, and the unit of velocity."""
    ruler: Callable[[float, Layout], Array] | None = None
    """Where a velocity that was measured on the gather lies."""
    windowed: bool = False
    """Whether it can be of a window on the gather."""
    waits: bool = False
    """Whether its shapes wait for its next picture, which saves a repaint."""
    on_traces: bool = False
    """Whether it has the axes of the data, so that its edges are dragged there too."""
    holds_still: bool = False
    """Whether its axes follow what is dragged on it, and so must wait for the drag's end."""


def _guides(plot: Plot, top: float, unit: str) -> list[Shape]:
    """Lines of equal apparent velocity, at round numbers."""
    return _velocity_lines(plot.nyquist_k, max(min(top, plot.top), plot.layout.down.step), unit)


@lru_cache(maxsize=1)
def _velocity_lines(nyquist: float, top: float, unit: str) -> list[Shape]:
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


def _nyquist(plot: Plot, *_: object) -> list[Shape]:
    """Below this line a wave is aliased."""
    ends = (0, 0), (plot.top, plot.top / plot.nyquist_k)
    return [
        Shape(
            ends, MARKS["guide"], dashed=True, strength=0.5, label="aliased below", label_at=ends[1]
        )
    ]


def _level(velocity: float, layout: Layout) -> Array:
    return np.array([(f, min(abs(velocity), 1e9)) for f in layout.across.edges])


def _folded(velocity: float, layout: Layout) -> Array:
    return folded_line(velocity, -layout.across.start, layout.down.last)


_FAN = "drag an edge of the fan"
KINDS: dict[Role, Kind] = {
    "": Kind(),
    "slice": Kind(),
    "design": Kind(tool="edges", hint="drag the pass box", lines="guide", windowed=True),
    "spectrum": Kind(
        tool="zone", hint=_FAN, zone=True, guides=_guides, ruler=_folded, windowed=True
    ),
    "velocity": Kind(
        tool="zone", hint=_FAN, zone=True, guides=_nyquist, ruler=_level, windowed=True
    ),
    "cone": Kind(tool="edges", hint="drag the cone's edge", on_traces=True),
    "band": Kind(tool="edges", hint="drag the band's top", holds_still=True),
    "semblance": Kind(tool="velocities"),
    "muted": Kind(zone=True, ruler=_folded, waits=True),
}
