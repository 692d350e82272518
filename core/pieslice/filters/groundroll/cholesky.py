"""The Wiener filter's solve, by Cholesky's method. Callers bring all arrays, and bounds hold.

Between traces i and j of a window, the covariance is C = Cs + Cn + a diagonal. Cs is the product of
their signal amplitudes and the signal's correlation at their distance. Cn is the like for the
noise, mirrored before the source, and zero between the two sides of it.

Tiles are the lanes of a vector, so that many systems are solved at once.
"""

from typing import Any

from pieslice.filters.compiled import compiled, inlined
from pieslice.filters.groundroll.pairs import add_to, get, less, less_conjugate, put, read, times
from pieslice.filters.native import LANES, every, load
from pieslice.filters.vectors import if_less, multiply_add, sqrt
from pieslice.model.arrays import Array

ROWS = 4
"""Rows of the factor that are worked out together, so that each earlier one is fetched less."""


@inlined
def _covariances(i: int, window: Any, amplitudes: Array, waves: Any, row: Array) -> None:
    """Row `i` of Cs + Cn, up to the diagonal."""
    (lags, sides), (signal_lags, noise_lags) = window, waves
    signal, noise = get(amplitudes, i)
    for j in range(i + 1):
        other, lag = get(amplitudes, j), lags[i, j]
        re, im = times(get(signal_lags, lag), signal * other[0])
        if len(noise_lags) and sides[i] == sides[j]:
            size, wave = noise * other[1], get(noise_lags, lag)
            re = multiply_add(size, wave[0], re)
            im = multiply_add(size * every(sides[i]), wave[1], im)
        put(row, j, (re, im))


@inlined
def _eliminate(factor: Array, top: int, count: int) -> None:
    """Turn `ROWS` rows of C, from `top` on, into those of its factor. Pivots are kept inverted."""
    a, b, c, d = factor[top], factor[top + 1], factor[top + 2], factor[top + 3]
    for j in range(min(top + ROWS, count)):
        earlier = factor[j]
        p, q, r, s = get(a, j), get(b, j), get(c, j), get(d, j)
        for k in range(j):
            z = get(earlier, k)
            p, q = less_conjugate(p, get(a, k), z), less_conjugate(q, get(b, k), z)
            r, s = less_conjugate(r, get(c, k), z), less_conjugate(s, get(d, k), z)
        pivot = get(earlier, j)[0] if j < top else every(1) / sqrt((p, q, r, s)[j - top][0])
        for i, row, z in ((top, a, p), (top + 1, b, q), (top + 2, c, r), (top + 3, d, s)):
            if i >= j:
                put(row, j, times(z, pivot) if i > j else (pivot, pivot))


@inlined
def _substitute(factor: Array, count: int) -> None:
    """Back substitution, in the row after the factor. All of it is conjugated."""
    solution = factor[count]
    for i in range(count - 1, -1, -1):
        row = factor[i]
        known = times(get(solution, i), get(row, i)[0])
        put(solution, i, known)
        for k in range(i):
            put(solution, k, less(get(solution, k), get(row, k), known))


@inlined
def _project(lags: Array, signal_lags: Array, weighted: Array, total: Array) -> None:
    """`total` = minus the signal's correlations times `weighted`."""
    zero = every(0), every(0)
    for i in range(len(lags)):
        own, left = get(weighted, i), zero
        for j in range(i):
            wave = get(signal_lags, lags[i, j])
            left = less(left, wave, get(weighted, j))
            put(total, j, less_conjugate(get(total, j), own, wave))
        put(total, i, less(left, get(signal_lags, 0), own))


@inlined
def _pack(planes: Array, at: int, packed: Array) -> None:
    for lag in range(planes.shape[1]):
        put(packed, lag, (load(planes[0, lag], at), load(planes[1, lag], at)))


@compiled
def solve(
    data: Array,
    powers: tuple[Array, Array, Array],
    correlations: tuple[Array, Array],
    loose: float,
    window: tuple[int, Array, Array, Array],
    scratch: tuple[Array, Array],
    output: tuple[Array, Array],
) -> None:
    """Add a window's share of the reflections, Cs C⁻¹ `data`, and of the noise to the `output`.

    Those and the `powers` of signal, scatter and noise are frequencies × a line's traces × tiles.
    `correlations`, of the signal and the noise, are frequencies × (real, imaginary) × lags × tiles.
    A `loose` share of the noise has none. The `window` gives its first trace, the lag of each two
    traces, each one's side of the source, and its share.
    """
    (first, lags, sides, shares), (factor, spare) = window, scratch
    amplitudes, signal_lags, weighted, total = spare[0], spare[1], spare[2], spare[3]
    count, zero, ordered = len(sides), every(0), loose < 1
    waves = signal_lags, spare[4, : spare.shape[1] * ordered]
    for f in range(len(data)):
        signal, scatter, noise = powers[0][f, first:], powers[1][f, first:], powers[2][f, first:]
        tiles = data[f, first:]
        for at in range(0, signal.shape[1], LANES):
            _pack(correlations[0][f], at, signal_lags)
            if ordered:
                _pack(correlations[1][f], at, waves[1])
            # The first few rows are the shortest, so spare rows make up their number.
            for top in range(count % ROWS + 1 - ROWS, count + 1, ROWS):
                for i in range(max(top, 0), min(top + ROWS, count)):
                    loud = load(noise[i], at)
                    put(amplitudes, i, (sqrt(load(signal[i], at)), sqrt(every(1 - loose) * loud)))
                    _covariances(i, (lags, sides), amplitudes, waves, factor[i])
                    own = get(factor[i], i)[0] + load(scatter[i], at) + every(loose) * loud
                    put(factor[i], i, (own, zero))
                if top + ROWS > count:  # The data rides along, which is forward substitution.
                    for j in range(count):
                        re, im = read(tiles[j], at)
                        put(factor[count], j, (re, zero - im))
                _eliminate(factor, top, count)
            _substitute(factor, count)
            if ordered:
                for i in range(count):
                    (re, im), size = get(factor[count], i), get(amplitudes, i)[0]
                    put(weighted, i, (zero - re * size, im * size))
                _project(lags, signal_lags, weighted, total)
            for i in range(count):
                (re, im), d = get(factor[count], i), read(tiles[i], at)
                own, loud = load(scatter[i], at), load(noise[i], at)
                both = d[0] - own * re, d[1] + own * im
                if ordered:
                    coherent = times(get(total, i), get(amplitudes, i)[0])
                else:
                    coherent = both[0] - loud * re, both[1] + loud * im
                rest, share = (both[0] - coherent[0], both[1] - coherent[1]), every(shares[i])
                add_to(output[0][f, first + i], at, coherent, share)
                add_to(output[1][f, first + i], at, rest, if_less(zero, loud, share, zero))
