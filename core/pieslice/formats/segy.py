"""Open SEG-Y, revisions 0 to 2.1.

Headers lie, so every arrangement that they allow is tried, and the one that agrees with the
file itself is believed.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from io import FileIO
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats import interval, samples
from pieslice.formats.columns import TRACE_HEADER
from pieslice.formats.files import peek, size_of
from pieslice.formats.headers import (
    DEPTH,
    FILE_HEADER,
    HEADER_COUNT,
    TEXT_HEADER,
    Dialect,
    Headers,
    binary_word,
    decode_text,
    set_binary_words,
)
from pieslice.formats.records import RecordFile, cut_short
from pieslice.formats.sample_type import with_true_type
from pieslice.formats.source import RecordLayout
from pieslice.formats.stanzas import moved_words
from pieslice.model import limits
from pieslice.model.errors import PiesliceError
from pieslice.model.units import FOOT

_MOST_TEXT_HEADERS = 10_000
_MOST_EXTRA_HEADERS = 256
_EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"))
_SWAPPED_PAIRS = (b"\2\1\4\3", b"\3\4\1\2")
_USUAL_CODES = (samples.IEEE, 3, samples.DOUBLE, 7, 8)
"""One for each width of sample."""


@dataclass(frozen=True)
class _Arrangement:
    layout: RecordLayout
    start: int
    count: int
    spare: int
    tail: int
    steady: bool
    """Headers turn up where this arrangement expects them."""
    marked: bool
    """They state a length or an interval, and so cannot be muted samples."""
    counted: bool
    """The binary header and the first trace's agree on its length."""

    @property
    def is_sure(self) -> bool:
        return self.steady and self.counted and (self.count > 2 or not self.spare)

    @property
    def merit(self) -> tuple[bool, bool, int]:
        # Every second header is as steady as every one: the most traces win.
        return self.steady, self.spare == 0, self.count * (self.steady and self.marked)


def open_segy(path: Path, file: FileIO, code: int) -> RecordFile | None:
    """Open a file as SEG-Y, under the format `code` if that is not 0. None if it is not one."""
    head = peek(file, 0, FILE_HEADER)
    if len(head) < FILE_HEADER:
        return None
    if head[3296:3300] in _SWAPPED_PAIRS:
        raise PiesliceError(
            f"{path.name} is SEG-Y with its bytes swapped in pairs, which is not supported. "
            "Have it written again, big-endian or little-endian."
        )
    known = {*samples.WIDTHS, samples.FIXED_POINT}
    order = next((order for order in "><" if binary_word(head, order, "format") in known), None)
    stated = binary_word(head, order or ">", "format")
    if stated == samples.FIXED_POINT and not code:
        raise PiesliceError(
            f"{path.name} holds samples in format 4 (fixed point with gain), which is obsolete "
            "and not supported. Have it written again as IEEE or IBM floats."
        )
    literal = list(_arrangements(file, head, order, code or stated)) if order else []
    # The code may be junk, or of the wrong width: only headers that line up overrule it.
    if not any(option.steady for option in literal):
        if order and (uneven := _open_uneven(path, file, head, order, code or stated)):
            return uneven if code else with_true_type(uneven, stated)
        for other, trial in product(order or "><", [code] if code else _USUAL_CODES):
            options = _arrangements(file, head, other, trial)
            if fitting := [option for option in options if option.is_sure]:
                order, literal, stated = other, fitting, binary_word(head, other, "format")
                break
    if order is None:
        return None
    opened = _open_best(path, file, head, order, literal)
    return opened if code else with_true_type(opened, stated)


def _open_best(
    path: Path, file: FileIO, head: bytes, order: str, options: list[_Arrangement]
) -> RecordFile:
    best = max(options, key=lambda option: option.merit, default=None)
    if best and best.steady and best.spare:
        uneven = _open_uneven(path, file, head, order, best.layout.code)
        if uneven:
            return uneven
    if best is None:
        raise PiesliceError(
            f"{path.name} has SEG-Y file headers but no traces: not one whole trace of the stated "
            f"length ({binary_word(head, order, 'samples')}) follows them. Fetch it again."
        )
    if not any(best.merit):
        raise PiesliceError(
            f"{path.name} is damaged: traces of {best.layout.samples} samples, as its headers "
            "state, do not fit its size or its contents. Fetch it again, or mend the sample count."
        )
    stated = binary_word(head, order, "samples")
    warnings = cut_short(best.count, best.spare)
    if stated != best.layout.samples <= interval.LARGEST_WORD and stated:
        warnings += (
            f"The binary header states {stated} samples, but {best.layout.samples} fit the file.",
        )
    return RecordFile(
        start=best.start,
        count=best.count,
        tail=peek(file, size_of(file) - best.tail, best.tail),
        warnings=warnings,
        **_described(path, file, best.layout, best.start, best.count),
    )


