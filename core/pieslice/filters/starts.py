"""Traces that start at different times are filtered on one clock, and put back as they were."""

from dataclasses import replace

import numpy as np
from numpy import fft

from pieslice.model.arrays import Array, fast_length
from pieslice.model.data import Gather
from pieslice.model.work import Work

MOST_LENGTHS = 4
"""Record lengths. Starts farther apart are more likely clock times than delays."""
_SHIFT_PADDING = 32
"""Samples, in which the ringing of a fractional shift fades before it wraps round."""


def _lags(gather: Gather) -> Array | None:
    """How many samples late each trace starts."""
    start = gather._placement.start
    if start is None:
        return None
    return np.where(gather.live, (start - gather.t0) / gather.dt, 0).round(3)


def aligned(gather: Gather, work: Work) -> Gather:
    """`gather` with every trace at its true time, and muted where it has no samples."""
    if (lags := _lags(gather)) is None:
        return gather
    length = gather.samples.shape[1]
    if lags.max() > MOST_LENGTHS * length:
        work.warn(
            f"Traces start up to {lags.max() * gather.dt:.4g} s apart, which is far longer than "
            "they last. They are filtered as if they started together."
        )
        return gather
    whole = np.rint(lags).astype(int)
    samples = np.zeros((len(lags), length + whole.max()), np.float32)
    places = whole[:, None] + np.arange(length)
    np.put_along_axis(samples, places, _delayed(gather.samples, lags - whole), axis=1)
    return gather._with(samples, placement=replace(gather._placement, start=None))


def restored(gather: Gather, on_clock: Gather, output: Array) -> Array:
    """The `output` of a gather that `aligned` made `on_clock`, at the gather's own times."""
    if on_clock is gather or (lags := _lags(gather)) is None:
        return output
    whole = np.rint(lags).astype(int)
    places = whole[:, None] + np.arange(gather.samples.shape[1])
    own, before = (np.take_along_axis(part, places, axis=1) for part in (output, on_clock.samples))
    # Only what was removed is interpolated back.
    rows = np.flatnonzero(lags != whole)
    own[rows] = gather.samples[rows] - _delayed(before[rows] - own[rows], (whole - lags)[rows])
    return own


def _delayed(samples: Array, fractions: Array) -> Array:
    """Each trace moved by less than a sample. Mutes stay."""
    rows, length, moved = np.flatnonzero(fractions), samples.shape[1], samples.copy()
    if len(rows):
        padded = fast_length(length + _SHIFT_PADDING)
        phase_shift = np.exp(-2j * np.pi * fractions[rows, None] * fft.rfftfreq(padded))
        shifted = fft.irfft(fft.rfft(samples[rows], padded) * phase_shift, padded)[:, :length]
        moved[rows] = np.where(samples[rows] == 0, 0, shifted)
    return moved
