"""Pick stacking velocities on the semblance, as the corners of a line that runs down it."""

from collections.abc import Callable

from pieslice.filters.moveout.velocities import SLOWEST, Velocities
from pieslice.model.arrays import rounded
from pieslice.model.pictures import Outline, Plot
from pieslice_app.gui.document import Document
from pieslice_app.gui.tools.base import Checkpoint, Shape
from pieslice_app.gui.tools.outline import OutlineTool
from pieslice_resources import MARKS

_DIGITS = 4
"""A stack feels a change of half a percent."""


class VelocityTool(OutlineTool):
    """An edit makes the semblance's CDP a control point."""

    def __init__(
        self, document: Document, plot: Callable[[], Plot | None], checkpoint: Checkpoint
    ) -> None:
        super().__init__(self._here, self._put, checkpoint, several=False, closed=False)
        self._document, self._plot = document, plot
        self.hint = "click to pick, drag to move, right-click to remove"

    def _here(self) -> list[Outline]:
        velocities, plot = self._document.velocities, self._plot()
        if not (velocities and plot):
            return []
        return [tuple((v, t) for t, v in velocities.picks_at(plot.cdp or 0))]

    def _put(self, _: int, points: Outline) -> None:
        if not (plot := self._plot()):
            return
        old = {point for picks in self._here() for point in picks}
        moved = (
            (max(rounded(t, _DIGITS), 0), max(rounded(v, _DIGITS), SLOWEST)) for v, t in points
        )
        # A pick that was not touched keeps all its digits.
        picks = {t: v for v, t in points if (v, t) in old}
        picks |= {t: v for (t, v), point in zip(moved, points, strict=True) if point not in old}
        velocities = self._document.velocities
        if velocities and plot.cdp is not None:
            velocities = velocities.with_picks(plot.cdp, tuple(picks.items()))
        else:
            velocities = (
                Velocities.of([(plot.cdp, *pick) for pick in picks.items()]) if picks else None
            )
        self._document.set_velocities(velocities)

    def shapes(self, plot: Plot) -> list[Shape]:
        """The function, which is level past its ends. One between control points is dashed."""
        velocities, shapes = self._document.velocities, []
        for picks in self._here():
            top, bottom = plot.layout.down.edges
            ends = (picks[0][0], min(top, picks[0][1])), (picks[-1][0], max(bottom, picks[-1][1]))
            between = bool(
                velocities and velocities.lateral and plot.cdp not in velocities.controls
            )
            line = ends[0], *picks, ends[1]
            shapes.append(Shape(line, MARKS["zone"], dashed=between, handles=picks))
        return shapes
