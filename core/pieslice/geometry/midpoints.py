"""Common-midpoint bins: the CDP numbers of the headers, or even steps along the line."""

from dataclasses import dataclass
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.geometry.lines import axis_of
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array
from pieslice.model.work import Work


@dataclass(frozen=True, eq=False)
class Binning:
    """The bins of a stack, empty ones included, and the rule that puts a trace in one."""

    numbers: Array
    """The CDP number of each, rising."""
    axis: Array | None
    start: float
    size: float
    origin: str = "the CDP numbers"
    areal: bool = False

    def words(self) -> dict[str, Array]:
        """The header words of each bin."""
        zeros = np.zeros(len(self.numbers))
        return {"cdp": self.numbers, "cdpx": zeros, "cdpy": zeros}

    def places(self, columns: Columns) -> Array:
        """Each trace's place among the bins; −1 for none."""
        if self.axis is None:
            places = columns["cdp"] - self.numbers[0]
        else:
            along = (columns.point("s") + columns.point("g")) / 2 @ self.axis
            places = np.rint((along - self.start) / self.size).astype(int)
        return np.where((places >= 0) & (places < len(self.numbers)), places, -1)


@dataclass(frozen=True, eq=False)
class Bins:
    """A survey's bins, and where its gathers lie among them."""

    binning: Binning
    spans: Array
    """For each gather: the places of the first, the middle and the last of its traces' bins."""
    gathers: Array
    """The gathers' numbers."""
    warnings: tuple[str, ...] = ()

    @cached_property
    def _cdps(self) -> dict[int, int]:
        cdps = self.binning.numbers[self.spans[:, 1]]
        return dict(zip(self.gathers.tolist(), cdps.tolist(), strict=True))

    def cdp_of(self, gather: int) -> int:
        """The CDP number at the middle of the gather with this number."""
        return self._cdps[gather]


_known: WeakKeyDictionary[Survey, Bins] = WeakKeyDictionary()


def known_bins(survey: Survey) -> Bins | None:
    """What `bins_of` gives, if that takes no reading."""
    return _known.get(survey)


def bins_of(survey: Survey, work: Work) -> Bins:
    """Those of a survey of gathers. It is the same object each time."""
    return known_bins(survey) or _known.setdefault(survey, _bins_of(survey, work))


def _bins_of(survey: Survey, work: Work) -> Bins:
    reader, index = survey.reader, survey.index
    every = reader.columns(np.arange(survey.source.count))
    if np.ptp(cdp := every["cdp"]):
        binning = Binning(np.arange(cdp.min(), cdp.max() + 1), None, 0, 0)
    else:
        midpoints = (every.point("s") + every.point("g")) / 2
        axis, size = axis_of(midpoints), (survey.gather(0).dx or 1) / 2 / reader.metres
        along = midpoints @ axis
        binning = Binning(np.arange(round(np.ptp(along) / size) + 1) + 1, axis, along.min(), size)
    places = binning.places(every)
    spans = [np.quantile(places[index.traces(n)], [0, 0.5, 1]) for n in range(len(index))]
    return Bins(binning, np.rint(spans).astype(int), index.numbers)
