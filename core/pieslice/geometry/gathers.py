"""Decide which header word groups traces into gathers.

Each key is a hypothesis. Its prior is how usual it is and whether the sorting code names it; it is
regular if its gathers lie together in the file and repeat no trace.
"""

from collections.abc import Callable
from functools import partial

import numpy as np

from pieslice.formats.columns import SCALAR_OF, WORDS, Columns, word_at
from pieslice.geometry.codes import components
from pieslice.model.arrays import Array
from pieslice.model.evidence import Candidate, Verdict, envelopes, judge, likeness
from pieslice.model.spread import FEWEST_TRACES

CROSS_SPREAD, MIDPOINT = "cross-spread", "midpoint"
NEARLY_ALL = 0.9
"""A `distinct_share` above this is every trace, but for a few faulty headers."""
_NOUNS = {
    "fldr": "Shot", "ep": "Shot", "source": "Shot", "cdp": "CDP", "receiver": "Receiver",
    CROSS_SPREAD: "Cross-spread", MIDPOINT: "Midpoint", "none": "Record",
}  # fmt: skip
PAIRED_KEYS = {"source": ("sx", "sy"), "receiver": ("gx", "gy"), "bin": ("iline", "xline")}
_KEYS = {
    "fldr": (0.3, 5), "cdp": (0.24, 2), "ep": (0.18, 5), "source": (0.14, 5), "bin": (0.1, 2),
    "receiver": (0.06, 6), "tracf": (0.0, 6),
}  # fmt: skip
"""Each key's prior, by how usual it is, and the SEG-Y sorting code that names it."""
_NAMED_BY_SORTING = 0.35
"""Added to the prior. It lifts the rarest key just past the most usual."""
_SCATTERED_IN_FILE = 0.5
"""What is left of a key's regularity if its gathers are not consecutive traces."""
_TRACES_COMPARED = 48
"""Of one gather: enough for a steady mean correlation, and quick to read."""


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
    if key == "bin":
        return pair(columns["iline"], columns["xline"])
    if key in PAIRED_KEYS:
        # Millimetres, since the scalar may change from trace to trace. Receivers may be in a well.
        x, y = (np.rint(1000 * columns[name]).astype(np.int64) for name in PAIRED_KEYS[key])
        z = np.rint(1000 * columns["gelev"]).astype(np.int64) * (key == "receiver")
        # A hash of the three: the multipliers are any large odd numbers.
        return (x * 0x1F3D5B79A1 + y) * 0x2545F491 + z
    if key not in WORDS:
        return columns.at(word_at(int(key))).astype(np.int64)
    return (columns.word(key) if key in SCALAR_OF else columns[key]).astype(np.int64)


def distinct_share(*columns: Array) -> float:
    """The share of traces that differ in at least one of `columns`."""
    order = np.lexsort(columns)
    changes = np.any([np.diff(column[order]) != 0 for column in columns], axis=0)
    return (1 + np.count_nonzero(changes)) / len(order)


def choose_key(
    columns: Columns, sorting: int, read: Callable[[Array], Array] | None = None
) -> tuple[str, Verdict]:
    """The key that keeps neighbours in the file together, and repeats no trace in a gather.

    `read` gives the samples of some of these traces.
    """
    within = [columns["offset"], *np.round(columns.point("g") - columns.point("s"), 4).T]
    if not any(np.ptp(column) for column in within):
        within = [columns["tracf"], columns["gelev"]]
    elif not np.ptp(columns.point("g"), axis=0).any():
        within.append(columns["gelev"])
    component, count, candidates, seen = components(columns), len(columns), [], []
    ends = columns.point("s").T, np.r_[columns.point("g").T, [columns["gelev"]]]
    for key, (prior, code) in _KEYS.items():
        values = key_values(columns, key)
        if not values.any() or (key == "tracf" and sorting != code):
            continue
        changes, gathers = np.diff(values) != 0, len(np.unique(values))
        together = np.count_nonzero(changes) < count / 2
        grouping = gathers, changes.tobytes()  # Keys that group alike are one hypothesis.
        too_small = not together and gathers > count / FEWEST_TRACES
        if too_small or grouping in seen:
            continue
        seen.append(grouping)
        own = [columns["fldr"]] if key == "tracf" else within
        places = distinct_share(values, *own) * count / gathers
        regular = distinct_share(values, component, *own) * min(places / FEWEST_TRACES, 1)
        if np.ptp(ends[1][:2], axis=1).any() and key not in ("fldr", "tracf"):
            # The sources of a true gather never repeat, or else its receivers do not.
            regular = min(regular, max(distinct_share(values, component, *end) for end in ends))
        rows = np.flatnonzero(values == values[count // 2])[:_TRACES_COMPARED]
        rows = rows[np.lexsort([*(column[rows] for column in own[::-1]), component[rows]])]
        candidates.append(
            Candidate(
                key,
                f"by {key}",
                f"--gather-key {key}",
                stated=prior + _NAMED_BY_SORTING * (sorting == code),
                says="the sorting code says so" if sorting == code else "that is the usual key",
                regular=regular * (1 if together else _SCATTERED_IN_FILE),
                alike=partial(_alike, read, rows) if read else None,
            )
        )
    ungrouped = "none", Verdict("Gathers", "one", "no word groups them")
    return judge("Gathers", candidates) or ungrouped


def _alike(read: Callable[[Array], Array], rows: Array) -> float:
    return likeness(envelopes(read(rows)))
