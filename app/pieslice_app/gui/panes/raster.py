"""Arrays to pixels. The work is bounded by the size of the screen, not of the data."""

import math
from dataclasses import dataclass

import numpy as np

from pieslice.model.arrays import Array, as_slice, row_chunks
from pieslice.model.pictures import Layout

_CELLS_IN_PIXEL = 1.25
_PIXELS_FOR_WIGGLE = 5
_SIGN = np.uint32(1 << 31)
"""The sign's bit in a float32."""


@dataclass(frozen=True, eq=False)
class Picture:
    """An array, and how it becomes colours."""

    values: Array
    layout: Layout
    limits: tuple[float, float]
    table: Array
    gain: Array | None = None
    decibels: bool = False
    wiggle: bool = False
    smooth: bool = True
    is_draft: bool = False


def density(
    picture: Picture, columns: range, samples: range, width: int, height: int
) -> tuple[Array, range, range]:
    """ARGB pixels (down × across), and the cells that they cover."""
    if not picture.is_draft:  # Whose cells come grouped as the whole picture's were.
        columns, samples = thinned(columns, width), thinned(samples, height)
    # A draft lies in memory as the screen does, and is quicker in one piece.
    levels = np.empty((len(columns), len(samples)), np.uint8, "F" if picture.is_draft else "C")
    chunks = row_chunks(len(columns), 1 if picture.is_draft else samples.stop - samples.start)
    low, high = picture.limits
    for chunk in chunks:
        total = _peaks(picture, columns[chunk], samples)
        if picture.decibels:
            total = 20 * np.log10(total + np.float32(1e-12), out=total)
        with np.errstate(over="ignore", invalid="ignore"):
            total *= np.float32(min(255 / (high - low), 1e38))
            total += np.float32(0.5 - 255 * low / (high - low))
            levels[chunk] = total.clip(0, 255, out=total)
    return picture.table.take(levels.T, mode="wrap"), columns, samples


def _peaks(picture: Picture, columns: range, samples: range) -> Array:
    """Each pixel's largest value: a mean would make noise of changing sign look like silence."""
    firsts = np.arange(columns.start, columns.stop, columns.step)
    lines = (_rows(picture.layout, firsts + shift) for shift in _taps(columns.step))
    taps = (
        traces[:, lag :: samples.step]
        for traces in (_traces(picture, rows, samples) for rows in lines)
        for lag in _taps(samples.step)
    )
    most = np.copy(next(taps), "K")
    least = most if picture.decibels else np.copy(most, "K")
    for tap in taps:
        tap = tap if picture.is_draft else tap.copy()  # Comparisons are slow across gaps.
        np.maximum(own := most[: len(tap), : tap.shape[1]], tap, out=own)
        if not picture.decibels:
            np.minimum(own := least[: len(tap), : tap.shape[1]], tap, out=own)
    if picture.decibels:
        return most
    with np.errstate(invalid="ignore"):
        signs = (most + least).view(np.uint32)
    peaks = np.maximum(most, np.negative(least, out=least), out=most).view(np.uint32)
    peaks ^= np.bitwise_and(signs, _SIGN, out=signs)  # Three times as fast as `copysign`.
    return most


def wiggles(
    picture: Picture, columns: range, samples: range, width: int, height: int
) -> tuple[Array, range, range]:
    """As `density`, for wiggles with filled peaks. Thinning in time keeps every peak."""
    drawn = wiggled(columns, width)
    every, shown, columns = drawn.step, np.array(drawn), range(drawn.start, drawn.stop)
    rows = _rows(picture.layout, shown)
    shown, traces = shown[rows >= 0], _traces(picture, rows[rows >= 0], samples)
    edges = np.linspace(-0.5, len(samples) - 0.5, height + 1).clip(0, len(samples) - 1)
    whole = edges.astype(int)
    at_edges = traces[:, whole] + (edges - whole) * (
        traces[:, np.minimum(whole + 1, len(samples) - 1)] - traces[:, whole]
    )
    low, high = (
        np.minimum(at_edges[:, :-1], at_edges[:, 1:]),
        np.maximum(at_edges[:, :-1], at_edges[:, 1:]),
    )
    if len(samples) > height and len(traces):
        starts = np.minimum(whole[:-1] + 1, len(samples) - 1)
        low = np.minimum(low, np.minimum.reduceat(traces, starts, axis=1))
        high = np.maximum(high, np.maximum.reduceat(traces, starts, axis=1))
    fine = 2 * width  # Drawn twice as wide, and averaged, for smooth edges.
    per_cell = fine / len(columns)
    base = (shown[:, None] - columns.start + 0.5) * per_cell
    left, right = (
        np.clip(
            base
            + np.clip(np.nan_to_num(side) / picture.limits[1], -1, 1) * 1.1 * every * per_cell
            + pad,
            0,
            fine,
        ).astype(int)
        + np.arange(height) * (fine + 1)
        for side, pad in ((np.minimum(low, 0), 0), (high, 1.2))
    )
    size = height * (fine + 1)
    steps = np.bincount(left.ravel(), minlength=size) - np.bincount(right.ravel(), minlength=size)
    inked = (np.cumsum(steps).reshape(height, -1)[:, :fine] > 0).view(np.uint8)
    return picture.table.take((inked[:, ::2] + inked[:, 1::2]) * np.uint8(127)), columns, samples


def wiggled(columns: range, pixels: int) -> range:
    """Those that get a wiggle, on a grid that stays put while the view is panned."""
    every = -(-len(columns) * _PIXELS_FOR_WIGGLE // pixels)
    return range(columns.start - columns.start % every, columns.stop, every)


def thinned(cells: range, pixels: int) -> range:
    """The first cell of each pixel, on a grid that stays put while the view is panned."""
    wanted = len(cells) / (_CELLS_IN_PIXEL * pixels)
    stride = 2 ** max(0, math.floor(math.log2(wanted / (1.75 if wanted < 10 else 1.4))))
    step = stride * min(max(1 + (stride > 1), round(wanted / stride)), 3)
    return range(cells.start - cells.start % step, cells.stop, step)


def looked_at(firsts: range) -> range:
    """The cells that decide those pixels. A draft need have no others."""
    return range(firsts.start, firsts.stop, _taps(firsts.step).step)


def _taps(step: int) -> range:
    """Up to four cells of a pixel. They are a power of two apart, which a short FFT can give."""
    return range(0, step, 1 if step <= 4 else step // 3 if step % 3 == 0 else step // 2)


def _rows(layout: Layout, columns: Array) -> Array:
    """The array's row for each column; −1 where there is none."""
    count = layout.across.count
    columns = columns % count if layout.repeats else columns[columns < count]
    return columns if layout.rows is None else layout.rows[columns]


def _traces(picture: Picture, rows: Array, samples: range) -> Array:
    cut = slice(samples.start, samples.stop)
    picked = as_slice(rows)
    traces = picture.values[picked, cut].astype(np.float32, copy=False)
    if picture.gain is not None:
        with np.errstate(over="ignore", invalid="ignore"):
            traces = traces * picture.gain[picked, cut]
    if not isinstance(picked, slice):
        traces[rows < 0] = 0
    return traces


def value_at(picture: Picture, x: float, y: float) -> float | None:
    """The array's own value under a point, before any gain."""
    layout = picture.layout
    column, sample = layout.across.cell(x), layout.down.cell(y)
    if not (
        0 <= sample < layout.down.count and (layout.repeats or 0 <= column < layout.across.count)
    ):
        return None
    row = _rows(layout, np.array([column % layout.across.count]))[0]
    return None if row < 0 else float(picture.values[row, sample])
