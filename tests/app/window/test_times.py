"""Going to a time in a long record, and exporting a range of its times."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import files
from pieslice import Reading, SeismicFile
from waves import noise, snr


@pytest.fixture
def long(start, here):
    files.shots(here / "a.sgy", noise(1, 24, 60_000), 5.0 * np.arange(24), delrt=-2000)
    user = start(here / "a.sgy", reading=Reading(memory=16))
    user.enter(user.window.side.display.editors["stretch"], "4")
    return user


def go_to(user, text):
    user.press("Ctrl+G")
    box = QApplication.focusWidget()
    QTest.keyClicks(box, text)
    QTest.keyClick(box, Qt.Key.Key_Return)
    user.settle()
    return user.panes.output.box.viewRange()[1][0] + 0.001


def test_a_typed_time_comes_to_the_top(long, line):
    box = long.window.navigator.time
    for text, top in (("61.5", 61.5), ("soon", 61.5), ("1e300", 114), ("-9", -2), ("-1", -1)):
        assert go_to(long, text) == pytest.approx(top) and float(box.text()) == top
        assert long.window.scroller.value() == (top + 2) * 500
    long.press("PgDown")
    assert box.text() == "3"
    long.window.opening.open([line], Reading())
    long.settle()
    go_to(long, "3")
    assert long.document.view.index == 2 and not box.isVisible()


def test_the_stretch_on_the_screen_is_exported(long, here):
    def fill(dialog):
        dialog.path.setText(str(here / "b.sgy"))
        QTest.keyClick(dialog.times, Qt.Key.Key_Down)
        assert (dialog.start.text(), dialog.end.text()) == ("20", "24") and dialog.end.isVisible()
        for text, cause in (("x", "numbers"), ("19", "earlier first"), ("24", "")):
            dialog.end.selectAll()
            QTest.keyClicks(dialog.end, text)
            QTest.keyClick(dialog.end, Qt.Key.Key_Return)
            assert cause in dialog.complaint.text() and dialog.isVisible() == bool(cause)

    go_to(long, "20")
    long.press("Ctrl+E", fill)
    written, stretch = SeismicFile(here / "b.sgy").gather(), long.frame.input.stretch
    shown = long.frame.output[:, stretch.start - stretch.first :][:, :2000]
    assert written.t0 == 20 and snr(shown, written.samples + 1e-9) > 25
