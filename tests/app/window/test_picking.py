"""Picking with the mouse and the keys."""

import numpy as np
import pytest
from PySide6.QtCore import Qt

from driver import RIGHT
from pieslice import FK, SeismicFile, apply, load_picks

TRIANGLE = [(0.02, 10), (0.08, 20), (0.06, 70)]


def near(points, expected):
    return np.shape(points) == np.shape(expected) and np.allclose(
        points, expected, atol=(0.001, 1.5), rtol=0
    )


def picked(user, role="polygons"):
    return [polygon.points for polygon in getattr(user.document.step, role)]


def assert_up_to_date(user, line):
    expected = apply(
        user.document.recipe.filters, SeismicFile(line).gather(user.document.view.index)
    )
    assert np.allclose(user.frame.output, expected.output, atol=1e-4)
    assert np.allclose(user.frame.difference, expected.difference, atol=1e-4)


@pytest.fixture
def picker(user):
    user.press("P")
    user.click(user.spectrum, *TRIANGLE)
    return user


def test_the_first_screen_shows_a_shot_being_cleaned(start):
    user = start()
    assert user.frame.removed > 0.3
    assert "Drag" in user.banner and "drag" in user.spectrum.hint.text()
    assert [pane.title.text() for pane in user.panes.panes if pane.isVisible()] == [
        "Input", "Output", "Difference", "Spectrum", "Muted spectrum",
    ]  # fmt: skip


def test_clicks_add_vertices_and_the_output_follows(picker, line):
    assert near(picked(picker)[0], TRIANGLE)
    assert picker.frame.removed > 0.1
    assert_up_to_date(picker, line)


def test_a_click_on_an_edge_inserts_and_a_right_click_removes(picker):
    picker.click(picker.spectrum, (0.05, 15))
    assert near(picked(picker)[0], [TRIANGLE[0], (0.05, 15), *TRIANGLE[1:]])
    picker.click(picker.spectrum, TRIANGLE[1], (-0.05, 100), button=RIGHT)
    assert near(picked(picker)[0], [TRIANGLE[0], (0.05, 15), TRIANGLE[2]])


def test_a_drag_previews_all_the_way_and_is_one_undo_step(picker, line):
    seen = []
    picker.drag(
        picker.spectrum,
        TRIANGLE[2],
        (0.02, 90),
        between=lambda: (picker.settle(), seen.append(picker.frame.removed)),
    )
    assert len(set(seen)) == 6
    assert near(picked(picker)[0], [*TRIANGLE[:2], (0.02, 90)])
    assert_up_to_date(picker, line)
    picker.press("Ctrl+Z")
    assert near(picked(picker)[0], TRIANGLE)
    assert_up_to_date(picker, line)
    picker.press("Ctrl+Y")
    assert near(picked(picker)[0][2], (0.02, 90))


def test_a_whole_polygon_moves_and_shift_begins_another(picker):
    picker.drag(picker.spectrum, (0.055, 33), (-0.045, 53))
    picker.click(picker.spectrum, (0.05, 100), modifier=Qt.KeyboardModifier.ShiftModifier)
    picker.click(picker.spectrum, (0.08, 100))
    assert near(picked(picker)[0], np.add(TRIANGLE, (-0.1, 20)))
    assert near(picked(picker)[1], [(0.05, 100), (0.08, 100)])


def test_protect_polygons_are_picked_beside_the_fan(user, line):
    user.press("T")
    user.click(user.spectrum, *TRIANGLE)
    assert near(picked(user, "protect")[0], TRIANGLE)
    assert user.document.step.mode == "fan"
    assert_up_to_date(user, line)


@pytest.mark.parametrize(
    ("name", "start_at", "end_at", "value"),
    [
        ("v1", (25 / 300, 25), (0.095, 19), 200),
        ("v2", (-50 / 600, 50), (-0.05, 50), 1000),
        ("f1", (0.05, 20), (0.05, 8), 8),
        ("f2", (0.1, 60), (0.095, 40), 40),
    ],
)
def test_each_edge_of_the_fan_can_be_dragged(name, start_at, end_at, value, user, line):
    user.drag(user.spectrum, np.multiply(start_at, 0.995), end_at)
    fk = user.document.step
    assert getattr(fk, name) == pytest.approx(value, rel=0.05, abs=1)
    assert fk == FK(**{name: getattr(fk, name)})
    assert float(user.setting(name).control.text()) == getattr(fk, name)
    assert_up_to_date(user, line)


