"""The units of an export. Each reads its own traces and writes its own records."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np

from pieslice.batch import blocks, long_gathers
from pieslice.batch.report import Account
from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.filters.moveout.stack import PartialStack
from pieslice.filters.removal import Removal, removal, removal_from
from pieslice.formats.columns import Columns
from pieslice.formats.sinks import Sink
from pieslice.geometry.index import Runs
from pieslice.geometry.reader import Reader
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array, as_slice, box_of
from pieslice.model.block import Block
from pieslice.model.data import Cube, Gather
from pieslice.model.work import Work
from pieslice.stored.steering import write_dips

_TASK_BYTES = 2 * 2**20
"""Small gathers are batched to this size, so that a task outweighs the cost of handing it out."""


@dataclass(frozen=True, eq=False)
class Job:
    """What all tasks of one export share."""

    reader: Reader
    filters: tuple[Filter, ...]
    times: slice
    """The samples of each trace that are written."""
    output: Sink
    difference: Sink | None = None
    dips: Filter | None = None
    """If given, the output is the dips of the filtered data."""
    weighs: bool = False
    """Whether what is removed from each gather is measured."""

    def written(self, first: int, count: int) -> slice:
        """Which of `count` samples, that begin at the record's `first`, are written."""
        return slice(max(self.times.start - first, 0), min(self.times.stop - first, count))

    def write(
        self,
        places: Array,
        columns: Columns,
        raw: Array,
        before: Array,
        after: Array,
        first: int = 0,
    ) -> bool:
        """Write traces: `raw` as read, `before` as they went into the filters, and `after`.

        They begin at the `first` sample. Says whether any that is written has changed.
        """
        own = self.written(first, raw.shape[1])
        raw, before, after = raw[:, own], before[:, own], after[:, own]
        first += own.start - self.times.start
        kept = chain.with_bad_values(after, raw, self.reader.reading.bad_values)
        same = kept[:, 0] == raw[:, 0]  # Settles nearly every trace; NaN is compared as bits.
        same |= np.isnan(raw[:, 0])
        same[same] = (kept[same].view(np.uint32) == raw[same].view(np.uint32)).all(axis=1)
        self.output.write(places, columns, kept, same, first)
        if self.difference:
            removed = chain.difference(before, kept)
            self.difference.write(places, columns, removed, first=first)
        return not same.all()


@dataclass
class Outcome:
    """What a task has to tell."""

    warnings: list[str] = field(default_factory=list)
    bad_values: int = 0
    changed: bool = False
    accounts: list[Account] = field(default_factory=list)
    """Of its gathers, whose warnings and bad values are told there alone."""
    live: set[int] = field(default_factory=set)
    """The numbers of its gathers that have live traces."""
    filtered: set[int] = field(default_factory=set)
    """Of those, the ones that a filter changed."""
    parts: list[PartialStack] = field(default_factory=list)
    """What its gathers add to a stack."""

    def weigh(self, number: int, before: Array, after: Array, live: Array) -> None:
        """Note what the filters did to some traces of a gather."""
        if live.any():
            self.live.add(number)
        if any(not np.array_equal(before[row], after[row]) for row in np.flatnonzero(live)):
            self.filtered.add(number)

    def add(self, other: "Outcome") -> None:
        """Take in what a block of one of its gathers has to tell."""
        self.accounts += other.accounts
        self.changed |= other.changed
        self.live |= other.live
        self.filtered |= other.filtered


class Task(Protocol):
    """Safe to do twice, since a cluster repeats the tasks of a worker that it loses."""

    def do(self, job: Job, work: Work) -> Outcome:
        """Read, filter and write."""


def filtered_gather(
    job: Job, number: int, traces: Runs, outcome: Outcome, work: Work
) -> tuple[Gather, Gather, Gather, Columns]:
    """A whole gather as read, as mended and as filtered, and its columns. `outcome` is told."""
    alone = Work(work.threads, work.stop)
    raw, columns = job.reader.gather(traces.traces(), number)
    mended = chain.mended(raw, job.reader.reading.bad_values)
    filtered = chain.through(job.filters, mended, alone)
    before, after = (one._with(one.samples[:, job.times]) for one in (mended, filtered))
    if chain.active(job.filters):
        outcome.weigh(number, before.samples, after.samples, before.live)
    outcome.accounts.append(
        Account(
            number,
            [*raw._placement.warnings, *alone.warnings],
            alone.found,
            removal_from(before, after) if job.weighs else Removal(),
            0 if mended is raw else chain.count_bad(raw.samples[:, job.times], raw.live),
        )
    )
    return raw, mended, filtered, columns


