"""Arrays with axes, as they are to be drawn. Nothing here knows of colours or pixels."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from pieslice.model.arrays import Array

Point = tuple[float, float]
Outline = tuple[Point, ...]
Rectangle = tuple[float, float, float, float]
"""Left, right, top and bottom, in the coordinates of the panes."""
Role = Literal["", "spectrum", "velocity", "muted", "design", "slice", "cone", "band", "semblance"]
"""A kind of picture, which decides its mouse tool and what is drawn over it."""

Chart = Literal["k-f", "f-v"]
"""The axes of the spectrum, or those of the velocity image."""

WAVELENGTH = "Wavelength"
"""The label of an axis of cycles per trace, whose ticks are to show their reciprocals."""


@dataclass(frozen=True)
class Axis:
    """An even axis. `start` is the middle of the first cell."""

    label: str
    unit: str
    start: float
    step: float
    count: int

    @staticmethod
    def of(label: str, unit: str, values: Array) -> "Axis":
        """The axis whose cells lie at evenly spaced `values`."""
        step = float(np.diff(values)[:1].sum() or 1)
        return Axis(label, unit, float(values[0]), step, len(values))

    @property
    def values(self) -> Array:
        """The middles of its cells."""
        return self.start + self.step * np.arange(self.count)

    @property
    def last(self) -> float:
        """The middle of the last cell."""
        return self.start + self.step * (self.count - 1)

    @property
    def edges(self) -> tuple[float, float]:
        """Where the first cell begins and the last ends."""
        return self.start - self.step / 2, self.start + self.step * (self.count - 0.5)

    def thinned(self, cells: range) -> "Axis":
        """The axis of some cells, each of which stands for those up to the next."""
        start = self.start + self.step * (cells.start + (cells.step - 1) / 2)
        return Axis(self.label, self.unit, start, self.step * cells.step, len(cells))

    def cell(self, value: float) -> int:
        """The cell that holds `value`; it may be off either end."""
        return round((value - self.start) / self.step)


@dataclass(frozen=True, eq=False)
class Layout:
    """Where the rows and columns of an array are drawn."""

    across: Axis
    down: Axis
    rows: Array | None = None
    """For each cell across, the array's row; −1 for none. None is all rows in order."""
    repeats: bool = False
    """Whether the picture repeats sideways, as a spectrum does past Nyquist."""
    upward: bool = False

    def same_axes(self, other: "Layout | None") -> bool:
        """Whether one zoom suits both."""
        return other is not None and (self.across, self.down) == (other.across, other.down)

    def cells(self, window: Rectangle) -> tuple[Array, slice]:
        """The rows and the samples within a window."""
        left, right = (max(0, self.across.cell(x + self.across.step / 2)) for x in window[:2])
        top, bottom = (max(0, self.down.cell(t + self.down.step / 2)) for t in window[2:])
        rows = (np.arange(self.across.count) if self.rows is None else self.rows)[left:right]
        return rows[rows >= 0], slice(top, bottom)


@dataclass(frozen=True, eq=False)
class Polyline:
    """Drawn over a picture. Rows of NaN part its pieces, and a label stands at its last point."""

    points: Any
    label: str = ""


@dataclass(frozen=True, eq=False)
class Plot:
    """A picture that explains a filter."""

    title: str
    values: Array
    layout: Layout
    scale: Literal["decibels", "level", "signed"]
    """Amplitudes that peak at 1 and are shown in dB; values within `limits`; or about zero."""
    unit: str = ""
    limits: tuple[float, float] = (-1.0, 1.0)
    role: Role = ""
    lines: tuple[Polyline, ...] = ()
    view: tuple[float | None, float | None] = (None, None)
    """The ends of the unzoomed view across, where they are not the axis's own."""
    depth: float = 36
    """The decibels that are worth showing."""
    nyquist_k: float = 0.0
    """Where a zone can be picked: the wavenumber past which it is aliased."""
    way: int = 0
    """There, the sign of k for waves that leave the source; 0 for both."""
    focus: tuple[float | None, float | None] = (None, None)
    """How far across, and how far up, what matters reaches."""
    found: float | None = None
    """Where an edge can be dragged: the value of its setting, as the picture was made."""
    distance: Array | None = None
    """Where that edge is a speed: the metres from the source of each cell across, or NaN."""
    cdp: int | None = None
    """Where velocities can be picked: the control point that they belong to."""

    @property
    def chart(self) -> Chart:
        """The axes on which a zone is drawn here."""
        return "f-v" if self.role == "velocity" else "k-f"

    @property
    def top(self) -> float:
        """The highest frequency on that chart."""
        return (self.layout.across if self.chart == "f-v" else self.layout.down).last
