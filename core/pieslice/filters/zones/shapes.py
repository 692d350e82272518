"""Fans and polygons, in hertz and cycles per metre, and cones of ground roll.

An event whose time grows with x lies at positive k, on the line f = V·k.
"""

import numbers
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np

from pieslice.model import limits
from pieslice.model.errors import SettingError
from pieslice.model.pictures import Chart, Outline

_FARTHEST = 1e12
"""A bound on a vertex, in any unit: past all real data, and far from overflow."""
SLOWEST = 0.1
"""m/s. It keeps k = f / v finite."""


def outline(points: Any, axes: str) -> Outline:
    """`points` as a tuple of pairs of finite floats."""
    try:
        array = np.asarray(points)
    except (ValueError, TypeError, OverflowError):
        array = np.empty(1)
    if array.shape == (0,):
        return ()
    pairs_of_numbers = array.shape[1:] == (2,) and array.dtype.kind in "fiu"
    if not (pairs_of_numbers and (abs(array) < _FARTHEST).all()):
        raise SettingError(f"Vertices must be pairs of finite numbers, {axes}.")
    if len(array) > limits.VERTICES:
        raise SettingError(
            f"{len(array):,} vertices is past the limit of {limits.VERTICES:,}. Thin them out."
        )
    return tuple((float(a), float(b)) for a, b in array)


def _is_number(value: Any) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def _gather_number(value: Any) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if not (_is_number(value) and isinstance(value, numbers.Integral) and abs(int(value)) < 2**63):
        raise SettingError(f"A gather's number must be a whole number, not {value!r:.40}.")
    return int(value)


@dataclass(frozen=True)
class Polygon:
    """A closed outline on the spectrum. It has no effect until it has three vertices.

    Parameters
    ----------
    points
        Its vertices.
    gather
        The control gather that it was picked on, or None if it holds for every gather.
    axes
        With "k-f" a vertex is a wavenumber in cycles per metre, then hertz. With "f-v" it is
        hertz, then a phase velocity in m/s: the edges are straight in the velocity image, and
        the polygon holds for waves that leave the source, aliased or not. Where the source's
        place is not known, it holds for both directions.
    """

    points: Outline
    gather: int | None = field(default=None, kw_only=True)
    axes: Chart = field(default="k-f", kw_only=True)

    def __post_init__(self) -> None:
        if self.axes not in get_args(Chart):
            raise SettingError(f"A polygon's axes must be k-f or f-v, not {self.axes!r:.30}.")
        object.__setattr__(self, "points", outline(self.points, self.axes.replace("-", " then ")))
        if self.axes == "f-v" and not all(f >= 0 and v >= SLOWEST for f, v in self.points):
            raise SettingError(
                f"A vertex on f-v axes needs a frequency from 0 Hz, then a velocity from "
                f"{SLOWEST:g} m/s. It holds on both sides of the source, so give no sign."
            )
        if self.gather is not None:
            object.__setattr__(self, "gather", _gather_number(self.gather))


@dataclass(frozen=True, kw_only=True)
class Fan:
    """A fan set on one control gather: from v1 to v2 m/s, and from f1 to f2 Hz."""

    v1: float
    v2: float
    f1: float
    f2: float
    gather: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "gather", _gather_number(self.gather))
        values = [getattr(self, name) for name in FAN_LIMITS]
        numeric = all(map(_is_number, values))
        if not (numeric and 1 <= self.v1 < self.v2 <= 1e9 and 0 <= self.f1 < self.f2 <= 1e10):
            raise SettingError(
                f"The fan on gather {self.gather} needs 1 ≤ v1 < v2 and 0 ≤ f1 < f2, "
                f"not {', '.join(f'{value!r:.20}' for value in values)}."
            )
        for name, value in zip(FAN_LIMITS, values, strict=True):
            object.__setattr__(self, name, float(value))


FAN_LIMITS = ("v1", "v2", "f1", "f2")


@dataclass(frozen=True, kw_only=True)
class Cone:
    """The ground roll as set on one control gather: its speed in m/s, and its top in hertz.

    A value that is None follows from the other control gathers, or else from the filter.
    """

    fastest_noise: float | None = None
    noise_top: float | None = None
    gather: int

    def __post_init__(self) -> None:
        object.__setattr__(self, "gather", _gather_number(self.gather))
        given = {name: value for name in CONE_LIMITS if (value := getattr(self, name)) is not None}
        if not given:
            raise SettingError(
                f"The cone on gather {self.gather} needs fastest_noise, noise_top or both."
            )
        for name, value in given.items():
            low, high = CONE_LIMITS[name]
            if not (_is_number(value) and low <= value <= high):
                raise SettingError(
                    f"The cone on gather {self.gather} needs a {name} from {low:g} to {high:g}, "
                    f"not {value!r:.20}."
                )
            object.__setattr__(self, name, float(value))


CONE_LIMITS = {"fastest_noise": (1, 1e6), "noise_top": (1e-6, 1e10)}
"""The values of a cone, and the range of each."""


def as_polygons(items: Iterable[Any]) -> tuple[Polygon, ...]:
    """Polygons, from polygons or bare lists of vertices."""
    polygons = tuple(item if isinstance(item, Polygon) else Polygon(item) for item in items)
    per_gather: dict[int | None, int] = {}
    for polygon in polygons:
        per_gather[polygon.gather] = per_gather.get(polygon.gather, 0) + len(polygon.points)
    if (most := max(per_gather.values(), default=0)) > limits.VERTICES:
        raise SettingError(
            f"{most:,} vertices on one gather is past the limit of {limits.VERTICES:,}. "
            "Thin them out."
        )
    return polygons


def fan_outline(v1: float, v2: float, f1: float, f2: float, k_limit: float = np.inf) -> Outline:
    """The fan at positive k, cut off at `k_limit`. Empty if nothing is left of it."""
    f2 = min(f2, v2 * k_limit)
    if f1 >= f2:
        return ()
    corner = min(max(v1 * k_limit, f1), f2)  # Where the slow edge meets the limit.
    points = [(f1 / v2, f1), *((min(f / v1, k_limit), f) for f in (f1, corner, f2)), (f2 / v2, f2)]
    return tuple(dict.fromkeys(points))


def mirrored(points: Outline) -> Outline:
    """The same outline for waves that travel the other way."""
    return tuple((-k, f) for k, f in points)
