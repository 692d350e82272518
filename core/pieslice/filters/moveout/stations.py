"""The velocity spectra of some stations along a line, and how much they are to be believed.

A path can be drawn through any noise, and stations that are picked alone follow their own. So both
questions are put to cross-validation: one half of the traces is picked, and the other is scored.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pieslice.filters.moveout import scan
from pieslice.filters.moveout.picking import Function, Spectrum
from pieslice.filters.moveout.scan import Supergather
from pieslice.model.arrays import Array, rounded
from pieslice.model.pictures import Axis
from pieslice.model.work import Work

NOTICEABLE, PLAIN = 3.0, 5.0
"""In standard errors. Noise hardly ever reaches the first; below the second, picks are in doubt."""
_SLOWEST, _FASTEST = 60.0, 8000.0
"""m/s, from shear waves in soft soil to the Moho."""
_SHORTEST_LAG = 16
"""Samples: two periods. A wave that crosses the spread sooner shows no moveout."""
_LEAST_RANGE = 10
"""The fastest over the slowest, where the record's size speaks of other waves, such as radar."""
_ROUGH_STEP, FINE_STEP = 0.04, 0.0125
"""In ln v. The second is a third of the width of sharp peaks, so they can be interpolated."""
_BELOW, _ABOVE = 1.6, 1.4
"""Room beside the rough picks, as ratios: for change along the line, and below for multiples."""
_DEEP = 2.5
"""And up to so many times the slowest, since the rough picks may have followed multiples."""
_POOLING = 0.1, 0.5
"""A station's spectrum takes in its neighbours', which count less by one of these at each step."""
_WORTHWHILE, _SIGNIFICANT = 0.02, 2.0
"""Separate functions must add this share to the score, and so many standard errors."""
_PARTS = 4
"""That error is judged from the gains in so many parts of the record, at each station."""

Limits = tuple[float, float]
"""The slowest and the fastest velocity that are tried."""


@dataclass(frozen=True, eq=False)
class Stations:
    """In their order along the line."""

    sums: Array
    """Each one's `scan.half_sums`."""
    velocities: Array
    times: Array

    @staticmethod
    def scanned(
        gathers: Sequence[Supergather], limits: Limits, step: float, times: Axis, work: Work
    ) -> "Stations":
        """At velocities that are a `step` apart in their logarithm."""
        trials = limits[0] * np.exp(np.arange(0, np.log(limits[1] / limits[0]) + step, step))
        sums = work.each(lambda gather: scan.half_sums(gather, trials, times, work), gathers)
        return Stations(np.array(list(sums)), trials, scan.cells_of(times).values)

    def _spectrum(self, sums: Array) -> Spectrum:
        return Spectrum(scan.excess(sums), self.velocities, self.times)

    @cached_property
    def _halves(self) -> list[Spectrum]:
        return [self._spectrum(half) for half in self.sums.sum(axis=0)]

    @cached_property
    def evidence(self) -> float:
        """For reflections, in standard errors."""
        one, other = self._halves
        return (one.confirms(other.picked, other) + other.confirms(one.picked, one)) / 2

    def common(self) -> Function:
        """The best one for the whole line."""
        return self._spectrum(self.sums.sum(axis=(0, 1))).picked

    def separate(self, work: Work) -> list[Function] | None:
        """One for each station, if those stack other traces better than a common one does."""
        if len(self.sums) < 2:
            return None
        common = self._held_out([[half.picked for half in self._halves]] * len(self.sums))
        best, most = None, _WORTHWHILE * abs(common.sum())
        for pooled in map(self._pooled, _POOLING):
            picks = work.each(lambda own: [self._spectrum(half).picked for half in own], pooled)
            gains = self._held_out(list(picks)) - common
            if gains.sum() > max(most, _SIGNIFICANT * gains.std(ddof=1) * np.sqrt(gains.size)):
                best, most = pooled, gains.sum()
        return None if best is None else [self._spectrum(own.sum(axis=0)).picked for own in best]

    def _pooled(self, ratio: float) -> Array:
        order = np.arange(len(self.sums))
        weights = (ratio ** np.abs(order - order[:, None])).astype(np.float32)
        return np.einsum("ij,j...->i...", weights, self.sums)

    def _held_out(self, picks: Sequence[Sequence[Function]]) -> Array:
        """What each half's picks score on the other half: stations × parts of the record."""
        scores = [
            self._spectrum(own[0]).along(second) + self._spectrum(own[1]).along(first)
            for own, (first, second) in zip(self.sums, picks, strict=True)
        ]
        return np.add.reduceat(scores, np.arange(_PARTS) * len(self.times) // _PARTS, axis=1)


def velocity_limits(gathers: Sequence[Supergather], times: Axis, work: Work) -> Limits:
    """Round the reflections that a rough scan shows; if it shows none, all that could be seen.

    That begins at half the speed which reaches the farthest trace within the record.
    """
    farthest = max(float(gather.distance.max()) for gather in gathers)
    slowest = max(farthest / times.last / 2, _SLOWEST)
    fastest = max(min(farthest / (_SHORTEST_LAG * times.step), _FASTEST), _LEAST_RANGE * slowest)
    rough = Stations.scanned(gathers, (slowest, fastest), _ROUGH_STEP, times, work)
    if rough.evidence >= NOTICEABLE:
        found = rough.common().velocities
        slowest, fastest = found.min() / _BELOW, max(found.max() * _ABOVE, found.min() * _DEEP)
    return rounded(slowest, 2), rounded(fastest, 2)
