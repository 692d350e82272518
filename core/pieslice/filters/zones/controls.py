"""Zones between control gathers change smoothly; beyond the first and the last they stay."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pieslice.filters.zones.charts import on_spectrum
from pieslice.filters.zones.shapes import CONE_LIMITS, FAN_LIMITS, SLOWEST, Cone, Fan, Polygon
from pieslice.model.arrays import Array

_MOST_STARTS = 64
"""Vertices that are tried as an outline's first, when two are matched; each costs a pass."""
_ACROSS_ZERO = 2
"""Added to the distance of polygons on opposite sides of k = 0. No other distance passes √2."""


def _between(controls: Sequence[int], number: int) -> tuple[int, int, float]:
    """The controls on either side of `number`, and how far it is from the first to the second."""
    place = bisect_left(controls, number)
    after = controls[min(place, len(controls) - 1)]
    before = after if after <= number else controls[max(place - 1, 0)]
    return before, after, (number - before) / (after - before) if after != before else 0.0


def _linear(zones: Sequence[Fan | Cone], name: str, number: int) -> float:
    """One value on gather `number`, linear between the zones that set it."""
    values = {zone.gather: value for zone in zones if (value := getattr(zone, name)) is not None}
    before, after, share = _between(sorted(values), number)
    return (1 - share) * values[before] + share * values[after]


def fan_at(fans: Sequence[Fan], number: int) -> Fan:
    """The fan on gather `number`, linear in each of its four limits."""
    return Fan(**{name: _linear(fans, name, number) for name in FAN_LIMITS}, gather=number)


def cone_at(cones: Sequence[Cone], number: int) -> dict[str, float]:
    """The values on gather `number` that any of the cones set, each linear between those."""
    return {
        name: min(max(_linear(cones, name, number), low), high)
        for name, (low, high) in CONE_LIMITS.items()
        if any(getattr(cone, name) for cone in cones)
    }


def polygons_at(polygons: Sequence[Polygon], number: int) -> tuple[Polygon, ...]:
    """The polygons on gather `number`: those for every gather, then its own or blended ones."""
    everywhere = tuple(polygon for polygon in polygons if polygon.gather is None)
    own = tuple(polygon for polygon in polygons if polygon.gather == number)
    closed: dict[int, list[Polygon]] = {}
    for polygon in polygons:
        if polygon.gather is not None and len(polygon.points) >= 3:
            closed.setdefault(polygon.gather, []).append(polygon)
    if own or not closed:
        return everywhere + own
    before, after, share = _between(sorted(closed), number)
    if not share:
        return everywhere + tuple(replace(polygon, gather=number) for polygon in closed[before])
    sides = closed[before], closed[after]
    # Polygons that were picked on different charts meet on the spectrum.
    by_velocity = all(polygon.axes == "f-v" for side in sides for polygon in side)
    first, second = (
        [np.array(ring) for p in side for ring in ((p.points,) if by_velocity else on_spectrum(p))]
        for side in sides
    )
    blends = (
        shape.clip((0, SLOWEST)) if by_velocity else shape for shape in _blend(first, second, share)
    )
    return everywhere + tuple(
        Polygon(tuple(map(tuple, shape)), gather=number, axes="f-v" if by_velocity else "k-f")
        for shape in blends
    )


def _blend(first: list[Array], second: list[Array], share: float) -> list[Array]:
    """Pair the polygons by nearness. One with no partner shrinks toward its own centre."""
    scale = np.ptp(np.concatenate(first + second), axis=0)
    scale[scale == 0] = 1
    centres = [np.array([shape.mean(axis=0) / scale for shape in side]) for side in (first, second)]
    distance = np.linalg.norm(centres[0][:, None] - centres[1], axis=2)
    distance[centres[0][:, None, 0] * centres[1][:, 0] < 0] += _ACROSS_ZERO
    partner = {}
    for _ in range(min(distance.shape)):
        row, column = np.unravel_index(np.argmin(distance), distance.shape)
        partner[int(row)] = int(column)
        distance[row, :] = distance[:, column] = np.inf
    pairs = [
        _matched(shape, second[partner[n]], scale) if n in partner else (shape, shape.mean(axis=0))
        for n, shape in enumerate(first)
    ]
    pairs += [(s.mean(axis=0), s) for n, s in enumerate(second) if n not in partner.values()]
    return [(1 - share) * start + share * end for start, end in pairs]


def _matched(first: Array, second: Array, scale: Array) -> tuple[Array, Array]:
    """Both outlines with as many vertices, in an order that makes them travel least."""
    if _twice_signed_area(first) * _twice_signed_area(second) < 0:
        second = second[::-1]
    count = max(len(first), len(second))
    first, second = (_subdivided(shape, count, scale) for shape in (first, second))
    starts = np.unique(np.linspace(0, count, _MOST_STARTS, endpoint=False).astype(int))
    turned = (np.roll(second, -start, axis=0) for start in starts)
    return first, min(turned, key=lambda shape: float((((shape - first) / scale) ** 2).sum()))


def _subdivided(shape: Array, count: int, scale: Array) -> Array:
    """The same outline with `count` vertices: the new ones go on its longest edges."""
    edges = np.roll(shape, -1, axis=0) - shape
    lengths = np.linalg.norm(edges / scale, axis=1)
    pieces = np.ones(len(shape), int)
    for _ in range(count - len(shape)):
        pieces[np.argmax(lengths / pieces)] += 1
    shares = np.concatenate([np.arange(n) / n for n in pieces])
    return np.repeat(shape, pieces, axis=0) + shares[:, None] * np.repeat(edges, pieces, axis=0)


def _twice_signed_area(shape: Array) -> float:
    k, f = shape.T
    return float((k * np.roll(f, -1) - f * np.roll(k, -1)).sum())
