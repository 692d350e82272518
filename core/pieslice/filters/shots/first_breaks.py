"""Pick the first breaks of a shot, as one curve through the energy ratios of all its traces.

A trace's energy ratio (after Coppens) is the mean power in a short window over the mean power of
all before it. Picked trace by trace, it takes any burst of noise for an arrival. So the
logarithms of the ratios are stacked along trial curves

    t(x) = T · (a + (1 − a) · (x / X) ** b)

where X is the greatest offset. The earliest curve that stacks nearly as well as the best is taken:
the best itself may be the ground roll.
"""

from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from pieslice.filters.shots.tiles import HOP, Clock
from pieslice.model.arrays import Array

SLOWEST_WAVE, _FASTEST_WAVE = 40.0, 7000.0
"""m/s: ground roll in peat, and P waves in the hardest rock."""
_WINDOW = 3 * HOP // 4
"""Samples of the clock: about a period of the first arrivals."""
_STRIDE = _WINDOW // 4
_DYNAMIC_RANGE = 1e-3
"""Power below this share of a trace's greatest is no arrival, however quiet the trace was."""
_INTERCEPTS = 0, 0.1, 0.2, 0.35, 0.55, 0.8
"""a. The large ones fit a reflection, which comes first on a short spread with no refraction."""
_DOUBT = 0.4
"""A curve's stack counts less by this share of its a, since refractions have little."""
_BENDS = 1, 0.7
"""b: one refractor, or velocities that grow with depth."""
_TRIAL_TIMES = 160
"""Values of T, in even ratios."""
_NEARLY = 0.6
"""The share of the best stack that an earlier curve must reach."""
_MOST_TRACES = 64


@dataclass(frozen=True, eq=False)
class FirstBreaks:
    """When each trace's first arrival comes."""

    times: Array
    """Seconds."""
    velocity: float
    """Their mean slope, in m/s."""
    apparent: float
    """Offset over time at the farthest trace, which a delay at the source makes less than that."""


def pick_first_breaks(traces: Array, muted: Array, distance: Array, clock: Clock) -> FirstBreaks:
    """From `traces` on the `clock`, which begin with so many `muted` samples each."""
    some = np.argsort(distance, kind="stable")[:: -(-len(distance) // _MOST_TRACES)]
    ratios = _energy_ratios(traces[some, : clock.recorded], muted[some])
    step, farthest = _STRIDE * clock.step, max(float(distance.max()), 1e-9)
    latest = max(min(farthest / SLOWEST_WAVE, clock.end), step)
    at_farthest = np.geomspace(
        min(max(farthest / _FASTEST_WAVE, step), latest), latest, _TRIAL_TIMES
    )
    shapes = list(product(_INTERCEPTS, _BENDS))
    curves = np.array([a + (1 - a) * (distance / farthest) ** b for a, b in shapes])
    steps = np.outer(at_farthest / step, curves[:, some]).astype(np.float32) - clock.t0 / step
    cells = np.rint(steps).clip(0, ratios.shape[1] - 1).astype(int).reshape(-1, len(some))
    cells += np.arange(len(some)) * ratios.shape[1]
    stacks = ratios.take(cells).mean(axis=1).reshape(_TRIAL_TIMES, -1)
    stacks *= [1 - _DOUBT * a for a, _ in shapes]
    trial = _earliest_peak(stacks.max(axis=1))
    shape = int(stacks[trial].argmax())
    apparent = float(farthest / at_farthest[trial])
    slope = min(apparent / (1 - shapes[shape][0]), _FASTEST_WAVE)
    return FirstBreaks(at_farthest[trial] * curves[shape], slope, apparent)


def _energy_ratios(traces: Array, muted: Array) -> Array:
    """Logarithms, at every `_STRIDE` samples; each is the greatest within half a window."""
    # The derivative favours body waves over ground roll and swell.
    count, strides = -(-traces.shape[1] // _STRIDE), _WINDOW // _STRIDE
    slopes = np.zeros((len(traces), (count + strides) * _STRIDE), np.float32)
    slopes[:, 1 : traces.shape[1]] = np.diff(traces, axis=1)
    energy = reduce(np.add, (np.square(slopes[:, n::_STRIDE], dtype=float) for n in range(_STRIDE)))
    recorded = _STRIDE * np.arange(count) - muted[:, None]
    before = (np.cumsum(energy, axis=1) - energy)[:, :count] / np.maximum(recorded, 1)
    after = reduce(np.add, (energy[:, n : n + count] for n in range(strides))) / _WINDOW
    floor = _DYNAMIC_RANGE * after.max(axis=1, keepdims=True) + 1e-300
    ratios = np.zeros((len(traces), count + strides), np.float32)
    # The start of a record, or the end of a mute, has nothing before it to compare with.
    rises = np.maximum((after + floor) / (before + floor) * (recorded >= _WINDOW), 1)
    ratios[:, strides // 2 :][:, :count] = np.log(rises)
    return reduce(np.maximum, (ratios[:, n : n + count] for n in range(strides + 1)))


def _earliest_peak(stack: Array) -> int:
    high = np.append(stack >= _NEARLY * stack.max(), False)
    first = int(high.argmax())
    return first + int(stack[first : first + int(high[first:].argmin())].argmax())
