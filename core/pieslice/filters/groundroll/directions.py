"""Each trace of a cross-spread lies on two lines: its shot's, and its receiver's."""

from dataclasses import replace

import numpy as np

from pieslice.filters.groundroll.windows import Line
from pieslice.model.arrays import Array
from pieslice.model.lattice import Lattice
from pieslice.model.spread import FEWEST_TRACES


def both_ways(shots: list[Line], lattice: Lattice, x: Array) -> list[Line]:
    """The lines of the shots and of the receivers, with the say that each has on each trace."""
    y, distance = lattice.y, np.full(len(x), np.nan)
    for line in shots:
        distance[line.rows] = line.distance
    sound = ~np.isnan(distance[lattice.rows])
    rows, receiver = lattice.rows[sound], lattice.cells[sound] % lattice.receivers.count
    order = np.lexsort([y[rows], receiver])
    columns = np.split(rows[order], np.flatnonzero(np.diff(receiver[order])) + 1)
    along, across = x - lattice.skew * y, y - lattice.skew * x
    shots = [replace(line, x=along[line.rows]) for line in shots]
    receivers = [
        Line(own, across[own], distance[own], lattice.shots.step)
        for own in columns
        if len(own) >= FEWEST_TRACES
    ]
    lines, total = shots + receivers, np.zeros(len(x))
    # A line sees the noise well where that runs along it, and as flat where it comes broadside.
    say = [(line.x / np.maximum(line.distance, 1e-9)) ** 4 + 0.02 for line in lines]
    for line, own in zip(lines, say, strict=True):
        total[line.rows] += own
    return [
        replace(line, say=(own / total[line.rows]).astype(np.float32)[:, None])
        for line, own in zip(lines, say, strict=True)
    ]
