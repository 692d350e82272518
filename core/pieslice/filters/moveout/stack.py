"""The common-midpoint stack: the mean of the live samples in each bin, after NMO.

    stack(bin, τ) = Σ d(t(τ, x)) / fold(bin, τ)

A sample is live if it was recorded, lies in no mute, and escapes the stretch mute. Sums are taken
gather by gather, so one pass over the file in any sort order makes a stack.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pieslice.filters.agc import Envelope
from pieslice.filters.moveout.flattening import offsets_for_moveout
from pieslice.filters.moveout.nmo import Moveout
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.mutes import muted
from pieslice.model.arrays import Array, as_slice, row_chunks
from pieslice.model.data import Gather
from pieslice.model.errors import PiesliceError
from pieslice.model.pictures import Axis
from pieslice.model.work import Work


@dataclass(frozen=True, eq=False)
class PartialStack:
    """What one gather adds."""

    places: Array
    """Its bins, rising."""
    traces: Array
    """How many it has in each."""
    fold: Array
    """Bins × times."""
    sums: Array
    """Layers × bins × times."""


def partial_stack(
    gather: Gather, layers: Sequence[Array], places: Array, cdps: Array, velocities: Velocities,
    times: Axis, work: Work, agc: float | None = None,
) -> PartialStack:  # fmt: skip
    """Of some `layers` of a gather, such as its input and output, which share its fold.

    Traces go to their `places` among the bins, or nowhere at −1. `cdps` are the bins' numbers.
    With a window for `agc`, in seconds, every layer is divided by the envelope of `gather` itself,
    so that layers which add up still do.
    """
    rows = np.flatnonzero(gather.live & (places >= 0))
    rows = rows[np.argsort(places[rows], kind="stable")]
    bins, into, traces = np.unique(places[rows], return_inverse=True, return_counts=True)
    totals = np.zeros((1 + len(layers), len(bins), times.count), np.float32)
    if not len(rows):
        return PartialStack(bins, traces, totals[0], totals[1:])
    if not math.isclose(gather.dt, times.step):
        raise PiesliceError(
            f"The sample interval is {1000 * gather.dt:g} ms, and the stack's is "
            f"{1000 * times.step:g} ms. If the headers are wrong, give the true one (--dt-ms)."
        )
    distance, placed = offsets_for_moveout(gather, work), gather._placement
    early = np.full(len(places), gather.t0) if placed.start is None else placed.start
    early = early - times.start + (0 if placed.statics is None else placed.statics)
    t = times.values
    for chunk in row_chunks(len(rows), times.count):
        work.check()
        own = as_slice(rows[chunk])
        slowness = 1 / velocities.at(cdps[places[own]], t).astype(np.float32)
        moveout = Moveout.of(slowness, distance[own], times.step, times.start, early[own])
        recorded, parts = gather.samples[own], [layer[own] for layer in layers]
        if agc:
            envelope = Envelope.of(recorded, agc / gather.dt).values()
            parts = [part / envelope for part in parts]
        moveout.stack(parts, muted(recorded), into[chunk], totals)
    return PartialStack(bins, traces, totals[0], totals[1:])


class Stack:
    """The sums of a range of bins. Gathers that are added in the same order give the same bits."""

    def __init__(self, places: range, length: int, layers: int) -> None:
        self._places = places
        self.traces = np.zeros(len(places), int)
        """How many each bin has."""
        self._fold = np.zeros((len(places), length), np.float32)
        self._sums = np.zeros((layers, len(places), length), np.float32)

    def add(self, part: PartialStack) -> None:
        """Take in whatever of `part` lies in the range."""
        own = slice(*np.searchsorted(part.places, [self._places.start, self._places.stop]))
        if own.stop > own.start:
            into = as_slice(part.places[own] - self._places.start)
            self.traces[into] += part.traces[own]
            self._fold[into] += part.fold[own]
            self._sums[:, into] += part.sums[:, own]

    def means(self, rows: slice = slice(None)) -> Array:
        """Layers × bins × times. Where no sample is live it is zero."""
        return self._sums[:, rows] / np.maximum(self._fold[rows], 1)
