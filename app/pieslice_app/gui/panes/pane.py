"""One titled picture, with axes, a colour bar and shapes over it."""

from collections.abc import Sequence
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QAction, QColor, QFontMetrics, QMouseEvent, QPalette
from PySide6.QtWidgets import (
    QGraphicsGridLayout,
    QGridLayout,
    QHBoxLayout,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from pieslice.model.pictures import WAVELENGTH, Axis, Layout
from pieslice_app.gui.panels.widgets import ElidedLabel, PlainLabel, icon_button
from pieslice_app.gui.panes.axis import AxisItem
from pieslice_app.gui.panes.colour_bar import ColourBar
from pieslice_app.gui.panes.items import PictureItem, ShapesItem
from pieslice_app.gui.panes.raster import Picture
from pieslice_app.gui.panes.view_box import ViewBox
from pieslice_app.gui.theme import Colours
from pieslice_app.gui.tools.base import Shape, Tool
from pieslice_app.gui.units import worded

Reach = tuple[float | None, float | None]

_WAVELENGTH_TICKS = [
    [(0.0, "∞"), *((1 / n, str(n)) for n in (8, 4, 2))],
    [(1 / n, str(n)) for n in (16, 3)],
]
_REPEATS_SHOWN = 4
_MARGIN = 0.02
_DIGITS = 5
_DIMMING = 0.75
"""How much of an outdated picture the window's colour covers. Its outlines still show."""


class Pane(QWidget):
    """The zoom stays while pictures come and go, until their axes mean something else."""

    enlarge_asked = Signal()

    def __init__(self, title: str) -> None:
        super().__init__()
        self.box, self.bar = ViewBox(), ColourBar()
        font = self.font()
        font.setPointSizeF(0.85 * font.pointSizeF())
        self.scales = {side: AxisItem(side, font) for side in ("left", "bottom")}
        self.view = _view_of(self.box, self.scales)
        self._make_room(_DIGITS)
        self.scales["bottom"].setHeight(2 * QFontMetrics(font).height() + 5)
        self.view.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.view.setAcceptDrops(False)  # So that a dropped file reaches the window.
        self.view.setMinimumSize(90, 70)
        self.view.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.image, self.veil, self._shapes = PictureItem(), PictureItem(), ShapesItem()
        for item in (self.image, self.veil, self._shapes):
            self.box.addItem(item, ignoreBounds=True)
        self.title, self.hint, self.message = PlainLabel(title), ElidedLabel(), PlainLabel()
        self.title.set_bold()
        self.message.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.message.setWordWrap(True)
        self.message.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.message.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.message.setContentsMargins(50, 0, 10, 30)
        self.message.hide()
        self.dimmer = PlainLabel("Updating…")
        self.dimmer.set_bold()
        self.dimmer.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.dimmer.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.dimmer.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.dimmer.setAutoFillBackground(True)
        self.dimmer.hide()
        self.enlarge = icon_button("enlarge", "Enlarge this pane, or restore the others", 13)
        self.enlarge.clicked.connect(self.enlarge_asked)
        self.axes: Layout | None = None
        self.zoomed = False
        self._home = (0.0, 1.0), (0.0, 1.0)
        self.focus: Reach = None, None
        """Where the unzoomed view stops short. It only grows, so that browsing moves nothing."""
        self._whole = False
        self._labels: object = None
        self._paper = QColor()
        self.box.sigRangeChangedManually.connect(self._note_zoom)
        self._arrange()

    def _arrange(self) -> None:
        header = self._header = QHBoxLayout()
        header.setContentsMargins(6, 1, 0, 1)
        header.setSpacing(8)
        header.addWidget(self.title)
        header.addWidget(self.hint, 1)
        header.addWidget(self.enlarge)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        grid.addLayout(header, 0, 0, 1, 2)
        grid.addWidget(self.view, 1, 0)
        grid.addWidget(self.message, 1, 0)
        grid.addWidget(self.dimmer, 1, 0)
        grid.addWidget(self.bar, 1, 1)
        grid.setRowStretch(1, 1)
        grid.setColumnStretch(0, 1)

    def offer(self, action: QAction) -> None:
        """Put a switch in the title, for as long as it is enabled."""
        button = QToolButton()
        button.setDefaultAction(action)
        action.enabledChanged.connect(button.setVisible)
        self.hold(button)

    def hold(self, control: QWidget, stretch: int = 0) -> None:
        """Put a control in the title, which it makes no higher."""
        control.setFixedHeight(self.enlarge.sizeHint().height())
        self._header.insertWidget(self._header.count() - 1, control, stretch)

    def _make_room(self, digits: int) -> None:
        """The left axis has a fixed width, so that the picture stays put as its labels change."""
        scale = self.scales["left"]
        metrics = QFontMetrics(scale.label.font())
        if scale.fixedWidth != (
            width := metrics.horizontalAdvance("0" * digits) + metrics.height() + 6
        ):
            scale.setWidth(width)

    def _note_zoom(self) -> None:
        self.zoomed = True

    def set_colours(self, colours: Colours) -> None:
        """Follow a theme."""
        self.view.setBackground(QColor(colours["window"]))
        haze, palette = QColor(colours["window"]), QPalette()
        haze.setAlphaF(_DIMMING)
        palette.setColor(QPalette.ColorRole.Window, haze)
        self.dimmer.setPalette(palette)
        self._paper = QColor(colours["plot"])
        self.box.setBackgroundColor(self._paper)
        self.box.setBorder(QColor(colours["line"]))
        for scale in self.scales.values():
            scale.setPen(QColor(colours["faint"]))
            scale.setTextPen(QColor(colours["text"]))

    def set_axes(
        self,
        axes: Layout,
        *,
        depth: bool,
        across: Reach = (None, None),
        focus: Reach = (None, None),
        down: tuple[float, float] | None = None,
    ) -> None:
        """Take a picture's axes. `across` and `down` override the ends of the unzoomed view."""
        self.axes = axes
        self._make_room(_DIGITS + 3 * bool(down))  # A long record's times have more.
        labels = [_label(axis, depth) for axis in (axes.across, axes.down)]
        (left, right), (low, high) = axes.across.edges, down or axes.down.edges
        wide = _REPEATS_SHOWN * (right - left) * axes.repeats
        right += axes.across.step * axes.repeats
        if axes.down.unit == "Hz":  # Room to take a handle that lies on the spectrum's edge.
            margin = _MARGIN * (high - low)
            low, high = low - margin, high + margin
        start, stop = (
            own if given is None else given
            for own, given in zip((left, right), across, strict=True)
        )
        home = (start, stop) if start < stop else (left, right), (low, high)
        before = self.focus if labels == self._labels else (None, None)
        self.focus = _grown(before[0], focus[0]), _grown(before[1], focus[1])
        if labels != self._labels:
            self._labels, self.zoomed, self._whole = labels, False, False
            self.scales["bottom"].setLabel(labels[0])
            self.scales["bottom"].setTicks(
                _WAVELENGTH_TICKS if axes.across.label == WAVELENGTH else None
            )
            self.scales["left"].setLabel(labels[1])
            self.box.invertY(not axes.upward)
        elif home == self._home and self.focus == before:
            return
        if across != (None, None) and home[0] != self._home[0]:
            self.zoomed = False
        self._home = home
        self.box.setLimits(
            xMin=min(left - wide, home[0][0]), xMax=max(right + wide, home[0][1]), yMin=low,
            yMax=high,
            minXRange=axes.across.step, minYRange=axes.down.step,
        )  # fmt: skip
        if not self.zoomed:
            self.reset_zoom(whole=self._whole)

    def reset_zoom(self, *, whole: bool = False) -> None:
        """Show what matters, or with `whole` all that there is."""
        self.zoomed, self._whole = False, whole
        across, down = (
            (low, high) if whole or not end or end <= low else _short_of(low, high, end)
            for (low, high), end in zip(self._home, self.focus, strict=True)
        )
        self.box.setRange(xRange=across, yRange=down, padding=0)

    @property
    def in_focus(self) -> bool:
        """Whether it is neither zoomed in nor opened out."""
        return not (self.zoomed or self._whole)

    def show_picture(self, picture: Picture | None, message: str = "") -> None:
        """Draw `picture`, or say why there is none."""
        self.image.show_picture(picture)
        # A spectrum's margin takes the colour of silence.
        paper = QColor(int(picture.table[0])) if picture and picture.decibels else self._paper
        if paper != self.box.background.brush().color():
            self.box.setBackgroundColor(paper)
        self.message.setText(message)
        self.message.setVisible(bool(message))

    def dim(self, outdated: bool) -> None:
        """Show that the picture is no longer true, or that it is again."""
        self.dimmer.setVisible(outdated)

    def equip(self, tool: Tool, shapes: Sequence[Shape]) -> None:
        """Give the mouse to `tool`, and draw `shapes`."""
        self.box.tool = tool
        self._shapes.show_shapes(shapes)


class _View(pg.GraphicsView):
    """In a tool's drag, the scene need not search for what lies under each move of the mouse."""

    def __init__(self, box: ViewBox) -> None:
        super().__init__()
        self._box = box

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._box.dragging and event.buttons() & Qt.MouseButton.LeftButton:
            self._box.drag_to(
                self._box.mapFromScene(self.mapToScene(event.position().toPoint())), event
            )
        else:
            super().mouseMoveEvent(event)


def _view_of(box: ViewBox, scales: dict[str, AxisItem]) -> Any:
    """A box with its axes. pyqtgraph's own plot builds menus too, which would slow the launch."""
    view, frame, grid = _View(box), pg.GraphicsWidget(), QGraphicsGridLayout()
    grid.setContentsMargins(1, 4, 4, 1)
    grid.setSpacing(0)
    frame.setLayout(grid)
    view.setCentralItem(frame)
    for item, place in ((box, (0, 1)), (scales["left"], (0, 0)), (scales["bottom"], (1, 1))):
        grid.addItem(item, *place)
    grid.setRowStretchFactor(0, 1)
    grid.setColumnStretchFactor(1, 1)
    for scale in scales.values():
        scale.linkToView(box)
    return view


def _grown(end: float | None, wanted: float | None) -> float | None:
    """A drag to the pane's edge asks for a tenth more, which must not set the view running."""
    return end if end and wanted and wanted < 1.12 * end else wanted


def _short_of(low: float, high: float, end: float) -> tuple[float, float]:
    """The view up to `end`, with the margin below zero shrunk to match."""
    end = min(end, high)
    return max(low, -_MARGIN * end), end


def _label(axis: Axis, depth: bool) -> str:
    unit = worded(axis.unit, depth=depth)
    return worded(axis.label, depth=depth) + (f" ({unit})" if unit else "")
