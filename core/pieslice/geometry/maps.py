"""Decide the unit of the coordinates, from their flag and sizes, and give them in metres."""

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.model.arrays import Array

DEGREE = 111_195.0
"""Metres, on a sphere of the Earth's mean radius."""
ARC_SECONDS, _DEGREES, _PACKED_DEGREES = 2, 3, 4
"""SEG-Y's codes for coordinate units."""
SPACINGS = 1e-4, 5000.0
"""Metres. No survey has its traces closer, or farther apart."""
WIDE = 500.0
"""Metres. A spacing past this is used, but is worth a warning."""
_GLOBE = 360, 90
"""The largest longitude and latitude, in degrees."""
_UNFLAGGED_EXTENT = 0.2
"""A spread this small, away from both axes, is in degrees: as metres it would fit in a hand."""
_WIDEST_IN_DEGREES = 5
"""About 550 km. No spread is so wide, so the flag must be wrong."""


def map_points(columns: Columns, prefixes: tuple[str, ...], metres: float) -> list[Array] | None:
    """Coordinates in metres; `metres` is the length of their unit. None if they make no sense."""
    points = [columns.point(prefix) for prefix in prefixes]
    scale = map_scale(np.concatenate(points), columns, metres)
    return None if scale is None else [p * scale for p in points]


def map_scale(points: Array, columns: Columns, metres: float) -> Array | None:
    """Metres in a unit of x and of y, for some `points` of these columns."""
    unit = int(np.median(columns["counit"]))
    if unit == _PACKED_DEGREES:
        return None
    extent = np.ptp(points, axis=0).max()
    if unit not in (ARC_SECONDS, _DEGREES):
        on_globe = (np.abs(points) <= _GLOBE).all() and (np.abs(points) > 1).all()
        return None if on_globe and extent < _UNFLAGGED_EXTENT else np.full(2, metres)
    per_degree = 3600 if unit == ARC_SECONDS else 1
    if (np.abs(points) / per_degree > _GLOBE).any() or extent / per_degree > _WIDEST_IN_DEGREES:
        return None
    return degree_scale(points[:, 1].mean() / per_degree) / per_degree


def degree_scale(latitude: float) -> Array:
    """Metres in a degree of longitude there, and in one of latitude."""
    return DEGREE * np.array([np.cos(np.radians(latitude)), 1])


def in_angles(columns: Columns) -> bool:
    """Whether the coordinates are flagged as angles."""
    return int(np.median(columns["counit"])) in (ARC_SECONDS, _DEGREES, _PACKED_DEGREES)


def stations(columns: Columns, metres: float) -> tuple[Array, Array] | tuple[None, None]:
    """Each trace's source and receiver, as rows of x, y and height in metres."""
    if (points := map_points(columns, ("s", "g"), metres)) is None:
        return None, None
    heights = columns["selev"] - columns["sdepth"], columns["gelev"]
    source, receiver = (np.c_[xy, z * metres] for xy, z in zip(points, heights, strict=True))
    return source, receiver


def is_spacing(metres: float | None) -> bool:
    """Whether a survey could have its traces so far apart."""
    return metres is not None and SPACINGS[0] <= metres <= SPACINGS[1]
