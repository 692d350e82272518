"""Turn source-to-receiver vectors on a map into receiver lines, and positions along them."""

import numpy as np

from pieslice.model.arrays import Array, low_quantile
from pieslice.model.spread import FEWEST_TRACES

_JUMP = 3


def along_lines(vectors: Array, *, one_source: bool) -> tuple[Array, Array] | None:
    """Each trace's position and line. None where the traces form no lines, as in a 3-D bin.

    `vectors` are in channel order. Positions grow eastward, or northward on a line that runs
    more north than east, and are zero abreast of the source.
    """
    axis = _axis(vectors - vectors.mean(axis=0))
    along, across = vectors @ axis, vectors @ _normal(axis)
    steps = np.diff(np.sort(along))
    line = np.zeros(len(vectors), int)
    if np.ptp(across) <= low_quantile(steps, 0.75):
        return along, line
    if not one_source:
        return (along, line) if np.ptp(across) < 0.2 * np.ptp(along) else None
    line = _receiver_lines(vectors)
    sizes = np.bincount(line)
    if np.median(sizes[line]) < FEWEST_TRACES:
        return None
    x = np.empty(len(vectors))
    for number in range(len(sizes)):
        x[line == number] = _along_one(vectors[line == number])
    return x, line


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


def _normal(axis: Array) -> Array:
    return np.array([-axis[1], axis[0]])


def _overlap(along: Array, line: Array) -> bool:
    """Whether lines lie side by side, rather than end to end as pieces of one line do."""
    return bool(sum(np.ptp(along[line == n]) for n in np.unique(line)) > 1.2 * np.ptp(along))


def _receiver_lines(vectors: Array) -> Array:
    from scipy.spatial import KDTree  # Slow to import, and most gathers never get here.

    places = np.unique(vectors, axis=0)
    distance, nearest = (found[:, 1] for found in KDTree(places).query(places, 2))
    step = float(np.median(distance))
    walk = np.diff(vectors, axis=0)
    length = np.hypot(*walk.T)
    in_order = (
        np.median(length[length > 0]) < 10 * step
        and np.mean(length < 1.5 * np.median(length)) > 0.6
    )
    if in_order:
        step = float(np.median(length[length > 0]))
        ordinary = (length > 0) & (length < 1.5 * step)
        axis = _axis(walk[ordinary] / length[ordinary, None])
    else:
        axis = _axis((places[nearest] - places) / distance[:, None])
    along, across = vectors @ axis, vectors @ _normal(axis)

    ranked = np.sort(across)
    line = np.searchsorted(ranked[1:][np.diff(ranked) > 0.7 * step], across, "right")
    if line.max() and _overlap(along, line) and np.median(np.bincount(line)[line]) >= FEWEST_TRACES:
        return line
    if in_order:  # Lines that wander too much to be told apart on the map.
        onward = walk @ axis * np.sign(np.median(walk @ axis))
        line = np.concatenate([[0], np.cumsum((length > _JUMP * step) & (onward < 0.5 * length))])
        if _overlap(along, line):
            return line
    single = in_order or np.ptp(along) > 0.3 * step * len(places)
    return np.zeros(len(vectors), int) if single else np.arange(len(vectors))


def _along_one(vectors: Array) -> Array:
    """Positions on one line: projected if it is straight, and walked out if it bends."""
    along = vectors @ _axis(vectors - vectors.mean(axis=0))
    if len(vectors) < FEWEST_TRACES:
        return along
    order = np.argsort(along, kind="stable")
    length = np.hypot(*np.diff(vectors[order], axis=0).T)
    if np.quantile(np.diff(along[order]) / np.maximum(length, 1e-30), 0.1) > 0.9:
        return along
    walked = np.empty(len(vectors))
    walked[order] = np.concatenate([[0], np.cumsum(length)])
    nearest = np.argmin(np.hypot(*vectors.T))
    return walked - walked[nearest] + along[nearest]
