"""The settings at the window's side: the filters, the geometry and the display."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QPoint, Qt, Signal
from PySide6.QtGui import QAction
from PySide6.QtWidgets import QFrame, QPushButton, QScrollArea, QVBoxLayout, QWidget

from pieslice import Reading
from pieslice.geometry.gathers import MIDPOINT
from pieslice.preview.request import Display
from pieslice_app.gui.document import Document
from pieslice_app.gui.panels.chain_panel import ChainPanel
from pieslice_app.gui.panels.form import Form
from pieslice_app.gui.panels.velocities import VelocityPanel
from pieslice_app.gui.panels.widgets import Fold

_WIDTH_IN_DIGITS = 33
_OF_GATHERS = ("gather_key", "bin", "source_at", "geometry")


def reading_form(document: Document, only: tuple[str, ...] = ()) -> Form:
    """A form that shows and edits how the document's file is read."""

    def change(values: dict[str, Any]) -> None:
        document.set_reading(replace(document.recipe.reading, **values))

    def refresh() -> None:
        kind, reading = document.survey and document.survey.kind, document.recipe.reading
        without: tuple[str, ...] = ("dy",) * (kind != "cube" and not document.by_cross_spread)
        without += ("source_at",) * document.by_cross_spread + _OF_GATHERS * bool(
            only and kind != "gathers"
        )
        without += ("bin",) * bool(only and reading.gather_key != MIDPOINT)
        form.show_settings(reading, depth=document.in_depth, without=without)

    form = Form(Reading, change, only=only, live=False)
    document.changed.connect(refresh)
    refresh()
    return form


class SidePanel(QScrollArea):
    """Scrolls where the screen is short."""

    display_changed = Signal(object)

    def __init__(
        self, document: Document, display: Display, actions: Mapping[str, QAction]
    ) -> None:
        super().__init__()
        self._document, self._display, self._in_stretches = document, display, False
        self.chain = ChainPanel(document)
        self.reading = reading_form(document, ("dx", "dy", *_OF_GATHERS))
        self.display = Form(Display, self._change_display)
        self.headers = QPushButton("Headers and overrides…")
        self.headers.setToolTip(
            "See the file's headers, and override its interval, unit and byte positions"
        )
        geometry = _stack(self.reading, self.headers)
        self.geometry_fold = Fold("Geometry", geometry, is_open=True)
        self.display_fold = Fold("Display", self.display, is_open=True)
        self.velocities = VelocityPanel(document, actions)
        self.stacking = reading_form(document, ("statics", "bin"))
        self.moveout_fold = Fold("Moveout", _stack(self.velocities, self.stacking), is_open=False)
        self._of_gathers = _stack(_rule(), self.moveout_fold)
        body = _stack(
            self.chain, self._of_gathers, _rule(), self.geometry_fold, _rule(), self.display_fold,
            margin=6,
        )  # fmt: skip
        self.setWidget(body)
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setFixedWidth(_WIDTH_IN_DIGITS * self.fontMetrics().horizontalAdvance("0"))
        document.changed.connect(self._show_display)
        self._show_display()

    def ask_for_spacing(self) -> None:
        """Put the cursor where the spacing is typed."""
        self.geometry_fold.set_open(True)
        self.reading.editors["dx"].setFocus()
        self.ensureWidgetVisible(self.reading.editors["dx"])

    def enter(self) -> None:
        """Put the cursor in the filter's first setting."""
        editors = [editor for editor in self.chain.form.editors.values() if editor.isVisible()]
        first = min(editors, key=lambda editor: editor.mapTo(self, QPoint()).y())
        first.setFocus(Qt.FocusReason.TabFocusReason)
        self.ensureWidgetVisible(first)

    def offer_stretch(self, wanted: bool) -> None:
        """Show the length of a stretch, or put it away."""
        self._in_stretches = wanted
        self._show_display()

    def _change_display(self, values: dict[str, Any]) -> None:
        self._display = replace(self._display, **values)
        self._show_display()
        self.display_changed.emit(self._display)

    def _show_display(self) -> None:
        document = self._document
        # A filter with a spectrum of its own has a slice only on a cross-spread.
        sliced = "slice" in document.filter_view.shows and (
            not document.zone or document.by_cross_spread
        )
        without = ("slice_frequency",) * (not sliced) + ("stretch",) * (not self._in_stretches)
        on_stack = document.survey is not None and document.survey.kind != "gathers"
        ungained = self._display.gain == "none" or (self._display.gain == "auto" and on_stack)
        without += ("gain_window",) * ungained
        self._of_gathers.setVisible(not on_stack)
        depth = document.in_depth
        self.display.show_settings(self._display, depth=depth, without=without)


def _stack(*widgets: QWidget, margin: int = 0) -> QWidget:
    stack = QWidget()
    column = QVBoxLayout(stack)
    column.setContentsMargins(margin, margin, margin, margin)
    column.setSpacing(4)
    for widget in widgets:
        column.addWidget(widget)
    if margin:
        column.addStretch(1)
    return stack


def _rule() -> QFrame:
    rule = QFrame()
    rule.setFrameStyle(QFrame.Shape.HLine | QFrame.Shadow.Sunken)
    return rule
