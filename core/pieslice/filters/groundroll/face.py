"""What the window shows of the ground-roll filter: where it takes energy out, and what it found."""

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np
from numpy import fft

from pieslice.filters.agc import Envelope
from pieslice.filters.face import Face, Pictures, Scene
from pieslice.filters.groundroll.analysis import Analysis
from pieslice.filters.groundroll.filter import GroundRoll
from pieslice.filters.shots.tiles import LENGTH, power, scaled, smoothed
from pieslice.model.arrays import Array, cosine_ramp, fast_length, row_chunks
from pieslice.model.data import Gather
from pieslice.model.pictures import Axis, Layout, Line, Plot
from pieslice.model.work import Work

_BAND_SHOWN = 2.0
"""Frequencies are shown up to so many times the top of the noise."""
_FREQUENCIES = 80
_PERCENT = (0.0, 100.0)


@dataclass
class _Kept:
    analysis: Analysis
    noise: tuple[float, Array] | None = None
    """The latest strength, and the noise at it."""

    def at(self, strength: float, work: Work) -> Array:
        if self.noise is None or self.noise[0] != strength:
            self.noise = strength, self.analysis.noise(strength, work)
        return self.noise[1]


class GroundRollFace(Face[GroundRoll]):
    """The analysis is kept while only the strength changes."""

    @property
    def analysis_key(self) -> Hashable:
        return self.step.noise_top, self.step.fastest_noise, self.step.slowest_reflection

    def analyse(self, gather: Gather, work: Work) -> _Kept | None:
        analysis = self.step._analysed(gather, work)
        return _Kept(analysis) if analysis else None

    def filtered(self, gather: Gather, analysis: _Kept, work: Work) -> Array:
        return gather.samples - analysis.at(self.step.strength, work)

    def pictures(self, scene: Scene) -> Pictures:
        if scene.analysis is None:
            return Pictures()
        analysis, layout = scene.analysis.analysis, scene.layout
        gather, found = analysis.gather, analysis.found
        cone = (_cone(analysis, layout),)
        rows = np.arange(layout.across.count) if layout.rows is None else layout.rows
        noise = scaled(scene.analysis.at(self.step.strength, scene.work)[rows], analysis.scale)
        noise[rows < 0] = 0
        kept = scaled(gather.samples[rows], analysis.scale) - noise
        in_time = _share_in_time(noise, kept, LENGTH * analysis.clock.step / gather.dt)
        in_band, f = _share_in_band(noise, kept, gather.dt, _BAND_SHOWN * found.noise_top)
        by_frequency = Layout(layout.across, Axis.of("Frequency", "Hz", f), upward=True)
        own = Layout(layout.across, layout.down)
        ends = [(x, found.noise_top) for x in layout.across.edges]
        top = (Line(ends, f"{found.noise_top:.3g} Hz"),)
        plots = (
            Plot("Removed, in time", in_time, own, "level", "%", _PERCENT, lines=cone),
            Plot("Removed, by frequency", in_band, by_frequency, "level", "%", _PERCENT, lines=top),
        )
        return Pictures(plots, cone, found=vars(found))


def _cone(analysis: Analysis, layout: Layout) -> Line:
    """The cone's edge, which is labelled where it leaves the picture."""
    distance = np.full(len(analysis.gather.samples) + 1, np.nan)
    for line, _ in analysis.lines:
        distance[line.rows] = line.distance
    rows = np.arange(layout.across.count) if layout.rows is None else layout.rows
    times = distance[rows] / analysis.found.fastest_noise
    points = np.c_[layout.across.start + layout.across.step * np.arange(len(rows)), times]
    points[times > layout.down.last] = np.nan
    points = points[~np.isnan(times)]
    last = np.flatnonzero(np.isfinite(points[:, 1])).max(initial=0)
    return Line(points[: last + 1], f"{analysis.found.fastest_noise:.0f} m/s")


def _share_in_time(noise: Array, kept: Array, window: float) -> Array:
    """The noise's share of the energy round each sample."""
    removed, left = (Envelope.of(part, window / 2) for part in (noise, kept))
    share = 100 * (removed.knots / np.hypot(removed.knots, left.knots)) ** 2
    return Envelope(share * noise.any(axis=1, keepdims=True), left.block, left.length).values()


def _share_in_band(noise: Array, kept: Array, dt: float, top: float) -> tuple[Array, Array]:
    """The noise's share of each trace's energy at each frequency, and the frequencies."""
    length = fast_length(noise.shape[1])
    f = fft.rfftfreq(length, dt)
    count = max(2, int(np.searchsorted(f, top)))
    share = np.empty((len(noise), count), np.float32)
    # A record that ends in loud noise would show it at every frequency.
    fade = cosine_ramp(np.linspace(10, 0, noise.shape[1], dtype=np.float32))
    for rows in row_chunks(*noise.shape):
        spectra = (
            fft.rfft(part[rows] * fade, length, norm="ortho")[:, :count] for part in (noise, kept)
        )
        removed, left = (smoothed(power(part), 0, count / _FREQUENCIES) for part in spectra)
        share[rows] = 100 * removed / (removed + left + np.float32(1e-30))
    return share, f[:count]
