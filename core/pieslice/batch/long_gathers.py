"""Cut a gather that is past the memory budget into blocks, which overlap by their margins.

A line is cut in time, and along itself if need be; a cross-spread is cut along both its lines.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pieslice.batch import planner
from pieslice.batch.planner import Budget, Margin, Span
from pieslice.filters import chain
from pieslice.filters.base import WHOLE, BlockNeeds, Filter
from pieslice.filters.shots.pilot import pilot_rows
from pieslice.formats.columns import Columns
from pieslice.formats.source import ALL
from pieslice.geometry.reader import Reader
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array, grown
from pieslice.model.data import Gather
from pieslice.model.errors import PiesliceError
from pieslice.model.lattice import Lattice
from pieslice.model.spread import Placement, Spread
from pieslice.model.work import Work

IN_BLOCKS = (
    "A gather is past the memory budget, so it was filtered in overlapping blocks. That differs "
    "slightly from filtering it whole (--memory)."
)
_CROSS_MARGIN = 16
"""Traces. An operator that spans two lines fades far sooner along each."""
_CORE = 2
"""A block's core is at least so many margins wide."""
_PLACING_SAMPLES = 2**19
"""So many samples are read to place a gather."""
_LONG = 2**23
"""A continuous record with more samples is taken a stretch at a time, even if it fits."""


def budget(reader: Reader, needs: BlockNeeds, placed: Placement | None = None) -> Budget:
    """For the samples of one line, or of all the lines of `placed`."""
    share = 1.0
    if placed and placed.line is not None:
        share = np.unique(placed.line, return_counts=True)[1].max() / len(placed.line)
    return Budget(reader.reading.memory, 4 * (needs.copies + share * needs.of_line))


def fits(reader: Reader, filters: Sequence[Filter], traces: int) -> bool:
    """Whether so many traces fit whole even as one line, at the file's usual interval."""
    needs = planner.needs_of(filters, reader.dt, None)
    return traces * reader.source.length <= budget(reader, needs).cells


def is_long(reader: Reader, traces: int) -> bool:
    """Whether it is a continuous record that is too slow to filter whole for a part of it."""
    return reader.source.continuous and traces * reader.source.length > _LONG


