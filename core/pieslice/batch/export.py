"""Filter a whole survey into files."""

from collections.abc import Generator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, field
from pathlib import Path

from pieslice.batch import blocks, long_gathers
from pieslice.batch.pilots import Pilots
from pieslice.batch.report import Account, by_gather, findings, report_bytes
from pieslice.batch.tasks import Job, Outcome, Task, tasks_of
from pieslice.batch.time_range import Times, require_times, samples_of
from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.filters.recipe import Recipe
from pieslice.formats.atomic import check_targets, replacing
from pieslice.formats.dasdae import DasdaeSink
from pieslice.formats.fibre import FibreRecord
from pieslice.formats.headers import Dialect
from pieslice.formats.losses import header_losses
from pieslice.formats.read_back import read_back
from pieslice.formats.sinks import Sink, format_of, sink_for
from pieslice.formats.source import RecordLayout
from pieslice.geometry.reading import table_of
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import box_of, reuse_freed_memory
from pieslice.model.errors import NoSpacingError, PiesliceError, SettingError, writing
from pieslice.model.work import Work, named, summed_up
from pieslice.stored.recipes import anchored, load_with_notes, recipe_text
from pieslice.stored.steering import steering_sink
from pieslice.version import __version__


@dataclass(frozen=True, kw_only=True)
class Destination:
    """Where an export goes, and what part of the survey."""

    output: Path
    difference: Path | None = None
    report: Path | None = None
    """A table of what was done to each gather."""
    gathers: Sequence[int] | None = None
    """Places in the file, from 0. None is all."""
    times: Times | None = None
    overwrite: bool = False
    scheduler: str | None = None
    with_recipe: bool = True
    also_read: tuple[Path, ...] = ()
    """Picks and the like, which must not be overwritten either."""

    def __post_init__(self) -> None:
        for path in self.data:
            format_of(path)
        if self.times is not None:
            require_times(self.times)
        if self.report and self.report.suffix.lower() != ".csv":
            raise SettingError(f"The report's name must end in .csv, unlike {self.report.name}.")

    @property
    def data(self) -> list[Path]:
        """The seismic files to write."""
        return [self.output, *([self.difference] if self.difference else [])]

    @property
    def named(self) -> list[Path]:
        """The files that the user asked for."""
        return [*self.data, *([self.report] if self.report else [])]

    @property
    def recipe(self) -> Path:
        """The recipe that is written beside the output."""
        return self.output.with_name(self.output.name + ".recipe.json")

    def in_the_way(self) -> list[Path]:
        """The existing files that it takes the user's word to replace."""
        with suppress(PiesliceError):
            # The recipe of an output that has since been deleted describes nothing.
            if load_with_notes(self.recipe)[1].get("output") == self.output.name:
                return [path for path in self.named if path.exists()]
        with writing(self.output):
            return [path for path in (*self.named, self.recipe) if path.exists()]


@dataclass(frozen=True)
class Exported:
    """What an export has to tell."""

    warnings: list[str]
    findings: list[str]
    """A sentence for each filter that found settings for itself."""
    unfiltered: list[int] = field(default_factory=list)
    """The places, from 0, of gathers with live traces that active filters left unchanged.

    If there are any, the first warning says so.
    """


def export(
    survey: Survey,
    filters: Sequence[Filter],
    to: Destination,
    work: Work,
    dips: Filter | None = None,
) -> Exported:
    """Write the filtered survey, or with `dips` its steering cube.

    Nothing appears under its final name until all is written.
    """
    reader, steps = survey.reader, (*filters, *([dips] if dips else []))
    chain.require_kind(steps, survey.kind)
    if to.report and survey.kind != "gathers":
        raise PiesliceError(
            f"A report has a row for each gather, and {survey.source.name} is a stacked "
            f"{survey.kind}. Leave the report out, or say what the data is (--kind)."
        )
    if dips and to.times is not None:
        raise SettingError("A steering cube must have all the times of its data.")
    count = _trace_count(survey, to.gathers)
    times, clipped = samples_of(survey, to.gathers, to.times)
    targets = free_targets(survey, filters, to)
    if dips:
        sinks = [steering_sink(to.output, survey.source, reader.dt, reader.metres)]
    else:
        sinks = [_sink(path, survey, count, to.gathers, times) for path in to.data]
    tasks = tasks_of(survey, steps, to.gathers, times, work)
    reuse_freed_memory()
    with replacing(targets) as drafts:
        begun = [sink.begin(draft) for sink, draft in zip(sinks, drafts, strict=False)]
        job = Job(
            reader,
            Pilots().settled(survey, tuple(map(anchored, filters)), work),
            times,
            begun[0],
            begun[1] if to.difference else None,
            dips,
            weighs=bool(to.report),
        )
        abreast = 1
        if survey.kind == "gathers" and len(tasks) > 1 and not to.scheduler:
            abreast = long_gathers.abreast(survey, job.filters, work.threads)
        with closing(outcomes(job, tasks, to.scheduler, abreast, work)) as each:
            done = list(each)
        accounts = (account for outcome in done for account in outcome.accounts)
        gathers = by_gather(survey.index, to.gathers, accounts) if survey.kind == "gathers" else {}
        finish(survey, job, Recipe(filters, reader.reading), gathers, to, drafts)
        work.check()
    warnings = clipped + _losses(survey, format_of(to.output), to.gathers, times)
    warnings += dict.fromkeys(
        loss
        for sink in sinks
        for loss in header_losses(sink, survey.source, reader.dt, reader.metres)
    )
    if not blocks.is_local(steps) and len(blocks.plan(survey, steps, box_of(survey.shape))) > 1:
        warnings.append(
            "The cube is past the memory budget, so its spectrum was filtered in overlapping "
            "blocks. That differs slightly from filtering it whole (--memory)."
        )
    return summary(survey, job, done, gathers, warnings)


