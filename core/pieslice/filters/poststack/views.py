"""What the window shows of the filters for stacks."""

from collections.abc import Hashable
from typing import ClassVar, TypeVar

import numpy as np

from pieslice.filters.moveout.flattening import Flat
from pieslice.filters.poststack import cone, design
from pieslice.filters.poststack.fk3d import FK3D
from pieslice.filters.poststack.median import Dips, Median
from pieslice.filters.poststack.short import Enhance, ShortOperator
from pieslice.filters.view import Edge, FilterView, Pictures, Scene
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.pictures import WAVELENGTH, Axis, Layout, Plot, Point, Polyline, Rectangle, Role
from pieslice.model.work import Work

_Short = TypeVar("_Short", bound=ShortOperator)
_SLICE_BINS, _SLICE_SAMPLES = 96, 512
"""The part of the cube that a slice is made from: enough to resolve the cone, and quick."""


class OperatorView(FilterView[_Short]):
    """A short operator, and its true response."""

    def pictures(self, scene: Scene) -> Pictures:
        k, f = np.linspace(0, 0.5, 129), np.linspace(0, 0.5 / scene.dt, 129)
        gain = np.abs(self.step._response(scene.dt, k, f))
        limits = 0, max(1, float(gain.max()))
        operator = _operator("Operator", np.outer(*self.step._operator(scene.dt)), scene.dt)
        return Pictures(
            (operator, Plot("True response", gain, _box(k, f), "level", "gain", limits))
        )


class EnhanceView(OperatorView[Enhance]):
    """Before those, the spectrum of a design window, on which the pass box is dragged."""

    shows: ClassVar[tuple[Role, ...]] = ("design",)

    @property
    def analysis_key(self) -> Hashable:
        return self.step._velocities and (self.step._velocities, self.step.nmo_percent)

    def analyse(self, gather: Gather, work: Work) -> Gather:
        return Flat.of(gather, self.step.nmo, self.step.nmo_percent, work).gather

    def pictures(self, scene: Scene) -> Pictures:
        plots, usual = super().pictures(scene).plots, _middle(scene.layout)
        if scene.layout.upward:
            return Pictures(plots)
        samples = scene.analysis.samples if scene.analysis else scene.flat()
        samples = samples[scene.layout.cells(scene.window or usual)]
        if min(samples.shape) < 4:
            scene.work.warn("The design window holds too little data. Drag a larger one.")
            return Pictures(plots, window=usual)
        k, f, level = design.design_spectrum(samples, scene.dt)
        layout, limits = _box(k, f), (design.FLOOR_DB, 0.0)
        contour = (Polyline(_contour(level, design.CONTOUR_DB, layout)),)
        spectrum = Plot("Design spectrum", level, layout, "level", "dB", limits, "design", contour)
        return Pictures((spectrum, *plots), window=usual)

    def edges(self, plot: Plot) -> list[Edge]:
        k, f = 1 / self.step.wavelength, min(self.step.fmax, plot.layout.down.last)
        return [("fmax", ((0, f), (k, f))), ("wavelength", ((k, 0), (k, f)))]

    def dragged(self, edge: Edge, to: Point, plot: Plot) -> float:
        return max(to[1], 0.01) if edge[0] == "fmax" else max(1 / max(to[0], 1e-3), 2)


