"""Warnings for the times and the unit that the headers of SEG-Y and SU cannot hold."""

import numpy as np

from pieslice.formats import interval
from pieslice.formats.headers import Headers, binary_word
from pieslice.formats.sinks import Sink, format_of, in_feet
from pieslice.formats.source import Source

_HARMLESS_ROUNDING = 0.01
"""An interval that is this far out moves velocities by less than they can be picked to."""
_HARMLESS_SHIFT = 0.01
"""Samples, by which a delay may be rounded."""


def header_losses(sink: Sink, source: Source, dt: float, metres: float) -> list[str]:
    """What an output loses of the interval, delay and unit, or other programs will misread."""
    kind = format_of(sink.target)
    if kind not in ("SEG-Y", "SU"):
        return []
    losses = _of_interval(sink, kind, dt) if "dt" in sink.words else []
    if sink.later or sink.own_head:
        delays = source.columns(np.array([0, source.count - 1]))["delrt"] + sink.later
        losses += _of_delay(sink, kind, float(max(delays, key=abs)), dt)
    if kind == "SU" and in_feet(source, metres):
        losses.append("SU cannot say that its headers are in feet: read it with --unit feet.")
    return losses


def _of_delay(sink: Sink, kind: str, delay: float, dt: float) -> list[str]:
    dialect = sink.layout.dialect
    header = Headers(np.zeros((1, dialect.size), np.uint8), dialect)
    header.assign({"delrt": np.array([delay])})
    if abs((held := header["delrt"][0]) - delay) > _HARMLESS_SHIFT * 1000 * dt:
        return [
            f"{kind} cannot hold a delay of {delay:.9g} ms, so it is rounded to {held:.9g} ms. "
            "An .h5 file keeps it."
        ]
    if abs(delay) > interval.LARGEST_SIGNED:
        where = "SU's word f1" if dialect.su else "the scalar at byte 215"
        return [
            f"A delay of {delay:.9g} ms is past its word, and is kept with {where}. "
            "Programs that overlook that will misread it."
        ]
    return []


def _of_interval(sink: Sink, kind: str, dt: float) -> list[str]:
    whole, exact = interval.as_words(dt)
    name, shown, dialect = sink.target.name, f"{dt * 1000:.9g}", sink.layout.dialect
    if exact and kind == "SU" and not dialect.su:
        return [f"{name} has no word for an interval of {shown} ms: read it with --dt-ms {shown}."]
    if whole > interval.LARGEST_SIGNED:
        cause = "take its word as signed, as segyio does,"
    elif exact and abs(whole / exact - 1) > _HARMLESS_ROUNDING:
        cause = "read only its word of whole microseconds, as segyio does,"
    elif exact and kind == "SEG-Y" and binary_word(sink.head, dialect.order, "revision") != 2:
        cause = "keep to the file's revision, which has only whole microseconds,"
    else:
        return []
    return [
        f"The sample interval of {shown} ms is kept in {name}, but programs that {cause} "
        "will misread it. Give them the interval yourself."
    ]
