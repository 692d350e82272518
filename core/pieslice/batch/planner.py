"""The one planner: it cuts what is past the memory budget into overlapping blocks.

Cubes, long gathers and the window's stretches all take their margins from here, and so from the
filters' own reach. No cut depends on the number of threads or workers, so no result does.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product

from pieslice.filters import chain
from pieslice.filters.base import WHOLE, BlockNeeds, Filter
from pieslice.model.errors import PiesliceError

Margin = tuple[int, int]
Span = tuple[slice, ...]

_HELD = 3.0
"""Copies of a gather beside the filter's own: the input as stored and as read, and the output."""
_SHARES = 1, 0.7, 0.5, 0.35, 0.25
"""A tight budget gets these shares of a reach that only fades. The last loses under 1 dB."""
_BLOCK_COST = 64
"""A block costs as much as so many more cells, so that of two equal cuts the coarser wins."""


@dataclass(frozen=True)
class Budget:
    """The user's megabytes, and the bytes that each cell of a block takes in all its copies."""

    megabytes: int
    cell_bytes: float

    @property
    def cells(self) -> int:
        """How many fit."""
        return int(self.megabytes * 2**20 / self.cell_bytes)

    def refusal(self, cells: int) -> PiesliceError:
        """The error for a job that needs so many."""
        return PiesliceError(
            f"These filters need at least {math.ceil(cells * self.cell_bytes / 2**20)} MB for this "
            f"data, and may use {self.megabytes} MB. Allow more (--memory)."
        )


def needs_of(filters: Sequence[Filter], dt: float, dx: float | None) -> BlockNeeds:
    """Those of a whole chain on a gather of this sampling, with reading and writing."""
    each = [step._in_gather(dt, dx) for step in chain.active(filters)]
    copies = _HELD + (len(each) > 1) + max((one.copies for one in each), default=0)
    traces, samples = (min(sum(one.reach[axis] for one in each), WHOLE) for axis in (0, 1))
    return BlockNeeds(copies, (traces, samples), max((one.of_line for one in each), default=0))


def shrinking(reach: Margin) -> Iterator[Margin]:
    """The margins to try for a reach that fades, the best first.

    A cut across the traces shows more than one in time, so it is the last resort.
    """
    for wanted, shares in (((WHOLE, reach[1]), _SHARES[:3]), (reach, _SHARES)):
        for share in shares:
            traces, samples = (far if far >= WHOLE else math.ceil(share * far) for far in wanted)
            yield traces, samples


def least_margin(reach: int) -> int:
    """The last of `shrinking`, along one axis."""
    return math.ceil(_SHARES[-1] * reach)


def widest_margin(
    wanted: Span, shape: Sequence[int], margins: Iterable[Margin], core: float, budget: Budget
) -> tuple[Margin, int]:
    """The first of `margins` that fits, and the cells of the smallest block that has it.

    A block's `core` is at least so many margins wide: one that is nearly all margin would be
    wasteful, and seamy.
    """
    for margin in margins:
        sides = zip(wanted, margin, shape, strict=False)
        least = math.prod(
            min(min(max(int(core * extra), 1), cut.stop - cut.start) + 2 * extra, size)
            for cut, extra, size in sides
        )
        if least <= budget.cells:
            return margin, least
    raise budget.refusal(least)


def cores(wanted: Span, shape: Sequence[int], margin: Margin, cells: int) -> list[Span]:
    """Parts that cover the first two axes of `wanted`, so that the fewest cells are read in all."""
    sizes, options = [cut.stop - cut.start for cut in wanted], []
    for core in {math.ceil(sizes[0] / count) for count in range(1, sizes[0] + 1)}:
        height = min(core + 2 * margin[0], shape[0])
        room = cells // height
        uncut = room >= min(sizes[1] + 2 * margin[1], shape[1])
        if (width := sizes[1] if uncut else room - 2 * margin[1]) >= 1:
            counts = math.ceil(sizes[0] / core), math.ceil(sizes[1] / width)
            across = min(math.ceil(sizes[1] / counts[1]) + 2 * margin[1], shape[1])
            options.append((math.prod(counts) * (height * across + _BLOCK_COST), counts[::-1]))
    return list(product(*map(_even_cuts, wanted, min(options)[1][::-1])))


def _even_cuts(whole: slice, count: int) -> list[slice]:
    edges = (whole.start + (whole.stop - whole.start) * n // count for n in range(count + 1))
    return [slice(start, stop) for start, stop in pairwise(edges)]
