"""A cube as the filters get it: a block, which knows its place in the whole."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.model.arrays import Array, box_of
from pieslice.model.data import Cube, Gather


@dataclass(frozen=True, eq=False)
class Extent:
    """A box of a file's bins and samples."""

    traces: Array
    """The file's trace in each bin; −1 where there is none."""
    numbers: tuple[Array, Array]
    """Those of the inlines, and of the crosslines."""
    corner: tuple[int, int, int]
    length: int
    whole: tuple[int, int]
    """The file's traces and samples."""


class Block(Cube):
    """The samples of an `extent`. With none, the block is all there is."""

    read_dips: Callable[[Path, "Block"], Array]
    """Gives the part of a steering cube that belongs to a block. Whoever runs filters sets it."""

    on_dips: Callable[[Any, Any, Array], None] | None = None
    """Hears of a filter, of what steers it, and of the dips, so that they can be kept."""

    def __init__(self, cube: Cube, extent: Extent | None = None) -> None:
        vars(self).update(vars(cube))
        rows, columns, length = cube.samples.shape
        traces, numbers = np.arange(rows * columns), (np.arange(rows), np.arange(columns))
        self.extent = extent or Extent(
            traces.reshape(rows, columns), numbers, (0, 0, 0), length, (len(traces), length)
        )
        self.wanted = box_of(cube.samples.shape)
        """Filters need only get this box right: the rest is a margin."""

    def line(self, axis: int, index: int) -> Gather:
        """An inline (axis 0) or a crossline, as a gather whose x is zero at the file's first."""
        cut = (index, slice(None)) if axis == 0 else (slice(None), index)
        step, count = (self.dx, self.dy)[axis], self.live.shape[1 - axis]
        line = Gather(
            self.samples[cut],
            dt=self.dt,
            x=None if step is None else step * (self.extent.corner[1 - axis] + np.arange(count)),
            t0=self.t0,
            number=int(self.extent.numbers[axis][index]),
        )
        line.live = self.live[cut]
        return line
