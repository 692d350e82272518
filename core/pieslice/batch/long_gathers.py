"""Cut a gather that is past the memory budget into blocks, which overlap by their margins.

A line is cut in time, and along itself if need be; a cross-spread is cut along both its lines.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from pieslice.batch.blocks import cheapest_cut, even_cuts
from pieslice.filters import chain
from pieslice.filters.base import WHOLE, Appetite, Filter
from pieslice.formats.columns import Columns
from pieslice.geometry.reader import Reader
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.errors import PiesliceError
from pieslice.model.spread import Placement

IN_BLOCKS = (
    "A gather is past the memory budget, so it was filtered in overlapping blocks. That differs "
    "slightly from filtering it whole (--memory)."
)
_HELD = 3.0
"""Copies beside the filter's own: the input as stored and as read, and the output as stored."""
_CROSS_MARGIN = 24
_SHARES = 1, 0.7, 0.5, 0.35, 0.25
_GLIMPSE = 2**19


def appetite(reader: Reader, filters: Sequence[Filter]) -> Appetite:
    """That of a whole chain, with reading and writing."""
    each = [step._in_gather(reader.dt) for step in chain.active(filters)]
    copies = _HELD + (len(each) > 1) + max((one.copies for one in each), default=0)
    reaches = [one.reach for one in each if one.reach]
    traces, samples = (sum(reach[axis] for reach in reaches) for axis in (0, 1))
    return Appetite(copies, (traces, samples) if len(reaches) == len(each) else None)


def room(reader: Reader, filters: Sequence[Filter]) -> int:
    """The most samples that can be filtered at once."""
    return int(reader.reading.memory * 2**20 / 4 / appetite(reader, filters).copies)


def needs_blocks(reader: Reader, filters: Sequence[Filter], traces: int) -> bool:
    """Whether a gather of so many traces is cut. One that cannot be, nor be held, is refused."""
    size, budget = traces * reader.source.length, reader.reading.memory
    if size <= room(reader, filters):
        return False
    needs = appetite(reader, filters)
    if needs.reach is None and 4 * size > budget * 2**20:
        raise PiesliceError(
            f"These filters take a gather whole, and need {megabytes(reader, filters, traces)} MB "
            f"for this one. They may use {budget} MB: allow more (--memory)."
        )
    return needs.reach is not None


def megabytes(reader: Reader, filters: Sequence[Filter], traces: int) -> int:
    """What it takes to filter a gather of so many traces whole."""
    return math.ceil(4 * traces * reader.source.length * appetite(reader, filters).copies / 2**20)


@dataclass(frozen=True, eq=False)
class Cutting:
    """Some traces and times of a gather, and the core of them that is kept."""

    rows: Array
    """Their places in the gather, rising."""
    times: slice
    kept: Array
    """Places in `rows`."""
    core: slice
    """Among the record's samples."""
    placement: Placement
    """The whole gather's."""

    @property
    def inner(self) -> slice:
        """The core, within `times`."""
        return slice(self.core.start - self.times.start, self.core.stop - self.times.start)

    def read(self, reader: Reader, traces: Array, number: int) -> tuple[Gather, Columns]:
        """The block, of the gather that has these `traces`."""
        samples, stored = reader.read(traces[self.rows], self.times)
        live, lag = reader.live(stored), self.times.start * reader.dt
        t0 = stored["delrt"][live if live.any() else 0].min() / 1000 + lag
        gather = Gather(samples, dt=reader.dt, t0=t0, live=live, number=number)
        placed = self.placement.take(self.rows, gather.live)
        gather._placement = replace(
            placed, start=None if placed.start is None else placed.start + lag
        )
        return gather, stored


def cuttings(
    reader: Reader, filters: Sequence[Filter], traces: Array, number: int
) -> list[Cutting]:
    """Blocks whose cores cover a gather once."""
    length, most = reader.source.length, room(reader, filters)
    reach = appetite(reader, filters).reach or (WHOLE, WHOLE)
    placed = reader.gather(traces, number, slice(max(1, _GLIMPSE // len(traces))))[0]._placement
    if lattice := placed.lattice:
        shots, receivers = (
            np.rint((along - axis.start) / axis.step).astype(int).clip(0, axis.count - 1)
            for along, axis in ((lattice.y, lattice.shots), (placed.x, lattice.receivers))
        )
        margin = WHOLE if reach[0] >= WHOLE else min(reach[0], _CROSS_MARGIN)
        if margin < WHOLE:
            found, whole = [], slice(0, length)
            for core, box in _boxes(lattice.shape, (margin, margin), most // length, reader):
                rows, kept = (_within(shots, b[0]) & _within(receivers, b[1]) for b in (box, core))
                found.append(
                    Cutting(np.flatnonzero(rows), whole, np.flatnonzero(kept[rows]), whole, placed)
                )
            return [cutting for cutting in found if len(cutting.kept)]
    apart = placed.line is not None and reach[0] < WHOLE
    line, found = placed.line if apart and placed.line is not None else np.zeros(len(traces)), []
    for own in (np.flatnonzero(line == each) for each in np.unique(line)):
        own = own[np.argsort(placed.x[own], kind="stable")]
        for core, box in _boxes((len(own), length), reach, most, reader):
            rows = np.sort(own[box[0]])
            found.append(
                Cutting(rows, box[1], np.searchsorted(rows, np.sort(own[core[0]])), core[1], placed)
            )
    return sorted(found, key=lambda cutting: cutting.core.start)


def _within(values: Array, cut: slice) -> Array:
    return (values >= cut.start) & (values < cut.stop)


def _boxes(
    shape: tuple[int, int], reach: tuple[int, int], most: int, reader: Reader
) -> list[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """Each core, and its block. Margins shrink, up to a point, until half of each side is core."""
    # A cut across the traces shows more than one in time, so it is the last resort.
    tried = [((WHOLE, reach[1]), share) for share in _SHARES[:3]] + [(reach, s) for s in _SHARES]
    for wanted, share in tried:
        margin = [far if far >= WHOLE else math.ceil(share * far) for far in wanted]
        least = math.prod(
            min(max(4 * extra, 1), size) for extra, size in zip(margin, shape, strict=True)
        )
        if least <= most:
            break
    else:
        needed = math.ceil(reader.reading.memory * least / max(most, 1))
        raise PiesliceError(
            f"These filters need at least {needed} MB for this data, and may use "
            f"{reader.reading.memory} MB. Allow more (--memory)."
        )
    counts = cheapest_cut(shape, margin, shape, most)
    cores = product(
        *(even_cuts(slice(0, size), count) for size, count in zip(shape, counts, strict=True))
    )
    return [
        (
            core,
            tuple(
                slice(max(0, c.start - m), min(n, c.stop + m))
                for c, m, n in zip(core, margin, shape, strict=True)
            ),
        )
        for core in cores
    ]
