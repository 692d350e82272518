"""Filter only as much of a cube as the visible slice needs."""

from collections import OrderedDict
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from pieslice.batch import blocks
from pieslice.filters import chain
from pieslice.filters.base import Filter
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array, Box, box_of
from pieslice.model.block import Block
from pieslice.model.pictures import Axis, Layout
from pieslice.model.work import Work
from pieslice.preview.request import NO_GAIN, Shown, View
from pieslice.preview.shown import show, time_axis

_BINS_IN_BOX = 48
"""An arbitrary line is filtered in boxes round so many of its bins, which hug it closely."""
_MAP_BINS = 128
"""The map reads at most so many bins each way, which is about one for each two of its pixels."""


@dataclass(frozen=True, eq=False)
class Slice:
    """A plane through a cube, or a fence along an arbitrary line."""

    layout: Layout
    boxes: list[Box]
    bins: list[tuple[Array, Array]] | None = None
    """For a fence: its bins within each box."""
    metres: float | None = None

    def flat(self, parts: Sequence[Array]) -> Array:
        """The picture, from the samples of each box."""
        if self.bins is not None:
            return np.concatenate([part[at] for part, at in zip(parts, self.bins, strict=True)])
        shape = self.layout.across.count, self.layout.down.count
        return (
            np.ascontiguousarray(parts[0][..., 0].T)
            if self.layout.upward
            else parts[0].reshape(shape)
        )


def line_axes(survey: Survey) -> tuple[Axis, Axis]:
    """The axes of crossline numbers and of inline numbers."""
    grid = survey.grid
    crosslines, inlines = (
        Axis.of(label, "", numbers)
        for label, numbers in ((grid.across, grid.crosslines), ("Inline", grid.inlines))
    )
    return crosslines, inlines


