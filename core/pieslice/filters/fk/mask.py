"""A zone's weights on the spectrum: wavenumbers (in FFT order) × the frequencies it touches."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pieslice.filters.fk.axes import Axes
from pieslice.filters.fk.taper import Direction, weights
from pieslice.filters.zones.shapes import mirrored
from pieslice.model.arrays import Array, as_slice, read_only
from pieslice.model.pictures import Outline

MOST_FOLDS = 16
"""A zone is followed this many times round the repeating wavenumber axis, each way."""


@dataclass(frozen=True, kw_only=True)
class Zone:
    """Everything that decides a mask, on one gather."""

    outlines: tuple[Outline, ...]
    protected: tuple[Outline, ...]
    keep: bool
    """Whether the zone is what stays (mute outside), or what goes."""
    taper: float
    protect_tapers: tuple[float, float]
    fmin: float
    fmax: float
    radial: bool = False
    """Whether the axis is radial: the sign of k means nothing, and nothing folds."""
    flattened: bool = False
    """Whether the gather is. Signal and noise then part close to k = 0, however wide the zone."""

    def band(self, outlines: tuple[Outline, ...], axes: Axes) -> range:
        """The frequencies between fmin and fmax that `outlines` span; none for no outlines."""
        f = [f for points in outlines for _, f in points]
        return axes.band(max(self.fmin, min(f)), min(self.fmax, max(f))) if f else range(0)


@dataclass(frozen=True, eq=False)
class Mask:
    """The share of each point that goes, or with `Zone.keep` the share that stays."""

    band: range
    weights: Array

    def over(self, band: range) -> Array:
        """The weights over a wider band."""
        wide = np.zeros((len(self.weights), len(band)), np.float32)
        start = self.band.start - band.start
        wide[:, start : start + len(self.band)] = self.weights
        return wide


@lru_cache(maxsize=6)
def mask_of(zone: Zone, axes: Axes) -> Mask:
    """The zone's mask. It is remembered, since most gathers of a line share one."""
    band = zone.band(zone.outlines + (zone.protected if zone.keep else ()), axes)
    mask = np.zeros((axes.nk, len(band)), np.float32)
    half = zone.outlines[: len(zone.outlines) // 2]
    symmetric = zone.outlines == half + tuple(map(mirrored, half))
    for points in half if symmetric else zone.outlines:
        _add_outline(mask, points, axes, band, zone, share=zone.taper / 2)
    if symmetric or zone.radial:
        mask[1:] = np.maximum(mask[1:], mask[:0:-1])
    if zone.protected:
        protection = protection_of(zone, axes, band)
        mask *= 1 - protection
        if zone.keep:
            mask += protection
    return Mask(band, read_only(mask))


def folded_onto_zero(mask: Mask, zone: Zone, axes: Axes) -> Array:
    """The frequencies at which `mask` takes most of k = 0, though no outline was drawn there."""
    f = axes.frequencies(mask.band)
    folded = mask.weights[0] > 0.5
    for points in zone.outlines if folded.any() else ():
        start, end = np.array(points), np.roll(points, -1, axis=0)
        on_axis = start[np.abs(start[:, 0]) < axes.dk / 2, 1]
        crossing = start[:, 0] * end[:, 0] < 0
        (k1, f1), (k2, f2) = start[crossing].T, end[crossing].T
        if len(drawn := np.r_[on_axis, f1 + (f2 - f1) * k1 / (k1 - k2)]):
            folded &= (f < drawn.min() - axes.df) | (f > drawn.max() + axes.df)
    return f[folded]


def protection_of(zone: Zone, axes: Axes, band: range) -> Array:
    """The share of each point that goes round the filter."""
    protection = np.zeros((axes.nk, len(band)), np.float32)
    for points in zone.protected:
        lengths = np.ptp(points, axis=0) * zone.protect_tapers
        _add_outline(protection, points, axes, band, zone, lengths=(lengths[0], lengths[1]))
    if zone.radial:
        protection[1:] = np.maximum(protection[1:], protection[:0:-1])
    return protection


def _add_outline(
    mask: Array,
    points: Outline,
    axes: Axes,
    band: range,
    zone: Zone,
    *,
    share: float = 0.0,
    lengths: tuple[float, float] = (0.0, 0.0),
) -> None:
    """Add one outline to `mask`, folding back what lies past the spatial Nyquist."""
    (k_low, f_low), (k_high, f_high) = np.min(points, axis=0), np.max(points, axis=0)
    farthest = axes.nk // 2 if zone.radial else (MOST_FOLDS + 1) * axes.nk
    first = max(math.ceil(k_low / axes.dk - 1e-3), -farthest)
    last = min(math.floor(k_high / axes.dk + 1e-3), farthest)
    own = axes.band(f_low, f_high)
    own = range(max(own.start, band.start), min(own.stop, band.stop))
    if not own:
        return
    columns = slice(own.start - band.start, own.stop - band.start)
    f_ends = zone.fmin, min(zone.fmax, 0.5 / axes.dt)
    up = Direction(axes.frequencies(own), share, lengths[1], f_ends, proportional=zone.flattened)
    for start in range(first, last + 1, axes.nk):
        indices = np.arange(start, min(start + axes.nk, last + 1))
        k_ends = -axes.nyquist_k, axes.nyquist_k
        across = Direction(
            indices * axes.dk,
            share,
            lengths[0],
            k_ends,
            clip=False,
            proportional=zone.radial or zone.flattened,
        )
        rows = as_slice(indices % axes.nk)
        mask[rows, columns] = np.maximum(mask[rows, columns], weights(points, across, up))
