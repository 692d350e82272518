"""Fibre-optic records, of any format that DASCore reads. Consecutive files are one record."""

from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats.arrays import ArraySource, mean_step
from pieslice.formats.extra import foreign_reading, library
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError
from pieslice.model.labelled import in_metres, seconds

_SETTINGS = (
    "data_type",
    "data_units",
    "instrument_id",
    "gauge_length",
    "pulse_width",
    "pulse_rate",
)


@dataclass(frozen=True, eq=False)
class _Segment:
    """One of DASCore's patches, unread."""

    path: Path
    format: tuple[str, str]
    start: Any
    step: Any
    length: int
    dims: tuple[str, str]
    """Time's, and the channels'."""
    channels: Array
    """Their coordinate, as it is stored."""
    settings: dict[str, Any]
    lag: int = 0
    """By how many samples its reader mislabels a range of times, as that for Febus does."""

    def patch(self, times: slice) -> Any:
        """At least these times, since readers round the ends of a range their own ways.

        All channels are read: some readers fail when asked for a range of both.
        """
        ends = (self.start + self.step * (n + self.lag) for n in (times.start - 2, times.stop + 1))
        box = {self.dims[0]: tuple(ends)}
        patches = library("dascore", self.path).read(self.path, *self.format, **box)
        return max(patches, key=lambda patch: patch.data.size)  # Not a sliver of its neighbour.

    def place_of(self, patch: Any) -> int:
        """Which sample a patch begins with."""
        return round((patch.get_coord(self.dims[0]).min() - self.start) / self.step) - self.lag

    def box(self, channels: slice, times: slice) -> Array:
        """Samples × channels."""
        with foreign_reading(self.path):
            patch = self.patch(times)
            first, count = times.start - self.place_of(patch), times.stop - times.start
            data = np.asarray(patch.data).transpose([patch.dims.index(dim) for dim in self.dims])
            box = data[max(first, 0) :][:count, channels]
            if first < 0 or len(box) < count or data.shape[1] != len(self.channels):
                raise ValueError("it holds fewer samples than it states")
            return box


@dataclass(frozen=True, kw_only=True, eq=False)
class FibreRecord(ArraySource):
    """Its segments follow each other in time."""

    segments: tuple[_Segment, ...]
    time_first: bool = True

    def stored(self, traces: slice, times: slice) -> Array:
        parts, start = [], 0
        for segment in self.segments:
            own = slice(max(times.start - start, 0), min(times.stop - start, segment.length))
            parts += [segment.box(traces, own)] if own.start < own.stop else []
            start += segment.length
        return parts[0] if len(parts) == 1 else np.concatenate(parts)

    def sample(self) -> Any:
        """A patch of its first few samples, which has all its attributes."""
        with foreign_reading(self.paths[0]):
            return self.segments[0].patch(slice(0, 2))


def open_fibre(path: Path) -> FibreRecord | None:
    """None for a file that DASCore does not know."""
    dascore = library("dascore", path)
    with foreign_reading(path):
        try:
            known = dascore.get_format(path)
        except dascore.exceptions.UnknownFiberFormatError:
            return None
        found = dascore.scan(path, *known, progress=None)
        if not found:
            raise ValueError("it holds no record")
        records = [_record(path, known, attributes) for attributes in found]
    return records[0] if len(records) == 1 else join_in_time(records)


def _record(path: Path, known: tuple[str, str], attributes: Any) -> FibreRecord:
    dims = attributes.dim_tuple
    if len(dims) != 2 or "time" not in dims:
        raise PiesliceError(
            f"{path.name} has the axes {', '.join(dims)}. Give a record of time and distance."
        )
    time, across = attributes.coords["time"], dims[1 - dims.index("time")]
    if time.step is None or not seconds(time.step) > 0:
        raise PiesliceError(
            f"The samples of {path.name} are unevenly spaced in time. Resample it, or cut it at "
            "its gaps, with DASCore."
        )
    length = round((time.max - time.min) / time.step) + 1
    settings = {
        name: value for name in _SETTINGS if (value := attributes.get(name)) and value == value
    }
    segment = _Segment(
        path, known, time.min, time.step, length, ("time", across), np.empty(0), settings
    )
    patch = segment.patch(slice(0, 2))
    segment = replace(segment, channels=patch.get_array(across), lag=segment.place_of(patch))
    x = in_metres(segment.channels, patch.get_coord(across).units) if across == "distance" else None
    dx = None if x is None else mean_step(x)
    facts = {"start": time.min, **patch.attrs.model_dump(exclude={"coords", "dims", "history"})}
    return FibreRecord(
        format=f"{known[0]} {known[1]}", paths=(path,), count=len(segment.channels), length=length,
        dt=seconds(time.step), dx=dx, x=x if dx else None, segments=(segment,),
        text="\n".join(f"{name}: {value}" for name, value in facts.items() if str(value)),
    )  # fmt: skip


def join_in_time(records: list[FibreRecord]) -> FibreRecord:
    """One record of those that follow each other, in whatever order they were given."""
    if len({np.asarray(record.segments[0].start).dtype.kind for record in records}) > 1:
        raise PiesliceError("Only some of these records have absolute times. Open them apart.")
    records = sorted(records, key=lambda record: record.segments[0].start)
    for before, after in pairwise(records):
        if trouble := _break_between(before.segments[-1], after.segments[0]):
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
        length=sum(record.length for record in records),
        segments=tuple(segment for record in records for segment in record.segments),
    )


def _break_between(before: _Segment, after: _Segment) -> str:
    dt, new = seconds(before.step), seconds(after.step)
    if abs(new / dt - 1) > 1e-4:
        return f"a change of sample interval, from {1000 * dt:g} to {1000 * new:g} ms,"
    old, channels = before.channels, after.channels
    if len(old) != len(channels) or not np.allclose(
        old, channels, 0, 1e-4 * np.ptp(old) / len(old)
    ):
        spans = (f"{len(own)} at {own[0]:g} to {own[-1]:g}" for own in (old, channels))
        return f"a change of channels, from {' to '.join(spans)},"
    for name in _SETTINGS:
        if (was := before.settings.get(name)) != (now := after.settings.get(name)):
            return f"a change of {name.replace('_', ' ')}, from {was} to {now},"
    gap = seconds(after.start - before.start) - before.length * dt
    return f"{'a gap' if gap > 0 else 'an overlap'} of {abs(gap):.6g} s" * (abs(gap) > dt / 2)
