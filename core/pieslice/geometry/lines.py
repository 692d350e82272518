"""Tell receiver lines apart on a map, at any azimuth."""

import numpy as np

from pieslice.model.arrays import Array, low_quantile
from pieslice.model.evidence import Candidate, Verdict, judge
from pieslice.model.spread import FEWEST_TRACES

_JUMP = 3
"""A step this many times the usual one may lead to another line."""
_HEADING = 8
"""A line's direction beside a jump is that of so many stations."""
_AZIMUTHS, _MOST_FAMILIES = 36, 3


def axis_of(points: Array) -> Array:
    """The unit vector that `points` lie along. It points east, or north if it is nearer that."""
    return _axis(points - points.mean(axis=0))


def normal_of(axis: Array) -> Array:
    """The unit vector to the left of `axis`."""
    return np.array([-axis[1], axis[0]])


def is_straight(points: Array) -> bool:
    """Whether `points` lie on one line, to within their spacing."""
    axis = axis_of(points)
    steps = np.diff(np.sort(points @ axis))
    return bool(np.ptp(points @ normal_of(axis)) <= low_quantile(steps, 0.75))


def walk_step(points: Array) -> float | None:
    """The usual step from each point to the next, if most are about that."""
    length = np.hypot(*np.diff(points, axis=0).T)
    if not length.any():
        return None
    step = float(np.median(length[length > 0]))
    short = step < 0.25 * np.hypot(*np.ptp(points, axis=0)) or len(points) < 2 * FEWEST_TRACES
    return step if short and np.mean(length < 1.5 * step) > 0.6 else None


def receiver_lines(points: Array) -> tuple[Array, Verdict] | None:
    """Each point's line. None where they form no lines. `points` are in channel order."""
    candidates = []
    if step := walk_step(points):
        candidates.append(_candidate(points, _runs(points, step), step, "in channel order", 0.3))
    if not candidates or candidates[0].regular < 0.9:
        places, which = np.unique(points, axis=0, return_inverse=True)
        directions, step = _neighbours(places)
        axis = commonest(directions)
        if np.ptp(places @ axis_of(places)) > 0.3 * step * len(places):
            candidates.append(_candidate(points, np.zeros(len(points), int), step, "", 0.25))
        for line, how, stated in (
            (_bands(places @ normal_of(axis), step), "side by side", 0.2),
            (_families(places, directions, step), "that cross", 0.1),
        ):
            line = _without_strays(places, line)[which.ravel()]
            if line.any():
                candidates.append(_candidate(points, line, step, how, stated))
    return judge("Lines", candidates)


def _candidate(
    points: Array, line: Array, step: float, how: str, stated: float
) -> Candidate[Array]:
    """It is regular where stations follow each other at the usual step, and do not turn back."""
    good, sizes = 0.0, np.bincount(line)
    for own in (points[line == number] for number in np.flatnonzero(sizes >= FEWEST_TRACES)):
        along = own @ axis_of(own)
        path = own if how == "in channel order" else own[np.argsort(along)]
        length = np.hypot(*np.diff(path, axis=0).T)
        straightness = np.ptp(along) / max(length.sum(), 1e-30)
        good += (1 + np.count_nonzero(length < 1.5 * step)) * min(straightness / 0.7, 1)
    name = f"{len(sizes)} {how}" if len(sizes) > 1 else "one"
    # A break between lines is a gap that need not be explained, so it must earn its place.
    regular = (good - len(sizes) + 1) / len(points)
    enough = np.median(sizes[line]) >= FEWEST_TRACES and (len(sizes) == 1 or regular > 0.3)
    return Candidate(
        line, name, stated=stated, says="that is simplest", regular=regular, plausible=bool(enough)
    )


