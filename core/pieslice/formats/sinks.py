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
    D1,
    FILE_HEADER,
    TEXT_HEADER,
    Dialect,
    Headers,
    binary_word,
    set_binary_words,
)
from pieslice.formats.records import weighting
from pieslice.formats.source import ALL, RecordLayout, Source
from pieslice.formats.su import BIN_WORDS
from pieslice.formats.translate import in_unit, set_delay, translate
from pieslice.model.arrays import Array, runs
from pieslice.model.errors import PiesliceError, SettingError, writing
from pieslice.model.units import FOOT
from pieslice.version import __version__

ENDINGS = {
    ".sgy": "SEG-Y",
    ".segy": "SEG-Y",
    ".su": "SU",
    ".npy": "NumPy",
    ".h5": "DASDAE",
    ".hdf5": "DASDAE",
}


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
    layout: RecordLayout
    count: int
    head: bytes = b""
    tail: bytes = b""
    words: dict[str, int] = field(default_factory=dict)
    """Trace header words that the output must state anew."""
    d1: float = 0.0
    """SU's exact interval, if it must be stated anew."""
    later: float = 0.0
    """Milliseconds by which the output's traces start after the input's."""
    spacing: float = 0.0
    """One that only the input's format can state. It becomes the bins' coordinates."""
    weighted: bool = False
    """Whether the input's samples were read with their weighting factors."""
    alike: bool = False
    """Whether the input's records are stored as the output's are."""
    factor: float = 1.0
    """What takes the lengths of a format with no headers to the output's unit."""
    own_head: bool = False
    """Whether SEG-Y's file headers are made here, and are not the input's."""
    draft: Path = Path()
    start: int = 0
    """Where in the draft the first record begins."""

    def begin(self, draft: Path) -> "Sink":
        """Start the file in `draft`, and return the sink that writes there.

        The file grows as it is written. Windows would fill one of full length with zeros first.
        """
        with writing(self.target), draft.open("r+b") as file:
            file.write(self.head)
        return replace(self, draft=draft, start=len(self.head))

    def finish(self) -> None:
        """End the file, once every trace is in it."""
        with writing(self.target), self.draft.open("r+b") as file:
            file.seek(self.start + self.count * self.layout.size)
            file.write(self.tail)

    def write(
        self,
        places: Array,
        columns: Columns,
        values: Array,
        untouched: Array | None = None,
        first: int = 0,
    ) -> None:
        """Put traces at their `places`. Those marked `untouched` keep their bytes if they can.

        `values` may be only some of their samples, from the `first` on.
        """
        layout, whole = self.layout, values.shape[1] == self.layout.samples
        records = self._records(places, columns, values, untouched if whole else None)
        with writing(self.target), self.draft.open("r+b") as file:
            if whole:
                for rows, place in runs(places):
                    file.seek(self.start + place * layout.size)
                    file.write(records[rows].data)
                return
            skipped = layout.dialect.size if first else 0
            at = self.start + skipped + first * samples.WIDTHS[layout.code]
            for place, record in zip(places.tolist(), records, strict=True):
                file.seek(at + place * layout.size)
                file.write(record[skipped:].data)

    def _records(
        self, places: Array, columns: Columns, values: Array, untouched: Array | None
    ) -> Array:
        layout, dialect = replace(self.layout, samples=values.shape[1]), self.layout.dialect
        if not dialect.size:
            return np.ascontiguousarray(values, "<f4").view(np.uint8)
        new = Headers(np.empty((len(values), layout.size), np.uint8), dialect)
        translate(in_unit(columns, self.factor) if isinstance(columns, Table) else columns, new)
        samples.encode(values, layout.code, dialect.order, new.raw[:, dialect.size :])
        as_read = columns.raw if self.alike and isinstance(columns, Headers) else None
        if untouched is not None and as_read is not None and as_read.shape == new.raw.shape:
            new.raw[untouched] = as_read[untouched]
        new.assign(self.words)
        if self.later:
            set_delay(new, columns["delrt"] + self.later)
        if self.d1:
            new.column(D1)[...] = self.d1
        if self.spacing and not new.point("cdp").any():
            new.assign({"cdpx": self.spacing * places})
        if self.weighted:
            new.assign({"trwf": new["trwf"] - weighting(new)})
        return new.raw


