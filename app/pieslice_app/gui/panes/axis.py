"""A pane's axis."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtGui import QFont, QPainter

_GAP = 4


class AxisItem(pg.AxisItem):
    """Its labels never run into each other, and those at its ends move in to be seen."""

    def __init__(self, side: str, font: QFont) -> None:
        super().__init__(side)
        self.set_cached(cached=True)
        self.enableAutoSIPrefix(False)
        self.setStyle(tickFont=font, maxTickLevel=1, tickLength=4, hideOverlappingLabels=False)
        self.label.setFont(font)

    def linkToView(self, view: Any) -> None:
        super().linkToView(view)
        if self.orientation == "left":  # Once for each box, which is in its scene by now.
            view.hear_clicks_around()

    def set_cached(self, *, cached: bool) -> None:
        """A cached axis costs a drag nothing, but has only the screen's resolution."""
        modes = self.CacheMode
        self.setCacheMode(modes.DeviceCoordinateCache if cached else modes.NoCache)

    def generateDrawSpecs(self, painter: QPainter) -> Any:
        specs = super().generateDrawSpecs(painter)
        if specs is None:
            return specs
        line, ticks, labels = specs
        kept: list[Any] = []
        for label in labels:
            box = label[0]
            if self.orientation == "bottom":
                box.moveLeft(min(box.left(), self.width() + _GAP - box.width()))
                room = box.adjusted(-_GAP, 0, _GAP, 0)
            else:
                box.moveTop(max(box.top(), -_GAP))
                room = box.adjusted(0, 2, 0, -2)
            if not any(room.intersects(other[0]) for other in kept):
                kept.append(label)
        return line, ticks, kept
