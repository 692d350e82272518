"""Velocity spectra of supergathers (Taner and Koehler, 1969, Geophysics 34, 859-881).

The traces are whitened in time and frequency, so that ground roll and first breaks have no more
say than a weak reflection. A few neighbouring bins are stacked together along each hyperbola, and
the powers of such stacks are added, which dip does not spoil. With N traces live in a stack,

    semblance = Σ (Σ d)² / Σ N Σ d²        excess = Σ (Σ d)² / Σ Σ d² − 1

The excess is the stack's ratio of signal to noise. For noise it is zero, whatever the fold.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pieslice.filters.moveout.nmo import STACKED_STRETCH, Moveout
from pieslice.filters.moveout.semblance import hyperbolic_sums, live_fold
from pieslice.filters.mutes import muted
from pieslice.filters.shots import tiles
from pieslice.filters.shots.pilot import Pilot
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
_FULL_FOLD, _MOST_MIXED = 48, 4
"""Neighbouring bins are stacked together until they have so many traces, or are so many."""
_FEW_TRACES = 4
"""The energy of so many whitened traces is added to Σ d², so that a few cannot make a peak."""


def scan_times(gather: Gather) -> Axis:
    """The samples at which a survey's traces are scanned. They suit the band of this gather."""
    step = max(Pilot.of(gather).clock().step, gather.dt)
    start, end = max(gather.t0, 0), gather.t0 + gather.dt * gather.samples.shape[1]
    count = min(round((end - start) / step), _MOST_SAMPLES)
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
        since = (_values(times) - gather.t0 - statics[:, None]).astype(np.float32)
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
        """The traces that are stacked together, each lot in order of offset."""
        places = self.places - self.places.min()
        mixed = min(math.ceil(_FULL_FOLD * len(np.unique(places)) / len(places)), _MOST_MIXED)
        order = np.lexsort([self.distance, places // mixed])
        return np.split(order, np.flatnonzero(np.diff(places[order] // mixed)) + 1)


def _whitened(traces: Array) -> Array:
    """Each tile over its amplitude, down to a water level at the median of the frequencies."""
    spectra = tiles.to_tiles(traces)
    local = tiles.local_power(spectra)
    spectra /= np.sqrt(local + np.median(local, axis=0))
    spectra[:_LOWEST_BIN] = 0
    white = tiles.to_traces(spectra, traces.shape[1])
    return white / (np.sqrt(np.square(white).mean(axis=1, keepdims=True)) + np.float32(1e-20))


def _values(axis: Axis) -> Array:
    return axis.start + axis.step * np.arange(axis.count)


def semblance(gather: Supergather, velocities: Array, times: Axis, work: Work) -> Array:
    """From 0 to 1, as velocities × cells."""
    slownesses, t = 1 / velocities, _values(times)

    def sums(rows: Array) -> Array:
        stack, energy = _sums(gather, rows, slownesses, times)
        fold = live_fold(gather.distance[rows], slownesses, t, STACKED_STRETCH)
        return _in_cells(np.array([stack**2, (fold + _FEW_TRACES) * energy], np.float32))

    power, most = tiles.smoothed(np.sum(list(work.each(sums, gather.groups())), 0), 0, 0, _WINDOW)
    return np.clip(power / (most + np.float32(1e-20)), 0, 1)


def stack_sums(gather: Supergather, velocities: Array, times: Axis, work: Work) -> Array:
    """For all traces, the odd ones and the even ones: (Σ d)² and Σ d², as velocities × cells.

    Those of several supergathers may be added.
    """
    total = np.zeros((3, 2, len(velocities), times.count // _CELL), np.float32)
    for rows in gather.groups():
        work.check()
        odd, even = (_sums(gather, rows[n::2], 1 / velocities, times) for n in range(2))
        sums = np.array([odd + even, odd, even])
        np.square(sums[:, 0], out=sums[:, 0])
        total += _in_cells(sums)
    return tiles.smoothed(total, 0, 0, 0, _WINDOW)


def excess(sums: Array) -> Array:
    """Of some `stack_sums`."""
    power, energy = np.moveaxis(sums, -3, 0)
    return (power - energy) / (energy + _FEW_TRACES * _CELL)


def _sums(gather: Supergather, rows: Array, slownesses: Array, times: Axis) -> Array:
    traces, distance = gather.traces[rows], gather.distance[rows]
    return hyperbolic_sums(traces, distance, slownesses, times.step, times.start, STACKED_STRETCH)


def _in_cells(values: Array) -> Array:
    return sum((values[..., n::_CELL] for n in range(1, _CELL)), values[..., ::_CELL])
