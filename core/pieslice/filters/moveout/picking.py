"""Pick a velocity function: the path through a velocity spectrum that gathers the most of it.

A function is linear between a few knots, as it is in a table, so what is scored is what is used.
Dynamic programming finds the best of all such paths (the Viterbi algorithm), and then moves the
knots by ever smaller steps, at a cost for each bend. Costs count in a segment's mean score.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pieslice.filters.shots.tiles import smoothed
from pieslice.model.arrays import Array

KNOTS = 10
"""They lie evenly in the root of time, since velocities change fastest near the surface."""
_STEEPEST_FALL, _USUAL_RISE, _STEEPEST_RISE = -0.15, 0.3, 1.0
"""Of d ln v / d ln t. At the first, Dix's interval velocity is 16 % below the stacking velocity."""
_SLOPE_COST = 1.0
"""Of the squared departure from the usual rise. It guides the path where the spectrum is blank."""
_BEND_COST = 0.3
"""Of a change in d ln v / d ln t. It is not squared, so a sharp bend, as at a sea floor, stays."""
_NOISE_COST = 8
"""Costs grow by so many standard errors of a segment's score, lest a path turn to follow noise."""
_SHADOW = 2.0
"""A multiple is slower than the primaries of its time. So a peak loses so many times the height by
which a faster one stands above the valley between them. Multiples half as strong again as
the primaries then lose to them."""
_SHADOW_TIME = 0.04
"""Of the record. A shadow is spread over so long, since primaries are some way apart."""
_PEAK = 3
"""Standard deviations of the noise. Only what stands above them casts a shadow."""
_SPAN, _LEAD = (0.005, 0.998), 2
"""The knots lie between these shares of the energy along the path, from so many cells earlier."""
_STEPS, _MOVES = (0.02, 0.01, 0.01, 0.005, 0.002, 0.0007), np.arange(-3, 4)
"""In ln v. In each round of refining, a knot may move by so many of one step."""
_CELLS_ALIKE = 4
"""Noise is alike over so many cells of time, which the window and the wavelet join."""


