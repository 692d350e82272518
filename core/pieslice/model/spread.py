"""Fit a gather's traces to an even grid, one receiver line and one side of the source at a time."""

from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import groupby
from typing import Any

import numpy as np

from pieslice.model import limits
from pieslice.model.arrays import Array, low_quantile
from pieslice.model.evidence import Verdict
from pieslice.model.grids import Panel, panel_of, spacing
from pieslice.model.lattice import Lattice

FEWEST_TRACES = 4
"""A line with fewer has no dip to speak of."""
_FEWEST_ON_A_SIDE = 6
"""Traces. A shorter side of a split spread resolves too few dips to be transformed alone."""
_SCATTERED = 0.05
"""RMS distance from the grid, in steps. At the Nyquist wavenumber it is a phase error of 9°."""


@dataclass(frozen=True, eq=False)
class Placement:
    """Where each trace of a gather is, and how that is known."""

    x: Array
    in_metres: bool = True
    """False where x only counts traces."""
    line: Array | None = None
    """Each trace's receiver line, where there are several."""
    distance: Array | None = None
    """Each trace's distance from the source, if it is known where that stood."""
    source: Array | None = None
    """Rows of x, y and height, in metres, where the headers have them."""
    receiver: Array | None = None
    start: Array | None = None
    """The time of each trace's first sample, where they differ."""
    statics: Array | None = None
    """Seconds that are added to each trace's times for moveout, if the user wants them."""
    unused_statics: bool = False
    """Whether the headers have some, and the user has not said how they count."""
    in_depth: bool = False
    """Whether the samples are depths, and not times."""
    component: Array | None = None
    """Where there are several. Each has lines of its own."""
    stations: float | None = None
    """The spacing along the ground, where x is the distance from the source."""
    sided: bool = True
    """False where x = 0 is no source, but only where a cable's distances count from."""
    lattice: Lattice | None = None
    """For a cross-spread, each of whose shots is a line."""
    origin: str = "given"
    label: str = "Offset"
    """What x measures."""
    first: tuple[float, int] = (0.0, 1)
    """The x of the first channel, and whether x rises (1) or falls (−1) from there."""
    typed: bool = False
    """Whether the spacing is the user's."""
    verdicts: tuple[Verdict, ...] = ()
    warnings: tuple[str, ...] = ()

    def delayed(self, seconds: float) -> "Placement":
        """That of the same traces, read from so much later."""
        return self if self.start is None else replace(self, start=self.start + seconds)

    def take(self, rows: Array, live: Array) -> "Placement":
        """That of some of the traces, of which these are `live`."""
        own: dict[str, Any] = {
            name: v[rows] for name, v in vars(self).items() if isinstance(v, np.ndarray)
        }
        lattice = self.lattice if live.any() else None
        lattice = lattice and Lattice.of(own["x"], lattice.y[rows], lattice.skew, live)
        return replace(self, **own, lattice=lattice)


@dataclass(frozen=True, eq=False)
class Spread:
    """A gather's panels, on grids of one spacing."""

    dx: float
    panels: tuple[Panel, ...]
    lines: tuple[Array, ...] = ()
    """The traces of each line's panels, in order of position."""
    gaps: int = 0
    doubled: int = 0
    scatter: float = 0.0
    """RMS distance of the traces from their grid points, as a share of dx."""
    left_out: int = 0
    """Live traces on lines too short to filter."""

    @property
    def uneven(self) -> bool:
        """Whether an FFT, which needs a trace at every grid point, would suffer."""
        return self.gaps > 0 or self.scatter > _SCATTERED

    def require_compact(self) -> None:
        """Refuse a grid that one wild position has blown up."""
        for panel in self.panels:
            limits.require(
                panel.width,
                limits.grid_limit(len(panel.rows)),
                f"grid positions, {self.dx:g} m apart, for {len(panel.rows)} traces",
                "An offset or coordinate is probably wild: mend it, or take positions from "
                "elsewhere (--positions offsets, or --positions channels with --dx).",
            )

    @staticmethod
    def fit(placement: Placement, live: Array) -> "Spread":
        """Find the spacing and the panels of the live traces."""
        line = np.zeros(len(live)) if placement.line is None else placement.line
        x = placement.x if placement.sided else placement.x - placement.x.min()
        return _fitted(np.array([x, line, live], float).tobytes())


@lru_cache(maxsize=4)
def _fitted(layout: bytes) -> Spread:
    """It is remembered, since most gathers of a line have the same spread."""
    x, line, live = np.frombuffer(layout).reshape(3, -1)
    groups = [rows for rows in _sides(x, line, live > 0) if x[rows[-1]] > x[rows[0]]]
    if not groups:
        return Spread(1.0, (), left_out=int(live.sum()))
    # Sides vote on the spacing by their number of traces.
    each = [spacing(x[rows]) for rows in groups]
    dx = low_quantile(np.repeat(each, [len(rows) for rows in groups]), 0.5)
    panels = tuple(panel_of(rows, x[rows] / dx) for rows in groups)
    used = sum(len(panel.rows) for panel in panels)
    filled = sum(1 + np.count_nonzero(np.diff(panel.slots)) for panel in panels)
    misfit = np.concatenate([panel.x - panel.slots for panel in panels])
    return Spread(
        dx,
        panels,
        tuple(np.concatenate(list(sides)) for _, sides in groupby(groups, lambda r: line[r[0]])),
        gaps=int(sum(panel.width for panel in panels) - filled),
        doubled=int(used - filled),
        scatter=float(np.sqrt(np.mean(misfit**2))),
        left_out=int(live.sum()) - used,
    )


def _sides(x: Array, line: Array, live: Array) -> list[Array]:
    sides = []
    for number in np.unique(line[live]):
        rows = np.flatnonzero(live & (line == number))
        rows = rows[np.argsort(x[rows], kind="stable")]
        # Waves leave the source both ways, so each side has its own dips and its own grid.
        left = int(np.searchsorted(x[rows], 0))
        if min(left, len(rows) - left) >= _FEWEST_ON_A_SIDE:
            sides += [rows[:left], rows[left:]]
        elif len(rows) >= FEWEST_TRACES:
            sides.append(rows)
    return sides
