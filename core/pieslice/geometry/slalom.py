"""The processing line of a 2-D survey: straight, or a slalom line through scattered midpoints.

The slalom line is a principal curve (Hastie and Stuetzle): points are smoothed as a function of
distance along the line and projected on the result, a few times over. Distances along a graph
start it, so that a line may turn back on itself.
"""

from dataclasses import dataclass

import numpy as np

from pieslice.geometry.lines import axis_of
from pieslice.model.arrays import Array

_KNOTS_PER_WIDTH, _MOST_KNOTS = 4, 1000
"""Knots in one width of the smoothing, and in all. The second keeps a line small to send."""
_REFITS = 2
"""The first fit is nearly right, and many more would chase the scatter."""
_MOST_NODES = 600
"""Of the graph, which joins every pair of them."""
_NEIGHBOURING = 3
"""In cells. A longer edge costs its length squared, so a path jumps only where it must."""


@dataclass(frozen=True, eq=False)
class Slalom:
    """A line on the map, which goes straight on past its ends."""

    knots: Array
    """As x + iy, as are all points here. Distance along the line is from the first."""

    @staticmethod
    def straight(points: Array) -> "Slalom":
        """The principal axis of `points`. It runs east, or north if it is nearer that."""
        axis, middle = axis_of(np.c_[points.real, points.imag]) @ [1, 1j], points.mean()
        along = ((points - middle) / axis).real
        return Slalom(middle + axis * np.array([along.min(), max(along.max(), along.min() + 1)]))

    @staticmethod
    def through(points: Array, width: float) -> "Slalom":
        """The line through the middle of `points`, without bends much shorter than `width`."""
        line = Slalom(_smoothed(points, _geodesic(points, width), width))
        for _ in range(_REFITS):
            line = Slalom(_smoothed(points, line.project(points)[0], width))
        first, last = Slalom.straight(points).project(line.knots[[0, -1]])[0]
        return line if first <= last else Slalom(line.knots[::-1])

    @property
    def distances(self) -> Array:
        """Of the knots, along the line."""
        return np.r_[0, np.cumsum(np.abs(np.diff(self.knots)))]

    def project(self, points: Array) -> tuple[Array, Array]:
        """Each point's distance along the line, and to the left of it."""
        knots, distances, tangents = self.knots, self.distances, np.gradient(self.knots)
        tangents /= np.abs(tangents)
        if len(knots) == 2:
            local = (points - knots[0]) / tangents[0]
            return local.real, local.imag
        from scipy.spatial import KDTree  # Slow to import, and straight lines never get here.

        near = KDTree(np.c_[knots.real, knots.imag]).query(np.c_[points.real, points.imag])[1]
        local = (points - knots[near]) / tangents[near]
        # Between the normals at two knots, distance is interpolated: so it never jumps at a bend.
        other = (near + np.where(local.real < 0, -1, 1)).clip(0, len(knots) - 1)
        beyond = ((points - knots[other]) / tangents[other]).real
        between = local.real * beyond < 0
        share = local.real / np.where(between, local.real - beyond, 1)
        onward = np.where(between, share * (distances[other] - distances[near]), local.real)
        return distances[near] + onward, local.imag

    def at(self, along: Array) -> Array:
        """The points at these distances along it."""
        distances = self.distances
        n = (np.searchsorted(distances, along) - 1).clip(0, len(distances) - 2)
        share = (along - distances[n]) / (distances[n + 1] - distances[n])
        return self.knots[n] + share * (self.knots[n + 1] - self.knots[n])


def _geodesic(points: Array, cell: float) -> Array:
    """Rough distances along a band of points, from the shortest paths to its two ends."""
    from scipy.sparse.csgraph import dijkstra

    while True:
        cells, node = np.unique(np.round((points - points[0]) / cell), return_inverse=True)
        if len(cells) <= _MOST_NODES:
            break
        cell *= 1.5
    nodes = _sums(node, points, len(cells)) / np.bincount(node)
    apart = np.abs(nodes[:, None] - nodes)
    costs = apart * np.maximum(apart / (_NEIGHBOURING * cell), 1)
    from_one = dijkstra(costs, indices=dijkstra(costs, indices=0).argmax())
    order = np.argsort(from_one - dijkstra(costs, indices=from_one.argmax()), kind="stable")
    # Across a gap the cost is not the distance.
    steps = np.minimum(np.abs(np.diff(from_one[order])), np.abs(np.diff(nodes[order])))
    along = np.empty(len(nodes))
    along[order] = np.r_[0, np.cumsum(steps)]
    return along[node] if along.any() else Slalom.straight(points).project(points)[0]


def _smoothed(points: Array, along: Array, width: float) -> Array:
    """Knots, by local linear regression on `along` with Gaussian weights."""
    along, origin = along - along.min(), points.mean()
    step = max(min(width, along.max()) / _KNOTS_PER_WIDTH, along.max() / _MOST_KNOTS)
    slots, slot, counts = np.unique(np.rint(along / step), return_inverse=True, return_counts=True)
    means = _sums(slot, points - origin, len(slots)) / counts
    at = np.bincount(slot, along) / counts
    lag = (at - at[:, None]) / max(width, _KNOTS_PER_WIDTH * step)
    weights = counts * np.exp(-(lag**2) / 2)
    weights /= weights.sum(axis=1, keepdims=True)
    centre = (weights * lag).sum(axis=1)
    lag -= centre[:, None]
    slope = (weights * lag * means).sum(axis=1) / ((weights * lag**2).sum(axis=1) + 1e-9)
    knots = origin + (weights * means).sum(axis=1) - slope * centre
    return knots[np.r_[True, np.diff(knots) != 0]]


def _sums(groups: Array, points: Array, count: int) -> Array:
    return np.bincount(groups, points.real, count) + 1j * np.bincount(groups, points.imag, count)
