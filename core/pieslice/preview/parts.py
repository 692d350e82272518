"""One part of a gather that has several lines: a line, or a slice of a cross-spread."""

from dataclasses import dataclass, replace

import numpy as np

from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.pictures import Layout
from pieslice.preview.request import NO_GAIN, Gain, Part, Shown, View, Way
from pieslice.preview.shown import show, show_gather, time_axis


@dataclass(frozen=True)
class Choice:
    """A kind of part that a gather has."""

    count: int
    first: int = 0
    """The one to show first."""


def choices(gather: Gather) -> dict[Way, Choice]:
    """The ways to show a gather. The first is the usual one."""
    placed = gather._placement
    if lattice := placed.lattice:
        shots, receivers = (
            Choice(axis.count, min(max(axis.cell(axis.edges[1] / 4), 0), axis.count - 1))
            for axis in (lattice.shots, lattice.receivers)
        )
        loudest = np.abs(gather.samples[lattice.rows[:: 1 + len(lattice.rows) // 64]]).argmax(
            axis=1
        )
        time = Choice(gather.samples.shape[1], int(np.median(loudest)))
        return {"shot": shots, "receiver": receivers, "time": time}
    lines = 0 if placed.line is None else len(np.unique(placed.line[gather.live]))
    return {"all": Choice(1), "line": Choice(lines)} if lines > 1 else {"all": Choice(1)}


def show_part(gather: Gather, view: View, gain: Gain) -> Shown:
    """The part that `view` asks for, or the nearest that this gather has."""
    offered, placed = choices(gather), gather._placement
    part = view.part if view.part in offered else next(iter(offered))
    place = min(offered[part].first if view.place is None else view.place, offered[part].count - 1)
    if lattice := placed.lattice:
        traces, down = lattice.traces(), time_axis(gather.t0, gather.dt, gather.samples.shape[1])
        if part == "time":
            layout, cells = Layout(lattice.receivers, lattice.shots, upward=True), (traces.T, place)
            flat = time_slice(gather.samples, cells)
            shown = show(flat, np.ones(len(flat), bool), layout, NO_GAIN, gather)
            label = f"{1000 * (down.start + place * down.step):.6g} ms"
            return replace(shown, part=Part(tuple(offered), part, place, down.count, label, cells))
        along, other = (lattice.receivers, lattice.shots)[:: 1 if part == "shot" else -1]
        rows = traces[place] if part == "shot" else traces[:, place]
        live = np.isin(np.arange(len(gather.live)), rows)
        layout = Layout(along, down, rows)
        shown = show(gather.samples, live, layout, gain.for_gathers(), gather, 1.0)
        label = f"at {other.start + place * other.step:.0f} m"
    elif part == "line" and placed.line is not None:
        own = placed.line == np.unique(placed.line[gather.live])[place]
        shown, label = show_gather(gather, gain, own), f"{place + 1} of {offered[part].count}"
    else:
        shown, label = show_gather(gather, gain), ""
    return replace(shown, part=Part(tuple(offered), part, place, offered[part].count, label))


def time_slice(samples: Array, cells: tuple[Array, int] | None) -> Array:
    """A gather's samples as a `Part` with these `cells` shows them."""
    return samples if cells is None else np.where(cells[0] >= 0, samples[cells], np.float32(0))
