"""Open SEG-Y, revisions 0 to 2.1.

Headers lie, so every arrangement that they allow is tried, and the one that agrees with the
file itself is believed.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from io import FileIO
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats import interval, samples
from pieslice.formats.columns import TRACE_HEADER, WORDS, Place
from pieslice.formats.files import peek, size_of
from pieslice.formats.headers import (
    FILE_HEADER,
    TEXT_HEADER,
    Dialect,
    Headers,
    binary_word,
    decode_text,
    set_binary_words,
)
from pieslice.formats.records import RecordFile, cut_short
from pieslice.formats.source import FOOT, Layout, Source
from pieslice.model import limits
from pieslice.model.errors import PiesliceError

_MOST_TEXT_HEADERS = 10_000
_MOST_EXTRA_HEADERS = 256
_EXTENSION_NAMES = (b"SEG00001", "SEG00001".encode("cp037"))
# Revision 2.1's names for the words that we use, where a layout stanza moves them.
_LAYOUT_NAMES = {
    "ffid": "fldr", "chan": "tracf", "espnum": "ep", "cdp": "cdp", "trctype": "trid",
    "offset": "offset", "co_scal": "scalco", "sht_x": "sx", "sht_y": "sy", "rec_x": "gx",
    "rec_y": "gy", "coorunit": "counit", "delay": "delrt", "nsamps": "ns", "dt": "dt",
    "cdp_x": "cdpx", "cdp_y": "cdpy", "iline": "iline", "xline": "xline", "tm_scal": "sctrh",
}  # fmt: skip


@dataclass(frozen=True)
class _Arrangement:
    layout: Layout
    start: int
    count: int
    spare: int
    tail: int
    steady: bool
    """Headers turn up where this arrangement expects them."""
    marked: bool
    """They state a length or an interval, and so cannot be muted samples."""

    @property
    def merit(self) -> tuple[bool, bool, int]:
        # Every second header is as steady as every one: the most traces win.
        return self.steady, self.spare == 0, self.count * (self.steady and self.marked)


def byte_order(head: bytes) -> str | None:
    """The byte order in which the format code makes sense; None if this is not SEG-Y."""
    if len(head) < FILE_HEADER:
        return None
    known = {*samples.WIDTHS, samples.FIXED_POINT}
    return next((order for order in "><" if binary_word(head, order, "format") in known), None)


def open_segy(path: Path, file: FileIO, order: str) -> Source:
    """Open a file whose `byte_order` is known."""
    head = peek(file, 0, FILE_HEADER)
    if binary_word(head, order, "format") == samples.FIXED_POINT:
        raise PiesliceError(
            f"{path.name} holds samples in format 4 (fixed point with gain), which is obsolete "
            "and not supported. Have it written again as IEEE or IBM floats."
        )
    options = list(_arrangements(file, head, order))
    best = max(options, key=lambda option: option.merit, default=None)
    if best is None or not best.steady or best.spare:
        uneven = _open_uneven(path, file, head, order)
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
    if stated != best.layout.samples <= 0xFFFF and stated:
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


def _described(path: Path, file: FileIO, layout: Layout, start: int, count: int) -> dict[str, Any]:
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
        "sorting": binary_word(head, order, "sorting"),
    }


def _header(file: FileIO, layout: Layout, position: int) -> Headers:
    raw = peek(file, position, layout.dialect.size).ljust(layout.dialect.size, b"\0")
    return Headers(np.frombuffer(raw, np.uint8)[None], layout.dialect)


def _arrangements(file: FileIO, head: bytes, order: str) -> Iterator[_Arrangement]:
    """Every reading of the headers that leaves a whole trace, the most literal first."""
    size = size_of(file)

    def word(name: str) -> int:
        return binary_word(head, order, name)

    # Revision 2.0 gave the count of extra headers four bytes, and 2.1 the first two of them.
    extra_count = word("extra headers") or (head[3509] if order == ">" else 0)
    extras = [extra_count if extra_count < _MOST_EXTRA_HEADERS else 0, 0]
    counts = [word("long samples"), word("samples")]
    tails = [TEXT_HEADER * word("trailers"), 0]
    if word("revision") != 2:
        extras, counts, tails = extras[::-1], counts[::-1], tails[::-1]
    for start in _starts(file, head, order):
        moved = _moved_words(peek(file, FILE_HEADER, start - FILE_HEADER))
        name = peek(file, start + 2 * TRACE_HEADER - 8, 8)
        for extra in dict.fromkeys(extras):
            extended = extra > 0 and name in _EXTENSION_NAMES
            dialect = Dialect(order, TRACE_HEADER * (1 + extra), extended, moved)
            bare = Layout(0, word("format"), dialect)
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
                    yield _Arrangement(layout, start, traces, spare, tail, steady, marked)


def _steady(file: FileIO, layout: Layout, start: int, traces: int, spare: int) -> bool:
    first = _header(file, layout, start)
    if traces == 1 and spare < TRACE_HEADER:
        return bool(first["ns"][0] == layout.samples) or not spare
    later = {1, max(1, traces // 2), max(1, traces - 1)}
    others = [_header(file, layout, start + n * layout.size) for n in later]
    return all(header[name][0] == first[name][0] for header in others for name in ("ns", "dt"))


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


def _moved_words(stanzas: bytes) -> dict[str, Place]:
    """The words that a layout stanza puts elsewhere in the standard header."""
    text = stanzas.decode("latin-1" if b"segy-layout" in stanzas else "cp037")
    standard = text.partition("<segy-layout")[2].partition("<extension")[0]
    moved = {}
    for entry in re.findall(r"<entry\s([^<>]*)>", standard):
        told = dict(re.findall(r'(\w+)\s*=\s*["\']([^"\']*)', entry))
        name, byte, kind = (
            _LAYOUT_NAMES.get(told.get("name", "")),
            told.get("byte", ""),
            told.get("type", ""),
        )
        if name and re.fullmatch("[0-9]{1,3}", byte) and kind[-1:] in ("2", "4", "8"):
            family = "f" if kind.startswith("ieee") else WORDS[name].kind[0]
            place = Place(int(byte), family + kind[-1])
            if place != WORDS[name] and 1 <= place.byte <= TRACE_HEADER + 1 - place.size:
                moved[name] = place
    return moved


def _open_uneven(path: Path, file: FileIO, head: bytes, order: str) -> Source | None:
    """Follow each trace's own sample count; believe it if that ends exactly with the file."""
    size, edges = size_of(file), _starts(file, head, order)[:1]
    layout = Layout(0, binary_word(head, order, "format"), Dialect(order))
    lengths = set()
    while edges and edges[-1] < size:
        word = peek(file, edges[-1] + WORDS["ns"].byte - 1, 2)
        length = int.from_bytes(word, "big" if order == ">" else "little")
        if not length:
            return None
        lengths.add(length)
        edges.append(edges[-1] + TRACE_HEADER + length * samples.WIDTHS[layout.code])
    if len(lengths) < 2 or edges[-1] != size:
        return None
    fields = _described(path, file, replace(layout, samples=max(lengths)), edges[0], 1)
    padded = bytearray(fields["head"])
    set_binary_words(padded, order, {"samples": max(lengths)})
    warning = (
        f"Traces have from {min(lengths)} to {max(lengths)} samples; "
        "the shorter ones are padded with zeros."
    )
    fields["head"] = bytes(padded)
    return RecordFile(edges=np.array(edges), count=len(edges) - 1, warnings=(warning,), **fields)
