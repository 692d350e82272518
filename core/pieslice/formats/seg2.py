"""Open SEG-2, the format of engineering seismographs."""

import math
import re
import struct
from dataclasses import dataclass
from io import FileIO
from pathlib import Path

import numpy as np

from pieslice.formats.columns import Table
from pieslice.formats.files import fill, opened, peek, size_of
from pieslice.formats.source import ALL, Source
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError, SettingError
from pieslice.model.units import FOOT

_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_MARK = 0x4422
_FIXED_PART = 32
_PACKED = 3  # 20-bit floats, four in ten bytes
_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_METRES = {"FEET": FOOT, "FOOT": FOOT, "INCHES": 0.0254, "CENTIMETERS": 0.01}
_TRACE_CODES = {"DEAD": 2, "TEST_DATA": 3, "UPHOLE": 5}
_OWN_CODES = {3: 1, 2: 2, 5: 4, 6: 5}
# SEG-Y's code for a component, by a word of the trace's RECEIVER or REGISTRATION_DIRECTION.
_COMPONENTS = {
    "HYDROPHONE": 11, "SH": 13, "TRANSVERSE": 13, "CROSSLINE": 13, "Y": 13, "N": 13, "NORTH": 13,
    "SV": 14, "RADIAL": 14, "INLINE": 14, "X": 14, "E": 14, "EAST": 14, "VERTICAL": 12, "Z": 12,
    "HORIZONTAL": 16,
}  # fmt: skip


@dataclass(frozen=True)
class _Trace:
    position: int
    samples: int
    code: int
    strings: dict[str, str]

    @property
    def size(self) -> int:
        return _size(self.samples, self.code)

    def numbers(self, key: str) -> list[float]:
        """The numbers that follow `key`; none where it is missing or unreadable."""
        try:
            values = [float(word) for word in self.strings.get(key, "").replace(",", ".").split()]
        except ValueError:
            return []
        return values if all(abs(value) < 1e15 for value in values) else []

    def number(self, key: str, otherwise: float = 0.0) -> float:
        return (self.numbers(key) or [otherwise])[0]


@dataclass(frozen=True, kw_only=True, eq=False)
class _Seg2File(Source):
    order: str
    stored: Array
    """For each trace: where its samples begin, their count, and their format's code."""
    scales: Array
    table: Table

    def read(self, traces: Array, times: slice = ALL) -> tuple[Array, Table]:
        samples = np.zeros((len(traces), self.length), np.float32)
        with opened(self.paths[0]) as file, np.errstate(over="ignore", invalid="ignore"):
            for row, trace in zip(samples, traces, strict=True):
                position, count, code = self.stored[trace].tolist()
                raw = np.empty(_size(count, code), np.uint8)
                fill(file, position, raw)
                row[:count] = _decode(raw, code, self.order)[:count] * self.scales[trace]
        return samples[:, times], self.columns(traces)

    def columns(self, traces: Array) -> Table:
        return self.table.take(traces)


def byte_order(head: bytes) -> str | None:
    """The byte order of a SEG-2 file; None if this is not one."""
    order = _ORDERS.get(head[:2])
    if order is None or len(head) < _FIXED_PART:
        return None
    room, count = struct.unpack_from(order + "HH", head, 4)
    return order if room >= 4 * count and head[8] in (1, 2) else None


def open_seg2(path: Path, file: FileIO, order: str, code: int) -> Source:
    """Open a file whose `byte_order` is known. `code` is a format, as SEG-Y numbers them, or 0."""
    if code and code not in _OWN_CODES:
        raise SettingError("SEG-2 holds only int16, int32, ieee or ieee64 (--sample-format).")
    room, count = struct.unpack(order + "HH", peek(file, 4, 4))
    table = peek(file, _FIXED_PART, 4 * count)
    pointers = struct.unpack_from(f"{order}{len(table) // 4}I", table)
    traces = []
    for pointer in pointers:
        if not (trace := _trace(path, file, order, pointer, _OWN_CODES.get(code))):
            break
        traces.append(trace)
    length = max((trace.samples for trace in traces), default=0)
    if not length:
        raise PiesliceError(f"{path.name} is SEG-2 but holds no traces. Fetch it again.")
    limits.require(
        length, limits.SAMPLES_PER_TRACE, "samples in a trace", "Cut the record in time."
    )
    begin = _FIXED_PART + room
    strings = _strings(peek(file, begin, min(max(pointers[0] - begin, 0), 2**16)), order)
    warnings = []
    if len(traces) < count:
        warnings.append(f"The file is cut short: {len(traces)} of its {count} traces were read.")
    if any(trace.samples != length for trace in traces):
        warnings.append(f"Traces differ in length; the shorter are padded to {length} samples.")
    dt, doubt = _interval(traces)
    delay = _delays(
        np.array([t.number("DELAY") for t in traces]), strings.get("INSTRUMENT", ""), warnings
    )
    lines = [f"{key} {value}" for key, value in (strings | traces[0].strings).items()]
    return _Seg2File(
        format="SEG-2",
        paths=(path,),
        length=length,
        count=len(traces),
        dt=dt,
        interval_doubt=doubt,
        text="\n".join(lines),
        metres=_METRES.get(strings.get("UNITS", "").upper(), 1.0),
        sorting=1,
        warnings=tuple(warnings),
        order=order,
        stored=np.array([(trace.position, trace.samples, trace.code) for trace in traces]),
        scales=np.array([trace.number("DESCALING_FACTOR") or 1.0 for trace in traces]),
        table=_table(traces).with_values({"delrt": delay}),
    )


