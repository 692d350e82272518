"""The panes as a picture for a report: on white, at twice the screen's resolution."""

from PySide6.QtCore import QPoint, QRect, Qt
from PySide6.QtGui import QColor, QImage, QPainter, QPalette
from PySide6.QtWidgets import QSlider, QSplitterHandle, QToolButton, QWidget

from pieslice import Filter
from pieslice.filters.base import about
from pieslice.filters.chain import active
from pieslice.filters.registry import view_of
from pieslice.model.settings import applies, specs
from pieslice_app.gui.document import Document
from pieslice_app.gui.panes.workspace import Workspace
from pieslice_app.gui.theme import palette_of
from pieslice_app.gui.units import worded
from pieslice_resources import THEMES

_SCALE, _BORDER, _CAPTION = 2, 10, 58


def caption_of(document: Document, workspace: Workspace) -> str:
    """What data is shown, and what was done to it."""
    survey, view = document.survey, document.view
    if survey is None:
        return ""
    where = f", {view.cut} {document.number}" if document.count > 1 else ""
    if view.cut == "time":
        unit = worded("ms", depth=document.in_depth)
        where = f", slice at {1000 * (survey.reader.t0 + view.index * survey.reader.dt):g} {unit}"
    if workspace.stack.wanted:
        where = f", stack of {workspace.stack.extent}; below{where[1:]}".removesuffix("; below")
    steps = [
        _in_words(view_of(step, document.number).settings)
        for step in active(document.recipe.filters)
    ]
    flattened = workspace.frame and workspace.frame.input.flattening
    if document.velocities and (workspace.stack.wanted or flattened):
        steps.append(f"Velocities: {document.velocities}; statics: {survey.reader.reading.statics}")
    return ".  ".join([survey.source.name + where, *steps]) + "."


def _in_words(step: Filter) -> str:
    """The settings that matter: the main ones, and any others that were changed."""
    said = []
    for spec in specs(type(step)).values():
        value = getattr(step, spec.name)
        usual = value == spec.default and (spec.group or value is None or value is False)
        if usual or not (spec.in_panel and applies(step, spec)):
            continue
        if isinstance(value, bool):
            said.append(spec.label)
        elif isinstance(value, int | float):
            said.append(f"{spec.label} {value:g} {spec.unit}".strip())
        else:
            said.append(f"{spec.label} {value or spec.none}")
    return f"{about(step).title}: {', '.join(said)}"


def report_picture(workspace: Workspace, caption: str) -> QImage:
    """The visible panes over a caption, without their hints and buttons."""
    on_screen, paper = workspace.colours, THEMES["light"] | {"window": "#ffffff"}
    kinds: tuple[type[QWidget], ...] = QToolButton, QSlider, QSplitterHandle
    helps = [one for kind in kinds for one in workspace.findChildren(kind) if one.isVisible()]
    scales = [scale for pane in workspace.panes for scale in pane.scales.values()]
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
        for scale in scales:
            scale.set_cached(cached=False)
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
        for scale in scales:
            scale.set_cached(cached=True)
        workspace.setPalette(QPalette())
        workspace.set_colours(on_screen)
    return image