class FK3DView(FilterView[FK3D]):
    """A slice through the spectrum of the cube's middle, and what passes or the operator."""

    shows: ClassVar[tuple[Role, ...]] = ("slice",)

    def pictures(self, scene: Scene) -> Pictures:
        step, most = self.step, (_SLICE_BINS, _SLICE_BINS, _SLICE_SAMPLES)
        rows, columns, times = (
            slice(max(0, (size - count) // 2), min(size, (size + count) // 2))
            for size, count in zip(scene.shape, most, strict=True)
        )
        cube = scene.cube((rows, columns, times))
        f, dips = min(scene.slice_frequency, 0.5 / cube.dt), step._dips(cube)
        amplitude = cone.wavenumber_slice(cube, f).T
        amplitude /= amplitude.max() or 1
        kx, ky = (np.fft.fftshift(np.fft.fftfreq(count)) for count in amplitude.shape)
        unit, dx, dy = ("1/m", cube.dx, cube.dy) if cube.dx and cube.dy else ("1/trace", 1.0, 1.0)
        layout = Layout(Axis.of("kx", unit, kx / dx), Axis.of("ky", unit, ky / dy), upward=True)
        turn = np.exp(2j * np.pi * np.linspace(0, 1, 97))
        shape = np.stack([turn.real, turn.imag], axis=1)
        if step.method == "two-pass":
            shape /= np.abs(shape).max(axis=1, keepdims=True)
        zone = (Polyline(shape * (f * dips[1] / dx, f * dips[0] / dy)),)
        first = Plot(f"kx–ky at {f:g} Hz", amplitude, layout, "decibels", role="slice", lines=zone)
        if step._is_local():
            operator = step._coefficients(cube)
            second = _operator("Operator, axial slice", operator[len(operator) // 2], cube.dt)
        else:
            passed = cone.pass_weight(ky, kx, f, dips, step.taper, cone=step.method == "cone").T
            second = Plot("What passes", amplitude * passed, layout, "decibels", role="slice")
        return Pictures((first, second))


class MedianView(FilterView[Median]):
    """The dips that steer it."""

    @property
    def steering(self) -> Dips:
        return Dips(keep_faults=self.step.keep_faults)

    def pictures(self, scene: Scene) -> Pictures:
        if self.step.steering == "none":
            return Pictures()
        dips = scene.dips(self.step._steering())
        limit = float(max(np.quantile(np.abs(dip), 0.98) for dip in dips)) or 1.0
        titles = ["Dip"] if scene.shape[0] == 1 else ["Inline dip", "Crossline dip"]
        plots = (
            Plot(title, dip, scene.layout, "signed", "ms/trace", (-limit, limit))
            for title, dip in zip(titles, dips, strict=False)
        )
        return Pictures(tuple(plots))


def _box(k: Array, f: Array) -> Layout:
    return Layout(Axis.of(WAVELENGTH, "traces", k), Axis.of("Frequency", "Hz", f), upward=True)


def _middle(layout: Layout) -> Rectangle:
    """The usual design window."""
    (left, right), (top, bottom) = layout.across.edges, layout.down.edges
    x, half_width = (left + right) / 2, min(design.TRACES * layout.across.step, right - left) / 2
    t, half_height = (top + bottom) / 2, min(design.SECONDS, bottom - top) / 2
    return x - half_width, x + half_width, t - half_height, t + half_height


def _operator(title: str, values: Array, dt: float) -> Plot:
    lags, delays = (np.arange(count) - count // 2 for count in values.shape)
    down = Axis("Delay", "ms", float(delays[0]) * 1000 * dt, 1000 * dt, len(delays))
    peak = float(np.abs(values).max())
    return Plot(
        title, values, Layout(Axis.of("Lag", "traces", lags), down), "signed", limits=(-peak, peak)
    )


def _contour(values: Array, level: float, layout: Layout) -> Array:
    """Where `values` crosses `level`, as short strokes parted by rows of NaN."""
    corners = [values[:-1, :-1], values[1:, :-1], values[1:, 1:], values[:-1, 1:]]
    places = np.array([(0, 0), (1, 0), (1, 1), (0, 1)])
    here = np.stack(corners, axis=-1)
    there = np.roll(here, -1, axis=-1)
    i, j, side = np.nonzero((here > level) != (there > level))  # Two or four in each cell.
    share = (level - here[i, j, side]) / (there[i, j, side] - here[i, j, side])
    start, end = places[side], places[(side + 1) % 4]
    cells = np.stack([i, j], axis=1) + start + share[:, None] * (end - start)
    across, down = layout.across, layout.down
    points = cells * (across.step, down.step) + (across.start, down.start)
    return np.insert(points.reshape(-1, 2, 2), 2, np.nan, axis=1).reshape(-1, 2)