def _trace(path: Path, file: FileIO, order: str, pointer: int, told: int | None) -> _Trace | None:
    """The trace at `pointer`; None where the file ends before it does."""
    fixed = peek(file, pointer, _FIXED_PART)
    if len(fixed) < _FIXED_PART:
        return None
    mark, block, _, count, code = struct.unpack_from(order + "HHIIB", fixed)
    code = told or code
    if mark != _TRACE_MARK or block < _FIXED_PART or code not in (*_TYPES, _PACKED):
        raise PiesliceError(
            f"{path.name} is damaged SEG-2: there is no readable trace at byte {pointer}. "
            "Fetch it from the recorder again."
        )
    strings = _strings(peek(file, pointer + _FIXED_PART, block - _FIXED_PART), order)
    trace = _Trace(pointer + block, count, code, strings)
    return trace if trace.position + trace.size <= size_of(file) else None


def _strings(block: bytes, order: str) -> dict[str, str]:
    """Each string is its own length, a keyword and a value."""
    strings, position = {}, 0
    while position + 2 < len(block):
        (length,) = struct.unpack_from(order + "H", block, position)
        if length <= 2:
            break
        text = block[position + 2 : position + length].decode("latin-1")
        words = "".join(c if c.isprintable() else " " for c in text).split()
        if words:
            strings[words[0].upper()] = " ".join(words[1:])
        position += length
    return strings


def _size(count: int, code: int) -> int:
    return 10 * math.ceil(count / 4) if code == _PACKED else count * int(_TYPES[code][1])


def _decode(raw: Array, code: int, order: str) -> Array:
    if code != _PACKED:
        return raw.view(order + _TYPES[code])
    groups = raw.view(order + "i2").reshape(-1, 5).astype(np.int64)
    exponents = (groups[:, :1] >> np.array([0, 4, 8, 12])) & 15
    fractions = groups[:, 1:] + (groups[:, 1:] < 0)  # one's complement
    return (fractions << exponents).ravel()


def _interval(traces: list[_Trace]) -> tuple[float | None, str]:
    stated = {trace.number("SAMPLE_INTERVAL") for trace in traces}
    if len(stated) > 1:
        return None, f"its traces state sample intervals from {min(stated):g} to {max(stated):g} s"
    dt = stated.pop()
    return (dt, "") if 1e-12 <= dt <= 1e3 else (None, "it states no usable SAMPLE_INTERVAL")


def _table(traces: list[_Trace]) -> Table:
    order = np.arange(1, len(traces) + 1)
    source, receiver = (
        np.array([[*trace.numbers(key), 0.0, 0.0, 0.0][:3] for trace in traces])
        for key in ("SOURCE_LOCATION", "RECEIVER_LOCATION")
    )
    step = (receiver - source)[:, :2]
    along = step[:, int(np.ptp(step[:, 1]) > np.ptp(step[:, 0]))]
    channels = [round(trace.number("CHANNEL_NUMBER", n)) for n, trace in enumerate(traces, 1)]
    values = {
        "tracl": order,
        "tracr": order,
        "fldr": round(traces[0].number("SHOT_SEQUENCE_NUMBER", 1)),
        "tracf": np.array(channels),
        "trid": _codes(traces),
        "nvs": np.array([trace.number("STACK") for trace in traces]),
        "offset": np.copysign(np.hypot(*step.T), along),
        "sx": source[:, 0],
        "sy": source[:, 1],
        "gx": receiver[:, 0],
        "gy": receiver[:, 1],
        "selev": source[:, 2],
        "gelev": receiver[:, 2],
        "counit": 1,
    }
    return Table(len(traces), values)


def _codes(traces: list[_Trace]) -> Array:
    """SEG-Y's trace codes. Components are named only where there are several."""
    components = []
    for trace in traces:
        told = " ".join(
            trace.strings.get(key, "") for key in ("REGISTRATION_DIRECTION", "RECEIVER")
        )
        words = re.findall("[A-Z]+", told.upper())
        components.append(next((code for word, code in _COMPONENTS.items() if word in words), 1))
    several, types = len(set(components)) > 1, (t.strings.get("TRACE_TYPE", "") for t in traces)
    return np.array(
        [
            _TRACE_CODES.get(kind.upper(), component if several else 1)
            for kind, component in zip(types, components, strict=True)
        ]
    )


def _delays(delays: Array, instrument: str, warnings: list[str]) -> Array:
    """The times of the first samples in milliseconds. How a positive DELAY is taken is told."""
    if delays.max() > 0:
        # Most recorders write a pre-trigger as a negative delay; DMT's Summit writes it positive.
        before = "SUMMIT" in instrument.upper()
        warnings.append(
            f"DELAY is +{delays.max():g} s, which is taken as recording that starts "
            f"{'before' if before else 'after'} the shot. This moves only the time axis."
        )
        delays = -np.abs(delays) if before else delays
    return np.round(delays * 1000, 6)
