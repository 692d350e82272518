"""While a zone is dragged, work out only what the screen shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pieslice.filters.moveout.flattening import Flattening
from pieslice.filters.moveout.nmo import Moveout
from pieslice.filters.removal import Scale
from pieslice.model.arrays import Array
from pieslice.model.pictures import Layout
from pieslice.preview.parts import time_slice
from pieslice.preview.request import Cells, Frame, Shown
from pieslice.preview.shown import unbiased

_WEIGHED = 200
"""So many samples of each trace are enough to tell what share was removed."""


@dataclass(frozen=True, eq=False)
class Screen:
    """The input, at the cells that decide a pane's pixels."""

    layout: Layout
    rows: Array
    """The gather's traces that those cells are on."""
    times: range
    samples: Array
    """As they are drawn."""
    gain: Array | np.float32
    scale: Scale
    earlier: Array | None
    """What the filters before the current one removed."""
    flattening: Flattening | None
    """That of `rows`."""

    @staticmethod
    def of(shown: Shown, cells: Cells, earlier: Array | None = None) -> "Screen":
        """`earlier` is of the whole gather, as it was recorded."""
        layout, (columns, times) = shown.layout, cells
        rows = np.array(columns) if layout.rows is None else layout.rows[np.array(columns)]
        drawn, down = rows, slice(times.start, times.stop, times.step)

        def at_cells(values: Array) -> Array:
            return np.asfortranarray(values[drawn, down] * (drawn >= 0)[:, None])

        flattening = shown.flattening
        if earlier is not None:
            earlier = flattening.flattened(earlier) if flattening else earlier
            earlier = time_slice(earlier, shown.part.cells)
            earlier = at_cells(unbiased(earlier) if shown.biased else earlier)
        if shown.part.cells:  # A time slice is one sample of many traces.
            traces, sample = shown.part.cells
            rows, times = traces[rows, down].ravel(), range(sample, sample + 1)
        if flattening:
            flattening = Flattening(
                Moveout(flattening.moveout.places[rows]), flattening.taper[rows]
            )
        gain = np.float32(1) if shown.gain is None else at_cells(shown.gain)
        stored = at_cells(shown.samples)
        gained = (at_cells(unbiased(shown.samples)) if shown.biased else stored) * gain
        thinned = _layout_of(layout, cells)
        return Screen(
            thinned,
            rows,
            times,
            gained,
            gain,
            Scale(stored[:, :: _thinning(stored)]),
            earlier,
            flattening,
        )

    def drafted(
        self, frame: Frame, removed_at: Callable[[Array, range], Array | None]
    ) -> Frame | None:
        """`frame` with a draft of the output; None if the filter has none."""
        flattening, rows, times = self.flattening, self.rows, self.times
        # Flattening takes every sample of a trace.
        removed = removed_at(rows, range(flattening.taper.shape[1]) if flattening else times)
        if removed is None:
            return None
        if flattening:
            removed = flattening.flattened(removed)[:, times.start : times.stop : times.step]
            removed = np.asfortranarray(removed)
        removed[self.rows < 0] = 0
        removed = removed.reshape(self.samples.shape)
        if self.earlier is not None:
            removed += self.earlier
        share = self.scale.weigh(removed[:, :: _thinning(removed)]).share
        removed *= self.gain
        return replace(
            frame,
            output=self.samples - removed,
            difference=removed,
            removed=share,
            draft=self.layout,
        )


def _thinning(samples: Array) -> int:
    return max(samples.shape[1] // _WEIGHED, 1)


def _layout_of(whole: Layout, cells: Cells) -> Layout:
    """Evenly spaced columns make a coarser axis. Others keep their places on the whole one."""
    columns, down = cells[0], whole.down.thinned(cells[1])
    if isinstance(columns, range):
        return Layout(whole.across.thinned(columns), down, upward=whole.upward)
    rows, taken = np.full(whole.across.count, -1), np.array(columns)
    rows[taken] = np.arange(len(taken))
    if whole.rows is not None:
        rows[whole.rows < 0] = -1
    return Layout(whole.across, down, rows, upward=whole.upward)
