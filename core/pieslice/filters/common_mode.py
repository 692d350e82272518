"""Remove the stripes that a fibre's interrogator puts on all channels at once."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from pieslice.filters.agc import Envelope
from pieslice.filters.base import WHOLE, About, BlockNeeds, Filter
from pieslice.filters.mutes import restore_mutes
from pieslice.model.arrays import Array, as_slice, safe_scale
from pieslice.model.data import Gather
from pieslice.model.settings import setting
from pieslice.model.spread import FEWEST_TRACES
from pieslice.model.work import Work

_CHUNK_POINTS = 2**17
_USUAL, _MARGIN = 32, 4
"""A channel's usual level is taken over at least so many windows, and so many more at each end."""
_AUTO_WINDOW, _SHORTEST_WINDOW, _LONGEST_WINDOW = 32, 8, 2**20
"""Samples. The power of fewer than the shortest is too rough to weigh a channel by."""
_QUIET_CHANNELS, _QUIET_TIMES, _QUIETEST_CHANNELS = 0.2, 0.3, 0.1
"""Quantiles of power that stand for the background. They are low, as an event may cover most."""
_LOUD = 2
"""Times its usual power, up to which a channel keeps its whole weight: noise varies so much."""
_MISFIT_FLOOR = 0.25
"""This quantile of the channels' misfits is added to each, so that no one channel decides."""
_REWEIGHTINGS = 2
"""The first weights know only loudness; these passes add each channel's misfit to the mean."""
_TINY = np.float32(1e-18)


@dataclass(frozen=True, kw_only=True)
class CommonMode(Filter):
    """Subtract, at each instant, what all channels have in common.

    This is common-mode rejection by an iteratively reweighted mean of the channels dᵢ:

        outputᵢ(t) = dᵢ(t) − c(t),    c = Σᵢ wᵢ dᵢ / Σᵢ wᵢ,    wᵢ(t) = qᵢ / (rᵢ + floor)

    rᵢ is the power of dᵢ − c over `window`. qᵢ is 1 until a channel has twice its usual power,
    and then falls as the inverse square of that. So an event is spared even where it covers most
    of the fibre. A channel's bias goes round the filter, and its mean does not disturb c.

    Examples
    --------
    >>> CommonMode(window=0.05).window
    0.05
    """

    _about: ClassVar[About] = About(
        "common", "Common mode", "remove the stripes that are on all channels at once", ("gathers",)
    )

    window: float | None = setting(
        None, "Window", "Over how long a channel's loudness is judged; auto is 32 samples.",
        unit="s", low=1e-9, high=1e6, step=0.01,
    )  # fmt: skip

    def _samples(self, dt: float) -> int:
        if not self.window:
            return _AUTO_WINDOW
        return min(max(round(self.window / dt), _SHORTEST_WINDOW), _LONGEST_WINDOW)

    def _in_gather(self, dt: float, dx: float | None) -> BlockNeeds:
        return BlockNeeds(3, (WHOLE, 2 * _MARGIN * self._samples(dt)))

    def _on_gather(self, gather: Gather, work: Work) -> Array:
        output, component = gather.samples.copy(), gather._placement.component
        kinds = np.zeros(len(output)) if component is None else component
        for kind in np.unique(kinds[gather.live]):
            own = np.flatnonzero(gather.live & (kinds == kind))
            if len(own) < FEWEST_TRACES:
                work.warn(f"A gather of fewer than {FEWEST_TRACES} live traces passes unfiltered.")
                continue
            rows = as_slice(own)
            output[rows] -= common_mode(gather.samples[rows], self._samples(gather.dt), work)
        restore_mutes(output, gather.samples)
        return output


def common_mode(samples: Array, window: int, work: Work) -> Array:
    """The trace that all of `samples` share."""
    scale, (count, length) = safe_scale(samples), samples.shape
    bias = samples.mean(axis=1, keepdims=True, dtype=float)
    bias = ((bias - np.median(bias)) / scale).astype(np.float32)
    common, half = np.empty(length, np.float32), window // 2
    usual, margin = 2 * half * _USUAL, 2 * half * _MARGIN
    step = max(usual, _CHUNK_POINTS // count // half * half)

    def estimate(start: int) -> None:
        # A short last chunk reaches back, or an event that filled it would count as usual.
        first = max(min(start, (length - usual) // half * half) - margin, 0)
        part = samples[:, first : start + step + margin] / scale - bias
        common[start : start + step] = _reweighted_mean(part, half)[start - first :][:step]

    work.run(estimate, range(0, length, step), report=True)
    return common * scale


def _reweighted_mean(part: Array, half: int) -> Array:
    power = _power(part, half)
    # How much louder than usual each channel is, beside the quieter channels at that time.
    excess = power / np.quantile(power, _QUIET_CHANNELS, axis=0)
    excess /= np.quantile(excess, _QUIET_TIMES, axis=1, keepdims=True)
    excess /= np.quantile(excess, _QUIETEST_CHANNELS, axis=0)
    quiet = 1 / np.maximum(excess / _LOUD, 1) ** 2
    usual = np.maximum(np.median(power, axis=1, keepdims=True), np.median(power))
    common = _weighted_mean(part, quiet / usual, half)
    for _ in range(_REWEIGHTINGS):
        misfit = _power(part - common, half)
        common = _weighted_mean(
            part, quiet / (misfit + np.quantile(misfit, _MISFIT_FLOOR, axis=0)), half
        )
    return common


def _power(part: Array, half: int) -> Array:
    """The mean square round every `half`th sample."""
    blocks = math.ceil(part.shape[1] / half)
    squares = np.pad(part, ((0, 0), (0, blocks * half - part.shape[1])), "symmetric")
    squares = squares.reshape(len(part), blocks, half)
    means = np.pad(np.einsum("ijk,ijk->ij", squares, squares), ((0, 0), (1, 1)), "edge")
    return (means[:, 1:] + means[:, :-1]) / (2 * half) + _TINY


def _weighted_mean(part: Array, weights: Array, half: int) -> Array:
    shares = (weights / weights.sum(axis=0)).astype(np.float32)
    return np.einsum("ij,ij->j", part, Envelope(shares, half, part.shape[1]).values())