def _described(
    path: Path, file: FileIO, layout: RecordLayout, start: int, count: int
) -> dict[str, Any]:
    """The fields of a `Source` that the file's headers give."""
    limits.require(
        layout.samples, limits.SAMPLES_PER_TRACE, "samples in a trace", "Cut the record in time."
    )
    head, order = peek(file, 0, start), layout.dialect.order
    first = [_header(file, layout, start + n * layout.size) for n in range(min(count, 16))]
    intervals = [float(header["dt"][0]) for header in first if header["dt"][0]] or [0.0]
    dt, doubt = interval.settle(
        binary_word(head, order, "interval"),
        max(intervals, key=intervals.count),
        binary_word(head, order, "exact interval"),
        trust_exact=binary_word(head, order, "revision") == 2,
    )
    blocks = [head[:TEXT_HEADER]]
    blocks += [head[n : n + TEXT_HEADER] for n in range(FILE_HEADER, start, TEXT_HEADER)][:20]
    text = "".join(map(decode_text, blocks))
    return {
        "format": "SEG-Y",
        "paths": (path,),
        "layout": layout,
        "length": layout.samples,
        "dt": dt,
        "interval_doubt": doubt,
        "head": head,
        "text": "\n".join(text[n : n + 80].rstrip() for n in range(0, len(text), 80)),
        "metres": FOOT if binary_word(head, order, "unit") == 2 else 1.0,
        "in_depth": bool(first[0]["trid"][0] == DEPTH),
        "sorting": binary_word(head, order, "sorting"),
    }


def _header(file: FileIO, layout: RecordLayout, position: int) -> Headers:
    raw = peek(file, position, layout.dialect.size).ljust(layout.dialect.size, b"\0")
    return Headers(np.frombuffer(raw, np.uint8)[None], layout.dialect)


def _arrangements(file: FileIO, head: bytes, order: str, code: int) -> Iterator[_Arrangement]:
    """Every reading of the headers that leaves a whole trace, the most literal first."""
    size = size_of(file)

    def word(name: str) -> int:
        return binary_word(head, order, name)

    extras = [_extra_headers(head, order), 0]
    counts = [word("long samples"), word("samples")]
    tails = [TEXT_HEADER * word("trailers"), 0]
    if word("revision") != 2:
        extras, counts, tails = extras[::-1], counts[::-1], tails[::-1]
    for start in _starts(file, head, order):
        for extra in dict.fromkeys(extras):
            bare = RecordLayout(0, code, _dialect(file, order, start, extra))
            first = _header(file, bare, start)
            own, marked = int(first["ns"][0]), bool(first["ns"][0] or first["dt"][0])
            for count, tail in product(dict.fromkeys([*counts, own]), dict.fromkeys(tails)):
                layout = replace(bare, samples=count)
                if tail < 0:  # An unknown number of trailers: the trace count tells.
                    tail = size - start - word("traces") * layout.size
                    if tail % TEXT_HEADER or not word("traces"):
                        continue
                room = size - start - tail
                if count and 0 <= tail <= limits.DOCUMENT_BYTES and room >= layout.size:
                    traces, spare = divmod(room, layout.size)
                    steady = _steady(file, layout, start, traces, spare)
                    counted = own == count == word("samples")
                    yield _Arrangement(layout, start, traces, spare, tail, steady, marked, counted)


