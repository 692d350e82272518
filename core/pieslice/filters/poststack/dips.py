"""Local dips, from the smoothed gradient structure tensor of the data after AGC. See `Dips`."""

import math

import numpy as np

from pieslice.model.arrays import Array
from pieslice.model.block import Block
from pieslice.model.work import Work

STEEPEST = 4.0
"""Samples per trace. Steeper events are aliased at any useful frequency."""
_CLIP = np.float32(2.5)
"""Times the mean magnitude nearby. A sine peaks at 1.6, so only spikes are clipped."""
_DIFFERENCE_REACH = 3
"""Traces or samples on each side of a sixth-order difference."""


def _gaussian(sigma: float, reach: float = 2.5) -> Array:
    """Taps that sum to 1, out to `reach` standard deviations."""
    half = math.ceil(reach * sigma)
    taps = np.exp(-0.5 * (np.arange(-half, half + 1) / sigma) ** 2)
    return (taps / taps.sum()).astype(np.float32)


_AGC = _gaussian(10, 2)
"""In samples: a wavelet or two, so that weak events steer as strong ones do."""
_DENOISE = _gaussian(1), _gaussian(1)
"""In traces, then samples, as are the next two. A derivative would raise what this removes."""
_TENSOR = _gaussian(2.5, 2), _gaussian(8, 2)
"""The window of one dip: long enough in time to span a wavelet's peaks, which have no slope."""
_MISFIT = _gaussian(0.8), _gaussian(3, 2)
"""Narrower than that, so that a fault stands out from its surroundings."""


def reach(*, keep_faults: bool) -> tuple[int, int]:
    """How many traces and samples away the data affects a dip."""
    stages = [_DENOISE, _TENSOR, *([_MISFIT, _TENSOR, _TENSOR] if keep_faults else [])]
    traces, samples = (
        sum(len(taps[n]) // 2 for taps in stages) + _DIFFERENCE_REACH for n in (0, 1)
    )
    return traces, samples + len(_AGC) // 2


def estimate(cube: Block, work: Work, *, keep_faults: bool) -> Array:
    """Dips in samples per trace: [0] along an inline, [1] along a crossline.

    A dip is positive where time grows with the line number. A section's second dip is zero.
    """
    gradient = _gradient(cube, work)
    dips = _tensor_dips(gradient, work)
    if keep_faults:
        _downweight_faults(gradient, dips, work)
        dips = _tensor_dips(gradient, work)
    return dips


def _padding(cube: Array) -> Array:
    """Scratch for a trace with room for the longest filter at both ends."""
    return np.zeros(cube.shape[2] + len(_AGC), np.float32)


def _smoothed(cube: Array, taps: tuple[Array, Array], work: Work) -> Array:
    from pieslice.filters.poststack import dip_kernels

    output = np.empty_like(cube)
    work.run(
        lambda i: dip_kernels.smooth(
            cube, *taps, i, np.empty_like(cube[0]), _padding(cube), output[i]
        ),
        range(len(cube)),
    )
    return output


def _gradient(cube: Block, work: Work) -> Array:
    """The gradient of u (see `Dips`): across inlines, across crosslines, and in time.

    The dips come in the other order: that along an inline, from the second of these, is first.
    """
    from pieslice.filters.poststack import dip_kernels

    samples, inlines = cube.samples, range(len(cube.samples))
    u = np.empty_like(samples)
    work.run(lambda i: dip_kernels.agc(samples[i], _AGC, _CLIP, _padding(u), u[i]), inlines)
    u = _smoothed(u, _DENOISE, work)
    # Beside holes and edges the mean is over the traces that are there, and is trusted less.
    single = np.ones(1, np.float32)
    cover = _smoothed(cube.live[..., None].astype(np.float32), (_DENOISE[0], single), work)
    u /= np.maximum(cover, np.float32(1e-3))
    if len(inlines) == 1:
        cover /= _DENOISE[0].max()
    trust = np.square(cover[..., 0] ** 3) * cube.live
    gradient = np.empty((3, *u.shape), np.float32)
    work.run(lambda i: dip_kernels.gradients(u, trust, i, _padding(u), gradient), inlines)
    return gradient


def _tensor_dips(gradient: Array, work: Work) -> Array:
    from pieslice.filters.poststack import dip_kernels

    product = np.empty_like(gradient[0])
    inlines = range(len(product))

    def tensor(first: int, second: int) -> Array:
        work.run(
            lambda i: np.multiply(gradient[first, i], gradient[second, i], out=product[i]), inlines
        )
        return _smoothed(product, _TENSOR, work)

    def solve(axis: int, dips: Array) -> None:
        parts = tt, tensor(axis, 2), tensor(axis, axis)
        limit = np.float32(STEEPEST)
        work.run(
            lambda i: dip_kernels.solve(*(p[i].ravel() for p in parts), limit, dips[i].ravel()),
            inlines,
        )

    tt = tensor(2, 2)
    dips = np.zeros((2, *product.shape), np.float32)
    solve(1, dips[0])
    if len(inlines) > 1:
        solve(0, dips[1])
    return dips


def _downweight_faults(gradient: Array, dips: Array, work: Work) -> None:
    """Weigh down the gradients that fit the dips worst. A fault would read as a steep dip."""
    misfit = np.square(gradient[1] + dips[0] * gradient[2])
    misfit += np.square(gradient[0] + dips[1] * gradient[2])
    near = _smoothed(misfit, _MISFIT, work)
    usual = _smoothed(near, _TENSOR, work)
    near /= usual + np.float32(1e-12)
    gradient /= 1 + near * near
