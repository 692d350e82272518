"""Files that store a header and samples for each trace in turn: SEG-Y and SU."""

from dataclasses import dataclass

import numpy as np

from pieslice.formats.files import fill, opened
from pieslice.formats.headers import Headers
from pieslice.formats.source import ALL, Layout, Source
from pieslice.model.arrays import Array, runs

_SCAN_BYTES = 4 * 2**20
_SKIP_RECORDS_OVER = 16 * 2**10


@dataclass(frozen=True, kw_only=True, eq=False)
class RecordFile(Source):
    """Its columns are the raw records, which a sink of the same format copies."""

    layout: Layout
    start: int = 0
    edges: Array | None = None
    """Where each trace begins and the last ends, if they differ in length. They are padded."""

    def read(self, traces: Array, times: slice = ALL) -> tuple[Array, Headers]:
        records = self._records(traces)
        return self.layout.decode(records, times), Headers(records, self.layout.dialect)

    def columns(self, traces: Array) -> Headers:
        size, dialect = self.layout.size, self.layout.dialect
        raw = np.empty((len(traces), dialect.size), np.uint8)
        if size > _SKIP_RECORDS_OVER and self.edges is None:
            with opened(self.paths[0]) as file:
                for trace, row in zip(traces.tolist(), raw, strict=True):
                    fill(file, self.start + trace * size, row)
        else:
            step = max(1, _SCAN_BYTES // size)
            for rows in (slice(first, first + step) for first in range(0, len(traces), step)):
                raw[rows] = self._records(traces[rows])[:, : dialect.size]
        return Headers(raw, dialect)

    def _records(self, traces: Array) -> Array:
        records = np.empty((len(traces), self.layout.size), np.uint8)
        with opened(self.paths[0]) as file:
            if self.edges is None:
                for rows, first in runs(traces):
                    fill(file, self.start + first * self.layout.size, records[rows])
                return records
            for row, trace in zip(records, traces, strict=True):
                start, stop = self.edges[trace : trace + 2]
                fill(file, int(start), row[: stop - start])
                row[stop - start :] = 0
        Headers(records, self.layout.dialect).assign({"ns": self.length})
        return records


def cut_short(count: int, spare: int) -> tuple[str, ...]:
    """The warning for a file that ends `spare` bytes into a trace, if it does."""
    if not spare:
        return ()
    return (
        f"The file is cut short: {count} whole traces were read, "
        f"and the {spare} bytes after them are left out.",
    )
