"""One gather, analysed. It does not depend on the strength, so it is kept between edits."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TypeVar

import numpy as np

from pieslice.filters.groundroll.band import PERIODS, Band, clean_spectrum, find_top
from pieslice.filters.groundroll.blas import one_blas_thread
from pieslice.filters.groundroll.directions import both_ways
from pieslice.filters.groundroll.separation import Prior, Separation
from pieslice.filters.groundroll.velocities import rough_slowness
from pieslice.filters.groundroll.windows import ReceiverLine
from pieslice.filters.moveout.nmo import Moveout
from pieslice.filters.mutes import restore_mutes
from pieslice.filters.shots.cone import WATER, Front, find_front
from pieslice.filters.shots.pilot import SHORTEST_RECORD, Pilot, usable_lines
from pieslice.filters.shots.source import find_source
from pieslice.filters.shots.spectrogram import Spectrogram
from pieslice.filters.shots.tiles import LENGTH, Clock, scaled, to_tiles, to_traces
from pieslice.model.arrays import Array, cosine_ramp, row_chunks
from pieslice.model.data import Gather
from pieslice.model.work import Work

_Value = TypeVar("_Value")

_LINES_FOR_THREAD = 32
"""With a thread for so many lines, those under way take about one copy of the gather."""
_P_OVER_RAYLEIGH = 2.3
"""The slowest reflection tried is so many times the cone's speed, or else as slow as water."""
_FASTEST_REFLECTION = 6000.0
"""m/s. A shot that shows no moveout is given this."""
_RESIDUAL_DIP = 0.45
"""Flattening leaves the dips of the beds. They are allowed up to this share of the greatest
stacking slowness, which is a dip of 27°."""
_WAVELET_LEAD, _FADE = 0.25, 0.15
"""The noise is faded in from so many tiles before the cone's edge, since a wavelet begins before
its time. It is whole this share of the travel time after it, so the fade widens with the cone."""
_NO_CONE = (
    "No ground roll was found, so the gather passes unfiltered. "
    "If it has some, give the speed of the fastest (--fastest-noise)."
)
_NEAR_BREAKS = 0.85
"""A cone with more than this share of the first breaks' speed is past any that would be found."""
_PAST_BREAKS = (
    "The cone reaches the first breaks, of about {:.0f} m/s. Ground roll is far slower: look for "
    "reflections in the difference, and lower its speed (--fastest-noise)."
)
_UNPROVEN = (
    "No cone of ground roll stands out, so only what is louder than the quiet traces is removed. "
    "Look for reflections in the difference."
)
_NO_BAND = (
    "There is no clean band above the ground roll to learn the reflections from, so the gather "
    "passes unfiltered. Give a lower top to the noise band (--noise-top), or use a fan."
)


@dataclass(frozen=True)
class Noise:
    """The ground roll's cone and band, by the names of the settings that override them."""

    fastest_noise: float
    noise_top: float


@dataclass(frozen=True)
class Found(Noise):
    """All that is known of a gather."""

    slowest_reflection: float
    source: float
    """Its place along the spread."""


@dataclass(frozen=True, eq=False)
class Analysis:
    """The noise of each receiver line, ready to be taken out."""

    gather: Gather
    found: Found
    clock: Clock
    scale: float
    lines: list[ReceiverLine]
    solved: Callable[[int, Work], tuple[Moveout, Separation]]
    """For a line, by its number. Unless they are kept, it is worked out when it is asked for."""

    @one_blas_thread()
    def noise(self, strength: float, work: Work) -> Array:
        """The ground roll, as traces of the gather. Ahead of the fade it is exactly zero.

        A `strength` above 1 takes the noise's amplitude to be so many times that found.
        """
        noise = np.zeros_like(self.gather.samples)
        parts = _each_line(partial(self._of_line, strength), len(self.lines), work)
        for line, part in zip(self.lines, parts, strict=True):
            noise[line.rows] += part if line.blend_weight is None else part * line.blend_weight
        return noise

    def _of_line(self, strength: float, number: int, work: Work) -> Array:
        gather, clock, line = self.gather, self.clock, self.lines[number]
        moveout, separation = self.solved(number, work)
        flat = to_traces(separation.noise(max(strength, 1) ** 2, work), clock.count)
        t = (gather.t0 + gather.dt * np.arange(clock.length)).astype(np.float32)
        edge = (line.distance / self.found.fastest_noise).astype(np.float32)[:, None]
        lead = np.float32(_WAVELET_LEAD * LENGTH * clock.step)
        noise = np.empty((len(flat), clock.length), np.float32)
        for rows in row_chunks(len(flat), clock.padded):
            work.check()
            fade = cosine_ramp((t - edge[rows] + lead) / (lead + _FADE * edge[rows]))
            fade *= np.float32(self.scale * min(strength, 1))
            np.multiply(clock.restore(moveout.undo(flat, rows)), fade, out=noise[rows])
            restore_mutes(noise[rows], gather.samples[line.rows[rows]])
        return noise


