"""Flatten the reflections roughly, so that each stays in one tile across a window of traces.

It need not be right: the dips that are left are measured afterwards. Only the noise is moved
back and subtracted, so the reflections themselves are never stretched or interpolated.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache

import numpy as np

from pieslice.filters.groundroll.windows import Line, windows_of
from pieslice.filters.shots.tiles import Clock
from pieslice.model.arrays import Array, row_chunks
from pieslice.model.work import Work

_LEAST_RATE = np.float32(0.6)
"""Recorded time runs at least this fast against flattened time, which limits the stretch."""
_SLOWNESSES = 65
_FIRSTS, _GROWTHS = np.linspace(0, 1, 33), np.array([0, 0.3, 0.6, 1, 1.6])
"""What is tried: as a share of the greatest slowness, and over the whole record."""
_TAPS, _FRACTIONS = 8, 256


@dataclass(frozen=True)
class Moveout:
    """Stacking velocities that grow in a straight line with time."""

    first: float
    """The slowness at time zero, in seconds per metre."""
    growth: float
    """The velocity rises by this share of its first value in each second."""

    def places(self, distance: Array, clock: Clock) -> Array:
        """For each sample of the flattened traces, its place in the recorded ones."""
        samples = np.arange(clock.count, dtype=np.float32)
        t = np.maximum(clock.t0 + clock.step * samples, 0)
        across = distance.astype(np.float32)[:, None] * (self.first / (1 + self.growth * t))
        shift = (np.sqrt(t * t + across * across) - t) / np.float32(clock.step)
        slack = shift + (1 - _LEAST_RATE) * samples
        return np.minimum.accumulate(slack[:, ::-1], axis=1)[:, ::-1] + _LEAST_RATE * samples


def find_moveout(
    lines: Iterable[tuple[Line, Array]],
    band: slice,
    clock: Clock,
    cone: float,
    slowest: float,
    work: Work,
) -> Moveout:
    """The moveout along which each line's clean tiles stack best, in the cone and close to it."""
    f, t, end = clock.frequencies[: band.stop], clock.times[::2], max(clock.end, clock.step)
    grids = np.meshgrid(_FIRSTS / slowest, _GROWTHS / end)
    first, growth = (grid.reshape(-1, 1).astype(np.float32) for grid in grids)
    slownesses, score = np.linspace(-1, 1, _SLOWNESSES) / slowest, np.zeros(len(first))
    terms = 1
    for line, tiles in lines:
        # A few wavelengths: any wider, and an event would leave the tile.
        width = int(np.clip(5 * slowest / f[band.start] / line.dx, 8, 48))
        for window in windows_of(line, width, f, slownesses):
            work.check()
            along, away = (float(part[window.rows].mean()) for part in (line.x, line.distance))
            used = np.flatnonzero((t > max(away / (1.5 * cone), 0.05 * end)) & (t < end))
            stacks, chance = window.aperture.scan(tiles[:, window.rows, 2 * used], band)
            stacks /= chance + np.float32(1e-30)
            terms += len(used)
            late = t[used].astype(np.float32)
            vertical = np.sqrt(np.maximum(late**2 - (away * first / (1 + growth * late)) ** 2, 0))
            dips = along * (first / (1 + growth * vertical)) ** 2 / late
            place = ((dips * slowest + 1) / 2 * (_SLOWNESSES - 1)).clip(0, _SLOWNESSES - 1.001)
            whole, tile = place.astype(int), np.arange(len(used))
            below, above = stacks[whole, tile], stacks[whole + 1, tile]
            score += (below + (place - whole) * (above - below)).sum(axis=1)
    # The mean of all that chance could make the best: it does not jump from one to another.
    weights = np.exp((score - score.max()) / np.sqrt(terms))
    return Moveout(*(float(np.average(grid[:, 0], weights=weights)) for grid in (first, growth)))


def flattened(traces: Array, moveout: Moveout, distance: Array, clock: Clock) -> Array:
    """Traces on the clock, with the moveout taken out."""
    output = np.empty_like(traces)
    for rows in row_chunks(*traces.shape):
        output[rows] = _at(traces[rows], moveout.places(distance[rows], clock))
    return output


def unflattened(traces: Array, moveout: Moveout, distance: Array, clock: Clock) -> Array:
    """The inverse of `flattened`."""
    samples, places = np.arange(clock.count), moveout.places(distance, clock)
    return _at(traces, np.array([np.interp(samples, row, samples, left=-_TAPS) for row in places]))


def _at(traces: Array, places: Array) -> Array:
    from pieslice.filters.groundroll import kernels

    output = np.empty(places.shape, np.float32)
    traces, places = (np.ascontiguousarray(part, np.float32) for part in (traces, places))
    kernels.interpolate(traces, places, _taps(), output)
    return output


@cache
def _taps() -> Array:
    """A sinc under a Kaiser window, for each fraction of a sample."""
    lags = np.arange(1 - _TAPS // 2, 1 + _TAPS // 2) - np.arange(_FRACTIONS)[:, None] / _FRACTIONS
    taps = np.sinc(lags) * np.i0(5 * np.sqrt(np.maximum(1 - (2 * lags / _TAPS) ** 2, 0)))
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)
