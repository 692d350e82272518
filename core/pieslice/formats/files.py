"""Read bytes, with our errors."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from io import FileIO
from itertools import repeat
from pathlib import Path

import numpy as np

from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError, reading


@contextmanager
def opened(path: Path) -> Iterator[FileIO]:
    """`path`, open for unbuffered reading, with our errors."""
    with reading(path), FileIO(path) as file:
        yield file


def size_of(file: FileIO) -> int:
    """The length of an open file, in bytes."""
    return os.fstat(file.fileno()).st_size


def peek(file: FileIO, position: int, count: int) -> bytes:
    """Up to `count` bytes from `position`."""
    file.seek(position)
    return file.read(count) or b""


def fill(file: FileIO, position: int, target: Array) -> None:
    """Fill a contiguous array of bytes from `position`."""
    file.seek(position)
    rest = target.reshape(-1).data
    while len(rest):
        got = file.readinto(rest)
        if not got:
            raise PiesliceError(
                f"{file.name} has become shorter since it was opened. Open it again."
            )
        rest = rest[got:]


def fill_rows(file: FileIO, positions: Array, rows: Array) -> None:
    """Fill each row of an array of bytes from its own position."""
    if pread := getattr(os, "pread", None):  # One call for each row, where the system has it.
        calls = map(pread, repeat(file.fileno()), repeat(rows.shape[1]), positions.tolist())
        if len(read := b"".join(calls)) == rows.size:
            rows[...] = np.frombuffer(read, np.uint8).reshape(rows.shape)
            return
    for position, row in zip(positions.tolist(), rows, strict=True):
        fill(file, position, row)
