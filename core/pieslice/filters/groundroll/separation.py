"""Part noise from reflections, tile by tile, by what the clean band tells of the reflections.

In a window of traces, at one time and frequency, the data is taken as the sum of three things:

reflections   which follow the dips of the clean band, and are as strong as it implies
scatter       what else a clean record has there, unrelated from trace to trace; it is kept
noise         whatever is louder than those two allow, with a wavenumber spectrum of its own

The best linear estimate of each follows from their covariances. A trace under loud noise counts
for little, so the reflections are carried into the cone from the quiet traces beside it.

Noise is allowed for ahead of the cone too, though none is taken out there. Otherwise the first
arrivals would have to be explained as reflections, and be carried into the cone as well.
"""

from dataclasses import replace

import numpy as np

from pieslice.filters.groundroll.band import Band
from pieslice.filters.groundroll.reflections import SMOOTH_TRACES, learn
from pieslice.filters.groundroll.windows import Model, Window, sweep
from pieslice.filters.shots.tiles import power, smoothed
from pieslice.model.arrays import Array
from pieslice.model.work import Work

_TURNS = 2
"""How often the powers are estimated again from the result, before the last solve."""
_UNORDERED = 0.12
"""The share of the noise that is taken to follow no wavenumber."""


class Separation:
    """The noisy band of one line's flattened tiles, with the powers of its three parts."""

    def __init__(
        self, tiles: Array, band: Band, f: Array, windows: list[Window], work: Work
    ) -> None:
        found = learn(tiles, band, f, windows, work)
        self._band, self._windows = band.noisy, windows
        self._correction = found.correction[band.noisy]
        self._tiles = tiles[band.noisy] * self._correction
        loud, shape = _local_power(self._tiles), band.shape[band.noisy]
        signal = shape * found.coherent + np.float32(1e-25)
        # The least scatter keeps every system solvable in float32.
        scatter = 2 * shape * found.scatter + 0.01 * signal + 1e-5 * loud + np.float32(1e-20)
        self._model = Model(found.dips, signal, scatter)
        self._noise = np.maximum(loud - 2 * (signal + scatter), 0)
        for turn in range(_TURNS):
            work.report(turn + 1, _TURNS + 1)
            coherent, noise = self._solved(1, work)
            # Where more follows the dips than the clean band implied, the reflections are stronger.
            seen = np.maximum(smoothed(power(coherent), 0, SMOOTH_TRACES), signal)
            signal, scatter = seen, scatter * np.minimum(seen / signal, 100) + 1e-3 * seen
            self._noise = np.maximum(_local_power(self._tiles - coherent) - 1.5 * scatter, 0)
            even = noise / np.sqrt(self._noise + scatter + 0.1 * signal)
            self._model = Model(found.dips, signal, scatter, pattern=even)

    def noise(self, boost: float, work: Work) -> Array:
        """The tiles of the noise, if it is `boost` times as strong as was found."""
        return self._solved(boost, work)[1] / self._correction

    def _solved(self, boost: float, work: Work) -> tuple[Array, Array]:
        """The reflections and the noise."""
        model, noise = self._model, self._noise * np.float32(boost)
        loose = noise if model.pattern is None else _UNORDERED * noise
        whole = replace(model, scatter=model.scatter + loose, noise=noise - loose)
        coherent, solution = sweep(self._tiles, self._band, self._windows, whole, work)
        return coherent, (self._tiles - coherent - model.scatter * solution) * (noise > 0)


def _local_power(tiles: Array) -> Array:
    return smoothed(power(tiles), 0, 1, 0.7)
