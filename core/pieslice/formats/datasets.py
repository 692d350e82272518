"""A 2-D dataset in an HDF5, netCDF or MATLAB 7.3 file that is of no interrogator's format."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pieslice.formats import arrays
from pieslice.formats.arrays import ArraySource, placing, require_record, require_samples
from pieslice.formats.contents import Contents, Variable, contents_of
from pieslice.formats.fibre import Segment, record_of
from pieslice.formats.hdf5 import require_readable
from pieslice.formats.source import Hints
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.axes import Axis, Steps, across, delay_of, time_among
from pieslice.model.errors import PiesliceError
from pieslice.model.packing import text_of, unpacked
from pieslice.model.stated import stated_steps

CLASSIC = (b"CDF\x01", b"CDF\x02")
_UNIX_TIMES = 1e8, 4e9
"""Seconds since 1970, from 1973 to 2096. No record is so long."""
_FLAGS = {"s": ("interval", "--dt-ms", 1000, "ms"), "m": ("spacing", "--dx", 1, "m")}


@dataclass(frozen=True, kw_only=True, eq=False)
class _Dataset(ArraySource):
    dataset: str
    classic: bool
    netcdf: bool

    def stored(self, traces: slice, times: slice) -> Array:
        with contents_of(self.paths[0], classic=self.classic) as contents:
            own = contents.variable(self.dataset)
            box = np.array(own.array[(times, traces) if self.time_first else (traces, times)])
            return unpacked(box, own.attributes, np.float32, netcdf=self.netcdf)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Stretch(Segment):
    """A dataset as one part of a fibre record."""

    dataset: _Dataset

    def box(self, channels: slice, times: slice) -> Array:
        box = self.dataset.stored(channels, times)
        return box if self.time_first else box.T


def open_dataset(path: Path, hints: Hints, *, classic: bool) -> ArraySource:
    """The dataset that is named, or else the largest, with the axes that the file gives it."""
    with contents_of(path, classic=classic) as contents:
        own, warnings = _chosen(path, contents, hints.dataset)
        require_samples(path.name, own.array.dtype, shape := own.array.shape)
        require_record(path.name, min(shape))
        if not classic:
            require_readable(path, own.array)
        axes, facts = contents.axes(own), contents.facts(own)
        stated = time_among(axes)
        down = 1 - hints.transpose if stated is None else stated
        if hints.transpose and down:
            warnings.append(arrays.TRANSPOSE_UNUSED)
        count, length = shape[1 - down], shape[down]
        if stated is not None or hints.transpose or not _is_written(own):
            hint = " If its samples come first: --transpose." if stated is None and down else ""
            require_record(path.name, count, f"Cut it into fewer.{hint}")
        if stated is None and count == length:
            axes = _by_name(contents.vectors(own, count), down)
        simple = _is_simple(own, axes[down])
        times = axes[down].times(integers_are_seconds=simple and _is_unix(axes[down]))
        _judge(path, axes[down].name, times, warnings)
        channels = axes[1 - down]
        x, dx, doubts = (None, None, []) if channels.role == "time" else placing(channels)
        warnings += doubts
        dt, dx = _settled(times.step, facts, "s", warnings), _settled(dx, facts, "m", warnings)
        if x is None and dx and count <= limits.TRACES_PER_GATHER:
            x = dx * np.arange(1, count + 1)[:: -1 if channels.positions()[1].falling else 1]
        if stated is None and dt and not hints.transpose:
            warnings.append(arrays.order_doubt(count, length))
        lack = times.flaw or times.doubt
        lack = f"its time axis {lack}" if lack else f"{own.name} states none"
        netcdf = classic or "_NCProperties" in facts or "DIMENSION_LIST" in own.values.attrs
        source = _Dataset(
            format=_format(own), paths=(path,), count=count, length=length, dt=dt, dx=dx, x=x,
            interval_doubt="" if dt else lack, text=f"The dataset {own.name}, of shape {shape}",
            t0=delay_of(times.start), time_first=down == 0, dataset=own.name, classic=classic,
            netcdf=netcdf, warnings=tuple(warnings),
        )  # fmt: skip
        if simple and times.step:
            return _as_record(source, times, channels, contents)
    return source


def _format(own: Variable) -> str:
    return "netCDF" if own.classic else "MATLAB 7.3" if "MATLAB_class" in own.attributes else "HDF5"


def _is_written(own: Variable) -> bool:
    """False for one that states a shape, and holds less than a byte for each row or column."""
    if own.classic or own.array.is_virtual:
        return own.classic
    return bool(own.array.id.get_storage_size() >= max(own.array.shape))


def _chosen(path: Path, contents: Contents, asked: str | None) -> tuple[Variable, list[str]]:
    numeric = {
        name: own.array.shape
        for name, own in contents.variables.items()
        if own.array.dtype.kind in "fiu" and len(own.array.shape) > 1 and min(own.array.shape) > 1
        if text_of(own.attributes.get("MATLAB_class")) != "char"
    }
    sizes = {name: math.prod(shape) for name, shape in numeric.items() if len(shape) == 2}
    ranked, name = sorted(sizes, key=lambda name: -sizes[name]), (asked or "").lstrip("/")
    if cubes := [own for own in numeric.keys() - sizes if own == name or not sizes]:
        cube = contents.variables[min(cubes)]
        require_samples(path.name, cube.array.dtype, cube.array.shape)
        raise PiesliceError(
            f"{cube.name} in {path.name} has the shape {cube.array.shape}, and only a 2-D dataset "
            "is read. Save a cube as .npy or SEG-Y."
        )
    if not sizes:
        raise PiesliceError(
            f"{path.name} is of no fibre format that DASCore knows, and holds no 2-D dataset of "
            "real numbers. Check that it is the right file."
        )
    if name and name not in sizes:
        raise PiesliceError(
            f"{path.name} has no 2-D dataset {asked!r}. Choose from: {', '.join(ranked[:12])}."
        )
    doubts = [] if name else arrays.choice_doubts("dataset", {own: sizes[own] for own in ranked})
    return contents.variables[name or ranked[0]], doubts


def _by_name(vectors: list[Axis], down: int) -> list[Axis]:
    """The axes of a square dataset, whose order the user has settled."""
    time = next((axis for axis in vectors if axis.role == "time"), Axis(""))
    return [across(Axis(""), vectors), time][:: 1 if down else -1]


def _judge(path: Path, name: str, times: Steps, warnings: list[str]) -> None:
    if times.falling:
        raise PiesliceError(
            f"The time axis of {path.name}, {name}, runs backwards. Save it with the earliest "
            "sample first."
        )
    if times.step:
        warnings += arrays.time_doubts(times)


def _settled(
    step: float | None, facts: dict[str, Any], base: Literal["m", "s"], warnings: list[str]
) -> float | None:
    """An axis's step, or else the one that attributes state. Each is compared with the rest."""
    what, flag, scale, unit = _FLAGS[base]
    statements = stated_steps(facts, base)
    if step is None and statements:
        step = statements[0].step
        warnings.append(
            f"The {what}, {scale * step:g} {unit}, is from {statements[0]}. To change that: {flag}."
        )
    for other in statements:
        if step and other.contradicts(step):
            warnings.append(
                f"{other.name} gives another {what}, {scale * other.step:g} {unit}. "
                f"{scale * step:g} {unit} is used. To change that: {flag}."
            )
    return step


