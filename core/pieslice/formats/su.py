"""Open files that are only traces: Seismic Unix's, in either byte order, and PASSCAL's."""

from dataclasses import replace
from io import FileIO
from pathlib import Path

import numpy as np

from pieslice.formats import interval, samples
from pieslice.formats.columns import TRACE_HEADER, WORDS, Place
from pieslice.formats.files import peek, size_of
from pieslice.formats.headers import D1, D2, F1, SU_DEPTH, Dialect, Headers
from pieslice.formats.records import RecordFile, cut_short
from pieslice.formats.sample_type import INTEGER, with_true_type
from pieslice.formats.source import RecordLayout
from pieslice.model.arrays import Array, rounded

BIN_MARK = slice(220, 224), b"BINS"
BIN_WORDS = {"cdpx": Place(225), "cdpy": Place(229), "iline": Place(233), "xline": Place(237)}
"""SU has no words for a bin. After that mark, we keep them in bytes that it leaves unassigned."""

_PASSCAL_INTERVAL, _PASSCAL_WIDE, _PASSCAL_LENGTH = Place(201), Place(205, "i2"), Place(229)
_SHORT_INTEGER = 3


def open_su(path: Path, file: FileIO, code: int) -> RecordFile | None:
    """Open an SU file; None if it is not one. SU has no mark, so its headers must line up."""
    first = peek(file, 0, TRACE_HEADER)
    if len(first) < TRACE_HEADER:
        return None
    raw = np.frombuffer(first, np.uint8)[None]
    both = [Headers(raw, Dialect(order)) for order in "<>"]
    readings = [header for header in both if _lines_up(file, header, code or samples.IEEE)]
    if not readings:
        return _open_passcal(path, file, min(both, key=_magnitude), code)
    # A count such as 2056 reads the same both ways. Most words are small in the right order.
    header = _in_own_dialect(min(readings, key=_magnitude))
    layout = RecordLayout(int(header["ns"][0]), code or samples.IEEE, header.dialect)
    count, spare = divmod(size_of(file), layout.size)
    d1, d2 = (rounded(header.at(word)[0] * header.dialect.su, 7) for word in (D1, D2))
    in_depth = bool(header["trid"][0] == SU_DEPTH)
    if in_depth and d1 > 0:
        dt: float | None = d1 / 1000
        doubt = ""
    else:
        dt, doubt = interval.settle(
            0, int(header["dt"][0]), rounded(d1 * 1e6, 7), trust_exact=False
        )
    opened = RecordFile(
        format="SU",
        paths=(path,),
        layout=layout,
        length=layout.samples,
        count=count,
        dt=dt,
        interval_doubt=doubt,
        dx=abs(d2) or None,
        in_depth=in_depth,
        warnings=cut_short(count, spare),
    )
    if code:
        return opened
    opened = with_true_type(opened, samples.IEEE)
    return (opened.layout.code == INTEGER and _open_passcal(path, file, header, 0)) or opened


def _in_own_dialect(header: Headers) -> Headers:
    """Many SU files keep SEG-Y's words past byte 180. As floats, those are next to nothing."""
    order, (where, mark) = header.dialect.order, BIN_MARK
    if header.raw[0, where].tobytes() == mark:
        return Headers(header.raw, Dialect(order, moved=BIN_WORDS, su=True))
    stored = np.abs([header.column(word)[0] for word in (D1, F1, D2)])
    su = bool(((stored == 0) | ((stored > 1e-12) & (stored < 1e9))).all())
    return Headers(header.raw, Dialect(order, su=su))


def _open_passcal(path: Path, file: FileIO, header: Headers, code: int) -> RecordFile | None:
    """One trace of integers, with longer words for its length and its interval."""
    wide, length = int(header.at(_PASSCAL_WIDE)[0]), int(header["ns"][0])
    dialect = Dialect(header.dialect.order, su=True)
    layout = RecordLayout(length, code or (INTEGER if wide else _SHORT_INTEGER), dialect)
    if layout.size != size_of(file):
        layout = replace(layout, samples=int(header.at(_PASSCAL_LENGTH)[0]))
    if wide not in (0, 1) or not layout.samples or layout.size != size_of(file):
        return None
    stated = int(header["dt"][0])
    micro = int(header.at(_PASSCAL_INTERVAL)[0]) if stated == 1 else stated
    dt, doubt = interval.settle(0, micro, 0, trust_exact=False)
    return _Passcal(
        format="PASSCAL SEG-Y",
        paths=(path,),
        layout=layout,
        length=layout.samples,
        count=1,
        dt=dt,
        interval_doubt=doubt,
    )


class _Passcal(RecordFile):
    def records(self, traces: Array) -> Array:
        records = super().records(traces)
        records[:, D1.byte - 1 : TRACE_HEADER] = 0  # Its own words mean nothing to other formats.
        whole = interval.as_words(self.dt)[0] if self.dt else 0
        length = self.length * (self.length <= interval.LARGEST_WORD)
        Headers(records, self.layout.dialect).assign({"dt": whole, "ns": length})
        return records


def _lines_up(file: FileIO, first: Headers, code: int) -> bool:
    size = RecordLayout(int(first["ns"][0]), code).size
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
