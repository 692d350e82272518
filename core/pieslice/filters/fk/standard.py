"""The standard transform along x: an FFT, with each trace at its nearest grid point."""

import math
from dataclasses import dataclass

import numpy as np
from numpy import fft

from pieslice.filters.fk.extend import extend
from pieslice.model.arrays import Array, as_slice
from pieslice.model.grids import Panel
from pieslice.model.work import Work


def gridded(traces: Array, slots: Array, size: int) -> Array:
    """`size` rows of zeros, with `traces` at their sorted `slots`. Doubled traces are averaged."""
    if not np.diff(slots).all():
        slots, starts, counts = np.unique(slots, return_index=True, return_counts=True)
        traces = np.add.reduceat(traces, starts) / counts[:, None]
    grid = np.zeros((size, traces.shape[1]), np.complex64)
    grid[as_slice(slots)] = traces
    return grid


@dataclass(frozen=True, eq=False)
class StandardTransform:
    """Between one panel's traces × frequencies and wavenumbers × frequencies."""

    panel: Panel
    nk: int

    def spectrum(self, traces: Array, work: Work) -> Array:
        """The wavenumbers of `traces`. Gaps count as zero."""
        grid = gridded(traces, self.panel.slots, self.nk)
        extend(grid, self.panel.width)
        # The inverse FFT's sign puts an event whose time grows with x at positive k.
        return fft.ifft(grid, axis=0, out=grid)

    def picked(self, spectrum: Array, weights: Array, work: Work) -> Array:
        """The traces of the part of `spectrum` that a mask picks out."""
        return self.picked_at(spectrum, weights, slice(None), stride=1)

    def picked_at(
        self, spectrum: Array, weights: Array, own: Array | slice, stride: int = 0
    ) -> Array:
        """Some traces of `picked`. For every second, third or so, a shorter transform does."""
        slots = self.panel.slots[own]
        stride = stride or math.gcd(self.nk, int(np.gcd.reduce(slots - slots[0])))
        picked, first = spectrum * weights, int(slots[0]) % stride
        if first:
            phase_shift = np.exp(-2j * np.pi * first * np.arange(self.nk) / self.nk)
            picked *= phase_shift.astype(np.complex64)[:, None]
        picked, *folds = picked.reshape(stride, self.nk // stride, -1)
        for fold in folds:
            picked += fold
        fft.fft(picked, axis=0, norm="forward", out=picked)
        picked *= np.float32(len(picked))
        return picked[as_slice(slots // stride)]
