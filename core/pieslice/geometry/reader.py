"""Make gathers and blocks of a file's traces. A reader is small enough to send to a cluster."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pieslice.formats.columns import Columns, Place, word_at
from pieslice.formats.source import FOOT, Source
from pieslice.geometry.positions import is_live, place
from pieslice.geometry.reading import Reading
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.block import Block, Extent
from pieslice.model.data import Cube, Gather

_PIECE_BYTES = 2**20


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
    def metres(self) -> float:
        """The length of the headers' unit."""
        return {"auto": self.source.metres, "feet": FOOT, "metres": 1.0}[self.reading.unit]

    @cached_property
    def _moved(self) -> dict[str, Place]:
        said = self.reading
        bytes_ = {"iline": said.iline_byte, "xline": said.xline_byte, "offset": said.offset_byte}
        moved = {name: word_at(byte) for name, byte in bytes_.items() if byte}
        for prefix, byte in (("s", said.source_byte), ("g", said.receiver_byte)):
            if byte:
                moved |= {prefix + "x": Place(byte), prefix + "y": Place(byte + 4)}
        return moved

    def columns(self, traces: Array) -> Columns:
        """The columns of some traces, with words where the user says they are."""
        return self.source.columns(traces).moving(self._moved)

    def gather(self, traces: Array, number: int) -> tuple[Gather, Columns]:
        """The gather of these traces, and their columns as an export is to have them."""
        remedy = "Choose a key that makes smaller gathers (--gather-key)."
        limits.require(len(traces), limits.TRACES_PER_GATHER, "traces in a gather", remedy)
        size = len(traces) * self.source.length
        limits.require(size, limits.SAMPLES_PER_GATHER, "samples in a gather", remedy)
        samples, stored = self.source.read(traces)
        columns = stored.moving(self._moved)
        t0 = columns["delrt"][0] / 1000
        gather = Gather(samples, dt=self.dt, t0=t0, live=is_live(columns), number=number)
        gather._placement = place(columns, self.reading, self.metres)
        return gather, stored

    def pieces(self, traces: Array) -> list[Array]:
        """Places in `traces` that hold one, in file order, a megabyte of them at a time."""
        flat = traces.ravel()
        present = np.flatnonzero(flat >= 0)
        present = present[np.argsort(flat[present], kind="stable")]
        step = max(1, _PIECE_BYTES // self.source.trace_bytes)
        return [present[start : start + step] for start in range(0, len(present), step)]

    def block(self, extent: Extent) -> Block:
        """One block of a cube or a section."""
        traces, times = extent.traces, slice(extent.corner[2], extent.corner[2] + extent.length)
        samples = np.zeros((traces.size, extent.length), np.float32)
        live = np.zeros(traces.size, bool)
        for places in self.pieces(traces):
            whole, columns = self.source.read(traces.ravel()[places])
            samples[places] = whole[:, times]
            live[places] = is_live(columns) & (whole != 0).any(axis=1)
        block = self.placed(samples.reshape(*traces.shape, -1), extent)
        # A trace that is muted within the block's times is live all the same.
        block.live = live.reshape(traces.shape)
        return block

    def placed(self, samples: Array, extent: Extent) -> Block:
        """A block of `samples`, with the file's axes."""
        t0 = self.t0 + extent.corner[2] * self.dt
        return Block(Cube(samples, dt=self.dt, dx=self.dx, dy=self.dy, t0=t0), extent)
