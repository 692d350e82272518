"""Arrays that carry their own axes: DASCore's patches and xarray's arrays. Neither is imported."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pieslice.model.arrays import Array
from pieslice.model.errors import SettingError
from pieslice.model.grids import tidy
from pieslice.model.units import size_of

_TIMES = ("time", "t", "twt")
_COUNTS = ("channel", "trace", "cdp", "iline", "xline", "inline", "crossline")


def seconds(span: Any) -> Any:
    """A span of time, or an array of them, as numbers."""
    if np.asarray(span).dtype.kind == "m":
        span = span / np.timedelta64(1, "s")
    return float(span) if np.ndim(span) == 0 else np.asarray(span, float)


def in_metres(values: Array, unit: Any) -> Array:
    """Lengths whose unit is a word, one of DASCore's quantities, or none for metres."""
    return values * _factor(unit, "m")


def _factor(unit: Any, base: Literal["m", "s"]) -> float:
    if not (size := size_of(unit, base)):
        raise SettingError(f"The unit {unit!s:.30} of an axis is not known. Convert it to {base}.")
    return size


@dataclass(frozen=True, eq=False)
class Labelled:
    """Such an array as the filters take it, with time last."""

    original: Any
    order: list[int]

    @staticmethod
    def of(data: Any) -> "Labelled | None":
        """None for anything else."""
        if not all(hasattr(data, name) for name in ("dims", "coords", "data", "attrs")):
            return None
        names = [str(dim).lower() for dim in data.dims]
        time = next((n for n, name in enumerate(names) if name in _TIMES), len(names) - 1)
        return Labelled(data, [*(n for n in range(len(names)) if n != time), time])

    @property
    def samples(self) -> Array:
        """Traces × samples, or a cube."""
        return np.asarray(self.original.data).transpose(self.order)

    def _axis(self, axis: int) -> tuple[Array, Any] | None:
        data = self.original
        dim = data.dims[self.order[axis]]
        if dim not in data.coords or str(dim).lower() in _COUNTS:
            return None
        if hasattr(data, "get_coord"):
            return np.asarray(data.get_array(dim)), data.get_coord(dim).units
        return np.asarray(data.coords[dim]), data.coords[dim].attrs.get("units")

    def dt(self) -> float | None:
        """The sample interval, if the array has one."""
        if not (found := self._axis(-1)) or len(found[0]) < 2:
            return None
        steps = np.diff(found[0])
        steps = seconds(steps) * (1 if steps.dtype.kind == "m" else _factor(found[1], "s"))
        if not np.abs(steps - steps.mean()).max() < 0.25 * steps.mean():
            raise SettingError(
                "The times do not rise evenly. Resample, or cut the record at its gaps."
            )
        return tidy(steps.mean())

    def positions(self, axis: int) -> Array | None:
        """Those along an axis other than time, in metres, if the array has them."""
        found = self._axis(axis)
        return in_metres(*found) if found and found[0].dtype.kind in "fiu" else None

    @property
    def has_offsets(self) -> bool:
        """Whether its positions count from a source."""
        return str(self.original.dims[self.order[0]]).lower() == "offset"

    def like(self, samples: Array) -> Any:
        """An array of the original's kind, axes and attributes, with other samples."""
        data, new = self.original, samples.transpose(np.argsort(self.order))
        return data.new(data=new) if hasattr(data, "get_coord") else data.copy(data=new)