@dataclass(frozen=True, eq=False)
class _Gathers:
    members: list[tuple[int, Runs, Runs]]
    """Each gather's number, its traces, and their places in the output."""

    def do(self, job: Job, work: Work) -> Outcome:
        outcome = Outcome()
        for number, traces, places in self.members:
            if cuts := _cut(job.reader, job.filters, number, traces, places, job.times, work):
                for task in cuts:
                    outcome.add(task.do(job, work))
                continue
            raw, before, after, columns = filtered_gather(job, number, traces, outcome, work)
            outcome.changed |= job.write(
                places.traces(), columns, raw.samples, before.samples, after.samples
            )
        return outcome


@dataclass(frozen=True, eq=False)
class _Cut:
    number: int
    traces: Runs
    places: Runs
    cutting: long_gathers.Cutting
    first: bool
    """Whether it is the one that tells of its gather."""

    def do(self, job: Job, work: Work) -> Outcome:
        work.check()
        cut, alone = self.cutting, Work(work.threads, work.stop)
        raw, columns = cut.read(job.reader, self.traces.traces(), self.number)
        before = chain.mended(raw, job.reader.reading.bad_values)
        after = chain.through(job.filters, before, alone)
        core, places = (as_slice(cut.kept), cut.inner), self.places.traces()[cut.rows[cut.kept]]
        arrays = raw.samples[core], before.samples[core], after.samples[core]
        changed = job.write(places, columns.take(cut.kept), *arrays, cut.core.start)
        told = list(cut.placement.warnings) if self.first else []
        if self.first and cut.for_budget and chain.active(job.filters):
            told.append(long_gathers.IN_BLOCKS)
        bad = 0 if before is raw else chain.count_bad(arrays[0], raw.live[cut.kept])
        removed = removal(*arrays[1:], before.live[cut.kept]) if job.weighs else Removal()
        warnings = told + alone.warnings
        account = Account(self.number, warnings, alone.found, removed, bad)
        outcome = Outcome(changed=changed, accounts=[account])
        outcome.weigh(self.number, *arrays[1:], before.live[cut.kept])
        return outcome


def _cut(
    reader: Reader,
    filters: Sequence[Filter],
    number: int,
    traces: Runs,
    places: Runs,
    times: slice,
    work: Work,
) -> list[Task]:
    cuttings = long_gathers.cuttings(reader, filters, traces.traces(), number, work, times)
    return [_Cut(number, traces, places, cutting, not n) for n, cutting in enumerate(cuttings)]


@dataclass(frozen=True, eq=False)
class _Unfiltered:
    runs: Runs
    places: Runs

    def do(self, job: Job, work: Work) -> Outcome:
        traces, first = self.runs.traces(), job.times.start
        samples, columns = job.reader.read(traces, job.times)
        if (
            samples.shape[1] < job.reader.source.length
            and not np.isfinite(samples[:, [0, -1]]).all()
        ):
            first, (samples, columns) = 0, job.reader.read(traces)  # Mending needs both sides.
        policy = job.reader.reading.bad_values
        raw = Block(Cube(samples, dt=job.reader.dt, live=job.reader.live(columns)))
        raw.extent = replace(raw.extent, traces=traces)
        if job.dips:
            write_dips(job.output, traces, columns, np.zeros((2, *samples.shape), "f4"))
            return Outcome()
        mended = chain.mended(raw, policy)
        job.write(
            self.places.traces(),
            columns,
            raw.samples[0],
            mended.samples[0],
            mended.samples[0],
            first,
        )
        written = raw.samples[..., job.written(first, samples.shape[1])]
        return Outcome(bad_values=0 if mended is raw else chain.count_bad(written, raw.live))


