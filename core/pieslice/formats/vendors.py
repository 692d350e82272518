"""Interrogators' formats, each through its own reader in DASCore.

DASCore is never left to work out a format. It would try its reader of pickles, and those that
use PyTables, which unpickles attributes. The readers named here use h5py or plain bytes.
"""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats.arrays import require_record, time_doubts
from pieslice.formats.extra import foreign_reading, library
from pieslice.formats.fibre import FibreRecord, Segment, join_in_time, record_of
from pieslice.formats.hdf5 import attributes_of, opened_hdf5
from pieslice.model.arrays import Array
from pieslice.model.axes import AGREEMENT, Axis, seconds
from pieslice.model.errors import PiesliceError
from pieslice.model.packing import text_of
from pieslice.model.units import size_of

IN_HDF5 = (
    "PRODML", "TERRA15", "OPTODAS", "SILIXA_H5", "GDR_DAS", "NEUBREXDAS", "NEUBREXRFS",
    "UPTECH_H5", "FEBUS", "FEBUS_MTX_H5", "FEBUS_BSL_H5", "FEBUS_T1", "APSENSING", "DASHDF5",
    "DASVADER",
)  # fmt: skip
BINARY = ("TDMS", "SINTELA_BINARY")
_STAMPS = {
    "PRODML": (("Acquisition/Raw[0]/RawDataTime", "us"),),
    "TERRA15": (("data_product/gps_time", "s"), ("data_product/posix_time", "s")),
    "GDR_DAS": (("DasRawData/DasTimeArray", "ns"),),
}
"""Where a format keeps the time of every sample, of which DASCore reads only the ends."""


@dataclass(frozen=True, kw_only=True, eq=False)
class _Patch(Segment):
    format: tuple[str, str]
    labelled: tuple[Any, Any]
    """The start and the step as DASCore has them, right or wrong, by which it selects times."""
    lag: int = 0
    """By how many samples its reader mislabels a range of times, as that for Febus does."""

    def patch(self, times: slice) -> Any:
        """At least these times, since readers round the ends of a range their own ways.

        All channels are read: some readers fail when asked for a range of both.
        """
        start, step = self.labelled
        ends = tuple(start + step * (n + self.lag) for n in (times.start - 2, times.stop + 1))
        patches = library("dascore", self.path).read(self.path, *self.format, time=ends)
        return max(patches, key=lambda patch: patch.data.size)  # Not a sliver of its neighbour.

    def place_of(self, patch: Any) -> int:
        """Which sample a patch begins with."""
        start, step = self.labelled
        return round((patch.get_coord("time").min() - start) / step) - self.lag

    def box(self, channels: slice, times: slice) -> Array:
        with foreign_reading(self.path):
            patch = self.patch(times)
            first, count = times.start - self.place_of(patch), times.stop - times.start
            data = np.moveaxis(np.asarray(patch.data), patch.dims.index("time"), 0)
            box = data[max(first, 0) :][:count, channels]
            if first < 0 or len(box) < count or data.shape[1] != len(self.channels.stored):
                raise ValueError("it holds fewer samples than it states")
            return box


def open_vendors(path: Path, formats: tuple[str, ...]) -> FibreRecord | None:
    """None for a file of none of these formats."""
    dascore = library("dascore", path)
    with foreign_reading(path):
        if not (known := _format_of(path, formats, dascore)):
            return None
        try:
            found = dascore.scan(path, *known, progress=None)
            records = [_record(path, known, attributes) for attributes in found]
            if not records:
                raise ValueError("it finds no record")
        except (PiesliceError, MemoryError, OSError):
            raise
        except Exception as error:
            if formats == BINARY:
                raise
            raise PiesliceError(
                f"{path.name} looks like {' '.join(known)}, but DASCore's reader of that fails on "
                f"it ({error!s:.120}). To read its samples as a plain array, name them: --dataset."
            ) from error
    return join_in_time(records)


