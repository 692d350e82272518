"""Find the cone of the ground roll: a line t = x / v, behind which the low frequencies get louder.

For each trial speed and low frequency, the tiles just behind the line are compared with those just
ahead of it in two ways, each of which is blind to what would fool the other:

at equal times     decay and absorption cancel, but the gains of the traces do not
on equal traces    gains cancel, but decay and strong reflections do not

An edge must stand above chance in both, by a paired t-test. It must lie behind the first breaks,
which are themselves such a step, and what is behind it must not be flat like reflections.
"""

from dataclasses import dataclass

import numpy as np

from pieslice.filters.shots.first_breaks import SLOWEST_WAVE, FirstBreaks
from pieslice.filters.shots.spectrogram import Contrast, Spectrogram
from pieslice.filters.shots.tiles import LENGTH, power
from pieslice.model.arrays import Array, crossing
from pieslice.model.spread import FEWEST_TRACES

WATER = 1450.0
"""m/s. Only in dry soil are P waves slower than this."""
_AIR = 330.0
"""m/s. Hardly any ground has P waves that are slower."""
SURELY_SURFACE = 600.0
"""m/s. A slower edge is taken for ground roll, whatever its spectrum."""
_PER_DECADE = 20
_SPEEDS = SLOWEST_WAVE * 10 ** (np.arange(2 * _PER_DECADE + 1) / _PER_DECADE)
"""Those tried, 12 % apart, up to 4000 m/s."""
_BESIDE = 5
"""An edge is judged by so many of those steps on each side: a factor of 1.8 in speed."""
_LOW_BINS, LOWEST_BINS = 8, 4
"""The frequencies of a tile at which an edge is looked for; and those for an edge that must be of
low frequency."""
_LOW_PART = 0.55
"""At the speed of a body wave, this share of a step must be the low frequencies' alone."""
_LEAST_STEP = 5.0
"""dB. Near traces are commonly louder by nearly this, and the filter would take nothing."""
CONFIDENCE = 3.0
"""Standard errors. Some 30 independent edges are tried, so one record in 25 passes by chance."""
_VETO = 2.0
"""Standard errors, for the further tests of an edge that has passed that one."""
_DECAY = 4.0
"""dB. A trace may fall by this much across an edge. Reflections alone fall by 5 to 10."""
_TILE_OVERLAP = 2
"""Tiles that are fewer hops apart share most of their samples."""
_UNDER_P_WAVES = 0.75
"""Rayleigh waves have at most 0.65 of the P speed. An edge is found a little ahead of them."""
_ARRIVED = 4
"""What has not so many times the power that came before it is no arrival."""
_HIGHER = (0.45, 0.7), (1.1, 1.7)
"""Ahead of an edge with these shares of its speed, a refraction has so many times the frequency.

A higher mode of the ground roll is a little faster, and a little higher in frequency too.
"""
_PAST_FRONT = 2.5
"""Where ground roll arrives first, its faint long waves are up to so much faster than its break."""
_MOST_CORRELATION = 0.25
"""Of traces a third of a wavelength apart. A surface wave gives −0.5, and scattered noise 0."""
_RIVAL_MODE = 0.5
"""A faster edge is another mode if it passes the tests by this share of the best one's margin."""
_FOOT = 0.6
"""The cone ends where its step has fallen to this share, about a quarter faster than its middle.

Noise that is left ahead of the edge costs far more than reflections that are let in behind it.
"""


@dataclass(frozen=True)
class Front:
    """The front of a shot's ground roll."""

    speed: float
    """m/s."""
    arrivals: float
    """That of the first breaks; infinite where they are the ground roll itself."""


def find_front(shot: Spectrogram, distance: Array) -> Front | None:
    """The cone's edge, for traces at these distances from the source. None if there is no cone."""
    if not len(shot.times):
        return None
    breaks = shot.first_breaks(distance)
    behind_breaks = shot.after(breaks)
    fastest = _UNDER_P_WAVES * min(breaks.velocity, max(breaks.apparent, WATER))
    speed = _edge(shot, distance, behind_breaks, fastest)
    # The P waves may be too weak to see, and the first breaks the ground roll itself.
    if speed:
        surface = breaks.velocity < WATER and not _is_refraction(shot, distance, breaks, speed)
    else:
        surface = breaks.velocity < SURELY_SURFACE
    if surface and (first := _edge(shot, distance, None, _PAST_FRONT * breaks.velocity)):
        return Front(first, np.inf)
    if speed and surface and breaks.velocity < SURELY_SURFACE:
        return Front(breaks.velocity, np.inf)
    return Front(speed, breaks.velocity) if speed else None


def _is_refraction(shot: Spectrogram, distance: Array, breaks: FirstBreaks, edge: float) -> bool:
    """Whether the first arrival is higher in frequency than what follows an edge.

    The front of ground roll is not: its longest waves travel fastest.
    """
    if breaks.velocity < _AIR:
        return False
    relative, tile = (
        shot.power / shot.power.sum(axis=0).max(axis=1, keepdims=True),
        LENGTH * shot.clock.step,
    )
    delay, far = shot.times - breaks.times[:, None], distance >= np.median(distance)
    # The median trace's, since reflections cross some of them.
    before, first = (
        np.median(
            (relative * ((delay > start) & (delay < start + tile / 2)))[:, far].sum(axis=2), axis=1
        )
        for start in (-tile, 0)
    )
    arrived = np.maximum(first - _ARRIVED * before, 0)
    late = (relative * ((delay > tile / 2) & (shot.speeds(distance) < edge))).sum(axis=(1, 2))
    higher = float(np.interp(edge / breaks.velocity, *_HIGHER))
    return _dominant(arrived, shot.frequencies) > higher * _dominant(late, shot.frequencies)


