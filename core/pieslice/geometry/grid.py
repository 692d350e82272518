"""Decide which trace lies in which bin, from line numbers, and the bin size, from coordinates."""

from dataclasses import dataclass

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.geometry.maps import in_angles, is_spacing, map_points
from pieslice.model import limits
from pieslice.model.arrays import Array, rounded

SECTION_WORDS = {"cdp": "CDP", "xline": "Crossline", "iline": "Inline"}
_BINS_PER_GRID_POSITION = 20
"""A cube's outline may be this much more ragged than a spread is gappy."""
_MOST_LEGS = 64
"""A track is walked in so many straight legs: enough for its bends, and too few for jitter."""
_FIXES_IN_A_LEG = 8
"""Rounded angles make a staircase of a track. Over so many fixes it is straight to about 1 %."""
_MOST_BINS_PER_TRACE = 2
"""A word whose numbers would leave a section over half empty does not count its traces."""
_FRESH_FIXES = 0.7
"""Where a smaller share of traces have a new place, navigation was slower than the shooting."""
_LONGEST_STRIDE = 8
"""Steps are measured over up to so many traces, so that rounding averages out."""
_STEP_TOLERANCE = 0.1
"""As a share of the median step. Unless most steps are this near it, the line has no spacing."""


def require_room(bins: int) -> None:
    """Refuse a cube or a section that has too many bins to index."""
    remedy = "Cut it into parts, and filter each."
    limits.require(bins, limits.CUBE_BINS, "bins in a cube or section", remedy)


@dataclass(frozen=True, eq=False)
class Grid:
    """A section is a grid of one inline."""

    traces: Array
    """The trace in each bin, counted from 0 in the file; −1 where there is none."""
    inlines: Array
    crosslines: Array
    across: str = "Crossline"
    """What the numbers along an inline are called."""

    @staticmethod
    def of_cube(inline: Array, crossline: Array, usable: Array) -> "Grid":
        """Bin the `usable` traces. Where two share a bin, the first has it."""
        numbers = np.flatnonzero(usable)
        (rows, inlines), (columns, crosslines) = _axis(inline[numbers]), _axis(crossline[numbers])
        limits.require(
            len(inlines) * len(crosslines),
            _BINS_PER_GRID_POSITION * limits.grid_limit(len(numbers)),
            f"bins for {len(numbers)} traces",
            "An inline or crossline number is probably wild, or they are in other words: "
            "say where (--iline-byte, --xline-byte).",
        )
        require_room(len(inlines) * len(crosslines))
        traces = np.full((len(inlines), len(crosslines)), -1, np.int64)
        traces[rows[::-1], columns[::-1]] = numbers[::-1]
        return Grid(traces, np.array(inlines), np.array(crosslines))

    @staticmethod
    def of_section(words: dict[str, Array]) -> "Grid":
        """Order the traces by the first of `words` that counts them, or else as they come."""
        for name, values in words.items():
            columns, numbers = _axis(values)
            compact = len(numbers) <= _MOST_BINS_PER_TRACE * len(values)
            if compact and len(np.unique(values)) == len(values):
                traces = np.full((1, len(numbers)), -1, np.int64)
                traces[0, columns] = np.arange(len(values))
                return Grid(traces, np.ones(1, int), np.array(numbers), SECTION_WORDS[name])
        order = np.arange(len(words["cdp"]))
        return Grid(order[None], np.ones(1, int), order + 1, "Trace")

    def bin_size(
        self, columns: Columns, live: Array, metres: float
    ) -> tuple[float | None, float | None]:
        """Metres along an inline and between inlines, from the headers of the first traces."""
        rows, places = np.nonzero((self.traces >= 0) & (self.traces < len(columns)))
        keep = live[self.traces[rows, places]]
        rows, places = rows[keep], places[keep]
        if len(rows) < 2:
            return None, None
        chosen = columns.take(self.traces[rows, places])
        numbers = np.stack([self.inlines[rows], self.crosslines[places]], axis=1)
        for prefix in ("cdp", "s", "g"):
            stored = np.stack([chosen.word(prefix + axis) for axis in "xy"], axis=1)
            if (stored == numbers).all() or (stored == numbers[:, ::-1]).all():
                continue  # The words hold line numbers, not coordinates.
            (points,) = map_points(chosen, (prefix,), metres) or [np.zeros((1, 2))]
            if np.ptp(points, axis=0).any():
                if np.ptp(rows):
                    found = _fitted_bin_size(points, rows, places)
                else:
                    found = step_along(points, places, coarse=in_angles(chosen)), None
                if is_spacing(found[0]):
                    return found
        return None, None


def _axis(numbers: Array) -> tuple[Array, range]:
    """Each number's place on the evenly stepped axis that holds them all, and that axis."""
    distinct = np.unique(numbers).astype(np.int64)
    step = int(np.gcd.reduce(np.diff(distinct))) or 1
    first = int(distinct[0])
    return (numbers.astype(np.int64) - first) // step, range(first, int(distinct[-1]) + 1, step)


def step_along(points: Array, slots: Array, *, coarse: bool) -> float | None:
    """The distance from one slot to the next on a line that may bend, or be `coarse`ly rounded."""
    # A place that is renewed only every few traces is true for the first of them.
    fresh = np.concatenate([[True], np.diff(points, axis=0).any(axis=1)])
    if fresh.sum() < 2:
        return None
    if fresh.mean() < _FRESH_FIXES:
        return _step_between_fixes(points[fresh], slots[fresh], coarse=coarse)
    stride = max(1, min(_LONGEST_STRIDE, len(points) // 4))
    each = np.hypot(*(points[stride:] - points[:-stride]).T) / (slots[stride:] - slots[:-stride])
    usual = np.median(each)
    near = each[np.abs(each - usual) <= _STEP_TOLERANCE * usual]
    return rounded(near.mean(), 4) if usual > 0 and len(near) > len(each) / 2 else None


def _step_between_fixes(points: Array, slots: Array, *, coarse: bool) -> float:
    """The length of the track through navigation fixes, over the slots that it passes."""
    if coarse and len(points) > 2:
        # The line starts anywhere within its first fix, so that one is left out.
        legs = min(max((len(points) - 2) // _FIXES_IN_A_LEG, 1), _MOST_LEGS - 1)
        ends = np.linspace(1, len(points) - 1, legs + 1).round().astype(int)
        points, slots = points[ends], slots[ends]
    stride = -(-len(points) // _MOST_LEGS)
    walked = np.hypot(*np.diff(points[::stride], axis=0).T).sum()
    return rounded(walked / np.ptp(slots[::stride]), 4)


def _fitted_bin_size(
    points: Array, rows: Array, columns: Array
) -> tuple[float | None, float | None]:
    """The bin size, if the points lie within half a bin of a plane grid fitted by least squares."""
    design = np.stack([columns, rows, np.ones(len(rows))], axis=1)
    solution = np.linalg.lstsq(design, points - points[0], rcond=None)[0]
    dx, dy = np.hypot(*solution[:2].T)
    misfit = np.median(np.hypot(*(points - points[0] - design @ solution).T))
    if not misfit < 0.5 * min(dx, dy):
        return None, None
    return rounded(dx, 4), rounded(dy, 4)
