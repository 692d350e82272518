"""Where a survey's midpoints lie, from a sample of its headers: along a line, or over an area."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.geometry.lines import axis_of, receiver_lines
from pieslice.geometry.maps import degree_scale, is_spacing, map_scale
from pieslice.geometry.slalom import Slalom
from pieslice.model.arrays import Array, rounded
from pieslice.model.spread import FEWEST_TRACES

_WILD_OFFSET = 6
"""Times the median offset. The longest on a fixed spread, shot all along, is 3.5 times it."""
_WILD_GAP = 4
"""What lies so many times farther from the middle than all before it is no part of the survey."""
_SAME_LENGTH = 0.1
"""Offsets and coordinates that agree within this share are in the same unit."""
_SHOTS_MEASURED, _SHOTS_SPLIT = 200, 5
"""Shots that give the receiver spacing, and that are searched for several receiver lines."""
_SMOOTHING_OFFSETS, _SMOOTHING_STATIONS = 0.25, 4
"""The slalom line's smoothing, in median offsets and at least in receiver spacings. Midpoints
scatter in proportion to the offsets, and a bend tighter than their scatter would fold the bins."""
_WIDEST_LINE = 0.3
"""Width over length. Midpoints in a wider band cover an area."""
_ON_THE_LINE = 2
"""In receiver spacings: how far a 2-D line's sources usually are from a receiver."""
_NOMINAL, _AS_CENTRED = 0.01, 1.1
"""A round spacing within this share of the measured one is taken for the nominal one, unless
midpoints lie so many times farther from the centres of its bins."""
_PHASES = 100
"""Places within one bin that are tried for its centre."""


def ends(columns: Columns, scale: Array) -> tuple[Array, Array]:
    """Each trace's source and receiver as x + iy, with x and y multiplied by `scale`."""
    source, receiver = (np.nan_to_num(columns.point(end), posinf=0, neginf=0) for end in "sg")
    x, y = scale
    return source[:, 0] * x + 1j * y * source[:, 1], receiver[:, 0] * x + 1j * y * receiver[:, 1]


