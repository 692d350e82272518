"""Decide what a file holds, from its headers, and index it as gathers or as a stack's bins.

Start at `survey_of`. A `Survey` holds the index, and no samples.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter, methodcaller

import numpy as np

from pieslice.formats.arrays import ArraySource
from pieslice.formats.columns import Columns
from pieslice.formats.opening import Paths, open_source
from pieslice.formats.source import ALL, Source
from pieslice.geometry import kinds
from pieslice.geometry.bin_choice import Binned, bin_traces
from pieslice.geometry.codes import live_codes
from pieslice.geometry.cross_spreads import index_cross_spreads
from pieslice.geometry.gathers import CROSS_SPREAD, MIDPOINT, choose_key, key_values
from pieslice.geometry.grid import SECTION_WORDS, Grid, require_room
from pieslice.geometry.index import GatherIndex, run_lengths
from pieslice.geometry.maps import WIDE
from pieslice.geometry.profiles import profile_key
from pieslice.geometry.reader import Reader
from pieslice.geometry.reading import Reading, hints_of, table_of
from pieslice.geometry.words import float_words, told_words
from pieslice.model.arrays import Array, Box
from pieslice.model.block import Extent
from pieslice.model.data import Gather
from pieslice.model.errors import BareArrayError, NoIntervalError, PiesliceError
from pieslice.model.evidence import Verdict
from pieslice.model.spread import FEWEST_TRACES
from pieslice.model.work import Work

PROBE_TRACES = 16_384
"""The kind of data and its gather key are judged from this many traces at the file's start."""
_SAMPLES_COMPARED = 16_384
"""Gather keys are compared on so many samples of a trace, so that long records open quickly."""
_OPENING_SAMPLES, _SHORTEST_OPENING = 2**23, 2048
"""Samples in all (32 MB, which is quick to read), and the fewest of each trace."""
_CONVENTION_TRACES = 1024
"""A file's trace codes and word types are judged from so many: one program wrote them all."""
_LONGEST_SHOT = 20
"""Seconds. A longer continuous record is taken as passive listening."""
_Column = Callable[[Columns], Array]
_HeaderPass = Callable[[], Iterator[Columns]]
"""Each call goes through the file's headers once, a piece at a time."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Gathers have `index`; sections and cubes have `grid`."""

    reader: Reader
    kind: kinds.Kind
    layout: GatherIndex | Grid
    complete: bool
    """False while only the start of the file is indexed."""
    warnings: tuple[str, ...]
    verdicts: tuple[Verdict, ...]
    binned: Binned | None = None
    """The bins, if the gathers are midpoint gathers that were made from them."""

    @property
    def source(self) -> Source:
        """The open file."""
        return self.reader.source

    @property
    def index(self) -> GatherIndex:
        """The gathers."""
        if not isinstance(self.layout, GatherIndex):
            raise PiesliceError(
                f"{self.source.name} is a stacked {self.kind}, and has no gathers. "
                "If it does hold gathers, say so (--kind gathers)."
            )
        return self.layout

    @property
    def grid(self) -> Grid:
        """The bins."""
        if not isinstance(self.layout, Grid):
            raise PiesliceError(
                f"{self.source.name} holds gathers, and no stack. "
                "If it is one, say so (--kind section or --kind cube)."
            )
        return self.layout

    @property
    def shape(self) -> tuple[int, int, int]:
        """Inlines, crosslines and samples of stacked data."""
        inlines, crosslines = self.grid.traces.shape
        return inlines, crosslines, self.source.length

    def extent(self, box: Box) -> Extent:
        """Where a box of stacked data lies in the file."""
        (rows, columns, times), grid = box, self.grid
        return Extent(
            grid.traces[rows, columns],
            (grid.inlines[rows], grid.crosslines[columns]),
            (rows.start, columns.start, times.start),
            times.stop - times.start,
            (self.source.count, self.source.length),
        )

    @property
    def has_shots(self) -> bool:
        """Whether its noise may be taken to come from a source on the spread."""
        source = self.source
        passive = source.continuous and source.length * self.reader.dt > _LONGEST_SHOT
        return self.kind == "gathers" and not passive

    def opening_samples(self, index: int) -> Gather:
        """Every trace of a gather, cut short in time if the whole is too long for a quick look."""
        length = max(_OPENING_SAMPLES // int(self.index.sizes[index]), _SHORTEST_OPENING)
        return self.gather(index, slice(length))

    def headers(self, work: Work) -> Iterator[Columns]:
        """Those of the whole file, a piece at a time. They are no part of `work`'s progress."""
        first = self.reader.columns(np.arange(min(self.source.count, PROBE_TRACES)))
        return _headers(self.reader, first, self.source.count, Work(1, work.stop))

    def gather(self, index: int, times: slice = ALL) -> Gather:
        """Read one gather; `index` counts from 0."""
        traces, number = self.index.traces(index), int(self.index.numbers[index])
        return self.reader.gather(traces, number, times)[0]


def source_for(given: Paths | Source, reading: Reading) -> Source:
    """Files, opened as `reading` says. A source is opened again if it now says otherwise."""
    if not isinstance(given, Source):
        return open_source(given, hints_of(reading))
    return given if given.hints in (None, hints_of(reading)) else source_for(given.paths, reading)


def survey_of(source: Source, reading: Reading, work: Work, *, start_only: bool = False) -> Survey:
    """Index a source. With `start_only`, look no further than its first traces."""
    reader, word_verdicts = _reader_of(source, reading, _sample_interval(source, reading))
    warnings = [*source.warnings, *(verdict.doubt for verdict in word_verdicts if verdict.doubt)]
    verdicts = [*source.verdicts, *word_verdicts]
    probe = reader.columns(np.arange(min(source.count, PROBE_TRACES)))
    live = reader.live(probe)
    rows = np.flatnonzero(live) if live.any() else np.arange(len(probe))
    usable = probe.take(rows)
    # These gathers lie all over the file, so its start tells nothing of them.
    scattered = reading.gather_key in (CROSS_SPREAD, MIDPOINT)
    count = len(probe) if start_only and not scattered else source.count
    headers = partial(_headers, reader, probe, count, work)
    kind = _kind(usable, source, reading)
    layout: GatherIndex | Grid
    binned = None
    if kind == "gathers":
        key, verdict = _gather_key(usable, rows, reader)
        if verdict:
            verdicts.append(verdict)
            if verdict.doubt:
                warnings.append(verdict.doubt)
        if key == MIDPOINT:
            layout, binned = _index_midpoints(reader, headers)
            verdicts.append(Verdict("Bins", f"from {binned.binning.origin}", binned.reason))
            warnings += binned.warnings
            if len(layout.strays.firsts):
                warnings.append("Traces that are in no midpoint gather pass unfiltered.")
            intervals = _intervals(usable, reader)
        else:
            layout, intervals = _index_gathers(key, usable, reader, headers, warnings)
        reader = _with_intervals(reader, intervals, warnings)
        warnings += table.notes if (table := table_of(reading)) else ()
        warnings += _table_warnings(reading, source)
    else:
        require_room(source.count)  # Before every header is read.
        layout = (
            _cube_grid(usable, reader, headers, warnings)
            if kind == "cube"
            else _section_grid(headers)
        )
        dx, dy = layout.bin_size(probe, live, reader.metres)
        dx = reading.dx or dx or (source.dx and source.dx * reader.metres)
        t0 = float(usable["delrt"][0]) / 1000
        reader = replace(reader, t0=t0, dx=dx, dy=reading.dy or dy or dx)
        warnings += _stack_warnings(usable, reader)
        if dx and not (reading.dy or dy) and len(layout.inlines) > 1:
            warnings.append(
                f"The distance between inlines is unknown, and is taken as {dx:g} m, the spacing "
                "along them. To change that: --dy."
            )
    if source.interval_doubt and not (reading.dt_ms or reader.own_intervals):
        warnings.append(source.interval_doubt)
    complete = count == source.count
    return Survey(reader, kind, layout, complete, tuple(warnings), tuple(verdicts), binned)


def _sample_interval(source: Source, reading: Reading) -> float:
    """In seconds: the user's, or else the file's."""
    dt = reading.dt_ms / 1000 if reading.dt_ms else source.dt
    if dt is None and isinstance(source, ArraySource):
        raise BareArrayError(
            f"{source.name} has no sample interval: {source.interval_doubt}. It is taken as "
            f"{source.count} traces of {source.length} samples. Give the interval (--dt-ms), the "
            "spacing (--dx), and if the samples come first, --transpose."
        )
    if dt is None:
        raise NoIntervalError(
            f"{source.name} has no usable sample interval: {source.interval_doubt}. "
            "Give it in milliseconds (--dt-ms)."
        )
    return dt


def _gather_key(usable: Columns, rows: Array, reader: Reader) -> tuple[str, Verdict | None]:
    """The key, with a verdict if it had to be judged. `usable` are the headers of traces `rows`."""
    source = reader.source
    if reader.reading.gather_key:
        return reader.reading.gather_key, None
    if source.continuous:
        return "none", None
    return profile_key(usable) or choose_key(
        usable, source.sorting, lambda n: source.read(rows[n], slice(_SAMPLES_COMPARED))[0]
    )


def _index_gathers(
    key: str, usable: Columns, reader: Reader, headers: _HeaderPass, warnings: list[str]
) -> tuple[GatherIndex, Array]:
    """The index, and the sample intervals that were met."""
    if key == CROSS_SPREAD:
        return index_cross_spreads(reader, headers, warnings), _intervals(usable, reader)
    runs, intervals = _scan(
        headers, [lambda c: run_lengths(key_values(c, key)), lambda c: _intervals(c, reader)]
    )
    return GatherIndex.of(key, runs), intervals


def _index_midpoints(reader: Reader, headers: _HeaderPass) -> tuple[GatherIndex, Binned]:
    binned, places = bin_traces(reader, headers())
    runs = run_lengths(places)
    stray = runs[:, 0] < 0
    runs[:, 0] = binned.binning.numbers[runs[:, 0]]
    return GatherIndex.of(MIDPOINT, runs, stray), binned


def _with_intervals(reader: Reader, intervals: Array, warnings: list[str]) -> Reader:
    """A reader that knows whether the gathers differ in their sample intervals."""
    if len(intervals := np.unique(intervals)) > 1 and not reader.reading.dt_ms:
        reader = replace(reader, own_intervals=True)
        warnings.append(
            f"The sample interval changes, from {intervals[0]:g} to {intervals[-1]:g} µs. "
            "Each gather is filtered at its own. To change that: --dt-ms."
        )
    return reader


def _stack_warnings(usable: Columns, reader: Reader) -> Iterator[str]:
    if np.ptp(usable["delrt"]):
        yield "Traces start at different times; they are filtered as if they did not."
    if len(_intervals(usable, reader)) > 1 and not reader.reading.dt_ms:
        yield f"Traces state different intervals; all are taken as {reader.dt * 1000:g} ms."
    if reader.dx and reader.dx > WIDE and not reader.reading.dx:
        yield f"Traces are {reader.dx:g} m apart, which few surveys have. If wrong: --dx."


def _reader_of(source: Source, reading: Reading, dt: float) -> tuple[Reader, list[Verdict]]:
    """A reader that knows the file's conventions, from its first traces."""
    some = source.columns(np.arange(min(source.count, _CONVENTION_TRACES)))
    reader = Reader(source, reading, dt, live_codes(some), told_words(reading))
    floats, verdicts = float_words(
        some.take(np.flatnonzero(reader.live(some))).moving(reader.moved)
    )
    if reading.geometry or floats.keys() & reader.moved.keys():
        floats, verdicts = {}, []
    numbered = bool(np.ptp(some["tracf"]))
    return replace(reader, moved={**floats, **reader.moved}, numbered=numbered), verdicts


def _intervals(columns: Columns, reader: Reader) -> Array:
    """Those that enough live traces state for it to be no junk."""
    stated = columns["dt"][reader.live(columns)]
    values, counts = np.unique(stated[stated > 0], return_counts=True)
    return values[counts >= FEWEST_TRACES]


def _table_warnings(reading: Reading, source: Source) -> list[str]:
    table = table_of(reading)
    if not table or table.has_source or reading.source_at is not None:
        return []
    if not table.in_degrees and source.columns(np.array([source.count // 2])).point("s").any():
        return [f"{table.name} has no source_x, so the sources stay where the headers have them."]
    taken = "taken to be at its zero" if table.near_origin else "unknown"
    return [f"{table.name} has no source_x, so the source is {taken}. To change that: --source-at."]


def _kind(columns: Columns, source: Source, reading: Reading) -> kinds.Kind:
    if reading.kind != "auto":
        return reading.kind
    if reading.gather_key or reading.geometry or reading.positions == "depth":
        return "gathers"
    if source.format == "SEG-2" or source.continuous:
        return "gathers"
    if reading.iline_byte or reading.xline_byte:
        return "cube"
    return kinds.recognise(columns, source.sorting)


def _headers(reader: Reader, probe: Columns, count: int, work: Work) -> Iterator[Columns]:
    """The first `count` headers, a piece at a time."""
    yield probe
    for start in range(len(probe), count, PROBE_TRACES):
        work.check()
        work.report(start, count)
        yield reader.columns(np.arange(start, min(start + PROBE_TRACES, count)))


def _scan(headers: _HeaderPass, columns: Sequence[_Column]) -> list[Array]:
    """Some columns of the headers, which themselves are not kept."""
    pieces = [[column(piece) for column in columns] for piece in headers()]
    return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]


def _section_grid(headers: _HeaderPass) -> Grid:
    numbers = _scan(headers, [itemgetter(name) for name in SECTION_WORDS])
    return Grid.of_section(dict(zip(SECTION_WORDS, numbers, strict=True)))


def _cube_grid(columns: Columns, reader: Reader, headers: _HeaderPass, warnings: list[str]) -> Grid:
    places, reading = kinds.line_places(columns), reader.reading
    standard = kinds.standard_places(columns)
    elsewhere = places and (places[0][0], places[1][0]) != (standard[0][0], standard[1][0])
    if places is None or (elsewhere and (reading.iline_byte or reading.xline_byte)):
        raise PiesliceError(
            f"The numbers at bytes {standard[0][0]} and {standard[1][0]} make no grid of inlines "
            "and crosslines. Say where they are (--iline-byte, --xline-byte), or that this is no "
            "cube (--kind)."
        )
    if elsewhere:
        warnings.append(
            f"Inline and crossline numbers are taken from bytes {places[0][0]} and {places[1][0]}. "
            "To change that: --iline-byte, --xline-byte."
        )
    inline, crossline, live = _scan(
        headers, [*(methodcaller("at", place) for place in places), reader.live]
    )
    binned = live | ((inline != 0) & (crossline != 0)) | ~live.any()  # Dead ones may lack numbers.
    grid = Grid.of_cube(inline, crossline, binned)
    if doubled := int(binned.sum() - np.count_nonzero(grid.traces >= 0)):
        warnings.append(f"{doubled} traces share a bin with an earlier one, and pass unfiltered.")
    return grid
