"""Stack a whole survey into a section, or a cube.

Tasks filter and flatten gathers, and their sums are added in file order. Where the sums of all
bins would not fit the budget, ranges of bins are stacked in turn, each from the gathers that reach
it. A bin has the same terms in the same order either way, and so the same bits.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from itertools import islice
from typing import cast

import numpy as np

from pieslice.batch import export, long_gathers, planner
from pieslice.batch.export import Destination, Exported
from pieslice.batch.pilots import Pilots
from pieslice.batch.report import by_gather
from pieslice.batch.section import Section, require_format
from pieslice.batch.tasks import Job, Outcome, batched, filtered_gather, traces_per_task
from pieslice.filters import chain
from pieslice.filters.base import Filter, about
from pieslice.filters.moveout.flattening import IN_DEPTH
from pieslice.filters.moveout.nmo import STACKED_STRETCH
from pieslice.filters.moveout.stack import PartialStack, Stack, partial_stack
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.recipe import Recipe
from pieslice.filters.starts import MOST_LENGTHS
from pieslice.formats.atomic import replacing
from pieslice.geometry.index import Runs
from pieslice.geometry.midpoints import Binning, Bins, bins_of
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array, reuse_freed_memory, row_chunks
from pieslice.model.data import Gather
from pieslice.model.errors import CancelledError, PiesliceError, SettingError
from pieslice.model.pictures import Axis
from pieslice.model.settings import Settings, setting
from pieslice.model.work import Work
from pieslice.stored.recipes import anchored

_WAITING = 3
"""Outcomes that may be held for each thread: the one that it makes, and those not yet added."""
_TASKS_IN_BUDGET = 64
"""Under a tight budget, a batch of gathers is no more than one part in so many of it."""
_SCRATCH = 4 * 2**20
"""Bytes, for the few traces that a thread flattens or writes at a time."""
_LEFT_OUT = "Left out of the stack: "
_NO_BIN = "Traces that lie in no bin were left out of the stack."
_ALL_STRETCHED = (
    f"{_LEFT_OUT}moveout stretches every sample past the mute, or takes it off the record. "
    "Check the velocities (--nmo), and the offsets."
)
_COMPONENTS = "The traces are of several components, which the stack adds together."


@dataclass(frozen=True, kw_only=True)
class Stacking(Settings):
    """How traces are added."""

    agc: float | None = setting(
        None, "AGC",
        "Balance each trace in a window of this length before it is added. Raw field records need "
        "it, or their nearest traces drown the rest.",
        unit="s", low=0.001, high=1e6, step=0.1, none="off",
    )  # fmt: skip


def velocities_for(recipe: Recipe, nmo: object) -> Velocities:
    """Those that are given, or else the recipe's."""
    if nmo is None and recipe.velocities is None:
        raise SettingError(
            "A stack needs velocities: give one speed or a table (--nmo), or a recipe that holds "
            "some. To find them: pieslice velocities IN OUT.csv."
        )
    return Velocities.of(recipe.velocities if nmo is None else nmo)


