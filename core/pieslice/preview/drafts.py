"""While a zone is dragged, work out only what the screen shows."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pieslice.filters.moveout.flattening import Flattening
from pieslice.filters.moveout.nmo import Moveout
from pieslice.filters.removal import Scale
from pieslice.model.arrays import Array
from pieslice.model.pictures import Layout
from pieslice.preview.request import Frame, Shown


@dataclass(frozen=True, eq=False)
class Screen:
    """The input, at the cells that decide a pane's pixels."""

    layout: Layout
    rows: Array
    """The gather's traces that those cells are on."""
    times: range
    samples: Array
    gain: Array | np.float32
    scale: Scale

    @staticmethod
    def of(shown: Shown, cells: tuple[range, range]) -> "Screen":
        """For the cells across and down."""
        layout, (columns, times) = shown.layout, cells
        axes = layout.across.thinned(columns), layout.down.thinned(times)
        rows = np.array(columns) if layout.rows is None else layout.rows[columns]
        down = slice(times.start, times.stop, times.step)
        if shown.part.cells:  # A time slice is one sample of many traces.
            traces, sample = shown.part.cells
            rows, times = traces[rows, down].ravel(), range(sample, sample + 1)
            samples = shown.samples[columns, down]
        else:
            samples = shown.samples[rows, down] * (rows >= 0)[:, None]
        gain = np.float32(1) if shown.gain is None else np.asfortranarray(shown.gain[rows, down])
        gained = np.asfortranarray(samples * gain)
        return Screen(
            Layout(*axes, upward=layout.upward),
            rows,
            times,
            gained,
            gain,
            Scale(samples),
        )

    def drafted(
        self, frame: Frame, removed_at: Callable[[Array, range], Array | None]
    ) -> Frame | None:
        """`frame` with a draft of the output; None if the filter has none."""
        flattening, rows, times = frame.input.flattening, self.rows, self.times
        # Flattening takes every sample of a trace.
        removed = removed_at(rows, range(flattening.taper.shape[1]) if flattening else times)
        if removed is None:
            return None
        if flattening:
            own = Flattening(Moveout(flattening.moveout.places[rows]), flattening.taper[rows])
            removed = own.flattened(removed)[:, times.start : times.stop : times.step]
            removed = np.asfortranarray(removed)
        removed[self.rows < 0] = 0
        removed = removed.reshape(self.samples.shape)
        share = self.scale.weigh(removed).share
        removed *= self.gain
        return replace(
            frame,
            output=self.samples - removed,
            difference=removed,
            removed=share,
            draft=self.layout,
        )
