"""Pick a velocity function: the path through a velocity spectrum that gathers the most of it.

A function is linear between a few knots, as it is in a table, so what is scored is what is used.
Dynamic programming finds the best of all such paths, and then moves the knots by ever smaller
steps, at a cost for each bend.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pieslice.filters.shots.tiles import smoothed
from pieslice.model.arrays import Array

KNOTS = 10
"""They lie evenly in the root of time, since velocities change fastest near the surface."""
_STEEPEST_RISE, _STEEPEST_FALL = 1.0, 0.15
"""Of d ln v / d ln t. Below −0.5, Dix's interval velocity would not even be real."""
_SLOPE_COST, _BEND_COST = 0.3, 0.3
_SHADOW, _SHADOW_TIME = 0.7, 0.04
_CANDIDATES = np.arange(-3, 4)
_STEPS = 0.02, 0.01, 0.01, 0.005, 0.0025, 0.001, 0.0005


@dataclass(frozen=True, eq=False)
class Function:
    """Velocities at some times."""

    times: Array
    velocities: Array

    def at(self, times: Array) -> Array:
        """Level beyond its ends."""
        return np.interp(times, self.times, self.velocities)


@dataclass(frozen=True, eq=False)
class Spectrum:
    """The excess of the stack's power over chance."""

    excess: Array
    """Velocities × times."""
    velocities: Array
    """In even ratios."""
    times: Array

    @cached_property
    def _scores(self) -> Array:
        """On a scale where one strong reflector does not decide for its neighbours."""
        return np.sqrt(1 + np.maximum(self.excess, -1)) - 1

    def along(self, function: Function) -> Array:
        """The score at each time."""
        return self._at(self._scores, function.at(self.times), np.arange(len(self.times)))

    def _at(self, scores: Array, velocities: Array, cells: Array) -> Array:
        """Cubic (Catmull-Rom) interpolation between the trial velocities."""
        first, second = self.velocities[:2]
        place = (np.log(velocities / first) / np.log(second / first)).clip(0, len(scores) - 1)
        whole = place.astype(int)
        u = place - whole
        a, b, c, d = (scores[(whole + n).clip(0, len(scores) - 1), cells] for n in range(-1, 3))
        return b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))

    def knots(self, first: float, last: float) -> Array:
        """Their times."""
        return np.linspace(np.sqrt(first), np.sqrt(last), KNOTS) ** 2

    def best_path(self, knots: Array) -> Function:
        """Among the trial velocities."""
        scores, count = self._primaries(), len(self.velocities)
        unit = np.maximum(scores, 0).max(axis=0).sum() / len(knots)
        ratio = np.log(self.velocities[1] / self.velocities[0])
        total, choices = np.zeros(count), []
        for start, end in zip(knots, knots[1:], strict=False):
            cells = np.flatnonzero((self.times >= start) & (self.times < end))
            span = 2 * (end - start) / (end + start)
            jumps = np.arange(
                -int(_STEEPEST_FALL * span / ratio), int(_STEEPEST_RISE * span / ratio) + 1
            )
            before = np.arange(count)[:, None] - jumps
            share = (end - self.times[cells]) / (end - start)
            back = np.rint(np.log1p(np.expm1(-jumps[:, None] * ratio) * share) / ratio).astype(int)
            rows = (np.arange(count)[:, None, None] + back).clip(0, count - 1)
            gains = scores[rows, cells].sum(axis=2) + total[before.clip(0, count - 1)]
            gains -= _SLOPE_COST * unit * (jumps * ratio / span - 0.3) ** 2
            gains[(before < 0) | (before >= count)] = -np.inf
            choices.append(before[np.arange(count), gains.argmax(axis=1)])
            total = gains.max(axis=1)
        path = [total.argmax()]
        for choice in reversed(choices):
            path.append(choice[path[-1]])
        return Function(knots, self.velocities[path[::-1]])

    def _primaries(self) -> Array:
        """The scores, less the shadow of faster events."""
        broad = smoothed(np.maximum(self._scores, 0), 0, _SHADOW_TIME * len(self.times))
        faster = np.maximum.accumulate(broad[::-1], axis=0)[::-1]
        dip = np.maximum.accumulate((faster - broad)[::-1], axis=0)[::-1]
        return self._scores - _SHADOW * dip

    def refined(self, function: Function) -> Function:
        """The best function nearby."""
        knots, velocities = function.times, function.velocities
        unit = np.maximum(self.along(function), 0).sum() / len(knots)
        for step in _STEPS:
            trials = velocities[:, None] * np.exp(step * _CANDIDATES)
            total, choices, slopes = np.zeros((1, 1)), [], None
            for n, (start, end) in enumerate(zip(knots, knots[1:], strict=False)):
                cells = np.flatnonzero((self.times >= start) & (self.times < end))
                rise = trials[n + 1] - trials[n, :, None]
                share = (self.times[cells] - start) / (end - start)
                gains = self._at(
                    self._scores, trials[n, :, None, None] + rise[..., None] * share, cells
                ).sum(axis=2)
                if slopes is not None:
                    bend = (rise / (end - start) - slopes[..., None]) * start / velocities[n]
                    ways = total[..., None] - _BEND_COST * unit * np.abs(bend)
                    choices.append(ways.argmax(axis=0))
                    total = ways.max(axis=0)
                total, slopes = total + gains, rise / (end - start)
            path = list(np.unravel_index(total.argmax(), total.shape))
            for choice in reversed(choices):
                path.insert(0, choice[path[0], path[1]])
            velocities = trials[np.arange(len(knots)), path]
        return Function(knots, velocities)

    def picked(self) -> Function:
        """From the first reflection to the last."""
        rough = self.best_path(self.knots(self.times[0], self.times[-1]))
        gathered = np.cumsum(np.maximum(self.along(rough), 0) ** 2)
        first, last = np.searchsorted(gathered, gathered[-1] * np.array([0.005, 0.998]))
        first = max(min(first, last - KNOTS) - 2, 0)
        return self.refined(
            self.best_path(self.knots(self.times[first], self.times[max(last, first + 1)]))
        )
