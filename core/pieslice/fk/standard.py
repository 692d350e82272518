"""The standard transform along x: an FFT, with each trace at its nearest grid point."""

from dataclasses import dataclass

import numpy as np
from scipy import fft

from pieslice.arrays import Array
from pieslice.fk.extend import extend
from pieslice.geometry.spread import Panel
from pieslice.work import Work


@dataclass(frozen=True, eq=False)
class StandardTransform:
    """Between one panel's traces × frequencies and wavenumbers × frequencies."""

    panel: Panel
    nk: int

    def spectrum(self, traces: Array, work: Work) -> Array:
        """The wavenumbers of `traces`. Gaps count as zero, and doubled traces are averaged."""
        slots = self.panel.slots
        grid = np.zeros((self.nk, traces.shape[1]), np.complex64)
        filled, starts, counts = np.unique(slots, return_index=True, return_counts=True)
        if len(filled) == len(slots):
            grid[slots] = traces
        else:
            grid[filled] = np.add.reduceat(traces, starts) / counts[:, None]
        extend(grid, self.panel.width)
        # The inverse FFT's sign puts an event whose time grows with x at positive k.
        return fft.ifft(grid, axis=0, overwrite_x=True, workers=work.threads)

    def traces(self, spectrum: Array, work: Work) -> Array:
        """The traces that `spectrum` describes. It is overwritten."""
        return fft.fft(spectrum, axis=0, overwrite_x=True, workers=work.threads)[self.panel.slots]
