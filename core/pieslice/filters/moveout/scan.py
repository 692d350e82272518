"""Velocity spectra of supergathers (Taner and Koehler, 1969, Geophysics 34, 859-881).

The traces are whitened in time and frequency, so that ground roll and first breaks have no more
say than a weak reflection. A few neighbouring bins are stacked together along each hyperbola, and
the powers of such stacks are added, so that dip spoils little. With N traces live in a stack,

    semblance = Σ [(Σ d)² − Σ d²] / Σ (N − 1) Σ d²        excess = Σ [(Σ d)² − Σ d²] / Σ Σ d²

Both leave out each trace's product with itself, so for noise they are zero whatever the fold. The
first is then the mean correlation of two traces, and the second the stack's signal-to-noise ratio.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pieslice.filters.moveout.nmo import STACKED_STRETCH, Moveout
from pieslice.filters.moveout.semblance import hyperbolic_sums, live_fold
from pieslice.filters.mutes import muted
from pieslice.filters.shots import tiles
from pieslice.filters.shots.pilot import Pilot, pilot_rows
from pieslice.model.arrays import Array, safe_scale
from pieslice.model.data import Gather
from pieslice.model.pictures import Axis
from pieslice.model.work import Work

_MOST_SAMPLES = 4096
"""Of a trace that is scanned: some 500 periods. What comes later has no moveout to speak of."""
_CELL = 4
"""Samples in a cell of the spectrum, which is about half a period."""
_WINDOW = 1.0
"""Cells. The sums are taken under a Gaussian of this width, which spans a wavelet."""
_LOWEST_BIN = 2
"""Of a tile. Lower frequencies hardly feel moveout."""
_FULL_FOLD = 48
"""Neighbouring bins are stacked together until they have about so many traces."""
_FEW_TRACES = 4
"""So many traces' worth is added below each fraction, so that two or three cannot make a peak."""


def scan_times(gather: Gather) -> Axis:
    """The samples at which a survey's traces are scanned. They suit the band of this gather."""
    rows = pilot_rows([np.flatnonzero(gather.live)], None)
    samples = gather.samples[rows] / safe_scale(gather.samples[rows])
    step = max(Pilot([rows], rows, samples, 1, gather.dt, gather.t0).clock().step, gather.dt)
    start, end = max(gather.t0, 0), gather.t0 + gather.dt * gather.samples.shape[1]
    count = min(max(round((end - start) / step), 0), _MOST_SAMPLES)
    return Axis("Time", "s", start, step, count // _CELL * _CELL)


def cells_of(times: Axis) -> Axis:
    """The times of the spectra of traces that have these."""
    return times.thinned(range(0, times.count, _CELL))


@dataclass(frozen=True, eq=False)
class Supergather:
    """Whitened traces of neighbouring bins, with their statics applied."""

    traces: Array
    distance: Array
    places: Array
    """Their bins."""

    @staticmethod
    def of(gather: Gather, rows: Array, places: Array, times: Axis) -> "Supergather":
        """Some `rows` of a gather that has offsets, at the `times` of the scan."""
        placed, last = gather._placement, times.last - gather.t0 + tiles.LENGTH * times.step
        samples = gather.samples[rows, : max(math.ceil(last / gather.dt), 1)]
        clock = tiles.Clock.of(samples.shape[1], gather.dt, gather.t0, tiles.LENGTH * times.step)
        white = _whitened(clock.resample(samples / safe_scale(samples)))
        statics = np.zeros(len(rows)) if placed.statics is None else placed.statics[rows]
        since = (times.values - gather.t0 - statics[:, None]).astype(np.float32)
        nearest = np.rint(since / gather.dt).astype(np.int32)
        inside = nearest.clip(0, samples.shape[1] - 1)
        live = (nearest == inside) & ~np.take_along_axis(muted(samples), inside, axis=1)
        traces = Moveout(since / clock.step).apply(white) * live
        return Supergather(traces, np.asarray(placed.distance)[rows], places)

    @staticmethod
    def joined(parts: Sequence["Supergather"]) -> "Supergather":
        """One of them all."""
        return Supergather(
            *map(np.concatenate, zip(*(vars(p).values() for p in parts), strict=True))
        )

    def groups(self) -> list[Array]:
        """The traces that are stacked together, each lot in order of offset. No bin is split."""
        _, bins, folds = np.unique(self.places, return_inverse=True, return_counts=True)
        count = max(round(len(bins) / _FULL_FOLD), 1)
        group = ((np.cumsum(folds) - folds // 2 - 1) * count // len(bins))[bins]
        order = np.lexsort([self.distance, group])
        return np.split(order, np.flatnonzero(np.diff(group[order])) + 1)


def _whitened(traces: Array) -> Array:
    """Each tile over its amplitude, down to a water level at the median of the frequencies."""
    spectra = tiles.to_tiles(traces)
    local = tiles.local_power(spectra)
    spectra /= np.sqrt(local + np.median(local, axis=0))
    spectra[:_LOWEST_BIN] = 0
    white = tiles.to_traces(spectra, traces.shape[1])
    return white / (np.sqrt(np.square(white).mean(axis=1, keepdims=True)) + np.float32(1e-20))


def semblance(gather: Supergather, velocities: Array, times: Axis, work: Work) -> Array:
    """From 0 to 1, as velocities × cells."""

    def sums(rows: Array) -> Array:
        products, energy = _sums(gather, rows, velocities, times)
        fold = live_fold(gather.distance[rows], 1 / velocities, times.values, STACKED_STRETCH)
        return _in_cells(np.array([products, (fold - 1).clip(0) * energy], np.float32))

    products, most = _windowed(np.sum(list(work.each(sums, gather.groups())), axis=0))
    return np.clip(products / (most + np.float32(_FEW_TRACES**2 * _CELL)), 0, 1)


def half_sums(gather: Supergather, velocities: Array, times: Axis, work: Work) -> Array:
    """The two sums of the excess: halves × sums × velocities × cells. Such arrays may be added.

    The halves share no trace, and if it can be helped no bin, so that one can test the other.
    """
    groups = gather.groups()
    if len(groups) == 1:
        groups = [groups[0][::2], groups[0][1::2]]
    total = np.zeros((2, 2, len(velocities), times.count // _CELL), np.float32)
    for n, rows in enumerate(groups):
        work.check()
        total[n % 2] += _in_cells(_sums(gather, rows, velocities, times))
    return _windowed(total)


def excess(sums: Array) -> Array:
    """From its two sums."""
    products, energy = sums
    return products / (energy + _FEW_TRACES * _CELL)


def _sums(gather: Supergather, rows: Array, velocities: Array, times: Axis) -> Array:
    """(Σ d)² − Σ d², and Σ d², under the stack's own stretch mute."""
    traces, distance = gather.traces[rows], gather.distance[rows]
    sums = hyperbolic_sums(
        traces, distance, 1 / velocities, times.step, times.start, STACKED_STRETCH
    )
    sums[0] = np.square(sums[0]) - sums[1]
    sums[0, :, -tiles.HOP :] = 0  # Reflections that the record's end cuts off mislead.
    return sums


def _in_cells(values: Array) -> Array:
    return sum((values[..., n::_CELL] for n in range(1, _CELL)), values[..., ::_CELL])


def _windowed(cells: Array) -> Array:
    return tiles.smoothed(cells, *[0] * (cells.ndim - 1), _WINDOW)