def stack(
    survey: Survey, filters: Sequence[Filter], velocities: Velocities, to: Destination, work: Work,
    agc: float | None = None,
) -> Exported:  # fmt: skip
    """Write the stack of the filtered gathers, and any of what the filters removed.

    Nothing appears under its final name until all is written.
    """
    index, reading, agc = survey.index, survey.reader.reading, Stacking(agc=agc).agc
    chain.require_kind(filters, survey.kind)
    if to.gathers is not None or to.times is not None:
        raise SettingError("A stack has all the gathers and times. Export a part, and stack that.")
    for path in to.data:
        require_format(path)
    targets = export.free_targets(survey, filters, to)
    times, warnings = stack_times(survey, work)
    bins = bins_of(survey, work)
    plan = _Plan.of(survey, filters, times.count, len(to.data), work.threads)
    ranges = list(_ranges(survey, bins, plan))
    text = _description(survey, filters, velocities, bins.binning, agc)
    section = Section.of(survey, bins.binning, times)
    titles = "CMP STACK", "CMP STACK OF WHAT THE FILTERS REMOVED"
    sinks = [section.sink(path, f"{titles[n]}\n{text}") for n, path in enumerate(to.data)]
    reader = survey.reader
    if reading.bad_values == "continue":  # One that was left in place would spoil its whole bin.
        reader = replace(reader, reading=replace(reading, bad_values="fix"))
    reuse_freed_memory()
    with replacing(targets) as drafts:
        begun = [sink.begin(draft) for sink, draft in zip(sinks, drafts, strict=False)]
        job = _StackJob(
            reader,
            Pilots().settled(survey, tuple(map(anchored, filters)), work),
            slice(0, survey.source.length),
            begun[0],
            begun[1] if to.difference else None,
            weighs=bool(to.report),
            binning=bins.binning,
            cdps=bins.binning.numbers,
            velocities=velocities,
            axis=times,
            agc=agc,
        )
        told, stacked = Outcome(), False
        tasks = [task for _, own in ranges for task in own]
        each = export.outcomes(job, tasks, to.scheduler, plan.abreast, work, plan.waiting)
        with closing(each):
            for places, own in ranges:
                sums = Stack(places, times.count, len(begun))
                for outcome in islice(each, len(own)):
                    while outcome.parts:
                        sums.add(outcome.parts.pop(0))
                    told.add(outcome)
                stacked |= bool(sums.traces.any())
                for rows in row_chunks(len(places), times.count):
                    work.check()
                    at = np.asarray(places[rows])
                    for sink, means in zip(begun, sums.means(rows), strict=True):
                        sink.write(at, section.with_fold(at, sums.traces[rows]), means)
                del sums  # Before the next are made.
            next(each, None)  # It reports its end.
        once = {account.number: account for account in told.accounts}
        gathers = by_gather(index, None, once.values())
        if not stacked:
            said = (w for one in once.values() for w in one.warnings if w.startswith(_LEFT_OUT))
            cause = next(said, "no live trace lies in a bin.").removeprefix(_LEFT_OUT)
            raise PiesliceError(f"Nothing could be stacked: {cause}")
        recipe = Recipe(filters, reading, velocities)
        export.finish(survey, job, recipe, gathers, to, drafts, stack={"agc": agc})
        work.check()
    warnings += [*bins.warnings, *velocities.located(bins).notes]
    if strays := int(index.strays.lengths.sum()):
        warnings.append(f"{strays} traces belong to no gather, and were left out of the stack.")
    if to.difference and not chain.active(filters):
        warnings.append(f"{to.difference.name} is all zeros, since there is no filter (--recipe).")
    warnings += dict.fromkeys(loss for sink in sinks for loss in section.losses(sink))
    done = export.summary(survey, job, [told], gathers, warnings, "stacked")
    return replace(done, warnings=list(dict.fromkeys(done.warnings)))


def stack_times(survey: Survey, work: Work) -> tuple[Axis, list[str]]:
    """The times that the live traces cover, and a warning if some start too far from the rest."""
    reader, source, delays = survey.reader, survey.source, Counter[float]()
    if reader.in_depth:
        raise PiesliceError(IN_DEPTH)
    for columns in survey.headers(work):
        starts, counts = np.unique(columns["delrt"][reader.live(columns)], return_counts=True)
        delays.update(dict(zip((starts / 1000).tolist(), counts.tolist(), strict=True)))
    usual = max(delays, key=delays.__getitem__, default=0.0)
    reach = MOST_LENGTHS * source.length * reader.dt
    near = [start for start in delays if abs(start - usual) <= reach] or [usual]
    count = source.length + round((max(near) - min(near)) / reader.dt)
    warnings = []
    if far := delays.total() - sum(delays[start] for start in near):
        warnings.append(f"{far} traces start long before or after the rest, and miss the stack.")
    return Axis("Time", "s", min(near), reader.dt, count), warnings