@dataclass(frozen=True, eq=False)
class _Block:
    piece: blocks.Piece

    def do(self, job: Job, work: Work) -> Outcome:
        alone = Work(work.threads, work.stop, work.progress)
        inner = self.piece.inner
        raw, mended, result = self.piece.filtered(job.reader, job.filters, job.dips, alone)
        traces, changed = raw.extent.traces[inner[:2]], False
        for places in job.reader.pieces(traces):
            work.check()
            rows, columns = np.unravel_index(places, traces.shape)
            at, numbers = (rows + inner[0].start, columns + inner[1].start), traces[rows, columns]
            _, stored = job.reader.read(numbers, slice(0))
            if job.dips:
                write_dips(job.output, numbers, stored, result[:, *at])
            else:
                changed |= job.write(
                    numbers, stored, raw.samples[at], mended.samples[at], result[at]
                )
        written = raw.samples[inner][..., job.times]
        bad = 0 if mended is raw else chain.count_bad(written, raw.live[inner[:2]])
        return Outcome(alone.warnings, bad, changed)


def tasks_of(
    survey: Survey,
    filters: Sequence[Filter],
    gathers: Sequence[int] | None,
    times: slice,
    work: Work,
) -> list[Task]:
    """The tasks that write every trace, or those of some `gathers`, in file order."""
    per_task = traces_per_task(survey)
    plain = not (chain.active(filters) or (survey.source.continuous and survey.kind == "gathers"))
    if gathers is None and plain:
        every = Runs(np.array([0]), np.array([survey.source.count]))
        return list(_unfiltered(every, per_task))
    if survey.kind != "gathers":
        stray = np.ones(survey.source.count, bool)
        stray[survey.grid.traces[survey.grid.traces >= 0]] = False
        pieces = blocks.plan(survey, filters, box_of(survey.shape))
        occupied = [piece for piece in pieces if (survey.grid.traces[piece.core[:2]] >= 0).any()]
        return [*map(_Block, occupied), *_unfiltered(Runs.of(np.flatnonzero(stray)), per_task)]
    index = survey.index
    chosen = {n: index.runs(n) for n in (range(len(index)) if gathers is None else gathers)}
    places = chosen if gathers is None else _packed(chosen)
    if plain:
        return [task for n in chosen for task in _unfiltered(chosen[n], per_task, places[n])]
    strays = _unfiltered(index.strays, per_task) if gathers is None else ()
    if len(chosen) == 1:
        ((n, runs),) = chosen.items()  # Its blocks are shared out, as gathers otherwise are.
        if cuts := _cut(
            survey.reader, filters, int(index.numbers[n]), runs, places[n], times, work
        ):
            return [*cuts, *strays]
    batches = (
        _Gathers([(int(index.numbers[n]), chosen[n], places[n]) for n in batch])
        for batch in batched(chosen, index.sizes, per_task)
    )
    return [*batches, *strays]


def traces_per_task(survey: Survey, most_bytes: int | None = None) -> int:
    """So many make a batch, or fewer if they would take more than `most_bytes`."""
    return max(1, min(_TASK_BYTES, most_bytes or _TASK_BYTES) // survey.source.trace_bytes)


def batched(gathers: Iterable[int], sizes: Array, traces: int) -> Iterator[list[int]]:
    """Gathers of these `sizes`, in order, in batches that just reach so many `traces`."""
    batch, filled = [], 0
    for n in gathers:
        batch.append(n)
        filled += sizes[n]
        if filled >= traces:
            yield batch
            batch, filled = [], 0
    if batch:
        yield batch


def _packed(chosen: dict[int, Runs]) -> dict[int, Runs]:
    """Where the traces of some gathers come, when the others are left out."""
    firsts = np.concatenate([runs.firsts for runs in chosen.values()])
    order = np.argsort(firsts)
    lengths = np.concatenate([runs.lengths for runs in chosen.values()])[order]
    firsts, places = firsts[order], np.cumsum(lengths) - lengths
    return {
        n: Runs(places[np.searchsorted(firsts, runs.firsts)], runs.lengths)
        for n, runs in chosen.items()
    }


def _unfiltered(runs: Runs, count: int, places: Runs | None = None) -> Iterator[Task]:
    return map(_Unfiltered, runs.pieces(count), (places or runs).pieces(count))
