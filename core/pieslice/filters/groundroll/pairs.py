"""Complex vectors for the kernels: a pair of a real vector and an imaginary one."""

from typing import Any

from pieslice.filters.compiled import inlined
from pieslice.filters.native import LANES, load
from pieslice.filters.vectors import (
    multiply_add,
    multiply_subtract,
    store,
    unzipped,
    zipped,
)
from pieslice.model.arrays import Array

Pair = tuple[Any, Any]
PAIR = 2 * LANES
"""The floats that one takes."""


@inlined
def get(scratch: Array, n: int) -> Pair:
    """The `n`th pair of a scratch array."""
    return load(scratch, n * PAIR), load(scratch, n * PAIR + LANES)


@inlined
def put(scratch: Array, n: int, z: Pair) -> None:
    """The inverse of `get`."""
    store(scratch, n * PAIR, z[0])
    store(scratch, n * PAIR + LANES, z[1])


@inlined
def read(tiles: Array, at: int) -> Pair:
    """Tiles from number `at` on, of a complex row that is viewed as floats."""
    return unzipped(load(tiles, 2 * at), load(tiles, 2 * at + LANES))


@inlined
def add_to(tiles: Array, at: int, z: Pair, weight: Any) -> None:
    """Add `weight` · z to the tiles that `read` would give."""
    low, high = zipped(z[0] * weight, z[1] * weight)
    store(tiles, 2 * at, load(tiles, 2 * at) + low)
    store(tiles, 2 * at + LANES, load(tiles, 2 * at + LANES) + high)


@inlined
def times(z: Pair, real: Any) -> Pair:
    """z · real."""
    return z[0] * real, z[1] * real


@inlined
def less(z: Pair, a: Pair, b: Pair) -> Pair:
    """z − a · b."""
    re = multiply_add(a[1], b[1], multiply_subtract(a[0], b[0], z[0]))
    return re, multiply_subtract(a[0], b[1], multiply_subtract(a[1], b[0], z[1]))


@inlined
def less_conjugate(z: Pair, a: Pair, b: Pair) -> Pair:
    """z − a · conj(b)."""
    re = multiply_subtract(a[1], b[1], multiply_subtract(a[0], b[0], z[0]))
    return re, multiply_add(a[0], b[1], multiply_subtract(a[1], b[0], z[1]))
