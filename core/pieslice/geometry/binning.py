"""The two rules that put a trace in a common-midpoint bin: by its coordinates, or by a number."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.geometry.coverage import ends
from pieslice.geometry.gathers import key_values
from pieslice.geometry.maps import ARC_SECONDS, DEGREE
from pieslice.geometry.slalom import Slalom
from pieslice.model.arrays import Array


@dataclass(frozen=True, eq=False, kw_only=True)
class Binning(ABC):
    """The bins of a stack, and the rule that puts a trace in one. A line has its empty ones too."""

    origin: str
    """What the bins come from, to follow "by" or "from" in a message."""
    areal: bool = False
    """Whether they are those of a 3-D survey, so that near numbers need not be near places."""

    @property
    @abstractmethod
    def numbers(self) -> Array:
        """The CDP number of each, rising."""

    @abstractmethod
    def places(self, columns: Columns) -> Array:
        """Each trace's place among the bins; −1 for none. `columns` are as the reader has them."""

    @abstractmethod
    def words(self) -> dict[str, Array]:
        """The header words of each bin, in the source's unit. A sink chooses their scalar."""


@dataclass(frozen=True, eq=False, kw_only=True)
class AlongLine(Binning):
    """Strips of even length across a line, numbered from 1. Lengths are in metres."""

    line: Slalom
    scale: Array
    """Metres in a unit of the headers' x, and of their y."""
    reach: float
    """A trace with a longer offset, or farther from the line, has wild coordinates."""
    size: float
    start: float
    """The centre of the first bin, along the line."""
    count: int = 0

    @property
    def numbers(self) -> Array:
        return np.arange(1, self.count + 1)

    def steps(self, columns: Columns) -> Array:
        """How many bins each trace is past the first; NaN if it is wild."""
        source, receiver = ends(columns, self.scale)
        along, across = self.line.project((source + receiver) / 2)
        sound = np.maximum(np.abs(receiver - source), np.abs(across)) <= self.reach
        return np.where(sound, np.floor((along - self.start) / self.size + 0.5), np.nan)

    def places(self, columns: Columns) -> Array:
        steps = self.steps(columns)
        return np.where((steps >= 0) & (steps < self.count), steps, -1).astype(int)

    def words(self) -> dict[str, Array]:
        centres = self.line.at(self.start + self.size * np.arange(self.count))
        return {"cdp": self.numbers, **centre_words(centres, self.scale)}


@dataclass(frozen=True, eq=False, kw_only=True)
class ByNumber(Binning):
    """The bins that the headers name."""

    key: str
    """"cdp", or "bin" for inline and crossline. Those bins are numbered from 1."""
    values: Array
    """The key's value in each bin, rising."""
    known: Mapping[str, Array]
    """Their other words."""

    @property
    def numbers(self) -> Array:
        return self.values if self.key == "cdp" else np.arange(1, len(self.values) + 1)

    def places(self, columns: Columns) -> Array:
        return self.places_of(key_values(columns, self.key))

    def places_of(self, values: Array) -> Array:
        """As `places`, from the traces' values of the key."""
        places = np.searchsorted(self.values, values).clip(max=len(self.values) - 1)
        return np.where(self.values[places] == values, places, -1)

    def words(self) -> dict[str, Array]:
        return {"cdp": self.numbers, **self.known}


def centre_words(centres: Array, scale: Array) -> dict[str, Array]:
    """The words for points x + iy, in the unit of which `scale` is the length.

    Angles become arc seconds, since a word of degrees is only good to 11 m.
    """
    if scale[1] not in (DEGREE, DEGREE / 3600):
        return {"cdpx": centres.real / scale[0], "cdpy": centres.imag / scale[1]}
    x, y = scale * (DEGREE / 3600 / scale[1])
    unit = np.full(len(centres), ARC_SECONDS, np.int8)
    return {"cdpx": centres.real / x, "cdpy": centres.imag / y, "counit": unit}
