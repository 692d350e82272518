"""Normal moveout (NMO): a reflection of vertical time τ is recorded at t² = τ² + x² / v(τ)²."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from pieslice.model.arrays import Array, cosine_ramp

MOST_STRETCH = 1.7
"""dτ/dt. Where the hyperbolas would stretch a wavelet more, they are not followed."""
STACKED_STRETCH = 1.3
"""The stack's stretch mute, at the customary 30 %. Wavelets that are drawn out more blur it."""
_TAPER = 1.5, 0.99 * MOST_STRETCH
"""The stretches between which a filter fades out. What it removes is unstretched again, so it may
go further than a stack; but it ends short of `MOST_STRETCH` by more than rounding."""
_TAPS, _FRACTIONS, _KAISER = 8, 256, 5
"""The interpolator: a windowed sinc that is true to 1 % up to 0.6 of Nyquist."""


@dataclass(frozen=True, eq=False)
class Moveout:
    """The moveout of some traces."""

    places: Array
    """For each sample of the flattened traces, its place in the recorded ones. They rise."""

    @staticmethod
    def of(
        slowness: Array, distance: Array, dt: float, t0: float, early: Array | None = None
    ) -> "Moveout":
        """For a stacking `slowness`, in s/m, at each sample. Those are `dt` apart from `t0`.

        It may have a row for each trace. Each trace has its events so many seconds `early`.
        """
        samples = np.arange(slowness.shape[-1], dtype=np.float32)
        t = np.maximum(t0 + dt * samples, 0)
        across = distance.astype(np.float32)[:, None] * slowness.astype(np.float32)
        shift = (np.sqrt(t * t + across * across) - t) / np.float32(dt)
        if early is not None:
            shift -= (early / dt).astype(np.float32)[:, None]
        least_rate = np.float32(1 / MOST_STRETCH)
        slack = shift + (1 - least_rate) * samples
        held = np.minimum.accumulate(slack[:, ::-1], axis=1)[:, ::-1]
        return Moveout(held + least_rate * samples)

    @cached_property
    def _rates(self) -> Array:
        """dt/dτ at each flattened sample: one over the stretch."""
        return np.gradient(self.places, axis=1) if self.places[0, 1:].size else self.places * 0 + 1

    def unstretched(self) -> Array:
        """Which flattened samples escape the stack's stretch mute."""
        return self._rates >= np.float32(1 / STACKED_STRETCH)

    def taper(self) -> Array:
        """A filter's weight on each flattened sample. It falls by a cosine as the stretch grows."""
        whole, none = (1 / stretch for stretch in _TAPER)
        return cosine_ramp((self._rates - none) / (whole - none))

    def apply(self, traces: Array) -> Array:
        """The traces with the moveout taken out."""
        return _at(traces, self.places)

    def undo(self, traces: Array, rows: slice = slice(None)) -> Array:
        """The inverse of `apply`, for some `rows`."""
        samples = np.arange(self.places.shape[1])
        outside = -_TAPS, len(samples) + _TAPS
        inverse = [np.interp(samples, row, samples, *outside) for row in self.places[rows]]
        return _at(traces[rows], np.array(inverse))


def _at(traces: Array, places: Array) -> Array:
    from pieslice.filters.moveout import kernels

    output = np.empty(places.shape, np.float32)
    traces, places = (np.ascontiguousarray(part, np.float32) for part in (traces, places))
    kernels.interpolate(traces, places, _taps(), output)
    return output


@cache
def _taps() -> Array:
    """A sinc under a Kaiser window, for each fraction of a sample."""
    lags = np.arange(1 - _TAPS // 2, 1 + _TAPS // 2) - np.arange(_FRACTIONS)[:, None] / _FRACTIONS
    taps = np.sinc(lags) * np.i0(_KAISER * np.sqrt(np.maximum(1 - (2 * lags / _TAPS) ** 2, 0)))
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)