def abreast(survey: Survey, filters: Sequence[Filter], threads: int) -> int:
    """How many of a survey's gathers can be filtered side by side."""
    reader, index = survey.reader, survey.index
    largest = int(index.sizes.max())
    if fits(reader, filters, threads * largest):
        return threads
    needs = planner.needs_of(filters, reader.dt, None)
    room = budget(reader, needs, largest_placement(survey)).cells
    return max(1, min(threads, room // (largest * reader.source.length)))


def largest_placement(survey: Survey) -> Placement | None:
    """That of the gather with the most traces, if they can be placed."""
    index, n = survey.index, int(survey.index.sizes.argmax())
    with suppress(PiesliceError):  # It may be no gather that is asked for.
        return geometry_of(survey.reader, index.traces(n), int(index.numbers[n]))[0]._placement
    return None


def geometry_of(reader: Reader, traces: Array, number: int) -> tuple[Gather, Array]:
    """A gather's first few samples, for its geometry; and its live traces, by their headers."""
    gather, stored = reader.gather(traces, number, slice(max(1, _PLACING_SAMPLES // len(traces))))
    return gather, reader.live(stored)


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
    pilot: Gather | None = None
    """The whole gather's pilot traces, for a filter that asks for them."""
    for_budget: bool = True
    """False for the one block that holds a range of times, with all of its margins."""

    @property
    def inner(self) -> slice:
        """The core, within `times`."""
        return slice(self.core.start - self.times.start, self.core.stop - self.times.start)

    def read(self, reader: Reader, traces: Array, number: int) -> tuple[Gather, Columns]:
        """The block, of the gather that has these `traces`."""
        gather, stored = reader.unplaced(traces[self.rows], number, self.times)
        placed = self.placement.take(self.rows, gather.live).delayed(self.times.start * gather.dt)
        return gather._with(gather.samples, placement=placed, pilot=self.pilot), stored


def cuttings(
    reader: Reader,
    filters: Sequence[Filter],
    traces: Array,
    number: int,
    work: Work,
    times: slice = ALL,
) -> list[Cutting]:
    """Blocks whose cores cover a gather's `times` once; none if it is filtered whole."""
    whole, times = slice(0, reader.source.length), slice(*times.indices(reader.source.length)[:2])
    in_part = times != whole and is_long(reader, len(traces))
    if not (reader.own_intervals or in_part) and fits(reader, filters, len(traces)):
        return []
    gather, live = geometry_of(reader, traces, number)
    placed, length, steps = gather._placement, reader.source.length, chain.active(filters)
    spread = Spread.fit(placed, live)
    needs = planner.needs_of(steps, gather.dt, spread.dx if placed.in_metres else None)
    asking = [n for n, step in enumerate(steps) if step._in_gather(gather.dt, None).pilot]
    wanted = whole if asking else times  # A pilot has all times.
    (read,), cells = (
        grown([wanted], [needs.reach[1]], [length]),
        budget(reader, needs, placed).cells,
    )
    if len(traces) * length <= cells and (read == whole or not in_part):
        return []
    if len(traces) * (read.stop - read.start) <= cells:
        rows = np.arange(len(traces))
        return [Cutting(rows, read, rows, times, placed, for_budget=False)]
    if placed.lattice and needs.reach[0] < WHOLE:
        found = list(
            _across_lines(placed, placed.lattice, length, needs, budget(reader, needs, placed))
        )
    else:
        found = sorted(
            _along_lines(placed, wanted, length, needs, budget(reader, needs)),
            key=lambda one: one.core.start,
        )
    pilot = None
    if asking and spread.lines:
        most = max(len(one.rows) for one in found)
        rows = np.sort(pilot_rows(spread.lines, placed.distance, most))
        pilot = _pilot_traces(reader, steps[: asking[0]], traces, number, rows, found, work)
    cores = (slice(max(c.core.start, times.start), min(c.core.stop, times.stop)) for c in found)
    return [
        replace(one, core=core, pilot=pilot)
        for one, core in zip(found, cores, strict=True)
        if core.start < core.stop
    ]


def _pilot_traces(
    reader: Reader, upstream: Sequence[Filter], traces: Array, number: int, rows: Array,
    blocks: list[Cutting], work: Work,
) -> Gather | None:  # fmt: skip
    """Some `rows` of a gather as they come out of the `upstream` filters, which need its blocks."""
    whole, placed = slice(0, reader.source.length), replace(blocks[0].placement, lattice=None)
    pilot = chain.mended(
        Cutting(rows, whole, rows, whole, placed).read(reader, traces, number)[0], "fix"
    )
    if upstream:
        samples, alone = pilot.samples.copy(), Work(work.threads, work.stop)
        for block in blocks:
            _, own, theirs = np.intersect1d(rows, block.rows[block.kept], return_indices=True)
            if len(own):
                before = chain.mended(block.read(reader, traces, number)[0], "fix")
                after = chain.through(upstream, before, alone).samples
                samples[own, block.core] = after[block.kept[theirs], block.inner]
        pilot = pilot._with(samples)
    return chain.prepared(pilot, "fix", Work()) if pilot._spread.panels else None


def _across_lines(
    placed: Placement, lattice: Lattice, length: int, needs: BlockNeeds, room: Budget
) -> Iterator[Cutting]:
    """The blocks of a cross-spread, which hold whole traces."""
    shots, receivers = (
        np.rint((along - axis.start) / axis.step).astype(int).clip(0, axis.count - 1)
        for along, axis in ((lattice.y, lattice.shots), (placed.x, lattice.receivers))
    )
    margin, whole = min(needs.reach[0], _CROSS_MARGIN), slice(0, length)
    by_trace = replace(room, cell_bytes=room.cell_bytes * length)
    for core, box in _boxes(lattice.shape, (margin, margin), by_trace):
        rows, kept = (_within(shots, b[0]) & _within(receivers, b[1]) for b in (box, core))
        if kept.any():
            yield Cutting(np.flatnonzero(rows), whole, np.flatnonzero(kept[rows]), whole, placed)


def _along_lines(
    placed: Placement, times: slice, length: int, needs: BlockNeeds, room: Budget
) -> Iterator[Cutting]:
    """The blocks of each receiver line; of all together, for a filter that needs every trace."""
    together = placed.line is None or needs.reach[0] >= WHOLE
    line = np.zeros(len(placed.x)) if together else np.asarray(placed.line)
    for own in (np.flatnonzero(line == each) for each in np.unique(line)):
        own = own[np.argsort(placed.x[own], kind="stable")]
        for core, box in _boxes((len(own), length), needs.reach, room, times):
            rows = np.sort(own[box[0]])
            yield Cutting(
                rows, box[1], np.searchsorted(rows, np.sort(own[core[0]])), core[1], placed
            )


def _within(values: Array, cut: slice) -> Array:
    return (values >= cut.start) & (values < cut.stop)


def _boxes(
    shape: tuple[int, int], reach: Margin, room: Budget, part: slice | None = None
) -> list[tuple[Span, Span]]:
    """Each core, and its block. The cores cover the second axis, or a `part` of it."""
    wanted = slice(0, shape[0]), part or slice(0, shape[1])
    margin, _ = planner.widest_margin(wanted, shape, planner.shrinking(reach), _CORE, room)
    return [
        (core, grown(core, margin, shape))
        for core in planner.cores(wanted, shape, margin, room.cells)
    ]
