"""Normal moveout (NMO): a reflection of vertical time τ is recorded at t² = τ² + x² / v(τ)²."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from pieslice.model.arrays import Array, cosine_ramp, read_only

MOST_STRETCH = 1.7
"""dτ/dt. Where the hyperbolas would stretch a wavelet more, they are not followed."""
STACKED_STRETCH = 1.3
"""The stack's stretch mute, at the customary 30 %. Wavelets that are drawn out more blur it."""
_TAPER = 1.5, 0.99 * MOST_STRETCH
"""The stretches between which a filter fades out. What it removes is unstretched again, so it may
go further than a stack; but it ends short of `MOST_STRETCH` by more than rounding."""
_KAISER = 5
"""The interpolator is a sinc under this window, which is true to 1 % up to 0.6 of Nyquist."""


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
        from pieslice.filters.moveout import kernels

        t = np.maximum(t0 / dt + np.arange(slowness.shape[-1]), 0)
        lead = np.zeros(len(distance)) if early is None else early / dt
        places = np.empty((len(distance), len(t)), np.float32)
        given = map(_packed, (np.atleast_2d(slowness), distance / dt, t, lead))
        kernels.hyperbolas(*given, 1 / MOST_STRETCH, places)
        return Moveout(places)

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
        from pieslice.filters.moveout import kernels

        places = _packed(self.places[rows])
        inverse = np.empty(places.shape, np.float32)
        kernels.invert(places, inverse)
        return _at(traces[rows], inverse)

    def stack(self, layers: Iterable[Array], muted: Array, bins: Array, totals: Array) -> None:
        """Add flattened traces to their `bins`, leaving out what is `muted` or too stretched.

        `totals` holds bins × times of the fold, and then of each layer's sums.
        """
        from pieslice.filters.moveout import kernels

        live = self.unstretched()
        kernels.count_live(self.places, muted, live, bins, totals[0])
        for traces, sums in zip(layers, totals[1:], strict=True):
            kernels.add_live(_packed(traces), self.places, _taps(), live, bins, sums)


def _packed(values: Array) -> Array:
    """As the kernels take them. Each other type, even a read-only one, would be compiled anew."""
    return read_only(np.ascontiguousarray(values, np.float32))


def _at(traces: Array, places: Array) -> Array:
    from pieslice.filters.moveout import kernels

    output = np.empty(places.shape, np.float32)
    kernels.interpolate(_packed(traces), _packed(places), _taps(), output)
    return output


@cache
def _taps() -> Array:
    """A sinc under a Kaiser window, for each fraction of a sample."""
    from pieslice.filters.moveout.kernels import FRACTIONS, TAPS

    lags = np.arange(1 - TAPS // 2, 1 + TAPS // 2) - np.arange(FRACTIONS)[:, None] / FRACTIONS
    taps = np.sinc(lags) * np.i0(_KAISER * np.sqrt(np.maximum(1 - (2 * lags / TAPS) ** 2, 0)))
    return (taps / taps.sum(axis=1, keepdims=True)).astype(np.float32)
