"""A filter as the window, the command line and the stored formats know it.

They name no filter. One that has picks, a suggestion or pictures brings a `FilterView` of its own.
"""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Generic, TypeVar

from pieslice.filters.base import Filter
from pieslice.filters.zones.picks import Picks
from pieslice.model.arrays import Array, Box
from pieslice.model.block import Block
from pieslice.model.data import Gather
from pieslice.model.pictures import Layout, Outline, Plot, Point, Rectangle, Role
from pieslice.model.work import Work

Step = TypeVar("Step", bound=Filter)
Edge = tuple[str, Outline]
"""A line that can be dragged: the setting that it stands for, and two or more points on it."""


@dataclass(frozen=True)
class Scene:
    """What a filter's pictures are made from. The functions give that filter's own input."""

    layout: Layout
    """That of the visible gather or slice."""
    dt: float
    shape: tuple[int, ...]
    """That of the whole stack; empty for gathers."""
    window: Rectangle | None
    slice_frequency: float
    by_velocity: bool
    """Whether a spectrum is to be shown as a velocity image."""
    analysis: Any
    """What `FilterView.analyse` gave for the visible gather, if anything."""
    work: Work
    flat: Callable[[], Array]
    """On the visible gather or slice."""
    cube: Callable[[Box], Block]
    dips: Callable[[Filter], list[Array]]


@dataclass(frozen=True, eq=False)
class Pictures:
    """What explains a filter on the visible gather or slice."""

    plots: tuple[Plot, ...] = ()
    window: Rectangle | None = None
    """The part of the data that the plots are of, when none is chosen."""
    found: Mapping[str, float] = field(default_factory=dict)
    """The values of settings that were left to be found."""


class FilterView(Generic[Step]):
    """A filter on gather `number`. This plain one has nothing to pick and nothing to show."""

    shows: ClassVar[tuple[Role, ...]] = ()
    """The kinds of its plots."""
    has_zone: ClassVar[bool] = False
    """Whether its picks are a zone of the spectrum: a fan or polygons, as in a file of picks."""
    slow: ClassVar[bool] = False
    """Whether it takes far longer than a move of the mouse: in a drag it waits for a rest."""

    def __init__(self, step: Step, number: int = 0) -> None:
        self.step, self.number = step, number

    # Settings and picks

    @property
    def settings(self) -> Step:
        """The filter as it is on this gather."""
        return self.step

    def edited(self, values: Mapping[str, Any]) -> Step:
        """The filter, after a change that was made on this gather."""
        return replace(self.step, **values)

    @property
    def picks(self) -> Picks | None:
        """None for a filter that takes none."""
        return None

    def with_picks(self, picks: Picks) -> Step:
        """The filter with other picks."""
        return self.step

    def pinned(self, found: Mapping[str, float]) -> Step | None:
        """The filter with this gather as a control gather; None if it has nothing to set there.

        `found` is what its pictures showed for the settings that were left to it.
        """
        return None

    def suggestion(self, gather: Gather, work: Work, *, shot: bool) -> dict[str, Any] | None:
        """Settings that suit a gather or a line of a stack, if it has what the filter is for."""
        return None

    def opening(self, gather: Gather, work: Work, *, shot: bool) -> dict[str, Any] | None:
        """Settings to start from, where the defaults would not suit all data."""
        return None

    @property
    def steering(self) -> Filter | None:
        """What estimates the dips that steer the filter, if any do."""
        return None

    # Work that is kept between edits

    @property
    def analysis_key(self) -> Hashable:
        """The settings that `analyse` depends on. None for a filter that keeps nothing."""
        return None

    def analyse(self, gather: Gather, work: Work) -> Any:
        """The slow first part of filtering a gather. None where the gather passes as it is."""
        return None

    def sketch(self, gather: Gather, work: Work) -> Any:
        """A quick stand-in for a slow analysis, good for pictures alone. None if not needed."""
        return None

    def filtered(self, gather: Gather, analysis: Any, work: Work) -> Array:
        """The rest of it: exactly what an export gives."""
        return self.step._on_gather(gather, work)

    def drafted(self, analysis: Any, rows: Array, times: range, work: Work) -> Array | None:
        """Nearly what `filtered` removes at some traces and samples, if that is far quicker."""
        return None

    # Pictures. What is drawn over them follows the settings, and so the mouse, at once.

    def pictures(self, scene: Scene) -> Pictures:
        """What explains the filter."""
        return Pictures()

    def zone(self, plot: Plot) -> tuple[Outline, ...]:
        """The outlines of what the filter takes, on one of its plots."""
        return ()

    def edges(self, plot: Plot) -> list[Edge]:
        """What can be dragged there."""
        return []

    def edge_label(self, plot: Plot) -> str:
        """A number and its unit, to stand at the end of the last edge."""
        return ""

    def dragged(self, edge: Edge, to: Point, plot: Plot) -> float:
        """The value of an edge's setting, when it passes through a point."""
        raise NotImplementedError
