"""Click out polygons and lines: on the spectrum, on the gather and on the map."""

from collections.abc import Callable, Sequence

import numpy as np

from pieslice.model import limits
from pieslice.model.pictures import Outline, Point
from pieslice_app.gui.tools.base import REACH, Checkpoint, Pointer, Tool

Store = Callable[[int, Outline], None]
"""Takes an outline's place in the list, which may be one past the end, and its new vertices."""


class OutlineTool(Tool):
    """A click adds a vertex, or on an edge inserts one. A drag moves a vertex, or the whole."""

    def __init__(
        self,
        outlines: Callable[[], Sequence[Outline]],
        store: Store,
        checkpoint: Checkpoint,
        *,
        several: bool = True,
        closed: bool = True,
        rings: Callable[[], Sequence[Outline]] | None = None,
    ) -> None:
        """Where edges are curved, `rings` gives the outlines with as many points for each edge."""
        self._rings = rings or outlines
        self._outlines, self._store, self._several, self._closed = outlines, store, several, closed
        self._checkpoint = checkpoint
        self._active = -1
        self._fresh = False
        self._held: tuple[int, int | None, Outline, Point] | None = None
        self.hint = "click to add a corner, drag to move, right-click to remove"

    def start_another(self) -> None:
        """Let the next click begin a new polygon."""
        self._fresh = True

    @property
    def active(self) -> int:
        """The outline that was touched last, or else the last one; −1 where there is none."""
        count = len(self._outlines())
        return self._active if 0 <= self._active < count else count - 1

    def checkpoint(self) -> Callable[[], None]:
        restore, before = self._checkpoint(), (self._active, self._fresh)

        def take_back() -> None:
            self._active, self._fresh = before
            restore()

        return take_back

    def grabs(self, pointer: Pointer) -> bool:
        return self._under(pointer) is not None

    def click(self, pointer: Pointer) -> None:
        outlines = self._outlines()
        fresh, self._fresh = self._several and (self._fresh or pointer.shift), False
        if sum(map(len, outlines)) >= limits.VERTICES:
            return
        if fresh or not outlines:
            self._set(len(outlines), (pointer.at,))
        elif vertex := self._vertex(pointer):
            self._active = vertex[0]
        else:
            last = self.active
            which, after = self._edge(pointer) or (last, len(outlines[last]) - 1)
            points = outlines[which]
            self._set(which, (*points[: after + 1], pointer.at, *points[after + 1 :]))

    def remove(self, pointer: Pointer) -> None:
        if found := self._vertex(pointer, 2 * REACH):
            which, vertex = found
            points = self._outlines()[which]
            self._set(which, points[:vertex] + points[vertex + 1 :])

    def begin(self, pointer: Pointer) -> None:
        found = self._under(pointer)
        self._held = found and (*found, self._outlines()[found[0]], pointer.at)

    def drag(self, pointer: Pointer) -> None:
        if not self._held or self._held[0] >= len(self._outlines()):
            return
        which, vertex, points, (x0, y0) = self._held
        dx, dy = pointer.at[0] - x0, pointer.at[1] - y0
        self._set(
            which,
            tuple(
                (x + dx, y + dy) if vertex in (None, n) else (x, y)
                for n, (x, y) in enumerate(points)
            ),
        )

    def _set(self, which: int, points: Outline) -> None:
        self._active = which
        self._store(which, points)

    def _under(self, pointer: Pointer) -> tuple[int, int | None] | None:
        """The outline under the pointer, and its vertex there if any."""
        if vertex := self._vertex(pointer):
            return vertex
        if edge := self._edge(pointer):
            return edge[0], None
        inside = [
            n
            for n, points in enumerate(self._rings())
            if self._closed and _holds(points, pointer.at)
        ]
        return (inside[-1], None) if inside else None

    def _vertex(self, pointer: Pointer, reach: float = REACH) -> tuple[int, int] | None:
        return _nearest([pointer.to_points(points) for points in self._outlines()], reach)

    def _edge(self, pointer: Pointer) -> tuple[int, int] | None:
        distances, rings = [], self._rings()
        for points in rings:
            ring = (*points, points[0]) if self._closed and len(points) > 2 else points
            distances.append(pointer.to_edges(ring[:-1], ring[1:]))
        if found := _nearest(distances, REACH * 0.75):
            which, piece = found
            return which, piece * len(self._outlines()[which]) // len(rings[which])
        return None


def _nearest(distances: list[np.ndarray], reach: float) -> tuple[int, int] | None:
    best = min(
        ((d.min(), n, int(d.argmin())) for n, d in enumerate(distances) if len(d)), default=None
    )
    return best[1:] if best and best[0] <= reach else None


def _holds(points: Outline, at: Point) -> bool:
    inside = False
    for (x1, y1), (x2, y2) in zip(points, points[1:] + points[:1], strict=True):
        if (y1 > at[1]) != (y2 > at[1]) and at[0] < x1 + (at[1] - y1) / (y2 - y1) * (x2 - x1):
            inside = not inside
    return inside
