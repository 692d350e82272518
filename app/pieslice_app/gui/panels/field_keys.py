"""Keeps the fields, lists and ticks of the main window from swallowing its commands."""

from PySide6.QtCore import QEvent, QObject, Qt, Slot
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QGraphicsView, QMenuBar, QWidget

from pieslice_app.gui.document import Document
from pieslice_app.gui.panels.editors import ChoiceBox, NumberBox
from pieslice_app.gui.panes.workspace import Workspace

_LEAVING = Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Escape


class FieldKeys(QObject):
    """Enter and Esc give the focus back to the panes. Dialogs are left alone."""

    def __init__(self, window: QWidget, document: Document, workspace: Workspace) -> None:
        super().__init__(window)
        self._window, self._document, self._workspace = window, document, workspace
        self._before_typing = document.recipe
        document.changed.connect(self._note_recipe)
        if isinstance(app := QApplication.instance(), QApplication):
            app.focusChanged.connect(self._follow)

    def _note_recipe(self) -> None:
        if not self._document.in_gesture:
            self._before_typing = self._document.recipe

    @Slot(QWidget, QWidget)
    def _follow(self, _: QWidget | None, new: QWidget | None) -> None:
        if new and new.window() is self._window and not isinstance(new, QGraphicsView | QMenuBar):
            new.installEventFilter(self)  # Qt keeps it once, however often it is installed.

    def eventFilter(self, field: QObject, event: QEvent) -> bool:
        if not isinstance(event, QKeyEvent):
            return False
        if event.type() == QEvent.Type.ShortcutOverride:
            # To accept is to claim the key. One that is no command reaches the field anyway.
            leaving = event.key() in _LEAVING
            held = bool(event.modifiers() & Qt.KeyboardModifier.ControlModifier)
            if leaving or held or (isinstance(field, NumberBox) and field.refuses(event)):
                event.setAccepted(leaving)
                return True
        elif event.type() == QEvent.Type.KeyPress and event.key() in _LEAVING:
            self._leave(field, keep=event.key() != Qt.Key.Key_Escape)
            return True
        return False

    def _leave(self, field: QObject, *, keep: bool) -> None:
        if not keep and isinstance(field, NumberBox | ChoiceBox):
            before = self._before_typing
            field.take_back()
            # The old number need not give the old filter: typing may have set a fan on this gather.
            if self._document.recipe != before:
                self._document.undo()
        views = (pane.view for pane in self._workspace.panes if pane.isVisible())
        next(views, self._workspace).setFocus()
