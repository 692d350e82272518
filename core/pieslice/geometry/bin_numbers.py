"""Judge the CDP, inline and crossline numbers of pre-stack headers, and list the bins they name.

Those words often hold something else: the shot, the channel, a count of the traces, or a constant.
"""

from collections.abc import Iterable

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.formats.source import CDP_SORTED
from pieslice.geometry.binning import ByNumber, centre_words
from pieslice.geometry.coverage import Coverage, ends, main_body
from pieslice.geometry.gathers import NEARLY_ALL, distinct_share, key_values
from pieslice.geometry.reader import Reader
from pieslice.model.arrays import Array

NAMES = {"cdp": "the CDP numbers", "bin": "the inline and crossline numbers"}
_RETRACED = 2
"""A walk through a line's bins, in the order of their numbers, is at most so many lengths of it."""
_MOST_REPEATS = 4
"""Traces of one offset in a bin, on average: both sides of a split spread, each shot twice."""
_SPARSEST, _FEW_BINS = 10, 1000
"""A line's empty bins are listed while the bins are at most so many for each that is filled, or
so many in all. Sparser numbers are those of chosen gathers."""
_STRAY_SHARE = 0.05
"""Numbers far from the rest are junk only if they have at most this share of the traces."""


def fault(key: str, sample: Columns, coverage: Coverage | None, reader: Reader) -> str:
    """Why a key's numbers are no bins, to follow their name; empty if they are."""
    if reader.reading.gather_key == key:
        return ""
    # With no sources, the receivers' words may be mere offsets.
    if coverage and (coverage.source.any() or not np.ptp(key_values(sample, key))):
        return _fault_on_map(key_values(coverage.columns, key), coverage)
    values, shot, channel = key_values(sample, key), sample["fldr"], sample["tracf"]
    if reader.source.sorting == CDP_SORTED:
        return ""
    if not np.ptp(values):
        repeated = distinct_share(sample["offset"], sample["trid"]) < 1 / _MOST_REPEATS
        return "are all the same" if repeated else ""
    if np.ptp(shot) and group_alike(values, shot):
        return "only repeat the shot numbers"
    if np.ptp(shot) and group_alike(values, channel):
        return "only repeat the channel numbers"
    if np.ptp(shot) and distinct_share(values) == 1 and distinct_share(shot) < NEARLY_ALL:
        return "only count the traces"
    return ""


def group_alike(one: Array, other: Array) -> bool:
    """Whether two words part the traces in the same way."""
    return distinct_share(one) == distinct_share(one, other) == distinct_share(other)


def _fault_on_map(values: Array, coverage: Coverage) -> str:
    """The traces of a bin share their midpoint and nothing else, and no other bin has it."""
    _, group, fold = np.unique(values, return_inverse=True, return_counts=True)
    places = coverage.midpoints if coverage.areal else coverage.along
    centres = (np.bincount(group, places.real) + 1j * np.bincount(group, places.imag)) / fold
    scatter = np.quantile(np.abs(places - centres[group]), 0.75)
    if len(fold) == 1:
        return "are all the same" if scatter > coverage.spacing / 2 else ""
    for end, name in ((coverage.source, "shot"), (coverage.receiver, "receiver")):
        if scatter > coverage.spacing / 4 and group_alike(values, end):
            return f"only repeat the {name} numbers"
    allowed = max(np.median(np.abs(np.diff(centres))), coverage.spacing)
    if coverage.areal:
        cells = np.round(places / (coverage.spacing / 4 or 1))
        counting = fold.max() == 1 and distinct_share(cells) < 1 / 2
    else:
        allowed = max(allowed, coverage.width / 4)  # They may have been binned on another line.
        sound = main_body(np.unique(values).astype(float), _FEW_BINS) & (np.unique(values) != 0)
        counting = np.abs(np.diff(centres[sound])).sum() > _RETRACED * np.ptp(places)
    if counting or scatter > allowed:
        return "do not follow the midpoints"
    return ""


def numbered_bins(
    key: str, lines: bool, coverage: Coverage | None, reader: Reader, headers: Iterable[Columns]
) -> tuple[ByNumber, Array]:
    """The bins, and each trace's value of the key. With `lines`, they get inlines and crosslines.

    A bin's coordinates are the mean of its traces' midpoints, or else of their CDP X and Y.
    """
    every, tables = [], []
    scale = coverage.scale if coverage else np.ones(2)
    for columns in headers:
        every.append(key_values(columns, key))
        if coverage and coverage.source.any():
            source, receiver = ends(columns, scale)
            placed = (np.abs(receiver - source) <= coverage.reach) & (source + receiver != 0)
            points = (source + receiver) / 2 * placed
        else:
            points = np.nan_to_num(columns.point("cdp") * scale) @ [1, 1j]
            placed = points != 0
        rows = np.c_[np.ones(len(placed)), placed, points.real, points.imag]
        rows = np.c_[rows, columns["iline"], columns["xline"]] if lines else rows
        live = reader.live(columns)
        tables.append(_summed([(every[-1][live], rows[live])]))
        if sum(len(values) for values, _ in tables[1:]) > len(tables[0][0]):
            tables = [_summed(tables)]
    values, sums = _summed(tables)
    areal = lines or bool(coverage and coverage.areal)
    kept = _real(values, sums[:, 0], areal)
    values, (fold, count, x, y, *numbers) = values[kept], sums[kept].T
    listed = values if areal else _with_empty(values)
    centres = np.zeros(len(listed), complex)
    if (placed := count > 0).any():
        centres = np.interp(listed, values[placed], (x + 1j * y)[placed] / count[placed])
    known = centre_words(centres, scale)
    for name, total in zip(("iline", "xline"), numbers, strict=False):
        known[name] = np.rint(total / fold).astype(np.int32)
    binning = ByNumber(origin=NAMES[key], areal=areal, key=key, values=listed, known=known)
    return binning, np.concatenate(every)


def _summed(tables: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """The distinct values of some tables, and the sum of the rows of each."""
    values, rows = (np.concatenate(parts) for parts in zip(*tables, strict=True))
    values, group = np.unique(values, return_inverse=True)
    return values, np.stack([np.bincount(group, one, len(values)) for one in rows.T], axis=1)


def _real(values: Array, fold: Array, areal: bool) -> Array:
    """Which values name bins. Zero is an empty word, unless it carries on from its neighbours."""
    kept = values != 0
    if not areal and kept.sum() > 1:
        carries_on = np.abs(values[kept]).min() <= np.diff(values[kept]).min()
        kept |= carries_on & (fold <= fold[kept].max())
        body = main_body(values.astype(float), _FEW_BINS)
        if fold[kept & ~body].sum() <= _STRAY_SHARE * fold.sum():
            kept &= body
    return kept


def _with_empty(values: Array) -> Array:
    """A line's numbers, with those that its step passes over."""
    step = int(np.gcd.reduce(np.diff(values))) or 1
    if np.ptp(values) // step >= max(_SPARSEST * len(values), _FEW_BINS):
        return values
    return np.arange(values[0], values[-1] + 1, step)
