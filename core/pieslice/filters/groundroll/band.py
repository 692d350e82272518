"""Find the band of the ground roll: where the cone's spectrum stands above that ahead of it."""

from dataclasses import dataclass

import numpy as np

from pieslice.filters.shots.cone import SURELY_SURFACE, Evidence
from pieslice.filters.shots.tiles import BINS, smoothed
from pieslice.model.arrays import Array, crossing

_DECIBEL = np.log(10) / 10
_FADED = 30 * _DECIBEL
_LEVEL = 0.9 * _DECIBEL
"""The noise has ended where the cone's excess has no more than this left to fall."""
_MARGIN = 1.04
_FEWEST_CLEAN = 3
_TILES_COMPARED = 6
_LEAST_AHEAD = 0.004
"""So great a share of the tiles is enough to tell the spectrum without the noise."""


@dataclass(frozen=True, eq=False)
class Band:
    """The frequencies of the noise, and what the record is like without it."""

    top: float
    """Hertz."""
    noisy: slice
    clean: slice
    """Frequencies of a tile."""
    shape: Array
    """The spectrum ahead of the cone, about 1 in the clean band: frequencies × 1 × tiles."""


def find_band(evidence: Evidence, distance: Array, cone: float, top: float | None) -> Band | None:
    """The band of the noise that is slower than `cone`. None if nothing is clean above it."""
    speed, counts = evidence.speeds(distance)
    logs, f = np.log(smoothed(evidence.spectra, 0, 1)), evidence.clock.frequencies
    # Best are tiles close ahead of the cone, after the first arrivals, and free of rumble.
    clear = evidence.clock.times + 0.3 / f[1] < distance[:, None] / cone
    ahead = clear / (1 + (speed / (3 * cone)) ** 4) * (1 - evidence.low)
    ahead = counts * ahead * np.where(evidence.begun, 1, 0.01) + 1e-6
    # On a short spread nothing may arrive ahead of the cone. Flat events in it stand in.
    if (lacking := _LEAST_AHEAD * ahead.size - (ahead * evidence.loud).sum()) > 0:
        flat = counts * evidence.loud * evidence.flat(distance, cone) * (1 - evidence.low) ** 4
        ahead += flat * min(lacking / (flat.sum() + 1e-9), 1)
    ahead = ahead.astype(np.float32)
    # Reflections lose their high frequencies with time, so like times are compared.
    sums, weight = (logs * ahead).sum(axis=1), smoothed(ahead.sum(axis=0), _TILES_COMPARED)
    overall, lean = sums.sum(axis=1) / ahead.sum(), 0.05 * weight.max()
    outside = (smoothed(sums, 0, _TILES_COMPARED) + lean * overall[:, None]) / (weight + lean)
    peak = int(overall[1:].argmax()) + 1
    end = peak + crossing(overall[peak:] - overall[peak] + _FADED)
    end = min(end, 0.475 / evidence.clock.dt / f[1])
    if top is None:
        noisy = evidence.rumble**2 + evidence.loudness * (speed < SURELY_SURFACE)
        inside = (counts * (speed < cone) * noisy * (weight + lean)).astype(np.float32)
        excess = ((logs - outside[:, None]) * inside).sum(axis=(1, 2)) / (inside.sum() + 1e-30)
        top = float(f[1] * min(_MARGIN * _levelling(excess), 0.7 * end))
    if end - top / f[1] < _FEWEST_CLEAN:
        return None
    first = int(top / f[1] + 0.5) + 1
    last = min(max(min(int(1.6 * first), int(end) + 1), first + _FEWEST_CLEAN), BINS)
    shape = np.exp(outside[:last])
    shape /= shape[first:].mean(axis=0)
    return Band(top, slice(0, first), slice(first, last), shape[:, None].astype(np.float32))


def _levelling(excess: Array) -> float:
    """The frequency, in steps of a tile's, at which the cone's excess stops falling."""
    start = int(excess[1:6].argmax()) + 1
    fall = np.array(
        [excess[n] - excess[n + 1 : n + max(3, n // 2) + 1].mean() for n in range(start, BINS - 1)]
    )
    steepest = int(fall[: len(fall) // 3].argmax())
    return start + steepest + crossing(fall[steepest:] - _LEVEL)
