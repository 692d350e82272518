"""What the window asks of its worker, and what it gets back. All of it is immutable."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from pieslice.filters.base import Filter
from pieslice.filters.moveout.flattening import Flattening
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.view import Pictures
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.pictures import Layout, Outline, Rectangle
from pieslice.model.settings import Settings, setting

Cut = Literal["gather", "inline", "crossline", "time", "arbitrary"]
Way = Literal["all", "line", "shot", "receiver", "time"]
Cells = tuple[range | tuple[int, ...], range]
"""Some cells of a picture, across and down."""


@dataclass(frozen=True)
class View:
    """Which gather or slice is shown."""

    cut: Cut = "gather"
    index: int = 0
    path: Outline = ()
    """An arbitrary line's corners: crossline and inline numbers."""
    part: Way = "all"
    place: int | None = None
    """Which of those parts of a gather; None leaves that open."""
    start: int = 0
    """The first sample to show, of a record that is shown in stretches."""

    @property
    def whole(self) -> "View":
        """The view of all that must be filtered for this one."""
        return replace(self, part="all", place=None)


@dataclass(frozen=True)
class Gain:
    """The display's gain, by the settings of `Display`."""

    style: str = "auto"
    window: float | None = None

    def for_gathers(self) -> "Gain":
        """With auto resolved. On a stack it is no gain."""
        return replace(self, style="balanced") if self.style == "auto" else self


NO_GAIN = Gain("none")


@dataclass(frozen=True, kw_only=True)
class Display(Settings):
    """How the data is drawn. None of it reaches the output."""

    style: Literal["density", "wiggle"] = setting(
        "density", "Style", "Shades of a colour map, or wiggles with filled peaks."
    )
    colours: Literal["grey", "blue-red", "brown-black"] = setting(
        "grey", "Colours", "Colour map of the three panes.", when=("style", ("density",))
    )
    gain: Literal["auto", "balanced", "agc", "none"] = setting(
        "auto", "Gain",
        "Display gain, taken from the input and used in all three panes. Balanced evens out "
        "decay and traces but leaves strong noise strong; auto is that for gathers, and none "
        "for stacks.",
    )  # fmt: skip
    gain_window: float | None = setting(
        None, "Gain window", "Length of the display's AGC; auto is an eighth of the record.",
        unit="s", low=1e-9, high=1e9, step=0.1,
    )  # fmt: skip
    clip: float = setting(
        96, "Clip", "Share of the input's samples that lie within the colour scale.",
        unit="%", low=10, high=100,
    )  # fmt: skip
    spectrum_colours: Literal["inferno", "viridis", "grey"] = setting(
        "inferno", "Spectra", "Colour map of the spectra."
    )
    spectrum_range: float | None = setting(
        None, "Range", "How far below their peak the spectra are shown; auto suits the contrast.",
        unit="dB", low=6, high=200, step=5,
    )  # fmt: skip
    stretch: float | None = setting(
        None, "Stretch", "How much of a long record is shown at once, as far as memory allows.",
        unit="s", low=1e-6, high=1e9,
    )  # fmt: skip
    slice_frequency: float = setting(
        30, "kx–ky at", "Frequency of the slice through a cube's or a cross-spread's spectrum.",
        unit="Hz", low=0.001, high=1e10, step=5,
    )  # fmt: skip


@dataclass(frozen=True)
class Request:
    """Everything that a frame depends on."""

    survey: Survey
    view: View
    filters: tuple[Filter, ...]
    current: int
    """The filter whose own plots are shown."""
    gain: Gain = field(default_factory=Gain)
    slice_frequency: float = 30
    window: Rectangle | None = None
    leakage: bool = False
    amplitudes: bool = False
    by_velocity: bool = False
    opening: bool = False
    """Whether the filter is still a default, and may ask for better settings instead."""
    stretch: float | None = None
    draft: Cells | None = None
    """Those that the screen needs, while a near answer for them will do."""
    hurried: bool = False
    """Whether a provisional answer will do, rather than wait for the line's pilot gathers."""
    own_gains: bool = False
    """Whether each pane has a gain of its own, in place of the input's."""
    flatten: tuple[Velocities, float] | None = None
    """Show the panes flattened, by so many percent of these velocities."""
    semblance: bool = False
    """Whether the semblance takes the place of the filter's later plots."""


@dataclass(frozen=True)
class Stretch:
    """The samples of a long record that are shown, and the wider range that is filtered."""

    start: int
    count: int
    first: int
    stop: int
    cramped: bool = False
    """Whether memory leaves it less of a margin than any block of an export has."""


@dataclass(frozen=True, eq=False)
class Part:
    """Which part of a gather is shown."""

    ways: tuple[Way, ...] = ("all",)
    """Those that the gather offers."""
    way: Way = "all"
    place: int = 0
    count: int = 1
    label: str = ""
    cells: tuple[Array, int] | None = None
    """For a time slice: the trace in each cell, and the sample."""


@dataclass(frozen=True, eq=False)
class Shown:
    """The input of the gather or slice, ready to draw."""

    samples: Array
    layout: Layout
    gain: Array | None
    magnitudes: Array
    """A sorted sample of the gained magnitudes, to take the clip from."""
    gather: Gather | None = None
    metres: float | None = None
    """The length of one unit across, where that is a distance."""
    biased: bool = False
    """Whether the traces lie so far off zero that they are drawn less their means."""
    part: Part = field(default_factory=Part)
    stretch: Stretch | None = None
    channels: Array | None = None
    """Each trace's number in the headers, for a gather."""
    offsets: Array | None = None
    """Its signed distance from the source, where that is known."""
    flattening: Flattening | None = None
    """That by which the gather is shown flattened."""


@dataclass(frozen=True, eq=False)
class Frame:
    """A request's answer. With no output it is either not ready yet, or has a `problem`."""

    request: Request
    input: Shown
    output: Array | None = None
    difference: Array | None = None
    removed: float = 0.0
    """See `filters.removal`."""
    pictures: Pictures = field(default_factory=Pictures)
    leakage: Array | None = None
    own_gains: tuple[Shown, ...] = ()
    """Input, output and difference, where each has its own."""
    amplitudes: tuple[Array, ...] = ()
    """Frequencies, then the mean spectra of input, output and difference."""
    warnings: tuple[str, ...] = ()
    problem: Exception | None = None
    draft: Layout | None = None
    """That of the output and the difference, where they are only a draft, with the gain in.

    A draft is of the chain up to the current filter.
    """
    opening: Mapping[str, Any] | None = None
    """Settings to ask again with. The warnings are then about those."""
    provisional: bool = False
    """Whether the output may yet change, once the line's pilot gathers are measured."""
