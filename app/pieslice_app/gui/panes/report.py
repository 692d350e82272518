"""The panes as a picture for a report: on white, at twice the screen's resolution."""

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPalette
from PySide6.QtWidgets import QWidget

from pieslice_app.gui.panes.workspace import Workspace
from pieslice_app.gui.theme import palette_of
from pieslice_resources import THEMES

_SCALE, _BORDER, _CAPTION = 2, 10, 44


def report_picture(workspace: Workspace, caption: str) -> QImage:
    """The visible panes over a caption, without their hints and buttons."""
    on_screen, paper = workspace.colours, THEMES["light"] | {"window": "#ffffff"}
    helps: list[QWidget] = [pane.enlarge for pane in workspace.panes]
    hints = {pane: pane.hint.text() for pane in workspace.panes if pane is not workspace.difference}
    width, height = workspace.width() + 2 * _BORDER, workspace.height() + _BORDER + _CAPTION
    image = QImage(_SCALE * width, _SCALE * height, QImage.Format.Format_RGB32)
    image.setDevicePixelRatio(_SCALE)
    image.fill(QColor("white"))
    try:
        workspace.setPalette(palette_of(paper))
        workspace.set_colours(paper)
        for pane in hints:
            pane.hint.setText("")
        for widget in helps:
            widget.hide()
        with QPainter(image) as painter:
            workspace.render(
                painter, QPoint(_BORDER, _BORDER), renderFlags=QWidget.RenderFlag.DrawChildren
            )
            painter.setPen(QColor(paper["text"]))
            below = QRect(_BORDER + 6, height - _CAPTION + 4, workspace.width() - 12, _CAPTION - 6)
            painter.drawText(below, Qt.TextFlag.TextWordWrap, caption)
    finally:
        for widget in helps:
            widget.show()
        workspace.setPalette(QPalette())
        workspace.set_colours(on_screen)
    return image
