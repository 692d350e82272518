"""The pictures that explain each filter. A filter needs none."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import singledispatch

import numpy as np

from pieslice import FK3D, Cube, Enhance, Filter, Median
from pieslice.arrays import Array, Box
from pieslice.poststack import cone, design
from pieslice.poststack.median import Dips
from pieslice.poststack.short import ShortOperator
from pieslice.work import Work
from pieslice_app.gui.preview.request import Axis, Layout, Plot, Request, Shown, Window

WAVELENGTH = "Wavelength"
_SLICE_BINS, _SLICE_SAMPLES = 96, 512


@dataclass(frozen=True)
class Scene:
    """What a filter's plots are made from. The functions give that filter's own input."""

    request: Request
    shown: Shown
    work: Work
    flat: Callable[[], Array]
    """On the visible gather or slice."""
    cube: Callable[[Box], Cube]
    dips: Callable[[Dips], list[Array]]


@singledispatch
def plots_of(step: Filter, scene: Scene) -> tuple[Plot, ...]:
    """The plots of one filter."""
    return ()


def design_window(shown: Shown, chosen: Window | None) -> Window:
    """The chosen window, or else the usual one in the middle of the data."""
    if chosen:
        return chosen
    (left, right), (top, bottom) = shown.layout.across.edges, shown.layout.down.edges
    x, half_width = (
        (left + right) / 2,
        min(design.TRACES * shown.layout.across.step, right - left) / 2,
    )
    t, half_height = (top + bottom) / 2, min(design.SECONDS, bottom - top) / 2
    return x - half_width, x + half_width, t - half_height, t + half_height


def cells(layout: Layout, window: Window) -> tuple[Array, slice]:
    """The rows and the samples within a window."""
    left, right = (max(0, layout.across.cell(x + layout.across.step / 2)) for x in window[:2])
    top, bottom = (max(0, layout.down.cell(t + layout.down.step / 2)) for t in window[2:])
    rows = (np.arange(layout.across.count) if layout.rows is None else layout.rows)[left:right]
    return rows[rows >= 0], slice(top, bottom)


def _even(label: str, unit: str, values: Array) -> Axis:
    return Axis(label, unit, float(values[0]), float(np.diff(values)[:1].sum() or 1), len(values))


def _operator(title: str, values: Array, dt: float) -> Plot:
    lags, delays = (np.arange(count) - count // 2 for count in values.shape)
    down = Axis("Delay", "ms", float(delays[0]) * 1000 * dt, 1000 * dt, len(delays))
    peak = float(np.abs(values).max())
    return Plot(
        title, values, Layout(_even("Lag", "traces", lags), down), "signed", limits=(-peak, peak)
    )


@plots_of.register
def _(step: ShortOperator, scene: Scene) -> tuple[Plot, ...]:
    dt = scene.request.survey.reader.dt
    k, f = np.linspace(0, 0.5, 129), np.linspace(0, 0.5 / dt, 129)
    gain = np.abs(step._response(dt, k, f))
    layout = Layout(_even(WAVELENGTH, "traces", k), _even("Frequency", "Hz", f), upward=True)
    plots = (
        _operator("Operator", np.outer(*step._operator(dt)), dt),
        Plot("True response", gain, layout, "level", "gain", (0, max(1, float(gain.max())))),
    )
    if not isinstance(step, Enhance) or scene.shown.layout.upward:
        return plots
    rows, times = cells(scene.shown.layout, design_window(scene.shown, scene.request.window))
    window = scene.flat()[rows, times]
    if min(window.shape) < 4:
        scene.work.warn("The design window holds too little data. Drag a larger one.")
        return plots
    k, f, level = design.design_spectrum(window, dt)
    layout = Layout(_even(WAVELENGTH, "traces", k), _even("Frequency", "Hz", f), upward=True)
    contour = _contour(level, design.CONTOUR_DB, layout)
    limits = design.FLOOR_DB, 0.0
    return Plot(
        "Design spectrum", level, layout, "level", "dB", limits, "design", (contour,)
    ), *plots


def _contour(values: Array, level: float, layout: Layout) -> Array:
    """Where `values` crosses `level`, as short strokes parted by rows of NaN."""
    corners = [values[:-1, :-1], values[1:, :-1], values[1:, 1:], values[:-1, 1:]]
    places = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    here = np.stack(corners, axis=-1)
    there = np.roll(here, -1, axis=-1)
    i, j, side = np.nonzero((here > level) != (there > level))  # Two or four in each cell.
    share = (level - here[i, j, side]) / (there[i, j, side] - here[i, j, side])
    points = (
        np.stack([i, j], axis=1)
        + places[side]
        + share[:, None] * (places[(side + 1) % 4] - places[side])
    )
    points = points * (layout.across.step, layout.down.step) + (
        layout.across.start,
        layout.down.start,
    )
    return np.insert(points.reshape(-1, 2, 2), 2, np.nan, axis=1).reshape(-1, 2)


@plots_of.register
def _(step: FK3D, scene: Scene) -> tuple[Plot, ...]:
    survey = scene.request.survey
    rows, columns, times = (
        slice(max(0, (size - most) // 2), min(size, (size + most) // 2))
        for size, most in zip(survey.shape, (_SLICE_BINS, _SLICE_BINS, _SLICE_SAMPLES), strict=True)
    )
    cube = scene.cube((rows, columns, times))
    f, dips = min(scene.request.slice_frequency, 0.5 / cube.dt), step._dips(cube)
    amplitude = cone.wavenumber_slice(cube, f).T
    amplitude /= amplitude.max() or 1
    kx, ky = (np.fft.fftshift(np.fft.fftfreq(count)) for count in amplitude.shape)
    unit, dx, dy = ("1/m", cube.dx, cube.dy) if cube.dx and cube.dy else ("1/trace", 1.0, 1.0)
    layout = Layout(_even("kx", unit, kx / dx), _even("ky", unit, ky / dy), upward=True)
    turn = np.exp(2j * np.pi * np.linspace(0, 1, 97))
    shape = np.stack([turn.real, turn.imag], axis=1)
    if step.method == "two-pass":
        shape /= np.abs(shape).max(axis=1, keepdims=True)
    zone = shape * (f * dips[1] / dx, f * dips[0] / dy)
    spectrum = Plot(
        f"kx–ky at {f:g} Hz", amplitude, layout, "decibels", role="slice", lines=(zone,)
    )
    if step._is_local():
        operator = step._coefficients(cube)
        return spectrum, _operator("Operator, axial slice", operator[len(operator) // 2], cube.dt)
    passed = cone.pass_weight(ky, kx, f, dips, step.taper, cone=step.method == "cone").T
    return spectrum, Plot("What passes", amplitude * passed, layout, "decibels", role="slice")


@plots_of.register
def _(step: Median, scene: Scene) -> tuple[Plot, ...]:
    if step.steering == "none":
        return ()
    dips = scene.dips(step._steering())
    limit = float(max(np.quantile(np.abs(dip), 0.98) for dip in dips)) or 1.0
    titles = ["Dip"] if scene.request.survey.kind == "section" else ["Inline dip", "Crossline dip"]
    return tuple(
        Plot(title, dip, scene.shown.layout, "signed", "ms/trace", (-limit, limit))
        for title, dip in zip(titles, dips, strict=False)
    )
