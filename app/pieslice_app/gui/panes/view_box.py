"""Hands the mouse to a tool. What the tool does not want pans and zooms."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt, Signal

from pieslice_app.gui.tools.base import REACH, Pointer, Tool

_LEFT, _RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
_NEAR = 2 * REACH
"""Pixels outside the picture within which a click was meant for its edge."""
_TREMOR = 8
"""Pixels that a hand strays: within a double click, or in a box that was not meant."""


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
        self._boxing = False
        self._clicked: tuple[pg.Point, Callable[[], None]] | None = None
        """Where the last click was, and what takes it back."""
        self.disableAutoRange()

    def hear_clicks_around(self) -> None:
        """Take the clicks on the margins of the scene too."""
        # PySide 6.8 would list a bare method as a slot before the signals, and warn of the order.
        self.scene().sigMouseClicked.connect(partial(self._clicked_around))

    def _clicked_around(self, event: Any) -> None:
        if not event.isAccepted():
            self.mouseClickEvent(event)

    @property
    def dragging(self) -> bool:
        """Whether a tool has the mouse."""
        return self._dragging is not None

    def _pointer(self, position: QPointF, event: Any, *, inside: bool = False) -> Pointer:
        at, (x_range, y_range) = self.mapToView(position), self.viewRange()
        x, y = at.x(), at.y()
        if inside:  # A vertex that is put outside the pane stays where it can be taken again.
            x, y = min(max(x, x_range[0]), x_range[1]), min(max(y, y_range[0]), y_range[1])
        pixel = (
            (x_range[1] - x_range[0]) / max(self.width(), 1),
            (y_range[1] - y_range[0]) / max(self.height(), 1),
        )
        return Pointer((x, y), pixel, bool(event.modifiers() & Qt.KeyboardModifier.ShiftModifier))

    def mouseClickEvent(self, event: Any) -> None:
        event.accept()
        # An axis passes its clicks on, and their `pos` is then in the axis's own coordinates.
        at = self.mapFromScene(event.scenePos())
        last, self._clicked = self._clicked, None
        near = self.rect().adjusted(-_NEAR, -_NEAR, _NEAR, _NEAR).contains(at)
        pointer = self._pointer(at, event, inside=True)
        if event.button() == _RIGHT and near:
            self.tool.remove(pointer)
        if event.button() != _LEFT:
            return
        place = event.screenPos()  # The first click may have moved the pane, by a new note.
        if event.double() and (last is None or (place - last[0]).length() <= _TREMOR):
            if last:
                last[1]()
            self.double_clicked.emit()
        elif near:
            self._clicked = place, self.tool.checkpoint()
            self.tool.click(pointer)

    def _drag_box(self, event: Any) -> None:
        event.accept()
        start, end = (self.mapFromScene(p) for p in (event.buttonDownScenePos(), event.scenePos()))
        box = QRectF(start, end).normalized().intersected(self.rect())
        self.updateScaleBox(box.topLeft(), box.bottomRight())
        if event.isFinish():
            self._boxing = False
            self.rbScaleBox.hide()
            if min(box.width(), box.height()) >= _TREMOR:
                self.showAxRect(self.childGroup.mapRectFromParent(box), padding=0)

    def mouseDragEvent(self, event: Any, axis: int | None = None) -> None:
        if event.isStart() and self._dragging is None:
            held = event.modifiers() & Qt.KeyboardModifier.ControlModifier
            self._boxing, self._clicked = bool(held) and event.button() == _LEFT, None
        if self._boxing:
            self._drag_box(event)
            return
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
        self.drag_to(event.pos(), event)
        if event.isFinish():
            self._dragging = None
            self.drag_ended.emit()

    def drag_to(self, position: QPointF, event: Any) -> None:
        """Move the tool that has the mouse."""
        if self._dragging:
            pointer = self._pointer(position, event, inside=True)
            self._dragging.drag(pointer)
            self.pointed.emit(pointer.at)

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
