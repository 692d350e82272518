"""Write SEG-Y, SU and .npy.

Every record has its own place in the file, so threads and cluster workers can write theirs in
any order, and the file comes out the same.
"""

import io
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from pieslice.formats import interval, samples
from pieslice.formats.columns import Columns, Table
from pieslice.formats.headers import (
    FILE_HEADER,
    TEXT_HEADER,
    Dialect,
    Headers,
    binary_word,
    set_binary_words,
)
from pieslice.formats.source import FOOT, Layout, Source
from pieslice.formats.su import EXACT_INTERVAL
from pieslice.formats.translate import in_unit, translate
from pieslice.model.arrays import Array, runs
from pieslice.model.errors import PiesliceError, SettingError, writing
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
    """One output file."""

    target: Path
    layout: Layout
    count: int
    head: bytes = b""
    tail: bytes = b""
    words: dict[str, int] = field(default_factory=dict)
    """Trace header words that the output must state anew."""
    exact_interval: float = 0.0
    alike: bool = False
    """Whether the input's records are stored as the output's are."""
    factor: float = 1.0
    """What takes the lengths of a format with no headers to the output's unit."""
    draft: Path = Path()

    def begin(self, draft: Path) -> "Sink":
        """Start the file in `draft`, and return the sink that writes there.

        The file grows as it is written. Windows would fill one of full length with zeros first.
        """
        with writing(self.target), draft.open("r+b") as file:
            file.write(self.head)
        return replace(self, draft=draft)

    def finish(self) -> None:
        """End the file, once every trace is in it."""
        with writing(self.target), self.draft.open("r+b") as file:
            file.seek(len(self.head) + self.count * self.layout.size)
            file.write(self.tail)

    def write(
        self, places: Array, columns: Columns, values: Array, untouched: Array | None = None
    ) -> None:
        """Put traces at their `places`. Those marked `untouched` keep their bytes if they can."""
        records = self._records(columns, values, untouched)
        with writing(self.target), self.draft.open("r+b") as file:
            for rows, first in runs(places):
                file.seek(len(self.head) + first * self.layout.size)
                file.write(records[rows].data)

    def _records(self, columns: Columns, values: Array, untouched: Array | None) -> Array:
        layout, dialect = self.layout, self.layout.dialect
        if not dialect.size:
            return np.ascontiguousarray(values, "<f4").view(np.uint8)
        new = Headers(np.empty((len(values), layout.size), np.uint8), dialect)
        translate(in_unit(columns, self.factor) if isinstance(columns, Table) else columns, new)
        samples.encode(values, layout.code, dialect.order, new.raw[:, dialect.size :])
        if untouched is not None and self.alike and isinstance(columns, Headers):
            new.raw[untouched] = columns.raw[untouched]
        new.assign(self.words)
        if self.exact_interval:
            new.column(EXACT_INTERVAL)[...] = self.exact_interval
        return new.raw


def sink_for(target: Path, source: Source, count: int, dt: float, metres: float) -> Sink:
    """A sink for `count` traces of `source`, whose interval and unit the user may have set."""
    old, length, kind = source.layout, source.length, format_of(target)
    if kind == "NumPy":
        head = io.BytesIO()
        shape = {"descr": "<f4", "fortran_order": False, "shape": (count, length)}
        np.lib.format.write_array_header_1_0(head, shape)
        return Sink(target, Layout(length, dialect=Dialect("<", size=0)), count, head.getvalue())
    whole, exact = interval.as_words(dt)
    feet = in_feet(source, metres)
    sink = Sink(target, Layout(length), count, factor=1.0 if feet else metres)
    words = {"dt": whole} if dt != source.dt or source.interval_doubt else {}
    if kind == "SU":
        if length > _LARGEST_WORD:
            raise PiesliceError(
                f"SU holds at most {_LARGEST_WORD} samples in a trace, not {length}. "
                "Write SEG-Y or .npy."
            )
        new = old if old and old.dialect.su else Layout(length, dialect=Dialect("<", su=True))
        words = {"dt": whole, "ns": length}
        return replace(sink, layout=new, words=words, exact_interval=exact / 1e6, alike=new == old)
    if not (old and source.head):
        made = new_head(f"CONVERTED FROM {source.format}\n{source.text}", length, dt)
        set_binary_words(made, ">", {"unit": 2 if feet else 1, "sorting": source.sorting})
        if not old:
            words = {"dt": whole, "ns": length if length <= _LARGEST_WORD else 0}
        return replace(sink, head=bytes(made), words=words)
    new, order = (
        old if old.code in samples.FLOATING else replace(old, code=samples.IEEE),
        old.dialect.order,
    )
    changes: dict[str, float] = {"format": new.code}
    if words:
        changes |= {"interval": whole, "exact interval": exact}
    if metres != source.metres:
        changes["unit"] = 2 if feet else 1
    revision, counted = (binary_word(source.head, order, name) for name in ("revision", "traces"))
    if revision == 2 and counted:
        changes["traces"] = count
    kept = bytearray(source.head)
    set_binary_words(kept, order, changes)
    return Sink(target, new, count, bytes(kept), source.tail, words, alike=new == old)


def in_feet(source: Source, metres: float) -> bool:
    """Whether an output's headers are in feet. Only raw headers stay so."""
    return metres == FOOT and source.format != "SEG-2"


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
