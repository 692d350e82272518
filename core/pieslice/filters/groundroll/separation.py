"""The multichannel Wiener filter, on the tiles of one flattened receiver line.

The powers of its three parts start from the clean band, are raised where the guard sees
reflections in the difference, and are then estimated again from the result, as in expectation-
maximisation. A trace under loud noise counts for little, so the reflections are carried into the
cone from the quiet traces beside it.

Noise is allowed for ahead of the cone too, though none is taken out there. Otherwise the first
arrivals would have to be explained as reflections, and be carried into the cone as well.
"""

from dataclasses import dataclass, replace

import numpy as np

from pieslice.filters.groundroll.band import Band
from pieslice.filters.groundroll.guard import reflection_likeness
from pieslice.filters.groundroll.reflections import SMOOTH_TRACES, measure_reflections
from pieslice.filters.groundroll.smoothing import local_power, smoothed
from pieslice.filters.groundroll.windows import (
    Model,
    ReceiverLine,
    belief_in,
    find_dips,
    sweep,
    windows_of,
)
from pieslice.filters.shots.tiles import power
from pieslice.filters.shots.tiles import smoothed as over_traces
from pieslice.model.arrays import Array, quantile
from pieslice.model.work import Work

WINDOW = 44
"""Traces that are solved together. The time grows with the square of it, and the gain hardly."""
HELD_BACK = (
    "Part of the cone below the top lines up like reflections, and was kept. If ground roll is "
    "left, try a slower cone or a lower top (--fastest-noise, --noise-top)."
)
_WORTH_SAYING = 0.25
"""That is said if the guard keeps this share of the cone's energy below the top."""
_DIPS_IN_BEAM, _DIP_LIMITS = 2, (24, 160)
"""Trial dips in the width of a beam, and the limits of their number."""
_TURNS = 2
"""How often the powers are estimated again from the result, before the last solve."""
_SCATTER_MARGIN = 1.5
"""The fit in the clean band takes some of the scatter, so more is allowed than it leaves."""
_FIRST_MARGIN, _LATER_MARGIN = 2, 1.5
"""Power is noise only past so many times what is expected, since a tile's power fluctuates."""
_DIP_WEIGHT = 0.7
"""A tile's say in the dips is the reflections' share of it, to this power."""
_CLEAR_OF_EDGE = 2
"""What is loud at the edge is measured so many hops ahead of it, out of the noise's reach."""
_SEAM_DECAY = 12
"""What is loud at the edge fades as this power of time: by 10 dB in a fifth more."""
_QUIET, _FLOOR = 0.4, 2
"""In an unproven cone, so many times this quantile across the line is kept, at each time and
frequency. In a true cone that would lie in the noise."""
_SIGNAL_LEFT = 0.1
"""The share of the reflections' power that an estimate of the noise is taken to hold."""
_MOST_COHERENT = 0.9
"""What the guard keeps is never taken as more coherent than this."""
_CONDITIONING = 0.01, 1e-5
"""The least scatter, as shares of the signal and of the data, for a float32 solve."""
_TINY = np.float32(1e-20)


@dataclass(frozen=True, eq=False)
class Prior:
    """What the pilot traces tell of every line of a gather."""

    band: Band
    f: Array
    """The frequencies of a tile, to the end of the clean band."""
    spectrum: Array
    """That of the reflections: frequencies × 1 × tiles."""
    wavelength: float
    """The cone's speed over the top of the band."""
    steepest: float
    """The greatest dip that flattening leaves, in seconds per metre."""
    unproven: bool
    """Whether the cone was given, on a gather that shows none."""


