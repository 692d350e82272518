"""Work the window as a user does: through mouse and key events."""

import time

from PySide6.QtCore import QEvent, QMimeData, QPointF, Qt, QTimer, QUrl
from PySide6.QtGui import QDragEnterEvent, QDropEvent, QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QFileDialog, QInputDialog, QLineEdit, QPushButton

from pieslice_app.gui.window import Window

LEFT, RIGHT = Qt.MouseButton.LeftButton, Qt.MouseButton.RightButton
PLAIN = Qt.KeyboardModifier.NoModifier


class Driver:
    def __init__(self, paths=(), reading=None, answers=(), filters=None):
        QApplication.setAttribute(Qt.ApplicationAttribute.AA_DontUseNativeDialogs)
        self.answers, self.asked = list(answers), []
        self._watch = QTimer(interval=2)
        self._watch.timeout.connect(self._answer)
        self._watch.start()
        self.window = Window()
        self.document, self.panes = self.window.document, self.window.workspace
        self.window.resize(1366, 730)
        self.window.show()
        if filters:
            self.window.opening.open(list(paths), reading, filters)
        else:
            self.window.start(list(paths), reading)
        self.settle()

    def end(self, *, crash=False):
        self._watch.stop()
        self.window.shut_down(keep_picks=crash)
        self.window.hide()
        self.window.deleteLater()
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    @property
    def workers(self):
        window = self.window
        return [
            part.worker
            for part in (
                window.opening,
                window.preview,
                window.picking,
                window.exporting,
                window.stacking,
                window.recovery,
                window.workspace.cube_map,
                *([window.headers.map] if window.headers else []),
            )
        ]

    @property
    def frame(self):
        return self.panes.frame

    @property
    def spectrum(self):
        return self.panes.plots[0]

    @property
    def banner(self):
        return "\n".join(self.window.banner.messages)

    def wait_for(self, condition):
        deadline = time.monotonic() + 120  # Only ever reached by a hang.
        while not condition():
            assert time.monotonic() < deadline, "the window hangs"
            QApplication.processEvents()
            time.sleep(0.001)
        QApplication.processEvents()

    def settle(self):
        self.wait_for(lambda: not any(part.busy for part in (*self.workers, self.window.preview)))
        QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)

    # Dialogs are answered from `answers`: a button's text, a file, text to type, or a function.

    def _answer(self):
        dialog = QApplication.activeModalWidget()
        if dialog is None or dialog.property("answered") or not self._owns(dialog):
            return
        dialog.setProperty("answered", True)
        self.asked.append(dialog.text() if hasattr(dialog, "text") else dialog.windowTitle())
        answer = self.answers.pop(0) if self.answers else None
        QTimer.singleShot(0, lambda: self._give_or_leave(dialog, answer))

    def _give_or_leave(self, dialog, answer):
        try:
            self._give(dialog, answer)
        except Exception:  # The answer to another question fails the test, and must not hang it.
            dialog.reject()
            raise

    def _owns(self, widget):
        return widget is self.window or (widget is not None and self._owns(widget.parent()))

    @staticmethod
    def _give(dialog, answer):
        if answer is None:
            QTest.keyClick(dialog, Qt.Key.Key_Escape)
        elif callable(answer):
            answer(dialog)
        elif isinstance(dialog, QFileDialog | QInputDialog):
            dialog.findChild(QLineEdit).setText(str(answer))
            dialog.accept()
        else:
            (button,) = (b for b in dialog.findChildren(QPushButton) if b.text() == answer)
            QTest.mouseClick(button, LEFT)

    # Keys

    def press(self, keys, *answers, settle=True, focus=True):
        self.answers += answers
        self.window.activateWindow()
        self.wait_for(self.window.isActiveWindow)
        if focus:
            self.panes.input.view.setFocus()
        QTest.keySequence(self.window, QKeySequence(keys))
        if settle:
            self.settle()

    def command(self, name, *answers):
        self.answers += answers
        self.window.commands[name].trigger()
        self.settle()

    def type(self, editor, text):
        self.window.activateWindow()
        self.wait_for(self.window.isActiveWindow)
        box = getattr(editor, "control", editor)
        box.setFocus()
        (box if hasattr(box, "selectAll") else box.lineEdit()).selectAll()
        QTest.keyClick(box, Qt.Key.Key_Delete)
        QTest.keyClicks(box, text)
        return box

    def enter(self, editor, text):
        QTest.keyClick(self.type(editor, text), Qt.Key.Key_Return)
        self.settle()

    def choose(self, editor, text):
        box = getattr(editor, "control", editor)
        for _ in range(box.count()):
            if box.currentText() != text:
                QTest.keyClick(
                    box,
                    Qt.Key.Key_Down if box.findText(text) > box.currentIndex() else Qt.Key.Key_Up,
                )
        assert box.currentText() == text
        self.settle()

    def setting(self, name):
        return self.window.side.chain.form.editors[name]

    # Mouse, in a pane's own coordinates

    @staticmethod
    def pixel(pane, at):
        return pane.view.mapFromScene(pane.box.mapViewToScene(QPointF(*at)))

    def move(self, pane, at):
        # With no button down, QTest would only move the cursor, which an offscreen window misses.
        port, place, none = pane.view.viewport(), self.pixel(pane, at), Qt.MouseButton.NoButton
        event = QMouseEvent(
            QEvent.Type.MouseMove, place, port.mapToGlobal(place), none, none, PLAIN
        )
        QApplication.sendEvent(port, event)

    def click(self, pane, *points, button=LEFT, modifier=PLAIN, settle=True):
        for at in points:
            self.move(pane, at)
            QTest.mouseClick(pane.view.viewport(), button, modifier, self.pixel(pane, at))
        if settle:
            self.settle()

    def drag(self, pane, start, end, steps=6, between=lambda: None, settle=True):
        port, first, last = pane.view.viewport(), self.pixel(pane, start), self.pixel(pane, end)
        self.move(pane, start)
        QTest.mousePress(port, LEFT, PLAIN, first)
        for step in range(1, steps + 1):
            QTest.mouseMove(port, first + (last - first) * (step / steps))
            between()
        QTest.mouseRelease(port, LEFT, PLAIN, last)
        if settle:
            self.settle()

    def drop(self, *paths):
        mime = QMimeData()
        mime.setUrls([QUrl.fromLocalFile(str(path)) for path in paths])
        for kind, at in ((QDragEnterEvent, QPointF(600, 300)), (QDropEvent, QPointF(600, 300))):
            QApplication.sendEvent(
                self.window, kind(at, Qt.DropAction.CopyAction, mime, LEFT, PLAIN)
            )
        self.settle()

    def export(self, path, *more, which=0, span=None, difference=False, report=False, **how):
        def fill(dialog):
            dialog.path.setText(str(path))
            dialog.which.setCurrentIndex(which)
            for box, value in zip((dialog.first, dialog.last), span or (), strict=False):
                box.setValue(value)
            dialog.difference.setChecked(difference)
            if report:
                QTest.keyClick(dialog.report, Qt.Key.Key_Space)
            QTest.keyClick(dialog.path, Qt.Key.Key_Return)
            if dialog.isVisible():
                self.asked.append(dialog.complaint.text())
                dialog.reject()

        self.press("Ctrl+E", fill, *more, **how)
