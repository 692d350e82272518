"""Sum plane waves at a panel's trace positions, and the adjoint of that, by FFT.

Traces on the grid need one FFT. Traces off it are interpolated from a grid twice as fine,
with a kernel whose own spectrum is divided out beforehand: a non-uniform FFT.
"""

import numpy as np
from numpy import fft

from pieslice.model.arrays import Array
from pieslice.model.grids import Panel

_ON_GRID = 1e-3
"""Grid steps. So small a shift turns the Nyquist wavenumber by only 0.2 degrees."""
_TAPS = 5
"""Points of the fine grid under the kernel; each more gains about a digit."""
_SHARPNESS = 2.3 * _TAPS
"""β of the kernel exp(β (√(1 − u²) − 1)), which puts its band's edge at the first alias."""


class Sampling:
    """The matrix A[trace, k] = exp(−2πi k x), with k in FFT order."""

    def __init__(self, panel: Panel, nk: int) -> None:
        from scipy.sparse import csr_array  # Slow to import, and the standard transform needs none.

        self._nk, count = nk, len(panel.x)
        self._deapodisation: Array | None = None
        if np.abs(panel.x - panel.slots).max() < _ON_GRID:
            size = nk
            points, taps = panel.slots[:, None], np.ones((count, 1))
        else:
            size = 2 * nk
            points = np.ceil(2 * panel.x - _TAPS / 2).astype(int)[:, None] + np.arange(_TAPS)
            taps = _kernel(points - 2 * panel.x[:, None])
            u = np.linspace(-_TAPS / 2, _TAPS / 2, 101)
            waves = np.cos(np.pi * np.outer(fft.fftfreq(nk), u))
            kernel_spectrum = np.trapezoid(_kernel(u) * waves, u)
            self._deapodisation = (1 / kernel_spectrum).astype(np.complex64)[:, None]
        where = np.repeat(np.arange(count), points.shape[1]), points.ravel() % size
        taps = taps * np.sqrt(size)  # What the orthonormal FFTs divide by.
        self._interpolation = csr_array((taps.ravel().astype(np.float32), where), (count, size))
        self._gridding = self._interpolation.T.tocsr()

    def forward(self, spectrum: Array) -> Array:
        """A · spectrum."""
        if self._deapodisation is not None:
            half, narrow = self._nk // 2, spectrum
            spectrum = np.zeros((2 * self._nk, narrow.shape[1]), np.complex64)
            np.multiply(narrow[:half], self._deapodisation[:half], out=spectrum[:half])
            np.multiply(narrow[half:], self._deapodisation[half:], out=spectrum[-half:])
        grid = fft.fft(spectrum, axis=0, norm="ortho")
        return (self._interpolation @ grid.view(np.float32)).view(np.complex64)

    def adjoint(self, traces: Array) -> Array:
        """Aᴴ · traces."""
        grid = (self._gridding @ np.ascontiguousarray(traces).view(np.float32)).view(np.complex64)
        spectrum = fft.ifft(grid, axis=0, norm="ortho", out=grid)
        if self._deapodisation is not None:
            spectrum = np.concatenate([spectrum[: self._nk // 2], spectrum[-self._nk // 2 :]])
            spectrum *= self._deapodisation
        return spectrum


def _kernel(distance: Array) -> Array:
    return np.exp(_SHARPNESS * (np.sqrt(np.maximum(1 - (2 * distance / _TAPS) ** 2, 0)) - 1))
