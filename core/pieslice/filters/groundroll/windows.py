"""Overlapping windows of neighbouring traces, in which dips are measured and the model solved."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from pieslice.filters.groundroll.blas import one_blas_thread
from pieslice.filters.groundroll.smoothing import smoothed
from pieslice.filters.shots.tiles import ADJACENT
from pieslice.model.arrays import LANES, Array, aligned_zeros
from pieslice.model.work import Work

_FINE = 4
"""Positions count to a quarter of the spacing, which leaves few distinct distances in a window."""
_STRIDE = 0.55
"""From one window to the next, as a share of their width."""
_STACK_TAPER = 0.75
"""The power of a sine. It lowers the side lobes of a slant stack, and widens its beam little."""
_LEAST_DIP = 0.5
"""Standard deviations above chance. A slant stack that is lower shows no dip."""
_BY_CHANCE = 3.5
"""Standard deviations. The best of a window's dips seldom reaches this on random traces."""
_NOISE_TILES = 1.5
"""The noise's wavenumber spectrum is a mean over so many tiles to each side."""
_ANY_DIP = 0.01
"""The share of the reflections' power that is spread over all dips, for those that were missed."""
_UNORDERED = 0.4
"""The share of the noise that is taken to follow no wavenumber."""


@dataclass(frozen=True, eq=False)
class ReceiverLine:
    """The live traces of one receiver line, in order of position."""

    rows: Array
    """Their places in the gather."""
    x: Array
    """Along the line, from abreast of the source."""
    distance: Array
    """From the source."""
    dx: float
    blend_weight: Array | None = None
    """Where a trace lies on two lines, the share of its noise that comes from this one."""


@dataclass(frozen=True, eq=False)
class Model:
    """What a line's tiles are made of. Powers are frequencies × traces × tiles."""

    dips: Array
    """The share of the signal at each window, slowness and tile."""
    signal: Array
    scatter: Array
    """What is unrelated from trace to trace."""
    noise: Array
    pattern: Array | None = None
    """A balanced estimate of the noise, for its wavenumbers. If None, no noise is coherent."""


