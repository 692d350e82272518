"""NumPy's .npy files. They are read in place, and never unpickled."""

import math
import tokenize
from dataclasses import dataclass
from io import FileIO
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats.arrays import ArraySource, require_samples
from pieslice.formats.columns import Table
from pieslice.formats.files import fill, opened, size_of
from pieslice.formats.source import ALL, Hints
from pieslice.model.arrays import Array, runs
from pieslice.model.errors import PiesliceError

MAGIC = b"\x93NUMPY"
_STACKED = 4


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
class _Cube(_Npy):
    lines: tuple[int, int]
    """How many inlines and crosslines there are."""

    def read(self, traces: Array, times: slice = ALL) -> tuple[Array, Table]:
        samples = np.empty((len(traces), len(range(self.length)[times])), np.float32)
        for rows, _ in runs(traces):
            samples[rows] = _Npy.read(self, traces[rows], times)[0]
        return samples, self.columns(traces)

    def columns(self, traces: Array) -> Table:
        i, j = np.unravel_index(traces, self.lines, "F" if self.time_first else "C")
        words = {"tracl": traces + 1, "cdp": traces + 1, "iline": i + 1, "xline": j + 1, "trid": 1}
        return Table(len(traces), words)


def open_npy(path: Path, file: FileIO, hints: Hints) -> ArraySource:
    """Traces × samples, or a cube."""
    file.seek(0)
    try:
        old = np.lib.format.read_magic(file) == (1, 0)
        header = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, fortran, kind = header(file)
    except (ValueError, TypeError, SyntaxError, tokenize.TokenError) as error:
        raise PiesliceError(f"The header of {path.name} is damaged. Save it again.") from error
    require_samples(path.name, kind, shape)
    if (lacking := file.tell() + math.prod(shape) * kind.itemsize - size_of(file)) > 0:
        raise PiesliceError(f"{path.name} is cut short by {lacking} bytes. Copy or save it again.")
    if len(shape) == 3 and hints.transpose:
        raise PiesliceError(
            f"{path.name} is a cube: its samples must come last, without --transpose."
        )
    length = shape[0 if hints.transpose else -1]
    facts: dict[str, Any] = {
        "format": f"NumPy, {kind.name}", "paths": (path,), "text": f"An array of shape {shape}",
        "count": math.prod(shape) // length, "length": length, "start": file.tell(), "kind": kind,
        "dt": None, "interval_doubt": "a plain array states none",
        "time_first": fortran != hints.transpose,
    }  # fmt: skip
    if len(shape) == 2:
        return _Npy(**facts)
    return _Cube(**facts, continuous=False, sorting=_STACKED, lines=(shape[0], shape[1]))
