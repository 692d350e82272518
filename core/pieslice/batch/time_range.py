"""Which samples an export of a range of times writes."""

import math
from collections.abc import Sequence
from numbers import Real

import numpy as np

from pieslice.geometry.survey import Survey
from pieslice.model.errors import PiesliceError, SettingError

Times = tuple[float, float]
"""Seconds, on the axis that the window shows: from the first, up to but not with the second."""

_SLACK = 1e-3
"""Samples. A time that is typed this near a sample's own means that sample."""


def require_times(times: Times) -> None:
    """Refuse what is no range."""
    pair = isinstance(times, Sequence | np.ndarray) and len(times) == 2
    numbers = pair and all(isinstance(time, Real) and math.isfinite(time) for time in times)
    if not numbers or times[0] >= times[1]:
        raise SettingError(f"The times must be two in seconds, the earlier first, not {times}.")


def samples_of(
    survey: Survey, gathers: Sequence[int] | None, times: Times | None
) -> tuple[slice, list[str]]:
    """The samples of every trace to write, and a warning if the record lacks some of `times`."""
    length = survey.source.length
    if times is None:
        return slice(0, length), []
    if survey.reader.in_depth:
        raise PiesliceError(f"{survey.source.name} is in depth, and has no times. Export it whole.")
    t0, dt = _axis(survey, gathers), survey.reader.dt
    places = np.clip([(time - t0) / dt for time in times], -1, length + 1)
    first, stop = (math.ceil(place - _SLACK) for place in places)
    kept, runs = slice(max(first, 0), min(stop, length)), f"{t0:.9g} to {t0 + length * dt:.9g} s"
    if kept.stop - kept.start < 2:
        raise SettingError(
            f"There are fewer than two samples from {times[0]:.9g} to {times[1]:.9g} s. "
            f"The record runs from {runs}: choose times within that."
        )
    past = f"The record runs from {runs} only, so fewer times were written than were asked for."
    return kept, [past] if kept != slice(first, stop) else []


def _axis(survey: Survey, gathers: Sequence[int] | None) -> float:
    """The time of the first sample, which all live traces must share."""
    reader, delays = survey.reader, set[float]()
    if reader.own_intervals:
        raise PiesliceError(
            "The gathers differ in their sample intervals, so a range of times is not the same "
            "samples in each. Export all times, or give the true interval (--dt-ms)."
        )
    if survey.kind != "gathers":
        return reader.t0
    for place in range(len(survey.index)) if gathers is None else gathers:
        columns = reader.columns(survey.index.traces(place))
        delays.update(columns["delrt"][reader.live(columns)].tolist())
        if len(delays) > 1:
            raise PiesliceError(
                f"Traces start at different times, such as {min(delays):g} and {max(delays):g} ms, "
                "so a range of times is not the same samples in each. Export all times, or "
                "gathers that start together (--gathers)."
            )
    return delays.pop() / 1000 if delays else reader.t0
