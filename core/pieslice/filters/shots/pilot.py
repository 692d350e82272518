"""Pilot traces stand for one shot when its noise is judged, as pilot gathers stand for a line."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view

from pieslice.filters.agc import Envelope
from pieslice.filters.shots.tiles import HOP, Clock, power, scaled
from pieslice.model.arrays import Array, crossing, row_chunks, safe_scale
from pieslice.model.data import Gather
from pieslice.model.spread import FEWEST_TRACES

SHORTEST_RECORD = 32
"""Samples. Fewer make no tiles."""
_MOST_PILOTS = 192
"""Traces. More would take longer, and tell no more of a cone."""
_WEAKEST = 0.1
"""A trace below this share of its neighbours' median amplitude is as good as dead."""
_NEIGHBOURS = 3
"""On each side, for that median."""
_LOW_SHARE, _PERIODS = 0.15, 2.7
"""A tile lasts so many periods of the frequency that has this share of the energy below it.

Ground roll then falls in the first few frequencies of a tile, whatever the survey's scale.
"""
_AGC_EXPONENT = 0.75
"""A full AGC would give the silence after a short burst as much weight as the burst."""
_DRIFT_CYCLES = 4
"""Fewer cycles than this in a whole record are drift, and no wave."""
_ENERGY_SPENT, _FEWEST_TILES = 0.9, 3
"""At least so many tiles fit in the time that the traces take to spend this share of their energy.

A hammer shot is over in a fraction of its record, which low ambient noise then fills.
"""


@dataclass(frozen=True, eq=False)
class Pilot:
    """Some traces that stand for a gather."""

    lines: list[Array]
    """The usable traces of each receiver line of the gather, in order of position."""
    rows: Array
    """Those of them that are the pilot traces."""
    samples: Array
    """Theirs, over `scale`."""
    scale: float
    dt: float
    t0: float

    @staticmethod
    def of(gather: Gather) -> "Pilot":
        """Those of a gather that has panels."""
        lines = usable_lines(gather)
        rows = pilot_rows(lines, gather._placement.distance)
        samples = gather.samples[rows]
        scale = float(safe_scale(np.median(np.abs(samples).max(axis=1), keepdims=True)))
        return Pilot(lines, rows, scaled(samples, scale), scale, gather.dt, gather.t0)

    def clock(self, tile: float | None = None) -> Clock:
        """For tiles of so many seconds; by default, of a length that suits the spectrum."""
        length, early = self.samples.shape[1], max(-self.t0 / self.dt, 0)
        tile = min(tile or self.dt * _tile_samples(self.samples, early), length * self.dt / 2)
        return Clock.of(length, self.dt, self.t0, max(tile, HOP * self.dt))


def pilot_rows(lines: Sequence[Array], distance: Array | None, most: int = _MOST_PILOTS) -> Array:
    """Whole lines, since neighbours are compared; and the nearest, where the cone is plainest."""
    nearest = lines if distance is None else sorted(lines, key=lambda rows: distance[rows].min())
    enough = np.searchsorted(np.cumsum([len(rows) for rows in nearest]), _MOST_PILOTS) + 1
    rows = np.concatenate(nearest[: int(enough)])
    return rows[:: -(-len(rows) // min(most, _MOST_PILOTS))]


def usable_lines(gather: Gather) -> list[Array]:
    """The traces of each receiver line, in order of position, less those that are all but dead."""
    return [_usable(gather.samples, rows) for rows in gather._spread.lines]


def _usable(samples: Array, rows: Array) -> Array:
    chunks = row_chunks(len(rows), samples.shape[1])
    level = np.concatenate([np.abs(samples[rows[at]]).mean(axis=1, dtype=float) for at in chunks])
    around = sliding_window_view(np.pad(level, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1)
    kept = rows[level > _WEAKEST * np.median(around, axis=1)]
    return kept if len(kept) >= FEWEST_TRACES else rows


def _tile_samples(traces: Array, early: float) -> float:
    """For traces that begin so many samples before the shot."""
    length = traces.shape[1]
    traces = traces - traces.mean(axis=1, keepdims=True)
    spent = np.cumsum(np.square(traces), axis=1)
    # The upper quartile is of the far traces, which the waves reach last.
    duration = np.quantile((spent >= _ENERGY_SPENT * spent[:, -1:]).argmax(axis=1), 0.75)
    traces /= Envelope.of(traces, length / 4).values() ** np.float32(_AGC_EXPONENT)
    traces /= np.abs(traces).mean(axis=1, keepdims=True) + np.float32(1e-30)
    traces *= np.cbrt(np.hanning(length + 2)[1:-1]).astype(np.float32)  # A mild taper.
    spectrum = power(fft.rfft(traces, norm="ortho")).sum(axis=0)
    spectrum[:_DRIFT_CYCLES] = 0
    cycles = max(crossing(_LOW_SHARE * spectrum.sum() - np.cumsum(spectrum)), _DRIFT_CYCLES)
    return min(_PERIODS * length / cycles, max(float(duration) - early, 1) / _FEWEST_TILES)
