"""What all tools share. Positions are in a pane's own coordinates; nothing here is Qt."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pieslice.model.arrays import Array
from pieslice.model.pictures import Point

REACH = 8.0
"""Pixels within which the pointer is on a handle or an edge."""


@dataclass(frozen=True, eq=False)
class Shape:
    """Something drawn over the data."""

    points: Any
    colour: str
    closed: bool = False
    dashed: bool = False
    strength: float = 1.0
    fine: bool = False
    """A thin line with no shadow. Wide lines are slow to draw, which many short ones would show."""
    handles: Any = ()
    label: str = ""
    label_at: Point | None = None

    @cached_property
    def look(self) -> tuple[Any, ...]:
        """Equal for shapes that are drawn alike."""
        places = (np.asarray(part, float).tobytes() for part in (self.points, self.handles))
        line = self.colour, self.closed, self.dashed, self.strength, self.fine
        return *places, *line, self.label, self.label_at


@dataclass(frozen=True)
class Pointer:
    """The mouse, in a pane."""

    at: Point
    pixel: Point
    """The size of a pixel, across and up."""
    shift: bool = False

    def to_points(self, points: Any) -> Array:
        """Pixels to each of `points`."""
        return np.hypot(*((np.reshape(points, (-1, 2)) - self.at) / self.pixel).T)

    def to_edges(self, starts: Any, ends: Any) -> Array:
        """Pixels to each of some straight edges."""
        start, end = (
            (np.reshape(points, (-1, 2)) - self.at) / self.pixel for points in (starts, ends)
        )
        edge = end - start
        share = np.clip(
            -(start * edge).sum(axis=1) / np.maximum((edge * edge).sum(axis=1), 1e-12), 0, 1
        )
        return np.hypot(*(start + share[:, None] * edge).T)


Checkpoint = Callable[[], Callable[[], None]]
"""Called before a click, it gives what takes that click back."""


class Tool:
    """Does nothing, and leaves dragging to pan the view."""

    hint = ""
    moves = True
    """Whether a drag moves something that is there, rather than making something new."""

    def grabs(self, pointer: Pointer) -> bool:
        """Whether a drag from here is the tool's."""
        return False

    def click(self, pointer: Pointer) -> None:
        """A left click."""

    def checkpoint(self) -> Callable[[], None]:
        """What takes the next click back, should it prove to be half of a double click."""
        return lambda: None

    def remove(self, pointer: Pointer) -> None:
        """A right click."""

    def begin(self, pointer: Pointer) -> None:
        """A drag starts, from a place that the tool `grabs`."""

    def drag(self, pointer: Pointer) -> None:
        """The drag goes on."""
