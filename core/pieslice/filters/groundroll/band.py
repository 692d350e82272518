"""The frequencies of the ground roll, and the spectrum that the record would have without it."""

from dataclasses import dataclass

import numpy as np

from pieslice.filters.shots.cone import SURELY_SURFACE, Front
from pieslice.filters.shots.first_breaks import FirstBreaks
from pieslice.filters.shots.spectrogram import Contrast, Spectrogram
from pieslice.filters.shots.tiles import HOP, LENGTH, Clock, smoothed
from pieslice.model.arrays import Array, crossing

PERIODS = 8
"""A tile of the filter lasts so many periods of the top, so the noise has nine frequencies."""
_CLEAN_REACH = 1.6
"""The clean band ends at so many times the top. Higher up, statics blur the dips."""
_FEWEST_CLEAN = 3
"""Frequencies of a tile. Fewer cannot tell a dip from its aliases."""
_OVERLAP = 0.75
"""Dips are fitted from this share of the top up: where reflections have little above the top,
their own coherence carries them through what is left of the noise there."""
_USABLE = 0.95
"""The share of Nyquist at which anti-alias filters have long cut in."""
_AHEAD, _ZONES = (1, 2), ((0.35, 0.8), (0.15, 0.35))
"""The speeds that are compared, as multiples of the cone's. Slow modes reach higher frequencies."""
_SLIVER = 0.25
"""The share of the tiles ahead of the cone that must lie behind the first breaks."""
_FAINT, _LEVEL = 4.0, 2.0
"""dB. The noise ends where its excess is below the first, or within the second of its least."""
_RANGE = 30.0
"""dB. Nor is it followed further than this below its peak, however quiet the record is there."""
_MARGIN = 1.22
"""A top that is too low leaves the noise in, while one that is too high costs little."""
_LEFT_ABOVE, _NYQUIST_SHARE = 0.12, 0.65
"""The top leaves this share of the reflections' power above it to learn from, and stays below this
share of Nyquist."""
_PEAK_BINS = 8
"""The noise peaks within the first so many frequencies of a tile."""
_SURELY_CLEAN = 0.35
"""What is faster than this share of the first breaks' speed shows the reflections' spectrum, even
inside a wider cone. Little ground roll is so fast, and a cone that is typed may leave nothing."""
_RUMBLE = 4
"""A tile counts less for its power below this frequency of its own, under half the top. Guided
waves and wind are there ahead of the cone too."""
_TILES_COMPARED = 10
"""Reflections lose their high frequencies with time, so the spectrum is a mean over so many."""
_LEAN_ON_MEAN, _LEAN_ON_WHITE = 0.05, 3
"""Where few tiles are ahead of the cone, the spectrum leans on its mean over time, by this share
of the greatest weight; and that mean on a white spectrum, which weighs as so many tiles."""


@dataclass(frozen=True, eq=False)
class Band:
    """The frequencies of a tile, as the filter divides them."""

    noisy: slice
    clean: slice
    fitted: slice
    """Those to which the reflections' dips, statics and strength are first fitted."""

    @staticmethod
    def of(top: float, clock: Clock) -> "Band | None":
        """For noise up to `top` hertz. None if there is no room for a clean band above it."""
        step = clock.frequencies[1]
        first = round(top / step) + 1
        room = min(len(clock.frequencies), int(_USABLE * 0.5 / clock.dt / step) + 1)
        stop = min(max(int(_CLEAN_REACH * first), first + _FEWEST_CLEAN), room)
        if stop - first < _FEWEST_CLEAN:
            return None
        return Band(slice(0, first), slice(first, stop), slice(round(_OVERLAP * first), stop))


def find_top(shot: Spectrogram, distance: Array, front: Front) -> float:
    """The frequency at which the cone stops being louder than what is ahead of it, in hertz."""
    speeds, amplitude = shot.speeds(distance) / front.speed, np.sqrt(shot.power)
    ahead, *zones = ((speeds > low) & (speeds < high) for low, high in (_AHEAD, *_ZONES))
    arrived = shot.after(shot.first_breaks(distance))
    # Where the cone is close behind the first breaks, the quiet before them has to do.
    if np.isfinite(front.arrivals) and (ahead & arrived).sum() > _SLIVER * ahead.sum():
        ahead, zones = ahead & arrived, [zone & arrived for zone in zones]

    def level(part: Array) -> Array:
        """At each time. A mean of amplitudes, since one of decibels would miss a narrow mode."""
        count = part.sum(axis=0)
        return count * 20 * np.log10((amplitude * part).sum(axis=1) / np.maximum(count, 1) + 1e-30)

    excesses = [
        Contrast.of((level(zone), level(ahead)), (zone.sum(axis=0), ahead.sum(axis=0)))
        for zone in zones
    ]
    highest = _quantile(shot.power / shot.power.sum(axis=0) * ahead, 1 - _LEFT_ABOVE)
    end = max(_end(each.mean[: int(_CLEAN_REACH * highest) + 2]) for each in excesses)
    step = float(shot.frequencies[1])
    return min(step * max(min(_MARGIN * end, highest), 1), _NYQUIST_SHARE * 0.5 / shot.clock.dt)


def _quantile(spectra: Array, share: float) -> float:
    """The place among a tile's frequencies that so great a share of the power lies below."""
    below = np.cumsum(spectra.sum(axis=(1, 2)))
    return crossing(share * below[-1] - below) + 0.5 if below[-1] else len(below)


def _end(excess: Array) -> float:
    """Where an excess has run out, among a tile's frequencies."""
    # Near traces differ at all frequencies, so an excess levels out above zero, or below it.
    peak = int(excess[:_PEAK_BINS].argmax())
    trough = peak + int(excess[peak:].argmin())
    threshold = max(excess[trough] + _LEVEL, min(_FAINT, excess[peak] / 2), excess[peak] - _RANGE)
    return trough - crossing(threshold - excess[trough::-1])


def clean_spectrum(shot: Spectrogram, distance: Array, breaks: FirstBreaks, cone: float) -> Array:
    """The power spectrum just ahead of the cone, on any scale: frequencies × 1 × tiles."""
    clock, tile = shot.clock, LENGTH * shot.clock.step
    edge = min(cone, max(_SURELY_CLEAN * breaks.velocity, SURELY_SURFACE))
    # These tiles reach neither into the cone nor back to the first arrivals.
    clear = (shot.times + HOP * clock.step < distance[:, None] / edge) & (
        shot.times > breaks.times[:, None] + tile
    )
    weight = (clear / (1 + (shot.speeds(distance) / (_AHEAD[1] * edge)) ** 4)).astype(np.float32)
    weight *= shot.power[_RUMBLE:].sum(axis=0) / shot.power[1:].sum(axis=0)
    sums, weights = np.zeros((len(shot.power), len(clock.times))), np.zeros(len(clock.times))
    relative = shot.decibels - shot.decibels.mean(axis=0)
    sums[:, shot.recorded], weights[shot.recorded] = (relative * weight).sum(axis=1), weight.sum(0)
    overall = sums.sum(axis=1, keepdims=True) / (weights.sum() + _LEAN_ON_WHITE)
    sums, weights = smoothed(sums, 0, _TILES_COMPARED), smoothed(weights, _TILES_COMPARED)
    lean = _LEAN_ON_MEAN * weights.max() + 1e-9
    return (10 ** ((sums + lean * overall) / (weights + lean) / 10)).astype(np.float32)[:, None]
