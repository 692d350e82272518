"""Read supergathers: the traces of the bins round some gathers' middles, in any sort order.

They come from a bounded number of gathers, which the file alone fixes.
"""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from pieslice.batch.pilots import middles_of
from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.filters.moveout.flattening import offsets_for_moveout
from pieslice.filters.moveout.scan import Supergather
from pieslice.geometry.midpoints import Bins
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.pictures import Axis
from pieslice.model.work import Work, kind_of

FEWEST_GATHERS = 8
"""Fewer shots give a bin too few offsets to show a hyperbola."""
_Members = list[tuple[int, Array, Array]]
"""For each gather that has some: its index, the rows of those traces, and their bins."""


@dataclass(frozen=True)
class Allowance:
    """For one supergather."""

    traces: int
    """About so many are in it."""
    gathers: int
    """At most so many are read for it."""


def spread_out(survey: Survey, bins: Bins | None, most: int) -> list[int]:
    """The gathers in the middles of equal parts of the line, in order, no two at one CDP."""
    middles = bins.spans[:, 1] if bins else np.arange(len(survey.index))
    places = np.unique(middles, return_index=True)[1]
    return places[middles_of(len(places), most)].tolist()


def prepared(survey: Survey, place: int, work: Work) -> Gather:
    """A gather as a filter would get it, cut short if it is very long."""
    return chain.prepared(survey.opening_samples(place), "fix", work)


def read_supergathers(
    survey: Survey, bins: Bins | None, stations: Sequence[int], allowed: Allowance, times: Axis,
    filters: Sequence[Filter], work: Work,
) -> dict[int, Supergather]:  # fmt: skip
    """By their `stations`, which are gathers; none where no trace is live. They share no bin.

    With no `bins`, or too few shots, each is its station's gather alone. `filters` are settled.
    """
    wanted = defaultdict(list)
    for station, members in zip(stations, _members(survey, bins, stations, allowed), strict=True):
        for place, rows, places in members:
            wanted[place].append((station, rows, places))

    def read(place: int) -> tuple[list[tuple[int, Supergather]], list[str]]:
        alone = Work(1, work.stop)
        gather = prepared(survey, place, alone)
        if not gather.live.any():
            return [], []
        offsets_for_moveout(gather, alone)
        gather = chain.through(filters, gather, alone)
        return [
            (station, Supergather.of(gather, rows[live], places[live], times))
            for station, rows, places in wanted[place]
            if (live := gather.live[rows]).any()
        ], alone.warnings

    parts: dict[int, list[Supergather]] = {station: [] for station in stations}
    for done, (own, warnings) in enumerate(work.each(read, sorted(wanted)), 1):
        for station, part in own:
            parts[station].append(part)
        for warning in warnings:
            if kind_of(warning) not in map(kind_of, work.warnings):
                work.warn(warning)
        work.report(done, len(wanted))
    return {station: Supergather.joined(own) for station, own in parts.items() if own}


def _members(
    survey: Survey, bins: Bins | None, stations: Sequence[int], allowed: Allowance
) -> list[_Members]:
    sizes = survey.index.sizes
    few_shots = bins and len(sizes) < FEWEST_GATHERS and np.ptp(bins.spans, axis=1).any()
    if bins is None or few_shots:
        rows = [np.arange(0, sizes[n], -(-sizes[n] // allowed.traces)) for n in stations]
        return [[(n, own, 0 * own)] for n, own in zip(stations, rows, strict=True)]

    @cache
    def places_of(gather: int) -> Array:
        return bins.binning.places(survey.reader.columns(survey.index.traces(gather)))

    middles, fewest = bins.spans[list(stations), 1], -(-allowed.traces // int(np.median(sizes)))
    return [
        _round(middle, middles, _reaching(bins, middle, fewest, allowed), places_of, allowed)
        for middle in middles
    ]


def _reaching(bins: Bins, middle: int, fewest: int, allowed: Allowance) -> list[int]:
    """The gathers that reach a bin, or else the nearest; evenly thinned if they are too many."""
    away = np.maximum(np.maximum(bins.spans[:, 0] - middle, middle - bins.spans[:, 2]), 0)
    near = np.lexsort([np.abs(bins.spans[:, 1] - middle), away])
    near = near[: max(np.count_nonzero(away == 0), fewest)]
    return [int(n) for n in near[:: -(-len(near) // allowed.gathers)]]


def _round(
    middle: int, middles: Array, gathers: Sequence[int], places_of: Callable[[int], Array],
    allowed: Allowance,
) -> _Members:  # fmt: skip
    """The traces of whole bins round `middle`, short of those nearer to other `middles`."""
    gaps = []
    for places in map(places_of, gathers):
        own = (places >= 0) & (middles[np.abs(places[:, None] - middles).argmin(axis=1)] == middle)
        gaps.append(np.where(own, np.abs(places - middle), np.inf))
    every = np.sort(np.concatenate(gaps))
    reach = every[np.isfinite(every)][: allowed.traces].max(initial=0)
    step = max(np.count_nonzero(every <= reach) // allowed.traces, 1)  # One bin may have too many.
    rows = [np.flatnonzero(gap <= reach)[::step] for gap in gaps]
    return [(n, own, places_of(n)[own]) for n, own in zip(gathers, rows, strict=True) if len(own)]
