"""Decide positions from the offset word, which is rounded and often has no sign."""

import numpy as np

from pieslice.geometry import lines
from pieslice.geometry.rounding import unrounded
from pieslice.model.arrays import Array
from pieslice.model.grids import spacing
from pieslice.model.spread import Placement

OFFSET_ROUNDING, OFFSET_SHARE = 1.0, 0.02
"""Offsets match coordinates within so many metres, or this share: they are whole and nominal."""
_SAME_SPACING = 0.05
"""Spacings within this share of each other agree. Slopes and bends explain as much."""
_SAME_LINE = 0.9
"""Offsets and positions that correlate so well, either way, measure along the same line."""


def from_offsets(offsets: Array, channel: Array, metres: float) -> Placement:
    """Place traces that are in channel order."""
    signed = _signed(offsets)
    warnings: tuple[str, ...] = ()
    if signed is not offsets:
        warnings = ("Offsets have no sign; channels before the nearest are taken as negative.",)
    line = lines.from_offset_resets(signed)
    x = unrounded(signed, line, channel, signed) * metres
    return Placement(x, line=line, distance=np.abs(x), origin="offsets", warnings=warnings)


def _signed(offsets: Array) -> Array:
    """Give the first limb a minus sign where unsigned offsets fall and then rise."""
    apex, steps = int(np.argmin(offsets)), np.diff(offsets)
    falling, rising = steps[:apex], steps[apex:]
    if offsets[apex] < 0 or not ((falling < 0).any() and (rising > 0).any()):
        return offsets
    if (falling > 0).any() or (rising < 0).any():
        return offsets
    # The nearest trace belongs to the limb whose spacing it keeps.
    usual = np.median(np.abs(steps))
    on_the_left = abs(-falling[-1] - usual) <= abs(rising[0] - usual)
    return np.where(np.arange(len(offsets)) < apex + on_the_left, -offsets, offsets)


def reconciled(x: Array, by_offset: Placement, source_known: bool) -> tuple[Array, list[str]]:
    """Take the sign from the offsets where they have one, and compare the two spacings."""
    offsets = by_offset.x
    if not np.ptp(x) or not np.ptp(offsets):
        return x, []
    correlation = np.corrcoef(x, offsets)[0, 1]
    unsigned = by_offset.warnings or (offsets.min() >= 0 and x.min() < 0 < x.max())
    if correlation < -_SAME_LINE and not unsigned:
        x = -x
    ours, theirs = spacing(np.sort(x)), spacing(np.sort(offsets))
    if abs(theirs / ours - 1) <= _SAME_SPACING:
        if source_known or abs(correlation) < _SAME_LINE:
            return x, []
        # With the source's words left empty, only the offsets know where it stood.
        return x + np.median(offsets - x), []
    if np.abs(np.abs(offsets) - np.abs(x)).max() <= max(OFFSET_ROUNDING, OFFSET_SHARE * np.ptp(x)):
        return x, []
    return x, [
        f"Offsets and coordinates disagree: traces are {theirs:.3g} m apart by the offsets and "
        f"{ours:.3g} m by the coordinates, which are used. To change that: --positions offsets."
    ]
