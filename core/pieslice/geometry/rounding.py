"""Recover an even spacing, such as 12.5 m, from positions that the headers had to round."""

import numpy as np

from pieslice.model.arrays import Array, low_quantile, rounded
from pieslice.model.spread import FEWEST_TRACES, line_fit

# Rounding moves a position by up to half a unit; a fitted line adds a little.
_WITHIN = 0.62


def unrounded(x: Array, channel: Array, unit: float) -> Array:
    """Positions on the even grid that rounds to `x`, or `x` itself where there is none."""
    x = x.copy()
    if not _snap(x, np.arange(len(x)), channel, unit):
        for side in (x < 0, x >= 0):
            _snap(x, np.flatnonzero(side), channel, unit)
    return x


def _snap(x: Array, rows: Array, channel: Array, unit: float) -> bool:
    rows = rows[np.argsort(x[rows], kind="stable")]
    known = x[rows]
    steps = np.diff(known)
    if len(rows) < FEWEST_TRACES or not steps.any():
        return False
    usual = low_quantile(steps[steps > 0], 0.5)
    counted = np.rint(steps / usual)
    if np.allclose(steps, counted * usual, atol=unit / 100) and (
        usual > 1.5 * unit or np.mean(counted == 1) > 0.85
    ):
        return True  # Already even, gaps or none.
    for slots in (channel[rows], np.arange(len(rows)), np.concatenate([[0], np.cumsum(counted)])):
        if (
            np.ptp(slots)
            and (fitted := _simplest_line(slots.astype(float), known, unit)) is not None
        ):
            x[rows] = fitted
            return True
    return False


def _simplest_line(slots: Array, known: Array, unit: float) -> Array | None:
    """The line through `known` whose slope has the fewest digits that rounding allows."""
    slope = line_fit(slots, known)[0]
    for digits, within in ((1, 0.501), (2, 0.501), (3, 0.501), (4, 0.501), (9, _WITHIN)):
        step = rounded(slope, digits)
        left = known - step * slots
        if np.ptp(left) <= 2 * within * unit:
            return step * slots + (left.max() + left.min()) / 2
    return None
