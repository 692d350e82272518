"""What is under the cursor, in words."""

import math

from pieslice.model.pictures import WAVELENGTH, Axis, Layout, Point
from pieslice_app.gui.panes.raster import Picture, value_at
from pieslice_app.gui.units import worded

_SHORT = {"Time": "t", "Frequency": "f", "Wavenumber": "k", "Phase velocity": "v"}


def readout(at: Point, layout: Layout, picture: Picture | None, unit: str, *, depth: bool) -> str:
    """The coordinates, what they imply, and the picture's value, whose unit is `unit`."""
    x, y = at
    parts = [_coordinate(layout.down, y, depth), _coordinate(layout.across, x, depth)]
    if layout.across.label == "Wavenumber" and x:
        parts.append(f"velocity {y / x:.0f} {worded('m/s', depth=depth)}")
    value = value_at(picture, x, y) if picture else None
    if picture and value is not None:
        if picture.decibels:
            parts.append(f"{20 * math.log10(max(value, 1e-10)):.0f} dB")
        else:
            parts.append(f"{value:.3g} {unit}" if unit else f"amplitude {value:.4g}")
    return "    ".join(parts)


def _coordinate(axis: Axis, value: float, depth: bool) -> str:
    name = worded(_SHORT.get(axis.label, axis.label.lower()), depth=depth)
    if axis.label == WAVELENGTH:
        return f"{name} {1 / max(value, 1e-4):.3g} traces"
    if not axis.unit:
        return f"{name} {axis.start + axis.cell(value) * axis.step:.10g}"
    decimals = max(0, math.ceil(-math.log10(axis.step)))
    return f"{name} {value:.{decimals}f} {worded(axis.unit, depth=depth)}"
