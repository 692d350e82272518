"""One pass along the line, in the background. It feeds the strip and the live stack."""

import math
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from pieslice.batch import long_gathers
from pieslice.batch.pilots import Pilots
from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.filters.moveout.stack import PartialStack
from pieslice.filters.removal import removal
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array
from pieslice.model.errors import CancelledError, PiesliceError
from pieslice.model.work import Work
from pieslice.preview.stacks import LiveStack, StackRequest, Stacks
from pieslice.preview.stretches import require_room, too_long

MOST_GATHERS = 2000
"""Unless it is stacked, a longer line is sampled evenly. The strip has no more pixels than this."""
_BARS_SECONDS, _STACK_SECONDS = 0.1, 0.6
"""Between reports. A quick stack so replaces the last one whole, with no flicker of low fold."""
_KEPT_SHARE = 1 / 8
"""The outputs of a line that fits this share of the memory are kept, for other velocities."""


@lru_cache(maxsize=2)
def in_turn(count: int, most: int = MOST_GATHERS) -> tuple[int, ...]:
    """Places along a line, so ordered that the first few are a fair sample of it."""
    places = np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))
    turns = np.arange(len(places))
    coarseness = np.where((turns == 0) | (turns == turns[-1]), len(turns), turns & -turns)
    return tuple(places[np.argsort(-coarseness, kind="stable")].tolist())


@dataclass(frozen=True, eq=False)
class Progress:
    """What a pass has found so far."""

    shares: Mapping[int, float] = field(default_factory=dict)
    """By the gather's place: what its settled preview gives as `Frame.removed`, or else NaN."""
    stacks: Stacks | None = None


class LinePass:
    """For one survey and one chain, and one thread at a time. It resumes where it was stopped."""

    def __init__(self, survey: Survey, filters: Sequence[Filter], pilots: Pilots) -> None:
        self.survey, self.filters, self._pilots = survey, tuple(filters), pilots
        self._shares: dict[int, float] = {}
        self._outputs: dict[int, Array] = {}
        self._stack: LiveStack | None = None
        room = _KEPT_SHARE * survey.reader.reading.memory * 2**20
        self._keeps = 4 * survey.source.count * survey.source.length <= room

    def run(
        self, wanted: StackRequest | None, work: Work, early: Callable[[Progress], None]
    ) -> Progress:
        """Go on to the end, stacking as is `wanted`. `early` hears of it on the way."""
        count = len(self.survey.index)
        if wanted and not (self._stack and self._stack.request == wanted):
            self._stack = None  # Let go of the old one before the new is made.
            self._stack = LiveStack(self.survey, wanted, work)
        stack = self._stack if wanted else None
        done = stack.seen if stack else self._shares
        left = [n for n in in_turn(count, count if stack else MOST_GATHERS) if n not in done]
        try:
            filters = self._pilots.settled(self.survey, self.filters, work)
        except CancelledError:
            raise
        except PiesliceError:  # Every gather fails alike, and the preview tells why.
            return Progress(dict.fromkeys(left, math.nan))
        abreast = long_gathers.abreast(self.survey, filters, work.threads)
        results = Work(abreast, work.stop).each(
            lambda place: self._one(place, filters, stack, Work(1, work.stop)), left
        )
        told = time.monotonic()
        with closing(results):
            for place, (share, part) in zip(left, results, strict=True):
                self._shares[place] = share
                if stack:
                    stack.add(place, part)
                if time.monotonic() - told > (_STACK_SECONDS if stack else _BARS_SECONDS):
                    early(Progress(dict(self._shares), stack.shown() if stack else None))
                    told = time.monotonic()
        return Progress(dict(self._shares), stack.shown() if stack else None)

    def _one(
        self, place: int, filters: Sequence[Filter], stack: LiveStack | None, work: Work
    ) -> tuple[float, PartialStack | None]:
        survey, size = self.survey, self.survey.index.sizes[place]
        try:
            if not (large := too_long(survey.reader, filters, size)):
                require_room(survey.reader, size)
            raw = (survey.opening_samples if large else survey.gather)(place)
            gather = chain.prepared(raw, survey.reader.reading.bad_values, work)
            if (output := self._outputs.get(place)) is None:
                output = chain.through(filters, gather, work).samples
        except CancelledError:
            raise
        except PiesliceError:  # Going to that gather tells what is wrong with it.
            return math.nan, None
        if self._keeps:
            self._outputs[place] = output
        if (share := self._shares.get(place)) is None:
            share = removal(gather.samples, output, gather.live).share
        return share, stack.part(place, gather, output, work) if stack else None
