"""The mouse and the keys do what the hand meant."""

import numpy as np
import pytest
from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeySequence, QMouseEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from driver import LEFT, PLAIN
from pieslice import FK, Polygon

CTRL = Qt.KeyboardModifier.ControlModifier


def keys(user, *strokes):
    """Keys go to whatever has the focus."""
    for stroke in strokes:
        QTest.keySequence(QApplication.focusWidget(), QKeySequence(stroke))
    user.settle()


def type_in(user, box, text):
    box.setFocus()
    box.selectAll()
    QTest.keyClicks(box, text)
    user.settle()


def on_the_panes(user):
    return QApplication.focusWidget() in [pane.view for pane in user.panes.panes]


def double_click(user, pane, first, second):
    port = pane.view.viewport()
    place = port.mapToGlobal(user.pixel(pane, second))
    user.click(pane, first)
    QTest.mouseDClick(port, LEFT, PLAIN, port.mapFromGlobal(place))
    QTest.mouseRelease(port, LEFT, PLAIN, port.mapFromGlobal(place))
    user.settle()


def zoom_to(user, pane, start, end):
    port, first, last = pane.view.viewport(), user.pixel(pane, start), user.pixel(pane, end)
    user.move(pane, start)
    QTest.mousePress(port, LEFT, CTRL, first)
    for at in ((first + last) / 2, last):
        place = at, port.mapToGlobal(at)
        move = QMouseEvent(QEvent.Type.MouseMove, *place, Qt.MouseButton.NoButton, LEFT, CTRL)
        QApplication.sendEvent(port, move)
    QTest.mouseRelease(port, LEFT, CTRL, last)
    user.settle()


def test_a_click_just_outside_any_edge_lands_on_that_edge(user):
    for key, pane in (("P", user.spectrum), ("G", user.panes.input)):
        user.press(key)
        (left, right), (low, high) = pane.box.viewRange()
        x, y = (left + right) / 2, (low + high) / 2
        for at, off in (
            ((x, low), (0, 5 if key == "P" else -3)),
            ((right, y), (3, 0)),
            ((x, high), (0, -3 if key == "P" else 5)),
            ((left, y), (-5, 0)),
        ):
            QTest.mouseClick(pane.view.viewport(), LEFT, PLAIN, user.pixel(pane, at) + QPoint(*off))
            user.settle()
        step = user.document.step
        points = np.array(step.polygons[0].points if key == "P" else step.region)
        shares = (points - (left, low)) / (right - left, high - low)
        assert np.allclose(shares, [(0.5, 0), (1, 0.5), (0.5, 1), (0, 0.5)], atol=0.03)
    assert step.polygons[0].points[0][1] == 0 and step.fmax == 125


def test_a_double_click_resets_the_zoom_with_any_tool_and_edits_nothing(user):
    for key in "OGTP":
        user.press(key)
        pane, box = (
            (user.spectrum, ((0.01, 20), (0.08, 90)))
            if key in "TP"
            else (user.panes.input, ((50, 0.1), (200, 0.6)))
        )
        before, middle = user.document.recipe, np.mean(box, axis=0)
        zoom_to(user, pane, *box)
        assert pane.zoomed
        double_click(user, pane, middle, middle)
        assert not pane.zoomed and user.document.recipe == before
    user.press("Ctrl+Z")
    assert user.document.step == FK() and not user.document.can_undo
    user.press("P")
    double_click(user, user.spectrum, (0.02, 20), (0.06, 40))
    assert len(user.document.step.polygons[0].points) == 2


def test_a_dragged_box_is_zoomed_to_and_linked_panes_follow(user):
    zoom_to(user, user.panes.output, (200, 0.6), (80, 0.2))
    for pane in user.panes.traces:
        assert np.allclose(pane.box.viewRange(), [(80, 200), (0.2, 0.6)], rtol=0.03)
    zoom_to(user, user.spectrum, (0.05, 30), (-0.05, 80))  # From the fan's edge.
    assert np.allclose(user.panes.plots[1].box.viewRange(), [(-0.05, 0.05), (30, 80)], rtol=0.04)
    assert user.document.step == FK()


