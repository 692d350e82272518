"""Open Seismic Unix files, in either byte order."""

from io import FileIO
from pathlib import Path

import numpy as np

from pieslice.formats import interval
from pieslice.formats.columns import TRACE_HEADER, WORDS, Place
from pieslice.formats.files import peek, size_of
from pieslice.formats.headers import Dialect, Headers
from pieslice.formats.records import RecordFile, cut_short
from pieslice.formats.source import Layout, Source
from pieslice.model.arrays import rounded

EXACT_INTERVAL = Place(181, "f4")
"""SU's word d1, in seconds."""


def open_su(path: Path, file: FileIO) -> Source | None:
    """Open an SU file; None if it is not one. SU has no mark, so its headers must line up."""
    first = peek(file, 0, TRACE_HEADER)
    if len(first) < TRACE_HEADER:
        return None
    raw = np.frombuffer(first, np.uint8)[None]
    both = (Headers(raw, Dialect(order, su=True)) for order in "<>")
    readings = [header for header in both if _lines_up(file, header)]
    if not readings:
        return None
    # A count such as 2056 reads the same both ways. Most words are small in the right order.
    header = min(readings, key=_magnitude)
    layout = Layout(int(header["ns"][0]), dialect=header.dialect)
    count, spare = divmod(size_of(file), layout.size)
    exact = rounded(header.at(EXACT_INTERVAL)[0] * 1e6, 7)
    dt, doubt = interval.settle(0, int(header["dt"][0]), exact, trust_exact=False)
    return RecordFile(
        format="SU",
        paths=(path,),
        layout=layout,
        length=layout.samples,
        count=count,
        dt=dt,
        interval_doubt=doubt,
        warnings=cut_short(count, spare),
    )


def _lines_up(file: FileIO, first: Headers) -> bool:
    size = Layout(int(first["ns"][0])).size
    if size == TRACE_HEADER:
        return False
    headers = (size_of(file) - TRACE_HEADER) // size + 1
    if headers == 1:
        return size == size_of(file)
    place = WORDS["ns"].byte - 1
    counts = {peek(file, n * size + place, 2) for n in (0, 1, headers // 2, headers - 1)}
    # Text, or a file of one repeated byte, lines up with itself at any distance.
    return len(counts) == 1 and int(np.count_nonzero(first.raw == 0)) >= TRACE_HEADER // 8


def _magnitude(header: Headers) -> float:
    return float(sum(np.log2(1.0 + abs(int(header.word(name)[0]))) for name in WORDS))
