"""What every format looks like once it is open: samples and named columns.

A source holds no open file and no memory map, so it can be sent to another process, and a file
that vanishes or shrinks gives an error rather than a crash.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from pathlib import Path

from pieslice.formats.columns import Columns
from pieslice.formats.headers import Dialect
from pieslice.formats.samples import IEEE, WIDTHS, decode
from pieslice.model.arrays import Array
from pieslice.model.evidence import Verdict

ALL = slice(None)
AS_RECORDED, CDP_SORTED, STACKED = 1, 2, 4
"""SEG-Y's sorting codes."""


@dataclass(frozen=True, kw_only=True)
class Hints:
    """What the user says of how a file is stored, which must be known to open it."""

    code: int = 0
    """The samples' format; 0 leaves it to the file."""
    transpose: bool = False
    """Whether a plain array is samples × traces."""
    dataset: str | None = None
    memory: int = 1024
    """MB, for an array that can only be read whole."""


@dataclass(frozen=True)
class RecordLayout:
    """How a record of SEG-Y or SU is stored: a trace's headers, and then its samples."""

    samples: int
    code: int = IEEE
    dialect: Dialect = field(default_factory=Dialect)

    @property
    def size(self) -> int:
        """Bytes in a record."""
        return self.dialect.size + self.samples * WIDTHS[self.code]

    def decode(self, records: Array, times: slice = ALL) -> Array:
        """The samples of `records`, as float32."""
        start, stop, _ = times.indices(self.samples)
        first, last = (self.dialect.size + n * WIDTHS[self.code] for n in (start, stop))
        return decode(records[:, first:last], self.code, self.dialect.order)


@dataclass(frozen=True, kw_only=True, eq=False)
class Source(ABC):
    """An open file, or several that act as one."""

    format: str
    paths: tuple[Path, ...]
    behind: tuple[Path, ...] = ()
    """Other files that samples come from: the parts of a virtual dataset."""
    count: int
    """Traces."""
    length: int
    """Samples in a trace."""
    dt: float | None
    """Seconds, or None where the file has no usable interval."""
    interval_doubt: str = ""
    """Why `dt` is missing or uncertain."""
    metres: float = 1.0
    """The length of the unit that its columns measure in."""
    dx: float | None = None
    """A trace spacing that the file states outright, in its own unit."""
    continuous: bool = False
    """Whether it is one record along a cable, of any length, rather than shots."""
    x: Array | None = None
    """Each trace's distance along that cable in metres, if the file says."""
    in_depth: bool = False
    """Whether the file says that a millisecond stands for a metre of depth."""
    sorting: int = 0
    """SEG-Y's code for the order of the traces."""
    text: str = ""
    warnings: tuple[str, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    hints: Hints | None = None
    """Those that it was opened with; None if it is no file."""
    layout: RecordLayout | None = None
    """For SEG-Y and SU, so that an export can be stored alike."""
    head: bytes = b""
    """All of a SEG-Y file before its first trace."""
    tail: bytes = b""
    """All of a SEG-Y file after its last trace."""

    @property
    def name(self) -> str:
        """The file's name, for messages."""
        more = len(self.paths) - 1
        return self.paths[0].name + (f" and {more} more" if more else "")

    @property
    def inputs(self) -> tuple[Path, ...]:
        """Every file that is read, and so must not be written."""
        return (*self.paths, *self.behind)

    @property
    def trace_bytes(self) -> int:
        """About how much is read for one trace."""
        return (self.layout or RecordLayout(self.length)).size

    @abstractmethod
    def read(self, traces: Array, times: slice = ALL) -> tuple[Array, Columns]:
        """Some traces, counted from 0: their samples over `times` as float32, and columns."""

    @abstractmethod
    def columns(self, traces: Array) -> Columns:
        """The columns alone."""
