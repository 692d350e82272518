"""Find slow linear noise in a gather, and propose a fan for it.

Linear noise is a ridge in the spectrum. Every frequency's peaks along k are weighed by their
power, and if enough of the weight is slow, the fan is drawn well clear of it, because its taper
lies inside its outline.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pieslice.filters.fk.axes import Axes
from pieslice.filters.fk.filter import FK
from pieslice.model.arrays import Array, rounded
from pieslice.model.data import Gather
from pieslice.model.work import Work

SLOW = 1900.0
"""m/s. Reflections are seldom slower than this, even at far offsets."""
_AGC_WINDOWS = (4, 1 / 8)
"""In record lengths. The first only balances the traces; the second also tames first breaks."""
_BAND = 4
"""Above SLOW × Nyquist nothing looks slow; this many times that band is weighed against it."""
_LEAST_SHARE, _LEAST_OF_ALL = 0.08, 0.01
_ABOVE_BACKGROUND = 6
_SMOOTHING = 110
_OF_STRONGEST = 0.05
_USUAL_VELOCITY, _USUAL_FREQUENCY = 500, 8


@dataclass(frozen=True)
class _Peaks:
    k: Array
    f: Array
    power: Array

    def where(self, chosen: Array) -> "_Peaks":
        return _Peaks(self.k[chosen], self.f[chosen], self.power[chosen])

    def quantile(self, values: Array, share: float) -> float:
        return float(np.quantile(values, share, weights=self.power, method="inverted_cdf"))

    def share(self, chosen: Array) -> float:
        return float(self.power[chosen].sum() / self.power.sum())


def propose(gather: Gather, onto: FK, work: Work) -> FK | None:
    """`onto` with a fan over the gather's slow linear noise; None if there is none."""
    # The high-resolution transform would sharpen random noise into peaks.
    plain = FK(transform="standard")
    axes = plain._axes(gather, Work())
    if axes is None:
        return None
    for window in _AGC_WINDOWS:
        agc = min(max(window * gather.dt * gather.samples.shape[1], 0.001), 1e6)
        if slow := _slow_peaks(replace(plain, agc=agc), gather, axes, work):
            return _fan_over(slow, onto, axes, work)
    if (onset := _USUAL_VELOCITY * axes.nyquist_k) < _USUAL_FREQUENCY:
        work.warn(
            f"No slow ridge stands out. With traces {axes.dx:.3g} m apart, ground roll of "
            f"{_USUAL_VELOCITY} m/s is aliased above {onset:.2g} Hz, and would be folded into the "
            "reflections. Measure it on the gather instead."
        )
    return None


def _slow_peaks(fk: FK, gather: Gather, axes: Axes, work: Work) -> _Peaks | None:
    band = axes.band(axes.df, SLOW * axes.nyquist_k * _BAND)
    if len(band) < 3:
        return None
    power = fk._forward(gather, axes, band, work).amplitude() ** 2
    # A ridge goes on from one frequency to the next, and a chance peak does not.
    # The fewer the traces, the more frequencies it takes to tell them apart.
    width = max(panel.width for panel in gather._spread.panels)
    half = max(1, round(_SMOOTHING / width))
    power = sliding_window_view(np.pad(power, ((0, 0), (half, half))), 2 * half + 1, 1)
    power = power @ np.hanning(2 * half + 3)[1:-1]
    least = np.maximum(
        _ABOVE_BACKGROUND * np.median(power, axis=0), _OF_STRONGEST * power.max(axis=0)
    )
    rows, columns = np.nonzero(
        (power > np.roll(power, 1, 0)) & (power >= np.roll(power, -1, 0)) & (power > least)
    )
    k, f = np.fft.fftfreq(axes.nk, axes.dx)[rows], axes.frequencies(band)[columns]
    peaks = _Peaks(k, f, power[rows, columns])
    # Within a cycle over the whole spread, no dip can be measured.
    slow = peaks.where((f < SLOW * np.abs(k)) & (np.abs(k) > 1 / (width * axes.dx)))
    # Chance makes peaks too, but their lobes hold next to nothing of the whole.
    enough = max(_LEAST_SHARE * peaks.power.sum(), _LEAST_OF_ALL * power.sum() * width / axes.nk)
    return slow if len(slow.k) >= 4 and slow.power.sum() >= enough else None


def _fan_over(slow: _Peaks, onto: FK, axes: Axes, work: Work) -> FK:
    velocity, highest = slow.f / np.abs(slow.k), slow.quantile(slow.f, 0.97)
    at_nyquist = np.abs(slow.k) > 0.85 * axes.nyquist_k
    side: Literal["symmetric", "positive", "negative"] = "symmetric"
    if slow.share(at_nyquist) > 0.03:
        edge = slow.where(at_nyquist)
        work.warn(_aliasing(edge.quantile(edge.f, 0.25), highest, axes.dx))
    elif not 0.03 < (positive := slow.share(slow.k > 0)) < 0.97:
        side = "positive" if positive > 0.5 else "negative"
    f2 = _rounded(min(1.8 * highest, 0.5 / axes.dt))
    return replace(
        onto,
        mode="fan",
        mute="inside",
        v1=max(_rounded(0.45 * slow.quantile(velocity, 0.03)), 1),
        v2=max(_rounded(min(2 * slow.quantile(velocity, 0.95), 1.6 * SLOW)), 2),
        f1=0.0,
        f2=f2,
        side=side,
        fmax=max(onto.fmax, f2),
    )


def _aliasing(onset: float, highest: float, dx: float) -> str:
    start = f"With traces {dx:.3g} m apart, the noise is aliased above about {onset:.2g} Hz"
    if highest < 1.6 * onset:
        return f"{start}. --wrap-aliased follows it, but its folded part can cross the reflections."
    return f"{start}, and folds into the reflections. No F-K filter can remove that part cleanly."


def _rounded(value: float) -> float:
    return rounded(value, 2)
