"""Decide which receiver line each trace of a gather is on, from map positions at any azimuth.

The hypotheses are runs in channel order, one line, parallel lines, and lines that cross. The
simpler has the higher prior. Distances are counted in steps: the usual spacing of the stations.
"""

import numpy as np

from pieslice.model.arrays import Array, low_quantile
from pieslice.model.evidence import Candidate, Verdict, judge
from pieslice.model.spread import FEWEST_TRACES

_JUMP = 3
"""A step this many times the usual one may lead to another line."""
_HEADING = 8
"""A line's direction beside a jump is that of so many stations."""
_AZIMUTHS = 36
"""Directions tried in half a turn: every 5°."""
MOST_AZIMUTH_FAMILIES = 3
"""Sets of parallel lines that are looked for. Surveys seldom have more than two."""
_VOTE_CONE, _FAMILY_CONE = np.cos(np.radians(20)), np.cos(np.radians(25))
"""A direction votes for an azimuth within the first, and joins its family within the second,
which is wider by one step of the search."""
_CHANNEL_ORDER_PRIOR, _ONE_LINE_PRIOR, _PARALLEL_PRIOR, _CROSSING_PRIOR = 0.3, 0.25, 0.2, 0.1
"""Small beside regularity, so that they only settle near ties."""
_CONVINCING, _LEAST_REGULAR = 0.9, 0.3
"""Regularities. With the first, channel order needs no rival; under the second, a split fails."""
_NEXT_STATION = 1.5
"""In steps: halfway between the next station and a gap of one."""
_WALKED_SHARE, _LONGEST_STEP = 0.6, 0.25
"""Points are in walking order if this share of steps reach no farther than the next station, and
the step is under this share of their extent. Shuffled points step across much of it."""
_SHORTEST_SINGLE_LINE = 0.3
"""Extent over stations × step. Stations that span less cover an area."""
_STRAIGHT_ENOUGH = 0.7
"""Extent over path length. A road may wind so much at no cost; a zigzag between lines is worse."""
_SHARPEST_TURN = 0.5
"""A cosine (60°). A line that turns more at a jump is another line."""
_LINE_GAP = 0.7
"""In steps, across the lines. Lines are about a step apart or more; scatter on one is less."""
_STRAY_RATIO, _MOST_STRAYS = 5, 0.4
"""A band so many times smaller than the largest is skidded stations. With over this share of
them, the bands are no lines."""
_OVERLAP = 1.2
"""The lines' summed lengths over their extent. Pieces of one line give 1 at most."""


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
    short = step < _LONGEST_STEP * np.hypot(*np.ptp(points, axis=0))
    few = len(points) < 2 * FEWEST_TRACES
    steady = np.mean(length < _NEXT_STATION * step) > _WALKED_SHARE
    return step if steady and (short or few) else None


