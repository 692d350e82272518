"""Propose a fan for a gather's slow linear noise.

The fan is drawn well clear of the noise, because its taper lies inside its outline.
"""

from dataclasses import replace
from typing import Literal

import numpy as np

from pieslice.filters.base import spread_of
from pieslice.filters.fk import ridges
from pieslice.filters.fk.filter import FK
from pieslice.filters.fk.phase_shift import band_top, trace_spectra
from pieslice.filters.fk.ridges import NoiseCone, Ridges
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.shots.pilot import SHORTEST_RECORD, Pilot
from pieslice.filters.shots.spectrogram import Spectrogram
from pieslice.filters.shots.tiles import power
from pieslice.model.arrays import rounded
from pieslice.model.data import Gather
from pieslice.model.work import Work

_USUAL_VELOCITY, _USUAL_FREQUENCY = 500, 8
"""m/s and Hz. Ground roll of this speed that aliases below this frequency cannot be found."""
_ALIASED = 0.08
"""It is worth a warning where so great a share of the noise lies past Nyquist."""
_WHOLLY_ALIASED = 0.9
"""With more than this past Nyquist, a fan that stopped there would take nothing."""
_FALLBACK_TRACES = 64
_UNDER_ARRIVALS = 0.85
"""No fan is proposed past this share of the first arrivals' speed."""
_SLOWER_THAN_WATER = 1200.0
"""m/s. A fan that stays below this harms no marine record."""
_MISPLACED = 3
"""Traces between the cone's apex and the headers' source, past which the headers are doubted."""
_ONE_SIDED = 0.03
"""With no more than this share of the noise going one way, the fan leaves that side alone."""
_SLOW_QUANTILE, _FAST_QUANTILE, _TOP_QUANTILE = 0.05, 0.95, 0.97
"""Of the ridges' weight: the noise's limits in velocity and frequency, stray picks aside."""
_V1_MARGIN, _V2_MARGIN, _F2_MARGIN = 0.5, 1.6, 1.8
"""The fan's limits over the noise's, so that the noise lies clear of the taper."""
_HIGHER_MODE = 1.9
"""A cone's front up to so many times the fastest ridge may be a mode too faint to make one."""
_FALLBACK_ONSET, _FALLBACK_WIDTH = 0.4, 4
"""The fallback fan meets Nyquist at this share of the band's top, and has this v2 / v1."""
_BETWEEN_PERCENT = 97
"""Of the primaries' velocities. These then dip up, clear of k = 0, and multiples still dip down."""
_ANY_DIP = 100, 1_000_000
"""m/s. A fan between these is one side of the spectrum."""


def for_multiples(primaries: Velocities, dt: float) -> FK:
    """The f-k demultiple. It has no AGC, under which a multiple would lift a primary's flanks."""
    v1, v2 = _ANY_DIP
    return FK(
        nmo=primaries, nmo_percent=_BETWEEN_PERCENT, side="positive", v1=v1, v2=v2, f1=0,
        f2=rounded(0.5 / dt, 6), agc=None,
    )  # fmt: skip


