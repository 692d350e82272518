"""The commands that write files."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from pieslice import Filter, PiesliceError, Reading, Recipe, SettingError, load_recipe
from pieslice.batch import stacking
from pieslice.batch.export import Destination, Exported, exists, export, files_read
from pieslice.batch.velocity_analysis import find_velocities
from pieslice.examples import EXAMPLES, VELOCITIES
from pieslice.examples import example as example_source
from pieslice.filters.base import about
from pieslice.filters.moveout.table import table_text
from pieslice.filters.registry import STEERING, view_of
from pieslice.filters.zones.shapes import FAN_LIMITS
from pieslice.formats.atomic import check_targets, write_text
from pieslice.formats.extra import import_leanly
from pieslice.geometry.survey import Survey, source_for, survey_of
from pieslice.model.errors import writing
from pieslice.model.settings import applies, specs, values_of
from pieslice.model.work import Work, thread_count
from pieslice.stored import picks
from pieslice_app.cli.flags import flag_of, given


def reading_of(arguments: Namespace, base: Reading | None = None) -> Reading:
    """How to read the input: the flags, over what a recipe says."""
    return replace(base or Reading(), **given(arguments, Reading))


def warn(warnings: Iterable[str]) -> None:
    """Print warnings on standard error."""
    for warning in warnings:
        print(f"pieslice: warning: {warning}", file=sys.stderr)


def convert(arguments: Namespace) -> None:
    """`pieslice convert`."""
    _export(arguments, (), reading_of(arguments))


def one_filter(kind: type[Filter], arguments: Namespace) -> None:
    """`pieslice fk`, and every other command that is a filter."""
    values = given(arguments, kind)
    if len(clash := [f"--{name}" for name in about(kind).either if name in values]) > 1:
        raise SettingError(f"Give {' or '.join(clash)}, not both.")
    step, reading = kind(**values), reading_of(arguments)
    if view_of(step).has_zone:
        read = tuple(path for path in (arguments.picks, arguments.protect) if path)
        _export(arguments, [_with_picks(step, arguments, values)], reading, read)
    else:
        _export(arguments, [step], reading)


def _with_picks(step: Filter, arguments: Namespace, flags: dict[str, Any]) -> Filter:
    if arguments.picks:
        if clash := sorted(flags.keys() & FAN_LIMITS):
            raise SettingError(
                f"--picks takes the place of the fan. Give it or --{clash[0]}, not both."
            )
        step = replace(picks.load(arguments.picks, step), **flags)  # A flag wins over the file.
    picked = picks.picks_of(step)
    if arguments.picks and not (picked.polygons or picked.fans):
        raise PiesliceError(
            f"{arguments.picks.name} holds no mute polygon and no fan. "
            "For its protect polygons, use --protect."
        )
    unused = [s for name, s in specs(type(step)).items() if name in flags and not applies(step, s)]
    # --symmetric does no harm to a fan that is so anyway.
    if unused and not (picked.mode == "fan" and values_of(step)["side"] == "symmetric"):
        raise SettingError(
            f"{flag_of(unused[0])} does not apply to a {picked.mode}. "
            "A fan takes --side and --wrap-aliased, and polygons take --symmetric."
        )
    return picks.load_protection(arguments.protect, step) if arguments.protect else step


def dips(arguments: Namespace) -> None:
    """`pieslice dips`."""
    _export(arguments, (), reading_of(arguments), steering=STEERING(**given(arguments, STEERING)))


def run(arguments: Namespace) -> None:
    """`pieslice run`."""
    recipe = load_recipe(arguments.recipe)
    _export(arguments, recipe.filters, reading_of(arguments, recipe.reading))


def velocities(arguments: Namespace) -> None:
    """`pieslice velocities`."""
    recipe, target = _recipe(arguments), arguments.output
    if target.suffix.lower() != ".csv":
        raise SettingError(f"The table's name must end in .csv, unlike {target.name}.")
    survey, work = _survey(arguments, recipe.reading)
    check_targets([target], files_read(survey, recipe.filters))
    if target.exists() and not arguments.overwrite:
        raise exists(target)
    with _progress(work, "Analysing"):
        found = find_velocities(survey, work, recipe.filters)
    write_text(target, table_text(found.rows))
    warn(dict.fromkeys([*survey.warnings, *work.warnings]))


def stack(arguments: Namespace) -> None:
    """`pieslice stack`."""
    recipe, to = _recipe(arguments), _destination(arguments)
    nmo = stacking.velocities_for(recipe, arguments.nmo)
    agc = stacking.Stacking(**given(arguments, stacking.Stacking)).agc
    survey, work = _survey(arguments, recipe.reading)
    with _progress(work, "Stacking"):
        exported = stacking.stack(survey, recipe.filters, nmo, to, work, agc)
    _tell(exported)


def _recipe(arguments: Namespace) -> Recipe:
    """That of --recipe, or an empty one, with the flags over its reading."""
    recipe = load_recipe(arguments.recipe) if arguments.recipe else Recipe()
    return replace(recipe, reading=reading_of(arguments, recipe.reading))


def example(arguments: Namespace) -> None:
    """`pieslice example`."""
    with writing(arguments.folder):
        arguments.folder.mkdir(parents=True, exist_ok=True)
    for name in EXAMPLES:
        to = Destination(
            output=arguments.folder / f"{name}.sgy",
            overwrite=arguments.overwrite,
            with_recipe=False,
        )
        export(survey_of(example_source(name), Reading(), Work()), (), to, Work())
        print(to.output)
    for name, rows in VELOCITIES.items():
        table = arguments.folder / f"{name}.velocities.csv"
        if table.exists() and not arguments.overwrite:
            raise PiesliceError(f"{table} exists. Choose another folder, or use --overwrite.")
        write_text(table, table_text([(None, t, v) for t, v in rows]))
        print(table)


def _export(
    arguments: Namespace,
    filters: Sequence[Filter],
    reading: Reading,
    also_read: tuple[Path, ...] = (),
    steering: Filter | None = None,
) -> None:
    to = replace(_destination(arguments), also_read=also_read, with_recipe=steering is None)
    survey, work = _survey(arguments, reading)
    with _progress(work, "Writing"):
        exported = export(survey, filters, to, work, steering)
    _tell(exported)


def _destination(arguments: Namespace) -> Destination:
    return Destination(
        output=arguments.output,
        difference=arguments.difference,
        report=arguments.report,
        gathers=arguments.gathers,
        times=arguments.times,
        overwrite=arguments.overwrite,
        scheduler=arguments.scheduler,
    )


def _survey(arguments: Namespace, reading: Reading) -> tuple[Survey, Work]:
    work = Work(thread_count(arguments.threads))
    import_leanly()
    with _progress(work, "Indexing"):
        return survey_of(source_for(arguments.inputs, reading), reading, work), work


def _tell(exported: Exported) -> None:
    warn(exported.warnings)
    for finding in exported.findings:
        print(finding)


@contextmanager
def _progress(work: Work, label: str) -> Iterator[None]:
    """Show a bar for work that takes a while, if there is a terminal to show it on."""
    if not (sys.stderr and sys.stderr.isatty()):
        yield
        return
    from tqdm import tqdm

    shape = "{l_bar}{bar}| {elapsed}, {remaining} left"
    with tqdm(desc=label, total=1000, delay=0.5, leave=False, bar_format=shape) as bar:
        work.progress = lambda done, total: bar.update(max(0, int(1000 * done / total) - bar.n))
        yield
