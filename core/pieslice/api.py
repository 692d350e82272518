"""The functions of the public interface."""

import math
import warnings
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from pieslice.batch import stacking, velocity_analysis
from pieslice.batch.export import Destination
from pieslice.batch.export import export as export_survey
from pieslice.filters import chain
from pieslice.filters.base import Filter, about, spread_of
from pieslice.filters.fk import velocity
from pieslice.filters.fk.filter import FK
from pieslice.filters.fk.spectra import Spectra, fk_spectra, whole_transform
from pieslice.filters.fk.suggest import propose
from pieslice.filters.fk.velocity import VelocityImage
from pieslice.filters.moveout.flattening import Nmo
from pieslice.filters.poststack.fk3d import FK3D
from pieslice.filters.recipe import Recipe, as_filters
from pieslice.formats.opening import Paths
from pieslice.geometry.reading import Reading
from pieslice.geometry.survey import Survey, source_for, survey_of
from pieslice.model.arrays import box_of
from pieslice.model.axes import delay_of
from pieslice.model.block import Block
from pieslice.model.data import Cube, Gather
from pieslice.model.errors import PiesliceError, SettingError
from pieslice.model.labelled import Labelled
from pieslice.model.work import Work, thread_count
from pieslice.stored import picks
from pieslice.stored.steering import read_dips

_TOO_FEW = "The gather has too few live traces for a spectrum. Give a larger one."


@dataclass(frozen=True, eq=False)
class Result:
    """Float32 arrays of the input's shape and kind, which add up to it."""

    output: Any
    difference: Any
    warnings: tuple[str, ...]


def apply(
    filters: Filter | Sequence[Filter],
    data: Gather | Cube | ArrayLike,
    *,
    dt: float | None = None,
    dx: float | None = None,
    bad_values: Literal["fix", "notify", "continue"] = "fix",
    threads: int | None = None,
) -> Result:
    """Run one filter, or a chain of them, on data in memory.

    A plain array needs its sample interval `dt` in seconds, and for the F-K filter its trace
    spacing `dx` in metres. It is traces × samples, or inlines × crosslines × samples.
    A DASCore patch or an xarray array brings its own axes, in any order, and the result holds
    two of its kind. Masked samples count as bad values, and are masked in the result.

    Examples
    --------
    >>> traces = np.random.default_rng(0).standard_normal((48, 500))
    >>> result = apply(FK(v1=100, v2=1300, f1=0, f2=60), traces, dt=0.002, dx=5)
    >>> np.allclose(result.output + result.difference, traces, atol=1e-5)
    True
    """
    steps, policy = as_filters(filters), Reading(bad_values=bad_values).bad_values
    if isinstance(data, Gather | Cube):
        if dt is not None or dx is not None:
            raise SettingError(
                "A Gather or Cube has its own dt and dx. Give them only with an array."
            )
        return _applied(steps, data, data.samples.shape, policy, threads)
    labelled, t0 = Labelled.of(data), 0.0
    of_time = labelled.doubts(dt) if labelled else []
    if labelled:
        data, times = labelled.samples, labelled.times(dt)
        dt, t0 = times.step, delay_of(times.start)
    if dt is None:
        raise SettingError("An array needs its sample interval: give dt, in seconds.")
    stacked = np.ndim(data) == 3 or any("gathers" not in about(step).kinds for step in steps)
    own = (Cube if stacked else Gather)(data, dt=dt, dx=dx, t0=t0)
    own, doubts = _placed(own, labelled, dx) if labelled else (own, [])
    if labelled and isinstance(own, Cube) and any(map(_uses_dy, chain.active(steps))):
        doubts += _dy_doubts(own, labelled)
    result = _applied(steps, own, np.shape(data), policy, threads)
    both: list[Any] = [result.output, result.difference]
    if labelled:
        both = [labelled.like(values) for values in both]
    elif isinstance(data, np.ma.MaskedArray):
        both = [np.ma.array(values, mask=np.ma.getmaskarray(data).copy()) for values in both]
    return Result(both[0], both[1], (*of_time, *doubts, *result.warnings))


def _placed(
    data: Gather | Cube, labelled: Labelled, dx: float | None
) -> tuple[Gather | Cube, list[str]]:
    """`data`, at the positions that its array has, and the warnings about them."""
    axes = labelled.axes[:-1]
    found = [labelled.positions(number, dx) for number in range(len(axes))]
    if isinstance(data, Cube):
        doubts = [
            f"The axis {axis.name} {steps.flaw}. It is filtered as if it were even."
            for axis, (_, steps) in zip(axes, found, strict=True)
            if steps.flaw
        ]
        dy, dx = found[0][1].step, found[-1][1].step
        return Cube(data.samples, dt=data.dt, t0=data.t0, dx=dx, dy=dy), doubts
    gather = Gather(data.samples, dt=data.dt, t0=data.t0, x=found[0][0])
    if dx is not None or not axes[0].from_source:
        gather._placement = replace(gather._placement, distance=None, sided=False)
    return gather, []