def _format_of(path: Path, formats: tuple[str, ...], dascore: Any) -> tuple[str, str] | None:
    for name in formats:
        try:
            return dascore.get_format(path, file_format=name)
        except dascore.exceptions.UnknownFiberFormatError:
            continue
    return None


def _record(path: Path, known: tuple[str, str], summary: Any) -> FibreRecord:
    dims = summary.dim_tuple
    if len(dims) != 2 or "time" not in dims:
        raise PiesliceError(
            f"{path.name} has the axes {', '.join(dims)}. Give a record of time and distance."
        )
    time, dim = summary.coords["time"], dims[1 - dims.index("time")]
    if time.step is None or not seconds(time.step) > 0:
        raise PiesliceError(
            f"The samples of {path.name} are unevenly spaced in time. Resample it, or cut it at "
            "its gaps, with DASCore."
        )
    if (along := summary.coords[dim]).step:
        require_record(path.name, round(abs((along.max - along.min) / along.step)) + 1)
    scale = 1 if isinstance(time.step, np.timedelta64) else size_of(time.units, "s") or 1
    segment = _Patch(
        path=path, format=known, labelled=(time.min, time.step), dt=seconds(time.step) * scale,
        start=time.min if scale == 1 else time.min * scale, time_first=dims[0] == "time",
        length=round((time.max - time.min) / time.step) + 1, channels=Axis(dim), attributes={},
    )  # fmt: skip
    patch = segment.patch(slice(0, 2))
    axes = {
        name: Axis(name, patch.get_array(name), {"units": _unit(patch.get_coord(name).units)})
        for name, on in patch.coords.dim_map.items()
        if on == (dim,)
    }
    segment = replace(
        segment, channels=axes.pop(dim), labels=tuple(axes.values()), lag=segment.place_of(patch),
        attributes=patch.attrs.model_dump(exclude={"coords", "dims"}),
    )  # fmt: skip
    warnings: list[str] = []
    if known[0].upper() in _STAMPS:
        segment = _by_its_stamps(segment, warnings)
    elif known[0].upper() == "SILIXA_H5":
        segment = _from_its_start_distance(segment)
    return record_of(segment, f"{known[0]} {known[1]}", warnings)


def _unit(quantity: Any) -> str | None:
    return None if quantity is None else str(quantity).removeprefix("1 ")


def _by_its_stamps(segment: _Patch, warnings: list[str]) -> _Patch:
    """With the interval that the samples' own times give, where the two ends give another."""
    with opened_hdf5(segment.path) as file:
        places = (place for place in _STAMPS[segment.format[0].upper()] if place[0] in file)
        name, unit = next(places, ("", ""))
        if not name or file[name].shape != (segment.length,):
            return segment
        steps = Axis("time", file[name], {"units": unit}).times()
        rate = attributes_of(file[name].parent).get("OutputDataRate")
    if steps.step and not steps.falling and abs(steps.step / segment.dt - 1) > AGREEMENT:
        warnings.append(
            f"Its start and end time give an interval of {1000 * segment.dt:g} ms, but its samples "
            f"are stamped {1000 * steps.step:g} ms apart, which is used. To change that: --dt-ms."
        )
        segment = replace(segment, dt=steps.step)
    warnings += time_doubts(steps)
    stated = float(rate) if isinstance(rate, np.number) else 0.0
    if stated > 0 and abs(stated * segment.dt - 1) > AGREEMENT:
        warnings.append(
            f"It states a rate of {stated:g} Hz, but its times give an interval of "
            f"{1000 * segment.dt:g} ms, which is used. To change that: --dt-ms."
        )
    return segment


def _from_its_start_distance(segment: _Patch) -> _Patch:
    """DASCore adds the measured length to the origin of Silixa's distances."""
    with opened_hdf5(segment.path) as file:
        start = float(text_of(file["Acoustic"].attrs["Start Distance (m)"]))
    x = segment.channels.values()
    return replace(segment, channels=replace(segment.channels, stored=x - x[0] + start))
