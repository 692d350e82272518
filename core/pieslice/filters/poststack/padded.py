"""Pad the wanted part of a cube, and run a vector kernel over it, some traces at a time."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pieslice.model.arrays import LANES, Array, Box, grown_box
from pieslice.model.block import Block
from pieslice.model.work import Work

_TRACES_PER_TASK = 128


@dataclass(frozen=True, eq=False)
class PaddedBox:
    """The box that is wanted, with enough round it that a kernel never reads out of bounds."""

    cube: Block
    wanted: Box
    traces: int
    """How far a kernel reaches sideways..."""
    samples: int
    """...and up or down."""

    @property
    def _read(self) -> Box:
        return grown_box(
            self.wanted, (self.traces, self.traces, self.samples), self.cube.samples.shape
        )

    @property
    def live(self) -> Array:
        """The live bins of `padded`."""
        return np.array(self.cube.live[self._read[:2]])

    @property
    def ends(self) -> tuple[int, int]:
        """Where the cube's own samples begin and end in a trace of `padded`."""
        before = self.samples - self.wanted[2].start
        return before, before + self.cube.samples.shape[2]

    @property
    def length(self) -> int:
        """The wanted samples, rounded up to whole vectors."""
        return -((self.wanted[2].start - self.wanted[2].stop) // LANES) * LANES

    def padded(self, array: Array) -> Array:
        """The part that is read of an array shaped like the cube. End samples repeat outward."""
        first = self.wanted[2].start - self.samples
        stop = first + self.length + 2 * self.samples
        read = array[..., self._read[0], self._read[1], max(first, 0) : stop]
        ends = max(-first, 0), max(stop - array.shape[-1], 0)
        return np.ascontiguousarray(np.pad(read, [(0, 0)] * (read.ndim - 1) + [ends], "edge"))

    def run(self, kernel: Callable[[tuple[int, int, int], Array], None], work: Work) -> Array:
        """Call `kernel(first bin and sample in padded, output)` for every run of traces."""
        inlines, crosslines, times = self.wanted
        rows, columns, _ = self._read
        output = self.cube.samples.copy()

        def task(corner: tuple[int, int]) -> None:
            i, j = corner
            result = np.zeros((min(_TRACES_PER_TASK, crosslines.stop - j), self.length), np.float32)
            kernel((i - rows.start, j - columns.start, self.samples), result)
            output[i, j : j + len(result), times] = result[:, : times.stop - times.start]

        starts = range(crosslines.start, crosslines.stop, _TRACES_PER_TASK)
        work.run(
            task,
            [(i, j) for i in range(inlines.start, inlines.stop) for j in starts],
            report=True,
        )
        return output
