"""NumPy's .npy files. They are read in place, and never unpickled."""

import math
import tokenize
from dataclasses import dataclass
from io import BytesIO, FileIO
from pathlib import Path
from typing import IO, Any

import numpy as np

from pieslice.formats.arrays import ArraySource, require_samples
from pieslice.formats.columns import Table
from pieslice.formats.files import fill, opened, size_of
from pieslice.formats.source import ALL, STACKED, Hints
from pieslice.model.arrays import Array, runs
from pieslice.model.errors import PiesliceError

MAGIC = b"\x93NUMPY"
_LONGEST_HEADER = 10_012
"""numpy refuses a longer one, but only once it has read all that the file claims."""


@dataclass(frozen=True)
class Stored:
    """Where an array's numbers lie in a file, and how."""

    start: int
    kind: np.dtype[np.generic]
    fortran: bool


@dataclass(frozen=True, kw_only=True, eq=False)
class _Npy(ArraySource):
    start: int
    kind: np.dtype[np.generic]

    def stored(self, traces: slice, times: slice) -> Array:
        rows, columns = (times, traces) if self.time_first else (traces, times)
        width, size = self.count if self.time_first else self.length, self.kind.itemsize
        box = np.empty((rows.stop - rows.start, (columns.stop - columns.start) * size), np.uint8)
        first = self.start + (rows.start * width + columns.start) * size
        with opened(self.paths[0]) as file:
            for number, row in enumerate([box] if box.shape[1] == width * size else box):
                fill(file, first + number * width * size, row)
        return box.view(self.kind)


@dataclass(frozen=True, kw_only=True, eq=False)
class CubeOrder(ArraySource):
    """The traces of an array of inlines × crosslines × samples."""

    lines: tuple[int, int]
    """How many inlines and crosslines there are."""

    def read(self, traces: Array, times: slice = ALL) -> tuple[Array, Table]:
        samples = np.empty((len(traces), len(range(self.length)[times])), np.float32)
        for rows, _ in runs(traces):
            samples[rows] = ArraySource.read(self, traces[rows], times)[0]
        return samples, self.columns(traces)

    def columns(self, traces: Array) -> Table:
        i, j = np.unravel_index(traces, self.lines, "F" if self.time_first else "C")
        words = {"tracl": traces + 1, "cdp": traces + 1, "iline": i + 1, "xline": j + 1, "trid": 1}
        return Table(len(traces), words)


@dataclass(frozen=True, kw_only=True, eq=False)
class _Cube(CubeOrder, _Npy):
    """A cube that is read in place."""


def read_header(stream: IO[bytes], name: str) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    """An array's shape, whether it is in Fortran's order, and its type. Its numbers come next."""
    stream.seek(0)
    start = BytesIO(stream.read(_LONGEST_HEADER))
    try:
        old = np.lib.format.read_magic(start) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran, kind = header(start)
        if min(shape, default=0) < 0:
            raise ValueError(shape)
    except (ValueError, TypeError, SyntaxError, RecursionError, tokenize.TokenError) as error:
        raise PiesliceError(f"The header of {name} is damaged. Save it again.") from error
    stream.seek(start.tell())
    return shape, fortran, kind


def open_npy(path: Path, file: FileIO, hints: Hints) -> ArraySource:
    """Traces × samples, or a cube."""
    shape, fortran, kind = read_header(file, path.name)
    require_samples(path.name, kind, shape)
    if (lacking := file.tell() + math.prod(shape) * kind.itemsize - size_of(file)) > 0:
        raise PiesliceError(f"{path.name} is cut short by {lacking} bytes. Copy or save it again.")
    if len(shape) == 3 and hints.transpose:
        raise transposed_cube(path)
    length = shape[0 if hints.transpose else -1]
    facts: dict[str, Any] = {
        "format": f"NumPy, {kind.name}", "paths": (path,), "text": f"An array of shape {shape}",
        "count": math.prod(shape) // length, "length": length, "time_first": hints.transpose,
        "dt": None, "interval_doubt": "a plain array states none",
    }  # fmt: skip
    return in_place(Stored(file.tell(), kind, fortran), shape, facts)


def in_place(stored: Stored, shape: tuple[int, ...], facts: dict[str, Any]) -> ArraySource:
    """A source with these `facts`, whose `time_first` is said of `shape`."""
    time_first = stored.fortran != facts["time_first"]
    facts = facts | {"start": stored.start, "kind": stored.kind, "time_first": time_first}
    return _Npy(**facts) if len(shape) == 2 else _Cube(**facts | cube_facts(shape))


def cube_facts(shape: tuple[int, ...]) -> dict[str, Any]:
    """What sets a cube's source apart from a record's."""
    return {"continuous": False, "sorting": STACKED, "lines": (shape[0], shape[1])}


def transposed_cube(path: Path) -> PiesliceError:
    """The refusal of `--transpose` for a cube."""
    return PiesliceError(f"{path.name} is a cube: its samples must come last, without --transpose.")
