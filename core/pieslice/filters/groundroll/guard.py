"""The filter checks its own difference, and holds back where that lines up like reflections.

Noise is first taken as all that is louder than the clean band implies. If the cone or the band is
wrong, or the reflections have little above the top, that is signal. Then it has semblance

    S = (|Σ d|² − Σ |d|²) / ((N − 1) Σ |d|²)

along the reflections' moveout, over N neighbouring traces. S is 0 for unrelated traces, and about
the reflections' share of the power otherwise. It does not depend on the clean band at all.

Aliased ground roll is flat too, at one frequency. So the dip at which each frequency is stacked is
the best of the other frequencies, which also keeps chance from choosing it.
"""

import numpy as np

from pieslice.filters.groundroll.smoothing import smoothed
from pieslice.filters.groundroll.windows import ReceiverLine, blended, windows_of
from pieslice.filters.shots.tiles import ADJACENT, power
from pieslice.model.arrays import Array, cosine_ramp

_WAVELENGTHS, _TRACES = 10, (12, 24)
"""N spans so many of the noise's shortest wavelengths, so that its longest cancel; but within these
limits, since real reflections are not straight for long."""
_DIPS_IN_BEAM, _DIP_LIMITS = 3, (5, 41)
"""Trial dips in the width of a beam, and the limits of their number."""
_INLINE = 0.75, 0.95
"""Cosines to the source between which a trace comes to count. On a line that passes beside the
source, ground roll that comes broadside is as flat as any reflection."""
_LEAKAGE = 1
"""A frequency of a tile shares its content with so many on each side."""
_OVER_FREQUENCY = 1.5
"""Frequencies that are pooled. Reflections are broad in band, and an alias of the noise is not."""
_CHECKS = (
    # Windows and tiles that are pooled, and the semblances between which holding back sets in.
    # Over much of a record, chance gives under 0.05, and so does noise ten times the reflections.
    (6, 20, 0.1, 0.2),
    # In one place it takes a reflection that is plain to see.
    (0, 2, 0.5, 0.7),
)


def reflection_likeness(
    difference: Array, line: ReceiverLine, f: Array, steepest: float, wavelength: float
) -> tuple[Array, Array]:
    """For flattened tiles that would be removed: how far to hold back, from 0 to 1, and S."""
    from pieslice.filters.groundroll import kernels

    cosine = np.abs(line.x) / (line.distance + 1e-9)
    difference = (
        difference
        * cosine_ramp((cosine - _INLINE[0]) / np.ptp(_INLINE)).astype(np.float32)[:, None]
    )
    width = int(np.clip(_WAVELENGTHS * wavelength / line.dx, *_TRACES))
    beams = 2 * steepest * f[-1] * line.dx * width
    windows = windows_of(
        line, width, f, steepest, int(np.clip(_DIPS_IN_BEAM * beams, *_DIP_LIMITS))
    )
    sums = np.empty((2, len(windows), len(f), difference.shape[2]), np.float32)
    powers = power(difference)
    for window, stacked, most in zip(windows, *sums, strict=True):
        aperture, first, taper = window.aperture, window.rows.start, window.aperture.stack_taper
        excess, chance = aperture.slant_stacks(difference, first, slice(0, len(f)), summed=False)
        kernels.at_best_of_others(excess, smoothed(excess, 0, 0, ADJACENT), _LEAKAGE, stacked)
        most[:] = taper @ powers[:, window.rows] * taper.sum() - chance
    hold, semblance = np.zeros((2, *difference.shape), np.float32)
    for over_windows, over_tiles, doubtful, sure in _CHECKS:
        stacked, most = smoothed(sums, 0, over_windows, _OVER_FREQUENCY, over_tiles)
        pooled = blended(windows, stacked / (most + np.float32(1e-30)))
        own = cosine_ramp((pooled - doubtful) / (sure - doubtful))
        hold, semblance = np.maximum(hold, own), np.maximum(semblance, pooled)
    return hold, semblance
