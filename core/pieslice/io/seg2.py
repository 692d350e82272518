"""Open SEG-2, the format of engineering seismographs. Its traces become SEG-Y records."""

import math
import struct
from dataclasses import dataclass
from io import FileIO
from pathlib import Path

import numpy as np

from pieslice import limits
from pieslice.arrays import Array
from pieslice.errors import PiesliceError
from pieslice.io import interval
from pieslice.io.headers import TRACE_HEADER, Headers
from pieslice.io.source import Layout, Source, fill, opened, peek, size_of

_ORDERS = {b"\x55\x3a": "<", b"\x3a\x55": ">"}
_TRACE_MARK = 0x4422
_FIXED_PART = 32
_PACKED = 3  # 20-bit floats, four in ten bytes
_TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}
_METRES = {"FEET": 0.3048, "FOOT": 0.3048, "INCHES": 0.0254, "CENTIMETERS": 0.01}
_TRACE_CODES = {"DEAD": 2, "TEST_DATA": 3, "UPHOLE": 5}


@dataclass(frozen=True)
class _Trace:
    position: int
    samples: int
    code: int
    strings: dict[str, str]

    @property
    def size(self) -> int:
        if self.code == _PACKED:
            return 10 * math.ceil(self.samples / 4)
        return self.samples * int(_TYPES[self.code][1])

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
    traces: tuple[_Trace, ...]
    made_headers: Array

    def records(self, indices: Array) -> Array:
        records = np.zeros((len(indices), self.layout.size), np.uint8)
        records[:, :TRACE_HEADER] = self.made_headers[indices]
        values = records[:, TRACE_HEADER:].view(">f4")
        with opened(self.paths[0]) as file, np.errstate(over="ignore", invalid="ignore"):
            for row, index in zip(values, indices, strict=True):
                trace = self.traces[index]
                raw = np.empty(trace.size, np.uint8)
                fill(file, trace.position, raw)
                scale = trace.number("DESCALING_FACTOR") or 1.0
                row[: trace.samples] = _decode(raw, trace, self.order).astype(float) * scale
        return records

    def headers(self, start: int, stop: int) -> Headers:
        return self.layout.headers(self.made_headers[start:stop].copy())


def byte_order(head: bytes) -> str | None:
    """The byte order of a SEG-2 file; None if this is not one."""
    order = _ORDERS.get(head[:2])
    if order is None or len(head) < _FIXED_PART:
        return None
    room, count = struct.unpack_from(order + "HH", head, 4)
    return order if room >= 4 * count and head[8] in (1, 2) else None


def open_seg2(path: Path, file: FileIO, order: str) -> Source:
    """Open a file whose `byte_order` is known."""
    room, count = struct.unpack(order + "HH", peek(file, 4, 4))
    table = peek(file, _FIXED_PART, 4 * count)
    pointers = struct.unpack_from(f"{order}{len(table) // 4}I", table)
    traces = []
    for pointer in pointers:
        if not (trace := _trace(path, file, order, pointer)):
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
    headers = _headers(traces, strings, dt, length)
    warnings += _set_delay(headers, traces[0].number("DELAY"), strings.get("INSTRUMENT", ""))
    lines = [f"{key} {value}" for key, value in (strings | traces[0].strings).items()]
    return _Seg2File(
        format="SEG-2",
        paths=(path,),
        layout=Layout(length),
        count=len(traces),
        dt=dt,
        interval_doubt=doubt,
        text="\n".join(lines),
        sorting=1,
        warnings=tuple(warnings),
        order=order,
        traces=tuple(traces),
        made_headers=headers.raw,
    )


def _trace(path: Path, file: FileIO, order: str, pointer: int) -> _Trace | None:
    """The trace at `pointer`; None where the file ends before it does."""
    fixed = peek(file, pointer, _FIXED_PART)
    if len(fixed) < _FIXED_PART:
        return None
    mark, block, _, count, code = struct.unpack_from(order + "HHIIB", fixed)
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


def _decode(raw: Array, trace: _Trace, order: str) -> Array:
    if trace.code != _PACKED:
        return raw.view(order + _TYPES[trace.code])
    groups = raw.view(order + "i2").reshape(-1, 5).astype(np.int64)
    exponents = (groups[:, :1] >> np.array([0, 4, 8, 12])) & 15
    fractions = groups[:, 1:] + (groups[:, 1:] < 0)  # one's complement
    return (fractions << exponents).ravel()[: trace.samples]


def _interval(traces: list[_Trace]) -> tuple[float | None, str]:
    stated = {trace.number("SAMPLE_INTERVAL") for trace in traces}
    if len(stated) > 1:
        return None, f"its traces state sample intervals from {min(stated):g} to {max(stated):g} s"
    dt = stated.pop()
    return (dt, "") if 1e-12 <= dt <= 1e3 else (None, "it states no usable SAMPLE_INTERVAL")


def _headers(
    traces: list[_Trace], strings: dict[str, str], dt: float | None, length: int
) -> Headers:
    headers = Headers(np.zeros((len(traces), TRACE_HEADER), np.uint8), ">")
    order = np.arange(1, len(traces) + 1)
    metres = _METRES.get(strings.get("UNITS", "").upper(), 1.0)
    source, receiver = (
        metres * np.array([[*trace.numbers(key), 0.0, 0.0][:2] for trace in traces])
        for key in ("SOURCE_LOCATION", "RECEIVER_LOCATION")
    )
    reach = max(np.abs(source).max(), np.abs(receiver).max())
    scale = next((scale for scale in (1000, 100, 10) if reach * scale < 2**31), 1)
    step = receiver - source
    along = step[:, int(np.ptp(step[:, 1]) > np.ptp(step[:, 0]))]
    words = {
        "tracl": order,
        "tracr": order,
        "fldr": traces[0].number("SHOT_SEQUENCE_NUMBER", 1),
        "tracf": [trace.number("CHANNEL_NUMBER", n) for n, trace in enumerate(traces, 1)],
        "trid": [_TRACE_CODES.get(trace.strings.get("TRACE_TYPE", ""), 1) for trace in traces],
        "offset": np.copysign(np.hypot(*step.T), along),
        "scalco": -scale,
        "sx": source[:, 0] * scale,
        "sy": source[:, 1] * scale,
        "gx": receiver[:, 0] * scale,
        "gy": receiver[:, 1] * scale,
        "counit": 1,
        "ns": length if length <= 0xFFFF else 0,
        "dt": interval.as_words(dt)[0] if dt else 0,
    }
    for name, values in words.items():
        headers[name] = np.clip(np.rint(values), -(2**31), 2**31 - 1).astype(np.int64)
    return headers


def _set_delay(headers: Headers, delay: float, instrument: str) -> list[str]:
    """Store the time of the first sample, and say how a positive DELAY was understood."""
    warnings = []
    if delay > 0:
        # Most recorders write a pre-trigger as a negative delay; DMT's Summit writes it positive.
        before = "SUMMIT" in instrument.upper()
        warnings.append(
            f"DELAY is +{delay:g} s, which is taken as recording that starts "
            f"{'before' if before else 'after'} the shot. This moves only the time axis."
        )
        delay = -delay if before else delay
    milliseconds = round(delay * 1000, 6)
    fitting = [scale for scale in (1, 10, 100, 1000) if abs(milliseconds) * scale < 2**15]
    exact = [scale for scale in fitting if round(milliseconds * scale, 6).is_integer()]
    if fitting:
        scale = exact[0] if exact else fitting[-1]
        headers["delrt"], headers["sctrh"] = round(milliseconds * scale), -scale if scale > 1 else 0
    return warnings
