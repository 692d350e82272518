"""What the user can say about a file, over what its headers say."""

from dataclasses import dataclass
from functools import partial
from os import PathLike
from typing import Any, Literal

from pieslice.formats.columns import TRACE_HEADER, WORD_TYPES, WORDS, place_from
from pieslice.formats.samples import CODES, SampleFormat
from pieslice.formats.source import Hints
from pieslice.formats.word_names import by_byte, our_name
from pieslice.geometry.gathers import CROSS_SPREAD, MIDPOINT
from pieslice.geometry.table import GeometryTable
from pieslice.model.errors import SettingError
from pieslice.model.settings import Settings, setting

_USUAL_KEYS = ("fldr", "ep", "cdp", MIDPOINT, "source", "receiver", "bin", CROSS_SPREAD, "none")
_LAST_BYTE = TRACE_HEADER - 3


def _word(label: str, words: int, given: Any) -> int | str:
    text = f"{given:g}" if isinstance(given, float) else by_byte(str(given).strip())
    place = place_from(text)
    if place is None or (text.isdigit() and place.byte > _LAST_BYTE):
        raise SettingError(
            f"{label} must be a byte from 1 to {_LAST_BYTE}, BYTE:TYPE or BYTE:TYPE:SCALE, not "
            f"{given!r:.40}. The types are {', '.join(WORD_TYPES)}. A word's name, such as iline "
            "or INLINE_3D, may stand for its byte."
        )
    if place.byte + words * (4 if text.isdigit() else place.size) > TRACE_HEADER + 1:
        raise SettingError(f"{label} at byte {place.byte} leaves no room for Y after it.")
    return int(text) if text.isdigit() else text


def _byte(label: str, what: str, words: int = 1) -> Any:
    return setting(
        None, label,
        f"Name or first byte of the trace header word that holds {what}. A type and a scale may "
        "follow, as in 233:ieee or 233:int32:0.001.",
        unit="byte", group="Header bytes", check=partial(_word, label, words),
    )  # fmt: skip


def _line(label: str) -> Any:
    def check(given: Any) -> int | str:
        return name if (name := our_name(str(given))) in WORDS else _word(label, 1, given)

    return setting(
        None, label,
        f"For cross-spreads: the header word (a name or a byte) that numbers each {label.lower()}.",
        unit="byte", group="Header bytes", check=check,
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Reading(Settings):
    """How to read a file. Whatever is left alone is taken from its headers."""

    dx: float | None = setting(
        None, "Trace spacing", "Distance between traces; in a cube, along an inline.",
        unit="m", low=1e-6, high=1e6,
    )  # fmt: skip
    dy: float | None = setting(
        None, "Inline spacing",
        "Distance between the inlines of a cube, or a cross-spread's shots.",
        unit="m", low=1e-6, high=1e6,
    )  # fmt: skip
    dt_ms: float | None = setting(
        None, "Sample interval", "Time between samples; for depth data, metres.",
        unit="ms", low=1e-9, high=1e6,
    )  # fmt: skip
    kind: Literal["auto", "gathers", "section", "cube"] = setting(
        "auto", "Kind", "Whether the file holds gathers, a stacked section or a cube."
    )
    gather_key: str | None = setting(
        None, "Gather key",
        "What the traces of a gather share: a header word such as fldr, cdp or FieldRecord, its "
        "first byte, source or receiver (its coordinates), bin (inline and crossline), "
        "midpoint (bins along a 2-D line), cross-spread, or none for one gather.",
        offered=_USUAL_KEYS,
    )  # fmt: skip
    positions: Literal["auto", "coordinates", "offsets", "channels", "distance", "depth"] = setting(
        "auto", "Positions from",
        "Where the positions of a gather's traces are taken from. Distance is signed, from the "
        "source; depth is along a well.",
    )  # fmt: skip
    source_at: float | None = setting(
        None, "Source at", "The source's distance from the first trace, toward the last.",
        unit="m", low=-1e7, high=1e7,
    )  # fmt: skip
    geometry: str | PathLike[str] | GeometryTable | None = setting(
        None, "Table", "A CSV file of positions in metres or degrees, with columns such as "
        "channel, x, y and z, and any of record, source_x, source_y and source_z.",
        is_path=True, check=GeometryTable.of,
    )  # fmt: skip
    statics: Literal["none", "add", "subtract"] = setting(
        "none", "Statics",
        "For moveout and stacks: add the source and group statics (bytes 99-102) to the times, or "
        "subtract them.",
    )  # fmt: skip
    bin: float | None = setting(
        None, "Bin size", "Length of a midpoint bin; auto is half the receiver spacing.",
        unit="m", low=1e-6, high=1e6,
    )  # fmt: skip
    sample_format: SampleFormat = setting(
        "auto", "Samples", "How the samples are stored, where the file misstates it."
    )
    transpose: bool = setting(
        False, "Transpose", "A plain array is samples × traces, and not traces × samples."
    )
    dataset: str | None = setting(
        None, "Dataset",
        "Which array of an HDF5, netCDF, MATLAB or .npz file to read; auto is the largest. For "
        "text, whether traces are columns or rows.",
    )  # fmt: skip
    unit: Literal["auto", "metres", "feet"] = setting(
        "auto", "Header unit", "The unit of offsets and coordinates in the headers."
    )
    domain: Literal["time", "depth"] = setting(
        "time", "Vertical axis", "For depth data, a millisecond in any setting means a metre."
    )
    bad_values: Literal["fix", "notify", "continue"] = setting(
        "fix", "Bad values",
        "For NaN and infinite samples: interpolate them, stop, or leave them where they are.",
    )  # fmt: skip
    memory: int = setting(
        1024, "Memory", "Most memory for samples. A larger cube or gather goes in blocks.",
        unit="MB", low=16, high=2**24, step=256,
    )  # fmt: skip
    iline_byte: str | int | None = _byte("Inline", "the inline number")
    xline_byte: str | int | None = _byte("Crossline", "the crossline number")
    offset_byte: str | int | None = _byte("Offset", "the offset")
    source_byte: str | int | None = _byte("Source X", "the source's X; its Y follows", 2)
    receiver_byte: str | int | None = _byte("Receiver X", "the receiver's X; its Y follows", 2)
    elevation_byte: str | int | None = _byte("Elevation", "the receiver's elevation")
    source_line: str | int | None = _line("Source line")
    receiver_line: str | int | None = _line("Receiver line")

    def __post_init__(self) -> None:
        super().__post_init__()
        key = self.gather_key
        if key and key not in _USUAL_KEYS:
            object.__setattr__(self, "gather_key", key := our_name(key))
        is_byte = key is not None and key.isascii() and key.isdigit() and len(key) < 4
        if not (
            key is None
            or key in (*_USUAL_KEYS, *WORDS)
            or (is_byte and 1 <= int(key) <= _LAST_BYTE)
        ):
            raise SettingError(
                f"Gather key must be {', '.join(_USUAL_KEYS)}, another Seismic Unix or segyio "
                f"header name, or a byte from 1 to {_LAST_BYTE}, not {key!r}."
            )


def table_of(reading: Reading) -> GeometryTable | None:
    """The table of positions, if one was given."""
    return None if reading.geometry is None else GeometryTable.of(reading.geometry)


def hints_of(reading: Reading) -> Hints:
    """The part of it that must be known to open a file."""
    return Hints(
        code=CODES[reading.sample_format], transpose=reading.transpose, dataset=reading.dataset,
        memory=reading.memory,
    )  # fmt: skip