def free_targets(survey: Survey, filters: Sequence[Filter], to: Destination) -> list[Path]:
    """Every file to write, once it is sure that none is an input, or is to be kept."""
    targets = [*to.named, to.recipe] if to.with_recipe else to.named
    check_targets(targets, [*files_read(survey, filters), *to.also_read])
    if not to.overwrite and (existing := [path for path in to.in_the_way() if path in targets]):
        raise exists(existing[0])
    return targets


def files_read(survey: Survey, filters: Sequence[Filter]) -> list[Path]:
    """The data, its geometry table, and the files that the filters name."""
    return [
        *survey.source.inputs,
        *([table.path] if (table := table_of(survey.reader.reading)) and table.path else []),
        *(Path(name) for step in filters for name in step._files()),
    ]


def exists(path: Path) -> PiesliceError:
    """The refusal to replace a file."""
    return PiesliceError(f"{path} exists. Choose another name, or use --overwrite.")


def finish(
    survey: Survey, job: Job, recipe: Recipe, gathers: Mapping[int, Account], to: Destination,
    drafts: Sequence[Path], **notes: object,
) -> None:  # fmt: skip
    """End and check the seismic files, and write the report and the recipe into their `drafts`."""
    for sink in filter(None, (job.output, job.difference)):
        sink.finish()
        read_back(sink)
    if to.report:
        with writing(to.report):
            rows = report_bytes(gathers, recipe.filters, job.reader.reading.bad_values)
            drafts[len(to.data)].write_bytes(rows)
    if to.with_recipe:
        names = {"input": survey.source.name, "output": to.output.name, "pieslice": __version__}
        with writing(to.recipe):
            drafts[-1].write_bytes(recipe_text(recipe, **names, **notes).encode())


def summary(
    survey: Survey, job: Job, done: Sequence[Outcome], gathers: Mapping[int, Account],
    more: Sequence[str], fate: str = "written",
) -> Exported:  # fmt: skip
    """What the survey and the tasks have to tell, and `more`. The gathers met this `fate`."""
    warnings = [*survey.warnings, *_told(survey, job, done, gathers), *more]
    if unfiltered := _unfiltered(job, done, gathers):
        first = _unfiltered_warning(unfiltered, len(survey.index) > 1, warnings, fate)
        warnings = [first, *(warning for warning in warnings if warning != first)]
    return Exported(warnings, findings(gathers, job.filters), unfiltered)


def _unfiltered(job: Job, done: Sequence[Outcome], gathers: Mapping[int, Account]) -> list[int]:
    if not chain.active(job.filters):
        return []
    same = {n for one in done for n in one.live} - {n for one in done for n in one.filtered}
    return [place - 1 for place, account in gathers.items() if account.number in same]


def _unfiltered_warning(
    places: Sequence[int], several: bool, told: Sequence[str], fate: str
) -> str:
    """One that is `told` already, if it says as much of just these gathers; or else a new one."""
    where = f" ({named(place + 1 for place in places)})" if several else ""
    own = (w for w in told if w.endswith(where) and ("unfiltered" in w or "unchanged" in w))
    if warning := next(own, ""):
        return warning
    if not several and chain.NOTHING_FILTERED in told:
        return chain.NOTHING_FILTERED
    count = "One gather was" if len(places) == 1 else f"{len(places)} gathers were"
    return f"{count} {fate} unfiltered: the filters changed nothing there.{where}"


