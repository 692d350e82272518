"""How each part of a frame is coloured, under the display settings."""

from functools import cache

import numpy as np

from pieslice.model.arrays import Array, decibels
from pieslice.model.pictures import Axis, Layout, Plot
from pieslice.preview.request import Display, Shown
from pieslice.preview.shown import unbiased
from pieslice_app.gui.panes.raster import Picture
from pieslice_app.gui.theme import Colours, blend_table, colour_table
from pieslice_app.gui.tools.base import Shape

_CURVE_DB = 60
_CURVE_POINTS = 400
_blend = cache(blend_table)


def of_traces(
    values: Array, shown: Shown, display: Display, colours: Colours, draft: Layout | None = None
) -> Picture:
    """Input, output or difference, with the gain and clip of `shown`."""
    count = len(shown.magnitudes)
    clip = (
        max(float(shown.magnitudes[round(display.clip / 100 * (count - 1))]), 1e-35)
        if count
        else 1.0
    )
    wiggle = display.style == "wiggle" and not shown.layout.upward
    table = _blend(colours["plot"], colours["text"]) if wiggle else colour_table(display.colours)
    if draft:
        return Picture(values, draft, (-clip, clip), table, wiggle=wiggle, is_draft=True)
    values = unbiased(values) if shown.biased else values
    return Picture(values, shown.layout, (-clip, clip), table, shown.gain, wiggle=wiggle)


def of_leakage(values: Array, shown: Shown) -> Picture:
    """A red veil where output and difference look alike."""
    return Picture(values, shown.layout, (0, 1), colour_table("leakage"))


def of_plot(plot: Plot, display: Display) -> Picture:
    """One of a filter's own plots."""
    if plot.scale == "signed":
        return Picture(
            plot.values, plot.layout, plot.limits, colour_table("blue-red"), smooth=bool(plot.unit)
        )
    in_decibels = plot.scale == "decibels"
    limits = plot.limits
    if in_decibels:
        limits = -(display.spectrum_range or plot.depth), 0
    return Picture(
        plot.values,
        plot.layout,
        limits,
        colour_table(display.spectrum_colours),
        decibels=in_decibels,
    )


def amplitude_curves(amplitudes: tuple[Array, ...], colours: Colours) -> tuple[Layout, list[Shape]]:
    """The mean spectra of input, output and difference, up to where the input has faded."""
    f, *spectra = amplitudes
    levels = [np.maximum(decibels(spectrum, spectra[0].max()), -_CURVE_DB) for spectrum in spectra]
    count = max(
        2, min(len(f), int(1.1 * np.flatnonzero(levels[0] >= min(-40, levels[0].max()))[-1]) + 2)
    )
    step = float(f[1]) if len(f) > 1 else 1.0
    layout = Layout(
        Axis("Frequency", "Hz", 0, step, count),
        Axis("Level", "dB", -_CURVE_DB, 1, _CURVE_DB + 4),
        upward=True,
    )
    every = max(1, count // _CURVE_POINTS)
    names = {"input": colours["faint"], "output": colours["accent"], "difference": colours["wrong"]}
    shapes = []
    for number, ((name, colour), level) in enumerate(zip(names.items(), levels, strict=True)):
        shapes.append(Shape(np.stack([f, level], axis=1)[:count:every], colour, fine=True))
        key = [(share * step * count, -2 - 7 * number) for share in (0.66, 0.72)]
        shapes.append(
            Shape(key, colour, fine=True, label=name, label_at=(key[1][0], key[1][1] + 4))
        )
    return layout, shapes
