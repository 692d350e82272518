"""The straight lines that all the sources, or all the receivers, of a land survey stand on."""

from dataclasses import dataclass

import numpy as np

from pieslice.geometry.lines import axis_of, commonest, normal_of
from pieslice.model.arrays import Array
from pieslice.model.spread import FEWEST_TRACES

CROSSING = np.cos(np.radians(30))
"""Lines cross where the cosine between them is under this."""
_MOST_FAMILIES = 3
_FARTHEST_SKID = 5
"""In stations."""


@dataclass(frozen=True, eq=False)
class Lines:
    """Each station's line, and each line's direction."""

    line: Array
    """From 0; −1 for a station on none."""
    axes: Array


def lines_of(places: Array, across: Array | None = None) -> Lines:
    """For distinct `places`. Where they line up two ways, they are taken to cross `across`."""
    from scipy.spatial import KDTree  # Slow to import.

    line, middles = np.full(len(places), -1), []
    axes: list[Array] = []
    if len(places) < FEWEST_TRACES:
        return Lines(line, np.empty((0, 2)))
    places = places - places.mean(axis=0)
    distance, nearest = (found[:, 1:] for found in KDTree(places).query(places, FEWEST_TRACES))
    directions = (places[nearest] - places[:, None]) / distance[..., None]
    step, near = float(np.median(distance[:, 0])), distance < 1.25 * distance[:, :1]
    left = np.ones(len(places), bool)
    for _ in range(_MOST_FAMILIES):
        votes = directions[near & left[:, None]]
        if across is not None and (crossing := np.abs(votes @ across) < CROSSING).mean() > 0.25:
            votes = votes[crossing]
        axis = commonest(votes[:: 1 + len(votes) // 20_000])
        own = np.flatnonzero(left & (near & (np.abs(directions @ axis) > CROSSING)).any(axis=1))
        for members in _bands(places[own], axis, step):
            line[own[members]] = len(axes)
            axes.append(axis_of(places[own[members]]))
            middles.append(np.median(places[own[members]], axis=0))
        left[own] = False
        if left.sum() < max(2 * FEWEST_TRACES, 0.1 * len(places)):
            break
    strays, least = np.flatnonzero(line < 0), np.full((line < 0).sum(), _FARTHEST_SKID * step)
    for number, (axis, middle) in enumerate(zip(axes, middles, strict=True)):
        aside = np.abs((places[strays] - middle) @ normal_of(axis))
        line[strays[aside < least]], least = number, np.minimum(aside, least)
    return Lines(line, np.reshape(axes, (-1, 2)))


def _bands(places: Array, axis: Array, step: float) -> list[Array]:
    """The stations of each line along about `axis`. Skidded ones are left out."""
    bands: list[Array] = []
    for _ in range(3 if len(places) >= FEWEST_TRACES else 0):
        across = places @ normal_of(axis)
        order = np.argsort(across)
        ranked = across[order]
        # A few skids must not join two lines, so only stations in a crowd count.
        crowd = np.searchsorted(ranked, ranked + step / 3) - np.searchsorted(
            ranked, ranked - step / 3
        )
        order = order[crowd >= max(3, 0.1 * np.quantile(crowd, 0.75))]
        found = np.split(order, np.flatnonzero(np.diff(across[order]) > 0.6 * step) + 1)
        bands = [band for band in found if len(band) >= FEWEST_TRACES]
        if bands:  # The lines themselves give the direction better than neighbours do.
            axis = axis_of(np.concatenate([places[b] - places[b].mean(axis=0) for b in bands]))
    return bands
