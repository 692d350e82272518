"""A slim key to a pane's colours."""

import numpy as np
from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QImage, QPainter, QPaintEvent
from PySide6.QtWidgets import QWidget

from pieslice.model.arrays import Array

_BAR, _FOOT = 9, 34


class ColourBar(QWidget):
    """The colours from bottom to top, with the values at both ends and the unit below."""

    def __init__(self) -> None:
        super().__init__()
        self._key: tuple[Array, tuple[str, str, str], str] | None = None
        font = self.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        self.setFont(font)
        self.hide()

    def show_key(self, table: Array, limits: tuple[float, float], unit: str) -> None:
        """Explain `table`, which runs from one of `limits` to the other."""
        low, high = limits
        labels = _short(high), _short((low + high) / 2), _short(low)
        if not (self._key and self._key[0] is table and self._key[1:] == (labels, unit)):
            self._key = table, labels, unit
            widest = max(map(self.fontMetrics().horizontalAdvance, (*labels, "−0.0")))
            self.setFixedWidth(_BAR + 7 + widest)
            self.update()
        self.show()

    def paintEvent(self, event: QPaintEvent) -> None:
        if self._key is None:
            return
        table, labels, unit = self._key
        colours = np.ascontiguousarray(table[::-1])
        bar = QRect(1, 4, _BAR, max(self.height() - _FOOT - 4, 8))
        text = QRect(_BAR + 4, bar.top() - 3, self.width() - _BAR - 4, bar.height() + 6)
        flags = Qt.AlignmentFlag
        with QPainter(self) as painter:
            painter.drawImage(
                bar, QImage(colours.data, 1, 256, QImage.Format.Format_ARGB32_Premultiplied)
            )
            painter.setPen(self.palette().mid().color())
            painter.drawRect(bar)
            painter.setPen(self.palette().windowText().color())
            for label, where in zip(
                labels, (flags.AlignTop, flags.AlignVCenter, flags.AlignBottom), strict=True
            ):
                painter.drawText(text, where | flags.AlignLeft, label)
            below = QRect(0, bar.bottom() + 5, self.width(), _FOOT - 5)
            painter.drawText(below, flags.AlignTop | flags.AlignLeft, unit.replace("/", "/\n"))


def _short(value: float) -> str:
    text = f"{value:.0f}" if 10 <= abs(value) < 1e4 else f"{value:.2g}"
    return text.replace("e+0", "e").replace("e+", "e").replace("e-0", "e-").replace("-", "−")