def propose(gather: Gather, onto: FK, work: Work, *, shot: bool = True) -> FK | None:
    """`onto` with a fan over the noise; None if there is none. A stack is no `shot`."""
    spread = spread_of(gather, Work())
    if spread is None or gather.samples.shape[1] < SHORTEST_RECORD:
        return None
    pilot = Pilot.of(gather)
    spectrogram = Spectrogram(pilot, pilot.clock())
    cone = ridges.cone_of(gather, pilot, spectrogram) if shot else None
    if cone:
        found, limit = ridges.within_cone(gather, pilot, spectrogram, cone, work), cone.arrivals
    else:
        limit = ridges.first_break_velocity(gather, pilot, spectrogram) if shot else np.inf
        found = ridges.without_cone(gather, pilot, _UNDER_ARRIVALS * limit, work)
    if found is None:
        if shot and (onset := _USUAL_VELOCITY * 0.5 / spread.dx) < _USUAL_FREQUENCY:
            work.warn(
                f"No slow ridge stands out. With traces {spread.dx:.3g} m apart, ground roll of "
                f"{_USUAL_VELOCITY} m/s would be aliased above {onset:.2g} Hz, and folded into "
                "the reflections. If there is some, measure it on the gather."
            )
        return None
    # A wrapped fan takes flat events too, so it is only for records that are all slow noise.
    may_wrap = bool(np.isinf(limit))
    aliased = _aliased_share(found, spread.dx, may_wrap, work)
    if (
        cone
        and gather._placement.distance is not None
        and abs(cone.source) > _MISPLACED * spread.dx
    ):
        work.warn(
            f"The cone's apex is about {rounded(abs(cone.source), 2):g} m from where the headers "
            "put the source. If they are wrong, say where it stood (--source-at)."
        )
    side: Literal["symmetric", "positive", "negative"] = "symmetric"
    positive = found.share(found.velocity > 0)
    both_ways = _ONE_SIDED < positive < 1 - _ONE_SIDED
    if aliased < _ALIASED and not both_ways:
        side = "positive" if positive > 0.5 else "negative"
    v1, v2 = _velocities(found, cone, limit)
    f2 = rounded(min(_F2_MARGIN * found.quantile(found.f, _TOP_QUANTILE), 0.5 / gather.dt), 2)
    wraps = may_wrap and aliased > _WHOLLY_ALIASED
    return replace(_fan(onto, v1, v2, f2), side=side, wrap_aliased=wraps)


def fallback_fan(gather: Gather, onto: FK) -> FK:
    """A fan to start from where none is proposed: in the spectrum, and slower than water."""
    f, spectra = trace_spectra(gather.samples[gather.live][:_FALLBACK_TRACES], gather.dt, 0, np.inf)
    top = max(band_top(f, power(spectra).sum(axis=0, dtype=float)), f[min(8, len(f) - 1)])
    nyquist_k = 0.5 / gather._spread.dx
    v2 = min(
        max(rounded(_FALLBACK_ONSET * top / nyquist_k, 2), _FALLBACK_WIDTH), _SLOWER_THAN_WATER
    )
    fan = _fan(onto, rounded(v2 / _FALLBACK_WIDTH, 2), v2, rounded(v2 * nyquist_k, 2))
    return fan if fan.fmax >= top else replace(fan, fmax=rounded(min(1.5 * top, 1e9), 2))


def _fan(onto: FK, v1: float, v2: float, f2: float) -> FK:
    f2 = min(f2, 1e10)
    fan = replace(onto, mode="fan", mute="inside", v1=v1, v2=v2, f1=0.0, f2=f2)
    return fan if fan.fmax >= f2 else replace(fan, fmax=f2)


def _velocities(found: Ridges, cone: NoiseCone | None, arrivals: float) -> tuple[float, float]:
    speed = np.abs(found.velocity)
    slowest = min(found.quantile(speed, _SLOW_QUANTILE), found.group_velocity)
    fastest = found.quantile(speed, _FAST_QUANTILE)
    v2 = _V2_MARGIN * fastest
    if cone:
        v2 = max(v2, min(cone.edge, _HIGHER_MODE * fastest))
    v2 = min(v2, _UNDER_ARRIVALS * arrivals)
    slowest = min(slowest, 0.8 * v2)  # The first arrivals may have put v2 below the noise.
    v1 = min(max(rounded(_V1_MARGIN * slowest, 2), 1), 1e8)
    return v1, min(max(rounded(v2, 2), 2 * v1), 1e9)


def _aliased_share(found: Ridges, dx: float, may_wrap: bool, work: Work) -> float:
    speed = np.abs(found.velocity)
    if (share := found.share(2 * dx * found.f > speed)) >= _ALIASED:
        harm = (
            "The fan takes those with it (--wrap-aliased)"
            if may_wrap and share > _WHOLLY_ALIASED
            else "No fan removes that part cleanly"
        )
        work.warn(
            f"With traces {dx:.3g} m apart, the noise is aliased above about "
            f"{rounded(found.quantile(speed, 0.25) / (2 * dx), 2):g} Hz, and folds into the "
            f"reflections. {harm}: try pieslice groundroll."
        )
    return share