def _sink(
    path: Path, survey: Survey, count: int, gathers: Sequence[int] | None, times: slice
) -> Sink:
    reader, source = survey.reader, survey.source
    if format_of(path) != "DASDAE":
        return sink_for(
            path, source, count, None if reader.own_intervals else reader.dt, reader.metres, times
        )
    if survey.kind != "gathers" or len(gathers or survey.index) > 1:
        raise PiesliceError(
            f"{path.name} can hold one record only. Choose one gather (--gathers), or write SEG-Y, "
            "SU or .npy."
        )
    gather, x = survey.gather(gathers[0] if gathers else 0, slice(1)), None
    if (reader.reading.dx or not isinstance(source, FibreRecord)) and (x := gather.x) is None:
        raise NoSpacingError
    plain = RecordLayout(times.stop - times.start, dialect=Dialect("<", size=0))
    return DasdaeSink(
        path, plain, count, source=source, dt=gather.dt, x=x, t0=gather.t0, skipped=times.start
    )


def _losses(survey: Survey, kind: str, gathers: Sequence[int] | None, times: slice) -> list[str]:
    """What was read, and cannot be said in the output's format."""
    source, losses = survey.source, []
    if kind == "DASDAE" and survey.kind == "gathers":
        for place in gathers or [0]:
            columns = survey.reader.columns(survey.index.traces(place))
            if len(set(columns["delrt"][survey.reader.live(columns)].tolist())) > 1:
                losses.append("An .h5 file has one delay for all traces, and gets their earliest.")
    if isinstance(source, FibreRecord) and kind != "DASDAE":
        lost = "axes, times or attributes" if kind == "NumPy" else "absolute times or attributes"
        losses.append(f"{kind} has no place for the record's {lost}. An .h5 file keeps them.")
    elif kind == "NumPy" and times.start:
        losses.append("NumPy has no place for the time at which the range starts.")
    elif kind == "SEG-Y" and source.dx and source.x is None and survey.kind == "gathers":
        losses.append(f"SEG-Y has no word for a spacing: read it with --dx {source.dx:g}.")
    return losses


def _trace_count(survey: Survey, gathers: Sequence[int] | None) -> int:
    if gathers is None:
        return survey.source.count
    total = len(survey.index)
    if (
        not gathers
        or len(set(gathers)) < len(gathers)
        or not 0 <= min(gathers) <= max(gathers) < total
    ):
        raise SettingError(f"The gathers must be some of the file's {total}, each named once.")
    return int(survey.index.sizes[list(gathers)].sum())


def outcomes(
    job: Job, tasks: Sequence[Task], scheduler: str | None, abreast: int, work: Work,
    waiting: int | None = None,
) -> Generator[Outcome, None, None]:  # fmt: skip
    """Those of the tasks, in order: from a cluster, or from so many threads `abreast`.

    A cluster keeps no more than so many `waiting`, if they are large.
    """
    if scheduler:
        from pieslice.batch.cluster import on_cluster

        yield from on_cluster(job, tasks, scheduler, work, waiting)
        return
    if abreast == 1:  # One at a time, to keep the budget, with the threads inside each.
        for number, task in enumerate(tasks):
            work.check()
            yield task.do(job, work.part(number, len(tasks)))
            work.report(number + 1, len(tasks))
        return
    each = Work(abreast, work.stop).each(lambda task: task.do(job, Work(1, work.stop)), tasks)
    with closing(each):
        for number, outcome in enumerate(each, 1):
            work.report(number, len(tasks))
            yield outcome


def _told(
    survey: Survey, job: Job, done: Sequence[Outcome], gathers: Mapping[int, Account]
) -> list[str]:
    """The warnings of all tasks, after the count of their bad values. Each names its gathers."""
    several = survey.kind == "gathers" and len(survey.index) > 1
    cases: list[tuple[str, int | None]] = [(w, None) for outcome in done for w in outcome.warnings]
    for place, account in gathers.items():
        cases += [(warning, place if several else None) for warning in account.warnings]
    told = summed_up(cases)
    if chain.active(job.filters) and not job.dips and not any(o.changed for o in done):
        told.append(chain.NOTHING_FILTERED)
    policy = job.reader.reading.bad_values
    spoilt = {place: one.bad_values for place, one in gathers.items() if one.bad_values}
    if bad := sum(outcome.bad_values for outcome in done) + sum(spoilt.values()):
        where = f" ({named(spoilt)})" if several and spoilt else ""
        told.insert(0, chain.bad_values_warning(bad, policy) + where)
    return told
