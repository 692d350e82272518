"""Write DASCore's own HDF5 format. The samples are one plain block, which any worker can fill."""

import pickle
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats.arrays import copy_across
from pieslice.formats.columns import Columns
from pieslice.formats.extra import foreign_reading, library
from pieslice.formats.fibre import FibreRecord
from pieslice.formats.sinks import Sink
from pieslice.formats.source import Source
from pieslice.model.arrays import Array, runs
from pieslice.model.errors import writing

_TIMES_AT_ONCE = 2**18


@dataclass(frozen=True, kw_only=True)
class DasdaeSink(Sink):
    """It has the axes and attributes of the input, in the input's order."""

    source: Source
    dt: float
    x: Array | None
    """None for the input's own channels, which must then be a fibre record's."""
    time_first: bool = False

    def begin(self, draft: Path) -> "DasdaeSink":
        dascore, h5py = (library(name, self.target) for name in ("dascore", "h5py"))
        with (
            foreign_reading(self.target),
            writing(self.target),
            tempfile.TemporaryDirectory() as folder,
        ):
            whole, small = self._patch(dascore), Path(folder, "small.h5")
            # DASCore writes only what is in memory. So it writes two samples, and they are widened.
            whole.select(time=(0, 2), samples=True).io.write(small, "DASDAE")
            with h5py.File(small, "r") as model, h5py.File(draft, "w") as file:
                start = _widened(model, file, whole, h5py)
        return replace(self, draft=draft, start=start, time_first=whole.dims[0] == "time")

    def _patch(self, dascore: Any) -> Any:
        """The whole output, whose zeros take no memory."""
        source = self.source
        step: Any = np.timedelta64(round(self.dt * 1e9), "ns")
        coords: dict[str, Any] = {}
        dims, attrs, start = ("distance", "time"), None, np.timedelta64(0, "ns")
        if isinstance(source, FibreRecord):
            first, own = source.sample(), source.segments[0]
            dims, start = first.dims, own.start
            attrs = type(first.attrs)(**first.attrs.model_dump())  # Or defaults go unwritten.
            if self.dt == source.dt:
                step = own.step
            elif isinstance(own.step, float):
                step = self.dt
            along = {name: on for name, on in first.coords.dim_map.items() if "time" not in on}
            coords = {name: (on, first.get_coord(name)) for name, on in along.items()}
        across, length = dims[1 - dims.index("time")], source.length
        if self.x is not None:
            coords[across] = dascore.get_coord(data=self.x, units="m")
        coords["time"] = dascore.get_coord(start=start, step=step, shape=(length,), units="s")
        shape = [length if dim == "time" else self.count for dim in dims]
        zeros = np.broadcast_to(np.float32(0), shape)
        return dascore.Patch(data=zeros, coords=coords, dims=dims, attrs=attrs)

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


def _widened(model: Any, file: Any, whole: Any, h5py: Any) -> int:
    """Copy `model` with the times and the shape of `whole`, and say where its samples begin."""
    start, time = 0, whole.get_coord("time")
    names: list[str] = []
    model.visit(names.append)
    _copy_attributes(model, file)
    for name in names:
        node, leaf = model[name], name.rpartition("/")[2]
        if isinstance(node, h5py.Group):
            new = file.create_group(name)
        elif leaf == "data":
            plan = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
            plan.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
            new = file.create_dataset(name, whole.shape, "<f4", dcpl=plan, fill_time="never")
            start = new.id.get_offset()
        elif leaf == "_coord_time":
            new = file.create_dataset(name, time.shape, node.dtype)
            for at in range(0, len(time), _TIMES_AT_ONCE):
                steps = np.arange(at, min(at + _TIMES_AT_ONCE, len(time)))
                new[at : at + len(steps)] = (time.min() + time.step * steps).astype(node.dtype)
        else:
            new = file.create_dataset(name, data=node[()])
        _copy_attributes(node, new)
        if "_attrs_coords" in new.attrs:  # As PyTables stores what is no array.
            new.attrs["_attrs_coords"] = np.bytes_(
                pickle.dumps(whole.attrs.model_dump()["coords"], 0)
            )
    return start


def _copy_attributes(old: Any, new: Any) -> None:
    for name, value in old.attrs.items():  # With their types, by which text is told from bytes.
        new.attrs.create(name, value, dtype=old.attrs.get_id(name).dtype)
