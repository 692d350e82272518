"""The transform of a cross-spread along both of its lines: a 3-D f-k filter.

A zone is turned about the frequency axis, so its mask is looked up by the length of (kx, ky).
That makes it the one-pass cone of Stewart and Schieck, "3-D f-k filtering".
"""

import math
from functools import cached_property

import numpy as np
from numpy import fft

from pieslice.filters.fk.axes import CROSS_EXTENSION, Axes, padded_shape
from pieslice.filters.fk.extend import extend, fill_holes
from pieslice.filters.fk.standard import gridded
from pieslice.filters.shots.tiles import power
from pieslice.model.arrays import Array, as_slice
from pieslice.model.grids import Panel
from pieslice.model.lattice import Lattice
from pieslice.model.work import Work

_CHUNK_POINTS = 2**17


class CrossTransform:
    """Between a cross-spread's traces × frequencies, and all (ky, kx) × frequencies."""

    def __init__(self, lattice: Lattice, axes: Axes) -> None:
        self.panel = Panel(lattice.rows, lattice.cells, lattice.cells)
        self._lattice, self._axes, self.shape = lattice, axes, padded_shape(lattice)

    def _rings(self, folds: tuple[int, int] = (0, 0)) -> Array:
        """For each (ky, kx), or one of its aliases, the nearest wavenumber of the radial axis."""
        lattice = self._lattice
        ky, kx = (
            (fft.fftfreq(size) + fold) / axis.step
            for size, fold, axis in zip(
                self.shape, folds, (lattice.shots, lattice.receivers), strict=True
            )
        )
        return np.rint(lattice.length_of(kx, ky[:, None]) / self._axes.dk).astype(np.intp).ravel()

    @cached_property
    def _ring(self) -> Array:
        return self._rings().clip(max=self._axes.nk // 2)

    def _chunks(self, count: int) -> list[slice]:
        step = max(1, _CHUNK_POINTS // math.prod(self.shape))
        return [slice(start, start + step) for start in range(0, count, step)]

    def spectrum(self, traces: Array, work: Work) -> Array:
        """Holes are predicted from their neighbours, and doubled traces are averaged."""
        (shots, receivers), cells = self._lattice.shape, self._lattice.cells
        known = self._lattice.traces() >= 0
        planes = np.empty((traces.shape[1], *self.shape), np.complex64)

        def transform(chunk: slice) -> None:
            own = gridded(traces[:, chunk], cells, shots * receivers).reshape(shots, receivers, -1)
            fill_holes(own, known)
            wide = _extended(own.transpose(1, 0, 2), self.shape[1])
            grid = _extended(wide.transpose(1, 0, 2), self.shape[0])
            planes[chunk] = fft.ifft2(grid.transpose(2, 0, 1), norm="ortho")

        work.run(transform, self._chunks(len(planes)), report=True)
        return planes.reshape(len(planes), -1).T

    def gains(self, weights: Array) -> Array:
        """Frequencies × all (ky, kx). A mask that is longer than the radial axis folds back."""
        radial = np.ascontiguousarray(weights[: len(weights) // 2 + 1].T)
        if len(weights) == self._axes.nk:
            return radial.take(self._ring, axis=1)
        aliases = (self._rings((m, n)) for m in (-1, 0, 1) for n in (-1, 0, 1))
        return np.max([radial.take(rings, axis=1, mode="clip") for rings in aliases], axis=0)

    def picked(self, spectrum: Array, weights: Array, work: Work) -> Array:
        """The traces of the part of `spectrum` that a radial mask picks out."""
        (shots, receivers), cells = self._lattice.shape, as_slice(self._lattice.cells)
        traces = np.empty((len(self.panel.rows), spectrum.shape[1]), np.complex64)

        def transform(chunk: slice) -> None:
            planes = (spectrum.T[chunk] * self.gains(weights[:, chunk])).reshape(-1, *self.shape)
            planes = fft.fft(planes, axis=1, norm="ortho", out=planes)[:, :shots]
            planes = fft.fft(planes, axis=2, norm="ortho")[..., :receivers]
            traces[:, chunk] = planes.reshape(len(planes), -1)[:, cells].T

        work.run(transform, self._chunks(spectrum.shape[1]))
        return traces

    def picked_at(self, spectrum: Array, weights: Array, own: Array) -> Array:
        """Some traces of `picked`. One shot, or one receiver, takes only a sum across the other."""
        where = np.divmod(self._lattice.cells[own], self._lattice.receivers.count)
        for axis, (same, along) in enumerate((where, where[::-1])):
            if not np.ptp(same):
                size = self.shape[axis]
                wave = np.exp(-2j * np.pi * same[0] * np.arange(size) / size) / math.sqrt(size)
                planes = (spectrum.T * self.gains(weights)).reshape(-1, *self.shape)
                lines = wave.astype(np.complex64) @ planes.swapaxes(1, 1 + axis)
                return fft.fft(lines, norm="ortho")[:, along].T
        return self.picked(spectrum, weights, Work())[own]

    def power(self, spectrum: Array) -> Array:
        """The mean round each ring, mirrored: the radial axis's wavenumbers × frequencies."""
        half = self._axes.nk // 2
        counts = np.bincount(self._ring, minlength=half + 1)
        sums = np.array([np.bincount(self._ring, power(plane), half + 1) for plane in spectrum.T]).T
        used = np.flatnonzero(counts)
        nearest = used[np.abs(np.arange(half + 1)[:, None] - used).argmin(axis=1)]
        mean = sums[nearest] / counts[nearest, None] / len(self._ring)
        return np.concatenate([mean, mean[-2:0:-1]])


def _extended(grid: Array, size: int) -> Array:
    """`grid` padded to `size` along its first axis, with its events continued."""
    padded = np.zeros((size, *grid.shape[1:]), np.complex64)
    padded[: len(grid)] = grid
    extend(padded.reshape(size, -1), len(grid), CROSS_EXTENSION)
    return padded
