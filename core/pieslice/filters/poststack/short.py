"""Short two-dimensional operators (Jain, "Two dimensional filtering of seismic data").

A box in frequency and wavelength is separable, so its operator is one short filter across
traces times one along time.
"""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pieslice.filters.base import About, BlockNeeds, LineFilter
from pieslice.filters.moveout.flattening import (
    Flat,
    Nmo,
    nmo_setting,
    percent_setting,
    with_moveout,
)
from pieslice.filters.mutes import MUTE_REACH, restore_mutes
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.settings import setting
from pieslice.model.work import Work

_KAISER_BETA = 3.0
"""A mild taper: ripple near −40 dB, with a transition that a few points can still make."""
_SCATTERED = 0.15
"""The scatter of positions, in trace spacings, past which a long step need not be a gap."""
_BOOST_PERIODS = 1.6
"""Length × bandwidth from which that window gives the middle of a band nine tenths of its boost."""


@dataclass(frozen=True, kw_only=True)
class ShortOperator(LineFilter):
    """A symmetric, separable operator. Missing traces do not dim their neighbours."""

    def _operator(self, dt: float) -> tuple[Array, Array]:
        """The weights across traces, and those along time."""
        raise NotImplementedError

    def _response(self, dt: float, k: Array, f: Array) -> Array:
        """The true gain at k cycles per trace × f hertz."""
        across, along = self._operator(dt)
        return np.outer(_frequency_response(across, k), _frequency_response(along, f * dt))

    def _line_reach(self, dt: float) -> tuple[int, int]:
        across, along = self._operator(dt)
        return len(across) // 2, len(along) // 2 + MUTE_REACH

    def _on_gather(self, gather: Gather, work: Work) -> Array:
        from scipy.ndimage import correlate1d  # Slow to import.

        across, along = self._operator(gather.dt)
        output = gather.samples.copy()
        for rows in _lines(gather, len(across)):
            live = (rows >= 0) & gather.live[rows]
            samples = np.where(live[:, None], gather.samples[rows], np.float32(0))
            cover = correlate1d(live.astype(float), across, mode="constant")
            mixed = correlate1d(samples, across, axis=0, mode="constant")
            # Negative lobes can leave almost no cover, which must not blow a lone trace up.
            mixed /= np.maximum(cover, across.max() / 2)[:, None]
            mixed = correlate1d(mixed, along, axis=1, mode="reflect")
            restore_mutes(mixed, samples)
            output[rows[live]] = mixed[live]
        return output


def _lines(gather: Gather, widest: int) -> list[Array]:
    """Each receiver line's traces in order of position, with −1 for each that is missing."""
    placed, spread = gather._placement, gather._spread
    if placed.origin == "given":
        return [np.argsort(placed.x, kind="stable")]
    line = np.zeros(len(placed.x), int) if placed.line is None else placed.line
    lines = []
    for number in np.unique(line[gather.live]):
        rows = np.flatnonzero(gather.live & (line == number))
        rows = rows[np.argsort(placed.x[rows], kind="stable")]
        steps = np.rint(np.diff(placed.x[rows]) / spread.dx).clip(1, widest).astype(int)
        # Across the source, and on a scattered spread, only a dead trace proves a gap.
        crosses_source = np.diff(placed.x[rows] < 0)
        doubtful = crosses_source | (spread.scatter > _SCATTERED)
        dead = np.abs(np.diff(np.cumsum(~gather.live)[rows]))
        places = np.cumsum([0, *np.where(doubtful, np.minimum(steps, 1 + dead), steps)])
        lines.append(np.full(places[-1] + 1, -1))
        lines[-1][places] = rows
    return lines


def _frequency_response(weights: Array, cycles: Array) -> Array:
    lags = np.arange(len(weights)) - len(weights) // 2
    return (np.cos(2 * np.pi * np.outer(cycles, lags)) * weights).sum(axis=1)


def _low_pass(count: int, cutoff: float) -> Array:
    """The ideal filter up to `cutoff` cycles per step, cut to `count` points by a Kaiser window."""
    cutoff = min(cutoff, 0.5)
    lags = np.arange(count) - count // 2
    return 2 * cutoff * np.sinc(2 * cutoff * lags) * np.kaiser(count, _KAISER_BETA)


