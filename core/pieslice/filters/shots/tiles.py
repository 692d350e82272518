"""Traces as tiles of time and frequency: a short-time Fourier transform, on a clock of its own.

A gather is first resampled so that a tile is `LENGTH` samples, whatever that is in seconds.
From there on nothing knows the scale of the survey, and an oversampled record costs no more.
"""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy import fft

from pieslice.model.arrays import LANES, Array, cosine_ramp, fast_length, row_chunks

LENGTH = 64
HOP = LENGTH // 4
"""Samples of the clock, in a tile and from one to the next. Squared Hann windows then add up.

They do at a third too, but ground roll on a short spread is then left 9 dB louder.
"""
BINS = 26
"""The frequencies of a tile that are used. The rest are too near Nyquist to interpolate."""
ADJACENT = 0.7
"""Cells. A Gaussian mean of this width gives each next neighbour a third of the weight."""
_LOUDEST = 1e5
"""Times the usual peak. Wilder samples are clipped, so that their squares fit float32."""
_LEAD = LENGTH - HOP
"""The first tile starts this far before the trace, so that every sample lies in four tiles."""


@dataclass(frozen=True)
class Clock:
    """How a record of `length` samples, `dt` apart from `t0`, is resampled."""

    length: int
    dt: float
    t0: float
    padded: int
    resampled: int

    @staticmethod
    def of(length: int, dt: float, t0: float, tile: float) -> "Clock":
        """The clock whose tiles last about `tile` seconds."""
        padded = 2 * fast_length(math.ceil((length + 2 * tile / dt) / 2))
        resampled = 2 * fast_length(round(padded * dt / tile * LENGTH / 2))
        return Clock(length, dt, t0, padded, resampled)

    @property
    def step(self) -> float:
        """Seconds between the new samples."""
        return self.dt * self.padded / self.resampled

    @property
    def end(self) -> float:
        """The time at which the record ends."""
        return self.t0 + self.length * self.dt

    @property
    def recorded(self) -> int:
        """The new samples that lie within the record."""
        return math.ceil(self.length * self.dt / self.step)

    @property
    def count(self) -> int:
        """The new samples in a trace, with the half tile over which it fades out."""
        return self.recorded + LENGTH // 2

    @property
    def frequencies(self) -> Array:
        """Those of a tile, in hertz."""
        return np.arange(BINS) / (LENGTH * self.step)

    @property
    def times(self) -> Array:
        """The middle of each tile, in seconds."""
        return self.t0 + self.step * (HOP * np.arange(tile_count(self.count)) - HOP - 0.5)

    def resample(self, samples: Array) -> Array:
        """Traces of the record, on this clock."""
        traces = np.empty((len(samples), self.count), np.float32)
        # An abrupt end would ring at every frequency, so a fading mirror image follows it.
        tail = min(self.length - 1, int(LENGTH // 2 * self.step / self.dt))
        fade = cosine_ramp(np.arange(tail, 0, -1) / (tail + 1)).astype(np.float32)
        for rows in row_chunks(len(samples), self.padded):
            part = _padded(samples[rows], self.padded)
            part[:, self.length : self.length + tail] = samples[rows, -2::-1][:, :tail] * fade
            traces[rows] = _resampled(part, self.resampled)[:, : self.count]
        return traces

    def restore(self, traces: Array) -> Array:
        """Traces on this clock, back on the record's."""
        return _resampled(_padded(traces, self.resampled), self.padded)[:, : self.length]


def scaled(samples: Array, scale: float) -> Array:
    """`samples` over `scale`, with wild ones held to where float32 can square and add them."""
    with np.errstate(over="ignore"):
        return np.clip(samples / np.float32(scale), -_LOUDEST, _LOUDEST)


def _resampled(traces: Array, new: int) -> Array:
    # Without a scale factor numpy would work in float64.
    old = traces.shape[1]
    spectrum = fft.rfft(traces, norm="ortho")[:, : min(old, new) // 2]
    spectrum *= np.float32(math.sqrt(new / old))
    return fft.irfft(_padded(spectrum, new // 2 + 1), new, norm="ortho")


def _padded(traces: Array, length: int, lead: int = 0) -> Array:
    """With zeros. Left to pad for itself, numpy's FFT goes trace by trace, a third as fast."""
    padded, kept = np.zeros((len(traces), length), traces.dtype), traces[:, : length - lead]
    padded[:, lead : lead + kept.shape[1]] = kept
    return padded


def tile_count(samples: int) -> int:
    """The tiles of a trace, rounded up to whole vectors."""
    return -(-(math.ceil(samples / HOP) + 3) // LANES) * LANES


@cache
def _waves() -> Array:
    """Windowed waves: samples × frequencies."""
    n = np.arange(LENGTH)[:, None]
    window = np.sin(np.pi * (n + 0.5) / LENGTH) ** 2
    return (window * np.exp(-2j * np.pi * n * np.arange(BINS) / LENGTH)).astype(np.complex64)


def to_tiles(traces: Array, band: slice = slice(0, BINS)) -> Array:
    """Frequencies × traces × tiles."""
    count = tile_count(traces.shape[1])
    waves = np.ascontiguousarray(_waves()[:, band]).view(np.float32)
    tiles = np.empty((band.stop - band.start, len(traces), count), np.complex64)
    for rows in row_chunks(len(traces), count * LENGTH):
        part = _padded(traces[rows], _LEAD + count * HOP, _LEAD)
        spectra = np.empty((len(part), count, waves.shape[1]), np.float32)
        for n in range(4):  # Every fourth tile lies end to end with the last.
            frames = part[:, n * HOP : (n + count) * HOP].reshape(len(part), -1, LENGTH)
            np.matmul(frames, waves, out=spectra[:, n::4])
        tiles[:, rows] = spectra.view(np.complex64).transpose(2, 0, 1)
    return tiles


def to_traces(tiles: Array, samples: int) -> Array:
    """The inverse of `to_tiles`, for a band that starts at zero."""
    bins, count, length = tiles.shape
    # Every frequency but zero stands for two, and the four squared windows add up to 1.5.
    waves = _waves()[:, :bins] * np.where(np.arange(bins), 2, 1) / (1.5 * LENGTH)
    waves = np.ascontiguousarray(waves, np.complex64).view(np.float32).T.copy()
    traces = np.zeros((count, _LEAD + length * HOP), np.float32)
    for rows in row_chunks(count, length * LENGTH):
        spectra = np.ascontiguousarray(tiles[:, rows].transpose(1, 2, 0)).view(np.float32)
        for n in range(4):
            frames = spectra[:, n::4] @ waves
            traces[rows, n * HOP : (n + length) * HOP] += frames.reshape(len(frames), -1)
    return traces[:, _LEAD : _LEAD + samples]


def power(tiles: Array) -> Array:
    """The squared magnitude."""
    squares = np.square(tiles.real)
    squares += np.square(tiles.imag)
    return squares


def local_power(tiles: Array) -> Array:
    """Each tile's power, as a mean with its nearest neighbours in offset and time. Never zero."""
    local = smoothed(power(tiles), 0, 1, ADJACENT)
    return local + np.float32(1e-25)


def gaussian(width: float) -> Array:
    """The taps of a mean, from its middle out to two standard deviations."""
    return np.exp(-0.5 * (np.arange(math.ceil(2 * width) + 1) / width) ** 2).astype(np.float32)


def smoothed(values: Array, *widths: float) -> Array:
    """A Gaussian mean, with a standard deviation in cells for each axis."""
    for axis, width in enumerate(widths):
        if width:
            along = np.moveaxis(values, axis, 0)
            total, weight = along.copy("K"), np.ones(len(along), np.float32)
            for lag, tap in enumerate(gaussian(width)[1 : len(along)], 1):
                part = tap * along
                total[lag:] += part[:-lag]
                total[:-lag] += part[lag:]
                weight[lag:] += tap
                weight[:-lag] += tap
            total /= weight.reshape(-1, *[1] * (along.ndim - 1))
            values = np.moveaxis(total, 0, axis)
    return values
