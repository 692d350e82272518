"""Make gathers and cubes of a file's traces. A reader is small enough to send to a cluster."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pieslice import limits
from pieslice.arrays import Array, Box
from pieslice.data import Cube, Gather
from pieslice.geometry.grid import Grid
from pieslice.geometry.positions import is_live, place
from pieslice.geometry.reading import FOOT, Reading
from pieslice.io.headers import Headers, Place, word_at
from pieslice.io.source import Source

_PIECE_BYTES = 2**20


@dataclass(frozen=True, eq=False)
class Block:
    """A box of a cube's bins and samples."""

    grid: Grid
    """The part of the grid that the box covers."""
    corner: tuple[int, int, int]
    length: int

    @staticmethod
    def of(grid: Grid, box: Box) -> "Block":
        """The block for three slices that lie within the cube."""
        rows, columns, times = box
        part = Grid(grid.traces[rows, columns], grid.inlines[rows], grid.crosslines[columns])
        return Block(part, (rows.start, columns.start, times.start), times.stop - times.start)


@dataclass(frozen=True, eq=False)
class Reader:
    """A source, with the user's word on how to understand it."""

    source: Source
    reading: Reading
    dt: float
    t0: float = 0.0
    dx: float | None = None
    """The bin size, for stacked data."""
    dy: float | None = None

    @property
    def feet(self) -> bool:
        """Whether the headers measure in feet."""
        return self.source.feet if self.reading.unit == "auto" else self.reading.unit == "feet"

    @property
    def metres(self) -> float:
        """The length of the headers' unit."""
        return FOOT if self.feet else 1.0

    @cached_property
    def _moved(self) -> dict[str, Place]:
        said = self.reading
        bytes_ = {"iline": said.iline_byte, "xline": said.xline_byte, "offset": said.offset_byte}
        moved = {name: word_at(byte) for name, byte in bytes_.items() if byte}
        for prefix, byte in (("s", said.source_byte), ("g", said.receiver_byte)):
            if byte:
                moved |= {prefix + "x": (byte, "i4"), prefix + "y": (byte + 4, "i4")}
        return {**self.source.layout.moved, **moved}

    def headers(self, start: int, stop: int) -> Headers:
        """The headers of a stretch of traces, with words where the user says they are."""
        return replace(self.source.headers(start, stop), moved=self._moved)

    def gather(self, traces: Array, number: int) -> tuple[Gather, Array]:
        """The gather of these traces, and their records."""
        layout = self.source.layout
        remedy = "Choose a key that makes smaller gathers (--gather-key)."
        limits.require(len(traces), limits.TRACES_PER_GATHER, "traces in a gather", remedy)
        limits.require(
            len(traces) * layout.samples, limits.SAMPLES_PER_GATHER, "samples in a gather", remedy
        )
        records = self.source.records(traces)
        headers = replace(layout.headers(records), moved=self._moved)
        gather = Gather(
            layout.decode(records),
            dt=self.dt,
            t0=headers.start_time(),
            live=is_live(headers),
            number=number,
        )
        gather._placement = place(headers, self.reading, self.metres)
        return gather, records

    def pieces(self, traces: Array) -> list[Array]:
        """Places in `traces` that hold one, in file order, a megabyte of them at a time."""
        flat = traces.ravel()
        present = np.flatnonzero(flat >= 0)
        present = present[np.argsort(flat[present], kind="stable")]
        step = max(1, _PIECE_BYTES // self.source.layout.size)
        return [present[start : start + step] for start in range(0, len(present), step)]

    def cube(self, block: Block) -> Cube:
        """One block of a cube or a section."""
        layout, traces = self.source.layout, block.grid.traces
        times = slice(block.corner[2], block.corner[2] + block.length)
        samples = np.zeros((traces.size, block.length), np.float32)
        live = np.zeros(traces.size, bool)
        for places in self.pieces(traces):
            records = self.source.records(traces.ravel()[places])
            whole = layout.decode(records)
            samples[places] = whole[:, times]
            live[places] = is_live(layout.headers(records)) & (whole != 0).any(axis=1)
        cube = self.placed(samples.reshape(*traces.shape, -1), block)
        # A trace that is muted within the block's times is live all the same.
        cube.live = live.reshape(traces.shape)
        return cube

    def placed(self, samples: Array, block: Block) -> Cube:
        """A cube of `samples` that knows where in the file it lies."""
        t0 = self.t0 + block.corner[2] * self.dt
        cube = Cube(samples, dt=self.dt, dx=self.dx, dy=self.dy, t0=t0)
        cube._traces, cube._corner = block.grid.traces, block.corner
        cube._whole = self.source.count, self.source.layout.samples
        cube._line_numbers = block.grid.inlines, block.grid.crosslines
        return cube
