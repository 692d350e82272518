"""Light and dark colours, icons and colour maps, as Qt wants them."""

from functools import cache

import numpy as np
from PySide6.QtCore import QByteArray, Qt
from PySide6.QtGui import QColor, QGuiApplication, QIcon, QImage, QPainter, QPalette, QPixmap
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtWidgets import QApplication

from pieslice.model.arrays import Array
from pieslice_resources import COLOUR_MAPS, THEMES, icon_svg

Colours = dict[str, str]
_Role = QPalette.ColorRole
_ROLES = {
    _Role.Window: "window", _Role.Base: "base", _Role.AlternateBase: "window",
    _Role.Button: "button", _Role.ToolTipBase: "base", _Role.WindowText: "text",
    _Role.Text: "text", _Role.ButtonText: "text", _Role.ToolTipText: "text",
    _Role.PlaceholderText: "faint", _Role.Mid: "line", _Role.Highlight: "accent",
    _Role.Link: "accent", _Role.HighlightedText: "base", _Role.BrightText: "wrong",
}  # fmt: skip


def colours_of(name: str) -> Colours:
    """A theme's colours. Any name but light and dark follows the desktop."""
    dark = QGuiApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
    return THEMES.get(name, THEMES["dark" if dark else "light"])


def palette_of(colours: Colours) -> QPalette:
    """A theme as a palette."""
    palette = QPalette(QColor(colours["button"]), QColor(colours["window"]))
    for role, name in _ROLES.items():
        palette.setColor(role, QColor(colours[name]))
        if name == "text":
            faded = QColor(colours["faint"])
            faded.setAlpha(170)
            palette.setColor(QPalette.ColorGroup.Disabled, role, faded)
    return palette


def apply_theme(colours: Colours) -> None:
    """Colour the whole application."""
    if QApplication.style().name() != "fusion":  # The one style that obeys a palette everywhere.
        QApplication.setStyle("Fusion")
    QApplication.setPalette(palette_of(colours))
    boxes = palette_of(colours | {"base": colours["tick box"]})  # Fusion outlines them in black.
    QApplication.setPalette(boxes, "QCheckBox")  # type: ignore[arg-type]


def icon(name: str, colour: str = "", size: int = 48) -> QIcon:
    """One of our icons, by default in the colour of text."""
    colour = colour or QApplication.palette().windowText().color().name()
    return QIcon(QPixmap.fromImage(_drawn(name, colour, size)))


@cache
def _drawn(name: str, colour: str, size: int) -> QImage:
    image = QImage(size, size, QImage.Format.Format_ARGB32_Premultiplied)
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(QByteArray(icon_svg(name, colour))).render(painter)
    return image


@cache
def colour_table(name: str) -> Array:
    """256 colours as premultiplied ARGB."""
    level = np.linspace(0, 1, 256)
    if name == "leakage":
        alpha = 0.85 * np.clip((level - 0.3) / 0.5, 0, 1)
        return _packed(np.outer(alpha, (255, 40, 0)), 255 * alpha)
    if name in COLOUR_MAPS:
        stops = np.array([QColor(stop).getRgb()[:3] for stop in COLOUR_MAPS[name]])  # type: ignore[index]
        places = np.linspace(0, 1, len(stops))
        return _packed(np.stack([np.interp(level, places, part) for part in stops.T], axis=1), 255)
    import pyqtgraph

    return _packed(pyqtgraph.colormap.get(name).map(level)[:, :3], 255)


def blend_table(paper: str, ink: str) -> Array:
    """256 colours from one to the other."""
    ends = np.array([QColor(name).getRgb()[:3] for name in (paper, ink)])  # type: ignore[index]
    return _packed(np.linspace(ends[0], ends[1], 256), 255)


def _packed(rgb: Array, alpha: Array | int) -> Array:
    red, green, blue = rgb.astype(np.uint32).T
    return np.asarray(alpha).astype(np.uint32) << 24 | red << 16 | green << 8 | blue
