"""Which traces make a gather."""

from dataclasses import dataclass

import numpy as np

from pieslice.formats.columns import SCALAR_OF, WORDS, Columns, word_at
from pieslice.model.arrays import Array

_CDP_SORTED = 2
_NOUNS = {"fldr": "Shot", "ep": "Shot", "source": "Shot", "cdp": "CDP"}
PAIRED_KEYS = {"source": ("sx", "sy"), "bin": ("iline", "xline")}


def noun(key: str) -> str:
    """What a gather of this key is called."""
    return _NOUNS.get(key, "Gather")


def pair(first: Array, second: Array) -> Array:
    """One number for each pair of four-byte words."""
    return (first.astype(np.int64) << 32) + second.astype(np.int64)


def key_values(columns: Columns, key: str) -> Array:
    """What each trace shares with the rest of its gather."""
    if key == "none":
        return np.ones(len(columns), np.int64)
    if key in PAIRED_KEYS:
        return pair(*(columns.word(name) for name in PAIRED_KEYS[key]))
    return (_stored(columns, key) if key in WORDS else columns.at(word_at(int(key)))).astype(
        np.int64
    )


def _stored(columns: Columns, name: str) -> Array:
    return columns.word(name) if name in SCALAR_OF else columns[name]


def distinct_share(*columns: Array) -> float:
    """The share of traces that differ in at least one of `columns`."""
    order = np.lexsort(columns)
    changes = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    return (1 + np.count_nonzero(changes)) / len(order)


def choose_key(columns: Columns, sorting: int) -> str:
    """The key that keeps neighbours in the file together, and repeats no trace in a gather."""
    keys = ["fldr", "cdp", "ep", "source", "bin"]
    if sorting == _CDP_SORTED:
        keys.insert(0, "cdp")
    values = {key: column for key in keys if (column := key_values(columns, key)).any()}
    half = len(columns) / 2
    together = [key for key, column in values.items() if np.count_nonzero(np.diff(column)) < half]
    grouping = together or [
        key for key, column in values.items() if len(np.unique(column)) <= half / 2
    ]
    within = [columns["offset"], *np.round(columns.point("g") - columns.point("s"), 4).T]
    if not any(np.ptp(column) for column in within):
        within = [columns["tracf"]]
    shares = {key: distinct_share(values[key], *within) for key in grouping}
    return next((key for key in grouping if shares[key] >= 0.9 * max(shares.values())), "none")


@dataclass(frozen=True, eq=False)
class GatherIndex:
    """The traces of every gather, wherever they are in the file. Gathers are in file order."""

    key: str
    numbers: Array
    """Each gather's value of the key; for a key of two words, its place in the file from 1."""
    order: Array
    starts: Array
    sizes: Array

    @staticmethod
    def of(key: str, values: Array) -> "GatherIndex":
        """Index the traces by their `values` of the key."""
        order = np.argsort(values, kind="stable")
        starts = np.flatnonzero(np.concatenate([[True], np.diff(values[order]) != 0]))
        sizes = np.diff(starts, append=len(values))
        appearing = np.argsort(order[starts])
        starts, sizes = starts[appearing], sizes[appearing]
        numbers = np.arange(1, len(starts) + 1) if key in PAIRED_KEYS else values[order[starts]]
        return GatherIndex(key, numbers, order, starts, sizes)

    def __len__(self) -> int:
        return len(self.numbers)

    def traces(self, index: int) -> Array:
        """The traces of one gather, in file order."""
        return self.order[self.starts[index] : self.starts[index] + self.sizes[index]]
