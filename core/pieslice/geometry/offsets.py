"""Positions from the offset word, which is rounded and often has no sign."""

import numpy as np

from pieslice.geometry import lines
from pieslice.geometry.rounding import unrounded
from pieslice.model.arrays import Array
from pieslice.model.grids import spacing
from pieslice.model.spread import Placement

_DISAGREE = 0.05


def from_offsets(offsets: Array, channel: Array, metres: float) -> Placement:
    """Place traces that are in channel order."""
    signed = _signed(offsets)
    warnings: tuple[str, ...] = ()
    if signed is not offsets:
        warnings = ("Offsets have no sign; channels before the nearest are taken as negative.",)
    line = lines.saw_teeth(signed)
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
    likeness = np.corrcoef(x, offsets)[0, 1]
    unsigned = by_offset.warnings or (offsets.min() >= 0 and x.min() < 0 < x.max())
    if likeness < -0.9 and not unsigned:
        x = -x
    ours, theirs = spacing(np.sort(x)), spacing(np.sort(offsets))
    if abs(theirs / ours - 1) <= _DISAGREE:
        # With the source's words left empty, only the offsets know where it stood.
        return (x if source_known or abs(likeness) < 0.9 else x + np.median(offsets - x)), []
    if np.abs(np.abs(offsets) - np.abs(x)).max() <= max(1.0, 0.02 * np.ptp(x)):
        return x, []
    return x, [
        f"Offsets and coordinates disagree: traces are {theirs:.3g} m apart by the offsets and "
        f"{ours:.3g} m by the coordinates, which are used. To change that: --positions offsets."
    ]
