"""The array type, and small array helpers that several packages share."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Box = tuple[slice, slice, slice]
"""Inlines, crosslines and samples, each with a start and a stop."""

_CHUNK_SAMPLES = 2**16


def box_of(shape: Sequence[int]) -> Box:
    """The box that is all of a cube of this shape."""
    return slice(0, shape[0]), slice(0, shape[1]), slice(0, shape[2])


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