def main_body(places: Array, slack: float) -> Array:
    """Which places are not wild: far from all the rest, and by more than `slack`."""
    apart = np.abs(places - np.median(places.real) - 1j * np.median(places.imag))
    outer = np.sort(apart)[len(apart) // 2 :]
    gaps = np.flatnonzero(outer[1:] > _WILD_GAP * outer[:-1] + slack)
    return apart <= outer[gaps[0] if len(gaps) else -1]


@dataclass(frozen=True, eq=False)
class Coverage:
    """The sampled traces that have usable coordinates. Points are x + iy, in metres."""

    columns: Columns
    scale: Array
    """Metres in a unit of the headers' x, and of their y."""
    source: Array
    receiver: Array

    @staticmethod
    def of(columns: Columns, metres: float) -> "Coverage | None":
        """None if the coordinates do not place both ends of the traces."""
        source, receiver = ends(columns, np.ones(2))
        rows = np.flatnonzero((source != 0) | (receiver != 0))
        if len(rows) <= len(columns) // 2 or not receiver.any():
            return None
        reach = np.abs(receiver - source)[rows]
        if usual := float(np.median(reach)):
            rows = rows[reach <= _WILD_OFFSET * usual]
        columns = columns.take(rows[main_body((source + receiver)[rows] / 2, usual)])
        if (scale := _scale(columns, metres)) is None:
            return None
        source, receiver = ends(columns, scale)
        # Sources at zero are empty words, unless the spread is beside them.
        if not source.any() and np.abs(receiver).min() > 2 * np.ptp(np.abs(receiver)):
            return None
        return Coverage(columns, scale, source, receiver)

    @cached_property
    def midpoints(self) -> Array:
        """Halfway from each source to its receiver."""
        return (self.source + self.receiver) / 2

    @cached_property
    def usual_offset(self) -> float:
        """The median distance from source to receiver."""
        return float(np.median(np.abs(self.receiver - self.source)))

    @property
    def reach(self) -> float:
        """The farthest that a receiver may be from its source, or a midpoint from the line."""
        return _WILD_OFFSET * self.usual_offset or np.inf

    @cached_property
    def _shots(self) -> list[Array]:
        """The rows of some of the fuller shots, in channel order."""
        order = np.lexsort([self.columns["tracf"], self.source.imag, self.source.real])
        starts = np.flatnonzero(np.r_[True, np.diff(self.source[order]) != 0])
        sizes = np.diff(starts, append=len(order))
        full = np.flatnonzero(sizes >= max(sizes.max() / 2, 2))
        return [order[starts[n] :][: sizes[n]] for n in _some(full, _SHOTS_MEASURED)]

    @cached_property
    def _steps(self) -> Array:
        """From each receiver to the next: within shots, or else among them all."""
        for spreads in ([self.receiver[rows] for rows in self._shots], [self.receiver]):
            steps = [np.diff(_in_order(spread)) for spread in spreads]
            if sum(map(len, steps)):
                return np.concatenate(steps)
        return np.zeros(0, complex)

    @cached_property
    def spacing(self) -> float:
        """Roughly that of the receivers; 0 if there is only one."""
        return (
            float(np.quantile(np.abs(self._steps), 0.5, method="lower")) if len(self._steps) else 0
        )

    @cached_property
    def line(self) -> Slalom:
        """The line to bin along. It is straight unless that would cost half a bin of its length."""
        straight = Slalom.straight(self.midpoints)
        if np.ptp(straight.project(self.midpoints)[1]) <= self.spacing / 2:
            return straight
        width = max(_SMOOTHING_OFFSETS * self.usual_offset, _SMOOTHING_STATIONS * self.spacing)
        line = Slalom.through(self.midpoints, width or straight.distances[-1])
        detour = line.distances[-1] - abs(line.knots[-1] - line.knots[0])
        return line if detour > self.spacing / 4 else straight

    @cached_property
    def along(self) -> Array:
        """Each midpoint's distance along the line."""
        return self.line.project(self.midpoints)[0]

    @cached_property
    def width(self) -> float:
        """Of the band about the line that holds nine midpoints in ten."""
        return float(np.ptp(np.quantile(self.line.project(self.midpoints)[1], [0.05, 0.95])))

    @cached_property
    def areal(self) -> bool:
        """Whether the survey is 3-D. The midpoints of a crooked line scatter too, but its
        receivers are in one line, with the sources among them.
        """
        if (width := self.width) <= self.spacing / 2:
            return False
        several, aside = [], []
        for rows in _some(self._shots, _SHOTS_SPLIT):
            spread = self.receiver[rows] - self.source[rows]
            spread = spread[np.sort(np.unique(spread, return_index=True)[1])]
            if len(spread) >= 2 * FEWEST_TRACES:
                found = receiver_lines(np.c_[spread.real, spread.imag])
                several.append(found is None or found[0].any())
                aside.append(np.abs(spread).min())
        if sum(several) > len(several) / 2 or width > self.reach / 2:
            return True
        in_line = bool(aside) and np.quantile(aside, 0.75) <= _ON_THE_LINE * self.spacing
        return bool(not in_line and width > _WIDEST_LINE * np.ptp(self.along))

    def bin_size(self) -> float | None:
        """Half the receiver spacing, so exactly that regular midpoints stay at bin centres."""
        if not is_spacing(self.spacing):
            return None
        steps = self._steps[np.rint(np.abs(self._steps) / self.spacing) == 1]
        sizes = [float(np.abs(steps).mean())]
        if len(self.line.knots) == 2:  # Scatter across the line lengthens each step.
            axis = np.diff(self.line.knots) / self.line.distances[-1]
            sizes.append(float(np.abs((steps / axis).real).mean()))
        unit = self.scale[0] if self.scale[0] == self.scale[1] else 1
        nominal = [rounded(sizes[0] / unit, digits) * unit for digits in (1, 2, 3, 4)]
        sizes = [one / 2 for one in nominal + sizes if abs(one / sizes[0] - 1) <= _NOMINAL]
        misfits = np.array([self.centred(size)[1] for size in sizes])
        return sizes[np.argmax(misfits <= _AS_CENTRED * misfits.min() + 1e-6)]

    def centred(self, size: float) -> tuple[float, float]:
        """Where on the line to centre one bin, so that midpoints are nearest to the centres; and
        their RMS distance from them, in bins.
        """
        phase, trials = self.along / size % 1, np.arange(_PHASES) / _PHASES
        counts = np.bincount(np.rint(phase * _PHASES).astype(int) % _PHASES, minlength=_PHASES)
        costs = (counts * _wrapped(trials - trials[:, None]) ** 2).sum(axis=1)
        best = trials[costs.argmin()]
        left = _wrapped(phase - best)
        return float(best + left.mean()) * size, float(left.std())


def _wrapped(bins: Array) -> Array:
    return bins - np.rint(bins)


def _some(items: list[Array] | Array, count: int) -> list[Array]:
    """At most `count`, evenly spread."""
    return list(items[:: -(-len(items) // count) or 1])


def _in_order(points: Array) -> Array:
    """The distinct points, as they come or along their axis: whichever is the shorter walk."""
    points = points[np.sort(np.unique(points, return_index=True)[1])]
    flat = np.c_[points.real, points.imag]
    ranked = points[np.argsort(flat @ axis_of(flat))]
    return min(points, ranked, key=lambda walk: float(np.abs(np.diff(walk)).sum()))


def _scale(columns: Columns, metres: float) -> Array | None:
    """The unit of the coordinates: as flagged, unless the offsets bear out another."""
    flagged = map_scale(np.r_[columns.point("s"), columns.point("g")], columns, metres)
    offset = np.median(np.abs(columns["offset"].astype(float))) * metres
    latitude = float(np.median(columns["gy"]))
    for scale in (flagged, np.full(2, metres), degree_scale(latitude)):
        if scale is not None:
            source, receiver = ends(columns, scale)
            if abs(np.median(np.abs(receiver - source)) - offset) < _SAME_LENGTH * offset:
                return scale
    return flagged
