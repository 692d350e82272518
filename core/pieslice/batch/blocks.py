"""Cut a cube into blocks that, with their margins, fit the memory budget.

The cut does not depend on the number of threads or workers, so neither does the result.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.geometry.reader import Reader
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array, Box, box_of
from pieslice.model.block import Block, Extent
from pieslice.model.errors import PiesliceError
from pieslice.model.work import Work
from pieslice.stored.steering import read_dips

_HELD_BY_CHAIN = 1.5
"""Copies of a block beside the filter's own: the input, and pieces on their way to the file."""
_KERNEL_PADDING = 48
_ROOMY_SAMPLES = 2**24
"""Past this size, larger blocks save a local filter little, and share out less well."""


@dataclass(frozen=True, eq=False)
class Piece:
    """A block to read, and the core of it that is kept."""

    extent: Extent
    core: Box
    """In the whole cube."""

    @property
    def inner(self) -> Box:
        """The core, within the block."""
        rows, columns, times = (
            slice(cut.start - at, cut.stop - at)
            for cut, at in zip(self.core, self.extent.corner, strict=True)
        )
        return rows, columns, times

    def filtered(
        self,
        reader: Reader,
        filters: Sequence[Filter],
        dips: Filter | None,
        work: Work,
        on_dips: Callable[[Filter, Filter, Array], None] | None = None,
    ) -> tuple[Block, Block, Array]:
        """The block as read, as mended, and its filtered samples or with `dips` their dips.

        Only the core of the result is right.
        """
        raw = reader.block(self.extent)
        raw.read_dips, raw.on_dips = read_dips, on_dips
        margin = dips._reach(raw.dt) if dips else (0, 0, 0)
        raw.wanted = chain.grown(self.inner, margin, raw.samples.shape)
        mended = chain.mended(raw, reader.reading.bad_values)
        result = chain.through(filters, mended, work)
        return raw, mended, dips._on_cube(chain.silenced(result), work) if dips else result.samples


def is_local(filters: Sequence[Filter]) -> bool:
    """Whether blocks give exactly what the whole cube would."""
    return all(step._is_local() for step in chain.active(filters))


def plan(survey: Survey, filters: Sequence[Filter], wanted: Box) -> list[Piece]:
    """Pieces whose cores cover `wanted`.

    A chain that is not local depends a little on the cut, so it is always cut as for the whole
    cube. That keeps a preview equal to the export.
    """
    shape, local = survey.shape, is_local(filters)
    margin = chain.reach(filters, survey.reader.dt)
    box = wanted if local else box_of(shape)
    times = chain.grown(box, margin, shape)[2]
    length = times.stop - times.start
    steps = chain.active(filters)
    copies = _HELD_BY_CHAIN + (len(steps) > 1) + max((step._copies() for step in steps), default=0)
    per_bin = 4 * (length + _KERNEL_PADDING) * copies
    bins = int(survey.reader.reading.memory * 2**20 / per_bin)
    sizes = [cut.stop - cut.start for cut in box[:2]]
    # A block of a spectral filter that is nearly all margin would be wasteful, and seamy.
    least = [1 if local else min(size, extra) for size, extra in zip(sizes, margin, strict=False)]
    needed = math.prod(min(n + 2 * m, s) for n, m, s in zip(least, margin, shape, strict=False))
    if needed > bins:
        raise PiesliceError(
            f"These filters need at least {math.ceil(needed * per_bin / 2**20)} MB for this data, "
            f"and may use {survey.reader.reading.memory} MB. Allow more (--memory)."
        )
    if local:
        bins = min(bins, max(_ROOMY_SAMPLES // length, 40 * needed))
    counts = cheapest_cut(sizes, margin, shape, bins)
    cuts = [even_cuts(cut, count) for cut, count in zip(box, counts, strict=False)]
    cores = [(rows, columns, box[2]) for rows, columns in product(*cuts)]
    return [
        Piece(survey.extent(chain.grown(core, margin, shape)), core)
        for core in cores
        if overlap(core, wanted)
    ]


def even_cuts(whole: slice, count: int) -> list[slice]:
    """So many parts of about one size."""
    edges = (whole.start + (whole.stop - whole.start) * n // count for n in range(count + 1))
    return [slice(start, stop) for start, stop in pairwise(edges)]


def overlap(first: Box, second: Box) -> bool:
    """Whether two boxes share a sample."""
    return all(a.start < b.stop and b.start < a.stop for a, b in zip(first, second, strict=True))


def cheapest_cut(
    sizes: Sequence[int], margin: Sequence[int], shape: Sequence[int], bins: int
) -> tuple[int, int]:
    """How many parts to cut each axis into, so that the fewest bins are read in all."""
    options = []
    for core in {math.ceil(sizes[0] / count) for count in range(1, sizes[0] + 1)}:
        height = min(core + 2 * margin[0], shape[0])
        room = bins // height
        width = (
            sizes[1] if room >= min(sizes[1] + 2 * margin[1], shape[1]) else room - 2 * margin[1]
        )
        if width >= 1:
            counts = math.ceil(sizes[0] / core), math.ceil(sizes[1] / width)
            across = min(math.ceil(sizes[1] / counts[1]) + 2 * margin[1], shape[1])
            options.append((math.prod(counts) * (height * across + 64), counts[::-1]))
    return min(options)[1][::-1]
