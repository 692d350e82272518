"""The grid that a gather's F-K spectrum is sampled on."""

import math
from dataclasses import dataclass

import numpy as np

from pieslice.filters.fk.extend import EXTENSION
from pieslice.model import limits
from pieslice.model.arrays import Array, fast_length
from pieslice.model.data import Gather

_TIME_PADDING = 1.25


@dataclass(frozen=True)
class Axes:
    """Both axes are padded, so that nothing wraps round from one edge to the other."""

    nk: int
    dx: float
    nt: int
    dt: float

    @staticmethod
    def of(gather: Gather, *, high_resolution: bool) -> "Axes":
        """The axes for a gather that has at least one panel."""
        spread = gather._spread
        width = max(panel.width for panel in spread.panels)
        padding = max(width if high_resolution else width // 2, 2 * EXTENSION + 8)
        nk = 2 * fast_length(math.ceil((width + padding) / 2))
        nt = 2 * fast_length(math.ceil(_TIME_PADDING * gather.samples.shape[1] / 2))
        limits.require(
            nk * nt * len(spread.panels),
            limits.PADDED_GRID,
            "points in the padded F-K grid",
            "Choose a key that makes smaller gathers (--gather-key), or cut the record.",
        )
        return Axes(nk, spread.dx, nt, gather.dt)

    @property
    def dk(self) -> float:
        """Cycles per metre between wavenumbers."""
        return 1 / (self.nk * self.dx)

    @property
    def df(self) -> float:
        """Hertz between frequencies."""
        return 1 / (self.nt * self.dt)

    @property
    def nyquist_k(self) -> float:
        """The wavenumber past which the spectrum repeats."""
        return 0.5 / self.dx

    def band(self, low: float, high: float) -> range:
        """The indices of the frequencies from `low` to `high` hertz."""
        first = max(0, math.ceil(low / self.df - 1e-6))
        return range(first, max(first, min(self.nt // 2, math.floor(high / self.df + 1e-6)) + 1))

    def frequencies(self, band: range) -> Array:
        """The frequencies of a band, in hertz."""
        return np.arange(band.start, band.stop) * self.df
