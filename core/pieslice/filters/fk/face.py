"""What the window shows of the F-K filter, and what can be picked and dragged there."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy import fft

from pieslice.filters.face import Edge, Face, Pictures, Scene
from pieslice.filters.fk.filter import FK
from pieslice.filters.fk.mask import MOST_FOLDS
from pieslice.filters.fk.region import region_weights
from pieslice.filters.fk.spectra import gains, whole_transform
from pieslice.filters.fk.suggest import propose
from pieslice.filters.fk.transform import Transform
from pieslice.filters.zones.picks import Picks
from pieslice.filters.zones.shapes import FAN_LIMITS
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.pictures import Axis, Layout, Outline, Plot, Point, Role, Window
from pieslice.model.work import Work

_WINDOW_TAPER = 0.3


@dataclass
class _Kept:
    transform: Transform
    amplitude: tuple[Window | None, Array] | None = None


class FKFace(Face[FK]):
    """The forward transform is kept while only the zone changes."""

    shows: ClassVar[tuple[Role, ...]] = ("spectrum", "muted")

    @property
    def settings(self) -> FK:
        return self.step._at(self.number)

    def edited(self, values: Mapping[str, Any]) -> FK:
        """Once a fan is set on a control gather, a change of the fan is set on this one."""
        if not (self.step.fans and "fans" not in values and values.keys() & FAN_LIMITS):
            return super().edited(values)
        here = replace(self.settings, **values)
        return replace(here, fans=self.picks.with_fan(here, self.number).fans)

    @property
    def picks(self) -> Picks:
        fk = self.step
        return Picks(fk.polygons, fk.protect, fk.fans, fk.region, fk.mode)

    def with_picks(self, picks: Picks) -> FK:
        return replace(self.step, **vars(picks))

    def suggestion(self, gather: Gather, work: Work) -> dict[str, Any] | None:
        fk = propose(gather, self.step, work)
        names = (*FAN_LIMITS, "side", "mode", "mute", "fmax")
        return {name: getattr(fk, name) for name in names} if fk else None

    @property
    def analysis_key(self) -> Hashable:
        fk = self.step
        return fk.agc, fk.fmin, fk.fmax, fk.transform, fk.along

    def analyse(self, gather: Gather, work: Work) -> _Kept | None:
        transform = whole_transform(self.step, gather, work)
        return _Kept(transform) if transform else None

    def filtered(self, gather: Gather, analysis: _Kept, work: Work) -> Array:
        return self.step._on_gather(gather, work, analysis.transform)

    def pictures(self, scene: Scene) -> Pictures:
        fk, kept = self.step, scene.analysis
        if kept is None:
            if scene.shape:
                scene.work.warn(
                    f"The F-K filter runs along each {fk.along}. Show one to see its spectrum."
                )
            return Pictures()
        if kept.amplitude is None or kept.amplitude[0] != scene.window:
            kept.amplitude = scene.window, self._amplitude(kept.transform, scene)
        amplitude, axes, band = kept.amplitude[1], kept.transform.axes, kept.transform.band
        exposed, left = gains(fk, kept.transform.gather.number, axes, band)
        layout = Layout(
            Axis("Wavenumber", "1/m", -axes.nyquist_k, axes.dk, axes.nk),
            Axis("Frequency", "Hz", band.start * axes.df, axes.df, len(band)),
            fft.fftshift(np.arange(axes.nk)),
            repeats=True,
            upward=True,
        )
        whole = Plot(
            "Spectrum of the window" if scene.window else "Spectrum",
            amplitude if exposed is None else amplitude * exposed,
            layout,
            "decibels",
            role="spectrum",
            view=(fk.kmin, fk.kmax),
        )
        muted = replace(whole, title="Muted spectrum", values=amplitude * left, role="muted")
        return Pictures((whole, muted))

    def _amplitude(self, transform: Transform, scene: Scene) -> Array:
        """The spectrum of the gather, or of a window on it, scaled so that its bright part is 1."""
        if window := scene.window:
            rows, _ = scene.layout.cells(window)
            gather, x = transform.gather, transform.gather._placement.x
            weights = np.zeros_like(gather.samples)
            if len(rows):
                left, right, top, bottom = x[rows].min(), x[rows].max(), *window[2:]
                corners = (left, top), (right, top), (right, bottom), (left, bottom)
                weights[rows] = region_weights(gather, corners, _WINDOW_TAPER)[rows]
            transform = self.step._forward(
                gather, transform.axes, transform.band, scene.work, weights
            )
        amplitude = transform.amplitude()
        # Not the very peak, which may be a trace's bias at 0 Hz.
        bright = np.quantile(amplitude[:, 1:].max(axis=0), 0.98)
        return (amplitude / (bright or 1)).astype(np.float32)

    def zone(self, plot: Plot) -> tuple[Outline, ...]:
        return self.step._outlines(self.number, -plot.layout.across.start)

    def edges(self, plot: Plot) -> list[Edge]:
        """The fan's four on each side that it has, as far as they lie within the spectrum."""
        fk = self.settings
        k_limit = -plot.layout.across.start * (2 * MOST_FOLDS + 1 if fk.wrap_aliased else 1)
        f1, f2 = max(fk.f1, fk.fmin), min(fk.f2, fk.fmax, plot.layout.down.last)
        edges: list[Edge] = []
        for name, v in (("v1", fk.v1), ("v2", fk.v2)):
            if (top := min(f2, v * k_limit)) >= f1:
                edges.append((name, (f1 / v, f1), (top / v, top)))
        for name, f in (("f1", f1), ("f2", min(f2, fk.v2 * k_limit))):
            if f1 <= f2 and f / fk.v2 <= k_limit * (1 + 1e-9):
                edges.append((name, (f / fk.v2, f), (min(f / fk.v1, k_limit), f)))
        signs = {"positive": (1,), "negative": (-1,)}.get(fk.side, (1, -1))
        return [(name, (s * a[0], a[1]), (s * b[0], b[1])) for s in signs for name, a, b in edges]

    def dragged(self, edge: Edge, to: Point, plot: Plot) -> float:
        """An edge stops just short of the one opposite."""
        fk, (name, start, end) = self.settings, edge
        k, f = max(to[0] * np.sign(start[0] + end[0]), 1e-12), max(to[1], 0.0)
        value, low, high = {
            "v1": (f / k, 1, 0.98 * fk.v2),
            "v2": (f / k, 1.02 * fk.v1, 1e6),
            "f1": (f, 0, 0.98 * fk.f2),
            "f2": (f, 1.02 * fk.f1 + 0.01, fk.fmax),
        }[name]
        return min(max(value, low), high)
