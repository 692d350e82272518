"""An open file with its geometry worked out. It holds an index, and no samples."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from operator import itemgetter, methodcaller

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.formats.source import Source
from pieslice.geometry import kinds
from pieslice.geometry.gathers import GatherIndex, choose_key, key_values
from pieslice.geometry.grid import SECTION_WORDS, Grid
from pieslice.geometry.positions import is_live
from pieslice.geometry.reader import Reader
from pieslice.geometry.reading import Reading
from pieslice.model.arrays import Array, Box
from pieslice.model.block import Extent
from pieslice.model.data import Gather
from pieslice.model.errors import NoIntervalError, PiesliceError
from pieslice.model.work import Work

PROBE_TRACES = 16_384
"""The kind of data and its gather key are judged from this many traces at the file's start."""


@dataclass(frozen=True, eq=False)
class Survey:
    """Gathers have `index`; sections and cubes have `grid`."""

    reader: Reader
    kind: kinds.Kind
    layout: GatherIndex | Grid
    complete: bool
    """False while only the start of the file is indexed."""
    warnings: tuple[str, ...]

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

    def gather(self, index: int) -> Gather:
        """Read one gather; `index` counts from 0."""
        return self.reader.gather(self.index.traces(index), int(self.index.numbers[index]))[0]


def survey_of(source: Source, reading: Reading, work: Work, *, start_only: bool = False) -> Survey:
    """Index a source. With `start_only`, look no further than its first traces."""
    dt = reading.dt_ms / 1000 if reading.dt_ms else source.dt
    if dt is None:
        raise NoIntervalError(
            f"{source.name} has no usable sample interval: {source.interval_doubt}. "
            "Give it in milliseconds (--dt-ms)."
        )
    warnings = list(source.warnings)
    if source.interval_doubt and not reading.dt_ms:
        warnings.append(source.interval_doubt)
    reader = Reader(source, reading, dt)
    probe = reader.columns(np.arange(min(source.count, PROBE_TRACES)))
    live = is_live(probe)
    sound = probe.take(live) if live.any() else probe
    count = len(probe) if start_only else source.count
    scan = partial(_scan, reader, probe, count, work)
    kind = _kind(sound, source, reading)
    layout: GatherIndex | Grid
    if kind == "gathers":
        key = reading.gather_key or choose_key(sound, source.sorting)
        layout = GatherIndex.of(key, *scan([partial(key_values, key=key)]))
    else:
        if kind == "cube":
            layout = _cube_grid(sound, reading, scan, warnings)
        else:
            columns = scan([itemgetter(name) for name in SECTION_WORDS])
            layout = Grid.of_section(dict(zip(SECTION_WORDS, columns, strict=True)))
        dx, dy = layout.bin_size(probe, live, reader.metres)
        dx = reading.dx or dx
        reader = replace(
            reader, t0=float(sound["delrt"][0]) / 1000, dx=dx, dy=reading.dy or dy or dx
        )
        if np.ptp(sound["delrt"]):
            warnings.append(
                "Traces start at different times; they are filtered as if they did not."
            )
    return Survey(reader, kind, layout, count == source.count, tuple(warnings))


def _kind(columns: Columns, source: Source, reading: Reading) -> kinds.Kind:
    if reading.kind != "auto":
        return reading.kind
    if reading.gather_key or source.format == "SEG-2":
        return "gathers"
    if reading.iline_byte or reading.xline_byte:
        return "cube"
    return kinds.recognise(columns, source.sorting)


_Column = Callable[[Columns], Array]


def _scan(
    reader: Reader, probe: Columns, count: int, work: Work, columns: Sequence[_Column]
) -> list[Array]:
    """Some columns of the first `count` headers. The headers themselves are not kept."""
    pieces = [[column(probe) for column in columns]]
    for start in range(len(probe), count, PROBE_TRACES):
        work.check()
        work.report(start, count)
        more = reader.columns(np.arange(start, min(start + PROBE_TRACES, count)))
        pieces.append([column(more) for column in columns])
    return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]


def _cube_grid(
    columns: Columns,
    reading: Reading,
    scan: Callable[[Sequence[_Column]], list[Array]],
    warnings: list[str],
) -> Grid:
    places = kinds.line_places(columns)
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
    inline, crossline, live = scan([*(methodcaller("at", place) for place in places), is_live])
    usable = live | ((inline != 0) & (crossline != 0)) | ~live.any()  # Dead ones may lack numbers.
    grid = Grid.of_cube(inline, crossline, usable)
    if doubled := int(usable.sum() - np.count_nonzero(grid.traces >= 0)):
        warnings.append(f"{doubled} traces share a bin with an earlier one, and pass unfiltered.")
    return grid
