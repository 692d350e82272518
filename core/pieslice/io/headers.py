"""Words of the trace headers and of the binary header, read from and written to raw bytes."""

import struct
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
from segyio.su import words as _su_words

from pieslice.arrays import Array

TRACE_HEADER = 240
TEXT_HEADER = 3200
FILE_HEADER = 3600

Place = tuple[int, str]
"""A word's first byte, counted from 1, and its numpy type without the byte order."""


def _trace_words() -> dict[str, Place]:
    named = {b: n for n, b in vars(_su_words).items() if isinstance(b, int) and b <= TRACE_HEADER}
    edges = pairwise([*sorted(named), TRACE_HEADER + 1])
    words = {named[byte]: (byte, f"i{end - byte}") for byte, end in edges}
    return words | {"ns": (115, "u2"), "dt": (117, "u2")}


WORDS = _trace_words()
"""The standard trace header, under Seismic Unix's names."""

# Revision 2's first extension header. A word of it counts where it is not zero.
_EXTENSION: dict[str, Place] = {
    "fldr": (17, "i8"), "cdp": (25, "i8"), "sx": (97, "f8"), "sy": (105, "f8"),
    "gx": (113, "f8"), "gy": (121, "f8"), "offset": (129, "f8"), "ns": (137, "u4"),
    "dt": (145, "f8"), "cdpx": (161, "f8"), "cdpy": (169, "f8"),
}  # fmt: skip

# Words of the binary header: first byte in the file, and struct's letter.
BINARY: dict[str, Place] = {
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


def word_at(byte: int) -> Place:
    """The standard word that starts at `byte`, or else a four-byte integer there."""
    return next((place for place in WORDS.values() if place[0] == byte), (byte, "i4"))


def decode_text(block: bytes) -> str:
    """A text header in EBCDIC or ASCII, whichever reads better, as one printable string."""
    readings = (block.decode("cp037"), block.decode("latin-1"))
    best = max(
        readings, key=lambda text: sum(c.isascii() and (c.isalnum() or c == " ") for c in text)
    )
    return "".join(c if c.isprintable() else " " for c in best)


@dataclass(frozen=True)
class Headers:
    """The headers of some traces: a row of bytes for each."""

    raw: Array
    order: str
    moved: Mapping[str, Place] = field(default_factory=dict)
    """Words that are not where the standard has them."""
    extended: bool = False

    def __len__(self) -> int:
        return len(self.raw)

    def __getitem__(self, name: str) -> Array:
        values = self.at(self.moved.get(name) or WORDS[name])
        return self._overridden(name, values)

    def __setitem__(self, name: str, values: Any) -> None:
        self.column(self.moved.get(name) or WORDS[name])[...] = values
        if self.extended and name in _EXTENSION:
            wide = self._extension(name)
            wide[...] = np.where(wide != 0, values, 0)

    def column(self, place: Place) -> Array:
        """One word of every header, as a view of the bytes."""
        byte, kind = place
        return self.raw[:, byte - 1 : byte - 1 + int(kind[1])].view(self.order + kind)[:, 0]

    def at(self, place: Place) -> Array:
        """One word of every header, as int64 or as finite float64."""
        return _widened(self.column(place))

    def point(self, prefix: str) -> Array:
        """Source ("s"), receiver ("g") or bin ("cdp") coordinates, scaled, as rows of x and y."""
        scalar = self["scalco"].astype(float)
        times, over = np.maximum(scalar, 1), np.maximum(-scalar, 1)
        columns = []
        for name in (prefix + "x", prefix + "y"):
            stored = self.at(self.moved.get(name) or WORDS[name])
            columns.append(self._overridden(name, stored * times / over))
        return np.stack(columns, axis=1)

    def start_time(self) -> float:
        """The time of the first sample of the first trace, in seconds."""
        delay, scalar = int(self["delrt"][0]), int(self["sctrh"][0])
        # Older files keep other things in the scalar's place.
        if abs(scalar) not in (10, 100, 1000, 10000):
            scalar = 1
        return delay * (scalar if scalar > 0 else -1 / scalar) / 1000

    def _extension(self, name: str) -> Array:
        byte, kind = _EXTENSION[name]
        return self.column((TRACE_HEADER + byte, kind))

    def _overridden(self, name: str, values: Array) -> Array:
        if not (self.extended and name in _EXTENSION):
            return values
        wide = _widened(self._extension(name))
        return np.where(wide != 0, wide, values)


def _widened(column: Array) -> Array:
    if column.dtype.kind != "f":
        return column.astype(np.int64)
    with np.errstate(invalid="ignore"):
        values = column.astype(np.float64)
        return np.where(np.abs(values) < 1e15, values, 0.0)


def swapped(raw: Array, *, from_su: bool) -> Array:
    """Standard trace headers in the other byte order."""
    places = list(WORDS.values())
    if from_su:  # SU has seven four-byte words after byte 180, and then two-byte words.
        places = [place for place in places if place[0] <= 180]
        places += [(byte, "i4") for byte in range(181, 209, 4)]
        places += [(byte, "i2") for byte in range(209, TRACE_HEADER, 2)]
    permutation = np.arange(TRACE_HEADER)
    for byte, kind in places:
        word = slice(byte - 1, byte - 1 + int(kind[1]))
        permutation[word] = permutation[word][::-1].copy()
    return raw[:, permutation]