def _dominant(spectrum: Array, f: Array) -> float:
    weights = np.square(spectrum, dtype=float)
    return float(weights @ f / (weights.sum() + 1e-300))


def _edge(shot: Spectrogram, distance: Array, used: Array | None, fastest: float) -> float | None:
    """The fastest clear edge up to `fastest`, among the `used` tiles.

    With None, any edge is known to be a surface wave, and all tiles are used.
    """
    any_spectrum, known = (WATER, True) if used is None else (SURELY_SURFACE, False)
    used = np.ones(shot.power.shape[1:], bool) if used is None else used
    low = shot.decibels[:_LOW_BINS]
    above = 10 * np.log10([shot.power[first:].sum(axis=0) for first in _well_above(len(low))])
    speeds = shot.speeds(distance)
    in_offset, in_time = edge_steps(np.concatenate([low, low - above]), speeds, used)
    (step, colour), (error, colour_error) = (
        np.split(in_offset.mean, 2),
        np.split(in_offset.error, 2),
    )
    rise, rise_error = in_time.mean[: len(low)] + _DECAY, in_time.error[: len(low)]
    margin = np.minimum(step - CONFIDENCE * error, rise - _VETO * rise_error)
    allowed = (in_time.pairs >= FEWEST_TRACES) & (fastest > _SPEEDS)
    margin[:, ~allowed] = -np.inf
    # A body wave raises all frequencies. The nearer an edge is to their speeds, the less may it.
    needed = np.interp(_SPEEDS, (SURELY_SURFACE, WATER), (0, _LOW_PART)) * step
    is_low = colour > np.maximum(needed, _VETO * colour_error)
    is_low[LOWEST_BINS:] = False
    proof = np.where((step > _LEAST_STEP) & (is_low | (any_spectrum >= _SPEEDS)), margin, -np.inf)
    bins = proof.argmax(axis=0)

    def is_steep(n: int) -> bool:
        behind = used & (speeds < _SPEEDS[n]) & (speeds > _SPEEDS[max(n - _BESIDE, 0)])
        return _correlation(shot, distance, behind, max(bins[n], 1), _SPEEDS[n]) < _MOST_CORRELATION

    if not (
        edges := [n for n in np.flatnonzero(proof.max(axis=0) > 0).tolist() if known or is_steep(n)]
    ):
        return None
    clearest = max(edges, key=lambda n: proof[bins[n], n])
    front = max(n for n in edges if proof[bins[n], n] >= _RIVAL_MODE * proof[:, clearest].max())
    # Once there is a cone, any of its low frequencies may show how far it reaches.
    profile = np.where(allowed, np.minimum(step, rise)[: LOWEST_BINS + 1].max(axis=0), 0)
    beyond = crossing(profile[front:] - _FOOT * profile[clearest : front + 1].max())
    return min(float(_SPEEDS[front] * 10 ** (beyond / _PER_DECADE)), fastest)


def _well_above(bins: int) -> Array:
    """For each low frequency, the first that is an octave higher and clear of its leakage."""
    return np.maximum(2 * np.arange(bins), np.arange(bins) + 3)


def edge_steps(decibels: Array, speeds: Array, used: Array) -> tuple[Contrast, Contrast]:
    """Behind each of the `_SPEEDS` against ahead of it: at equal times, and on equal traces."""
    count = len(_SPEEDS) + 1
    past = np.arange(count - 1)[:, None] - np.arange(count)
    behind, ahead = (past >= 0) & (past < _BESIDE), (past < 0) & (past >= -_BESIDE)
    behind[:, 0] = ahead[:, -1] = False  # The two end bins are open, and hold any speed.
    sides = behind.astype(np.float32), ahead.astype(np.float32)
    traces, tiles = np.nonzero(used)
    bins, values = np.searchsorted(_SPEEDS, speeds[used]), decibels[:, used]

    def paired(groups: Array, size: int, overlap: float) -> Contrast:
        cells = bins * size + groups
        binned = [np.bincount(cells, own, count * size) for own in (None, *values)]
        first, second = (
            side @ np.array(binned, np.float32).reshape(-1, count, size) for side in sides
        )
        return Contrast.of((first[1:], second[1:]), (first[0], second[0]), overlap)

    return paired(tiles, used.shape[1], _TILE_OVERLAP), paired(traces, len(used), 1)


def _correlation(shot: Spectrogram, distance: Array, where: Array, n: int, speed: float) -> float:
    """Of some tiles of frequency `n`, with those a third of a wavelength along the line."""
    spacing = np.median(np.abs(np.diff(distance))) + 1e-9
    lag = int(np.clip(round(speed / shot.frequencies[n] / 3 / spacing), 1, len(distance) // 4))
    # Each trace has an equal say, and within it the loud tiles have most.
    tiles = shot.tiles[n] * where
    tiles *= 1 / (np.sqrt(power(tiles).sum(axis=1, keepdims=True)) + np.float32(1e-30))
    products = tiles[lag:] * tiles[:-lag].conj()
    return float(products.real.sum() / (np.abs(products).sum() + 1e-30))
