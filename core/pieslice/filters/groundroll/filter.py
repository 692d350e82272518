"""The ground-roll filter: a multichannel Wiener filter on short-time Fourier coefficients (tiles).

After a rough NMO, the tiles d of a window of traces, at one time and frequency, are taken as

    d = s + r + n

s   reflections: plane waves at the dips that slant stacks show, with covariance Cs
r   scatter: what else a clean record has there, unrelated from trace to trace; Cr is diagonal
n   ground roll: whatever is louder than those two allow, with wavenumbers of its own; Cn

The estimate of the noise that has the least mean square error is

    n̂ = Cn (Cs + Cr + Cn)⁻¹ d

Only n̂ is transformed back, and subtracted behind the cone's edge. Ground roll is loud only at low
frequencies, so Cs and Cr are measured above it and continued downward by the spectrum ahead of the
cone. None of this needs the noise to be unaliased. It is the multichannel Wiener filter of array
processing, with semblance after Neidell and Taner as its check.

../shots         traces as tiles; the first breaks, and the cone of the noise
band.py          the top of the noise, and the spectrum without it
velocities.py    the rough NMO
reflections.py   the reflections' strength and statics
guard.py         the check of the difference
separation.py    the three powers, and the solve by the algebra of windows.py
cholesky.py      the solve, compiled; kernels.py has the other sums, on the vectors of pairs.py
directions.py    the two lines that each trace of a cross-spread lies on
analysis.py      all of that in order
line.py          the cone and the band along a line, from its pilot shots
view.py          what the window shows, and with edges.py what can be dragged
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

import numpy as np

from pieslice.filters.base import WHOLE, About, BlockNeeds, Filter, spread_of
from pieslice.filters.groundroll.analysis import Analysis, Noise, analyse, find_noise
from pieslice.filters.groundroll.line import LineNoise
from pieslice.filters.groundroll.separation import WINDOW
from pieslice.filters.zones import controls
from pieslice.filters.zones.shapes import CONE_LIMITS, Cone
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.errors import SettingError
from pieslice.model.settings import setting
from pieslice.model.work import Work

_VELOCITY: dict[str, Any] = {"unit": "m/s", "low": 1, "high": 1e6, "step": 50}
_NO_CONE = (
    "No ground roll was found on {line.coneless} of the line's {line.pilots} pilot gathers, so the "
    "line passes unfiltered. If it has some, give the speed of the fastest (--fastest-noise)."
)


@dataclass(frozen=True, kw_only=True)
class GroundRoll(Filter):
    """Remove ground roll from shot gathers, aliased or scattered though it be.

    The noise lies below `noise_top` hertz, in the cone behind `fastest_noise` m/s. Reflections
    have stacking velocities from `slowest_reflection` m/s up. Each of the three is found from
    the gather unless it is given. Nothing changes more than two periods of the top ahead of the
    cone, and a gather with no ground roll passes with a warning.

    In a file of several gathers, the first two are found for the whole line from pilot gathers,
    and change smoothly along it. `cones` set them on control gathers instead, and come before
    the settings.

    Dead traces, auxiliary traces and muted zones come out as they went in.

    Examples
    --------
    >>> GroundRoll().noise_top is None
    True
    >>> GroundRoll(fastest_noise=900, strength=1.5).strength
    1.5
    """

    _about: ClassVar[About] = About(
        "groundroll",
        "Ground roll",
        "find the ground roll of each shot and remove it, even where aliased",
        ("gathers",),
        finds=("noise_top", "fastest_noise", "slowest_reflection"),
    )

    noise_top: float | None = setting(
        None, "Noise top", "Top of the noise band. The reflections are learnt above it.",
        unit="Hz", low=1e-6, high=1e10, step=2,
    )  # fmt: skip
    fastest_noise: float | None = setting(
        None, "Fastest noise", "Speed of the cone's edge, where the filter fades in.", **_VELOCITY
    )
    slowest_reflection: float | None = setting(
        None, "Slowest reflection",
        "Lowest stacking velocity. A lower one also keeps steeper dips.", **_VELOCITY,
    )  # fmt: skip
    strength: float = setting(
        1, "Strength",
        "Below 1, only that share of the noise goes. Above 1, what is in doubt goes too.",
        unit="×", low=0, high=10, step=0.25,
    )  # fmt: skip
    cones: Sequence[Cone] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not (isinstance(self.cones, Sequence) and all(isinstance(c, Cone) for c in self.cones)):
            raise SettingError("cones must be a list of Cone.")
        if len({cone.gather for cone in self.cones}) < len(self.cones):
            raise SettingError("Two cones are set on one gather. Keep one of them.")
        object.__setattr__(self, "cones", tuple(sorted(self.cones, key=lambda cone: cone.gather)))

    def _given(self, number: int) -> dict[str, Any]:
        """The cone's speed and the band's top as the user has them on one gather, or None."""
        typed = {name: getattr(self, name) for name in CONE_LIMITS}
        return typed | controls.cone_at(self.cones, number)

    def _known(self, number: int) -> dict[str, Any]:
        """The same, with what is known of them before the gather is looked at."""
        return self._given(number)

    def _pilot_key(self) -> Hashable:
        if all(self._given(0).values()):  # What is given on one gather is given on all.
            return None
        return self.noise_top, self.fastest_noise, self.cones

    def _measure(self, gather: Gather, work: Work) -> tuple[Noise | None] | None:
        """A shot with no cone has a say; one with no spread has none."""
        if not spread_of(gather, work):
            return None
        given = self._given(gather.number)
        return (find_noise(gather, given["noise_top"], given["fastest_noise"]),)

    def _for_line(self, numbers: Array, measures: Mapping[int, Any]) -> "GroundRoll":
        line = LineNoise.of(numbers, {place: noise for place, (noise,) in measures.items()})
        own = {field.name: getattr(self, field.name) for field in fields(GroundRoll)}
        return _OnLine(**own, line=line)

    def _analysed(self, gather: Gather, work: Work, *, keep: bool = True) -> Analysis | None:
        if not spread_of(gather, work):
            return None
        known = self._known(gather.number)
        top, cone = known["noise_top"], known["fastest_noise"]
        given = bool(self._given(gather.number)["fastest_noise"])
        return analyse(gather, top, cone, self.slowest_reflection, work, keep=keep, given=given)

    def _in_gather(self, dt: float, dx: float | None) -> BlockNeeds:
        return BlockNeeds(3, (WINDOW, WHOLE), of_line=24, pilot=True)

    def _on_gather(self, gather: Gather, work: Work) -> Array:
        analysis = self._analysed(gather, work, keep=False)
        if analysis is None:
            return gather.samples.copy()
        work.found.update({name: getattr(analysis.found, name) for name in self._about.finds})
        noise = analysis.noise(self.strength, work)
        return np.subtract(gather.samples, noise, out=noise)


@dataclass(frozen=True, kw_only=True)
class _OnLine(GroundRoll):
    """The filter on one file. What the user left open, the line decides for every shot."""

    line: LineNoise

    def _known(self, number: int) -> dict[str, Any]:
        noise = self.line.at(number)
        given = self._given(number).items()
        return {name: value or (noise and getattr(noise, name)) for name, value in given}

    def _analysed(self, gather: Gather, work: Work, *, keep: bool = True) -> Analysis | None:
        if self._known(gather.number)["fastest_noise"]:
            return super()._analysed(gather, work, keep=keep)
        work.warn(_NO_CONE.format(line=self.line))
        return None
