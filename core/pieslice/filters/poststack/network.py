"""A fixed list of exchanges that brings the median of n values to the middle.

It has no branches, so it runs on many samples at once in vector instructions.
"""

from functools import lru_cache

import numpy as np

from pieslice.model.arrays import Array


@lru_cache(maxsize=8)
def median_network(count: int) -> Array:
    """Batcher's merge exchange, less the exchanges that cannot affect place count // 2."""
    pairs: list[tuple[int, int]] = []
    top = 1 << max((count - 1).bit_length() - 1, 0)
    span = top
    while span:
        stride, distance, phase = top, span, 0
        while distance:
            pairs += [(n, n + distance) for n in range(count - distance) if n & span == phase]
            distance, stride, phase = stride - span, stride // 2, span
        span //= 2
    needed, kept = {count // 2}, []
    for pair in reversed(pairs):
        if not needed.isdisjoint(pair):
            needed.update(pair)
            kept.append(pair)
    return np.array(kept[::-1], np.uint32).reshape(-1, 2)