def receiver_lines(points: Array) -> tuple[Array, Verdict] | None:
    """Each point's line. None where they form no lines. `points` are in channel order."""
    candidates = []
    if step := walk_step(points):
        line = _channel_runs(points, step)
        candidates.append(_candidate(points, line, step, "in channel order", _CHANNEL_ORDER_PRIOR))
    if not candidates or candidates[0].regular < _CONVINCING:
        places, which = np.unique(points, axis=0, return_inverse=True)
        directions, step = _neighbours(places)
        axis = dominant_axis(directions)
        if np.ptp(places @ axis_of(places)) > _SHORTEST_SINGLE_LINE * step * len(places):
            line = np.zeros(len(points), int)
            candidates.append(_candidate(points, line, step, "", _ONE_LINE_PRIOR))
        for line, how, stated in (
            (_bands(places @ normal_of(axis), step), "side by side", _PARALLEL_PRIOR),
            (_families(places, directions, step), "that cross", _CROSSING_PRIOR),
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
        in_sequence = 1 + np.count_nonzero(length < _NEXT_STATION * step)
        good += in_sequence * min(straightness / _STRAIGHT_ENOUGH, 1)
    name = f"{len(sizes)} {how}" if len(sizes) > 1 else "one"
    # A break between lines is a gap that need not be explained, so it must earn its place.
    regular = (good - len(sizes) + 1) / len(points)
    long_enough = np.median(sizes[line]) >= FEWEST_TRACES
    plausible = bool(long_enough and (len(sizes) == 1 or regular > _LEAST_REGULAR))
    return Candidate(
        line, name, stated=stated, says="that is simplest", regular=regular, plausible=plausible
    )


def _channel_runs(points: Array, step: float) -> Array:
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
        if old @ new < _SHARPEST_TURN or onward < 0 or aside > max(_JUMP * step, onward):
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


def dominant_axis(directions: Array) -> Array:
    """The axis that most of some unit vectors lie near."""
    angles = np.linspace(0, np.pi, _AZIMUTHS, endpoint=False)
    near = np.abs(directions @ [np.cos(angles), np.sin(angles)]) > _VOTE_CONE
    return _axis(directions[near[:, near.sum(axis=0).argmax()]])


def _bands(across: Array, step: float) -> Array:
    ranked = np.sort(across)
    return np.searchsorted(ranked[1:][np.diff(ranked) > _LINE_GAP * step], across, "right")


def _families(places: Array, directions: Array, step: float) -> Array:
    """Bands in each of a few directions. What is in none gets a line of its own."""
    left = np.arange(len(places))
    line = len(places) * MOST_AZIMUTH_FAMILIES + left
    for family in range(MOST_AZIMUTH_FAMILIES):
        if len(left) >= FEWEST_TRACES:
            axis = dominant_axis(directions[left])
            own = np.abs(directions[left] @ axis) > _FAMILY_CONE
            across = places[left[own]] @ normal_of(axis)
            line[left[own]] = family * len(places) + _bands(across, step)
            left = left[~own]
    return line


def _without_strays(places: Array, line: Array) -> Array:
    """Lines numbered from 0, with each skidded station on the one that it is nearest to."""
    _, line, sizes = np.unique(line, return_inverse=True, return_counts=True)
    whole = np.flatnonzero(sizes >= max(FEWEST_TRACES, sizes.max() / _STRAY_RATIO))
    stray = ~np.isin(line, whole)
    if not len(whole) or stray.mean() > _MOST_STRAYS:
        return np.zeros(len(places), int)
    owns = (places[line == number] for number in whole)
    aside = [abs((places[stray] - own.mean(axis=0)) @ normal_of(axis_of(own))) for own in owns]
    line[stray] = whole[np.argmin(aside, axis=0)]
    return np.searchsorted(whole, line)


def from_offset_resets(offsets: Array) -> Array:
    """Each trace's line, where offsets in channel order start again for every receiver line."""
    steps = np.diff(offsets)
    usual = np.median(steps)
    line = np.concatenate([[0], np.cumsum(steps * usual < -_JUMP * usual**2)])
    if np.bincount(line).min() < FEWEST_TRACES or not _overlap(offsets, line):
        return np.zeros_like(line)
    return line


def _axis(directions: Array) -> Array:
    """The unit vector that `directions` lie along, whichever way each points."""
    # Squaring doubles each angle, so that opposite directions add up: the principal axis.
    squares = (directions[:, 0] + 1j * directions[:, 1]) ** 2
    angle = np.angle(squares.sum()) / 2
    axis = np.array([np.cos(angle), np.sin(angle)])
    axis[np.abs(axis) < 1e-12] = 0
    return axis if axis[np.argmax(np.abs(axis))] > 0 else -axis


def _overlap(along: Array, line: Array) -> bool:
    """Whether lines lie side by side, rather than end to end as pieces of one line do."""
    return bool(sum(np.ptp(along[line == n]) for n in np.unique(line)) > _OVERLAP * np.ptp(along))
