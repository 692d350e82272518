"""The whole line at a glance: a bar for what is removed from each gather."""

import math

from PySide6.QtCore import QEvent, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pieslice.geometry.gathers import noun
from pieslice_app.gui.document import Document
from pieslice_app.gui.line import LiveLine
from pieslice_resources import MARKS

_WIDEST_BAR = 40


class Strip(QWidget):
    """A click goes to the gather."""

    pointed = Signal(str)

    def __init__(self, document: Document, line: LiveLine) -> None:
        super().__init__()
        self._document, self._line = document, line
        line.advanced.connect(self._follow)
        document.moved.connect(self.update)
        self.setFixedHeight(self.fontMetrics().height() * 2)
        self.setMouseTracking(True)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setToolTip("The share of energy removed from each gather, after AGC. Click to go.")
        self.hide()

    def _follow(self) -> None:
        self.setVisible(self._count > 1)
        self.update()

    @property
    def _count(self) -> int:
        return self._line.count

    def _bars(self) -> QRectF:
        left = self.fontMetrics().horizontalAdvance("Removed") + 22
        width = min(self.width() - left - 42, _WIDEST_BAR * self._count)
        return QRectF(left, 2, max(width, 1), self.height() - 4)

    def place_of(self, index: float) -> float:
        """The pixel at which a gather's bar begins."""
        return self._bars().left() + self._bars().width() * index / max(self._count, 1)

    def paintEvent(self, event: QPaintEvent) -> None:
        bars, palette = self._bars(), self.palette()
        known = {**self._line.stale, **self._line.shares}
        places = sorted(known)
        step = bars.width() / max(self._count, 1)
        top = math.ceil(10 * max([0.1, *filter(math.isfinite, known.values())])) / 10
        with QPainter(self) as painter:
            painter.drawText(
                self.rect().adjusted(6, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, "Removed"
            )
            painter.fillRect(bars, palette.base())
            for index, following in zip(places, [*places[1:], self._count], strict=False):
                failed = math.isnan(known[index])
                colour = QColor((palette.brightText() if failed else palette.highlight()).color())
                colour.setAlphaF(1 if index in self._line.shares else 0.3)
                height = bars.height() * (1 if failed else max(known[index] / top, 0.04))
                width = max(1, min(step * (following - index), 3) if step < 3 else step - 1)
                painter.fillRect(
                    QRectF(self.place_of(index), bars.bottom() - height, width, height), colour
                )
            painter.setPen(palette.placeholderText().color())
            painter.drawText(QRectF(bars.right() + 4, 0, 60, self.height()), f"{top:.0%}")
            painter.setPen(QColor(MARKS["region"]))
            painter.drawRect(
                QRectF(
                    self.place_of(self._document.view.index) - 1, 1, max(step, 3), bars.height() + 1
                )
            )

    def _under(self, event: QMouseEvent) -> int:
        share = (event.position().x() - self._bars().left()) / self._bars().width()
        return min(max(math.floor(share * self._count), 0), self._count - 1)

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        index, survey = self._under(event), self._document.survey
        if event.buttons() & Qt.MouseButton.LeftButton:
            self._document.go_to(index)
        told = ""
        if (share := self._line.shares.get(index)) is not None:
            told = "cannot be filtered" if math.isnan(share) else f"{share:.1%} removed"
        self.pointed.emit(f"{noun(survey.index.key)} {index + 1}    {told}" if survey else "")

    def leaveEvent(self, event: QEvent) -> None:
        self.pointed.emit("")
