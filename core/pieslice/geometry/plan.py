"""Where the sources and receivers are, as the filters take them, for drawing."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from pieslice.geometry.gathers import CROSS_SPREAD
from pieslice.geometry.lines import axis_of
from pieslice.geometry.maps import map_points, stations
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array
from pieslice.model.data import Gather

_MOST_TRACES = 4000
"""Enough to show a survey's outline, and quick to read and draw."""
_NONE = np.empty((0, 2))


@dataclass(frozen=True, eq=False)
class Plan:
    """Points are rows of two coordinates, in metres."""

    labels: tuple[str, str]
    receivers: Array
    """Those of one gather or inline."""
    lines: Array
    """The receiver line of each, from 0."""
    sources: Array
    others: tuple[Array, Array] = (_NONE, _NONE)
    """Sources and receivers from all over the survey."""
    downward: bool = False


def lines_on_ground(survey: Survey, gather: Gather) -> Array:
    """The line on the ground of each live trace, from 0.

    The filters have more: each shot of a cross-spread is a line to them, and so is each component.
    """
    placed, live = gather._placement, gather.live
    lines = np.zeros(np.count_nonzero(live), int)
    if placed.line is None or survey.reader.reading.gather_key == CROSS_SPREAD:
        return lines
    component = lines.copy() if placed.component is None else placed.component[live]
    for own in (component == each for each in np.unique(component)):
        lines[own] = np.unique(placed.line[live][own], return_inverse=True)[1]
    return lines


def plan_of(survey: Survey, index: int, gather: Gather | None) -> Plan | None:
    """The map round gather or inline `index`; for a well, a side view. None with no positions."""
    if survey.kind != "gathers":
        return _of_stack(survey, index)
    if gather is None or gather.x is None or not gather.live.any():
        return None
    placed, live = gather._placement, gather.live
    lines = lines_on_ground(survey, gather)
    measured = placed.origin in ("coordinates", "the table", "depths") and not placed.typed
    moved = survey.reader.reading.source_at is not None
    if placed.source is None or placed.receiver is None or moved or not measured:
        sources = _NONE if placed.distance is None else np.zeros((1, 2))
        return Plan((f"{placed.label} (m)", "Line"), np.c_[placed.x[live], lines], lines, sources)
    source, receiver = np.unique(placed.source[live], axis=0), placed.receiver[live]
    if placed.distance is None:  # Where the source stood is unknown.
        source = source[:0]
    if placed.origin != "depths":
        others = _everywhere(survey)
        return Plan(("X (m)", "Y (m)"), receiver[:, :2], lines, source[:, :2], others)
    top = receiver[np.argmin(placed.x[live])]
    axis, surface = axis_of(np.r_[source, receiver][:, :2]), source[:, 2].max()
    sources, receivers = (
        np.c_[(points[:, :2] - top[:2]) @ axis, np.abs(points[:, 2] - surface)]
        for points in (source, receiver)
    )
    return Plan(("From the well (m)", "Depth (m)"), receivers, lines, sources, downward=True)


def _some(traces: Array) -> Array:
    if len(traces) > _MOST_TRACES:  # Not every so many, which could meet one channel alone.
        traces = np.sort(np.random.default_rng(0).choice(traces, _MOST_TRACES, replace=False))
    return traces


@lru_cache(maxsize=1)
def _everywhere(survey: Survey) -> tuple[Array, Array]:
    reader = survey.reader
    columns = reader.columns(_some(np.arange(survey.source.count)))
    live = np.flatnonzero(reader.live(columns))
    source, receiver = stations(columns.take(live), reader.metres) if len(live) else (None, None)
    if source is None or receiver is None:
        return _NONE, _NONE
    return np.unique(source[source.any(axis=1), :2], axis=0), np.unique(receiver[:, :2], axis=0)


def _of_stack(survey: Survey, index: int) -> Plan | None:
    own, every = (
        _some(part[part >= 0]) for part in (survey.grid.traces[index], survey.grid.traces)
    )
    columns = survey.reader.columns(np.concatenate([own, every]))
    for prefix in ("cdp", "s", "g"):
        (points,) = map_points(columns, (prefix,), survey.reader.metres) or [_NONE]
        if len(points) and np.ptp(points, axis=0).any():
            lines, others = np.zeros(len(own), int), (_NONE, points[len(own) :])
            return Plan(("X (m)", "Y (m)"), points[: len(own)], lines, _NONE, others)
    return None
