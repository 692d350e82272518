"""A survey's common-midpoint bins, and where its gathers lie among them. Start at `bins_of`."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from pieslice.geometry.bin_choice import bin_traces
from pieslice.geometry.binning import Binning
from pieslice.geometry.index import GatherIndex
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array
from pieslice.model.work import Work

__all__ = ["Binning", "Bins", "bins_of", "known_bins"]


@dataclass(frozen=True, eq=False)
class Bins:
    """A survey's bins, and where its gathers lie among them."""

    binning: Binning
    spans: Array
    """For each gather: the places of the first, the middle and the last of its traces' bins. One
    with no trace in a bin is put between its neighbours."""
    gathers: Array
    """The gathers' numbers."""
    warnings: tuple[str, ...] = ()

    def cdp_of(self, gather: int) -> int:
        """The CDP number at the middle of the gather with this number."""
        return int(self.binning.numbers[self.spans[np.flatnonzero(self.gathers == gather)[0], 1]])

    def nearest(self, cdps: Array) -> Array:
        """The places of the gathers whose middles lie nearest to some CDP numbers."""
        middles = self.binning.numbers[self.spans[:, 1]]
        return np.array([np.abs(middles - cdp).argmin() for cdp in cdps], int)


_known: WeakKeyDictionary[Survey, Bins] = WeakKeyDictionary()


def known_bins(survey: Survey) -> Bins | None:
    """What `bins_of` gives, if that takes no reading."""
    return bins_of(survey, Work()) if survey.binned else _known.get(survey)


def bins_of(survey: Survey, work: Work) -> Bins:
    """Those of a survey of gathers. It is the same object each time."""
    return _known.get(survey) or _known.setdefault(survey, _bins_of(survey, work))


def _bins_of(survey: Survey, work: Work) -> Bins:
    index = survey.index
    if binned := survey.binned:
        spans = np.searchsorted(binned.binning.numbers, index.numbers)[:, None].repeat(3, axis=1)
    else:
        binned, places = bin_traces(survey.reader, survey.headers(work))
        spans = _spans(index, places)
    return Bins(binned.binning, spans.astype(np.int32), index.numbers, binned.warnings)


def _spans(index: GatherIndex, places: Array) -> Array:
    spans = np.full((len(index), 3), -1)
    for n in range(len(index)):
        own = places[index.traces(n)]
        if len(own := np.sort(own[own >= 0])):
            spans[n] = own[[0, len(own) // 2, -1]]
    binned, empty = np.flatnonzero(spans[:, 0] >= 0), np.flatnonzero(spans[:, 0] < 0)
    spans[empty] = np.interp(empty, binned, spans[binned, 1])[:, None] if len(binned) else 0
    return spans
