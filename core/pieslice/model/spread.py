"""Fit a gather's traces to an even grid, one receiver line and one side of the source at a time."""

from dataclasses import dataclass
from functools import lru_cache
from itertools import groupby

import numpy as np

from pieslice.model import limits
from pieslice.model.arrays import Array, low_quantile, rounded
from pieslice.model.evidence import Verdict

FEWEST_TRACES = 4
"""A line with fewer has no dip to speak of."""
_FEWEST_ON_A_SIDE = 6
_SCATTERED = 0.05
_EXACT = 0.02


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
    component: Array | None = None
    """Where there are several. Each has lines of its own."""
    stations: float | None = None
    """The spacing along the ground, where x is the distance from the source."""
    origin: str = "given"
    label: str = "Offset"
    """What x measures."""
    first: tuple[float, int] = (0.0, 1)
    """The x of the first channel, and whether x rises (1) or falls (−1) from there."""
    typed: bool = False
    """Whether the spacing is the user's."""
    verdicts: tuple[Verdict, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Panel:
    """Live traces that are transformed together, in order of position."""

    rows: Array
    """Their places in the gather."""
    x: Array
    """Their positions, in grid steps from the panel's first grid point."""
    slots: Array
    """Their nearest grid points."""

    @property
    def width(self) -> int:
        """Grid points from the first trace to the last."""
        return int(self.slots[-1]) + 1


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
        return _fitted(np.array([placement.x, line, live], float).tobytes())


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
    panels = tuple(_panel(rows, x[rows] / dx) for rows in groups)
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


def _panel(rows: Array, steps: Array) -> Panel:
    steps = steps - steps[0]
    steps -= np.angle(np.exp(2j * np.pi * steps).sum()) / (2 * np.pi)
    slots = np.rint(np.minimum(steps, 2**60)).astype(np.int64)
    counted = np.rint(np.minimum(np.diff(steps), 2**40)).astype(np.int64)
    # Where the spacing drifts, neighbours would share a point: count step by step instead.
    if counted.all() and not np.diff(slots).all():
        slots = np.concatenate([[0], np.cumsum(counted)])
        steps -= np.mean(steps - slots)
    return Panel(rows, steps - slots[0], slots - slots[0])


def spacing(x: Array) -> float:
    """The step of the grid that sorted positions lie on, or near."""
    steps = np.diff(x)
    real = steps[steps > 0.05 * low_quantile(steps[steps > 0], 0.75)]
    usual = low_quantile(real, 0.5)
    if real.max() > limits.grid_limit(len(x)) * usual:
        return tidy(usual)

    def grid(step: float) -> Array:
        return np.concatenate([[0], np.cumsum(np.rint(steps / step))])

    fits = [line_fit(grid(usual), x), line_fit(np.arange(len(x), dtype=float), x)]
    finest = grid(real.min())
    if finest[-1] <= 5 * len(x) and (fine := line_fit(finest, x))[1] < _EXACT * fine[0]:
        fits.append(fine)
    step, misfit = min(fits, key=lambda fit: max(fit[1] / fit[0], _EXACT))
    return tidy(step if misfit < 0.5 * step else usual)


def line_fit(slots: Array, x: Array) -> tuple[float, float]:
    """The slope of x against `slots`, and the RMS of what is left."""
    u, v = slots - slots.mean(), x - x.mean()
    slope = float((u * v).sum() / (u * u).sum())
    return slope, float(np.sqrt(np.mean((v - slope * u) ** 2)))


def tidy(value: float) -> float:
    """`value` without the dust that arithmetic leaves."""
    return rounded(value, 9)