@dataclass(frozen=True, eq=False)
class Function:
    """Velocities at some times."""

    times: Array
    velocities: Array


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
        """The stack's amplitude, so that one strong reflector does not decide for the others."""
        return np.sqrt(1 + np.maximum(self.excess, -1)) - 1

    @cached_property
    def _noise(self) -> float:
        """The scores' standard deviation, from the negative ones, which only noise makes."""
        return float(np.sqrt(2 * np.square(np.minimum(self._scores, 0)).mean()))

    @cached_property
    def _ratio(self) -> float:
        """The step in ln v."""
        return float(np.log(self.velocities[1] / self.velocities[0]))

    def along(self, function: Function) -> Array:
        """The score at each time."""
        velocities = np.interp(self.times, function.times, function.velocities)
        return self._at(velocities, np.arange(len(self.times)))

    def confirms(self, function: Function, source: "Spectrum") -> float:
        """By how many standard errors, where other traces gave `function` by their `source`.

        The two spectra are correlated along it, each less its mean over the velocities.
        """
        expected = np.maximum(source.along(function) - source._scores.mean(axis=0), 0)
        seen = self.along(function) - self._scores.mean(axis=0)
        chance = _CELLS_ALIKE * self._scores.var(axis=0).mean() * np.square(expected).sum()
        return float((expected * seen).sum() / np.sqrt(chance)) if chance else 0.0

    @cached_property
    def picked(self) -> Function:
        """The best function, from the first reflection to the last."""
        whole = self._best_path(0, len(self.times) - 1)
        contrast = self.along(whole) - np.median(self._scores, axis=0)  # Flat events have none.
        energy = np.cumsum(np.maximum(contrast, 0) ** 2)
        first, last = np.searchsorted(energy, energy[-1] * np.array(_SPAN)).tolist()
        last = min(max(last, 2 * KNOTS), len(self.times) - 1)
        return self._refined(self._best_path(max(min(first - _LEAD, last - 2 * KNOTS), 0), last))

    def _at(self, velocities: Array, cells: Array) -> Array:
        """Cubic (Catmull-Rom) interpolation between the trial velocities."""
        top = len(self.velocities) - 1
        place = (np.log(velocities / self.velocities[0]) / self._ratio).clip(0, top)
        whole = place.astype(int)
        u = place - whole
        a, b, c, d = (self._scores[(whole + n).clip(0, top), cells] for n in range(-1, 3))
        return b + u / 2 * (c - a + u * (2 * a - 5 * b + 4 * c - d + u * (3 * (b - c) + d - a)))

    def _unit(self, scores: Array) -> float:
        """Of cost, for a path with such scores."""
        error = self._noise * np.sqrt(_CELLS_ALIKE * len(scores) / KNOTS)
        return float(np.maximum(scores, 0).sum() / KNOTS + _NOISE_COST * error)

    def _segment(self, start: float, end: float) -> tuple[Array, Array]:
        """The cells between two knots, and the share of the way at which each lies."""
        cells = np.arange(*np.searchsorted(self.times, [start, end]))
        return cells, (self.times[cells] - start) / (end - start)

    @cached_property
    def _primaries(self) -> Array:
        """The scores, less the shadows of faster events."""
        reach = int(_SHADOW_TIME * len(self.times))
        peaks = np.pad(np.maximum(self._scores - _PEAK * self._noise, 0), ((0, 0), (reach, reach)))
        broad = sliding_window_view(peaks, 2 * reach + 1, axis=1).max(axis=2)
        broad = smoothed(broad, 0, reach / 2)[::-1]
        valleys = np.maximum.accumulate(broad, axis=0) - broad
        return self._scores - _SHADOW * np.maximum.accumulate(valleys, axis=0)[::-1]

    def _best_path(self, first: int, last: int) -> Function:
        """From one cell to another, among the trial velocities."""
        knots = np.linspace(np.sqrt(self.times[first]), np.sqrt(self.times[last]), KNOTS) ** 2
        unit = self._unit(self._primaries.max(axis=0))
        rows, top = np.arange(len(self.velocities))[:, None], len(self.velocities) - 1
        total, choices = np.zeros(len(rows)), []
        for start, end in pairwise(knots):
            cells, share = self._segment(start, end)
            unit_slope = 2 * (end - start) / (end + start) / self._ratio
            jumps = np.arange(
                int(_STEEPEST_FALL * unit_slope), int(_STEEPEST_RISE * unit_slope) + 1
            )
            way = np.log1p(np.expm1(-jumps[:, None] * self._ratio) * (1 - share)) / self._ratio
            passed = (rows[..., None] + np.rint(way).astype(int)).clip(0, top)
            before = rows - jumps
            gains = self._primaries[passed, cells].sum(axis=2) + total[before.clip(0, top)]
            gains -= _SLOPE_COST * unit * (jumps / unit_slope - _USUAL_RISE) ** 2
            gains[(before < 0) | (before > top)] = -np.inf
            choices.append(rows[:, 0] - jumps[gains.argmax(axis=1)])
            total = gains.max(axis=1)
        path = [total.argmax()]
        for choice in reversed(choices):
            path.insert(0, choice[path[0]])
        return Function(knots, self.velocities[path])

    def _refined(self, function: Function) -> Function:
        """The best function nearby. A bend takes three knots, so the states are pairs of them."""
        knots, velocities = function.times, function.velocities
        unit = self._unit(self.along(function))
        for step in _STEPS:
            trials = velocities[:, None] * np.exp(step * _MOVES)
            trials = trials.clip(self.velocities[0], self.velocities[-1])
            rises = trials[1:, None, :] - trials[:-1, :, None]
            slopes = rises / np.diff(knots)[:, None, None]
            total, choices = np.zeros(rises.shape[1:]), []
            for n, (start, end) in enumerate(pairwise(knots)):
                if n:
                    bends = np.abs(slopes[n] - slopes[n - 1, ..., None]) * start / velocities[n]
                    ways = total[..., None] - _BEND_COST * unit * bends
                    choices.append(ways.argmax(axis=0))
                    total = ways.max(axis=0)
                cells, share = self._segment(start, end)
                lines = trials[n, :, None, None] + rises[n, ..., None] * share
                total += self._at(lines, cells).sum(axis=2)
            path = list(np.unravel_index(total.argmax(), total.shape))
            for choice in reversed(choices):
                path.insert(0, choice[path[0], path[1]])
            velocities = trials[np.arange(KNOTS), path]
        return Function(knots, velocities)
