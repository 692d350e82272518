"""Find slow linear noise in a gather, and propose a fan for it.

Linear noise is a ridge in the spectrum. Every frequency's peaks along k are weighed by their
power, and if enough of the weight is slow, the fan is drawn well clear of it, because its taper
lies inside its outline.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from pieslice.arrays import Array
from pieslice.data import Gather
from pieslice.fk.filter import FK
from pieslice.work import Work

SLOW = 1900.0
"""m/s. Reflections are seldom slower than this, even at far offsets."""
_LEAST_SHARE = 0.08
_ABOVE_BACKGROUND = 6
_OF_STRONGEST = 0.05
_BAND = 4
"""Above SLOW × Nyquist nothing looks slow; this many times that band is weighed against it."""


@dataclass(frozen=True)
class _Peaks:
    k: Array
    f: Array
    power: Array

    def where(self, chosen: Array) -> "_Peaks":
        return _Peaks(self.k[chosen], self.f[chosen], self.power[chosen])

    def quantiles(self, values: Array, shares: list[float]) -> list[float]:
        return np.quantile(values, shares, weights=self.power, method="inverted_cdf").tolist()


def propose(gather: Gather, onto: FK, work: Work) -> FK | None:
    """`onto` with a fan over the gather's slow linear noise; None if there is none."""
    # An AGC as long as the record only balances the traces, so that no single one decides.
    balanced = FK(
        agc=min(max(4 * gather.dt * gather.samples.shape[1], 0.001), 1e6), transform=onto.transform
    )
    axes = balanced._axes(gather, Work())
    if axes is None:
        return None
    band = axes.band(axes.df, SLOW * axes.nyquist_k * _BAND)
    if len(band) < 3:
        return None
    power = balanced._forward(gather, axes, band, work).amplitude() ** 2
    k, f = np.fft.fftfreq(axes.nk, axes.dx), axes.frequencies(band)
    peaks = _peaks(power, k, f)
    aperture = axes.dx * max(panel.width for panel in gather._spread.panels)
    # Within a cycle over the whole spread, no dip can be measured.
    slow = peaks.where((peaks.f < SLOW * np.abs(peaks.k)) & (np.abs(peaks.k) > 1 / aperture))
    if len(slow.k) < 4 or slow.power.sum() < _LEAST_SHARE * max(
        peaks.power.sum(), 0.05 * power.sum()
    ):
        return None
    slowest, fastest = slow.quantiles(slow.f / np.abs(slow.k), [0.03, 0.95])
    (high,) = slow.quantiles(slow.f, [0.97])
    v1, v2 = max(_rounded(0.45 * slowest), 1), max(_rounded(min(2 * fastest, 1.6 * SLOW)), 2)
    at_nyquist = slow.where(np.abs(slow.k) > 0.85 * axes.nyquist_k)
    aliased = at_nyquist.power.sum() > 0.03 * slow.power.sum()
    if aliased:
        work.warn(_aliasing(at_nyquist.quantiles(at_nyquist.f, [0.25])[0], high, axes.dx))
    positive = slow.power[slow.k > 0].sum() / slow.power.sum()
    side: Literal["symmetric", "positive", "negative"] = (
        "symmetric"
        if aliased or 0.03 < positive < 0.97
        else "positive"
        if positive > 0.5
        else "negative"
    )
    f2 = _rounded(min(1.8 * high, 0.5 / axes.dt))
    return replace(
        onto, mode="fan", mute="inside", v1=v1, v2=v2, f1=0.0, f2=f2, side=side,
        fmax=max(onto.fmax, f2),
    )  # fmt: skip


def _peaks(power: Array, k: Array, f: Array) -> _Peaks:
    smooth = power.copy()
    smooth[:, 1:-1] += (power[:, :-2] + power[:, 2:]) / 2
    before, after = np.roll(smooth, 1, axis=0), np.roll(smooth, -1, axis=0)
    least = np.maximum(
        _ABOVE_BACKGROUND * np.median(smooth, axis=0), _OF_STRONGEST * smooth.max(axis=0)
    )
    rows, columns = np.nonzero((smooth > before) & (smooth >= after) & (smooth > least))
    return _Peaks(k[rows], f[columns], (before + smooth + after)[rows, columns] / 2)


def _aliasing(onset: float, highest: float, dx: float) -> str:
    start = f"With traces {dx:.3g} m apart, the noise is aliased above about {onset:.2g} Hz"
    if highest < 1.6 * onset:
        return f"{start}. Wrap aliased (--wrap-aliased) follows it past the spatial Nyquist."
    return f"{start}, and folds into the reflections. No F-K filter can remove that part cleanly."


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
