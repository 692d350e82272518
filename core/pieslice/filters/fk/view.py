"""What the window shows of the F-K filter, and what can be picked and dragged there."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy import fft

from pieslice.filters.base import spread_of
from pieslice.filters.fk import edges, velocity
from pieslice.filters.fk.draft import Draft
from pieslice.filters.fk.filter import FK, way_of, ways
from pieslice.filters.fk.region import region_weights
from pieslice.filters.fk.spectra import DisplaySpectrum, display_spectrum, gains, whole_transform
from pieslice.filters.fk.suggest import fallback_fan, propose
from pieslice.filters.fk.transform import Transform
from pieslice.filters.fk.velocity import VelocityImage
from pieslice.filters.moveout.flattening import Flat
from pieslice.filters.view import Edge, FilterView, Pictures, Scene
from pieslice.filters.zones import charts
from pieslice.filters.zones.picks import Picks, sense_of
from pieslice.filters.zones.shapes import FAN_LIMITS, Polygon
from pieslice.model.arrays import Array, rounded
from pieslice.model.data import Gather
from pieslice.model.pictures import Axis, Layout, Outline, Plot, Point, Polyline, Rectangle, Role
from pieslice.model.work import Work

_WINDOW_TAPER = 0.3
"""The share of a window given to cosine edges, or its own outline would streak the spectrum."""
_AGC_PERIODS = 14
"""The opening AGC, in periods of the fan's top. A slower gain would ring ahead of the noise."""
_USUAL_AGC, _SEISMIC_BAND = 0.5, 5
"""That AGC is no longer than so many seconds, unless the fan ends below so many hertz."""
_COMMON_SHARE = 0.15
"""The share of the power, past chance, that the mean trace holds on a striped record."""
_BRIGHT, _DIMMEST = 0.9995, 0.3
"""The velocity image's colours end at this quantile, but never so low that chance looks bright."""
_PICKED = "polygons", "protect", "fans", "region", "mode"
_SUGGESTED = (*FAN_LIMITS, "side", "mode", "mute", "fmax", "wrap_aliased")
_STRIPES = "Much of this record is the same on all channels at once: try pieslice common."
_NOTHING_FOUND = "No slow linear noise was found here, so this fan is only a place to start."


@dataclass
class _Analysis:
    flat: Flat
    transform: Transform
    is_sketch: bool = False
    shown: tuple[Rectangle | None, DisplaySpectrum] | None = None
    draft: Draft | None = None
    region: tuple[object, Array] | None = None
    """Its weights at the cells of a draft, and what they depend on."""
    image: tuple[Rectangle | None, VelocityImage, float] | None = None
    """With the level at which its colours end."""


