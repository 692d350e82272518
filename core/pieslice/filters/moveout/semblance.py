"""Velocity analysis: the two sums of semblance, (Σ d)² and Σ d², along trial hyperbolas."""

import numpy as np

from pieslice.filters.moveout.nmo import MOST_STRETCH
from pieslice.model.arrays import LANES, Array


def stack_power(
    traces: Array, distance: Array, slownesses: Array, dt: float, t0: float
) -> tuple[Array, Array]:
    """The power of the stack, and what unrelated traces would give: slownesses × vertical times."""
    stacks, chance = hyperbolic_sums(traces, distance, slownesses, dt, t0, MOST_STRETCH)
    return np.square(stacks), chance


def hyperbolic_sums(
    traces: Array, distance: Array, slownesses: Array, dt: float, t0: float, stretch: float
) -> Array:
    """Σ d and Σ d², of the samples that are stretched no more than `stretch`."""
    from pieslice.filters.moveout import kernels

    length = traces.shape[1]
    sums = np.zeros((2, len(slownesses), length + 2 * LANES), np.float32)
    padded = np.zeros((len(traces), sums.shape[2]), np.float32)
    padded[:, :length] = traces
    lags = (np.outer(slownesses, distance) / dt).astype(np.float32)
    t = (t0 / dt + np.arange(sums.shape[2])).astype(np.float32)
    kernels.stack_hyperbolas(padded, lags, t, (length, stretch), sums[0], sums[1])
    return sums[..., :length]


def live_fold(distance: Array, slownesses: Array, times: Array, stretch: float) -> Array:
    """How many traces those sums take in, at each of the traces' `times`."""
    farthest = np.minimum(times * np.sqrt(stretch**2 - 1), np.sqrt(times[-1] ** 2 - times**2))
    return np.searchsorted(np.sort(distance), farthest / slownesses[:, None])