def test_enter_keeps_and_esc_takes_back_and_both_leave_any_field(user):
    user.press("K")
    user.press("Right")
    before, box = user.document.recipe, user.setting("v2").control
    for field in (box, user.window.side.reading.editors["dx"].control):
        text = field.text()
        type_in(user, field, "900")
        keys(user, "Esc")
        assert (user.document.recipe, field.text(), on_the_panes(user)) == (before, text, True)
    type_in(user, box, "1e3")
    keys(user, "Return")
    assert user.document.filter_view.settings.v2 == 1000 and on_the_panes(user)
    for field in (user.setting("side"), user.setting("wrap_aliased"), user.window.side.chain.kind):
        for key in ("Return", "Esc"):
            field.setFocus()
            keys(user, key)
            assert on_the_panes(user)


def test_commands_work_from_inside_a_field(user):
    box = user.setting("v2").control
    type_in(user, box, "6000ql")
    assert box.text() == "6000" and user.window.commands["leakage"].isChecked()
    keys(user, "Return")
    type_in(user, box, "700")
    keys(user, "Ctrl+Z")
    assert (user.document.step.v2, box.text()) == (6000, "6000")
    box.setFocus()
    keys(user, "Ctrl+E")
    assert "Export" in user.asked[-1]


def test_corners_are_typed_pasted_and_follow_the_mouse(user):
    def points():
        return user.document.step.polygons[0].points

    user.press("C")
    table = user.window.picking.corners
    assert [heading.text() for heading in table.headings] == ["k (1/m)", "f (Hz)"]
    for text in ("0", "0", "0.08", "20", "0.06", "70"):
        QTest.keyClicks(QApplication.focusWidget(), text)
        keys(user, "Tab")
    assert points() == ((0, 0), (0.08, 20), (0.06, 70))
    assert not table.geometry().intersects(user.window.centralWidget().geometry())
    keys(user, "Tab", "Down", "Up", "5", "5")
    assert points()[2] == (0.06, 55)
    keys(user, "-", "Return")
    assert "Corner 3: f (Hz) must be a number from 0" in table.note.text()
    assert (points()[2], table.rows[2][1].text()) == ((0.06, 70), "70")
    user.press("Ctrl+Z")
    assert len(points()) == 2
    user.click(user.spectrum, (0.02, 90))
    assert float(table.rows[2][1].text()) == pytest.approx(90, abs=1.5)
    QTest.mouseClick(table.rows[0][2], LEFT)
    QTest.mouseClick(table.rows[0][3], LEFT)
    assert points()[:2] == ((0.04, 10), (0.08, 20))
    for text in ("0,01\t5\n0.05, 10\n0.05,60\n", "1 2\n3 4 5"):
        QApplication.clipboard().setText(text)
        table.rows[0][0].setFocus()
        keys(user, "Ctrl+V")
        assert points() == ((0.01, 5), (0.05, 10), (0.05, 60))
    assert "Line 2 must hold two numbers" in table.note.text()
    user.press("V")
    assert [box.text() for box in table.rows[2][:2]] == ["60", "1200"]
    user.press("F")
    assert table.isHidden()


def test_a_zone_that_folds_onto_zero_wavenumber_is_warned_of(user):
    # At 5 m between traces, v = 5·f lies at k = 0 again.
    slow = Polygon([(30, 100), (40, 100), (40, 300), (30, 300)], axes="f-v")
    flat = [(-0.02, 0), (0.02, 0), (0.02, 100), (-0.02, 100)]
    for step, warns in (
        (FK(polygons=[slow]), True),
        (FK(v1=100, v2=600, f1=0, f2=60, wrap_aliased=True), True),
        (FK(polygons=[slow], protect=[flat]), False),
        (FK(polygons=[slow], mute="outside"), False),
        (FK(polygons=[flat]), False),
        (FK(v1=50, v2=1e9, f1=0, taper=0), False),
        (FK(v1=400, v2=900, f1=0, f2=60, wrap_aliased=True, taper=0), False),
    ):
        user.document.set_step(step)
        user.settle()
        assert any("folds back over k = 0" in text for text in user.frame.warnings) == warns, step
