"""A spacing or a source's place that the user gives. Either wins over what was found."""

from dataclasses import replace

import numpy as np

from pieslice.model.arrays import Array
from pieslice.model.spread import Placement, Spread


def with_spacing(placed: Placement, live: Array, dx: float) -> Placement:
    """`placed`, stretched until its traces are `dx` apart."""
    found = Spread.fit(placed, live)
    x, factor = placed.x.copy(), dx / (placed.stations or found.dx)
    if found.gaps and placed.in_metres:
        counted = sum(len(panel.rows) - 1 for panel in found.panels)
        mean = sum(np.ptp(x[panel.rows]) for panel in found.panels) / counted
        if abs(mean / dx - 1) < 0.1 < factor - 1.2:
            # The metres are right, and the gaps were only errors of the survey.
            for rows in (panel.rows for panel in found.panels):
                x[rows] = x[rows].mean() + dx * (np.arange(len(rows)) - (len(rows) - 1) / 2)
            return replace(placed, x=x)
    distance = None if placed.distance is None else placed.distance * factor
    stations = placed.stations and dx
    return replace(placed, x=x * factor, distance=distance, stations=stations, in_metres=True)


def with_source_at(placed: Placement, live: Array, channels: Array, at: float | None) -> Placement:
    """`placed` with its source `at` so many metres from the first trace, toward the last."""
    rows = np.flatnonzero(live)
    if not len(rows):
        return placed
    rows = rows[np.argsort(channels[rows], kind="stable")]
    first, way = float(placed.x[rows[0]]), 1 if placed.x[rows[-1]] >= placed.x[rows[0]] else -1
    if at is None or not placed.in_metres:
        return replace(placed, first=(first, way))
    x = np.where(live, placed.x - first - way * at, 0)
    return replace(
        placed, x=x, distance=np.abs(x), first=(-way * at, way), label="Offset", sided=True
    )
