"""Small widgets that several panels share. Labels never take their text for rich text."""

import html

from PySide6.QtCore import QEvent, QSize, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPalette
from PySide6.QtWidgets import QLabel, QSizePolicy, QToolButton, QVBoxLayout, QWidget

from pieslice_app.gui.theme import icon


def plain_tip(text: str) -> str:
    """A tooltip that shows `text` as it is, and wraps."""
    return f"<p>{html.escape(text)}</p>" if text else ""


class PlainLabel(QLabel):
    """A label for text that may come from a file."""

    def __init__(self, text: str = "") -> None:
        super().__init__(text)
        self.setTextFormat(Qt.TextFormat.PlainText)

    def set_bold(self) -> None:
        """Make it a heading."""
        font = self.font()
        font.setBold(True)
        self.setFont(font)


class ElidedLabel(PlainLabel):
    """A faint line that takes whatever room is left, and has the whole text as its tooltip."""

    def __init__(self, role: QPalette.ColorRole = QPalette.ColorRole.PlaceholderText) -> None:
        super().__init__()
        self._text, self._role = "", role
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def text(self) -> str:
        return self._text

    def setText(self, text: str) -> None:
        # Not QLabel's own, which would lay the window out afresh at every move of the mouse.
        if text != self._text:
            self._text = text
            self.setToolTip(plain_tip(text))
            self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        text = self.fontMetrics().elidedText(self._text, Qt.TextElideMode.ElideRight, self.width())
        with QPainter(self) as painter:
            painter.setPen(self.palette().color(self._role))
            painter.drawText(self.rect(), self.alignment(), text)


class _IconButton(QToolButton):
    def __init__(self, name: str) -> None:
        super().__init__()
        self._name = name
        self.setIcon(icon(name))

    def changeEvent(self, event: QEvent) -> None:
        if event.type() == QEvent.Type.PaletteChange:
            self.setIcon(icon(self._name))
        super().changeEvent(event)


def icon_button(name: str, tip: str, size: int = 16) -> QToolButton:
    """A flat button whose icon follows the theme."""
    button = _IconButton(name)
    button.setAutoRaise(True)
    button.setIconSize(QSize(size, size))
    button.setToolTip(tip)
    button.setAccessibleName(tip)
    return button


class Fold(QWidget):
    """A heading that shows or hides what is under it."""

    def __init__(self, title: str, body: QWidget, *, is_open: bool) -> None:
        super().__init__()
        self.body, self.heading = body, QToolButton()
        self.heading.setText(title)
        self.heading.setToolTip(f"Show or hide: {title}")
        self.heading.setAutoRaise(True)
        self.heading.setIconSize(QSize(9, 9))
        self.heading.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        font = self.heading.font()
        font.setBold(True)
        self.heading.setFont(font)
        self.heading.clicked.connect(self._toggle)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(2)
        column.addWidget(self.heading)
        column.addWidget(body)
        self.set_open(is_open)

    def _toggle(self) -> None:
        self.set_open(self.body.isHidden())

    def set_open(self, is_open: bool) -> None:
        """Show or hide the body."""
        self.body.setVisible(is_open)
        self.heading.setArrowType(Qt.ArrowType.DownArrow if is_open else Qt.ArrowType.RightArrow)
