"""Read DASCore's own format with h5py. DASCore would hand it to PyTables, which unpickles."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats.arrays import require_record, require_samples, time_doubts
from pieslice.formats.fibre import FibreRecord, Segment, join_in_time, record_of
from pieslice.formats.hdf5 import attributes_of, opened_hdf5, require_readable
from pieslice.model.arrays import Array
from pieslice.model.axes import AGREEMENT, Axis, seconds, time_among
from pieslice.model.errors import PiesliceError
from pieslice.model.packing import text_of
from pieslice.model.units import size_of

_OF_A_COORDINATE = ("{}_min", "{}_max", "{}_step", "{}_units", "{}_dtype", "d_{}")
"""The attributes in which older files describe one."""


@dataclass(frozen=True, kw_only=True, eq=False)
class _Patch(Segment):
    dataset: str

    def box(self, channels: slice, times: slice) -> Array:
        with opened_hdf5(self.path) as file:
            data = file[self.dataset]
            return data[times, channels] if self.time_first else data[channels, times].T


@dataclass(frozen=True)
class _Times:
    """Stored nanoseconds, which are read as dates or spans."""

    dataset: Any
    dtype: np.dtype[Any]

    def __len__(self) -> int:
        return len(self.dataset)

    def __getitem__(self, part: slice) -> Array:
        return self.dataset[part].astype(np.int64).view(self.dtype)


def open_dasdae(path: Path) -> FibreRecord | None:
    """None for an HDF5 file of another format."""
    with opened_hdf5(path) as file:
        if text_of(file.attrs.get("__format__")) != "DASDAE":
            return None
        format = f"DASDAE {text_of(file.attrs.get('__DASDAE_version__'))}"
        records = [_record(path, group, format) for group in file.get("waveforms", {}).values()]
    if not records:
        raise PiesliceError(f"{path.name} holds no record. Check that it is the right file.")
    return join_in_time(records)


def _record(path: Path, group: Any, format: str) -> FibreRecord:
    unread: list[str] = []
    stored, data = attributes_of(group, unread), group["data"]
    stated, dims = _patch_attributes(stored), text_of(stored["_dims"]).split(",")
    if data.ndim == 2:
        require_samples(path.name, data.dtype, data.shape)
    axes = {
        name.removeprefix("_coord_"): _axis(name.removeprefix("_coord_"), node, stated)
        for name, node in group.items()
        if name.startswith("_coord_")
    }
    own = [axes.get(dim, Axis(dim)) for dim in dims]
    if len(dims) != 2 or (down := time_among(own)) is None or own[down].role != "time":
        raise PiesliceError(
            f"{path.name} has the axes {', '.join(dims)}. Give a record of time and distance."
        )
    count, length = data.shape[1 - down], data.shape[down]
    require_record(path.name, count)
    require_readable(path, data)
    if [axes[dim].stored is not None and len(axes[dim].stored) for dim in dims] != [*data.shape]:
        raise ValueError("its axes are not as long as its samples")
    start, dt, warnings = _sampling(path, own[down])
    along = {
        name: Axis(name, axis.stored[:], {"units": axis.attributes["units"]})
        for name, axis in axes.items()
        if text_of(stored.get(f"_cdims_{name}")) == dims[1 - down] or name == dims[1 - down]
        if axis.stored is not None and len(axis.stored) == count
    }
    if unread:
        names = ", ".join(name.removeprefix("_attrs_") for name in unread[:6])
        warnings.append(f"Attributes that are pickled objects are left out, and not run: {names}.")
    described = {"coords", "dims"} | {key.format(name) for name in axes for key in _OF_A_COORDINATE}
    segment = _Patch(
        path=path, dataset=data.name, start=start, dt=dt, length=length, time_first=down == 0,
        channels=along.pop(dims[1 - down]), labels=tuple(along.values()),
        attributes={name: value for name, value in stated.items() if name not in described},
    )  # fmt: skip
    return record_of(segment, format, warnings)


def _patch_attributes(stored: dict[str, Any]) -> dict[str, Any]:
    """Newer files hold no pickles, and name the type of each value that would have been one."""
    found = {}
    for key, value in stored.items():
        if (name := key.removeprefix("_attrs_")) == key:
            continue
        match kind := text_of(stored.get(f"_attr_type_{name}")):
            case "none":
                value = None
            case "datetime64[ns]" | "timedelta64[ns]":
                value = np.asarray(value, np.int64).view(kind)[()]
            case "history_json":
                value = tuple(json.loads(value))
        found[name] = value
    return found


def _axis(name: str, node: Any, stated: dict[str, Any]) -> Axis:
    own, summaries = attributes_of(node), stated.get("coords")
    summary = summaries.get(name, {}) if isinstance(summaries, dict) else {}
    step = own.get("step", summary.get("step", stated.get(f"{name}_step", stated.get(f"d_{name}"))))
    if own.get("step_is_timedelta64"):
        step = np.timedelta64(int(own["step"]), "ns")
    unit = own.get("units") or summary.get("units") or stated.get(f"{name}_units")
    for flag, kind in (("is_datetime64", "M8[ns]"), ("is_timedelta64", "m8[ns]")):
        if own.get(flag) and node.ndim == 1:
            return Axis(name, _Times(node, np.dtype(kind)), {"units": unit, "step": step})
    usable = node.ndim == 1 and node.dtype.kind in "fiubS"
    return Axis(name, node if usable else None, {"units": unit, "step": step})


def _sampling(path: Path, time: Axis) -> tuple[Any, float, list[str]]:
    """The start and the interval, by the times themselves, and the doubts about them."""
    steps, stated = time.times(integers_are_seconds=True), time.attributes["step"]
    if isinstance(stated, np.timedelta64):
        stated = seconds(stated)
    elif isinstance(stated, int | float | np.number):
        stated = float(stated) * (size_of(time.unit, "s") or 1)
    else:
        stated = 0.0
    dt = steps.step if len(time.stored) > 1 else stated
    if steps.flaw or steps.falling or not dt or not dt > 0:
        cause = steps.flaw or ("runs backwards" if steps.falling else steps.doubt or "has no step")
        raise PiesliceError(
            f"The time axis of {path.name} {cause}, so its samples do not rise evenly in time. "
            "Sort or resample it, or cut it at its gaps, with DASCore."
        )
    warnings = time_doubts(steps)
    if stated > 0 and abs(stated / dt - 1) > AGREEMENT:
        warnings.append(
            f"The file states an interval of {1000 * stated:g} ms, but its times are "
            f"{1000 * dt:g} ms apart, which is used. To change that: --dt-ms."
        )
    return steps.start, dt, warnings