class Separation:
    """The noisy band of one line's flattened tiles, with the powers of its three parts.

    A tile's `time_over_edge` is its recorded time over that of the cone's edge on its trace.
    """

    def __init__(
        self, tiles: Array, time_over_edge: Array, line: ReceiverLine, prior: Prior, work: Work
    ) -> None:
        band, f, steepest = prior.band, prior.f, prior.steepest
        beams = 2 * steepest * f[-1] * line.dx * WINDOW
        count = int(np.clip(_DIPS_IN_BEAM * beams, *_DIP_LIMITS))
        self._windows = windows_of(line, WINDOW, f, steepest, count)
        found = measure_reflections(tiles, band, prior.spectrum, f, self._windows, work)
        tiles = tiles * found.correction
        self._band, self._tiles = band.noisy, tiles[band.noisy]
        self._correction, loudness = found.correction[band.noisy], local_power(tiles)
        loud, spectrum = loudness[band.noisy], prior.spectrum[band.noisy]
        signal, scatter = spectrum * found.coherent, _SCATTER_MARGIN * spectrum * found.scatter
        scatter += _CONDITIONING[1] * loud + _TINY

        kept, coherent = _held_back(
            self._tiles, loud, signal + scatter, time_over_edge, line, prior, work
        )
        signal, scatter = signal + coherent * kept, scatter + (1 - coherent) * kept
        if prior.unproven:
            floor = _FLOOR * quantile(loud, _QUIET, axis=1)[:, None]
            scatter = np.maximum(scatter, floor - signal)
        scatter += _seam(loud, signal + scatter, time_over_edge)

        dips, belief = self._dips(tiles, loudness, (signal + scatter) / loud, work)
        # Reflections whose dip is unknown are kept as scatter, which invents no events.
        signal, scatter = signal * belief + _TINY, scatter + signal * (1 - belief) / 2
        scatter += _CONDITIONING[0] * signal
        noise = np.maximum(loud - _FIRST_MARGIN * (signal + scatter), 0)
        self._model = Model(dips, signal, scatter, noise)
        for turn in range(_TURNS):
            work.report(turn + 1, _TURNS + 1)
            self._estimate_again(work)

    def noise(self, boost: float, work: Work) -> Array:
        """The tiles of the noise, if it is `boost` times as strong as was found."""
        model = replace(self._model, noise=self._model.noise * np.float32(boost))
        noise = sweep(self._tiles, self._band, self._windows, model, work)[1]
        return np.multiply(noise, 1 / self._correction, out=noise)

    def _dips(self, tiles: Array, loud: Array, share: Array, work: Work) -> tuple[Array, Array]:
        """The dips at all frequencies, and from 0 to 1 how far they stand above chance."""
        weight = 1 / loud
        weight[self._band] *= np.minimum(share, 1) ** np.float32(_DIP_WEIGHT)
        even = tiles[1:] * np.sqrt(weight[1:])
        dips, scores = find_dips(even, slice(1, len(tiles)), self._windows, work)
        return dips, belief_in(self._windows, scores)

    def _estimate_again(self, work: Work) -> None:
        model = self._model
        coherent, found = sweep(self._tiles, self._band, self._windows, model, work)
        # Where more follows the dips than the clean band implied, the reflections are stronger.
        signal = np.maximum(smoothed(power(coherent), 0, SMOOTH_TRACES), model.signal)
        scatter = model.scatter + np.float32(_CONDITIONING[0]) * (signal - model.signal)
        noise = np.maximum(local_power(self._tiles - coherent) - _LATER_MARGIN * scatter, 0)
        found *= 1 / np.sqrt(noise + scatter + _SIGNAL_LEFT * signal)
        self._model = Model(model.dips, signal, scatter, noise, pattern=found)


def _seam(loud: Array, expected: Array, time_over_edge: Array) -> Array:
    """Power to keep behind the cone's edge, so that what is loud ahead of it fades gradually."""
    last = np.maximum((time_over_edge < 1).sum(axis=1) - _CLEAR_OF_EDGE, 0)
    ahead = np.maximum(loud - _FIRST_MARGIN * expected, 0)[:, np.arange(len(time_over_edge)), last]
    decay = np.where(time_over_edge > 1, np.maximum(time_over_edge, 1) ** -_SEAM_DECAY, 0).astype(
        np.float32
    )
    return over_traces(ahead, 0, 1)[..., None] * decay


def _held_back(
    tiles: Array, loud: Array, expected: Array, time_over_edge: Array,
    line: ReceiverLine, prior: Prior, work: Work,
) -> tuple[Array, Array]:  # fmt: skip
    """The power that the guard keeps beyond what is `expected`, and its coherent share."""
    excess = np.maximum(loud / expected, 1)
    # A gain that goes by time alone, so that loud noise outweighs the quiet traces beside it.
    level = smoothed(quantile(loud.sum(axis=0), 0.5, axis=0), 2)
    gain = (time_over_edge > 1) / (level + np.float32(1e-6) * level.mean())
    difference = tiles * ((1 - 1 / excess) * np.sqrt(gain))
    hold, semblance = reflection_likeness(
        difference, line, prior.f[: len(tiles)], prior.steepest, prior.wavelength
    )
    kept = (excess**hold - 1) * expected
    if (kept * gain).sum() > _WORTH_SAYING * (loud * gain).sum():
        work.warn(HELD_BACK)
    return kept, semblance.clip(0, _MOST_COHERENT)
