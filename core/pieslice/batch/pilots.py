"""What filters find for a whole line is found once, from pilot gathers that the file alone fixes.

So it is the same for any threads, any part of the line, a cluster and the window.
"""

import math
import threading
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pieslice.batch import long_gathers
from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.geometry.midpoints import Bins, bins_of, known_bins
from pieslice.geometry.survey import Survey
from pieslice.model.data import Gather
from pieslice.model.errors import CancelledError, PiesliceError
from pieslice.model.work import Work

_USUAL, _MOST = 9, 33
"""Between these, a line has the square root of its gathers as pilots."""
_FEWEST = 3
"""So many can outvote a wild one."""
_SAMPLES = 2**26
"""Large gathers make fewer pilots, which together hold about so many: 256 MB to read."""
_REMEMBERED = 8
"""Sets of measures. That is enough for a chain, and for a few steps of undo."""

Measures = dict[int, Any]
"""By the pilot's place in the file. None stands for a pilot that tells nothing."""


def pilot_places(survey: Survey) -> list[int]:
    """The middles of equal parts of the line, since its ends often hold tests and short spreads."""
    total = len(survey.index)
    wanted = min(max(math.isqrt(total), _USUAL), _MOST)
    return middles_of(total, min(wanted, max(affordable(survey, _SAMPLES), _FEWEST)))


def middles_of(total: int, most: int) -> list[int]:
    """Those of at `most` so many equal parts of `total` places."""
    count = min(most, total)
    return [(2 * n + 1) * total // (2 * count) for n in range(count)]


def affordable(survey: Survey, samples: int) -> int:
    """How many gathers hold so many samples; at least one."""
    return max(samples // (int(np.median(survey.index.sizes)) * survey.source.length), 1)


class Pilots:
    """Measures pilots, and remembers each as it is done. Several threads may share it."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._survey: Survey | None = None
        self._measures: dict[object, Measures] = {}
        self._latest: dict[object, Measures] = {}
        """The last whole set for each kind of filter at each place in the chain."""

    def settled(self, survey: Survey, filters: Sequence[Filter], work: Work) -> tuple[Filter, ...]:
        """The chain, with each filter carrying what it finds for the line."""
        return self._along(survey, filters, work)[0]

    def at_hand(self, survey: Survey, filters: Sequence[Filter]) -> tuple[tuple[Filter, ...], bool]:
        """The best chain that takes no reading, and whether that is the settled one.

        A filter whose pilots are yet to be measured keeps those of its earlier settings, if any.
        """
        return self._along(survey, filters, None)

    def _along(
        self, survey: Survey, filters: Sequence[Filter], work: Work | None
    ) -> tuple[tuple[Filter, ...], bool]:
        if any(map(_changes_along, filters)) and survey.kind == "gathers":
            bins = bins_of(survey, work) if work and survey.complete else known_bins(survey)
            if bins is None:
                return tuple(filters), False
            filters = [_located(step, bins) for step in filters]
        asking = [not step.skip and step._pilot_key() is not None for step in filters]
        if survey.kind != "gathers" or not any(asking):
            return tuple(filters), True
        if not survey.complete:  # Its pilots are not known yet.
            return tuple(filters), False
        if len(survey.index) == 1:
            return tuple(filters), True
        steps, places, settled = list(filters), pilot_places(survey), True
        for n in np.flatnonzero(asking).tolist():
            step, upstream = steps[n], tuple(chain.active(steps[:n]))
            measures, latest = self._kept(survey, (upstream, type(step), step._pilot_key()))
            if work and (left := [place for place in places if place not in measures]):
                _measure(survey, upstream, step, left, measures, work)
            if len(measures) == len(places):
                latest[n, type(step)] = measures
            else:
                measures, settled = latest.get((n, type(step)), {}), False
            if told := {place: one for place, one in measures.items() if one is not None}:
                steps[n] = step._for_line(survey.index.numbers, told)
        return tuple(steps), settled

    def _kept(self, survey: Survey, key: object) -> tuple[Measures, dict[object, Measures]]:
        with self._lock:
            if survey is not self._survey:
                self._survey, self._measures, self._latest = survey, {}, {}
            # A drag asks for many sets and measures none: those must not push out the others.
            kept = [item for item in self._measures.items() if item[1] and item[0] != key]
            measures = self._measures.get(key, {})
            self._measures = dict([*kept[-_REMEMBERED:], (key, measures)])
            return measures, self._latest


def _changes_along(step: Filter) -> bool:
    return bool(not step.skip and step._velocities and step._velocities.lateral)


def _located(step: Filter, bins: Bins) -> Filter:
    """A filter that flattens must know where each gather lies, if its velocities vary."""
    own: dict[str, Any] = {"nmo": step._velocities and step._velocities.located(bins)}
    return replace(step, **own) if _changes_along(step) else step


def _measure(
    survey: Survey,
    upstream: Sequence[Filter],
    step: Filter,
    places: Sequence[int],
    measures: Measures,
    work: Work,
) -> None:
    """Add the pilots at `places` to `measures`, as many side by side as the budget allows."""
    abreast = long_gathers.abreast(survey, (*upstream, step), min(work.threads, len(places)))

    def one(place: int) -> None:
        alone = Work(work.threads if abreast == 1 else 1, work.stop)
        try:
            measures[place] = step._measure(_pilot(survey, upstream, step, place, alone), alone)
        except CancelledError:
            raise
        except PiesliceError:  # Filtering that gather tells what is wrong with it.
            measures[place] = None

    Work(abreast, work.stop).run(one, places)


def _pilot(
    survey: Survey, upstream: Sequence[Filter], step: Filter, place: int, work: Work
) -> Gather:
    """A gather as `step` gets it. Of one that is past the budget, the block nearest the source."""
    reader, traces = survey.reader, survey.index.traces(place)
    number = int(survey.index.numbers[place])
    if cuts := long_gathers.cuttings(reader, (*upstream, step), traces, number, work):
        distance = cuts[0].placement.distance
        cut = cuts[0] if distance is None else min(cuts, key=lambda c: distance[c.rows].mean())
        gather = cut.read(reader, traces, number)[0]
    else:
        gather = survey.gather(place)
    return chain.through(upstream, chain.prepared(gather, "fix", work), work)
