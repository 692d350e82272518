"""Records that are stored as one array, with no trace headers."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pieslice.formats.columns import Table
from pieslice.formats.sheets import listed
from pieslice.formats.source import ALL, Source
from pieslice.model import limits
from pieslice.model.arrays import Array, runs
from pieslice.model.axes import Axis, Steps
from pieslice.model.errors import PiesliceError
from pieslice.model.grids import spacing

_TILE = 256
_PIECE_SAMPLES = 2**20
_SPARSE = 1.5
"""Traces that span so many times their number are read a run at a time."""
_RIVAL_SHARE = 0.1
"""An array of more than this share of the largest one's size could be the record too."""
TRANSPOSE_UNUSED = "The file says that its traces come first, so --transpose is not used."


@dataclass(frozen=True, kw_only=True, eq=False)
class ArraySource(Source):
    """It is read a box at a time."""

    time_first: bool = False
    """Whether it is stored as samples × traces."""
    continuous: bool = True
    t0: float = 0.0

    @abstractmethod
    def stored(self, traces: slice, times: slice) -> Array:
        """A box, in the order and of the type that it is stored in."""

    def read(self, traces: Array, times: slice = ALL) -> tuple[Array, Table]:
        for part in self.behind:
            if not part.is_file():  # HDF5 would give zeros for it.
                raise PiesliceError(f"{self.name} has lost its part {part}. Put that file back.")
        start, stop, _ = times.indices(self.length)
        samples = np.empty((len(traces), max(stop - start, 0)), np.float32)
        if samples.size:
            # Where traces lie whole in the file, those between the wanted ones are not read.
            apart = not self.time_first and np.ptp(traces) >= _SPARSE * len(traces)
            for rows in (rows for rows, _ in runs(traces)) if apart else [ALL]:
                self._fill(samples[rows], traces[rows], start)
        return samples, self.columns(traces)

    def _fill(self, samples: Array, traces: Array, start: int) -> None:
        first, last, stop = int(traces.min()), int(traces.max()) + 1, start + samples.shape[1]
        rows = ALL if np.array_equal(traces, np.arange(first, last)) else traces - first
        # In pieces, since the stored type may be wide, and a reader may copy it.
        step = max(_TILE, _PIECE_SAMPLES // self.count) if self.time_first else stop
        for at in range(start, stop, step):
            box = self.stored(slice(first, last), slice(at, min(at + step, stop)))
            copy_across(
                (box.T if self.time_first else box)[rows], samples[:, at - start :][:, :step]
            )

    def columns(self, traces: Array) -> Table:
        words = {"tracl": traces + 1, "tracf": traces + 1, "fldr": 1, "trid": 1}
        words |= {"delrt": 1000 * self.t0} | ({} if self.x is None else {"gx": self.x[traces]})
        return Table(len(traces), words)


def copy_across(source: Array, target: Array) -> None:
    """`target[...] = source`, in tiles, which is far quicker where one of them is transposed."""
    with np.errstate(over="ignore", invalid="ignore"):
        for row in range(0, len(target), _TILE):
            for column in range(0, target.shape[1], _TILE):
                tile = slice(row, row + _TILE), slice(column, column + _TILE)
                target[tile] = source[tile]


def require_samples(name: str, kind: np.dtype[np.generic], shape: tuple[int, ...]) -> None:
    """Refuse an array that is no record."""
    if kind.kind not in "fiu" or len(shape) not in (2, 3) or min(shape) < 1:
        raise PiesliceError(
            f"{name} holds {kind} of shape {shape}. Save real numbers, as traces × samples or "
            "inlines × crosslines × samples."
        )
    limits.require(
        max(shape), limits.SAMPLES_PER_RECORD, f"values along one axis of {name}", "Cut it."
    )
    if len(shape) == 3:
        limits.require(shape[0] * shape[1], limits.CUBE_BINS, f"bins in {name}", "Cut the cube.")


def require_record(name: str, traces: int, remedy: str = "Cut it into fewer.") -> None:
    """Refuse a record of more traces than a gather may have, before any are listed."""
    limits.require(traces, limits.TRACES_PER_GATHER, f"traces in {name}", remedy)


def order_doubt(count: int, length: int) -> str:
    """The warning for an array that does not say which of its axes is time."""
    return (
        f"It is taken as {count} traces of {length} samples. "
        "If the samples come first: --transpose."
    )


def choice_doubts(noun: str, sizes: Mapping[str, int]) -> list[str]:
    """A warning, if others rival the array that is read. `sizes` are by name, that one first."""
    largest, *others = sizes
    rivals = listed([name for name in others if sizes[name] > _RIVAL_SHARE * sizes[largest]])
    doubt = f"The {noun} {largest} is read, and not {rivals}. To change that: --dataset."
    return [doubt] if rivals else []


def time_doubts(times: Steps) -> list[str]:
    """Warnings about a time axis that is used."""
    warnings = []
    if times.flaw:
        warnings.append(f"The time axis {times.flaw}. It is filtered as if it were even.")
    if times.doubt:
        warnings.append(f"The time axis {times.doubt}. If that is wrong: --dt-ms.")
    return warnings


def placing(axis: Axis) -> tuple[Array | None, float | None, list[str]]:
    """The traces' positions and usual spacing in metres, if `axis` gives them, and warnings."""
    x, steps = axis.positions()
    said = f"The axis {axis.name}"
    warnings = [f"{said} {steps.doubt}. To give the spacing: --dx."] if steps.doubt else []
    if x is None or len(np.unique(x)) < 2:
        return None, None, warnings + [f"{said} {steps.flaw}, and is not used."] * bool(steps.flaw)
    if steps.flaw and not axis.from_source:  # A spread may well have a gap at the source.
        warnings.append(f"{said} {steps.flaw}. Each trace is placed where the axis puts it.")
    return x, steps.step or spacing(np.sort(x)), warnings
