"""A first look at a shot: some of its sound traces, as tiles on a clock that suits them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pieslice.filters.shots.cone import Evidence, tile_seconds
from pieslice.filters.shots.tiles import Clock, scaled
from pieslice.model.arrays import Array, row_chunks, safe_scale
from pieslice.model.data import Gather
from pieslice.model.spread import FEWEST_TRACES

SHORTEST_RECORD = 32
"""Samples. Fewer make no tiles."""
_SURVEYED = 192
_WEAKEST = 0.1


@dataclass(frozen=True, eq=False)
class Glance:
    """The cone and the band are found from this."""

    lines: list[Array]
    """The sound traces of each receiver line, in order of position."""
    rows: Array
    """Those of them that were looked at."""
    scale: float
    evidence: Evidence


def glance_at(gather: Gather, top: float | None = None) -> Glance:
    """Look at a gather that has panels. `top` is that of the noise band, if it is known."""
    lines = sound_lines(gather)
    rows = surveyed(lines, gather._placement.distance)
    some = gather.samples[rows]
    scale = float(safe_scale(np.median(np.abs(some).max(axis=1), keepdims=True)))
    some = scaled(some, scale)
    tile = tile_seconds(some, gather.dt)
    if top:
        longest = some.shape[1] * gather.dt / 2
        tile = max(min(max(tile, 4 / top), 16 / top, longest), 16 * gather.dt)
    clock = Clock.of(some.shape[1], gather.dt, gather.t0, tile)
    return Glance(lines, rows, scale, Evidence(clock.slowed(some), clock))


def surveyed(lines: Sequence[Array], distance: Array | None) -> Array:
    """The traces of these lines that are looked at."""
    # Whole lines, since neighbours are compared; and the nearest, where the cone is plainest.
    nearest = lines if distance is None else sorted(lines, key=lambda rows: distance[rows].min())
    enough = np.searchsorted(np.cumsum([len(rows) for rows in nearest]), _SURVEYED) + 1
    rows = np.concatenate(nearest[: int(enough)])
    return rows[:: -(-len(rows) // _SURVEYED)]


def sound_lines(gather: Gather) -> list[Array]:
    """The sound traces of each receiver line, in order of position."""
    return [_sound(gather.samples, rows) for rows in gather._spread.lines]


def _sound(samples: Array, rows: Array) -> Array:
    """A line's traces, less those all but dead, which would get their neighbours' events."""
    chunks = row_chunks(len(rows), samples.shape[1])
    level = np.concatenate([np.abs(samples[rows[at]]).mean(axis=1, dtype=float) for at in chunks])
    usual = np.median(sliding_window_view(np.pad(level, 3, "reflect"), 7), axis=1)
    kept = rows[level > _WEAKEST * usual]
    return kept if len(kept) >= FEWEST_TRACES else rows