class Aperture:
    """The tables for one pattern of positions. The windows of an even spread all share one."""

    def __init__(self, places: Array, cycles: Array) -> None:
        """`places` are in fine steps. `cycles` in such a step are frequencies × slownesses ≥ 0."""
        count = len(places)
        self._cycles = cycles.astype(np.float32)
        self.taper = np.sin(np.pi * (np.arange(count) + 0.5) / count).astype(np.float32)
        self.stack_taper = self.taper**_STACK_TAPER
        self._steering = _waves(self._cycles[..., None] * places.astype(np.float32), axis=-1)
        distances, which = np.unique(np.abs(places[:, None] - places), return_inverse=True)
        self.distances = distances.astype(np.float32)
        self.lags = which.reshape(count, count)
        """For each two traces, which of the `distances` is theirs."""

    def slant_stacks(
        self, tiles: Array, first: int, band: slice, *, summed: bool
    ) -> tuple[Array, Array]:
        """Of the traces from `first` on: their stacks' power in excess of chance, and that chance.

        The excess is frequencies × slownesses × tiles, with one row if those are `summed`.
        """
        from pieslice.filters.groundroll import kernels

        waves, count = self._steering[band], tiles.shape[2]
        excess = np.zeros((1 if summed else len(tiles), 2 * waves.shape[1] - 1, count), np.float32)
        sums, scratch = (excess, np.empty((len(tiles), count), np.float32)), _pairs(len(self.taper))
        kernels.slant_stacks(tiles.view(np.float32), first, self.stack_taper, waves, scratch, sums)
        return sums

    def signal_lags(self, dips: Array, band: slice) -> Array:
        """The correlation of the reflections: frequencies × (real, imaginary) × lags × tiles."""
        down, up = dips[len(dips) // 2 :], dips[len(dips) // 2 :: -1]
        folded = np.array([down + up, up - down])
        folded[0, 0] = down[0]
        return self._dip_waves[band] @ folded

    def noise_lags(self, pattern: Array, first: int, sides: Array) -> Array:
        """The same for the noise, going away from the source."""
        from pieslice.filters.groundroll import kernels

        sums = np.empty((len(pattern), 2, len(self.distances), pattern.shape[2]), np.float32)
        window = first, self.lags, sides, np.sqrt(self.taper)
        scratch = _pairs(2, max(len(sides), len(self.distances)))
        kernels.autocorrelate(pattern.view(np.float32), window, scratch, sums)
        lags = self._band_limit @ smoothed(sums, 0, 0, 0, _NOISE_TILES)
        lags[:, 0, 0] += np.float32(1e-12)
        lags *= 1 / lags[:, :1, :1]
        return lags

    @cached_property
    def _dip_waves(self) -> Array:
        return _waves(self._cycles[:, None] * self.distances[:, None], axis=1)

    @cached_property
    def _band_limit(self) -> Array:
        """From sums of products to wavenumbers up to the spacing's Nyquist, and back to lags."""
        count = len(self.taper)
        k = ((np.arange(count) + 0.5) / (2 * count * _FINE)).astype(np.float32)
        waves = _waves(self.distances[:, None] * k, axis=0)
        return waves @ waves.mT


@dataclass(frozen=True, eq=False)
class TraceWindow:
    """Some neighbours on one line."""

    rows: slice
    aperture: Aperture
    sides: Array
    """−1 for each trace before the source, and 1 for each after it."""
    share: Array
    """How much of each trace's result comes from this window."""


def windows_of(
    line: ReceiverLine, width: int, f: Array, steepest: float, dips: int
) -> list[TraceWindow]:
    """Windows of up to `width` traces, which overlap by about half.

    They try about so many `dips`, evenly from −`steepest` through zero to `steepest`.
    """
    total, width = len(line.x), min(width, len(line.x))
    count = math.ceil((total - width) / (_STRIDE * width)) + 1
    cycles = np.outer(f, np.linspace(0, steepest, dips // 2 + 1)) * line.dx / _FINE
    cover, sides = np.zeros(total, np.float32), np.where(line.x < 0, -1, 1).astype(np.float32)
    known, placed = {}, []
    for first in np.rint(np.linspace(0, total - width, count)).astype(int).tolist():
        rows = slice(first, first + width)
        places = np.rint((line.x[rows] - line.x[first]) / line.dx * _FINE).astype(int)
        if (key := places.tobytes()) not in known:
            known[key] = Aperture(places, cycles)
        cover[rows] += known[key].taper ** 2
        placed.append((rows, known[key]))
    return [TraceWindow(rows, own, sides[rows], own.taper**2 / cover[rows]) for rows, own in placed]


def find_dips(
    tiles: Array, band: slice, windows: list[TraceWindow], work: Work
) -> tuple[Array, Array]:
    """In balanced tiles: the share of the power at each window, slowness and tile.

    Also, for each window and tile, by how many standard deviations its best dip is above chance.
    """

    def stacks(window: TraceWindow) -> tuple[Array, Array]:
        return window.aperture.slant_stacks(tiles, window.rows.start, band, summed=True)

    excess, chance = map(np.array, zip(*work.each(stacks, windows), strict=True))
    # By chance, each frequency's stack is exponential; and neighbouring ones count as one.
    deviation = np.sqrt(2 * np.square(chance, dtype=float).sum(axis=1, keepdims=True)) + 1e-30
    scores = excess[:, 0] / deviation.astype(np.float32)
    shares = smoothed(np.maximum(scores - _LEAST_DIP, 0) + np.float32(1e-3), 0, ADJACENT)
    shares /= shares.sum(axis=1, keepdims=True)
    return shares + np.float32(_ANY_DIP / shares.shape[1]), scores.max(axis=1)


def belief_in(windows: list[TraceWindow], scores: Array) -> Array:
    """From 0 to 1 for each trace and tile: how far its best dips' `scores` are past chance."""
    return blended(windows, 1 - np.exp(-np.maximum(scores - _BY_CHANCE, 0)))


def blended(windows: list[TraceWindow], values: Array) -> Array:
    """From a value for each window, … × tiles, one for each trace: … × traces × tiles."""
    shape = (*values.shape[1:-1], windows[-1].rows.stop, values.shape[-1])
    output = np.zeros(shape, np.float32)
    for window, own in zip(windows, values, strict=True):
        output[..., window.rows, :] += own[..., None, :] * window.share[:, None]
    return output


def sweep(
    tiles: Array, band: slice, windows: list[TraceWindow], model: Model, work: Work
) -> tuple[Array, Array]:
    """Solve every window and blend them: the part that follows the dips, and the noise."""
    from pieslice.filters.groundroll import cholesky

    coherent, noise = np.zeros((2, *tiles.shape), np.complex64)
    count, loose = len(windows[0].sides), 1.0 if model.pattern is None else float(_UNORDERED)
    most_lags = max(count, *(len(window.aperture.distances) for window in windows))

    @one_blas_thread()
    def solve(f: slice) -> None:
        scratch = _pairs(count + cholesky.ROWS, count), _pairs(5, most_lags)
        data, powers = (
            tiles[f].view(np.float32),
            (model.signal[f], model.scatter[f], model.noise[f]),
        )
        output = coherent[f].view(np.float32), noise[f].view(np.float32)
        own = slice(band.start + f.start, band.start + f.stop)
        for window, dips in zip(windows, model.dips, strict=True):
            work.check()
            aperture, first = window.aperture, window.rows.start
            signal_lags = noise_lags = aperture.signal_lags(dips, own)
            if model.pattern is not None:
                noise_lags = aperture.noise_lags(model.pattern[f], first, window.sides)
            place = first, aperture.lags, window.sides, window.share
            cholesky.solve(data, powers, (signal_lags, noise_lags), loose, place, scratch, output)

    # No frequency depends on another, so the threads may share them out in any way.
    cuts = np.linspace(0, len(tiles), min(work.threads, len(tiles)) + 1).astype(int).tolist()
    work.run(solve, [slice(*ends) for ends in pairwise(cuts)])
    return coherent, noise


def _pairs(*shape: int) -> Array:
    """Scratch for so many complex vectors."""
    return aligned_zeros(*shape[:-1], shape[-1] * 2 * LANES)


def _waves(cycles: Array, axis: int) -> Array:
    """Cosines and sines, on a new `axis`."""
    angle = np.float32(2 * np.pi) * cycles
    return np.stack([np.cos(angle), np.sin(angle)], axis)
