"""Where each gather's traces are in the file. It grows with their runs, not with the traces."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pieslice.geometry.gathers import CROSS_SPREAD, MIDPOINT, PAIRED_KEYS
from pieslice.model.arrays import Array


@dataclass(frozen=True, eq=False)
class Runs:
    """Stretches of consecutive traces."""

    firsts: Array
    lengths: Array

    @staticmethod
    def of(traces: Array) -> "Runs":
        """Those of some traces."""
        starts = np.flatnonzero(np.diff(traces, prepend=-2) != 1)
        return Runs(traces[starts], np.diff(starts, append=len(traces)))

    def pieces(self, count: int) -> Iterator["Runs"]:
        """The same traces, so many at a time."""
        ends = np.cumsum(self.lengths)
        for start in range(0, int(self.lengths.sum()), count):
            own = slice(*np.searchsorted(ends, [start + 1, start + count]) + np.array([0, 1]))
            begins = ends[own] - self.lengths[own]
            cut = np.maximum(begins, start)
            yield Runs(self.firsts[own] + cut - begins, np.minimum(ends[own], start + count) - cut)

    def traces(self) -> Array:
        """Every one of them."""
        starts = np.cumsum(self.lengths) - self.lengths
        return np.repeat(self.firsts - starts, self.lengths) + np.arange(self.lengths.sum())


def run_lengths(values: Array) -> Array:
    """A row for each run of equal `values`: the value, and how many there are."""
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1]]))
    return np.c_[values[starts], np.diff(starts, append=len(values))]


@dataclass(frozen=True, eq=False)
class GatherIndex:
    """Gathers are in file order; midpoint gathers are in order along the line."""

    key: str
    numbers: Array
    """Each gather's value of the key; for a key that is no one word, its place from 1."""
    sizes: Array
    strays: Runs
    """The traces of no gather."""
    _runs: Runs
    _spans: Array

    @staticmethod
    def of(key: str, runs: Array, stray: Array | None = None) -> "GatherIndex":
        """From the `run_lengths` of the key's values. `stray` marks the runs of no gather."""
        values, lengths = runs.T
        firsts = np.cumsum(lengths) - lengths
        stray = np.zeros(len(runs), bool) if stray is None else stray
        order = np.flatnonzero(~stray)
        order = order[np.argsort(values[order], kind="stable")]
        found, counts = run_lengths(values[order]).T
        starts = np.cumsum(counts) - counts
        appearing = np.argsort(found if key == MIDPOINT else order[starts])
        counted = key in (*PAIRED_KEYS, CROSS_SPREAD)
        return GatherIndex(
            key,
            np.arange(1, len(starts) + 1) if counted else found[appearing],
            np.add.reduceat(lengths[order], starts)[appearing],
            Runs(firsts[stray], lengths[stray]),
            Runs(firsts[order], lengths[order]),
            np.c_[starts, starts + counts][appearing],
        )

    def __len__(self) -> int:
        return len(self.numbers)

    @property
    def first_shown(self) -> int:
        """The gather to look at first. A line's first midpoints have only a trace or two."""
        return int(self.sizes.argmax()) if self.key == MIDPOINT else 0

    def runs(self, index: int) -> Runs:
        """Those of one gather, in file order."""
        own = slice(*self._spans[index])
        return Runs(self._runs.firsts[own], self._runs.lengths[own])

    def traces(self, index: int) -> Array:
        """The traces of one gather, in file order."""
        return self.runs(index).traces()
