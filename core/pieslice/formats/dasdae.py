"""Write DASCore's own HDF5 format. The samples are one plain block, which any worker can fill.

It is written with h5py alone. PyTables would unpickle any attribute of the input that it was
given to write, and that looked like a pickle.
"""

import pickle
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats.arrays import copy_across
from pieslice.formats.columns import Columns
from pieslice.formats.extra import foreign_reading, library
from pieslice.formats.fibre import NANOSECOND, FibreRecord
from pieslice.formats.sinks import Sink
from pieslice.formats.source import Source
from pieslice.model.arrays import Array, runs
from pieslice.model.axes import Axis, seconds
from pieslice.model.errors import writing

_TIMES_AT_ONCE = 2**18
_FINEST_DATED = 1e-6
"""Seconds. Under this interval, dates that are rounded to nanoseconds would be uneven."""
_GROUP = {"CLASS": "GROUP", "TITLE": "", "VERSION": "1.0"}
_ARRAY = {"CLASS": "ARRAY", "FLAVOR": "numpy", "TITLE": "", "VERSION": "2.4"}
_ROOT = {"PYTABLES_FORMAT_VERSION": "2.1", "__format__": "DASDAE", "__DASDAE_version__": "1"}
"""These three are what PyTables and DASCore know their own files by."""


@dataclass(frozen=True)
class _Clock:
    """The time axis: numpy's dates or spans, or else seconds."""

    start: Any
    dt: float

    @staticmethod
    def of(start: Any, dt: float) -> "_Clock":
        """In seconds where nanoseconds cannot hold the interval, unless that loses a date."""
        dated = isinstance(start, np.datetime64)
        if _is_whole(dt) or (dated and dt >= _FINEST_DATED):
            return _Clock(start, dt)
        return _Clock(0.0 if dated else seconds(start), dt)

    def at(self, samples: Array) -> Array:
        if not isinstance(self.start, np.datetime64 | np.timedelta64):
            return self.start + self.dt * samples
        step = round(self.dt / NANOSECOND) if _is_whole(self.dt) else self.dt / NANOSECOND
        return self.start + np.round(samples * step).astype("m8[ns]")


def _is_whole(dt: float) -> bool:
    """Whether an interval is a whole number of nanoseconds, but for arithmetic's dust."""
    return abs(round(dt / NANOSECOND) * NANOSECOND / dt - 1) < 1e-12


@dataclass(frozen=True, kw_only=True)
class DasdaeSink(Sink):
    """It has the axes and attributes of the input, in the input's order."""

    source: Source
    dt: float
    x: Array | None
    """None for the input's own channels, which must then be a fibre record's."""
    t0: float = 0.0
    """The delay, in seconds. A fibre record has its own start."""
    skipped: int = 0
    """The input's samples before the first that is written."""
    time_first: bool = False

    def begin(self, draft: Path) -> "DasdaeSink":
        h5py = library("h5py", self.target)
        with foreign_reading(self.target), writing(self.target), h5py.File(draft, "w") as file:
            _label(file, _GROUP | _ROOT, h5py)
            _label(file.create_group("waveforms"), _GROUP, h5py)
            start, time_first = self._patch(file.create_group("waveforms/DAS_record"), h5py)
        return replace(self, draft=draft, start=start, time_first=time_first)

    def _patch(self, group: Any, h5py: Any) -> tuple[int, bool]:
        """Write all but the samples. Say where they begin, and whether time is their first axis."""
        length, axes, time_first = self.layout.samples, [Axis("distance")], False
        start: Any = np.timedelta64(round(self.t0 / NANOSECOND), "ns")
        attributes: dict[str, Any] = {}
        if isinstance(self.source, FibreRecord):
            own = self.source.segments[0]
            start, time_first, axes = own.start, own.time_first, [own.channels, *own.labels]
            attributes = dict(own.attributes)
        if self.x is not None:
            axes[0] = Axis(axes[0].name, self.x, {"units": "m"})
        clock = _Clock.of(start, self.dt)
        if isinstance(start, np.datetime64) and not isinstance(clock.start, np.datetime64):
            attributes["start_date"] = str(start)
        ends = clock.at(self.skipped + np.array([0, length - 1]))
        step = self.dt if ends.dtype.kind == "f" else np.diff(clock.at(np.arange(2)))[0]
        summaries = {"time": _summary(ends, "s") | {"step": step}}
        times = _coordinate(group, "time", ends.dtype, length, h5py)
        for at in range(0, length, _TIMES_AT_ONCE):
            piece = clock.at(self.skipped + np.arange(at, min(at + _TIMES_AT_ONCE, length)))
            times[at : at + len(piece)] = piece.astype(times.dtype)
        labels = {"_cdims_time": "time"}
        for axis in axes:
            values = np.asarray(axis.stored)
            if values.dtype.kind in "UO":
                values = np.char.encode(values.astype(str))
            stored = _coordinate(group, axis.name, values.dtype, len(values), h5py)
            stored[:] = values.astype(stored.dtype)
            summaries[axis.name] = _summary(values, axis.attributes.get("units") or None)
            labels[f"_cdims_{axis.name}"] = axes[0].name
        order = slice(None, None, -1 if time_first else 1)
        dims = ",".join([axes[0].name, "time"][order])
        attributes |= {"dims": dims, "coords": summaries}
        named = {f"_attrs_{name}": value for name, value in attributes.items()}
        _label(group, _GROUP | labels | {"_dims": dims} | named, h5py)
        plan = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
        plan.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
        shape = (self.count, length)[order]
        data = group.create_dataset("data", shape, "<f4", dcpl=plan, fill_time="never")
        _label(data, _ARRAY, h5py)
        return data.id.get_offset(), time_first

    def finish(self) -> None:
        """It has had its full length from the start."""

    def write(
        self,
        places: Array,
        columns: Columns,
        values: Array,
        untouched: Array | None = None,
        first: int = 0,
    ) -> None:
        if not self.time_first:
            super().write(places, columns, values, untouched, first)
            return
        with writing(self.target), self.draft.open("r+b") as file:
            for rows, channel in runs(places):
                box = np.empty((values.shape[1], rows.stop - rows.start), "<f4")
                copy_across(values[rows].T, box)
                for time, row in enumerate([box] if len(box[0]) == self.count else box, first):
                    file.seek(self.start + 4 * (time * self.count + channel))
                    file.write(row.data)


