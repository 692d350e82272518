"""Choose a survey's common-midpoint bins: the headers' numbers if they are sound, else coordinates.

The rule is chosen from a sample of the headers. One pass through them all then finds its extent.
"""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.geometry.bin_numbers import NAMES, fault, group_alike, numbered_bins
from pieslice.geometry.binning import AlongLine, Binning
from pieslice.geometry.coverage import Coverage, main_body
from pieslice.geometry.gathers import key_values
from pieslice.geometry.reader import Reader
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError

_RUNS, _RUN_TRACES = 256, 256
"""The sample: runs of traces from end to end of the file, each long enough to show a spread."""
_BINS_PER_TRACE, _FEW_BINS = 10, 4096
"""A line may have so many bins for each trace, or so many in all."""
_TABLE = "Give a table of positions (--geometry), or say where the words are"


@dataclass(frozen=True, eq=False)
class Binned:
    """The bins, why they were chosen, and what is doubtful about them."""

    binning: Binning
    reason: str
    warnings: tuple[str, ...]


def bin_traces(reader: Reader, headers: Iterable[Columns]) -> tuple[Binned, Array]:
    """The bins, and each trace's place among them. `headers` are the file's, a piece at a time."""
    sample, name, size = _sample(reader), reader.source.name, reader.reading.bin
    coverage = Coverage.of(sample, reader.metres)
    _require_offsets(sample, coverage, reader)
    in_line = coverage is not None and not coverage.areal
    stated = {"cdp": np.mean(sample["cdp"] != 0) > 1 / 2}
    stated["bin"] = not in_line and all(np.ptp(sample[word]) for word in ("iline", "xline"))
    faults = {key: fault(key, sample, coverage, reader) for key in NAMES if stated[key]}
    sound = [key for key, why in faults.items() if not why]
    doubts = [f"{NAMES[key]} {why}" for key, why in faults.items() if why]
    warnings, live = [], []

    def noting_live() -> Iterable[Columns]:
        for columns in headers:
            live.append(reader.live(columns))
            yield columns

    binning: Binning
    if coverage and in_line and (size or not sound):
        binning, places = _along_line(coverage, reader, noting_live())
        reason = "their size was given" if size else "the headers have no usable CDP numbers"
    elif sound:
        agree = len(sound) == 2 and group_alike(*(key_values(sample, key) for key in sound))
        key = "cdp" if agree else sound[-1]
        binning, values = numbered_bins(key, "bin" in sound, coverage, reader, noting_live())
        places, reason = binning.places_of(values), "the headers have them"
        if size:
            warnings.append(
                f"The bin size (--bin) needs the coordinates of a 2-D line, and is not used. Bins "
                f"are from {binning.origin}."
            )
    elif coverage:
        raise PiesliceError(
            f"{name} is a 3-D survey: its midpoints cover an area, and "
            f"{' and '.join(doubts) or 'it has no bin numbers'}. Bin it in a processing package, "
            "or say where its inline and crossline numbers are (--iline-byte, --xline-byte)."
        )
    else:
        trust = " If they are right after all, say so (--gather-key cdp)." * ("cdp" in faults)
        raise PiesliceError(
            f"{name} has no midpoints: it has no usable coordinates of sources and receivers, and "
            f"{' and '.join(doubts) or 'no CDP numbers'}. {_TABLE} (--source-byte, "
            f"--receiver-byte).{trust}"
        )
    warnings += [f"Bins are from {binning.origin}, since {doubt}." for doubt in doubts]
    if lost := np.count_nonzero(np.concatenate(live) & (places < 0)):
        what = "coordinates" if isinstance(binning, AlongLine) else "bin numbers"
        warnings.append(f"{lost} live traces have missing or wild {what}, and are in no bin.")
    if not coverage and len(binning.numbers) == 1:
        warnings.append("All traces have one CDP number, and are taken as one midpoint gather.")
    return Binned(binning, reason, tuple(warnings)), places


def _sample(reader: Reader) -> Columns:
    """The columns of live traces."""
    count = reader.source.count
    traces = np.arange(min(count, _RUNS * _RUN_TRACES))
    if len(traces) < count:
        firsts = np.linspace(0, count - _RUN_TRACES, _RUNS).astype(int)
        traces = (firsts[:, None] + np.arange(_RUN_TRACES)).ravel()
    columns = reader.columns(traces)
    if not (live := reader.live(columns)).any():
        raise PiesliceError(f"{reader.source.name} has no midpoints: its traces are flagged dead.")
    return columns.take(np.flatnonzero(live))


def _require_offsets(sample: Columns, coverage: Coverage | None, reader: Reader) -> None:
    typed = reader.reading.source_at is not None
    if not (typed or sample["offset"].any() or (coverage and coverage.usual_offset)):
        raise PiesliceError(
            f"{reader.source.name} has no offsets, and no coordinates to find them from. Midpoints "
            f"and moveout need them. {_TABLE} (--offset-byte, --source-byte, --receiver-byte)."
        )


def _along_line(
    coverage: Coverage, reader: Reader, headers: Iterable[Columns]
) -> tuple[AlongLine, Array]:
    name, size = reader.source.name, reader.reading.bin or coverage.bin_size()
    if size is None:
        raise PiesliceError(
            f"The receivers of {name} have no spacing on the map to size the bins by. "
            "Give their length in metres (--bin)."
        )
    shape = "straight" if len(coverage.line.knots) == 2 else "crooked"
    source = "the table's coordinates" if reader.reading.geometry else "the coordinates"
    binning = AlongLine(
        origin=f"{source}, every {size:.4g} m along a {shape} line", line=coverage.line,
        scale=coverage.scale, reach=coverage.reach, size=size, start=coverage.centred(size)[0],
    )  # fmt: skip
    pieces, filled = [], []
    for columns in headers:
        pieces.append(steps := binning.steps(columns))
        filled.append(np.unique(steps[reader.live(columns) & np.isfinite(steps)]))
    steps = np.unique(np.concatenate(filled))
    first, last = steps[main_body(steps, coverage.usual_offset / size + 1)][[0, -1]]
    if (count := int(last - first) + 1) > max(_BINS_PER_TRACE * reader.source.count, _FEW_BINS):
        raise PiesliceError(
            f"Bins of {size:.4g} m would be {count:,} for the {reader.source.count:,} traces of "
            f"{name}, whose midpoints span {count * size:.4g} m. Give longer ones (--bin), or if "
            "the coordinates are wrong, a table of positions (--geometry)."
        )
    places = [np.where((s >= first) & (s <= last), s - first, -1).astype(np.int32) for s in pieces]
    return replace(binning, start=binning.start + first * size, count=count), np.concatenate(places)