def _steady(file: FileIO, layout: RecordLayout, start: int, traces: int, spare: int) -> bool:
    first = _header(file, layout, start)
    if traces == 1 and spare < TRACE_HEADER:
        return bool(first["ns"][0] == layout.samples) or not spare
    later = {1, max(1, traces // 2), max(1, traces - 1)}
    others = [_header(file, layout, start + n * layout.size) for n in later]
    # A stated length is proof enough, and the interval may change from shot to shot.
    names = ["ns"] if first["ns"][0] == layout.samples else ["ns", "dt"]
    return all(header[name][0] == first[name][0] for header in others for name in names)


def _extra_headers(head: bytes, order: str) -> int:
    # Revision 2.0 gave their count four bytes, and 2.1 the first two of them.
    count = binary_word(head, order, "extra headers") or (head[3509] if order == ">" else 0)
    return count if count < _MOST_EXTRA_HEADERS else 0


def _dialect(file: FileIO, order: str, start: int, extra: int) -> Dialect:
    extended = extra > 0 and peek(file, start + 2 * TRACE_HEADER - 8, 8) in _EXTENSION_NAMES
    moved = moved_words(peek(file, FILE_HEADER, start - FILE_HEADER))
    return Dialect(order, TRACE_HEADER * (1 + extra), extended, moved)


def _starts(file: FileIO, head: bytes, order: str) -> list[int]:
    """Where the first trace may begin."""
    stated = binary_word(head, order, "text headers")
    if stated == -1:
        stated = _count_text_headers(file)
    starts = [FILE_HEADER + TEXT_HEADER * max(stated, 0), FILE_HEADER]
    if binary_word(head, order, "revision") == 2:
        starts.insert(0, binary_word(head, order, "first trace"))
    last = min(size_of(file), limits.DOCUMENT_BYTES)
    possible = [start for start in dict.fromkeys(starts) if FILE_HEADER <= start <= last]
    # Where the stated text headers are there to be read, they are not traces.
    if len(possible) > 1 and _is_text(peek(file, FILE_HEADER, TRACE_HEADER)):
        possible.remove(FILE_HEADER)
    return possible


def _is_text(block: bytes) -> bool:
    return bool(block) and block.count(0) < len(block) // 10


def _count_text_headers(file: FileIO) -> int:
    for count in range(_MOST_TEXT_HEADERS):
        block = peek(file, FILE_HEADER + count * TEXT_HEADER, 80)
        if not block:
            break
        if "((seg:endtext))" in decode_text(block).replace(" ", "").lower():
            return count + 1
    return 0


def _open_uneven(path: Path, file: FileIO, head: bytes, order: str, code: int) -> RecordFile | None:
    """Follow each trace's own counts of samples and headers, if they lead from one to the next."""
    size, edges = size_of(file), _starts(file, head, order)[:1]
    if not edges:
        return None
    dialect = _dialect(file, order, edges[0], _extra_headers(head, order))
    if not dialect.extended and binary_word(head, order, "revision") != 2:
        dialect = replace(dialect, size=TRACE_HEADER)
    layout, shapes, intervals = RecordLayout(0, code, dialect), [], set()
    while edges[-1] + TRACE_HEADER <= size:
        header = _header(file, layout, edges[-1])
        extra = int(header.at(HEADER_COUNT)[0]) if dialect.extended else 0
        own, length = TRACE_HEADER * (1 + extra) if extra else dialect.size, int(header["ns"][0])
        if not length or own > dialect.size:
            return None
        intervals.add(float(header["dt"][0]))
        if (end := edges[-1] + own + length * samples.WIDTHS[code]) > size:
            break
        shapes.append((own, length))
        edges.append(end)
    # If the file does not end with a trace, one interval throughout shows that we kept in step.
    if len(set(shapes)) < 2 or (edges[-1] != size and len(intervals) > 1):
        return None
    sizes, lengths = np.array(shapes).T
    shortest, longest = int(lengths.min()), int(lengths.max())
    fields = _described(path, file, replace(layout, samples=longest), edges[0], 1)
    padded = bytearray(fields["head"])
    word = "samples" if longest <= interval.LARGEST_WORD else "long samples"
    set_binary_words(padded, order, {word: longest})
    fields["head"], warnings = bytes(padded), cut_short(len(shapes), size - edges[-1])
    if shortest < longest:
        warnings += (
            f"Traces have from {shortest} to {longest} samples; "
            "the shorter ones are padded with zeros.",
        )
    return RecordFile(
        edges=np.array(edges), header_sizes=sizes, count=len(shapes), warnings=warnings, **fields
    )
