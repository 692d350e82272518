"""What the user can say about a file, over what its headers say."""

from dataclasses import dataclass
from typing import Literal

from pieslice.formats.columns import TRACE_HEADER, WORDS
from pieslice.model.errors import SettingError
from pieslice.model.settings import Settings, setting

USUAL_KEYS = ("fldr", "ep", "cdp", "source", "bin", "none")
_LAST_BYTE = TRACE_HEADER - 3


def _byte(label: str, what: str) -> int | None:
    return setting(
        None, label, f"First byte of the trace header word that holds {what}.",
        unit="byte", low=1, high=_LAST_BYTE, group="Header bytes",
    )  # fmt: skip


@dataclass(frozen=True, kw_only=True)
class Reading(Settings):
    """How to read a file. Whatever is left alone is taken from its headers."""

    dx: float | None = setting(
        None, "Trace spacing", "Distance between traces; in a cube, along an inline.",
        unit="m", low=1e-6, high=1e6,
    )  # fmt: skip
    dy: float | None = setting(
        None, "Inline spacing", "Distance between the inlines of a cube.",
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
        "What the traces of a gather share: a header word such as fldr, ep or cdp, its first "
        "byte, source (its coordinates), bin (inline and crossline), or none for one gather.",
    )  # fmt: skip
    positions: Literal["auto", "coordinates", "offsets", "channels"] = setting(
        "auto", "Positions from", "Where the positions of a gather's traces are taken from."
    )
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
        1024, "Memory", "Most memory for the samples of a cube; a larger one goes in blocks.",
        unit="MB", low=16, high=2**24, step=256,
    )  # fmt: skip
    iline_byte: int | None = _byte("Inline", "the inline number")
    xline_byte: int | None = _byte("Crossline", "the crossline number")
    offset_byte: int | None = _byte("Offset", "the offset")
    source_byte: int | None = _byte("Source X", "the source's X; its Y follows")
    receiver_byte: int | None = _byte("Receiver X", "the receiver's X; its Y follows")

    def __post_init__(self) -> None:
        super().__post_init__()
        key = self.gather_key
        is_byte = key is not None and key.isascii() and key.isdigit() and len(key) < 4
        if not (
            key is None or key in (*USUAL_KEYS, *WORDS) or (is_byte and 1 <= int(key) <= _LAST_BYTE)
        ):
            raise SettingError(
                f"Gather key must be {', '.join(USUAL_KEYS)}, another Seismic Unix header name, "
                f"or a byte from 1 to {_LAST_BYTE}, not {key!r}."
            )
        for label, byte in (("Source X", self.source_byte), ("Receiver X", self.receiver_byte)):
            if byte and byte > _LAST_BYTE - 4:
                raise SettingError(f"{label} at byte {byte} leaves no room for Y after it.")
