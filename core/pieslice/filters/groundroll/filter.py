"""The ground-roll filter: learn the reflections above the noise, and keep them below it.

../shots         traces as tiles of time and frequency, and the cone of the noise
band.py          its frequencies
moveout.py       flatten the reflections roughly
reflections.py   their dips, strength and statics, from the clean band
separation.py    part the noise from them, by the algebra of windows.py and kernels.py
directions.py    the two lines that each trace of a cross-spread lies on
analysis.py      all of that in order
"""

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from pieslice.filters.base import WHOLE, About, Appetite, Filter, spread_of
from pieslice.filters.groundroll.analysis import WINDOW, Analysis, analyse
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.settings import setting
from pieslice.model.work import Work

_VELOCITY: dict[str, Any] = {"unit": "m/s", "low": 1, "high": 1e6, "step": 50}


@dataclass(frozen=True, kw_only=True)
class GroundRoll(Filter):
    """Remove ground roll from shot gathers, aliased or scattered though it be.

    The noise lies below `noise_top` hertz, in the cone behind `fastest_noise` m/s. Reflections
    have stacking velocities from `slowest_reflection` m/s up. Each of the three is found from
    the gather unless it is given. Nothing changes ahead of the cone, and a gather with no ground
    roll passes with a warning.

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
    )

    noise_top: float | None = setting(
        None, "Noise top", "Top of the noise band. The reflections are learnt above it.",
        unit="Hz", low=1e-6, high=1e10, step=2,
    )  # fmt: skip
    fastest_noise: float | None = setting(
        None, "Fastest noise", "Speed of the cone's edge. Nothing ahead of it changes.", **_VELOCITY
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

    def _analysed(self, gather: Gather, work: Work, *, keep: bool = True) -> Analysis | None:
        if not spread_of(gather, work):
            return None
        return analyse(
            gather, self.noise_top, self.fastest_noise, self.slowest_reflection, work, keep=keep
        )

    def _in_gather(self, dt: float) -> Appetite:
        return Appetite(3, (WINDOW, WHOLE), of_line=24)

    def _on_gather(self, gather: Gather, work: Work) -> Array:
        analysis = self._analysed(gather, work, keep=False)
        if analysis is None:
            return gather.samples.copy()
        noise = analysis.noise(self.strength, work)
        return np.subtract(gather.samples, noise, out=noise)
