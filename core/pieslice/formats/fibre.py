"""A fibre-optic record, whichever format it came in. Consecutive files are one record."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats.arrays import ArraySource, placing
from pieslice.model.arrays import Array, rounded
from pieslice.model.axes import Axis, across, delay_of, seconds, simplest
from pieslice.model.errors import PiesliceError

_SETTINGS = (
    "data_type",
    "data_units",
    "instrument_id",
    "gauge_length",
    "pulse_width",
    "pulse_rate",
)
NANOSECOND = 1e-9
"""What DASCore rounds a sample interval to."""
_ROUND_RATE_DIGITS = 4


@dataclass(frozen=True, kw_only=True, eq=False)
class Segment(ABC):
    """An unbroken stretch of a record, unread. DASCore calls it a patch."""

    path: Path
    start: Any
    """numpy's date or span of time, or else seconds."""
    dt: float
    length: int
    time_first: bool
    channels: Axis
    """Their coordinate, as it is stored."""
    labels: tuple[Axis, ...] = ()
    """Their other coordinates."""
    attributes: dict[str, Any]
    """Plain values only."""

    @abstractmethod
    def box(self, channels: slice, times: slice) -> Array:
        """Samples × channels."""


@dataclass(frozen=True, kw_only=True, eq=False)
class FibreRecord(ArraySource):
    """Its segments follow each other in time."""

    segments: tuple[Segment, ...]
    time_first: bool = True

    def stored(self, traces: slice, times: slice) -> Array:
        parts, start = [], 0
        for segment in self.segments:
            own = slice(max(times.start - start, 0), min(times.stop - start, segment.length))
            parts += [segment.box(traces, own)] if own.start < own.stop else []
            start += segment.length
        return parts[0] if len(parts) == 1 else np.concatenate(parts)


def record_of(segment: Segment, format: str, warnings: Sequence[str] = ()) -> FibreRecord:
    """The record of one segment."""
    x, dx, doubts = placing(across(segment.channels, segment.labels))
    facts = {"start": segment.start, **segment.attributes}
    facts.pop("history", None)
    return FibreRecord(
        format=format, paths=(segment.path,), count=len(segment.channels.stored), dx=dx, x=x,
        length=segment.length, dt=segment.dt, t0=delay_of(segment.start), segments=(segment,),
        text="\n".join(f"{name}: {value}" for name, value in facts.items() if str(value)),
        warnings=(*warnings, *doubts),
    )  # fmt: skip


def join_in_time(records: list[FibreRecord]) -> FibreRecord:
    """One record of those that follow each other, in whatever order they were given."""
    if len(records) == 1:
        return records[0]
    if len({np.asarray(record.segments[0].start).dtype.kind for record in records}) > 1:
        raise PiesliceError("Only some of these records have absolute times. Open them apart.")
    records = sorted(records, key=lambda record: record.segments[0].start)
    for before, after in pairwise(records):
        if trouble := _break_between(before, after):
            names = before.segments[-1].path.name, after.segments[0].path.name
            where = (
                f"between {names[0]} and {names[1]}" if len(set(names)) > 1 else f"in {names[0]}"
            )
            raise PiesliceError(
                f"There is {trouble} {where}, so this is not one record. Open the parts apart."
            )
    return replace(
        records[0],
        paths=tuple(dict.fromkeys(path for record in records for path in record.paths)),
        behind=tuple(path for record in records for path in record.behind),
        warnings=tuple(dict.fromkeys(told for record in records for told in record.warnings)),
        length=sum(record.length for record in records),
        segments=tuple(segment for record in records for segment in record.segments),
    )


def _break_between(earlier: FibreRecord, later: FibreRecord) -> str:
    before, after = earlier.segments[-1], later.segments[0]
    if abs(after.dt / before.dt - 1) > 1e-4:
        return f"a change of sample interval, from {1000 * before.dt:g} to {1000 * after.dt:g} ms,"
    old, new = (
        record.segments[0].channels.values() if record.x is None else record.x
        for record in (earlier, later)
    )
    if old.dtype.kind not in "fiu" or new.dtype.kind not in "fiu":
        if not np.array_equal(old, new):
            return "a change of channels"
    elif len(old) != len(new) or not np.allclose(old, new, 0, 1e-4 * np.ptp(old) / len(old)):
        spans = (f"{len(own)} at {own[0]:g} to {own[-1]:g}" for own in (old, new))
        return f"a change of channels, from {' to '.join(spans)},"
    for name in _SETTINGS:
        if (was := _setting(before, name)) != (now := _setting(after, name)):
            return f"a change of {name.replace('_', ' ')}, from {was} to {now},"
    gap = _gap(before, seconds(after.start - before.start))
    return f"{'a gap' if gap > 0 else 'an overlap'} of {abs(gap):.6g} s" if gap else ""


def _setting(segment: Segment, name: str) -> Any:
    value = np.asarray(segment.attributes.get(name)).tolist()
    return value if value and value == value else None


def _gap(segment: Segment, span: float) -> float:
    """The seconds from a segment's end to a start `span` after its own; 0 if there are none.

    An interval such as 1/30,000 s is stored rounded, and the error adds up along the segment.
    """
    dt, length = segment.dt, segment.length
    rate = simplest(1 / dt, NANOSECOND / dt**2)
    is_round = rate == rounded(rate, _ROUND_RATE_DIGITS)
    slack = dt / 2 + (0 if is_round else length * NANOSECOND)
    gap = min(span - length * dt, span - length / rate, key=abs)
    return gap if abs(gap) > slack else 0.0