def _is_simple(own: Variable, time: Axis) -> bool:
    """Whether it is laid out as DASCore's "simple HDF5", whose files follow each other in time."""
    if own.classic or own.name not in ("data", "raw") or time.stored is None:
        return False
    foreign = "MATLAB_class" in own.attributes or "DIMENSION_LIST" in own.values.attrs
    return not foreign and time.name in ("time", "timestamp", "timestamps")


def _is_unix(time: Axis) -> bool:
    return time.unit is None and _UNIX_TIMES[0] < time.values(slice(1))[0] < _UNIX_TIMES[1]


def _as_record(source: _Dataset, times: Steps, channels: Axis, contents: Contents) -> ArraySource:
    start = times.start
    if _UNIX_TIMES[0] < start < _UNIX_TIMES[1]:
        start = np.datetime64(round(start * 1e6), "us").astype("M8[ns]")
    own = Axis("channel", np.arange(source.count))
    if source.x is not None:
        own = Axis(channels.name or "distance", source.x, {"units": "m"})
    stated = contents.attributes()
    segment = _Stretch(
        path=source.paths[0], start=start, dt=times.step or 0, length=source.length, channels=own,
        time_first=source.time_first, dataset=source,
        attributes={k: v for k, v in stated.items() if not k.isupper() and k != "dims"},
    )  # fmt: skip
    return replace(record_of(segment, source.format), warnings=source.warnings)
