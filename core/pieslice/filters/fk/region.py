"""Confine a filter to a tapered region of the gather, such as the noise cone."""

import numpy as np

from pieslice.filters.fk.taper import Direction, weights
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.pictures import Outline


def region_weights(
    gather: Gather,
    region: Outline,
    taper: float,
    rows: Array | slice = slice(None),
    times: slice = slice(None),
) -> Array:
    """1 well inside the outline, whose vertices are (x, t), and 0 outside it."""
    x = gather._placement.x
    t = gather.t0 + gather.dt * np.arange(gather.samples.shape[1])
    across = Direction(x[rows], taper / 2, ends=(x[gather.live].min(), x[gather.live].max()))
    return weights(region, across, Direction(t[times], taper / 2, ends=(t[0], t[-1])))


def confine(output: Array, gather: Gather, region: Outline, taper: float) -> None:
    """Fade `output` back into the input toward the region's outline."""
    weight = region_weights(gather, region, taper)
    rows = np.flatnonzero(gather.live)
    output[rows] = gather.samples[rows] + weight[rows] * (output[rows] - gather.samples[rows])
