"""Hands the mouse to a tool. What the tool does not want pans and zooms."""

from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, Qt, Signal

from pieslice_app.gui.tools.base import Pointer, Tool

_LEFT, _RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton


class ViewBox(pg.ViewBox):
    """A tool's drag is announced at its start and its end, so that it can be one undo step."""

    drag_began = Signal()
    drag_ended = Signal()
    pointed = Signal(object)
    """Where the pointer is, or None once it has left."""
    double_clicked = Signal()

    def __init__(self) -> None:
        super().__init__(enableMenu=False, defaultPadding=0)
        self.tool = Tool()
        self._dragging: Tool | None = None
        self.disableAutoRange()

    @property
    def dragging(self) -> bool:
        """Whether a tool has the mouse."""
        return self._dragging is not None

    def _pointer(self, position: QPointF, event: Any, *, inside: bool = False) -> Pointer:
        at, (x_range, y_range) = self.mapToView(position), self.viewRange()
        x, y = at.x(), at.y()
        if inside:  # A vertex that is dragged out of the pane stays where it can be taken again.
            x, y = min(max(x, x_range[0]), x_range[1]), min(max(y, y_range[0]), y_range[1])
        pixel = (
            (x_range[1] - x_range[0]) / max(self.width(), 1),
            (y_range[1] - y_range[0]) / max(self.height(), 1),
        )
        return Pointer((x, y), pixel, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        if event.button() == _RIGHT:
            self.tool.remove(self._pointer(event.pos(), event))
        elif event.button() == _LEFT and event.double() and not self.tool.takes_clicks:
            self.double_clicked.emit()
        elif event.button() == _LEFT:
            self.tool.click(self._pointer(event.pos(), event))

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart() and event.button() == _LEFT and axis is None:
            start = self._pointer(event.buttonDownPos(), event)
            if self.tool.grabs(start):
                self._dragging = self.tool
                self.drag_began.emit()
                self.tool.begin(start)
        if self._dragging is None:
            super().mouseDragEvent(event, axis)
            return
        event.accept()
        self._dragging.drag(self._pointer(event.pos(), event, inside=True))
        if event.isFinish():
            self._dragging = None
            self.drag_ended.emit()

    def hoverEvent(self, event: Any) -> None:
        if event.isExit():
            self.pointed.emit(None)
            return
        pointer = self._pointer(event.pos(), event)
        grabs = self._dragging or self.tool.grabs(pointer)
        shape = (
            Qt.CursorShape.SizeAllCursor
            if grabs and self.tool.moves
            else Qt.CursorShape.CrossCursor
        )
        if self.cursor().shape() != shape:
            self.setCursor(shape)
        self.pointed.emit(pointer.at)
