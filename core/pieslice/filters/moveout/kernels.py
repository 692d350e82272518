"""The inner loops of moveout. Callers bring all arrays, and bounds hold."""

import numpy as np

from pieslice.filters.compiled import compiled, inlined
from pieslice.filters.native import LANES, every, load
from pieslice.filters.vectors import (
    first_lane,
    floor,
    if_less,
    makers,
    multiply_add,
    picked,
    sqrt,
    store,
    sum_of_lanes,
)
from pieslice.model.arrays import Array

TAPS, FRACTIONS = 8, 256
"""The interpolator's length, and the steps into which it parts a sample."""
_load_taps = makers(TAPS)[0]


@compiled
def hyperbolas(
    slowness: Array, distance: Array, t: Array, early: Array, least_rate: float, places: Array
) -> None:
    """Where each trace has the events of vertical times `t`. All times are counted in samples.

    `slowness` has one row, or one for each trace. Where the places would rise more slowly than
    `least_rate`, they are carried back at that rate from the later ones.
    """
    length, rate = len(t), np.float32(least_rate)
    for i in range(len(places)):
        own, row, x, lead = slowness[min(i, len(slowness) - 1)], places[i], distance[i], early[i]
        for j in range(length):
            across = x * own[j]
            shift = np.sqrt(t[j] * t[j] + across * across) - t[j] - lead
            row[j] = shift + (np.float32(1) - rate) * np.float32(j)
        held = np.float32(np.inf)
        for j in range(length):
            back = np.uint64(length - 1 - j)
            row[back] = held = min(held, row[back])
        for j in range(length):
            row[j] += rate * np.float32(j)


@compiled
def invert(places: Array, inverse: Array) -> None:
    """Where each row of rising `places` reaches each whole number; if nowhere, off the trace."""
    length = places.shape[1]
    for i in range(len(places)):
        row, k = places[i], 0
        for j in range(length):
            while k < length and row[np.uint64(k)] < j:
                k += 1
            if 0 < k < length:
                before, after = row[np.uint64(k - 1)], row[np.uint64(k)]
                inverse[i, j] = np.float32(k) - (after - np.float32(j)) / (after - before)
            elif k:
                inverse[i, j] = length + TAPS
            else:
                inverse[i, j] = 0 if row[0] == j else -TAPS


@inlined
def _sample(trace: Array, place: float, taps: Array) -> np.float32:
    """A trace between its samples. Beyond its ends it is zero."""
    steps = int((np.float64(place) + TAPS) * FRACTIONS + 0.5)
    first, fraction = steps // FRACTIONS - TAPS - TAPS // 2 + 1, np.uint64(steps % FRACTIONS)
    if 0 <= first <= len(trace) - TAPS:
        return sum_of_lanes(_load_taps(taps[fraction], 0) * _load_taps(trace, first))
    total = np.float32(0)
    for k in range(max(0, -first), min(TAPS, len(trace) - first)):
        total += taps[fraction, k] * trace[first + k]
    return total


@compiled
def interpolate(traces: Array, places: Array, taps: Array, output: Array) -> None:
    """Each trace at its `places`, in samples. `taps` has a row for each fraction of a sample."""
    for i in range(len(traces)):
        trace = traces[i]
        for j in range(places.shape[1]):
            output[i, j] = _sample(trace, places[i, j], taps)


@compiled
def count_live(places: Array, muted: Array, live: Array, bins: Array, fold: Array) -> None:
    """Leave `live` only the places that are recorded and not `muted`, and add them to the fold."""
    last = np.float32(muted.shape[1] - 1)
    for i in range(len(places)):
        row, silent, own, total = places[i], muted[i], live[i], fold[bins[i]]
        for j in range(len(row)):
            nearest = np.rint(row[j])
            own[j] = own[j] and 0 <= nearest <= last and not silent[np.uint64(nearest)]
        for j in range(len(row)):
            total[j] += np.float32(own[j])


@compiled
def add_live(
    traces: Array, places: Array, taps: Array, live: Array, bins: Array, sums: Array
) -> None:
    """Add each trace, at its `live` places, to its row of the `sums`."""
    for i in range(len(places)):
        trace, row, own, total = traces[i], places[i], live[i], sums[bins[i]]
        for j in range(len(row)):
            if own[j]:
                total[j] += _sample(trace, row[j], taps)


@compiled
def stack_hyperbolas(
    traces: Array, lags: Array, t: Array, ends: tuple[int, float], stacks: Array, energies: Array
) -> None:
    """Add up traces, and their squares, along hyperbolas; all is counted in samples.

    `lags` are offset over velocity, velocities × traces, and `t` the vertical times. `ends` are the
    traces' length and the most stretch that is let in. All rows have two vectors to spare.
    """
    (length, stretch), start, zero = ends, t[0], every(0)
    for v in range(len(lags)):
        stack, energy = stacks[v], energies[v]
        for i in range(len(traces)):
            trace, squared = traces[i], np.float64(lags[v, i]) ** 2
            earliest = np.sqrt(squared / (stretch * stretch - 1)) - start
            for j in range(max(int(min(earliest, length)) + 1, 0), length, LANES):
                times = load(t, j)
                places = sqrt(multiply_add(times, times, every(squared))) - every(start)
                first = max(int(first_lane(places)), 0)
                if first >= length - 1:
                    break
                # A hyperbola is slower than its vertical time, so one vector holds all it needs.
                within = places - every(first)
                whole = floor(if_less(within, every(LANES - 1), within, every(LANES - 1)))
                whole = if_less(whole, zero, zero, whole)
                before = picked(load(trace, first), whole)
                slope = picked(load(trace, first + 1), whole) - before
                value = multiply_add(within - whole, slope, before)
                value = if_less(places, every(length - 1), value, zero)
                store(stack, j, load(stack, j) + value)
                store(energy, j, multiply_add(value, value, load(energy, j)))
