"""A 2-D dataset in an HDF5 or netCDF file that is of no format that DASCore knows."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

import numpy as np

from pieslice.formats.arrays import ArraySource, mean_step, require_samples
from pieslice.formats.extra import foreign_reading, library
from pieslice.formats.source import Hints
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError
from pieslice.model.units import size_of

CLASSIC = (b"CDF\x01", b"CDF\x02")
_TIME = re.compile(r"(.*_)?(t|time|times|twt)", re.IGNORECASE)
_LENGTH = re.compile(r"(.*_)?(x|offset|dist\w*|position|depth)", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class _Variable:
    """What both kinds of file have."""

    values: Any
    attributes: Any
    scales: list[str]
    """For each axis, the variable that gives its coordinates, if any."""

    def attribute(self, name: str, default: Any) -> Any:
        value = np.ravel(self.attributes.get(name, default))[0]
        return value.decode(errors="replace") if isinstance(value, bytes) else value


@contextmanager
def _variables(path: Path, classic: bool) -> Iterator[dict[str, _Variable]]:
    with foreign_reading(path):
        if classic:
            from scipy.io import netcdf_file  # Slow to import.

            with netcdf_file(path) as file:
                found = {
                    name: _Variable(own.data, own._attributes, list(own.dimensions))
                    for name, own in file.variables.items()
                }
                yield found
            return
        h5py, found = library("h5py", path), {}

        def note(name: str, node: Any) -> None:
            if isinstance(node, h5py.Dataset) and node.shape:
                scales = [axis[0].name.lstrip("/") if len(axis) else "" for axis in node.dims]
                found[name] = _Variable(node, node.attrs, scales)

        with h5py.File(path, "r") as file:
            file.visititems(note)
            yield found


@dataclass(frozen=True, kw_only=True, eq=False)
class _Dataset(ArraySource):
    dataset: str
    classic: bool

    def stored(self, traces: slice, times: slice) -> Array:
        with _variables(self.paths[0], self.classic) as found:
            own = found[self.dataset]
            box = np.array(own.values[(times, traces) if self.time_first else (traces, times)])
            scale, shift = own.attribute("scale_factor", 1), own.attribute("add_offset", 0)
            missing = box == own.attribute("_FillValue", np.nan)
        box = box if (scale, shift) == (1, 0) else box * np.float32(scale) + np.float32(shift)
        return np.where(missing, np.float32(np.nan), box) if missing.any() else box


def open_dataset(path: Path, hints: Hints, *, classic: bool) -> ArraySource:
    """The dataset that is named, or else the largest. Its coordinates are used if it has them."""
    with _variables(path, classic) as found:
        name, warnings = _chosen(path, found, hints.dataset)
        own = found[name]
        require_samples(path.name, own.values.dtype, shape := own.values.shape)
        names = [scale.rpartition("/")[2] for scale in own.scales]
        time_first = hints.transpose or bool(_TIME.fullmatch(names[0]))
        down, across = 1 - time_first, int(time_first)
        t = _in_units(found.get(own.scales[down]), "s") if _TIME.fullmatch(names[down]) else None
        x = (
            _in_units(found.get(own.scales[across]), "m")
            if _LENGTH.fullmatch(names[across])
            else None
        )
    dt, dx = (None if axis is None else mean_step(axis) for axis in (t, x))
    count, length = shape[::-1] if time_first else shape
    return _Dataset(
        format="netCDF" if classic else "HDF5", paths=(path,), count=count, length=length, dt=dt,
        interval_doubt="" if dt else f"DASCore does not know it, and {name} states none",
        dx=dx, x=x if dx else None, t0=float(t[0]) if t is not None and abs(t[0]) < 30 else 0.0,
        time_first=time_first, dataset=name, classic=classic, warnings=warnings,
        text=f"The dataset {name}, of shape {shape}",
    )  # fmt: skip


def _chosen(
    path: Path, found: dict[str, _Variable], asked: str | None
) -> tuple[str, tuple[str, ...]]:
    sizes = {
        name: math.prod(own.values.shape)
        for name, own in found.items()
        if len(own.values.shape) == 2
        and min(own.values.shape) > 1
        and own.values.dtype.kind in "fiu"
    }
    if not sizes:
        raise PiesliceError(
            f"{path.name} is of no fibre format that DASCore knows, and holds no 2-D dataset of "
            "numbers. Check that it is the right file."
        )
    ranked = sorted(sizes, key=lambda name: -sizes[name])
    if asked:
        if asked.lstrip("/") not in sizes:
            raise PiesliceError(
                f"{path.name} has no 2-D dataset {asked!r}. Choose from: {', '.join(ranked[:12])}."
            )
        return asked.lstrip("/"), ()
    rivals = [name for name in ranked[1:6] if sizes[name] > sizes[ranked[0]] / 10]
    doubt = (
        f"The dataset {ranked[0]} is read, and not {', '.join(rivals)}. To change that: --dataset."
    )
    return ranked[0], (doubt,) * bool(rivals)


def _in_units(axis: _Variable | None, base: Literal["m", "s"]) -> Array | None:
    if axis is None or axis.values.dtype.kind not in "fiu" or len(axis.values.shape) != 1:
        return None
    unit, values = axis.attribute("units", ""), np.array(axis.values[:])
    factor = size_of(unit, base)
    counted = not unit and values.dtype.kind != "f"  # Such numbers are an index, or of any unit.
    return None if counted or not factor else values.astype(float) * factor
