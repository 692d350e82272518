"""Muted zones come out of a filter as they went in: zero."""

import numpy as np

from pieslice.model.arrays import Array, row_chunks
from pieslice.model.block import Block

_SHORTEST_INNER_MUTE = 8
"""Fewer zeros than this in mid-trace are taken for data, as in a quiet integer recording."""
MUTE_REACH = _SHORTEST_INNER_MUTE
"""How many samples away it is decided whether a zero is part of a mute."""


def restore_cube_mutes(output: Array, cube: Block) -> None:
    """Zero `output` where the wanted part of `cube` is muted."""
    inlines, crosslines, _ = cube.wanted
    for new, old in zip(
        output[inlines, crosslines], cube.samples[inlines, crosslines], strict=True
    ):
        restore_mutes(new, old)


def restore_mutes(output: Array, samples: Array) -> None:
    """Zero `output` where `samples` is muted. Both are traces × samples."""
    for rows in row_chunks(*samples.shape):
        zero = samples[rows] == 0
        if zero.any():
            np.copyto(output[rows], 0, where=_muted(zero))


def muted(samples: Array) -> Array:
    """Which samples of some traces lie in a mute."""
    zero = samples == 0
    return _muted(zero) if zero.any() else zero


def _muted(zero: Array) -> Array:
    # Beyond its ends a trace counts as zero, so a mute at either end may be of any length.
    edge = _SHORTEST_INNER_MUTE - 1
    muted = np.pad(zero, ((0, 0), (edge, edge)), constant_values=True)
    shifts = (1, 2, 4)  # They sum to `edge`.
    for shift in shifts:  # A morphological opening: erode the runs of zeros until short ones go...
        muted = muted[:, shift:] & muted[:, :-shift]
    for shift in shifts:  # ...and dilate the others back.
        muted = muted[:, shift:] | muted[:, :-shift]
    return muted