def _uses_dy(step: Filter) -> bool:
    if isinstance(step, FK3D):
        return step.velocity is not None
    return isinstance(step, FK) and step.along == "crossline"


def _dy_doubts(cube: Cube, labelled: Labelled) -> list[str]:
    """A warning, if the distance between inlines is not the array's own."""
    axis = labelled.axes[0]
    if cube.dy is None or math.isclose(cube.dy, axis.positions()[1].step or 0):
        return []
    return [
        f"The distance between inlines is taken as {cube.dy:g} m, the spacing along them. To "
        f"change that, give the axis {axis.name} positions in metres and no dx, or a Cube with dy."
    ]


def _applied(
    steps: Sequence[Filter],
    data: Gather | Cube,
    shape: tuple[int, ...],
    policy: str,
    threads: int | None,
) -> Result:
    kind = "gathers" if isinstance(data, Gather) else "cube" if len(data.samples) > 1 else "section"
    chain.require_kind(steps, kind)
    work = Work(thread_count(threads))
    raw = data if isinstance(data, Gather) else Block(data)
    if isinstance(raw, Block):
        raw.read_dips = read_dips
    before = chain.mended(raw, policy)
    after = chain.with_bad_values(chain.through(steps, before, work).samples, data.samples, policy)
    if before is not raw:
        work.warn(chain.bad_values_warning(chain.count_bad(data.samples, data.live), policy))
    if chain.active(steps) and not data.live.any():
        work.warn(chain.NOTHING_FILTERED)
    removed = chain.difference(before.samples, after)
    return Result(np.array(after).reshape(shape), removed.reshape(shape), tuple(work.warnings))


def spectra(fk: FK, gather: Gather) -> Spectra:
    """The F-K spectrum of a gather as `fk` sees it, and what its mute leaves."""
    flat = fk._flat(chain.prepared(gather, "fix", Work()), Work())
    transform = whole_transform(fk, flat.gather, Work())
    if transform is None:
        raise PiesliceError(_TOO_FEW)
    return fk_spectra(fk, transform)


def velocity_image(
    gather: Gather,
    *,
    velocities: ArrayLike | None = None,
    fmin: float = 0,
    fmax: float = 125,
) -> VelocityImage:
    """The dispersion image of a shot, from `fmin` to `fmax` hertz, by the phase-shift method.

    `velocities` are in m/s; by default they run to well past the noise. The traces are
    normalised at each frequency, and stand at their true positions.

    Examples
    --------
    >>> x, t = np.arange(5.0, 125, 5)[:, None], 0.002 * np.arange(500)
    >>> wave = np.exp(-(((t - 0.1 - x / 200) / 0.01) ** 2))
    >>> image = velocity_image(Gather(wave, dt=0.002, x=x[:, 0]), velocities=[150, 200, 250])
    >>> float(image.v[image.amplitude.mean(axis=1).argmax()])
    200.0
    """
    band, work = FK(fmin=fmin, fmax=fmax), Work(thread_count(None))
    gather = chain.prepared(gather, "fix", work)
    if not (spread := spread_of(gather, work)):
        raise PiesliceError(_TOO_FEW)
    if band.fmin >= (nyquist := 0.5 / gather.dt):
        raise SettingError(f"fmin must lie below the Nyquist frequency, {nyquist:g} Hz.")
    cone = velocity.cone_in(gather)
    if velocities is None:
        velocities = velocity.velocities_for(cone, spread.dx, min(band.fmax, nyquist))
    return velocity.image_of(gather, cone, (fmin, fmax), velocity.checked(velocities), work)


def suggest(gather: Gather) -> FK | None:
    """A filter whose fan covers the gather's slow linear noise; None where there is none."""
    return propose(chain.prepared(gather, "fix", Work()), FK(), Work())


def save_picks(fk: FK, path: str | PathLike[str]) -> None:
    """Write the polygons, control fans and region of `fk` to a `.corr` file."""
    picks.save(fk, Path(path))


def load_picks(path: str | PathLike[str], onto: FK | None = None) -> FK:
    """`onto`, or else a default `FK`, with the picks of a `.corr` file in place of its own.

    The file may also be two columns of text, k then f, with a blank line between polygons.
    """
    return picks.load(Path(path), onto or FK())


