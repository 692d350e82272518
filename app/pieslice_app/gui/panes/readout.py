"""What is under the cursor, in words."""

import math

from pieslice.model.pictures import WAVELENGTH, Axis, Layout, Point
from pieslice.preview.request import Shown
from pieslice.preview.shown import SORTED_TRACES
from pieslice_app.gui.panes.raster import Picture, value_at
from pieslice_app.gui.units import worded

_SHORT = {"Time": "t", "Frequency": "f", "Wavenumber": "k", "Phase velocity": "v"}


def readout(
    at: Point, layout: Layout, picture: Picture | None, unit: str, shown: Shown | None,
    *, depth: bool,
) -> str:  # fmt: skip
    """The coordinates, what they imply, and the picture's value, whose unit is `unit`.

    `shown` is the input, on a pane of traces.
    """
    x, y = at
    parts = [_coordinate(layout.down, y, depth), _coordinate(layout.across, x, depth)]
    if shown and (of_trace := _of_trace(shown, at)):
        # A place in the order of drawing, or the cursor's own offset, would contradict these.
        repeats = layout.across.label in ("Trace", SORTED_TRACES, "Offset")
        parts[1:] = of_trace if repeats else parts[1:] + of_trace
    if layout.across.label == "Wavenumber" and x:
        parts.append(f"velocity {y / x:z.0f} {worded('m/s', depth=depth)}")
    value = value_at(picture, x, y) if picture else None
    if picture and value is not None:
        if picture.decibels:
            parts.append(f"{20 * math.log10(max(value, 1e-10)):.0f} dB")
        else:
            parts.append(f"{value:.3g} {unit}" if unit else f"amplitude {value:.4g}")
    return "    ".join(parts)


def _of_trace(shown: Shown, at: Point) -> list[str]:
    """The channel and the offset of a gather's trace, as far as they are known."""
    layout, gather = shown.layout, shown.gather
    column, cell = layout.across.cell(at[0]), layout.down.cell(at[1])
    if gather is None or not (0 <= column < layout.across.count and 0 <= cell < layout.down.count):
        return []
    rows = shown.part.cells[0][:, cell] if shown.part.cells else layout.rows
    if (row := column if rows is None else rows[column]) < 0:
        return []
    told = [f"trace {row + 1}" if shown.channels is None else f"channel {shown.channels[row]}"]
    if shown.offsets is not None:
        told.append(f"offset {round(shown.offsets[row], 2):g} m")
    return told


def _coordinate(axis: Axis, value: float, depth: bool) -> str:
    name = worded(_SHORT.get(axis.label, axis.label.lower()), depth=depth)
    if axis.label == WAVELENGTH:
        return f"{name} {1 / max(value, 1e-4):.3g} traces"
    if not axis.unit:
        return f"{name} {axis.start + axis.cell(value) * axis.step:.10g}"
    decimals = max(0, math.ceil(-math.log10(axis.step)))
    return f"{name} {value:z.{decimals}f} {worded(axis.unit, depth=depth)}"
