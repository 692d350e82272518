"""Words of the trace headers and of the binary header, read from and written to raw bytes."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pieslice.formats.columns import SCALAR_OF, SCALED, TRACE_HEADER, WORDS, Columns, Place
from pieslice.model.arrays import Array

TEXT_HEADER = 3200
FILE_HEADER = 3600

# Revision 2's first extension header. A word of it counts where it is not zero.
_EXTENSION = {
    "fldr": (17, "i8"), "cdp": (25, "i8"), "sx": (97, "f8"), "sy": (105, "f8"),
    "gx": (113, "f8"), "gy": (121, "f8"), "offset": (129, "f8"), "ns": (137, "u4"),
    "dt": (145, "f8"), "cdpx": (161, "f8"), "cdpy": (169, "f8"),
}  # fmt: skip

# Words of the binary header: first byte in the file, and struct's letter.
BINARY = {
    "job": (3201, "i"), "line": (3205, "i"), "reel": (3209, "i"),
    "traces per ensemble": (3213, "h"), "auxiliary traces": (3215, "h"),
    "interval": (3217, "H"), "samples": (3221, "H"), "format": (3225, "H"),
    "fold": (3227, "h"), "sorting": (3229, "h"), "unit": (3255, "h"),
    "long samples": (3269, "I"), "exact interval": (3273, "d"), "byte order": (3297, "I"),
    "revision": (3501, "B"), "minor revision": (3502, "B"), "fixed length": (3503, "h"),
    "text headers": (3505, "h"), "extra headers": (3507, "H"), "traces": (3513, "Q"),
    "first trace": (3521, "Q"), "trailers": (3529, "i"),
}  # fmt: skip


def binary_word(head: bytes | bytearray, order: str, name: str) -> Any:
    """One word of the binary header."""
    byte, kind = BINARY[name]
    return struct.unpack_from(order + kind, head, byte - 1)[0]


def set_binary_words(head: bytearray, order: str, values: Mapping[str, float]) -> None:
    """Change words of the binary header in place."""
    for name, value in values.items():
        byte, kind = BINARY[name]
        struct.pack_into(order + kind, head, byte - 1, value)


def decode_text(block: bytes) -> str:
    """A text header in EBCDIC or ASCII, whichever reads better, as one printable string."""
    readings = (block.decode("cp037"), block.decode("latin-1"))
    best = max(
        readings, key=lambda text: sum(c.isascii() and (c.isalnum() or c == " ") for c in text)
    )
    return "".join(c if c.isprintable() else " " for c in best)


@dataclass(frozen=True)
class Dialect:
    """How a file's trace headers are written."""

    order: str = ">"
    size: int = TRACE_HEADER
    extended: bool = False
    """Whether the standard header is followed by revision 2's first extension."""
    moved: Mapping[str, Place] = field(default_factory=dict)
    """Words that are not where the standard has them."""
    su: bool = False


@dataclass(frozen=True, eq=False)
class Headers(Columns):
    """The headers of some traces: a row of bytes for each, which their samples may follow."""

    raw: Array
    dialect: Dialect = field(default_factory=Dialect)

    def __len__(self) -> int:
        return len(self.raw)

    def __getitem__(self, name: str) -> Array:
        values = self.word(name)
        if name in SCALAR_OF:
            scalar = self._scalar(SCALAR_OF[name])
            values = values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)
        if (wide := self._extension(name)) is None:
            return values
        return np.where(wide != 0, _widened(wide), values)

    def column(self, place: Place) -> Array:
        """One word of every header, as a view of the bytes."""
        word = self.raw[:, place.byte - 1 : place.byte - 1 + place.size]
        return word.view(self.dialect.order + place.kind)[:, 0]

    def at(self, place: Place) -> Array:
        return _widened(self.column(place))

    def place_of(self, name: str) -> Place:
        return self.dialect.moved.get(name) or WORDS[name]

    def take(self, rows: Array) -> "Headers":
        return Headers(self.raw[rows, : self.dialect.size], self.dialect)

    def moving(self, moved: Mapping[str, Place]) -> "Headers":
        return Headers(self.raw, replace(self.dialect, moved={**self.dialect.moved, **moved}))

    def with_values(self, values: Mapping[str, Any]) -> "Headers":
        copy = Headers(self.raw.copy(), self.dialect)
        copy.assign(values)
        return copy

    def assign(self, values: Mapping[str, Any]) -> None:
        """Store values in place. Their scalar, and the other words under it, follow."""
        for name in values.keys() - SCALAR_OF.keys():
            self._store(name, values[name], 1)
        for scalar, names in SCALED.items():
            if values.keys() & names:
                group = {name: values[name] if name in values else self[name] for name in names}
                scale = _delay_scale(group["delrt"]) if scalar == "sctrh" else _scale(group)
                self._store(scalar, -scale if scale > 1 or scalar != "sctrh" else 0, 1)
                for name, column in group.items():
                    self._store(name, column, scale)

    def _store(self, name: str, values: Any, scale: int) -> None:
        word, stored = self.column(self.place_of(name)), np.multiply(values, scale)
        if word.dtype.kind != "f":
            stored = np.clip(np.rint(stored), np.iinfo(word.dtype).min, np.iinfo(word.dtype).max)
        word[...] = stored
        if (wide := self._extension(name)) is not None:
            wide[...] = np.where(wide != 0, values, 0)

    def _scalar(self, name: str) -> Array:
        scalar = self.word(name).astype(float)
        # Older files keep other things in the place of the time's scalar.
        return scalar * np.isin(abs(scalar), (10, 100, 1000, 10000)) if name == "sctrh" else scalar

    def _extension(self, name: str) -> Array | None:
        if not (self.dialect.extended and name in _EXTENSION):
            return None
        byte, kind = _EXTENSION[name]
        return self.column(Place(TRACE_HEADER + byte, kind))


def _scale(lengths: Mapping[str, Any]) -> int:
    """The finest at which these fit four bytes."""
    reach = max(np.abs(values).max() for values in lengths.values())
    return next((scale for scale in (1000, 100, 10) if reach * scale < 2**31), 1)


def _delay_scale(milliseconds: Array) -> int:
    """The coarsest that is exact, since many programs overlook it."""
    fitting = [n for n in (1, 10, 100, 1000) if np.abs(milliseconds).max() * n < 2**15] or [1]
    exact = (n for n in fitting if not np.any(np.round(np.multiply(milliseconds, n), 6) % 1))
    return next(exact, fitting[-1])


def _widened(column: Array) -> Array:
    if column.dtype.kind != "f":
        return column.astype(np.int64)
    with np.errstate(invalid="ignore"):  # Junk may be NaN, or huge.
        values = column.astype(np.float64)
        return np.where(np.abs(values) < 1e15, values, 0.0)
