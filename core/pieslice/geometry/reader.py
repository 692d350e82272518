"""Make gathers and blocks of a file's traces. A reader is small enough to send to a cluster."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from pieslice.formats.columns import LENGTHS, Columns, Place
from pieslice.formats.source import ALL, Source
from pieslice.geometry.codes import is_live
from pieslice.geometry.crossing import place_crossing
from pieslice.geometry.gathers import CROSS_SPREAD
from pieslice.geometry.maps import WIDE, is_spacing
from pieslice.geometry.positions import place, place_on_cable
from pieslice.geometry.reading import Reading, table_of
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.block import Block, Extent
from pieslice.model.data import Cube, Gather
from pieslice.model.errors import PiesliceError
from pieslice.model.spread import FEWEST_TRACES, Placement
from pieslice.model.units import FOOT

_PIECE_BYTES = 2**20
_FASTEST = 30_000
"""m/s. Well past any wave in rock."""
_SHORTEST_JUDGED = 0.25
"""Seconds. A shorter record may be a window on the arrivals, with its delay left unstated."""


@dataclass(frozen=True, eq=False)
class Reader:
    """A source, with the user's word on how to understand it."""

    source: Source
    reading: Reading
    dt: float
    codes: tuple[int, ...]
    """Those of live traces."""
    moved: Mapping[str, Place] = field(default_factory=dict)
    """Words that are read from another place, or as another type, than the file says."""
    own_intervals: bool = False
    """Whether gathers differ in their sample intervals."""
    numbered: bool = True
    """Whether the headers number the channels."""
    t0: float = 0.0
    dx: float | None = None
    """The bin size, for stacked data."""
    dy: float | None = None

    @property
    def metres(self) -> float:
        """The length of the headers' unit."""
        return {"auto": self.source.metres, "feet": FOOT, "metres": 1.0}[self.reading.unit]

    @property
    def in_depth(self) -> bool:
        """Whether a millisecond stands for a metre of depth."""
        return self.reading.domain == "depth" or self.source.in_depth

    def live(self, columns: Columns) -> Array:
        """Which traces are flagged neither dead nor auxiliary."""
        return is_live(columns, self.codes)

    def columns(self, traces: Array) -> Columns:
        """The columns of some traces, as they are to be understood."""
        return self.understood(self._amended(self.source.columns(traces), traces))

    def read(self, traces: Array, times: slice = ALL) -> tuple[Array, Columns]:
        """The samples of some traces, and their columns as an export is to have them."""
        samples, columns = self.source.read(traces, times)
        return samples, self._amended(columns, traces)

    def _amended(self, columns: Columns, traces: Array) -> Columns:
        if self.source.continuous and self.reading.dx:  # So that an export has the spacing too.
            x, dx = self.source.x, self.source.dx
            along = traces + 1.0 if x is None or not dx else x[traces] / dx
            columns = columns.with_values({"gx": along * self.reading.dx})
        if not (table := table_of(self.reading)):
            return columns
        channel = columns["tracf"] if self.numbered else traces + 1
        return table.laid_over(columns, channel, self.live(columns), self.metres)

    def understood(self, columns: Columns) -> Columns:
        """Columns as `read` gives them, with each word taken from where it really is."""
        tabled = LENGTHS if self.reading.geometry else ()
        return columns.moving({name: at for name, at in self.moved.items() if name not in tabled})

    def gather(self, traces: Array, number: int, times: slice = ALL) -> tuple[Gather, Columns]:
        """The gather of these traces, and their columns as an export is to have them."""
        remedy = "Choose a key that makes smaller gathers (--gather-key)."
        limits.require(len(traces), limits.TRACES_PER_GATHER, "traces in a gather", remedy)
        wanted = range(self.source.length)[times]
        limits.require(
            len(traces) * len(wanted), limits.SAMPLES_PER_GATHER, "samples in a gather", remedy
        )
        gather, stored = self.unplaced(traces, number, times)
        samples, columns = gather.samples, self.understood(stored)
        live = self.live(columns)
        stated = self.source.dx and self.source.dx * self.metres
        if self.reading.gather_key == CROSS_SPREAD:
            # A trace that is silent for a while has its place all the same.
            occupied = gather.live if len(wanted) == self.source.length else live
            placed = place_crossing(columns, occupied, self.reading, self.metres)
        elif self.source.continuous and not self.reading.geometry:
            placed = place_on_cable(self.source.x, columns, live, self.reading)
        else:
            placed = place(columns, live, samples, self.reading, self.metres, stated)
        placed = self._with_statics(placed, columns, live).delayed(wanted.start * gather.dt)
        placed = replace(placed, in_depth=self.in_depth)
        gather = gather._with(samples, placement=placed)
        if warning := _implausibility(gather):
            placed = replace(placed, warnings=(*placed.warnings, warning))
            gather = gather._with(samples, placement=placed)
        return gather, stored

    def _with_statics(self, placed: Placement, columns: Columns, live: Array) -> Placement:
        statics = (columns["sstat"].astype(float) + columns["gstat"]) / 1000 * live
        statics *= columns.unit_of("sctrh")
        if not statics.any():
            return placed
        if self.reading.statics == "none":
            return replace(placed, unused_statics=True)
        return replace(placed, statics=statics if self.reading.statics == "add" else -statics)

    def unplaced(self, traces: Array, number: int, times: slice) -> tuple[Gather, Columns]:
        """As `gather`, for a caller who knows where the traces are."""
        samples, stored = self.read(traces, times)
        columns = self.understood(stored)
        live = self.live(columns)
        dt = self._interval(columns["dt"][live], number) if self.own_intervals else self.dt
        t0 = columns["delrt"][live if live.any() else 0].min() / 1000 + (times.start or 0) * dt
        return Gather(samples, dt=dt, t0=t0, live=live, number=number), stored

    def _interval(self, stated: Array, number: int) -> float:
        """A gather's own. Junk in a stray header does not count."""
        values, counts = np.unique(stated[stated > 0], return_counts=True)
        if np.count_nonzero(counts >= FEWEST_TRACES) > 1:
            raise PiesliceError(
                f"Gather {number} mixes sample intervals of {values[0]:g} to {values[-1]:g} µs. "
                "Choose a key that parts them (--gather-key), or give the true one (--dt-ms)."
            )
        return float(values[counts.argmax()]) / 1e6 if len(values) else self.dt

    def pieces(self, traces: Array) -> list[Array]:
        """Places in `traces` that hold one, in file order, a megabyte of them at a time."""
        flat = traces.ravel()
        present = np.flatnonzero(flat >= 0)
        present = present[np.argsort(flat[present], kind="stable")]
        step = max(1, _PIECE_BYTES // self.source.trace_bytes)
        return [present[start : start + step] for start in range(0, len(present), step)]

    def block(self, extent: Extent) -> Block:
        """One block of a cube or a section."""
        traces, times = extent.traces, slice(extent.corner[2], extent.corner[2] + extent.length)
        samples = np.zeros((traces.size, extent.length), np.float32)
        live = np.zeros(traces.size, bool)
        for places in self.pieces(traces):
            whole, columns = self.source.read(traces.ravel()[places])
            samples[places] = whole[:, times]
            live[places] = self.live(columns) & (whole != 0).any(axis=1)
        block = self.placed(samples.reshape(*traces.shape, -1), extent)
        # A trace that is muted within the block's times is live all the same.
        return block._with(block.samples, live=live.reshape(traces.shape))

    def placed(self, samples: Array, extent: Extent) -> Block:
        """A block of `samples`, with the file's axes."""
        t0 = self.t0 + extent.corner[2] * self.dt
        return Block(Cube(samples, dt=self.dt, dx=self.dx, dy=self.dy, t0=t0), extent)


def _implausibility(gather: Gather) -> str:
    """A warning, if the headers give a spacing or a velocity that hardly any survey has."""
    placed, dx, seconds = gather._placement, gather.dx, gather.dt * gather.samples.shape[1]
    if dx is None or placed.typed:
        return ""
    reach = 0 if placed.distance is None else np.median(placed.distance[gather.live])
    if dx > WIDE or not is_spacing(dx):
        cause = f"Traces are {dx:.4g} m apart, which few surveys have."
    elif seconds > _SHORTEST_JUDGED and reach > _FASTEST * (seconds + max(gather.t0, 0)):
        cause = f"Receivers are {reach:.4g} m from the source: no wave gets so far in the record."
    else:
        return ""
    return f"{cause} If that is wrong, give the spacing (--dx), or the source (--source-at)."