@dataclass(frozen=True)
class _Plan:
    """How the budget is shared between the gathers under way and the sums."""

    abreast: int
    batch: int
    """Traces that make a task."""
    bins: int
    """Those whose sums are held at once."""
    waiting: int
    """The outcomes that a cluster may hold."""

    @staticmethod
    def of(
        survey: Survey, filters: Sequence[Filter], length: int, layers: int, threads: int
    ) -> "_Plan":
        """Threads get up to half. A gather is filtered whole, or the budget would show in it."""
        reader, largest = survey.reader, int(survey.index.sizes.max())
        room, bin_bytes = reader.reading.memory * 2**20, 4 * length * (1 + layers)
        batch = traces_per_task(survey, room // _TASKS_IN_BUDGET)
        needs = planner.needs_of(filters, reader.dt, None)
        placed = long_gathers.largest_placement(survey) if needs.of_line else None
        cell_bytes = long_gathers.budget(reader, needs, placed).cell_bytes
        filtering = _SCRATCH + math.ceil(largest * survey.source.length * cell_bytes)
        outcome = (batch + largest) * bin_bytes
        # With sums for fewer bins than a gather has traces, each would be read too many times.
        if (least := filtering + outcome + largest * bin_bytes) > room:
            # The batches grow with the budget, up to their share of it.
            enough = least / (1 - (1 + layers) / _TASKS_IN_BUDGET) / 2**20
            other = ", or filter first (pieslice run) and stack that" * bool(chain.active(filters))
            raise PiesliceError(
                f"This stack needs {math.ceil(enough)} MB, and may use {reader.reading.memory} MB. "
                f"Allow more (--memory){other}."
            )
        thread = filtering + _WAITING * outcome
        abreast = max(1, min(threads, room // 2 // thread))
        left = room - (abreast * thread if abreast > 1 else filtering + outcome)
        return _Plan(abreast, batch, left // bin_bytes, max(threads, room // outcome))


def _ranges(survey: Survey, bins: Bins, plan: _Plan) -> Iterator[tuple[range, list["_Sums"]]]:
    """Each range of bins, and the tasks that fill it. Every gather is in at least one."""
    index, count = survey.index, len(bins.binning.numbers)
    reaching: list[list[int]] = [[] for _ in range(0, count, plan.bins)]
    for n, (first, _, last) in enumerate((bins.spans.clip(0, count - 1) // plan.bins).tolist()):
        for gathers in reaching[first : last + 1]:
            gathers.append(n)
    for start, gathers in zip(range(0, count, plan.bins), reaching, strict=True):
        tasks = [
            _Sums([(int(index.numbers[n]), index.runs(n)) for n in batch])
            for batch in batched(gathers, index.sizes, plan.batch)
        ]
        yield range(start, min(start + plan.bins, count)), tasks


@dataclass(frozen=True, eq=False, kw_only=True)
class _StackJob(Job):
    binning: Binning
    cdps: Array
    velocities: Velocities
    axis: Axis
    agc: float | None

    def part(self, before: Gather, after: Gather, places: Array, work: Work) -> PartialStack | None:
        """What a gather adds. If that is nothing, or not all of it, `work` is told why."""
        layers = [after.samples]
        if self.difference:
            layers.append(chain.difference(before.samples, after.samples))
        try:
            part = partial_stack(
                before, layers, places, self.cdps, self.velocities, self.axis, work, self.agc
            )
        except CancelledError:
            raise
        except PiesliceError as error:
            work.warn(_LEFT_OUT + str(error)[0].lower() + str(error)[1:])
            return None
        if (places[before.live] < 0).any():
            work.warn(_NO_BIN)
        if before._placement.component is not None:
            work.warn(_COMPONENTS)
        if len(part.places) and not part.fold.any():
            work.warn(_ALL_STRETCHED)
            return None
        return part


@dataclass(frozen=True, eq=False)
class _Sums:
    members: list[tuple[int, Runs]]
    """Each gather's number and its traces."""

    def do(self, job: Job, work: Work) -> Outcome:
        own, outcome = cast(_StackJob, job), Outcome()
        for number, traces in self.members:
            _, before, after, columns = filtered_gather(job, number, traces, outcome, work)
            alone, places = Work(1, work.stop), own.binning.places(job.reader.understood(columns))
            if part := own.part(before, after, places, alone):
                outcome.parts.append(part)
            account = outcome.accounts.pop()
            warnings = [*account.warnings, *alone.warnings]
            outcome.accounts.append(replace(account, warnings=warnings))
        outcome.changed = bool(outcome.filtered)
        return outcome


def _description(
    survey: Survey, filters: Sequence[Filter], velocities: Velocities, binning: Binning,
    agc: float | None,
) -> str:  # fmt: skip
    """How the stack was made, for its text header."""
    speeds, statics = [v for *_, v in velocities.rows], survey.reader.reading.statics
    span = " TO ".join(dict.fromkeys(f"{v:.0f}" for v in (min(speeds), max(speeds))))
    lines = [
        f"INPUT: {survey.source.name}",
        f"FILTERS: {', '.join(about(step).name for step in chain.active(filters)) or 'NONE'}",
        f"BINS: {binning.origin}",
        f"NMO: {span} M/S {velocities.name}",
        f"STRETCH MUTE: {STACKED_STRETCH - 1:.0%}",
        f"STATICS OF BYTES 99-102: {statics.upper()}",
        f"AGC BEFORE THE SUM: {f'{agc:g} S' if agc else 'NONE'}",
        "EACH SAMPLE IS THE MEAN OF THE LIVE SAMPLES IN ITS BIN",
        "BYTES: CDP 21-24, FOLD 33-34, X 181-184, Y 185-188",
        *(["BYTES: INLINE 189-192, CROSSLINE 193-196"] if binning.areal else []),
    ]
    return "\n".join(lines)
