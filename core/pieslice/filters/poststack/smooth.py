"""Edge-preserving smoothing: the mean of the window of least variance round a sample."""

from dataclasses import dataclass
from functools import reduce
from typing import ClassVar

import numpy as np

from pieslice.filters.base import About, Filter, Reach
from pieslice.filters.mutes import MUTE_REACH, restore_cube_mutes
from pieslice.model.arrays import Array, grown
from pieslice.model.block import Block
from pieslice.model.settings import setting
from pieslice.model.work import Work

_SLAB_SAMPLES = 2**15


@dataclass(frozen=True, kw_only=True)
class Smooth(Filter):
    """Of all windows that hold a sample, take the mean of the one with the lowest variance.

    This is edge-preserving smoothing, of the Kuwahara kind. Over the windows W that hold p,

        output(p) = mean(input in W*),    W* = argmin variance(input in W)

    A window is `traces` wide, both ways in a cube, and `samples` long. One that straddles a
    fault has a high variance, so the fault stays sharp.
    """

    _about: ClassVar[About] = About(
        "smooth",
        "Edge-preserving smooth",
        "smooth, but keep edges: the mean of the calmest window nearby",
    )

    traces: int = setting(3, "Width", "Width of a window.", unit="traces", low=1, high=31)
    samples: int = setting(1, "Length", "Length of a window.", unit="samples", low=1, high=31)

    def _on_cube(self, cube: Block, work: Work) -> Array:
        inlines, _, length = cube.samples.shape
        sizes = self.traces if inlines > 1 else 1, self.traces, self.samples
        output = cube.samples.copy()
        side = max(2 * self.traces, int((_SLAB_SAMPLES / length) ** 0.5))
        rows, columns = (range(cut.start, cut.stop, side) for cut in cube.wanted[:2])

        def tile(corner: tuple[int, int]) -> None:
            i, j = corner
            core = slice(i, min(i + side, rows.stop)), slice(j, min(j + side, columns.stop))
            wide = grown(core, (self.traces - 1,) * 2, cube.live.shape)
            inner = tuple(
                slice(c.start - w.start, c.stop - w.start) for c, w in zip(core, wide, strict=True)
            )
            mean = _least_variance_mean(cube.samples[wide], cube.live[wide], sizes)[inner]
            no_window = np.isnan(mean)
            if no_window[cube.live[core]].any():
                work.warn(
                    "Traces that lie in no whole window of live traces pass unsmoothed. "
                    "Make the window smaller (--traces, --samples)."
                )
            np.copyto(output[core], mean, where=~no_window)

        work.run(tile, [(row, column) for row in rows for column in columns], report=True)
        restore_cube_mutes(output, cube)
        return output

    def _reach(self, dt: float) -> Reach:
        # At least one inline, so that a block of a cube is never taken for a section.
        return self.traces, self.traces, self.samples + MUTE_REACH


def _least_variance_mean(samples: Array, live: Array, sizes: tuple[int, int, int]) -> Array:
    """Only windows that are full of live traces compete. A sample with none is NaN."""
    if any(size > extent for size, extent in zip(sizes, samples.shape, strict=True)):
        return np.full(samples.shape, np.nan)
    values = np.where(live[..., None], samples.astype(np.float64), np.nan)
    mean, squares = values, values * values
    for axis, size in enumerate(sizes):
        mean, squares = (
            reduce(np.add, _shifts(part, axis, size)) / size for part in (mean, squares)
        )
    variance = np.nan_to_num(squares - mean * mean, nan=np.inf, posinf=np.inf)
    for axis, size in enumerate(sizes):
        margin = [(size - 1, size - 1) if n == axis else (0, 0) for n in range(3)]
        variances = _shifts(np.pad(variance, margin, constant_values=np.inf), axis, size)
        means = _shifts(np.pad(mean, margin), axis, size)
        variance, mean = variances[0], means[0]
        for other_variance, other_mean in zip(variances[1:], means[1:], strict=True):
            mean = np.where(other_variance < variance, other_mean, mean)
            variance = np.minimum(variance, other_variance)
    return np.where(np.isfinite(variance), mean, np.nan)


def _shifts(array: Array, axis: int, size: int) -> list[Array]:
    """The `size` views of `array` that a window sliding along `axis` adds up."""
    count = array.shape[axis] - size + 1
    return [array[(slice(None),) * axis + (slice(n, n + count),)] for n in range(size)]
