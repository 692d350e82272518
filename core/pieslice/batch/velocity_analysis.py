"""Velocity analysis along a line: the semblance at one place, and the velocities that it gives.

The work is bounded whatever the size of the file, and its result is the same on any threads.
"""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from pieslice.batch.pilots import Pilots, affordable, pilot_places
from pieslice.batch.supergathers import (
    FEWEST_GATHERS,
    Allowance,
    prepared,
    read_supergathers,
    spread_out,
)
from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.filters.moveout import scan
from pieslice.filters.moveout.flattening import offsets_for_moveout
from pieslice.filters.moveout.picking import KNOTS, Function
from pieslice.filters.moveout.scan import Supergather
from pieslice.filters.moveout.stations import (
    FINE_STEP,
    NOTICEABLE,
    PLAIN,
    Limits,
    Stations,
    velocity_limits,
)
from pieslice.filters.moveout.velocities import Velocities
from pieslice.geometry.midpoints import Bins, bins_of
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array, read_only, rounded
from pieslice.model.errors import CancelledError, PiesliceError
from pieslice.model.pictures import Axis
from pieslice.model.work import Work

_MOST_STATIONS, _ROUGH_STATIONS = 9, 3
"""For the picks, few enough to edit by hand; and for the range of velocities."""
_STATION_TRACES, _PANE_TRACES = 384, 256
"""About eight bins of full fold, and five."""
_LINE_SAMPLES, _PANE_SAMPLES = 2**26, 2**23
"""At most so many are read: 256 MB for the picks, and 32 MB for one pane. Large gathers
make fewer stations."""
_PANE_GATHERS = 24
"""More would slow a step along the line, and add little to the offsets that it shows."""
_PANE_VELOCITIES = 160
"""As a rule they are then about 1 % apart."""
_PANES_KEPT = 32
"""Each is a few hundred kilobytes."""
_LEAST_RISE = 1.1
"""From the first pick to the last. In rock they rise by more; in a water layer not at all."""
_REMEDY = "Pick them by hand, or give a table or one speed (--nmo)."


@dataclass(frozen=True, eq=False)
class Semblance:
    """The velocity spectrum at one place."""

    values: Array
    """Velocities × times, from 0 to 1."""
    velocities: Axis
    times: Axis
    cdp: int | None
    """None where the survey has no bins."""


def semblance_at(survey: Survey, place: int, work: Work) -> Semblance:
    """That of a supergather round the middle of the gather at index `place`."""
    line = _line_of(survey, work)
    if (pane := line.panes.get(place)) is None:

        def read(stations: Sequence[int], gathers: int) -> list[Supergather]:
            allowed = Allowance(_PANE_TRACES, min(affordable(survey, _PANE_SAMPLES), gathers))
            found = read_supergathers(survey, line.bins, stations, allowed, line.times, (), work)
            return list(found.values())

        if line.limits is None:
            places = spread_out(survey, line.bins, _ROUGH_STATIONS)
            rough = read(places, FEWEST_GATHERS) or read([line.model], 1)
            line.limits = velocity_limits(_with_moveout(rough), line.times, work)
        trials, cells = np.linspace(*line.limits, _PANE_VELOCITIES), scan.cells_of(line.times)
        values = np.zeros((len(trials), cells.count), np.float32)
        for gather in read([place], _PANE_GATHERS):
            values = scan.semblance(gather, trials, line.times, work)
        axis = Axis.of("Velocity", "m/s", trials)
        pane = Semblance(read_only(values), axis, cells, _cdp(survey, line.bins, place))
        line.panes = dict([*list(line.panes.items())[1 - _PANES_KEPT :], (place, pane)])
    return pane


