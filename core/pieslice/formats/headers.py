"""Words of the trace headers and of the binary header, read from and written to raw bytes."""

import re
import struct
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pieslice.formats.columns import (
    IBM_WORD,
    SCALAR_OF,
    SCALED,
    TRACE_HEADER,
    WORDS,
    Columns,
    Place,
)
from pieslice.formats.samples import from_ibm, to_ibm
from pieslice.model.arrays import Array

TEXT_HEADER = 3200
FILE_HEADER = 3600

# Revision 2's first extension header. A word of it counts where it is not zero.
_EXTENSION = {
    "fldr": (17, "i8"), "cdp": (25, "i8"), "sx": (97, "f8"), "sy": (105, "f8"),
    "gx": (113, "f8"), "gy": (121, "f8"), "offset": (129, "f8"), "ns": (137, "u4"),
    "dt": (145, "f8"), "cdpx": (161, "f8"), "cdpy": (169, "f8"), "gelev": (33, "f8"),
    "selev": (49, "f8"), "sdepth": (57, "f8"),
}  # fmt: skip
_RECEIVER_DEPTH = Place(TRACE_HEADER + 41, "f8")
HEADER_COUNT = Place(TRACE_HEADER + 157, "u2")
"""How many extra headers this trace has; zero for as many as the binary header says."""

# SU's own words, where SEG-Y has the bin: the interval, the first time, and the trace spacing.
D1, F1, D2 = Place(181, "f4"), Place(185, "f4"), Place(189, "f4")
DEPTH, SU_DEPTH = 25, 130
"""The trace codes of depth data."""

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
    best = max(readings, key=lambda text: len(re.findall("[A-Za-z0-9 ]", text)))
    return best.translate({ord(c): " " for c in set(best) if not c.isprintable()})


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
    """Whether bytes 181 to 240 are SU's, and not SEG-Y's."""


@dataclass(frozen=True, eq=False)
class Headers(Columns):
    """The headers of some traces: a row of bytes for each, which their samples may follow."""

    raw: Array
    dialect: Dialect = field(default_factory=Dialect)

    def __len__(self) -> int:
        return len(self.raw)

    def __getitem__(self, name: str) -> Array:
        values, scale = self.word(name), self.place_of(name).scale
        if scale is not None:
            values = values * scale
        elif name in SCALAR_OF:
            scalar = self._scalar(SCALAR_OF[name])
            values = values * np.maximum(scalar, 1) / np.maximum(-scalar, 1)
        if name == "delrt" and self.dialect.su and (first := self.at(F1)).any():
            first *= np.where(self.word("trid") == SU_DEPTH, 1, 1000)
            return np.where(first != 0, first.round(4), values)
        if (wide := self._extension(name)) is None:
            return values
        values = np.where(wide != 0, _widened(wide), values)
        return values - self.at(_RECEIVER_DEPTH) if name == "gelev" else values

    def word(self, name: str) -> Array:
        return self.at(self.place_of(name)) if self.has(name) else np.zeros(len(self), np.int64)

    def unit_of(self, scalar: str) -> Array:
        """What a 1 stands for, in the words under a scalar."""
        stored = self._scalar(scalar)
        return np.maximum(stored, 1) / np.maximum(-stored, 1)

    def has(self, name: str) -> bool:
        """Whether this dialect has the word."""
        return not self.dialect.su or WORDS[name].byte < D1.byte or name in self.dialect.moved

    def column(self, place: Place) -> Array:
        """One word of every header, as a view of the bytes."""
        word = self.raw[:, place.byte - 1 : place.byte - 1 + place.size]
        return word.view(self.dialect.order + place.kind.replace(IBM_WORD, "u4"))[:, 0]

    def at(self, place: Place) -> Array:
        if place.kind == IBM_WORD:
            with np.errstate(over="ignore", invalid="ignore"):
                return _widened(from_ibm(self.column(place)[None])[0])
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
                if self.has(scalar):
                    stored = -scale if scale >= 1 else 1 / scale
                    self._store(scalar, 0 if scalar == "sctrh" and scale == 1 else stored, 1)
                else:  # SU's times have no scalar, but it has a word for the exact one.
                    self.column(F1)[...] = group["delrt"] / np.where(
                        self["trid"] == SU_DEPTH, 1, 1e3
                    )
                for name, column in group.items():
                    self._store(name, column, scale if self.has(scalar) else 1)

    def _store(self, name: str, values: Any, scale: float) -> None:
        place = self.place_of(name)
        if not self.has(name):
            return
        word = self.column(place)
        stored = np.multiply(values, 1 / place.scale if place.scale else scale)
        if place.kind == IBM_WORD:
            stored = to_ibm(np.atleast_1d(stored))
        if word.dtype.kind != "f":
            stored = np.clip(np.rint(stored), np.iinfo(word.dtype).min, np.iinfo(word.dtype).max)
        word[...] = stored
        if (wide := self._extension(name)) is not None:
            wide[...] = np.where(wide != 0, values, 0)
            if name == "gelev":
                self.column(_RECEIVER_DEPTH)[...] = 0

    def _scalar(self, name: str) -> Array:
        scalar = self.word(name).astype(float)
        # Older files keep other things in the place of the time's scalar.
        return scalar * np.isin(abs(scalar), (10, 100, 1000, 10000)) if name == "sctrh" else scalar

    def _extension(self, name: str) -> Array | None:
        if not (self.dialect.extended and name in _EXTENSION) or name in self.dialect.moved:
            return None
        byte, kind = _EXTENSION[name]
        return self.column(Place(TRACE_HEADER + byte, kind))


def special_words(dialect: Dialect) -> set[str]:
    """The words that a program which knows only the standard header would miss."""
    return {*dialect.moved, *(_EXTENSION if dialect.extended else ())}


def _scale(lengths: Mapping[str, Any]) -> int:
    """The finest at which these fit four bytes."""
    reach = max(np.abs(values).max() for values in lengths.values())
    return next((scale for scale in (1000, 100, 10) if reach * scale < 2**31), 1)


def _delay_scale(milliseconds: Array) -> float:
    """The nearest to 1 that is exact, since many programs overlook it; else the finest to fit."""
    longest = np.abs(milliseconds).max()
    fitting = [n for n in (1, 10, 100, 1000) if longest * n < 2**15]
    if not fitting:
        return next((n for n in (0.1, 0.01, 0.001) if longest * n < 2**15), 0.0001)
    exact = (n for n in fitting if not np.any(np.round(np.multiply(milliseconds, n), 6) % 1))
    return next(exact, fitting[-1])


def _widened(column: Array) -> Array:
    if column.dtype.kind != "f":
        return column.astype(np.int64)
    with np.errstate(invalid="ignore"):  # Junk may be NaN, or huge.
        values = column.astype(np.float64)
        return np.where(np.abs(values) < 1e15, values, 0.0)
