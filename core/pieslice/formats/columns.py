"""What is known of each trace, as named columns. Every format gives these, whatever it stores.

The names are Seismic Unix's. They are ours to keep, since flags and recipes hold them.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

import numpy as np

from pieslice.model.arrays import Array

TRACE_HEADER = 240
IBM_WORD = "x4"
WORD_TYPES = {
    "int16": "i2", "int32": "i4", "int64": "i8", "uint16": "u2", "uint32": "u4",
    "ieee": "f4", "ieee32": "f4", "ieee64": "f8", "ibm": IBM_WORD,
}  # fmt: skip


class Place(NamedTuple):
    """Where a trace header keeps a word."""

    byte: int
    """Counted from 1."""
    kind: str = "i4"
    """Its numpy type, without the byte order; or `IBM_WORD`."""
    scale: float | None = None
    """What it is multiplied by, in place of the header's own scalar."""

    @property
    def size(self) -> int:
        """Its length in bytes."""
        return int(self.kind[1])


def _words(*runs: tuple[str, str]) -> dict[str, Place]:
    words, byte = {}, 1
    for kind, names in runs:
        for name in names.split():
            words[name] = Place(byte, kind)
            byte += words[name].size
    return words


WORDS = _words(
    ("i4", "tracl tracr fldr tracf ep cdp cdpt"),
    ("i2", "trid nvs nhs duse"),
    ("i4", "offset gelev selev sdepth gdel sdel swdep gwdep"),
    ("i2", "scalel scalco"),
    ("i4", "sx sy gx gy"),
    ("i2", "counit wevel swevel sut gut sstat gstat tstat laga lagb delrt muts mute"),
    ("u2", "ns dt"),
    ("i2", "gain igc igi corr sfs sfe slen styp stat stae tatyp afilf afils nofilf nofils"),
    ("i2", "lcf hcf lcs hcs year day hour minute sec timbas trwf grnors grnofr grnlof gaps otrav"),
    ("i4", "cdpx cdpy iline xline sp"),
    ("i2", "scalsp trunit"),
    ("i4", "tdcm"),
    ("i2", "tdcp tdunit triden sctrh stype"),
    ("i4", "sedm"),
    ("i2", "sede"),
    ("i4", "smm"),
    ("i2", "sme smunit"),
    ("i4", "uint1 uint2"),
)
"""SEG-Y's standard trace header."""

SCALED = {
    "scalco": ("sx", "sy", "gx", "gy", "cdpx", "cdpy"),
    "scalel": ("gelev", "selev", "sdepth", "gdel", "sdel", "swdep", "gwdep"),
    "sctrh": ("delrt",),
}
"""Each scalar, and the words that it scales."""
LENGTHS = ("offset", *SCALED["scalco"], *SCALED["scalel"])
SCALAR_OF = {name: scalar for scalar, names in SCALED.items() for name in names}
_NAME_AT = {place.byte: name for name, place in WORDS.items()}


def word_at(byte: int) -> Place:
    """The standard word that starts at `byte`, or else a four-byte integer there."""
    return WORDS[_NAME_AT[byte]] if byte in _NAME_AT else Place(byte)


def place_from(text: str) -> Place | None:
    """The word that BYTE, BYTE:TYPE or BYTE:TYPE:SCALE names; None if it names none."""
    byte, kind, scale, *rest = (*text.lower().replace(" ", "").split(":"), "", "")
    try:
        factor = float(scale) if scale else None
        place = Place(int(byte), WORD_TYPES[kind] if kind else word_at(int(byte)).kind, factor)
    except (ValueError, KeyError):
        return None
    fits = 1 <= place.byte <= TRACE_HEADER + 1 - place.size
    return place if fits and not any(rest) and (factor is None or 0 < abs(factor) < 1e9) else None


class Columns(ABC):
    """Values for some traces, with their scalars applied. What a format lacks is zero.

    Lengths are in the source's own unit, `delrt` is in milliseconds and `dt` in microseconds.
    """

    @abstractmethod
    def __len__(self) -> int: ...

    @abstractmethod
    def __getitem__(self, name: str) -> Array: ...

    @abstractmethod
    def at(self, place: Place) -> Array:
        """What a trace header holds at `place`, or would hold there."""

    @abstractmethod
    def take(self, rows: Array) -> Self:
        """The columns of some of the traces."""

    @abstractmethod
    def moving(self, moved: Mapping[str, Place]) -> Self:
        """These columns, with some words read from other places."""

    @abstractmethod
    def with_values(self, values: Mapping[str, Any]) -> Self:
        """A copy in which some columns have new values."""

    def place_of(self, name: str) -> Place:
        """Where a word is read from."""
        return WORDS[name]

    def unit_of(self, scalar: str) -> Array:
        """What a 1 stands for, in the words that are given without their scalar."""
        return np.ones(len(self))

    def word(self, name: str) -> Array:
        """A column as it is stored, before any scalar."""
        return self.at(self.place_of(name))

    def point(self, prefix: str) -> Array:
        """Source ("s"), receiver ("g") or bin ("cdp") coordinates, as rows of x and y."""
        return np.stack([self[prefix + "x"], self[prefix + "y"]], axis=1).astype(float)


@dataclass(frozen=True, eq=False)
class Table(Columns):
    """The columns of a format that has no trace headers. A single value holds for every trace."""

    count: int
    values: Mapping[str, Any]

    def __len__(self) -> int:
        return self.count

    def __getitem__(self, name: str) -> Array:
        return np.broadcast_to(self.values.get(name, 0), self.count)

    def at(self, place: Place) -> Array:
        name = _NAME_AT.get(place.byte, "")
        return np.rint(self[name] * (1000 if name in SCALAR_OF else 1)).astype(np.int64)

    def take(self, rows: Array) -> "Table":
        taken = {name: self[name][rows] for name in self.values}
        return Table(len(self[""][rows]), taken)

    def moving(self, moved: Mapping[str, Place]) -> "Table":
        return self.with_values(
            {n: self[_NAME_AT.get(at.byte, "")] * (at.scale or 1) for n, at in moved.items()}
        )

    def with_values(self, values: Mapping[str, Any]) -> "Table":
        return Table(self.count, {**self.values, **values})
