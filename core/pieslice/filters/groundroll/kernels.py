"""The filter's sums over traces, dips and tiles. Callers bring all arrays, and bounds hold.

Tiles are the last axis and the lanes of a vector. Complex arrays are viewed as floats.
"""

import numpy as np

from pieslice.filters.compiled import compiled
from pieslice.filters.groundroll.pairs import get, less_conjugate, put, read, times
from pieslice.filters.native import LANES, every, load
from pieslice.filters.vectors import if_less, multiply_add, store
from pieslice.model.arrays import Array


@compiled
def slant_stacks(
    tiles: Array, first: int, taper: Array, waves: Array, scratch: Array, sums: tuple[Array, Array]
) -> None:
    """The power of a window's slant stacks in excess of chance, and that of chance.

    `waves` are frequencies × slownesses from zero up × traces × (cosine, sine), and serve for the
    opposite slownesses too. The excess is added to its frequency's row, or else to the only row.
    """
    (excess, chances), middle = sums, waves.shape[1] - 1
    for f in range(len(tiles)):
        total = excess[min(f, len(excess) - 1)]
        for at in range(0, chances.shape[1], LANES):
            chance = every(0)
            for i in range(len(taper)):
                re, im = times(read(tiles[f, first + i], at), every(taper[i]))
                put(scratch, i, (re, im))
                chance = chance + multiply_add(re, re, im * im)
            store(chances[f], at, chance)
            for p in range(middle + 1):
                a = b = c = d = every(0)
                for i in range(len(taper)):
                    re, im = get(scratch, i)
                    cosine, sine = every(waves[f, p, i, 0]), every(waves[f, p, i, 1])
                    a, b = multiply_add(cosine, re, a), multiply_add(cosine, im, b)
                    c, d = multiply_add(sine, re, c), multiply_add(sine, im, d)
                down, up = total[middle + p], total[middle - p]
                one = load(down, at) + ((a - d) * (a - d) + (b + c) * (b + c) - chance)
                other = load(up, at) + ((a + d) * (a + d) + (b - c) * (b - c) - chance)
                store(down, at, one)
                store(up, at, other)


@compiled
def at_best_of_others(values: Array, scores: Array, leakage: int, output: Array) -> None:
    """Each frequency's value at the dip that scores best over those more than `leakage` away."""
    for f in range(len(values)):
        for at in range(0, output.shape[1], LANES):
            best, value = every(-np.inf), every(0)
            for p in range(values.shape[1]):
                score = every(0)
                for other in range(len(values)):
                    if abs(other - f) > leakage:
                        score = score + load(scores[other, p], at)
                value = if_less(best, score, load(values[f, p], at), value)
                best = if_less(best, score, score, best)
            store(output[f], at, value)


@compiled
def autocorrelate(
    tiles: Array, window: tuple[int, Array, Array, Array], scratch: Array, output: Array
) -> None:
    """Sum the products of a window's traces by their lag, going away from the source.

    The `window` gives its first trace, the lag of each two traces, each one's side and its taper.
    `output` is frequencies × (real, imaginary) × lags × tiles.
    """
    (first, lags, sides, taper), tapered, sums, zero = window, scratch[0], scratch[1], every(0)
    for f in range(len(tiles)):
        for at in range(0, output.shape[3], LANES):
            for lag in range(output.shape[2]):
                put(sums, lag, (zero, zero))
            for i in range(len(sides)):
                re, im = times(read(tiles[f, first + i], at), every(taper[i]))
                own = re, im * every(sides[i])
                put(tapered, i, own)
                put(sums, 0, less_conjugate(get(sums, 0), times(own, every(0.5)), own))
                for j in range(i):
                    if sides[j] == sides[i]:
                        lag = lags[i, j]
                        put(sums, lag, less_conjugate(get(sums, lag), own, get(tapered, j)))
            for lag in range(output.shape[2]):
                re, im = get(sums, lag)
                store(output[f, 0, lag], at, zero - re)
                store(output[f, 1, lag], at, zero - im)


@compiled
def smooth_across(values: Array, taps: Array, scales: Array, output: Array) -> None:
    """Convolve along the middle axis, and multiply by the `scales` of its cells."""
    count, reach = values.shape[1], len(taps) // 2
    for n in range(len(values)):
        for i in range(count):
            for at in range(0, values.shape[2], LANES):
                total = every(0)
                for k in range(max(i - reach, 0), min(i + reach + 1, count)):
                    tap = every(taps[np.uint64(k - i + reach)])
                    total = multiply_add(tap, load(values[n, np.uint64(k)], at), total)
                store(output[n, i], at, total * every(scales[i]))


@compiled
def smooth_along(values: Array, taps: Array, scales: Array, padded: Array, output: Array) -> None:
    """The same along the rows. `padded` has room for one, between zeros."""
    length, reach = values.shape[1], len(taps) // 2
    for n in range(len(values)):
        for at in range(0, length, LANES):
            store(padded, reach + at, load(values[n], at))
        for at in range(0, length, LANES):
            total = every(0)
            for k in range(len(taps)):
                total = multiply_add(every(taps[k]), load(padded, at + k), total)
            store(output[n], at, total * load(scales, at))