def _coordinate(group: Any, name: str, kind: np.dtype[Any], length: int, h5py: Any) -> Any:
    """An empty dataset for one. Times are stored as their nanoseconds."""
    new = group.create_dataset(f"_coord_{name}", (length,), "<i8" if kind.kind in "Mm" else kind)
    flags = {"is_datetime64": kind.kind == "M", "is_timedelta64": kind.kind == "m"}
    _label(new, _ARRAY | {flag: np.uint8(value) for flag, value in flags.items()}, h5py)
    return new


def _summary(values: Array, unit: str | None) -> dict[str, Any]:
    """What DASCore lists of a coordinate without reading it."""
    ranked, step = np.sort(values), None
    if values.dtype.kind in "fi" and len(values) > 1:
        steps = np.diff(values)
        if steps[0] and np.allclose(steps, steps[0], 1e-9, 0):
            step = (values[-1] - values[0]) / len(steps) if steps.dtype.kind == "f" else steps[0]
    kind = values.dtype.name.partition("[")[0]
    return {"dtype": kind, "min": ranked[0], "max": ranked[-1], "step": step, "units": unit}


def _label(node: Any, attributes: dict[str, Any], h5py: Any) -> None:
    """Store attributes as PyTables does. Text is marked as UTF-8, which it never unpickles."""
    for name, given in attributes.items():
        value = _plain(given)
        if isinstance(value, str):
            raw = value.encode(errors="replace")
            kind = h5py.string_dtype("utf-8", max(len(raw), 1))
            node.attrs.create(name, np.array(raw, kind) if raw else h5py.Empty(kind), dtype=kind)
        elif (
            isinstance(value, float | np.number | np.ndarray)
            and np.asarray(value).dtype.kind in "fiu"
        ):
            node.attrs[name] = value
        else:
            node.attrs[name] = np.bytes_(pickle.dumps(value, 0))


def _plain(value: Any) -> Any:
    """A value that is safe to pickle for whoever opens the output. Any object becomes text."""
    if isinstance(value, bytes):
        return value.decode(errors="replace")
    if isinstance(value, np.ndarray) and value.dtype.kind in "OV":
        return _plain(value.tolist())
    if isinstance(value, dict):
        return {_plain(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return (list if isinstance(value, list) else tuple)(map(_plain, value))
    return value if isinstance(value, int | float | np.generic | np.ndarray | None) else str(value)
