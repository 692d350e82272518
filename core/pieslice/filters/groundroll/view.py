"""What the window shows of the ground-roll filter: where it takes energy out, and what it found."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from numpy import fft

from pieslice.filters.agc import Envelope
from pieslice.filters.groundroll import edges
from pieslice.filters.groundroll.analysis import Analysis
from pieslice.filters.groundroll.filter import GroundRoll
from pieslice.filters.shots.tiles import LENGTH, power, scaled, smoothed
from pieslice.filters.view import Edge, FilterView, Pictures, Scene
from pieslice.filters.zones.picks import Picks
from pieslice.filters.zones.shapes import CONE_LIMITS, Cone
from pieslice.model.arrays import Array, cosine_ramp, fast_length, rounded, row_chunks
from pieslice.model.data import Gather
from pieslice.model.pictures import Axis, Layout, Plot, Point, Role
from pieslice.model.work import Work

_BAND_SHOWN, _BAND_HELD = 2.0, 4.0
"""Frequencies are shown up to so many times the top of the noise. A drag may uncover more."""
_FREQUENCIES = 160
"""That picture is smoothed until about so many of its frequencies differ."""
_PERCENT = (0.0, 100.0)
_DIGITS = 3
"""Of a value that was found, once it is set on a control gather: those that the window shows."""


@dataclass
class _Kept:
    gather: Gather
    analysis: Analysis | None
    """None where the gather passes as it is."""
    noise: tuple[float, Array] | None = None
    """The latest strength, and the noise at it."""

    def at(self, strength: float, work: Work) -> Array:
        if self.analysis is None:
            return np.zeros_like(self.gather.samples)
        if self.noise is None or self.noise[0] != strength:
            self.noise = strength, self.analysis.noise(strength, work)
        return self.noise[1]


class GroundRollView(FilterView[GroundRoll]):
    """The analysis is kept while only the strength changes."""

    shows: ClassVar[tuple[Role, ...]] = ("cone", "band")
    slow: ClassVar[bool] = True

    @property
    def settings(self) -> GroundRoll:
        return replace(self.step, **self.step._given(self.number))

    def edited(self, values: Mapping[str, Any]) -> GroundRoll:
        """Once there is a control gather, a change of the cone or the band is set on this one."""
        step = super().edited(values)
        if not self.step.cones or "cones" in values or not values.keys() & CONE_LIMITS:
            return step
        changed = {name: getattr(step, name) for name in values.keys() & CONE_LIMITS}
        # A value that is emptied is emptied in the settings too, or it would come back from there.
        kept = {name: getattr(self.step, name) for name, value in changed.items() if value}
        own = next((cone for cone in step.cones if cone.gather == self.number), self.settings)
        here = {name: getattr(own, name) for name in CONE_LIMITS} | changed
        return replace(step, **kept, cones=self._cones_with(here))

    def pinned(self, found: Mapping[str, float]) -> GroundRoll | None:
        given = self.step._given(self.number)
        seen = {name: rounded(found[name], _DIGITS) for name in CONE_LIMITS if name in found}
        here = {name: value or seen.get(name) for name, value in given.items()}
        return replace(self.step, cones=self._cones_with(here)) if any(here.values()) else None

    def _cones_with(self, here: Mapping[str, float | None]) -> list[Cone]:
        others = [cone for cone in self.step.cones if cone.gather != self.number]
        return [*others, Cone(**here, gather=self.number)] if any(here.values()) else others

    @property
    def picks(self) -> Picks:
        return Picks(cones=self.step.cones, mode="cone")

    def with_picks(self, picks: Picks) -> GroundRoll:
        return replace(self.step, cones=picks.cones)

    @property
    def analysis_key(self) -> Hashable:
        return replace(self.step, strength=1, skip=False)

    def analyse(self, gather: Gather, work: Work) -> _Kept:
        return _Kept(gather, self.step._analysed(gather, work))

    def filtered(self, gather: Gather, analysis: _Kept, work: Work) -> Array:
        return gather.samples - analysis.at(self.step.strength, work)

    def pictures(self, scene: Scene) -> Pictures:
        """A gather that passes has them too if its band is known, so that a drag can go back."""
        if scene.analysis is None:
            return Pictures()
        gather, analysis, layout = scene.analysis.gather, scene.analysis.analysis, scene.layout
        known = vars(analysis.found) if analysis else self.step._known(gather.number)
        found = {name: value for name, value in known.items() if value is not None}
        if not (top := found.get("noise_top")):
            return Pictures(found=found)
        rows = np.arange(layout.across.count) if layout.rows is None else layout.rows
        length = fast_length(gather.samples.shape[1])
        f = fft.rfftfreq(length, gather.dt)
        f = f[: max(2, int(np.searchsorted(f, _BAND_HELD * top)))]
        if analysis:
            noise = scaled(scene.analysis.at(self.step.strength, scene.work)[rows], analysis.scale)
            noise[rows < 0] = 0
            kept = scaled(gather.samples[rows], analysis.scale) - noise
            in_time = _share_in_time(noise, kept, LENGTH * analysis.clock.step / gather.dt)
            in_band = _share_in_band(noise, kept, length, len(f))
        else:
            in_time, in_band = (np.zeros((len(rows), n), "f4") for n in (layout.down.count, len(f)))
        by_time = Layout(layout.across, layout.down)
        by_frequency = Layout(layout.across, Axis.of("Frequency", "Hz", f), upward=True)
        plots = (
            Plot("Removed, in time", in_time, by_time, "level", "%", _PERCENT, "cone",
                 found=found.get("fastest_noise"),
                 distance=_distance(gather, rows, found.get("source"))),
            Plot("Removed, by frequency", in_band, by_frequency, "level", "%", _PERCENT, "band",
                 found=top, focus=(None, _BAND_SHOWN * top)),
        )  # fmt: skip
        return Pictures(plots, found=found)

    def _value(self, plot: Plot) -> float | None:
        name = "fastest_noise" if plot.role == "cone" else "noise_top"
        return self.step._given(self.number)[name] or plot.found

    def edges(self, plot: Plot) -> list[Edge]:
        if not (value := self._value(plot)):
            return []
        return (edges.cone_edges if plot.role == "cone" else edges.band_edges)(plot, value)

    def edge_label(self, plot: Plot) -> str:
        unit = "m/s" if plot.role == "cone" else "Hz"
        return f"{rounded(self._value(plot) or 0, _DIGITS):g} {unit}"

    def dragged(self, edge: Edge, to: Point, plot: Plot) -> float:
        return (edges.speed_through if plot.role == "cone" else edges.top_through)(plot, to)


def _distance(gather: Gather, rows: Array, source: float | None) -> Array | None:
    """From the source to each of some rows, where that is a live trace."""
    placed = gather._placement
    if (distance := placed.distance) is None:
        if source is None:
            return None
        distance = np.abs(placed.x - source)
    return np.where((rows >= 0) & gather.live[rows], distance[rows], np.nan)


def _share_in_time(noise: Array, kept: Array, window: float) -> Array:
    """The noise's share of the energy round each sample."""
    removed, left = (Envelope.of(part, window / 2) for part in (noise, kept))
    share = 100 * (removed.knots / np.hypot(removed.knots, left.knots)) ** 2
    return Envelope(share * noise.any(axis=1, keepdims=True), left.block, left.length).values()


def _share_in_band(noise: Array, kept: Array, length: int, count: int) -> Array:
    """The noise's share of each trace's energy, at the first `count` frequencies of a transform."""
    share = np.empty((len(noise), count), np.float32)
    # A record that ends in loud noise would show it at every frequency.
    fade = cosine_ramp(np.linspace(10, 0, noise.shape[1], dtype=np.float32))
    for rows in row_chunks(*noise.shape):
        spectra = (
            fft.rfft(part[rows] * fade, length, norm="ortho")[:, :count] for part in (noise, kept)
        )
        removed, left = (smoothed(power(part), 0, count / _FREQUENCIES) for part in spectra)
        share[rows] = 100 * removed / (removed + left + np.float32(1e-30))
    return share
