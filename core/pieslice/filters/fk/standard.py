"""The standard transform along x: an FFT, with each trace at its nearest grid point."""

from dataclasses import dataclass

import numpy as np
from numpy import fft

from pieslice.filters.fk.extend import extend
from pieslice.model.arrays import Array, as_slice
from pieslice.model.grids import Panel
from pieslice.model.work import Work


@dataclass(frozen=True, eq=False)
class StandardTransform:
    """Between one panel's traces × frequencies and wavenumbers × frequencies."""

    panel: Panel
    nk: int

    def spectrum(self, traces: Array, work: Work) -> Array:
        """The wavenumbers of `traces`. Gaps count as zero, and doubled traces are averaged."""
        slots = self.panel.slots
        grid: Array = np.zeros((self.nk, traces.shape[1]), np.complex64)
        if np.diff(slots).all():
            grid[as_slice(slots)] = traces
        else:
            filled, starts, counts = np.unique(slots, return_index=True, return_counts=True)
            grid[filled] = np.add.reduceat(traces, starts) / counts[:, None]
        extend(grid, self.panel.width)
        # The inverse FFT's sign puts an event whose time grows with x at positive k.
        return fft.ifft(grid, axis=0, out=grid)

    def power(self, spectrum: Array) -> Array:
        """That of each point."""
        return np.abs(spectrum).astype(np.float64) ** 2

    def picked(self, spectrum: Array, weights: Array, work: Work) -> Array:
        """The traces of the part of `spectrum` that a mask picks out."""
        spectrum = spectrum * weights
        fft.fft(spectrum, axis=0, norm="forward", out=spectrum)
        spectrum *= np.float32(self.nk)
        return spectrum[as_slice(self.panel.slots)]
