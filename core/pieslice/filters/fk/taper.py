"""A polygon's weight on a grid: 1 well inside, falling by a cosine to 0 at its outline.

The taper lies inside the outline, so nothing outside is touched. Each side ramps over a share
of the polygon's local width, measured along that row or column, so a narrow tip still works.
"""

from dataclasses import dataclass

import numpy as np

from pieslice.model.arrays import Array, as_slice, cosine_ramp
from pieslice.model.pictures import Outline


@dataclass(frozen=True, eq=False)
class Direction:
    """One axis of the grid, and how the polygon's sides ramp along it."""

    at: Array
    """The grid's coordinates."""
    share: float = 0.0
    """A side ramps over this share of the local width..."""
    length: float = 0.0
    """...or over this length."""
    ends: tuple[float, float] = (-np.inf, np.inf)
    """A side that lies on either end of the axis has no ramp."""
    clip: bool = True
    """Whether the polygon stops at the ends, or runs on past them."""
    proportional: bool = False
    """Whether a side's ramp is also held to twice that share of its distance from zero."""


def weights(points: Outline, first: Direction, second: Direction) -> Array:
    """Weights on the grid `first` × `second`, for vertices given in that order of axes."""
    vertices = np.array(points)
    depth = _depth(vertices[:, ::-1], first.at, second)
    np.minimum(depth, _depth(vertices, second.at, first).T, out=depth)
    ramping = (depth > 0) & (depth < 1)
    depth[ramping] = cosine_ramp(depth[ramping])
    return depth


def _depth(vertices: Array, levels: Array, along: Direction) -> Array:
    """How far in from the sides each point is, in ramp lengths up to 1: levels × along.at."""
    crossings = _crossings(vertices, levels)
    depth = np.zeros((len(levels), len(along.at)), np.float32)
    at = along.at.astype(np.float32)
    tolerance = 1e-6 * (np.abs(along.at).max() or 1.0)
    for pair in range(0, crossings.shape[1] - 1, 2):
        rows = as_slice(np.flatnonzero(np.isfinite(crossings[:, pair + 1])))
        sides = crossed = crossings[rows, pair : pair + 2]
        if along.clip:
            sides = np.clip(sides, along.ends[0] - tolerance / 2, along.ends[1] + tolerance / 2)
        width = sides[:, 1] - sides[:, 0]
        ramp = np.maximum(along.share * width + along.length, tolerance / 100)[:, None]
        if along.proportional:
            ramp = np.minimum(
                ramp, np.maximum(2 * along.share * np.abs(sides), tolerance) + along.length
            )
        on_end = np.abs(sides[..., None] - along.ends).min(axis=2) <= tolerance
        outward = np.where(on_end & (width[:, None] > tolerance), ramp + 2 * tolerance, 0)
        sides = sides + outward * (-1, 1)
        # A point that lies on an end of the axis is in; one just past such a side is not.
        outer = (crossed + np.array([-tolerance, tolerance])).astype(np.float32)
        low, high = sides.astype(np.float32).T[..., None]
        slopes = (1 / ramp).astype(np.float32)
        inward = (at - low) * slopes[:, :1]
        np.minimum(inward, (high - at) * slopes[:, -1:], out=inward)
        if on_end.any() and not along.clip:
            inward *= (at >= outer[:, :1]) & (at <= outer[:, 1:])
        depth[rows] = np.maximum(depth[rows], inward.clip(0, 1, out=inward), out=inward)
    return depth


def _crossings(vertices: Array, levels: Array) -> Array:
    """Where the outline crosses each level of its second coordinate, sorted; then infinity."""
    start, end = vertices, np.roll(vertices, -1, axis=0)
    lowest, highest = vertices[:, 1].min(), vertices[:, 1].max()
    # A level along the very top or bottom of the outline counts as just inside it.
    tolerance = 1e-6 * (highest - lowest)
    near = (levels >= lowest - tolerance) & (levels <= highest + tolerance)
    inside = np.clip(levels, lowest + tolerance, highest - tolerance)
    level = np.where(near, inside, levels)[:, None]
    crossed = (start[:, 1] <= level) != (end[:, 1] <= level)
    rise = np.where(end[:, 1] == start[:, 1], 1, end[:, 1] - start[:, 1])
    with np.errstate(over="ignore", invalid="ignore"):
        place = start[:, 0] + (level - start[:, 1]) / rise * (end[:, 0] - start[:, 0])
    most = crossed.sum(axis=1).max(initial=0)
    return np.sort(np.where(crossed, place, np.inf), axis=1)[:, :most]