@dataclass(frozen=True, kw_only=True)
class Enhance(ShortOperator):
    """Pass frequencies up to `fmax` hertz and wavelengths from `wavelength` traces.

    This is Jain's short 2-D operator: a separable low-pass filter, here of windowed sincs.

        output(x, t) = Σᵢ Σⱼ a(i) · b(j) · input(x + i, t + j)
        a(i) ∝ sinc(2 i / wavelength) · Kaiser(i),    b(j) ∝ sinc(2 j · fmax · dt) · Kaiser(j)

    Before any boost, each of a and b sums to 1.
    The operator is `traces` by `samples`, and flat events keep their
    amplitude. The band from `boost_f1` to `boost_f2` hertz can be raised by `boost_db`.
    With `nmo`, a gather is filtered flattened, as by `FK`.
    """

    _about: ClassVar[About] = About(
        "enhance",
        "Enhance",
        "pass a box of frequency and wavelength with a short 2-D operator",
        ("gathers", "section", "cube"),
    )

    fmax: float = setting(
        125, "Max frequency", "Highest frequency passed.", unit="Hz", low=0.001, high=1e10, step=5
    )
    wavelength: float = setting(
        8, "Wavelength", "Shortest lateral wavelength passed.", unit="traces", low=2, high=10_000
    )
    traces: int = setting(
        7, "Width", "Width of the operator.", unit="traces", low=1, high=1001, odd=True
    )
    samples: int = setting(
        11, "Length", "Length of the operator.", unit="samples", low=1, high=1001, odd=True
    )
    nmo: Nmo = nmo_setting()
    nmo_percent: float = percent_setting()
    boost_db: float = setting(
        0, "Boost", "Gain for the boosted band. A narrow band needs a long operator.",
        unit="dB", low=-40, high=40, group="Boost",
    )  # fmt: skip
    boost_f1: float = setting(
        40, "Boost from", "Bottom of the boosted band.", unit="Hz", low=0, high=1e10, group="Boost"
    )
    boost_f2: float = setting(
        80, "Boost to", "Top of the boosted band.", unit="Hz", low=0, high=1e10, group="Boost"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._require_rising("boost_f1", "boost_f2")

    def _operator(self, dt: float) -> tuple[Array, Array]:
        across = _low_pass(self.traces, 1 / self.wavelength)
        cutoffs = self.fmax, self.boost_f1, self.boost_f2
        along, low, high = (_low_pass(self.samples, min(f, self.fmax) * dt) for f in cutoffs)
        boost = (10 ** (self.boost_db / 20) - 1) * (high - low)
        return across / across.sum(), along / along.sum() + boost

    def _on_gather(self, gather: Gather, work: Work) -> Array:
        if self.boost_db:
            self._warn_of_boost(gather.dt, work)
        flat = Flat.of(gather, self.nmo, self.nmo_percent, work)
        return flat.restored(super()._on_gather(flat.gather, work))

    def _in_gather(self, dt: float, dx: float | None) -> BlockNeeds:
        return with_moveout(super()._in_gather(dt, dx), self.nmo)

    def _warn_of_boost(self, dt: float, work: Work) -> None:
        """An operator cannot single out a band that is narrower than one over its length."""
        top = min(self.boost_f2, self.fmax, 0.5 / dt)
        if top <= self.boost_f1:
            work.warn(f"Nothing is boosted: the pass band ends at {top:g} Hz. Lower --boost-f1.")
            return
        needed = math.ceil(_BOOST_PERIODS / ((top - self.boost_f1) * dt)) | 1  # The next odd one.
        if self.samples < needed:
            work.warn(
                f"At {1000 * dt:g} ms, an operator of {self.samples} samples spreads the boost "
                f"past {self.boost_f1:g} to {top:g} Hz, and weakens it. "
                f"Give it {needed} (--samples), or widen the band."
            )


@dataclass(frozen=True, kw_only=True)
class Regional(ShortOperator):
    """The mean over a rectangle of `traces` by `length_ms`. The difference is the residual.

    This is Jain's regional section, by a 2-D boxcar of N traces and M = `length_ms` / dt samples:

        regional(x, t) = Σᵢ Σⱼ input(x + i, t + j) / (N · M),    residual = input − regional
    """

    _about: ClassVar[About] = About(
        "regional",
        "Regional",
        "keep what changes slowly along a line; the difference is the residual",
    )

    traces: int = setting(33, "Width", "Width of the rectangle.", unit="traces", low=1, high=10_001)
    length_ms: float = setting(
        17, "Length", "Length of the rectangle.", unit="ms", low=0, high=10_000
    )

    def _operator(self, dt: float) -> tuple[Array, Array]:
        return _boxcar(self.traces), _boxcar(min(self.length_ms / 1000 / dt, 10_001))


def _boxcar(width: float) -> Array:
    """A centred mean over `width` steps. The end points count for the part that they cover."""
    width = max(round(width, 6), 1)
    half = math.ceil(width / 2 - 0.5)
    return np.clip(width / 2 + 0.5 - np.abs(np.arange(-half, half + 1)), 0, 1) / width
