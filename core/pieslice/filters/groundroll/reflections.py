"""Measure the reflections in the clean band: their dips and strength, and each trace's static."""

from dataclasses import dataclass

import numpy as np

from pieslice.filters.groundroll.band import Band
from pieslice.filters.groundroll.windows import Model, Window, sweep
from pieslice.filters.shots.tiles import power, smoothed
from pieslice.model.arrays import Array
from pieslice.model.work import Work

SMOOTH_TRACES = 8
"""The strength of a reflection is averaged over so many traces to each side."""
_TURNS = 2
_STATICS = np.linspace(-0.4, 0.4, 81)
"""Those tried in one turn, in periods of the lowest clean frequency."""
_TINY = np.float32(1e-20)


@dataclass(frozen=True, eq=False)
class Reflections:
    """What the clean band tells."""

    correction: Array
    """Takes out each trace's static and gain: frequencies × traces × 1."""
    dips: list[Array]
    """For each window."""
    coherent: Array
    scatter: Array
    """The power that follows the dips, and that which does not: traces × tiles."""


def balanced(clean: Array, band: Band) -> Array:
    """Clean tiles with a level spectrum, in which no trace stands out from its neighbours."""
    level = clean / np.sqrt(np.maximum(band.shape[band.clean], 0.5))
    own, usual = _levels(level)
    return level * np.sqrt(np.minimum(2 * usual / own, 1))


def _levels(tiles: Array) -> tuple[Array, Array]:
    """Each tile's power, and that of its neighbours, which one loud trace hardly raises."""
    own = smoothed(power(tiles).mean(axis=0), 0, 0.7)
    own += np.float32(1e-9) * own.mean() + _TINY
    return own, np.exp(smoothed(np.log(own), 2.5))


def learn(tiles: Array, band: Band, f: Array, windows: list[Window], work: Work) -> Reflections:
    """From the clean band of flattened `tiles`, whose frequencies are `f`."""
    shape, shifts = band.shape[band.clean], _STATICS / f[band.clean.start]
    trials = np.exp(2j * np.pi * shifts[:, None] * f[band.clean])
    statics, gains = np.zeros(tiles.shape[1]), np.ones(tiles.shape[1])
    clean = tiles[band.clean]
    for _ in range(_TURNS):
        own, usual = _levels(clean)
        usual = smoothed(usual, SMOOTH_TRACES)
        rest = 0.4 * usual + np.maximum(own - 2 * usual, 0)
        model = Model(_dips(clean, band, windows, work), shape * usual, shape * rest)
        fitted = sweep(clean, band.clean, windows, model, work)[0]
        left = smoothed(power(clean - fitted).mean(axis=0), 0, 0.5) + np.float32(1e-3) * usual
        weight = 1 / (left + smoothed(left, 3))
        likeness = (trials @ (clean * fitted.conj() * weight).sum(axis=2)).real
        energy = (power(fitted) * weight).sum(axis=(0, 2)) + 1e-20
        # Where the fit is poor, as on a record with no reflections, a trace stays as it is.
        trust = energy / (energy + 0.03 * clean[:, 0].size)
        # The fit has taken a little of each trace's static for a dip, hence more than all of it.
        statics += 1.15 * trust * shifts[likeness.argmax(axis=0)]
        gain = np.maximum(likeness.max(axis=0) / energy, 1e-3)
        gains = (gains * (gain / np.median(gain)) ** trust).clip(0.1, 3)
        correction = np.exp(2j * np.pi * np.outer(f, statics)) / gains
        correction = correction.astype(np.complex64)[..., None]
        clean = tiles[band.clean] * correction[band.clean]
    scatter = smoothed(power(clean - fitted).mean(axis=0), 1, 0.5) + _TINY
    # Noise and hum spill into the clean band. That is no reason to keep more of them below it.
    usual = np.quantile(scatter, 0.3, axis=0)
    by_trace = np.median(scatter / usual, axis=1, keepdims=True)
    most = 3 * usual * np.minimum(by_trace, 1.5 * np.median(by_trace))
    coherent = smoothed(power(fitted).mean(axis=0), SMOOTH_TRACES)
    dips = _dips(clean, band, windows, work)
    return Reflections(correction, dips, coherent, np.minimum(scatter, most))


def _dips(clean: Array, band: Band, windows: list[Window], work: Work) -> list[Array]:
    even = balanced(clean, band)
    return list(work.each(lambda at: at.aperture.dips(even[:, at.rows], band.clean), windows))