def sink_for(
    target: Path, source: Source, count: int, dt: float | None, metres: float, times: slice = ALL
) -> Sink:
    """A sink for `count` traces of `source`, whose interval and unit the user may have set.

    With `dt` None, the traces differ in their intervals, and each keeps its own. It takes the
    samples at `times`.
    """
    kept_times = range(source.length)[times]
    old, length, kind = source.layout, len(kept_times), format_of(target)
    if kind == "NumPy":
        head = io.BytesIO()
        shape = {"descr": "<f4", "fortran_order": False, "shape": (count, length)}
        np.lib.format.write_array_header_1_0(head, shape)
        bare = RecordLayout(length, dialect=Dialect("<", size=0))
        return Sink(target, bare, count, head.getvalue())
    restated = dt is not None and (dt != source.dt or bool(source.interval_doubt))
    usual, feet = dt or source.dt or 0.0, in_feet(source, metres)
    whole, exact = interval.as_words(usual)
    weighted = bool(old and old.code not in samples.FLOATING)
    sink = Sink(
        target,
        RecordLayout(length),
        count,
        factor=1.0 if feet else metres,
        weighted=weighted,
        later=1000 * usual * kept_times.start,
    )
    words = {"dt": whole} if restated or (dt and not source.head) else {}
    if kind == "SU":
        if length > interval.LARGEST_WORD:
            raise PiesliceError(
                f"SU holds at most {interval.LARGEST_WORD} samples in a trace, not {length}. "
                "Write SEG-Y or .npy."
            )
        same = old and source.format == "SU"
        dialect = old.dialect if old and same else _su_dialect(source)
        d1 = 1000 * usual if source.in_depth else usual * bool(exact or (restated and same))
        words = {"ns": length} | ({"dt": whole} if dt else {})
        new = RecordLayout(length, dialect=dialect)
        return replace(sink, layout=new, words=words, d1=d1 * dialect.su, alike=new == old)
    if not (old and source.head):
        made = new_head(f"CONVERTED FROM {source.format}\n{source.text}", length, usual)
        set_binary_words(made, ">", {"unit": 2 if feet else 1, "sorting": source.sorting})
        words["ns"] = length if length <= interval.LARGEST_WORD else 0
        spacing = 0.0 if source.continuous else source.dx or 0.0
        return replace(sink, head=bytes(made), own_head=True, words=words, spacing=spacing)
    new, order = replace(old, code=samples.IEEE) if weighted else old, old.dialect.order
    changes: dict[str, float] = {"format": new.code}
    if words:
        changes |= {"interval": whole, "exact interval": exact}
    if length != source.length:
        new, short = replace(new, samples=length), length * (length <= interval.LARGEST_WORD)
        words["ns"] = length if old.dialect.extended and not short else short
        changes["samples"] = short
        if binary_word(source.head, order, "long samples") == source.length or not short:
            changes["long samples"] = length
    if metres != source.metres:
        changes["unit"] = 2 if feet else 1
    revision, counted = (binary_word(source.head, order, name) for name in ("revision", "traces"))
    if revision == 2 and counted:
        changes["traces"] = count
    kept = bytearray(source.head)
    set_binary_words(kept, order, changes)
    return replace(
        sink, layout=new, head=bytes(kept), tail=source.tail, words=words, alike=new == old
    )


def _su_dialect(source: Source) -> Dialect:
    ends = source.columns(np.array([0, source.count // 2, source.count - 1]))
    binned = any(ends[name].any() for name in BIN_WORDS)
    return Dialect("<", moved=BIN_WORDS if binned else {}, su=True)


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
        "interval": whole, "samples": length if length <= interval.LARGEST_WORD else 0,
        "format": samples.IEEE, "unit": 1, "revision": 1, "fixed length": 1,
    }  # fmt: skip
    signed_interval = whole > interval.LARGEST_SIGNED  # Revision 1's words are all signed.
    if exact or signed_interval or length > interval.LARGEST_SIGNED:
        words |= {
            "revision": 2, "exact interval": exact or whole * signed_interval,
            "long samples": length, "byte order": 0x01020304,
        }  # fmt: skip
    set_binary_words(head, ">", words)
    return head
