"""The stacks of a line's input, output and difference, as they grow."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pieslice.batch.stacking import stack_times
from pieslice.filters import chain
from pieslice.filters.agc import Envelope
from pieslice.filters.moveout.stack import PartialStack, Stack, partial_stack
from pieslice.filters.moveout.velocities import Velocities
from pieslice.geometry.midpoints import bins_of
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.errors import PiesliceError
from pieslice.model.pictures import Axis, Layout
from pieslice.model.work import Work
from pieslice.preview import quality
from pieslice.preview.request import NO_GAIN, Gain, Shown
from pieslice.preview.shown import agc_window, show

_COPIES = 16
"""Of a stack, in the sums and in two sets of pictures. A line with no room for that is thinned."""
_AREAL = (
    "The live stack is of a 2-D line, and these bins cover an area. Export stack, or pieslice "
    "stack, writes their cube."
)


@dataclass(frozen=True)
class StackRequest:
    """What a live stack depends on, beside the survey and the filters."""

    velocities: Velocities
    gain: Gain
    own_gains: bool = False
    leakage: bool = False


@dataclass(frozen=True, eq=False)
class Stacks:
    """Ready to draw."""

    request: StackRequest
    input: Shown
    output: Array
    difference: Array
    own_gains: tuple[Shown, ...]
    leakage: Array | None
    stacked: int
    """How many gathers are in them."""
    spans: Array
    """For every gather of the line, the CDP numbers of its first, middle and last bins."""
    warnings: tuple[str, ...]


def agc_before_stack(gain: Gain, times: Axis) -> float | None:
    """The window, in seconds, that goes with a display's gain."""
    return None if gain.style == "none" else agc_window(gain, times) * times.step


class LiveStack:
    """It is what `pieslice stack` writes, with `--agc` unless the display has no gain.

    Without an AGC the traces beside the source would decide alone. It is the input's in all three,
    so that they add up, unless the output is to have its own.
    """

    def __init__(self, survey: Survey, request: StackRequest, work: Work) -> None:
        self.request, self._survey, self._bins = request, survey, bins_of(survey, work)
        if self._bins.binning.areal:
            raise PiesliceError(_AREAL)
        self._times, warnings = stack_times(survey, work)
        numbers, length = self._bins.binning.numbers, self._times.count
        room = survey.reader.reading.memory * 2**20 // (4 * _COPIES * length)
        self._every = -(-len(numbers) // max(room, 1))
        self._cdps = numbers[:: self._every]
        self._sums = Stack(range(len(self._cdps)), length, 3 if request.own_gains else 2)
        self._warnings = [*warnings, *self._bins.warnings, *request.velocities.notes]
        self._stacked = 0
        self.seen: set[int] = set()
        """The places of the gathers that were offered."""

    def part(self, place: int, gather: Gather, output: Array, work: Work) -> PartialStack | None:
        """What a gather adds; None if it cannot. Any thread may call this."""
        if not math.isclose(gather.dt, self._times.step):
            return None
        survey, request = self._survey, self.request
        places = self._bins.binning.places(survey.reader.columns(survey.index.traces(place)))
        places = np.where((places < 0) | (places % self._every > 0), -1, places // self._every)
        live = gather.live[:, None]
        layers = [np.where(live, part, np.float32(0)) for part in (gather.samples, output)]
        layers += [chain.difference(*layers)] * request.own_gains
        agc = agc_before_stack(request.gain, self._times)
        if agc and request.own_gains:
            # An AGC of the difference would raise the silence outside the noise.
            before, after = (Envelope.of(part, agc / gather.dt).values() for part in layers[:2])
            layers[1] = layers[1] * (before / after)
        alone = Work(1, work.stop, warnings=self._warnings)
        return partial_stack(
            gather, layers, places, self._cdps, request.velocities, self._times, alone, agc
        )

    def add(self, place: int, part: PartialStack | None) -> None:
        """Take in a gather."""
        self.seen.add(place)
        if part:
            self._sums.add(part)
            self._stacked += 1

    def shown(self) -> Stacks:
        """As they now are."""
        before, after, *own = self._sums.means()
        difference = own[0] if own else before - after
        layout = Layout(Axis.of("CDP", "", self._cdps), self._times)
        gain = self.request.gain
        # Low fold is louder than high, which a gain after the stack evens out.
        gain = NO_GAIN if gain.style == "none" else replace(gain, style="agc")
        panes = (before, after, difference) if own else (before,)
        gained = [show(part, np.asarray(part.any(axis=1)), layout, gain) for part in panes]
        warnings = list(dict.fromkeys(self._warnings))
        if failed := len(self.seen) - self._stacked:
            warnings.insert(0, f"{failed} of the gathers cannot be filtered, and are not stacked.")
        return Stacks(
            self.request,
            gained[0],
            after,
            difference,
            tuple(gained) if own else (),
            quality.leakage(after, difference) if self.request.leakage else None,
            self._stacked,
            self._bins.binning.numbers[self._bins.spans],
            tuple(warnings),
        )
