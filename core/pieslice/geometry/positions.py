"""Each trace's position in its gather, from coordinates, offsets or channel numbers."""

from dataclasses import replace

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.formats.headers import Headers
from pieslice.geometry import lines
from pieslice.geometry.reading import Reading
from pieslice.geometry.rounding import unrounded
from pieslice.model.arrays import Array
from pieslice.model.errors import NoSpacingError
from pieslice.model.spread import Placement, Spread, spacing

_DEAD = 2
_SENSORS = range(11, 18)
_SEISMIC = (0, 1, *_SENSORS, *range(25, 42))
_AUXILIARY = (*range(3, 11), *range(18, 25))
_DEGREE = 111_195.0
_ARC_SECONDS, _DEGREES, _PACKED_DEGREES = 2, 3, 4
_DISAGREE = 0.05


def is_live(columns: Columns) -> Array:
    """Which traces are flagged neither dead nor auxiliary."""
    code = columns["trid"]
    known = np.isin(code, _SEISMIC)
    # A private code marks an auxiliary trace only beside ordinary ones.
    return known if known.any() else ~np.isin(code, (_DEAD, *_AUXILIARY))


def map_points(columns: Columns, prefixes: tuple[str, ...], metres: float) -> list[Array] | None:
    """Coordinates in metres; `metres` is the length of their unit. None if they make no sense."""
    points = [columns.point(prefix) for prefix in prefixes]
    every = np.concatenate(points)
    unit = int(np.median(columns["counit"]))
    if unit == _PACKED_DEGREES:
        return None
    if unit not in (_ARC_SECONDS, _DEGREES):
        # Unflagged degrees: a whole spread within a hand's breadth, away from both axes.
        on_globe = (np.abs(every) <= (360, 90)).all() and (np.abs(every) > 1).all()
        return (
            None if on_globe and np.ptp(every, axis=0).max() < 0.2 else [p * metres for p in points]
        )
    degrees = 1 / 3600 if unit == _ARC_SECONDS else 1
    if (np.abs(every) * degrees > (360, 90)).any() or np.ptp(every, axis=0).max() * degrees > 5:
        return None
    scale = degrees * _DEGREE * np.array([np.cos(np.radians(every[:, 1].mean() * degrees)), 1])
    return [p * scale for p in points]


def in_angles(columns: Columns) -> bool:
    """Whether the coordinates are flagged as angles."""
    return int(np.median(columns["counit"])) in (_ARC_SECONDS, _DEGREES, _PACKED_DEGREES)


def place(columns: Columns, reading: Reading, metres: float) -> Placement:
    """Place a gather's traces. `metres` is the length of the headers' unit."""
    code = columns["trid"]
    rows = np.flatnonzero(is_live(columns))
    component = np.where(np.isin(code, _SENSORS), code, 0)
    parts = [rows[component[rows] == number] for number in np.unique(component[rows])]
    # Traces that take no part have no position: their headers are often empty.
    x, line = np.zeros(len(columns)), np.zeros(len(columns), int)
    distance = np.zeros(len(columns))
    placed = Placement(x, in_metres=reading.dx is not None, origin="trace order")
    for part in parts:
        part = part[np.argsort(columns["tracf"][part], kind="stable")]
        placed = _place(columns.take(part), part, reading, metres)
        x[part] = placed.x
        distance[part] = np.nan if placed.distance is None else placed.distance
        line[part] = line.max() + 1 + (0 if placed.line is None else placed.line)
    placed = replace(placed, x=x, line=line if len(np.unique(line[rows])) > 1 else None)
    if reading.dx is not None:
        found = Spread.fit(placed, line > 0)
        unit = found.dx if placed.in_metres and found.panels else 1.0
        placed = replace(placed, x=x / unit * reading.dx, in_metres=True, typed=True)
        distance *= reading.dx / unit
    source, receiver = stations(columns, metres)
    return replace(
        placed,
        distance=None if np.isnan(distance).any() else distance,
        source=source,
        receiver=receiver,
        start=columns["delrt"] / 1000 if np.ptp(columns["delrt"]) else None,
        component=component if len(parts) > 1 else None,
    )


def stations(columns: Columns, metres: float) -> tuple[Array, Array] | tuple[None, None]:
    """Each trace's source and receiver, as rows of x, y and height in metres."""
    if (points := map_points(columns, ("s", "g"), metres)) is None:
        return None, None
    heights = columns["selev"] - columns["sdepth"], columns["gelev"]
    source, receiver = (np.c_[xy, z * metres] for xy, z in zip(points, heights, strict=True))
    return source, receiver