def test_typing_redraws_is_one_undo_step_and_a_wrong_value_says_why(user, line):
    user.enter(user.setting("v1"), "125")
    assert_up_to_date(user, line)
    user.enter(user.setting("v1"), "2500")
    assert "must be less than V2" in user.window.side.chain.form.complaint.text()
    assert (user.document.step.v1, user.setting("v1").control.text()) == (125, "125")
    user.press("Ctrl+Z")
    assert user.document.step == FK()


def test_clearing_asks_first(picker):
    picker.press("Ctrl+Del", "Cancel")
    assert picked(picker)
    picker.press("Ctrl+Del", "Clear")
    assert not picked(picker)
    assert picker.frame.removed == 0


def test_picks_are_saved_and_loaded(picker, here, line):
    picker.press("Ctrl+S", here / "mine")
    assert not picker.window.isWindowModified()
    picker.command("clear_all", "Clear")
    picker.press("Ctrl+S")
    assert "nothing was written" in picker.banner
    picker.press("F")
    picker.press("Ctrl+L", here / "mine.corr")
    assert picker.document.step == load_picks(here / "mine.corr")
    assert near(picked(picker)[0], TRIANGLE)
    assert_up_to_date(picker, line)


def test_a_bad_file_of_picks_loses_nothing(picker, here):
    (here / "<b>bad.corr").write_bytes(bytes(range(20)))
    picker.drop(here / "<b>bad.corr")
    assert "<b>bad.corr is binary" in picker.banner
    assert picker.window.banner.label.textFormat() == Qt.TextFormat.PlainText
    assert near(picked(picker)[0], TRIANGLE)


def test_control_gathers_are_marked_and_cleared_one_at_a_time(picker, line):
    picker.enter(picker.window.navigator.number, "5")
    picker.drag(picker.spectrum, TRIANGLE[2], (0.06, 110))
    assert picker.window.navigator.slider.marks == [0, 4]
    picker.press("PgUp")
    assert_up_to_date(picker, line)
    picker.press("Ctrl+Del")
    assert "Nothing is picked on this gather" in picker.banner
    picker.press("Right")
    picker.press("Ctrl+Del", "Clear")
    assert picker.window.navigator.slider.marks == [0]


def test_a_fan_can_change_along_the_line(user, line):
    user.press("K")
    user.enter(user.window.navigator.number, "5")
    user.enter(user.setting("v2"), "1000")
    user.enter(user.window.navigator.number, "3")
    assert user.setting("v2").control.text() == "800"
    assert_up_to_date(user, line)


def test_two_rulers_become_the_fan_and_the_fan_a_polygon(user):
    user.press("R")
    user.drag(user.panes.input, (50, 0.1), (200, 0.6))
    user.drag(user.panes.output, (50, 0.3), (230, 0.5))
    assert user.panes.tools.velocities() == pytest.approx([300, 900], rel=0.03)
    user.press("Shift+R")
    assert (user.document.step.v1, user.document.step.v2) == pytest.approx((300, 900), rel=0.03)
    as_fan = user.frame.output
    user.command("fan_to_polygon")
    assert user.document.step.mode == "polygon"
    assert np.allclose(user.frame.output, as_fan, atol=1e-4)


def test_suggest_is_one_undo_step(user):
    user.press("S")
    assert user.frame.removed > 0.3
    user.press("Ctrl+Z")
    assert user.document.step == FK()


def test_a_window_changes_the_spectrum_and_not_the_output(user):
    whole = user.frame
    user.press("W")
    user.drag(user.panes.input, (150, 0.05), (250, 0.3))
    assert user.spectrum.title.text() == "Spectrum of the window"
    assert not np.allclose(
        user.frame.pictures.plots[0].values, whole.pictures.plots[0].values, atol=0.1
    )
    assert np.array_equal(user.frame.output, whole.output)
    user.click(user.panes.input, (100, 0.5), button=RIGHT)
    assert np.array_equal(user.frame.pictures.plots[0].values, whole.pictures.plots[0].values)


def test_a_region_is_drawn_on_the_gather(user, line):
    user.press("G")
    user.click(user.panes.input, (40, 0.1), (150, 0.7), (40, 0.7))
    assert user.frame.difference[:25].any() and not user.frame.difference[28:].any()
    assert_up_to_date(user, line)


def test_the_readout_gives_apparent_velocity_and_amplitude(user):
    user.move(user.spectrum, (0.05, 100))
    assert float(
        user.window.status.readout.text().split("velocity ")[1].split()[0]
    ) == pytest.approx(2000, rel=0.03)
    user.move(user.panes.input, (100, 0.4))
    assert (
        "offset 100 m" in user.window.status.readout.text()
        and "amplitude" in user.window.status.readout.text()
    )
