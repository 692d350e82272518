"""Measure the reflections at the top of the noise band and above: their strength, and statics.

In turn, a Wiener filter fits plane waves at the dips that the slant stacks show, and each trace is
correlated with that fit for its static and its gain. What the fit leaves is the scatter.
"""

from dataclasses import dataclass

import numpy as np

from pieslice.filters.groundroll.band import Band
from pieslice.filters.groundroll.smoothing import smoothed
from pieslice.filters.groundroll.windows import Model, TraceWindow, find_dips, sweep
from pieslice.filters.shots.tiles import ADJACENT, power
from pieslice.model.arrays import Array, quantile
from pieslice.model.work import Work

SMOOTH_TRACES = 8
"""The strength of a reflection is averaged over so many traces to each side."""
_TURNS = 2
"""The second fit, with the first statics out, gains 2 dB where those are large."""
_STATICS = np.linspace(-0.4, 0.4, 81)
"""Those tried in one turn, in periods of the lowest clean frequency: short of a cycle skip."""
_OVERSHOOT = 1.15
"""The fit takes a little of each trace's static for a dip, so more than is seen is applied."""
_POOR_FIT = 0.03
"""Where the fit has this share of the power that it leaves, half of a static is believed."""
_GAINS = 0.1, 3
"""The limits of a trace's gain. Past them a trace is bad, and not just badly planted."""
_FIRST_SCATTER = 0.4
"""Before any fit, scatter is taken as this share of the reflections' power."""
_LOUD, _NEIGHBOURS = 2, 2.5
"""A tile is noisy if it has so many times the power of its neighbours over so many traces."""
_QUIET, _MOST_SCATTER, _NOISY_TRACE = 0.3, 2, 1.5
"""Scatter is held to so many times this quantile across the line, and a whole trace's to so many
times the median trace's. Noise and hum spill above the top, which is no reason to keep them."""
_WATER_LEVEL = 0.5
"""Whitening stops at this share of the mean power, so that empty frequencies are not blown up."""
_MISFIT_TILES, _BEST_FIT = 0.5, np.float32(1e-3)
"""The misfit is a mean over so many tiles, and at least this share of the power."""
_TINY = np.float32(1e-20)


@dataclass(frozen=True, eq=False)
class Reflections:
    """Powers are traces × tiles, and multiply the clean spectrum."""

    correction: Array
    """Takes out each trace's static and gain: frequencies × traces × 1."""
    coherent: Array
    """The power that follows the dips."""
    scatter: Array
    """That which does not."""


def measure_reflections(
    tiles: Array, band: Band, spectrum: Array, f: Array, windows: list[TraceWindow], work: Work
) -> Reflections:
    """From flattened `tiles`, whose frequencies are `f` and whose clean `spectrum` is known."""
    scale = spectrum[band.fitted].mean(axis=0)
    shape, shifts = spectrum[band.fitted] / scale, _STATICS / f[band.clean.start]
    trials = np.exp(2j * np.pi * shifts[:, None] * f[band.fitted])
    statics, gains = np.zeros(tiles.shape[1]), np.ones(tiles.shape[1])
    data = tiles[band.fitted]
    for _ in range(_TURNS):
        own, usual = _levels(data)
        balance = np.minimum(_LOUD * usual / own, 1) / np.maximum(shape, _WATER_LEVEL)
        even = data * np.sqrt(balance)
        dips = find_dips(even, band.fitted, windows, work)[0]
        usual = smoothed(usual, SMOOTH_TRACES)
        rest = _FIRST_SCATTER * usual + np.maximum(own - _LOUD * usual, 0)
        model = Model(dips, shape * usual, shape * rest, np.zeros(data.shape, np.float32))
        fit = sweep(data, band.fitted, windows, model, work)[0]
        left = smoothed(power(data - fit).mean(axis=0), 0, _MISFIT_TILES) + _BEST_FIT * usual
        weight = 1 / (left + smoothed(left, _NEIGHBOURS))
        correlation = (trials @ (data * fit.conj() * weight).sum(axis=2)).real
        energy = (power(fit) * weight).sum(axis=(0, 2)) + _TINY
        belief = energy / (energy + _POOR_FIT * data[:, 0].size)
        statics += _OVERSHOOT * belief * shifts[correlation.argmax(axis=0)]
        gain = np.maximum(correlation.max(axis=0) / energy, 1e-3)
        gains = (gains * (gain / quantile(gain, 0.5)) ** belief).clip(*_GAINS)
        correction = np.exp(2j * np.pi * np.outer(f, statics)) / gains
        correction = correction.astype(np.complex64)[..., None]
        data = tiles[band.fitted] * correction[band.fitted]
    misfit, clean = power(data - fit), slice(band.clean.start - band.fitted.start, None)
    # Noise may be left below the top, and above it there may be little but ambient noise.
    scatter = np.minimum(*(_scatter(misfit[part], shape[part]) for part in (clean, slice(None))))
    coherent = smoothed(power(fit).mean(axis=0), SMOOTH_TRACES)
    return Reflections(correction, coherent / scale, scatter / scale)


def _levels(tiles: Array) -> tuple[Array, Array]:
    """Each tile's power, and its neighbours' geometric mean, which one trace hardly raises."""
    own = smoothed(power(tiles).mean(axis=0), 0, ADJACENT)
    own += np.float32(1e-9) * own.mean() + _TINY
    return own, np.exp(smoothed(np.log(own), _NEIGHBOURS))


def _scatter(misfit: Array, shape: Array) -> Array:
    scatter = smoothed(misfit.mean(axis=0), 1, _MISFIT_TILES) / shape.mean(axis=0) + _TINY
    quiet = quantile(scatter, _QUIET, axis=0)
    by_trace = quantile(scatter / quiet, 0.5, axis=1)[:, None]
    by_trace = np.minimum(by_trace, _NOISY_TRACE * quantile(by_trace, 0.5, axis=0))
    return np.minimum(scatter, _MOST_SCATTER * quiet * by_trace)