def _runs(points: Array, step: float) -> Array:
    """Break at each jump that is neither a gap nor a skid, after which a line goes on."""
    breaks, start = np.zeros(len(points), int), 0
    jumps = np.hypot(*np.diff(points, axis=0).T) > _JUMP * step
    for after in (np.flatnonzero(jumps) + 1).tolist():
        behind, ahead = points[max(start, after - 2 * _HEADING) : after], points[after:][:_HEADING]
        if min(len(behind), len(ahead)) < FEWEST_TRACES:
            continue
        old, new = _heading(behind), _heading(ahead)
        shift = np.median(ahead, axis=0) - np.median(behind, axis=0)
        aside, onward = abs(shift @ normal_of(old)), shift @ old
        if old @ new < 0.5 or onward < 0 or aside > max(_JUMP * step, onward):
            breaks[after], start = 1, after
    return np.cumsum(breaks)


def _heading(points: Array) -> Array:
    usual = np.median(np.diff(points, axis=0), axis=0)
    return usual / (np.hypot(*usual) or 1)


def _neighbours(places: Array) -> tuple[Array, float]:
    """The direction from each place to its nearest, and the usual distance to it."""
    from scipy.spatial import KDTree  # Slow to import, and most gathers never get here.

    distance, nearest = (found[:, 1] for found in KDTree(places).query(places, 2))
    return (places[nearest] - places) / distance[:, None], float(np.median(distance))


def commonest(directions: Array) -> Array:
    """The axis that most of some unit vectors lie near."""
    angles = np.linspace(0, np.pi, _AZIMUTHS, endpoint=False)
    near = np.abs(directions @ [np.cos(angles), np.sin(angles)]) > np.cos(np.radians(20))
    return _axis(directions[near[:, near.sum(axis=0).argmax()]])


def _bands(across: Array, step: float) -> Array:
    ranked = np.sort(across)
    return np.searchsorted(ranked[1:][np.diff(ranked) > 0.7 * step], across, "right")


def _families(places: Array, directions: Array, step: float) -> Array:
    """Bands in each of a few directions. What is in none gets a line of its own."""
    line, left = len(places) * _MOST_FAMILIES + np.arange(len(places)), np.arange(len(places))
    for family in range(_MOST_FAMILIES):
        if len(left) >= FEWEST_TRACES:
            axis = commonest(directions[left])
            own = np.abs(directions[left] @ axis) > np.cos(np.radians(25))
            line[left[own]] = family * len(places) + _bands(
                places[left[own]] @ normal_of(axis), step
            )
            left = left[~own]
    return line


def _without_strays(places: Array, line: Array) -> Array:
    """Lines numbered from 0, with each skidded station on the one that it is nearest to."""
    _, line, sizes = np.unique(line, return_inverse=True, return_counts=True)
    whole = np.flatnonzero(sizes >= max(FEWEST_TRACES, sizes.max() / 5))
    stray = ~np.isin(line, whole)
    if not len(whole) or stray.mean() > 0.4:
        return np.zeros(len(places), int)
    owns = (places[line == number] for number in whole)
    aside = [abs((places[stray] - own.mean(axis=0)) @ normal_of(axis_of(own))) for own in owns]
    line[stray] = whole[np.argmin(aside, axis=0)]
    return np.searchsorted(whole, line)


def saw_teeth(offsets: Array) -> Array:
    """Each trace's line, where offsets in channel order start again for every receiver line."""
    steps = np.diff(offsets)
    usual = np.median(steps)
    line = np.concatenate([[0], np.cumsum(steps * usual < -_JUMP * usual**2)])
    if np.bincount(line).min() < FEWEST_TRACES or not _overlap(offsets, line):
        return np.zeros_like(line)
    return line


def _axis(directions: Array) -> Array:
    """The unit vector that `directions` lie along, whichever way each points."""
    squares = (directions[:, 0] + 1j * directions[:, 1]) ** 2
    angle = np.angle(squares.sum()) / 2
    axis = np.array([np.cos(angle), np.sin(angle)])
    axis[np.abs(axis) < 1e-12] = 0
    return axis if axis[np.argmax(np.abs(axis))] > 0 else -axis


def _overlap(along: Array, line: Array) -> bool:
    """Whether lines lie side by side, rather than end to end as pieces of one line do."""
    return bool(sum(np.ptp(along[line == n]) for n in np.unique(line)) > 1.2 * np.ptp(along))