def find_velocities(survey: Survey, work: Work, filters: Sequence[Filter] = ()) -> Velocities:
    """Those that stack the primaries best, after `filters`."""
    line = _line_of(survey, work)
    chain.require_kind(filters, survey.kind)
    filters = Pilots().settled(survey, filters, work)
    readable = affordable(survey, _LINE_SAMPLES)
    places = spread_out(survey, line.bins, min(-(-readable // FEWEST_GATHERS), _MOST_STATIONS))
    allowed = Allowance(_STATION_TRACES, readable // len(places))
    read = read_supergathers(
        survey, line.bins, places, allowed, line.times, filters, work.part(0, 2)
    )
    gathers = _with_moveout(list(read.values()))
    step = -(-len(gathers) // _ROUGH_STATIONS)
    limits = velocity_limits(gathers[step // 2 :: step], line.times, work)
    stations = Stations.scanned(gathers, limits, FINE_STEP, line.times, work)
    if stations.evidence < NOTICEABLE:
        raise PiesliceError(
            f"The semblance of {survey.source.name} shows no reflections from {limits[0]:g} to "
            f"{limits[1]:g} m/s, so no velocities can be found. {_REMEDY}"
        )
    if stations.evidence < PLAIN:
        work.warn("The reflections are faint, so the velocities are in doubt. Check the semblance.")
    if line.bins and (separate := stations.separate(work)):
        functions = dict(zip((_cdp(survey, line.bins, n) for n in read), separate, strict=True))
    else:
        functions = {None: stations.common()}
    if any(one.velocities[-1] < _LEAST_RISE * one.velocities[0] for one in functions.values()):
        work.warn(
            "The velocities hardly rise with time, so they may be those of multiples or of other "
            "noise. Check the semblance."
        )
    work.report(1, 1)
    rows = [(cdp, t, v) for cdp, function in functions.items() for t, v in _picks(function)]
    return replace(Velocities.of(rows), name="found")


def _picks(function: Function) -> list[tuple[float, float]]:
    """Rounded as a person would write them."""
    picks = zip(function.times, function.velocities, strict=True)
    return list({rounded(t, 4): rounded(v, 4) for t, v in picks}.items())


def _cdp(survey: Survey, bins: Bins | None, place: int) -> int | None:
    return bins.cdp_of(int(survey.index.numbers[place])) if bins else None


def _with_moveout(gathers: list[Supergather]) -> list[Supergather]:
    if not any(np.ptp(gather.distance) for gather in gathers):
        raise PiesliceError(
            "Velocities are found from live traces at several offsets, and these gathers have "
            f"none. {_REMEDY}"
        )
    return gathers


@dataclass(eq=False)
class _Line:
    """What is remembered of a survey. Threads may race to fill it in, with the same values."""

    bins: Bins | None
    model: int
    """The live gather whose band fixes the `times` of the scan."""
    times: Axis
    warnings: list[str]
    limits: Limits | None = None
    """Of the panes."""
    panes: dict[int, Semblance] = field(default_factory=dict)


_lines: WeakKeyDictionary[Survey, _Line] = WeakKeyDictionary()
_lock = threading.Lock()


def _line_of(survey: Survey, work: Work) -> _Line:
    work.check()
    with _lock:
        line = _lines.get(survey)
    if line is None:
        line = _new_line(survey, replace(work, warnings=[]))
        with _lock:
            _lines[survey] = line
    for warning in line.warnings:
        work.warn(warning)
    return line


def _new_line(survey: Survey, work: Work) -> _Line:
    for place in sorted(pilot_places(survey), key=lambda n: abs(n - len(survey.index) // 2)):
        if (gather := prepared(survey, place, work)).live.any():
            break
    else:
        raise PiesliceError(f"No live traces were found in {survey.source.name}. {_REMEDY}")
    offsets_for_moveout(gather, work)
    times = scan.scan_times(gather)
    if scan.cells_of(times).count <= KNOTS:
        raise PiesliceError(f"The traces end too soon after the shot to give velocities. {_REMEDY}")
    try:
        bins = bins_of(survey, work) if survey.complete else None
    except CancelledError:
        raise
    except PiesliceError:
        bins = None
        work.warn("The traces have no midpoint bins, so each gather's semblance is its own.")
    return _Line(bins, place, times, work.warnings)
