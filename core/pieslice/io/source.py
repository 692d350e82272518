"""What every format looks like once it is open: numbered records of one size.

A record is a SEG-Y trace header and its samples. Formats that store something else make such
records as they are read. A source holds no open file and no memory map, so it can be sent to
another process, and a file that vanishes or shrinks gives an error rather than a crash.
"""

import os
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from io import FileIO
from pathlib import Path

import numpy as np

from pieslice.arrays import Array, runs
from pieslice.errors import PiesliceError, reading
from pieslice.io.headers import TRACE_HEADER, Headers, Place, swapped
from pieslice.io.samples import IEEE, WIDTHS, decode, encode

_SCAN_BYTES = 4 * 2**20
_SKIP_RECORDS_OVER = 16 * 2**10


@dataclass(frozen=True)
class Layout:
    """How one record is stored."""

    samples: int
    code: int = IEEE
    order: str = ">"
    header_size: int = TRACE_HEADER
    extended: bool = False
    moved: Mapping[str, Place] = field(default_factory=dict)
    su: bool = False

    @property
    def size(self) -> int:
        """Bytes in a record."""
        return self.header_size + self.samples * WIDTHS[self.code]

    def headers(self, records: Array) -> Headers:
        """The headers of `records`, sharing their bytes."""
        return Headers(records[:, : self.header_size], self.order, self.moved, self.extended)

    def decode(self, records: Array) -> Array:
        """The samples of `records`, as float32."""
        return decode(records[:, self.header_size :], self.code, self.order)

    def recast(self, records: Array, old: "Layout", values: Array) -> Array:
        """Records of this layout, from the headers of `records` and the samples `values`."""
        new = np.empty((len(records), self.size), np.uint8)
        if self.order == old.order:
            new[:, : self.header_size] = records[:, : self.header_size]
        else:
            new[:, :TRACE_HEADER] = swapped(records[:, :TRACE_HEADER], from_su=old.su)
        if self.moved != old.moved:
            for name in old.moved:
                self.headers(new)[name] = old.headers(records)[name]
        encode(values, self.code, self.order, new[:, self.header_size :])
        return new


@dataclass(frozen=True, kw_only=True, eq=False)
class Source(ABC):
    """An open file, or several that act as one."""

    format: str
    paths: tuple[Path, ...]
    layout: Layout
    count: int
    dt: float | None
    """Seconds, or None where the file has no usable interval."""
    interval_doubt: str = ""
    """Why `dt` is missing or uncertain."""
    head: bytes = b""
    """All of a SEG-Y file before its first trace."""
    tail: bytes = b""
    """All of a SEG-Y file after its last trace."""
    text: str = ""
    feet: bool = False
    sorting: int = 0
    warnings: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        """The file's name, for messages."""
        more = len(self.paths) - 1
        return self.paths[0].name + (f" and {more} more" if more else "")

    @abstractmethod
    def records(self, indices: Array) -> Array:
        """A row of bytes for each trace asked for."""

    def headers(self, start: int, stop: int) -> Headers:
        """The headers alone of a stretch of traces."""
        raw = np.empty((stop - start, self.layout.header_size), np.uint8)
        step = max(1, _SCAN_BYTES // self.layout.size)
        for first in range(start, stop, step):
            records = self.records(np.arange(first, min(first + step, stop)))
            raw[first - start : first - start + step] = records[:, : raw.shape[1]]
        return self.layout.headers(raw)


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordFile(Source):
    """A file that stores its records one after another: SEG-Y or SU."""

    start: int

    def records(self, indices: Array) -> Array:
        records = np.empty((len(indices), self.layout.size), np.uint8)
        with opened(self.paths[0]) as file:
            for rows, first in runs(indices):
                fill(file, self.start + first * self.layout.size, records[rows])
        return records

    def headers(self, start: int, stop: int) -> Headers:
        if self.layout.size <= _SKIP_RECORDS_OVER:
            return super().headers(start, stop)
        raw = np.empty((stop - start, self.layout.header_size), np.uint8)
        with opened(self.paths[0]) as file:
            for trace, row in enumerate(raw, start):
                fill(file, self.start + trace * self.layout.size, row)
        return self.layout.headers(raw)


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


def cut_short(count: int, spare: int) -> tuple[str, ...]:
    """The warning for a file that ends `spare` bytes into a trace, if it does."""
    if not spare:
        return ()
    return (
        f"The file is cut short: {count} whole traces were read, "
        f"and the {spare} bytes after them are left out.",
    )
