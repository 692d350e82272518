"""Measure on the gather: rulers, a window to take the spectrum of, and the source's place."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pieslice.model.arrays import Array
from pieslice.model.pictures import Point
from pieslice_app.gui.document import Document
from pieslice_app.gui.tools.base import REACH, Checkpoint, Pointer, Tool

_MOST_FOLDS = 40


@dataclass(frozen=True)
class Ruler:
    """Two points on an event."""

    start: Point
    end: Point

    def velocity(self, metres: float) -> float:
        """Signed apparent velocity, where one unit across is so many metres."""
        distance, time = (b - a for a, b in zip(self.start, self.end, strict=True))
        return metres * distance / time if time else math.inf


def folded_line(velocity: float, nyquist_k: float, f_top: float) -> Array:
    """The line f = V·k, folded back at the spatial Nyquist. Rows of NaN part its pieces."""
    if math.isinf(velocity):
        return np.array([(0, 0), (0, f_top)])
    sign, turn = math.copysign(1, velocity), max(abs(velocity), 1e-9) * nyquist_k
    points = [(0.0, 0.0), (sign * nyquist_k, turn)]
    for fold in range(min(_MOST_FOLDS, math.ceil((f_top / turn - 1) / 2))):
        f = (2 * fold + 1) * turn
        points += [(math.nan, math.nan), (-sign * nyquist_k, f), (sign * nyquist_k, f + 2 * turn)]
    return np.array(points)


class RulerTool(Tool):
    """A drag lays a ruler, or moves the end of one. The latest two are kept."""

    hint = "drag along an event; right-click removes"
    moves = False

    def __init__(self, changed: Callable[[], None]) -> None:
        self.rulers: list[Ruler] = []
        self._changed = changed

    def grabs(self, pointer: Pointer) -> bool:
        return True

    def begin(self, pointer: Pointer) -> None:
        fixed = pointer.at
        for ruler in self.rulers:
            distances = pointer.to_points([ruler.start, ruler.end])
            if distances.min() <= REACH:
                fixed = ruler.end if distances.argmin() == 0 else ruler.start
                self.rulers.remove(ruler)
                break
        self.rulers = [*self.rulers[-1:], Ruler(fixed, pointer.at)]

    def drag(self, pointer: Pointer) -> None:
        if self.rulers:
            self.rulers[-1] = Ruler(self.rulers[-1].start, pointer.at)
            self._changed()

    def remove(self, pointer: Pointer) -> None:
        self.rulers = [r for r in self.rulers if pointer.to_edges(r.start, r.end)[0] > 2 * REACH]
        self._changed()


class WindowTool(Tool):
    """A drag chooses the window."""

    hint = "drag a window; right-click clears it"
    moves = False

    def __init__(self, document: Document) -> None:
        self._document = document
        self._corner = (0.0, 0.0)

    def grabs(self, pointer: Pointer) -> bool:
        return True

    def begin(self, pointer: Pointer) -> None:
        self._corner = pointer.at

    def drag(self, pointer: Pointer) -> None:
        (left, right), (top, bottom) = (
            sorted(pair) for pair in zip(self._corner, pointer.at, strict=True)
        )
        self._document.choose_window((left, right, top, bottom))

    def remove(self, pointer: Pointer) -> None:
        self._document.choose_window(None)


class SourceTool(Tool):
    """A click says where along the spread the source stood."""

    hint = "click where the source stood"

    def __init__(self, place: Callable[[float], None], checkpoint: Checkpoint) -> None:
        self._place, self._checkpoint = place, checkpoint

    def checkpoint(self) -> Callable[[], None]:
        return self._checkpoint()

    def click(self, pointer: Pointer) -> None:
        self._place(pointer.at[0])
