"""Rough stacking velocities for one shot, so that a reflection stays in one tile across a window.

They need not be right: the dips that are left are measured afterwards. The traces are whitened, so
that ground roll has no more say than the quietest reflection. They are stacked in short groups,
which dip and statics do not spoil, and v(τ) = v₀ · (1 + g τ) is fitted to the semblance.
"""

import numpy as np

from pieslice.filters.groundroll.smoothing import local_power
from pieslice.filters.moveout.semblance import stack_power
from pieslice.filters.shots.spectrogram import Spectrogram
from pieslice.filters.shots.tiles import HOP, to_traces
from pieslice.model.arrays import Array, as_slice

_GROUP, _MOST_GROUPS = 16, 6
"""So many neighbouring traces are stacked, in at most so many places along the spread."""
_LOWEST_BIN = 2
"""Lower frequencies hardly feel moveout, and only add to the chance."""
_TRIALS = np.linspace(0, 1, 25) ** 0.75
"""Shares of the greatest slowness. They close up where moveout grows fastest."""
_FIRSTS, _GROWTHS = np.linspace(0, 1, 49), np.array([0, 0.2, 0.4, 0.6, 0.9, 1.2, 1.6, 2.2])
"""1 / v₀ as a share of the greatest slowness, and g times the record's length."""
_FEW_TRACES = 0.2
"""Times at which under this share of the traces escape the stretch mute count for little."""
_EVEN_ODDS = 0.2
"""Fits whose scores differ by this much, over the root of the number of tiles, are as good."""


def rough_slowness(shot: Spectrogram, distance: Array, slowest: float) -> Array:
    """That at which the shot stacks best, at each sample. Velocities are from `slowest` m/s up."""
    clock, slownesses = shot.clock, _TRIALS / slowest
    groups = np.array_split(np.arange(len(distance)), max(round(len(distance) / _GROUP), 1))
    groups = groups[:: -(-len(groups) // _MOST_GROUPS)]
    tiles = np.zeros((*shot.tiles.shape[:2], len(clock.times)), np.complex64)
    tiles[_LOWEST_BIN:, :, as_slice(np.flatnonzero(shot.recorded))] = shot.tiles[_LOWEST_BIN:]
    tiles *= 1 / np.sqrt(local_power(tiles))
    sums = np.zeros((2, len(slownesses), clock.count), np.float32)
    for own in map(as_slice, groups):
        traces = to_traces(tiles[:, own], clock.count)
        sums += stack_power(traces, distance[own], slownesses, clock.step, clock.t0)
    starts = np.arange(0, clock.count, HOP)
    stacked, chance = np.add.reduceat(sums, starts, axis=2)
    usual = chance.max(axis=0) + _FEW_TRACES * chance.max() + 1e-30
    excess = (stacked - chance) / usual * np.sqrt(len(groups))
    excess = np.sign(excess) * np.log1p(np.abs(excess))  # One strong reflector must not decide.

    def slowness(samples: Array, first: Array, growth: Array) -> Array:
        times = np.maximum(clock.t0 + clock.step * samples, 0)
        return first / slowest / (1 + growth * times / max(clock.end, clock.step))

    first, growth = (grid.reshape(-1, 1) for grid in np.meshgrid(_FIRSTS, _GROWTHS))
    curves = slowness(starts + HOP / 2, first, growth)
    scores = sum(
        np.interp(*at) for at in zip(curves.T, [slownesses] * len(starts), excess.T, strict=True)
    )
    # The mean of all that chance could make the best: it does not jump from one to another.
    weights = np.exp((scores - np.max(scores)) / (_EVEN_ODDS * np.sqrt(len(starts))))
    mean = np.average(slowness(np.append(starts, clock.count), first, growth), 0, weights)
    return np.interp(np.arange(clock.count), np.append(starts, clock.count), mean)