def _each_line(function: Callable[[int, Work], _Value], count: int, work: Work) -> Iterator[_Value]:
    """In order. Threads share out many short lines, and otherwise the work within each."""
    abreast = min(work.threads, max(count // _LINES_FOR_THREAD, 1))
    within = replace(work, threads=work.threads // abreast)
    within.progress = work.progress if abreast == 1 else None

    @one_blas_thread()
    def one(number: int) -> _Value:
        return function(number, within.part(number, count))

    for done, value in enumerate(replace(work, threads=abreast).each(one, range(count)), 1):
        work.report(done, count)
        yield value


class _Shot:
    """A gather's pilot traces. Every block of a gather has the same, and so finds the same."""

    def __init__(self, gather: Gather) -> None:
        self.whole = gather._pilot or gather
        self.pilot, self.source = Pilot.of(self.whole), 0.0
        self._spectrogram: Spectrogram | None = None
        if gather._placement.distance is None:
            self.source = find_source(self.spectrogram, self.whole._placement.x[self.pilot.rows])
        self.distance = self.distance_in(self.whole)[self.pilot.rows]

    @property
    def spectrogram(self) -> Spectrogram:
        self._spectrogram = self._spectrogram or Spectrogram(self.pilot, self.pilot.clock())
        return self._spectrogram

    def distance_in(self, gather: Gather) -> Array:
        placed = gather._placement
        return np.abs(placed.x - self.source) if placed.distance is None else placed.distance

    def noise(self, top: float | None, cone: float | None) -> Noise | None:
        if top and cone:
            return Noise(cone, top)
        front = Front(cone, cone) if cone else find_front(self.spectrogram, self.distance)
        if front is None:
            return None
        return Noise(front.speed, top or find_top(self.spectrogram, self.distance, front))


@one_blas_thread()
def find_noise(gather: Gather, top: float | None, cone: float | None) -> Noise | None:
    """What one shot alone tells of its ground roll; None if it shows no cone.

    A `top` or a `cone` that is given is kept. The gather has panels and true positions.
    """
    return _Shot(gather).noise(top, cone) if gather.samples.shape[1] >= SHORTEST_RECORD else None


@one_blas_thread()
def analyse(
    gather: Gather,
    top: float | None,
    cone: float | None,
    slowest: float | None,
    work: Work,
    *,
    keep: bool,
    given: bool,
) -> Analysis | None:
    """Find what is None, and the noise. None, with a warning, if the gather must stay as it is.

    A cone that the user has `given` is checked against the gather, unlike one from its line.
    """
    if gather.samples.shape[1] < SHORTEST_RECORD:
        work.warn(f"Traces of fewer than {SHORTEST_RECORD} samples pass unfiltered.")
        return None
    shot = _Shot(gather)
    if not (noise := shot.noise(top, cone)):
        work.warn(_NO_CONE)
        return None
    pilot, cone = shot.pilot, noise.fastest_noise
    clock = pilot.clock(PERIODS / noise.noise_top)
    if not (band := Band.of(noise.noise_top, clock)):
        work.warn(_NO_BAND)
        return None
    if unproven := given and not find_front(shot.spectrogram, shot.distance):
        work.warn(_UNPROVEN)
    seen = Spectrogram(pilot, clock, band.clean.stop)
    slowness = rough_slowness(seen, shot.distance, slowest or min(_P_OVER_RAYLEIGH * cone, WATER))
    slowest = slowest or 1 / max(float(slowness[0]), 1 / _FASTEST_REFLECTION)
    breaks = seen.first_breaks(shot.distance)
    if cone > max(_NEAR_BREAKS * breaks.velocity, WATER):
        work.warn(_PAST_BREAKS.format(breaks.velocity))
    spectrum = clean_spectrum(seen, shot.distance, breaks, cone)
    prior = Prior(
        band, seen.frequencies, spectrum, cone / noise.noise_top, _RESIDUAL_DIP / slowest, unproven
    )
    lines = _lines(gather, shot)
    middles = np.rint((clock.times - clock.t0) / clock.step).astype(int).clip(0, clock.count - 1)

    def separated(number: int, work: Work) -> tuple[Moveout, Separation]:
        line = lines[number]
        if shot.whole is gather and np.array_equal(line.rows, pilot.rows):
            traces = seen.traces
        else:
            traces = clock.resample(scaled(gather.samples[line.rows], pilot.scale))
        moveout = Moveout.of(slowness, line.distance, clock.step, clock.t0)
        tiles = to_tiles(moveout.apply(traces), slice(0, band.clean.stop))
        recorded = clock.t0 + clock.step * moveout.places[:, middles]
        time_over_edge = recorded * cone / (line.distance[:, None] + 1e-9)
        return moveout, Separation(tiles, time_over_edge, line, prior, work)

    found = Found(cone, noise.noise_top, slowest, shot.source)
    if not keep:
        return Analysis(gather, found, clock, pilot.scale, lines, separated)
    kept = list(_each_line(separated, len(lines), work))
    return Analysis(gather, found, clock, pilot.scale, lines, lambda number, _: kept[number])


def _lines(gather: Gather, shot: _Shot) -> list[ReceiverLine]:
    placed, distance = gather._placement, shot.distance_in(gather)
    lines = [
        ReceiverLine(rows, placed.x[rows] - shot.source, distance[rows], gather._spread.dx)
        for rows in (shot.pilot.lines if shot.whole is gather else usable_lines(gather))
    ]
    return both_ways(lines, placed.lattice, placed.x) if placed.lattice else lines
