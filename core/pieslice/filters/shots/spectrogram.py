"""The power of a shot's pilot traces in time and frequency, and contrasts between parts of it."""

from dataclasses import dataclass

import numpy as np

from pieslice.filters.shots.first_breaks import FirstBreaks, pick_first_breaks
from pieslice.filters.shots.pilot import Pilot
from pieslice.filters.shots.tiles import BINS, HOP, Clock, power, smoothed, to_tiles
from pieslice.model.arrays import Array, as_slice

_DYNAMIC_RANGE = 1e-8
"""Power is held above this share of its trace's greatest, so that mutes have a logarithm."""
_SMOOTHING = 0.5
"""Cells of frequency and of time. The logarithm of a raw spectrogram has deep holes."""
_PRIOR_SPREAD, _PRIOR_COUNT = 5.0, 2
"""A variance is estimated as if so many more values lay this many dB off, which keeps a few
values that happen to agree from passing for certainty."""
_STUDENT = 5
"""Over the number of values, this widens a variance as Student's t does at three errors."""


class Spectrogram:
    """Arrays are frequencies × traces × tiles, for the recorded tiles after the shot."""

    def __init__(self, pilot: Pilot, clock: Clock, bins: int = BINS) -> None:
        self.clock, self.traces = clock, clock.resample(pilot.samples)
        self._muted = np.ceil((pilot.samples != 0).argmax(axis=1) * clock.dt / clock.step)
        self.recorded = (clock.times > max(clock.t0, 0)) & (clock.times < clock.end)
        """Which of the clock's tiles those are."""
        self.times, self.frequencies = clock.times[self.recorded], clock.frequencies[:bins]
        self.tiles = to_tiles(self.traces, slice(0, bins))[
            ..., as_slice(np.flatnonzero(self.recorded))
        ]
        self.power = smoothed(power(self.tiles), _SMOOTHING, 0, _SMOOTHING)
        greatest = self.power.max(axis=(0, 2), keepdims=True, initial=0)
        self.power += np.float32(_DYNAMIC_RANGE) * greatest + np.float32(1e-30)
        self.decibels = 10 * np.log10(self.power)
        self._breaks: tuple[Array, FirstBreaks] | None = None

    def first_breaks(self, distance: Array) -> FirstBreaks:
        """Those of traces at these distances from the source. The last answer is kept."""
        if not (self._breaks and self._breaks[0] is distance):
            self._breaks = (
                distance,
                pick_first_breaks(self.traces, self._muted, distance, self.clock),
            )
        return self._breaks[1]

    def after(self, breaks: FirstBreaks) -> Array:
        """Whether each tile lies past the onset of its trace's first arrival."""
        return self.times > breaks.times[:, None] + HOP * self.clock.step

    def speeds(self, distance: Array) -> Array:
        """Each tile's offset over time."""
        return distance[:, None] / self.times


@dataclass(frozen=True, eq=False)
class Contrast:
    """How much louder one part is than another: a weighted mean of paired differences, in dB."""

    mean: Array
    error: Array
    """Its standard error."""
    pairs: Array
    """The effective number of differences."""

    @staticmethod
    def of(
        sums: tuple[Array, Array], counts: tuple[Array, Array], overlap: float = 1
    ) -> "Contrast":
        """From each part's sums of dB and counts of tiles, in groups along the last axis.

        So many neighbouring groups `overlap`, and count as one.
        """
        (first, second), tiny = counts, np.float32(1e-9)
        differences = sums[0] / (first + tiny) - sums[1] / (second + tiny)
        weights = first * second / (first + second + tiny)  # The inverse of their variance.
        weights /= weights.sum(axis=-1, keepdims=True) + tiny
        pairs = weights.sum(axis=-1) / (np.square(weights).sum(axis=-1) + tiny)
        mean = (differences * weights).sum(axis=-1)
        squares = (np.square(differences - mean[..., None]) * weights).sum(axis=-1) * pairs
        variance = (squares + _PRIOR_COUNT * _PRIOR_SPREAD**2) / (pairs + _PRIOR_COUNT - 1)
        variance *= 1 + _STUDENT / (pairs + tiny)
        return Contrast(mean, np.sqrt(variance * overlap / (pairs + tiny)), pairs)
