"""What a pane draws: a picture of an array, and shapes over it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyqtgraph as pg
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPainterPath, QPen, QTransform

from pieslice.model.arrays import Array
from pieslice.model.pictures import Axis
from pieslice_app.gui.panes import raster
from pieslice_app.gui.panes.raster import Picture
from pieslice_app.gui.tools.base import Shape

_HANDLE = 4.0
_SHADOW = QColor(0, 0, 0, 120)
_PLACES = np.linspace(0, 1, 40)[:, None]
_FEW_POINTS = 24
_FARTHEST_PIXEL = 1e6
_OPAQUE, _TRANSLUCENT = QImage.Format.Format_RGB32, QImage.Format.Format_ARGB32_Premultiplied


class _Layer(pg.GraphicsObject):
    """Covers whatever its view box shows."""

    def boundingRect(self) -> QRectF:
        box = self.getViewBox()
        return QRectF() if box is None else box.viewRect()

    def viewRangeChanged(self) -> None:
        self.prepareGeometryChange()


class PictureItem(_Layer):
    """Draws only the visible cells, thinned to the pixels."""

    def __init__(self) -> None:
        super().__init__()
        self.picture: Picture | None = None
        self._firsts: list[range] = []
        """The first cells of the pixels of the last whole picture, across and down."""
        self.cells: tuple[range, range] | None = None
        """Those that a draft of that picture needs."""
        self._drawn: tuple[Any, Any, QImage, QRectF] | None = None

    def show_picture(self, picture: Picture | None) -> None:
        """Draw `picture`, or nothing."""
        if not _alike(picture, self.picture):
            self.picture, self._drawn = picture, None
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        picture, seen = self.picture, self.boundingRect()
        if picture is None:
            return
        layout = picture.layout
        columns = _visible(layout.across, seen.left(), seen.right(), repeats=layout.repeats)
        samples = _visible(layout.down, seen.top(), seen.bottom(), repeats=False)
        if not columns or not samples:
            return
        to_pixels = painter.deviceTransform()
        width = min(8000, max(1, round(abs(to_pixels.m11()) * layout.across.step * len(columns))))
        height = min(8000, max(1, round(abs(to_pixels.m22()) * layout.down.step * len(samples))))
        if not picture.is_draft:
            self._firsts = [raster.thinned(columns, width), raster.thinned(samples, height)]
            self.cells = raster.looked_at(self._firsts[0]), raster.looked_at(self._firsts[1])
            if picture.wiggle:
                self.cells = raster.wiggled(columns, width), samples
        elif self._firsts and not picture.wiggle:
            columns, samples = (
                range(0, axis.count, firsts.step // raster.looked_at(firsts).step)
                for axis, firsts in zip((layout.across, layout.down), self._firsts, strict=True)
            )
        key = columns, samples, width, height
        if self._drawn is None or self._drawn[0] != key:
            pixels, columns, samples = (raster.wiggles if picture.wiggle else raster.density)(
                picture, *key
            )
            pixels = np.ascontiguousarray(pixels)
            kind = _OPAQUE if (picture.table >> 24).min() == 255 else _TRANSLUCENT
            image = QImage(pixels.data, pixels.shape[1], len(pixels), kind)
            (left, wide), (top, high) = (
                _extent(layout.across, columns),
                _extent(layout.down, samples),
            )
            self._drawn = key, pixels, image, QRectF(left, top, wide, high)
        painter.setRenderHint(QPainter.RenderHint.SmoothPixmapTransform, picture.smooth)
        painter.drawImage(self._drawn[3], self._drawn[2])


def _alike(first: Picture | None, second: Picture | None) -> bool:
    if first is None or second is None:
        return first is second
    same = all(
        getattr(first, name) is getattr(second, name) for name in ("values", "gain", "table")
    )
    return same and (first.limits, first.wiggle) == (second.limits, second.wiggle)


def _visible(axis: Axis, low: float, high: float, *, repeats: bool) -> range:
    first, last = axis.cell(low) - 1, axis.cell(high) + 2
    return range(first, last) if repeats else range(max(first, 0), min(last, axis.count))


def _extent(axis: Axis, cells: range) -> tuple[float, float]:
    return axis.start + (cells.start - 0.5) * axis.step, len(cells) * cells.step * axis.step


class ShapesItem(_Layer):
    """Outlines, handles and labels, with widths in pixels."""

    def __init__(self) -> None:
        super().__init__()
        self._shapes: Sequence[Shape] = ()

    def show_shapes(self, shapes: Sequence[Shape]) -> None:
        """Draw `shapes` in place of the earlier ones."""
        if [shape.look for shape in shapes] != [shape.look for shape in self._shapes]:
            self._shapes = shapes
            self.update()

    def paint(self, painter: QPainter, *_: Any) -> None:
        to_pixels = painter.transform()
        seen = to_pixels.mapRect(self.boundingRect())
        painter.setTransform(QTransform())
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)

        origin = np.array([to_pixels.dx(), to_pixels.dy()])

        def pixels(points: Any) -> Any:
            scaled = np.reshape(points, (-1, 2)) * (to_pixels.m11(), to_pixels.m22())
            return (scaled + origin).clip(-_FARTHEST_PIXEL, _FARTHEST_PIXEL)

        taken: list[QRectF] = []
        for shape in self._shapes:
            colour, points = QColor(shape.colour), pixels(shape.points)
            if shape.closed:
                points = np.concatenate([points, points[:1]])
            path = _path(points)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            style = Qt.PenStyle.DashLine if shape.dashed else Qt.PenStyle.SolidLine
            colour.setAlphaF(shape.strength)
            thin = shape.fine or shape.strength < 1 or len(points) > 200
            if not thin:
                painter.strokePath(path, QPen(_SHADOW, 3))
            painter.strokePath(path, QPen(colour, 1 if thin else 1.6, style))
            painter.setPen(QPen(QColor("black"), 1))
            painter.setBrush(colour)
            for x, y in pixels(shape.handles).tolist() if len(shape.handles) else ():
                painter.drawEllipse(QPointF(x, y), _HANDLE, _HANDLE)
                taken.append(QRectF(x - 6, y - 6, 12, 12))
        font = painter.font()
        font.setPointSizeF(max(6.0, 0.85 * font.pointSizeF()))
        painter.setFont(font)
        for shape in self._shapes:
            if shape.label and shape.label_at:
                # A guide's label may slide back along its line, to get clear of handles.
                end = pixels(shape.label_at)[0]
                start = pixels(shape.points)[-2] if shape.strength < 1 else end
                _write(painter, shape, end + _PLACES * (start - end), seen, taken)


def _path(points: Array) -> QPainterPath:
    """A row of NaN lifts the pen."""
    if len(points) > _FEW_POINTS:
        return pg.arrayToQPath(*points.T, connect="finite")
    path, drawing = QPainterPath(), False
    for x, y in points.tolist():
        if finite := math.isfinite(x + y):
            (path.lineTo if drawing else path.moveTo)(x, y)
        drawing = finite
    return path


def _write(
    painter: QPainter, shape: Shape, places: Array, seen: QRectF, taken: list[QRectF]
) -> None:
    """A label at the first of `places` that is free, moved as far as it takes to stay in sight."""
    faint = shape.strength < 1
    box = QRectF(painter.fontMetrics().boundingRect(shape.label)).adjusted(-3, 0, 4, 0)
    middle, half = seen.center(), (seen.width() / 2 + 2, seen.height() / 2 + 2)
    within = (np.abs(places - (middle.x(), middle.y())) <= half).all(axis=1)
    for at in (QPointF(*place) for place in places[within].tolist()):
        box.moveTopLeft(at + (QPointF(-box.width() / 2, 0) if faint else QPointF(7, 5)))
        box.moveLeft(max(seen.left(), min(box.left(), seen.right() - box.width())))
        box.moveTop(max(seen.top(), min(box.top(), seen.bottom() - box.height())))
        if not (faint and any(map(box.intersects, taken))):
            painter.fillRect(box, QColor(0, 0, 0, 140 if faint else 185))
            painter.setPen(QColor(255, 255, 255, 230 if faint else 255))
            painter.drawText(box, Qt.AlignmentFlag.AlignCenter, shape.label)
            taken.append(box)
            return
