"""Gaussian means of a line's tiles, compiled.

They are those of `shots.tiles`, which does without the compiler so that a window opens at once.
"""

import math
from functools import lru_cache

import numpy as np

from pieslice.filters.shots.tiles import ADJACENT, gaussian, power
from pieslice.model.arrays import Array


def local_power(tiles: Array) -> Array:
    """Each tile's power, as a mean with its nearest neighbours in offset and time. Never zero."""
    local = smoothed(power(tiles), 0, 1, ADJACENT)
    local += np.float32(1e-25)
    return local


def smoothed(values: Array, *widths: float) -> Array:
    """With a standard deviation in cells for each axis. The last has whole vectors of tiles."""
    from pieslice.filters.groundroll import kernels

    values, shape = np.ascontiguousarray(values, np.float32), values.shape
    for axis, width in enumerate(widths):
        if width:
            (taps, scales), output = _window(width, shape[axis]), np.empty(shape, np.float32)
            if axis < len(shape) - 1:
                cut = -1, shape[axis], math.prod(shape[axis + 1 :])
                kernels.smooth_across(values.reshape(cut), taps, scales, output.reshape(cut))
            else:
                rows, padded = (-1, shape[axis]), np.zeros(shape[axis] + len(taps), np.float32)
                kernels.smooth_along(
                    values.reshape(rows), taps, scales, padded, output.reshape(rows)
                )
            values = output
    return values


@lru_cache(maxsize=64)
def _window(width: float, count: int) -> tuple[Array, Array]:
    """The taps, and one over the sum of those that each of `count` cells has within reach."""
    half = gaussian(width)
    taps = np.r_[half[:0:-1], half]
    return taps, 1 / np.convolve(np.ones(count, np.float32), taps)[len(half) - 1 :][:count]
