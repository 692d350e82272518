"""Filter a gather flattened. With N the NMO, w its stretch taper and F the filter,

    output = d − N⁻¹[w · (w N d − F(w N d))]

Only what is removed is moved back, so nothing that stays is stretched or interpolated.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from os import PathLike
from typing import Any

import numpy as np

from pieslice.filters.base import WHOLE, BlockNeeds
from pieslice.filters.moveout.nmo import Moveout
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.mutes import restore_mutes
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.errors import PiesliceError
from pieslice.model.settings import setting
from pieslice.model.work import Work

Nmo = str | float | PathLike[str] | Sequence[Sequence[float]] | Velocities | None
"""What a setting takes for velocities. It keeps them as `Velocities`."""
_COPIES = 8
"""Of a gather, beside a filter's own: the places and their rates, the taper, and the traces."""
STATICS_UNUSED = (
    "The headers have statics (bytes 99-102), which were left out of the moveout. SEG-Y leaves "
    "their sign open: to use them, --statics add or --statics subtract."
)
IN_DEPTH = (
    "Moveout needs times, and the vertical axis is depth, by the trace code or as given "
    "(--domain). Use gathers in time for velocities and stacks, or filter these without NMO."
)
_NO_OFFSETS = (
    "Moveout needs each trace's offset, and the positions in use give none. Say where they are "
    "(--offset-byte, --geometry, --positions), or where the source stood (--source-at)."
)


def nmo_setting() -> Any:
    """That of a filter which can work on flattened gathers."""
    return setting(
        None, "NMO",
        "Filter the gather flattened by these stacking velocities: one speed in m/s, or a table "
        "with time_s or time_ms, velocity, and any cdp.",
        none="off", is_path=True, check=Velocities.of, placeholder="TABLE|V",
    )  # fmt: skip


def percent_setting() -> Any:
    """Its companion."""
    return setting(
        100, "NMO speed", "Flatten with this share of them. With less, the primaries dip up.",
        unit="%", low=10, high=1000, when=("nmo", None),
    )  # fmt: skip


def with_moveout(needs: BlockNeeds, nmo: Nmo) -> BlockNeeds:
    """A filter's `needs` under its setting `nmo`. Moveout may carry a sample to any time."""
    if nmo is None:
        return needs
    return replace(needs, copies=needs.copies + _COPIES, reach=(needs.reach[0], WHOLE))


def offsets_for_moveout(gather: Gather, work: Work) -> Array:
    """Each trace's distance from the source. It warns of statics that are not used."""
    placed = gather._placement
    if placed.in_depth:
        raise PiesliceError(IN_DEPTH)
    if placed.distance is None or not placed.in_metres:
        raise PiesliceError(_NO_OFFSETS)
    if placed.unused_statics:
        work.warn(STATICS_UNUSED)
    return placed.distance


@dataclass(frozen=True, eq=False)
class Flattening:
    """The moveout of one gather."""

    moveout: Moveout
    taper: Array

    @staticmethod
    def of(gather: Gather, velocities: Velocities, percent: float, work: Work) -> "Flattening":
        """By so many `percent` of the velocities."""
        distance, dt, t0 = offsets_for_moveout(gather, work), gather.dt, gather.t0
        for note in velocities.notes_on(gather.number):
            work.warn(note)
        speeds = velocities.on_gather(gather.number, t0 + dt * np.arange(gather.samples.shape[1]))
        moveout = Moveout.of(100 / percent / speeds, distance, dt, t0, gather._placement.statics)
        taper = moveout.taper() * gather.live[:, None]
        if gather.live.any() and not taper.any():
            work.warn(
                "Moveout stretches every sample past the limit, so the gather passes unfiltered. "
                "Check the velocities (--nmo), and the offsets."
            )
        return Flattening(moveout, taper)

    def flattened(self, samples: Array) -> Array:
        """w N d. Traces that take no part may hold anything, and come out as zeros."""
        with np.errstate(invalid="ignore"):
            return np.where(self.taper > 0, self.moveout.apply(samples) * self.taper, np.float32(0))

    def moved_back(
        self, removed: Array, samples: Array, rows: slice | Array = slice(None)
    ) -> Array:
        """What is `removed` from some flattened `rows`, at the times of their `samples`."""
        recorded = Moveout(self.moveout.places[rows]).undo(removed * self.taper[rows])
        restore_mutes(recorded, samples)
        return recorded


@dataclass(frozen=True, eq=False)
class Flat:
    """A gather as a filter sees it, and the way back. With no velocities, both are the same."""

    recorded: Gather
    gather: Gather
    flattening: Flattening | None

    @staticmethod
    def of(gather: Gather, nmo: Nmo, percent: float, work: Work) -> "Flat":
        """By a filter's two settings."""
        if nmo is None:
            return Flat(gather, gather, None)
        flattening = Flattening.of(gather, Velocities.of(nmo), percent, work)
        return Flat(gather, gather._with(flattening.flattened(gather.samples)), flattening)

    def outward(self, ways: list[int]) -> "Flat":
        """With the panels whose `ways` are −1 mirrored, so that x grows with offset in them too.

        Residual moveout has the same sign on both sides of the source, and so then has its k.
        """
        if self.flattening is None or -1 not in ways:
            return self
        placed, mirrored = self.gather._placement, np.zeros(len(self.gather.live), bool)
        for panel, way in zip(self.gather._spread.panels, ways, strict=True):
            mirrored[panel.rows] = way < 0
        line = 2 * (0 if placed.line is None else placed.line) + mirrored
        placed = replace(placed, x=np.where(mirrored, -placed.x, placed.x), line=line)
        return replace(self, gather=self.gather._with(self.gather.samples, placement=placed))

    def restored(self, filtered: Array) -> Array:
        """The output, from that of the flattened gather."""
        if self.flattening is None:
            return filtered
        samples = self.recorded.samples
        return samples - self.flattening.moved_back(self.gather.samples - filtered, samples)