def map_of(survey: Survey, work: Work) -> tuple[Shown, float]:
    """A time slice through the middle of a cube, from a coarse grid of its bins; and its time."""
    cells = [range(0, count, -(-count // _MAP_BINS)) for count in survey.shape[1::-1]]
    traces, sample = survey.grid.traces.T[np.ix_(*cells)], survey.shape[2] // 2
    values, reader = np.zeros(traces.size, np.float32), survey.reader
    for places in reader.pieces(traces):
        work.check()
        read, columns = survey.source.read(traces.ravel()[places], slice(sample, sample + 1))
        values[places] = np.where(reader.live(columns) & np.isfinite(read[:, 0]), read[:, 0], 0)
    across, up = (axis.thinned(own) for axis, own in zip(line_axes(survey), cells, strict=True))
    layout, live = Layout(across, up, upward=True), np.ones(len(traces), bool)
    return show(values.reshape(traces.shape), live, layout, NO_GAIN), reader.t0 + sample * reader.dt


def slice_of(survey: Survey, view: View) -> Slice:
    """The slice that a view shows."""
    reader, (rows, columns, times) = survey.reader, box_of(survey.shape)
    crosslines, inlines = line_axes(survey)
    down, one = time_axis(reader.t0, reader.dt, times.stop), slice(view.index, view.index + 1)
    if view.cut == "time":
        return Slice(Layout(crosslines, inlines, upward=True), [(rows, columns, one)])
    if view.cut == "crossline":
        metres = reader.dy and reader.dy / inlines.step
        return Slice(Layout(inlines, down), [(rows, one, times)], metres=metres)
    if view.cut != "arbitrary":
        metres = reader.dx and reader.dx / crosslines.step
        return Slice(Layout(crosslines, down), [(one, columns, times)], metres=metres)
    bins, step = _along(survey, view)
    boxes, within = [], []
    for start in range(0, len(bins), _BINS_IN_BOX):
        stretch = bins[start : start + _BINS_IN_BOX]
        low, high = stretch.min(axis=0), stretch.max(axis=0) + 1
        boxes.append((slice(int(low[0]), int(high[0])), slice(int(low[1]), int(high[1])), times))
        within.append((stretch[:, 0] - low[0], stretch[:, 1] - low[1]))
    across = Axis("Distance", "m" if reader.dx else "bins", 0, step, len(bins))
    return Slice(Layout(across, down), boxes, within, 1.0 if reader.dx else None)


def _along(survey: Survey, view: View) -> tuple[Array, float]:
    """The nearest bins at even steps along an arbitrary line, and that step."""
    crosslines, inlines = line_axes(survey)
    last = np.array(survey.shape[:2]) - 1
    corners = np.clip(
        [(inlines.cell(y), crosslines.cell(x)) for x, y in view.path] or [(0, 0)], 0, last
    )
    size = np.array([survey.reader.dy or 1.0, survey.reader.dx or 1.0])
    walked = np.cumsum([0, *(np.hypot(*(b - a) * size) for a, b in pairwise(corners))])
    steps = np.arange(0, walked[-1] + size.min() / 2, size.min())
    bins = np.stack([np.interp(steps, walked, corners[:, axis]) for axis in range(2)], axis=1)
    return np.rint(bins).astype(int), float(size.min())


def _key(steps: Sequence[Filter], dips: Filter | None, piece: blocks.Piece) -> object:
    return tuple(steps), dips, tuple((cut.start, cut.stop) for cut in piece.core)


class Blocks:
    """Filtered pieces of one survey. The latest are kept, so that browsing repeats no work."""

    def __init__(self, survey: Survey) -> None:
        self._survey = survey
        self._kept: OrderedDict[object, tuple[Array, list[str]]] = OrderedDict()

    def samples(
        self, filters: Sequence[Filter], box: Box, work: Work, dips: Filter | None = None
    ) -> Array:
        """A box of the filtered cube, or with `dips` of its two dips. Dead bins are zero."""
        steps = tuple(chain.active(filters))
        pieces = blocks.plan(self._survey, (*steps, *([dips] if dips else [])), box)
        shape = [cut.stop - cut.start for cut in box]
        samples: Array = np.zeros([2, *shape] if dips else shape, np.float32)
        for number, piece in enumerate(pieces):
            key = _key(steps, dips, piece)
            if key not in self._kept:
                self._keep(key, self._filtered(piece, steps, dips, work.part(number, len(pieces))))
            self._kept.move_to_end(key)
            core, warnings = self._kept[key]
            shared = [
                (max(a.start, b.start), min(a.stop, b.stop))
                for a, b in zip(box, piece.core, strict=True)
            ]
            into, taken = (
                tuple(
                    slice(low - cut.start, high - cut.start)
                    for (low, high), cut in zip(shared, frame, strict=True)
                )
                for frame in (box, piece.core)
            )
            samples[..., into[0], into[1], into[2]] = core[..., taken[0], taken[1], taken[2]]
            for warning in warnings:
                work.warn(warning)
        return samples

    def cube(self, filters: Sequence[Filter], box: Box, work: Work) -> Block:
        """A box of the filtered cube, with its axes."""
        reader = self._survey.reader
        return reader.placed(self.samples(filters, box, work), self._survey.extent(box))

    def _filtered(
        self, piece: blocks.Piece, steps: Sequence[Filter], dips: Filter | None, work: Work
    ) -> tuple[Array, list[str]]:
        alone, policy = (
            Work(work.threads, work.stop, work.progress),
            self._survey.reader.reading.bad_values,
        )
        work.check()
        passed: dict[object, Array] = {}

        def note(step: Filter, steering: Filter, found: Array) -> None:
            key = _key(steps[: steps.index(step)], steering, piece)
            passed.setdefault(key, found[:, *piece.inner].copy())

        raw, mended, result = piece.filtered(self._survey.reader, steps, dips, alone, note)
        for key, found in passed.items():  # Their pictures will be asked for next.
            self._keep(key, (found, []))
        if mended is not raw and not steps and not dips:
            alone.warn(chain.bad_values_warning(chain.count_bad(raw.samples, raw.live), policy))
        live = raw.live[*piece.inner[:2], None]
        return np.where(live, result[..., *piece.inner], np.float32(0)), alone.warnings

    def _keep(self, key: object, value: tuple[Array, list[str]]) -> None:
        room = self._survey.reader.reading.memory * 2**20 // 4 - value[0].nbytes
        while self._kept and (
            len(self._kept) > 32 or sum(v[0].nbytes for v in self._kept.values()) > room
        ):
            self._kept.popitem(last=False)
        self._kept[key] = value
