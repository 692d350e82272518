"""Write SEG-Y, SU and .npy.

Every record has its own place in the file, so threads and cluster workers can write theirs in
any order, and the file comes out the same.
"""

import io
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pieslice.arrays import Array, runs
from pieslice.errors import PiesliceError, SettingError, writing
from pieslice.io import interval, samples
from pieslice.io.headers import FILE_HEADER, TEXT_HEADER, binary_word, set_binary_words
from pieslice.io.source import Layout, Source
from pieslice.io.su import EXACT_INTERVAL
from pieslice.version import __version__

ENDINGS = {".sgy": "SEG-Y", ".segy": "SEG-Y", ".su": "SU", ".npy": "NumPy"}
_LARGEST_WORD = 0xFFFF


def format_of(target: Path) -> str:
    """The format that a name's ending asks for."""
    try:
        return ENDINGS[target.suffix.lower()]
    except KeyError:
        raise SettingError(
            f"The ending of {target.name} names no format. Use one of {', '.join(ENDINGS)}."
        ) from None


@dataclass(frozen=True)
class Sink:
    """One output file, and how records of the input become records of it."""

    target: Path
    old: Layout
    new: Layout
    count: int
    head: bytes = b""
    tail: bytes = b""
    words: dict[str, int] = field(default_factory=dict)
    """Trace header words that the output must state anew."""
    exact_interval: float = 0.0
    draft: Path = Path()

    def begin(self, draft: Path) -> "Sink":
        """Lay the file out in `draft`, and return the sink that writes there."""
        with writing(self.target), draft.open("r+b") as file:
            file.write(self.head)
            file.seek(len(self.head) + self.count * self.new.size)
            file.write(self.tail)
            file.truncate()
        return replace(self, draft=draft)

    def encode(self, records: Array, values: Array, untouched: Array | None = None) -> Array:
        """The output's records. Those marked `untouched` keep their very bytes if they can."""
        if not self.new.header_size:
            return np.ascontiguousarray(values, "<f4").view(np.uint8)
        new = self.new.recast(records, self.old, values)
        if untouched is not None and self.new == self.old:
            new[untouched] = records[untouched]
        headers = self.new.headers(new)
        for name, value in self.words.items():
            headers[name] = value
        if self.exact_interval:
            headers.column(EXACT_INTERVAL)[...] = self.exact_interval
        return new

    def write(self, places: Array, encoded: Array) -> None:
        """Put encoded records at their `places`, counted in traces."""
        with writing(self.target), self.draft.open("r+b") as file:
            for rows, first in runs(places):
                file.seek(len(self.head) + first * self.new.size)
                file.write(encoded[rows].data)


def sink_for(target: Path, source: Source, count: int, dt: float, *, feet: bool) -> Sink:
    """A sink for `count` traces of `source`, whose interval and unit the user may have set."""
    old, kind = source.layout, format_of(target)
    if kind == "NumPy":
        head = io.BytesIO()
        shape = {"descr": "<f4", "fortran_order": False, "shape": (count, old.samples)}
        np.lib.format.write_array_header_1_0(head, shape)
        return Sink(
            target, old, Layout(old.samples, order="<", header_size=0), count, head.getvalue()
        )
    whole, exact = interval.as_words(dt)
    words = {"dt": whole} if dt != source.dt or source.interval_doubt else {}
    if kind == "SU":
        if old.samples > _LARGEST_WORD:
            raise PiesliceError(
                f"SU holds at most {_LARGEST_WORD} samples in a trace, not {old.samples}. "
                "Write SEG-Y or .npy."
            )
        new = old if old.su else Layout(old.samples, order="<", su=True)
        words = {"dt": whole, "ns": old.samples}
        return Sink(target, old, new, count, words=words, exact_interval=exact / 1e6)
    if not source.head:
        made = new_head(f"CONVERTED FROM {source.format}\n{source.text}", old.samples, dt)
        set_binary_words(made, ">", {"unit": 2 if feet else 1, "sorting": source.sorting})
        return Sink(target, old, Layout(old.samples), count, bytes(made), words=words)
    new = old if old.code in samples.FLOATING else replace(old, code=samples.IEEE)
    changes: dict[str, float] = {"format": new.code}
    if words:
        changes |= {"interval": whole, "exact interval": exact}
    if feet != source.feet:
        changes["unit"] = 2 if feet else 1
    if binary_word(source.head, old.order, "revision") == 2 and binary_word(
        source.head, old.order, "traces"
    ):
        changes["traces"] = count
    kept = bytearray(source.head)
    set_binary_words(kept, old.order, changes)
    return Sink(target, old, new, count, bytes(kept), source.tail, words)


def text_header(text: str) -> bytes:
    """Forty numbered cards in EBCDIC."""
    lines = [f"WRITTEN BY PIESLICE {__version__}", *text.splitlines()][:39]
    lines += [""] * (39 - len(lines)) + ["END TEXTUAL HEADER"]
    cards = "".join(f"C{number:2} {line:76.76}" for number, line in enumerate(lines, 1))
    return cards.encode("cp037", "replace")


def new_head(text: str, length: int, dt: float) -> bytearray:
    """File headers for big-endian IEEE traces: revision 1, or 2 where only that holds the facts."""
    head = bytearray(text_header(text) + bytes(FILE_HEADER - TEXT_HEADER))
    whole, exact = interval.as_words(dt)
    words: dict[str, float] = {
        "interval": whole, "samples": length if length <= _LARGEST_WORD else 0,
        "format": samples.IEEE, "unit": 1, "revision": 1, "fixed length": 1,
    }  # fmt: skip
    if exact or length > _LARGEST_WORD:
        words |= {
            "revision": 2, "exact interval": exact, "long samples": length,
            "byte order": 0x01020304,
        }  # fmt: skip
    set_binary_words(head, ">", words)
    return head