class FKView(FilterView[FK]):
    """The forward transform is kept while only the zone changes."""

    shows: ClassVar[tuple[Role, ...]] = ("spectrum", "velocity", "muted", "slice")
    has_zone: ClassVar[bool] = True

    @property
    def settings(self) -> FK:
        return self.step._at(self.number)

    def edited(self, values: Mapping[str, Any]) -> FK:
        """Once a fan is set on a control gather, a change of the fan is set on this one."""
        moves_fan = "fans" not in values and bool(values.keys() & FAN_LIMITS)
        if not (self.step.fans and moves_fan):
            return super().edited(values)
        here = replace(self.settings, **values)
        return replace(here, fans=self.picks.with_fan(here, self.number).fans)

    @cached_property
    def picks(self) -> Picks:
        picked = {name: getattr(self.step, name) for name in _PICKED}
        return Picks(**picked, sense=sense_of(self.step))

    def with_picks(self, picks: Picks) -> FK:
        return replace(self.step, **{name: getattr(picks, name) for name in _PICKED})

    def pinned(self, found: Mapping[str, float]) -> FK:
        return self.with_picks(replace(self.picks.with_fan(self.settings, self.number), mode="fan"))

    def suggestion(self, gather: Gather, work: Work, *, shot: bool) -> dict[str, Any] | None:
        gather, shot = self.step._flat(gather, work).gather, shot and not self.step.nmo
        fk = propose(gather, self.step, work, shot=shot)
        return {name: getattr(fk, name) for name in _SUGGESTED} if fk else None

    def opening(self, gather: Gather, work: Work, *, shot: bool) -> dict[str, Any] | None:
        """The fan takes both sides, since the next shot's noise may go the other way."""
        if not spread_of(gather, Work()):
            return None
        if not (fk := propose(gather, FK(), work, shot=shot)):
            fk = fallback_fan(gather, FK())
            work.warnings[:] = work.warnings or [_NOTHING_FOUND]
        if not gather._placement.sided and _has_common_mode(gather):
            work.warnings.insert(0, _STRIPES)
        longest = _USUAL_AGC if fk.f2 > _SEISMIC_BAND else 1e6
        agc = min(max(rounded(_AGC_PERIODS / fk.f2, 1), 0.001), longest)
        return {name: getattr(fk, name) for name in _SUGGESTED} | {"side": "symmetric", "agc": agc}

    @property
    def analysis_key(self) -> Hashable:
        fk = self.step
        return fk.agc, fk.fmin, fk.fmax, fk.transform, fk.along, fk._velocities, fk.nmo_percent

    def analyse(self, gather: Gather, work: Work) -> _Analysis | None:
        flat = self.step._flat(gather, work)
        transform = whole_transform(self.step, flat.gather, work)
        return _Analysis(flat, transform) if transform else None

    def sketch(self, gather: Gather, work: Work) -> _Analysis | None:
        if not self.step._high_resolution(gather):
            return None
        flat = self.step._flat(gather, work)
        transform = whole_transform(replace(self.step, transform="standard"), flat.gather, work)
        return _Analysis(flat, transform, is_sketch=True) if transform else None

    def filtered(self, gather: Gather, analysis: _Analysis, work: Work) -> Array:
        return self.step._through(analysis.flat, work, analysis.transform)

    def drafted(self, analysis: _Analysis, rows: Array, times: range, work: Work) -> Array | None:
        fk, flattening, recorded = self.step, analysis.flat.flattening, analysis.flat.recorded
        down = slice(times.start, times.stop, times.step)
        # Moving back takes every sample of a trace.
        needed = range(recorded.samples.shape[1]) if flattening else times
        if (removed := self._drafted(analysis, rows, needed, work)) is None:
            return None
        if flattening:
            removed = flattening.moved_back(removed, recorded.samples[rows], rows)
            removed = np.asfortranarray(removed[:, down])
        if len(fk.region) >= 3:
            key = fk.region, fk.region_taper, analysis.draft, times
            if analysis.region is None or analysis.region[0] != key:
                weights = region_weights(recorded, fk.region, fk.region_taper, rows, down)
                analysis.region = key, np.asfortranarray(weights)
            removed *= analysis.region[1]
        return removed

    def _drafted(self, analysis: _Analysis, rows: Array, times: range, work: Work) -> Array | None:
        fk, transform, draft = self.step, analysis.transform, analysis.draft
        if analysis.shown is None or fk.skip:
            return None
        gather, axes = transform.gather, analysis.shown[1].axes
        zones = [fk._zone(gather.number, axes, way) for way in ways(gather)]
        if not zones[0].outlines:
            return None
        if not (draft and draft.times == times and np.array_equal(draft.rows, rows)):
            draft = analysis.draft = Draft(transform, rows, times, axes)
        picked = draft.picked([fk._mask(zone, gather, axes) for zone in zones], work)
        if zones[0].keep:
            return gather.samples[rows, times.start : times.stop : times.step] - picked
        return picked

    def pictures(self, scene: Scene) -> Pictures:
        fk, kept = self.step, scene.analysis
        if kept is None:
            if scene.shape:
                scene.work.warn(
                    f"The F-K filter runs along each {fk.along}. Show one to see its spectrum."
                )
            return Pictures()
        if kept.shown is None or kept.shown[0] != scene.window:
            kept.shown = scene.window, self._spectrum(kept, scene)
        shown, number = kept.shown[1], kept.transform.gather.number
        axes, band = shown.axes, shown.band
        zone = [f for points in fk._outlines(number, axes.nyquist_k) for _, f in points]
        exposed, left = gains(fk, kept.transform.gather, axes, band)
        layout = Layout(
            Axis("Wavenumber", "1/m", -axes.nyquist_k, axes.dk, axes.nk),
            Axis("Frequency", "Hz", band.start * axes.df, axes.df, len(band)),
            fft.fftshift(np.arange(axes.nk)),
            repeats=True,
            upward=True,
        )
        title = "Spectrum of the window" if scene.window else "Spectrum"
        title += ", flattened" * bool(fk.nmo)
        whole = Plot(
            f"{title} (quick)" if kept.is_sketch else title,
            shown.amplitude if exposed is None else shown.amplitude * exposed,
            layout,
            "decibels",
            role="spectrum",
            view=(fk.kmin, fk.kmax),
            nyquist_k=axes.nyquist_k,
            way=way_of(kept.transform.gather),
            depth=shown.depth,
            focus=(None, 1.1 * max([shown.top, *zone])),
        )
        if kept.transform.cross:
            whole = replace(whole, title=f"Radial {whole.title.lower()}", view=(0, fk.kmax))
        muted = replace(whole, title="Muted spectrum", values=shown.amplitude * left, role="muted")
        first = self._by_velocity(kept, scene, whole) if scene.by_velocity else whole
        return Pictures((first, muted, *self._slice(kept.transform, shown, scene.slice_frequency)))

    def _slice(self, transform: Transform, shown: DisplaySpectrum, f: float) -> tuple[Plot, ...]:
        """A cross-spread's kx and ky at `f` hertz, with the zone as rings."""
        gather, axes, band = transform.gather, transform.axes, transform.band
        if not (lattice := gather._placement.lattice):
            return ()
        column = min(max(round(f / axes.df) - band.start, 0), len(band) - 1)
        amplitude, f = fft.fftshift(transform.plane(column)).T, (band.start + column) * axes.df
        kx, ky = (
            Axis.of(name, "1/m", fft.fftshift(fft.fftfreq(size, axis.step)))
            for name, size, axis in zip(
                ("kx", "ky"), amplitude.shape, (lattice.receivers, lattice.shots), strict=True
            )
        )
        axes, band = shown.axes, shown.band
        column = min(max(round(f / axes.df) - band.start, 0), len(band) - 1)
        left = gains(self.step, gather, axes, band)[1][: axes.nk // 2, column]
        turn = np.linspace(0, 2 * np.pi, 121)
        circle = np.c_[np.cos(turn), np.sin(turn)]
        unit = circle / lattice.length_of(*circle.T)[:, None]
        rings = (np.flatnonzero(np.diff(left > 0.5)) + 0.5) * axes.dk
        values, lines = amplitude / (amplitude.max() or 1), tuple(Polyline(k * unit) for k in rings)
        title, layout = f"kx–ky at {f:.3g} Hz", Layout(kx, ky, upward=True)
        return (Plot(title, values, layout, "decibels", role="slice", lines=lines),)

    def _window(self, gather: Gather, scene: Scene) -> Array | None:
        """The weight of each sample, where a window is chosen."""
        if not (window := scene.window):
            return None
        (rows, _), x = scene.layout.cells(window), gather._placement.x
        weights = np.zeros_like(gather.samples)
        if len(rows):
            left, right, top, bottom = x[rows].min(), x[rows].max(), *window[2:]
            if gather._placement.lattice:  # One shot has no 3-D spectrum: the times alone count.
                rows, (left, right) = np.flatnonzero(gather.live), (x.min() - 1, x.max() + 1)
            corners = (left, top), (right, top), (right, bottom), (left, bottom)
            weights[rows] = region_weights(gather, corners, _WINDOW_TAPER)[rows]
        return weights

    def _spectrum(self, kept: _Analysis, scene: Scene) -> DisplaySpectrum:
        """That of the gather, or of a window on it."""
        transform = kept.transform
        if (weights := self._window(transform.gather, scene)) is not None:
            fk = replace(self.step, transform="standard") if kept.is_sketch else self.step
            transform = fk._forward(
                transform.gather, transform.axes, transform.band, scene.work, weights
            )
        return display_spectrum(transform)

    def _by_velocity(self, kept: _Analysis, scene: Scene, spectrum: Plot) -> Plot:
        gather, fk = kept.transform.gather, self.step._at(kept.transform.gather.number)
        if kept.image is None or kept.image[0] != scene.window:
            cone = None if scene.shape else velocity.cone_in(gather)
            v = velocity.velocities_for(cone, gather._spread.dx, spectrum.top)
            if (weights := self._window(gather, scene)) is not None:
                gather = gather._with(gather.samples * weights)
            band = spectrum.layout.down.start, spectrum.top
            image = velocity.image_of(gather, cone, band, v, scene.work)
            bright = max(round(float(np.quantile(image.amplitude, _BRIGHT)), 1), _DIMMEST)
            kept.image = scene.window, image, bright
        _, image, bright = kept.image
        picked = (v for p in fk.polygons if p.axes == "f-v" for _, v in p.points)
        fastest = fk.v2 if fk.mode == "fan" else max(picked, default=0)
        return Plot(
            "Velocity image of the window" if scene.window else "Velocity image",
            image.amplitude.T,
            Layout(
                Axis.of("Frequency", "Hz", image.f),
                Axis.of("Phase velocity", "m/s", image.v),
                upward=True,
            ),
            "level",
            "stack",
            limits=(0, bright),
            role="velocity",
            nyquist_k=spectrum.nyquist_k,
            focus=(spectrum.focus[1], max(0.4 * image.v[-1], 1.1 * fastest)),
        )

    def zone(self, plot: Plot) -> tuple[Outline, ...]:
        outlines = self.step._outlines(self.number, plot.nyquist_k, plot.way)
        if plot.chart == "k-f":
            return outlines
        return tuple(charts.ring(Polygon(points), "f-v") for points in outlines)

    def edges(self, plot: Plot) -> list[Edge]:
        return edges.edges_of(self.settings, plot.chart, plot.nyquist_k, plot.top)

    def dragged(self, edge: Edge, to: Point, plot: Plot) -> float:
        return edges.dragged(self.settings, plot.chart, edge, to)


def _has_common_mode(gather: Gather) -> bool:
    """Whether the mean of some normalised traces has far more power than chance gives it."""
    some = gather.samples[gather.live][:: 1 + len(gather.live) // 64, :4096].astype(float)
    some -= some.mean(axis=1, keepdims=True)
    some /= some.std(axis=1, keepdims=True) + 1e-300
    return bool(some.mean(axis=0).var() > _COMMON_SHARE + 1 / len(some))