class SeismicFile:
    """A seismic file, fibre record or array; or several, as one line or one record.

    Only headers are read until a gather or the cube is asked for. Nothing needs closing.
    """

    def __init__(self, paths: Paths, reading: Reading | None = None) -> None:
        reading = reading or Reading()
        self._survey = survey = survey_of(source_for(paths, reading), reading, Work())
        self.kind: Literal["gathers", "section", "cube"] = survey.kind
        self.traces: int = survey.source.count
        self.samples: int = survey.source.length
        self.dt: float = survey.reader.dt
        self.gathers: int = len(survey.index) if survey.kind == "gathers" else 0
        self.warnings: tuple[str, ...] = survey.warnings

    def gather(self, index: int = 0) -> Gather:
        """One gather, with its traces in file order. `index` counts from 0."""
        if not 0 <= index < len(self._survey.index):
            raise SettingError(f"The index must be from 0 to {self.gathers - 1}, not {index}.")
        return self._survey.gather(index)

    def cube(self) -> Cube:
        """All of a stacked cube or section."""
        all_ = self._survey.reader.block(self._survey.extent(box_of(self._survey.shape)))
        return Cube(all_.samples, dt=all_.dt, dx=all_.dx, dy=all_.dy, t0=all_.t0, live=all_.live)


def export(
    recipe: Recipe | Filter | Sequence[Filter],
    source: Paths,
    target: str | PathLike[str],
    *,
    difference: str | PathLike[str] | None = None,
    report: str | PathLike[str] | None = None,
    times: tuple[float, float] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> tuple[str, ...]:
    """Filter a whole file into `target`, whose ending picks the format, and return the warnings.

    `progress` is called with the share that is done; an exception from it stops the export.
    The recipe is written beside the output. `report` names a CSV file, which gets a row for each
    gather: the share that was removed, what the filters found, and their warnings. With `times`,
    only the samples from the first up to the second are written; both are in seconds.
    """
    recipe = _as_recipe(recipe)
    to = Destination(
        output=Path(target),
        difference=None if difference is None else Path(difference),
        report=None if report is None else Path(report),
        times=times,
        overwrite=overwrite,
        scheduler=scheduler,
    )
    survey, work = _opened(source, recipe, threads, progress)
    return tuple(export_survey(survey, recipe.filters, to, work).warnings)


def stack(
    recipe: Recipe | Filter | Sequence[Filter],
    source: Paths,
    target: str | PathLike[str],
    *,
    nmo: Nmo = None,
    agc: float | None = None,
    difference: str | PathLike[str] | None = None,
    report: str | PathLike[str] | None = None,
    overwrite: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Callable[[float], None] | None = None,
) -> tuple[str, ...]:
    """Filter a file's gathers, write their common-midpoint stack, and return the warnings.

    `recipe` may be `[]`, for no filter. `nmo` is one speed in m/s, a table's file, or rows of
    ([cdp,] seconds, m/s); by default the recipe's `velocities`. `agc` is the window, in seconds, of
    a gain control on each trace before it is added. `difference` gets the stack of what the
    filters removed. The rest is as for `export`.
    """
    recipe = _as_recipe(recipe)
    velocities = stacking.velocities_for(recipe, nmo)
    to = Destination(
        output=Path(target),
        difference=None if difference is None else Path(difference),
        report=None if report is None else Path(report),
        overwrite=overwrite,
        scheduler=scheduler,
    )
    survey, work = _opened(source, recipe, threads, progress)
    return tuple(stacking.stack(survey, recipe.filters, velocities, to, work, agc).warnings)


def find_velocities(
    source: Paths,
    recipe: Recipe | Filter | Sequence[Filter] = (),
    *,
    threads: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> list[tuple[float, ...]]:
    """The stacking velocities of a file's gathers, found by semblance after any filters.

    They are rows of (seconds, m/s), or of (cdp, seconds, m/s) where they change along the line,
    as any `nmo` takes them. A doubt about them is given as a `UserWarning`.
    """
    recipe = _as_recipe(recipe)
    survey, work = _opened(source, recipe, threads, progress)
    found = velocity_analysis.find_velocities(survey, work, recipe.filters)
    for warning in dict.fromkeys([*survey.warnings, *work.warnings]):
        warnings.warn(warning, stacklevel=2)
    return [(t, v) if cdp is None else (cdp, t, v) for cdp, t, v in found.rows]


def _as_recipe(given: Recipe | Filter | Sequence[Filter]) -> Recipe:
    return given if isinstance(given, Recipe) else Recipe(as_filters(given))


def _opened(
    source: Paths, recipe: Recipe, threads: int | None, progress: Callable[[float], None] | None
) -> tuple[Survey, Work]:
    work = Work(thread_count(threads))
    survey = survey_of(source_for(source, recipe.reading), recipe.reading, work)
    if progress:
        work.progress = lambda done, total: progress(done / total)
    return survey, work