def _place(columns: Columns, rows: Array, reading: Reading, metres: float) -> Placement:
    channel = columns["tracf"]
    if len(np.unique(channel)) < len(rows) or np.ptp(channel) >= 2 * len(rows):
        channel = rows + 1
    offsets = columns["offset"].astype(float)
    wanted = reading.positions
    by_offset = by_map = None
    if wanted != "channels" and _tells_apart(offsets):
        by_offset = _from_offsets(offsets, channel, metres)
    if wanted == "coordinates" or (wanted == "auto" and not (by_offset and in_angles(columns))):
        by_map = _from_coordinates(columns, channel, by_offset, metres)
    found = by_map if wanted == "coordinates" else by_map or by_offset
    if found:
        return found
    if wanted in ("coordinates", "offsets") and len(rows) > 1:
        raise NoSpacingError(
            f"The headers hold no usable {wanted}. Take positions from elsewhere (--positions), "
            "or say where the words are (--offset-byte, --source-byte, --receiver-byte)."
        )
    return Placement(channel - channel.min() + 1.0, in_metres=False, origin="trace order")


def _tells_apart(values: Array) -> bool:
    return len(np.unique(values)) >= max(2, len(values) / 10)


def _from_offsets(offsets: Array, channel: Array, metres: float) -> Placement:
    signed = _signed(offsets)
    warnings: tuple[str, ...] = ()
    if signed is not offsets:
        warnings = ("Offsets have no sign; channels before the nearest are taken as negative.",)
    line = lines.saw_teeth(signed)
    x = _evened(signed, line, channel, 1.0) * metres
    return Placement(x, line=line, distance=np.abs(x), origin="offsets", warnings=warnings)


def _signed(offsets: Array) -> Array:
    """Give the first limb a minus sign where unsigned offsets fall and then rise."""
    apex, steps = int(np.argmin(offsets)), np.diff(offsets)
    falling, rising = steps[:apex], steps[apex:]
    if offsets[apex] < 0 or not ((falling < 0).any() and (rising > 0).any()):
        return offsets
    if (falling > 0).any() or (rising < 0).any():
        return offsets
    # The nearest trace belongs to the limb whose spacing it keeps.
    usual = np.median(np.abs(steps))
    on_the_left = abs(-falling[-1] - usual) <= abs(rising[0] - usual)
    return np.where(np.arange(len(offsets)) < apex + on_the_left, -offsets, offsets)


def _evened(x: Array, line: Array, channel: Array, unit: float) -> Array:
    even = x.copy()
    for number in np.unique(line):
        even[line == number] = unrounded(x[line == number], channel[line == number], unit)
    return even


def _from_coordinates(
    columns: Columns, channel: Array, by_offset: Placement | None, metres: float
) -> Placement | None:
    points = map_points(columns, ("s", "g"), metres)
    if points is None or not points[1].any():
        return None
    source, receiver = points
    vectors = receiver - source
    if not _tells_apart(np.round(vectors[:, 0] + 1j * vectors[:, 1], 6)):
        return None
    distance = np.hypot(*vectors.T)
    one_end_fixed = not (np.ptp(source, axis=0).any() and np.ptp(receiver, axis=0).any())
    found = lines.along_lines(vectors, one_source=one_end_fixed)
    if found is None:
        return by_offset or Placement(distance, distance=distance, origin="coordinates")
    x, line = found
    warnings = []
    if in_angles(columns):
        warnings.append("Coordinates are angles; they were converted to metres on a sphere.")
    else:
        scalar = int(columns["scalco"][0]) if isinstance(columns, Headers) else -1000
        x = _evened(x, line, channel, metres * (scalar if scalar > 0 else -1 / (scalar or -1)))
    if by_offset and not line.any():
        x, disagreement = _reconciled(x, by_offset, bool(source.any()))
        warnings += disagreement
    known = distance if source.any() else np.abs(x) if by_offset else None
    return Placement(x, line=line, distance=known, origin="coordinates", warnings=tuple(warnings))


def _reconciled(x: Array, by_offset: Placement, source_known: bool) -> tuple[Array, list[str]]:
    """Take the sign from the offsets where they have one, and compare the two spacings."""
    offsets = by_offset.x
    if not np.ptp(x) or not np.ptp(offsets):
        return x, []
    likeness = np.corrcoef(x, offsets)[0, 1]
    unsigned = by_offset.warnings or (offsets.min() >= 0 and x.min() < 0 < x.max())
    if likeness < -0.9 and not unsigned:
        x = -x
    ours, theirs = spacing(np.sort(x)), spacing(np.sort(offsets))
    if abs(theirs / ours - 1) <= _DISAGREE:
        # With the source's words left empty, only the offsets know where it stood.
        return (x if source_known or abs(likeness) < 0.9 else x + np.median(offsets - x)), []
    if np.abs(np.abs(offsets) - np.abs(x)).max() <= max(1.0, 0.02 * np.ptp(x)):
        return x, []
    return x, [
        f"Offsets and coordinates disagree: traces are {theirs:.3g} m apart by the offsets and "
        f"{ours:.3g} m by the coordinates, which are used. To change that: --positions offsets."
    ]
