"""The array type, and small array helpers that several packages share."""

import math
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Box = tuple[slice, slice, slice]
"""Inlines, crosslines and samples, each with a start and a stop."""

LANES = 16
"""Values that the compiled kernels work on side by side."""
_CHUNK_SAMPLES = 2**17


def box_of(shape: Sequence[int]) -> Box:
    """The box that is all of a cube of this shape."""
    return slice(0, shape[0]), slice(0, shape[1]), slice(0, shape[2])


def grown(cuts: Sequence[slice], margin: Sequence[int], shape: Sequence[int]) -> tuple[slice, ...]:
    """`cuts` with a margin on each side, as far as `shape` allows."""
    return tuple(
        slice(max(0, cut.start - extra), min(size, cut.stop + extra))
        for cut, extra, size in zip(cuts, margin, shape, strict=True)
    )


def grown_box(box: Sequence[slice], margin: Sequence[int], shape: Sequence[int]) -> Box:
    """The same for the three axes of a cube."""
    rows, columns, times = grown(box, margin, shape)
    return rows, columns, times


def runs(indices: Array) -> Iterator[tuple[slice, int]]:
    """Yield each stretch of consecutive numbers: where it is in `indices`, and its first number."""
    edges = [0, *(np.flatnonzero(np.diff(indices) != 1) + 1).tolist(), len(indices)]
    for start, stop in pairwise(edges):
        if stop > start:
            yield slice(start, stop), int(indices[start])


def row_chunks(rows: int, length: int) -> Iterator[slice]:
    """Cut `rows` rows of `length` samples into pieces that stay in the processor's cache."""
    step = max(16, _CHUNK_SAMPLES // max(length, 1) // 16 * 16)
    for start in range(0, rows, step):
        yield slice(start, min(start + step, rows))


def as_slice(rows: Array) -> slice | Array:
    """A slice where the rows run up or down in even steps, as most do; it spares a copy."""
    if not len(rows):
        return rows
    first, step = int(rows[0]), int(np.diff(rows[:2]).sum()) or 1
    stop = first + step * len(rows)
    if min(first, rows[-1]) < 0 or (rows != np.arange(first, stop, step)).any():
        return rows
    return slice(first, stop if stop >= 0 else None, step)


@lru_cache(maxsize=64)
def fast_length(count: int) -> int:
    """The least length from `count` up that has no prime factor but 2, 3 and 5."""
    powers = range(count.bit_length() + 1)
    odd = (3**threes * 5**fives for threes in powers for fives in powers)
    return min(factor << (-(-count // factor) - 1).bit_length() for factor in odd)


def low_quantile(values: Array, share: float) -> float:
    """The value that so great a share of `values` lie below. It is one of them."""
    return float(np.sort(values)[int(share * (len(values) - 1))])


def quantile(values: Array, share: float, axis: int = 0) -> Array:
    """numpy's, of finite values. On short axes a sort is several times as fast."""
    ordered, (below, part) = np.sort(values, axis), divmod(share * (values.shape[axis] - 1), 1)
    low, high = (ordered.take(int(below) + n, axis, mode="clip") for n in (0, 1))
    return np.asarray(low + (high - low) * part)


def crossing(values: Array) -> float:
    """Where `values` first fall to zero, between their indices; the last if they never do."""
    below = np.flatnonzero(values <= 0)
    if not len(below) or not below[0]:
        return 0.0 if len(below) else len(values) - 1.0
    before, after = values[below[0] - 1 : below[0] + 1]
    return float(below[0] - 1 + before / (before - after))


def rounded(value: float, digits: int) -> float:
    """`value` to so many significant digits."""
    return float(f"{value:.{digits}g}")


def reuse_freed_memory() -> None:
    """Keep gather-sized arrays from going back to the system, which costs a fault for each page.

    glibc keeps freed memory up to twice the size of the largest block that it has seen freed, if
    that is under 32 MB. Elsewhere this does nothing.
    """
    np.empty(31 * 2**20, np.uint8)


def aligned_zeros(*shape: int) -> Array:
    """Float32 zeros that begin a line of the cache, so that no vector lies across two."""
    room = np.zeros(math.prod(shape) + LANES, np.float32)
    return room[-room.ctypes.data // 4 % LANES :][: len(room) - LANES].reshape(shape)


def safe_scale(samples: Array) -> np.float32:
    """A power of two that brings the samples near 1, so that no sum overflows."""
    peak = max(samples.max(), -samples.min())
    return np.float32(2.0 ** np.clip(np.frexp(peak)[1], -120, 120))


def cosine_ramp(u: Array) -> Array:
    """0 up to u = 0, 1 from u = 1, and half a cosine between."""
    return 0.5 - 0.5 * np.cos(np.pi * np.clip(u, 0, 1))


def decibels(amplitude: Array, reference: float) -> Array:
    """Amplitude relative to `reference`, never below −200 dB."""
    return 20 * np.log10(np.maximum(amplitude / (reference or 1.0), 1e-10))


def read_only(array: Array) -> Array:
    """A view that cannot be written to. The caller's array stays as it is."""
    view = array.view()
    view.flags.writeable = False
    return view
