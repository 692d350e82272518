"""Velocity analysis along a line: the semblance at one place, and velocities found from it.

Supergathers are read from a bounded number of gathers, which the file alone fixes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from weakref import WeakKeyDictionary

import numpy as np

from pieslice.batch.pilots import Pilots
from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.filters.moveout import scan
from pieslice.filters.moveout.flattening import offsets_for_moveout
from pieslice.filters.moveout.picking import Spectrum
from pieslice.filters.moveout.scan import Supergather
from pieslice.filters.moveout.velocities import Velocities
from pieslice.geometry.midpoints import Bins, bins_of
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array, rounded
from pieslice.model.data import Gather
from pieslice.model.errors import CancelledError, PiesliceError
from pieslice.model.pictures import Axis
from pieslice.model.work import Work

_STATIONS = 9
_PANE_TRACES, _STATION_TRACES = 256, 512
_READ_SAMPLES = 2**24
_PANE_VELOCITIES = 160
_SLOWEST, _FASTEST = 60, 8000


@dataclass(frozen=True, eq=False)
class Semblance:
    """The velocity spectrum at one place."""

    values: Array
    """Velocities × times, from 0 to 1."""
    velocities: Axis
    times: Axis
    cdp: int | None
    """None where the survey has no bins."""


def semblance_at(survey: Survey, place: int, work: Work) -> Semblance:
    """That of a supergather round the middle of the gather at index `place`."""
    line = _Line.of(survey, work)
    (gather,) = line.supergathers([place], _PANE_TRACES, (), work)
    trials = np.linspace(*line.limits(work), _PANE_VELOCITIES)
    values = scan.semblance(gather, trials, line.times, work)
    axis = Axis.of("Velocity", "m/s", trials)
    return Semblance(values, axis, scan.cells_of(line.times), line.cdp(place))


def find_velocities(survey: Survey, work: Work, filters: Sequence[Filter] = ()) -> Velocities:
    """Those that stack the line best, after `filters`."""
    line = _Line.of(survey, work)
    stations = line.stations(_STATIONS)
    filters = Pilots().settled(survey, filters, work)
    gathers = line.supergathers(stations, _STATION_TRACES, filters, work)
    trials = _trials(*line.limits(work), 0.0125)
    sums = list(work.each(lambda g: scan.stack_sums(g, trials, line.times, work), gathers))
    found = _spectrum(np.sum(sums, axis=0)[0], trials, line.times).picked()
    rows = [
        (rounded(t, 3), rounded(v, 4)) for t, v in zip(found.times, found.velocities, strict=True)
    ]
    return replace(Velocities.of(list(dict(rows).items())), name="found")


def _trials(slowest: float, fastest: float, step: float) -> Array:
    return np.exp(np.arange(np.log(slowest), np.log(fastest) + step, step))


def _spectrum(sums: Array, trials: Array, times: Axis) -> Spectrum:
    cells = scan.cells_of(times)
    return Spectrum(scan.excess(sums), trials, cells.start + cells.step * np.arange(cells.count))


_limits: WeakKeyDictionary[Survey, tuple[float, float]] = WeakKeyDictionary()


@dataclass(frozen=True, eq=False)
class _Line:
    survey: Survey
    bins: Bins | None
    times: Axis

    @staticmethod
    def of(survey: Survey, work: Work) -> "_Line":
        gather = chain.prepared(survey.opening_samples(len(survey.index) // 2), "fix", work)
        offsets_for_moveout(gather, work)
        try:
            bins = bins_of(survey, work)
        except CancelledError:
            raise
        except PiesliceError:
            bins = None
        return _Line(survey, bins, scan.scan_times(gather))

    def cdp(self, place: int) -> int | None:
        return self.bins.cdp_of(int(self.survey.index.numbers[place])) if self.bins else None

    def stations(self, most: int) -> list[int]:
        middles = self.bins.spans[:, 1] if self.bins else np.arange(len(self.survey.index))
        places = np.unique(middles, return_index=True)[1]
        count = min(most, len(places))
        return places[(2 * np.arange(count) + 1) * len(places) // (2 * count)].tolist()

    def limits(self, work: Work) -> tuple[float, float]:
        if self.survey not in _limits:
            gathers = self.supergathers(self.stations(3), _PANE_TRACES, (), work)
            slowest = max(max(g.distance.max() for g in gathers) / self.times.last / 2, _SLOWEST)
            trials = _trials(slowest, max(_FASTEST, 10 * slowest), 0.04)
            sums = work.each(lambda g: scan.stack_sums(g, trials, self.times, work), gathers)
            found = _spectrum(np.sum(list(sums), axis=0)[0], trials, self.times).picked().velocities
            _limits[self.survey] = rounded(found.min() / 1.6, 2), rounded(found.max() * 1.4, 2)
        return _limits[self.survey]

    def supergathers(
        self, stations: Sequence[int], traces: int, filters: Sequence[Filter], work: Work
    ) -> list[Supergather]:
        index = self.survey.index
        wanted: dict[int, list[tuple[int, Array, Array]]] = {}
        for n, station in enumerate(stations):
            for place, rows, places in self._members(station, stations, traces):
                wanted.setdefault(place, []).append((n, rows, places))

        def read(place: int) -> list[tuple[int, Supergather]]:
            alone = Work(1, work.stop)
            gather: Gather = chain.prepared(self.survey.opening_samples(place), "fix", alone)
            gather = chain.through(filters, gather, alone)
            return [
                (n, Supergather.of(gather, rows[live], places[live], self.times))
                for n, rows, places in wanted[place]
                if (live := gather.live[rows]).any()
            ]

        parts = [part for own in work.each(read, sorted(wanted)) for part in own]
        return [Supergather.joined([p for m, p in parts if m == n]) for n in range(len(stations))]

    def _members(
        self, station: int, stations: Sequence[int], traces: int
    ) -> list[tuple[int, Array, Array]]:
        index = self.survey.index
        if not self.bins:
            rows = np.arange(index.sizes[station])[:traces]
            return [(station, rows, rows * 0)]
        spans = self.bins.spans
        middle = spans[station, 1]
        away = np.maximum(np.maximum(spans[:, 0] - middle, middle - spans[:, 2]), 0)
        size = int(np.median(index.sizes))
        count = max(np.count_nonzero(away == 0), -(-traces // size))
        near = np.argsort(away, kind="stable")[:count]
        near = near[:: -(-count // max(_READ_SAMPLES // (size * self.survey.source.length), 1))]
        places = [
            self.bins.binning.places(self.survey.reader.columns(index.traces(n))) for n in near
        ]
        others = spans[list(stations), 1]
        owned = [
            (p >= 0) & (others[np.abs(p[:, None] - others).argmin(axis=1)] == middle)
            for p in places
        ]
        gaps = np.sort(
            np.concatenate([np.abs(p[o] - middle) for p, o in zip(places, owned, strict=True)])
        )
        reach = gaps[:traces][-1]
        rows = [
            np.flatnonzero(o & (np.abs(p - middle) <= reach))
            for p, o in zip(places, owned, strict=True)
        ]
        return [(int(n), r, p[r]) for n, r, p in zip(near, rows, places, strict=True) if len(r)]
