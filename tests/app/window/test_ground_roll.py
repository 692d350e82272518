"""The ground-roll filter in the window."""

import threading
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

import files
from driver import Driver
from pieslice import GroundRoll, SeismicFile, apply, load_recipe
from pieslice.examples import aliased_shot
from pieslice.filters.groundroll import filter as ground_roll

X = 25.0 * np.r_[-48:0, 1:49]


@pytest.fixture
def user(start, here):
    user = start(files.shots(here / "a.sgy", [np.add(*aliased_shot(1))], X, dt=4000))
    user.choose(user.window.side.chain.kind, "Ground roll")
    return user


def test_it_shows_what_it_found_and_where_it_acts(user, here):
    found, (in_time, in_band) = user.frame.pictures.found, user.frame.pictures.plots
    assert 520 < found["fastest_noise"] < 1200 and 15 < found["noise_top"] < 50
    assert user.setting("noise_top").control.lineEdit().placeholderText().startswith("auto ")
    trace, t, f = 72, in_time.layout.down, in_band.layout.down
    assert in_time.values[trace, t.cell(X[trace] / 400)] > 80
    assert in_time.values[trace, t.cell(X[trace] / 2600)] < 1
    assert in_band.values[trace, f.cell(10)] > 80 > 5 > in_band.values[trace, -1]
    user.export(here / "out.sgy")
    assert np.array_equal(files.read_back(here / "out.sgy"), user.frame.output)


def test_a_change_of_strength_does_not_repeat_the_analysis(user, monkeypatch):
    calls, analyse, full = [], ground_roll.analyse, user.frame.difference
    monkeypatch.setattr(
        ground_roll, "analyse", lambda *given, **more: calls.append(1) or analyse(*given, **more)
    )
    user.enter(user.setting("strength"), "0.5")
    assert not calls and np.allclose(user.frame.difference, full / 2, atol=1e-4)
    user.enter(user.setting("fastest_noise"), "900")
    assert calls and user.frame.pictures.found["fastest_noise"] == 900


@pytest.fixture
def shots(here):
    line = [np.add(*aliased_shot(n)) for n in range(3)]
    return files.shots(here / "line.sgy", line, X, dt=4000, fldr=np.repeat([10, 20, 30], len(X)))


@pytest.fixture
def walker(start, shots):
    """On a line of three shots."""
    user = start(shots)
    user.choose(user.window.side.chain.kind, "Ground roll")
    return user


def on_cone(speed, offset=600):
    return offset, abs(offset) / speed


def drag_cone(user, speed, pane=None, offset=600, **options):
    before = on_cone(user.frame.pictures.found["fastest_noise"], offset)
    user.drag(pane or user.panes.input, before, on_cone(speed, offset), **options)


def labels(pane):
    return [shape.label for shape in pane._shapes._shapes if shape.label]


@pytest.mark.parametrize(("pane", "offset"), [(0, 600), (2, -900), (3, -600)])
def test_the_cones_edge_drags_in_one_undo_step(user, pane, offset):
    found = user.frame.pictures.found["fastest_noise"]
    drag_cone(user, 450, user.panes.panes[pane], offset)
    speed = user.document.step.fastest_noise
    assert speed == pytest.approx(450, rel=0.04) and user.document.step.noise_top is None
    assert user.frame.pictures.found["fastest_noise"] == speed
    assert not user.frame.difference[-1, : round(0.8 * X[-1] / speed / 0.004)].any()
    user.press("Ctrl+Z")
    assert user.document.step == GroundRoll()
    assert user.frame.pictures.found["fastest_noise"] == found


def test_the_edge_follows_the_mouse_while_the_filter_is_still_at_work(user, monkeypatch):
    free, analyse, seen = threading.Event(), ground_roll.analyse, []
    monkeypatch.setattr(
        ground_roll, "analyse", lambda *given, **more: free.wait() and analyse(*given, **more)
    )

    def look():
        seen.append((labels(user.panes.output), [f"{user.document.step.fastest_noise:g} m/s"]))

    try:
        drag_cone(user, 400, steps=3, between=look, settle=False)
    finally:
        free.set()
    assert all(drawn == meant for drawn, meant in seen) and seen[0] != seen[-1]


def test_the_bands_top_drags_on_axes_that_hold_still(user):
    pane, top = user.panes.plots[1], user.frame.pictures.found["noise_top"]
    views = [pane.box.viewRange()]

    def look():
        user.settle()
        views.append(pane.box.viewRange())

    user.drag(pane, (300, top), (300, 1.5 * top), steps=3, between=look)
    assert user.document.step.noise_top == pytest.approx(1.5 * top, rel=0.03)
    assert all(view == views[0] for view in views) and pane.box.viewRange() != views[0]
    assert labels(pane) == [f"{user.document.step.noise_top:g} Hz"]


def test_a_top_that_leaves_no_clean_band_can_be_dragged_back(user):
    user.enter(user.setting("noise_top"), "120")
    assert user.frame.removed == 0 and "unfiltered" in user.banner
    user.drag(user.panes.plots[1], (300, 120), (300, 30))
    assert user.document.step.noise_top == pytest.approx(30, rel=0.05) and user.frame.removed > 0


def test_a_drag_to_a_corner_leaves_an_edge_to_take(user):
    for corner in ((0, 9), (9000, -9)):
        (_, points), *_ = user.document.filter_view.edges(user.frame.pictures.plots[0])
        before = user.document.step
        user.drag(user.panes.input, points[len(points) // 2], corner, steps=2)
        assert user.document.step != before
        assert user.document.filter_view.edges(user.frame.pictures.plots[0])


def test_control_gathers_blend_and_are_exported_and_cleared(walker, here):
    user = walker
    drag_cone(user, 500)
    user.press("K")
    user.press("PgDown")
    user.press("PgDown")
    drag_cone(user, 900)
    first, last = user.document.step.cones
    assert (first.gather, last.gather) == (10, 30) and first.noise_top == last.noise_top
    assert (first.fastest_noise, last.fastest_noise) == pytest.approx((500, 900), rel=0.04)
    assert user.window.navigator.slider.marks == [0, 2] and user.document.has_unsaved_picks
    user.press("PgUp")
    between = (first.fastest_noise + last.fastest_noise) / 2
    assert user.frame.pictures.found["fastest_noise"] == between
    assert not any(user.window.commands[name].isEnabled() for name in ("polygon", "save_picks"))
    user.export(here / "out.sgy", report=True)
    assert np.array_equal(files.read_back(here / "out.sgy")[96:192], user.frame.output)
    assert load_recipe(here / "out.sgy.recipe.json").filters == (user.document.step,)
    assert "out.sgy and out-report.csv" in user.banner and not user.document.has_unsaved_picks
    row = np.genfromtxt(here / "out-report.csv", delimiter=",", names=True, usecols=range(5))[1]
    assert (row["removed"], row["fastest_noise"]) == pytest.approx(
        (user.frame.removed, between), rel=1e-5
    )
    user.press("PgUp")
    user.press("Ctrl+Del", "Clear")
    assert user.document.step.cones == (last,)
    user.enter(user.setting("noise_top"), "25")
    assert user.document.step.cones[0] == replace(last, noise_top=25, gather=10)
    user.enter(user.setting("noise_top"), "")
    assert user.document.step.cones[0] == replace(last, noise_top=None, gather=10)
    user.command("clear_all", "Clear")
    assert not user.document.step.cones


def test_control_gathers_outlive_a_crash(start, shots):
    crashed = Driver([shots])
    crashed.choose(crashed.window.side.chain.kind, "Ground roll")
    crashed.press("K")
    step = crashed.document.step
    crashed.end(crash=True)
    assert step.cones and start(answers=["Restore"]).document.step == step


def test_the_first_picture_does_not_wait_for_the_pilots(start, shots, here, monkeypatch):
    user, free, find, calls = start(shots), threading.Event(), ground_roll.find_noise, []
    monkeypatch.setattr(
        ground_roll, "find_noise", lambda *given: calls.append(free.wait()) or find(*given)
    )
    try:
        QTest.keyClick(user.window.side.chain.kind, Qt.Key.Key_Down)
        user.wait_for(lambda: user.frame.provisional)
        alone = apply(GroundRoll(), SeismicFile(shots).gather(0)).output
        assert np.array_equal(user.frame.output, alone) and not calls
        assert "provisional" in user.panes.difference.hint.text()
    finally:
        free.set()
    user.settle()
    assert not user.frame.provisional and len(calls) == 3
    user.press("PgDown")
    user.enter(user.setting("strength"), "0.5")
    user.wait_for(lambda: user.window.line.complete)
    assert user.window.line.shares[1] == user.frame.removed and len(calls) == 3
    user.export(here / "out.sgy")
    assert np.array_equal(files.read_back(here / "out.sgy")[96:192], user.frame.output)


def test_a_line_settles_once_it_is_indexed(walker):
    survey, settled = walker.document.survey, walker.frame.output
    walker.document.reopen(replace(survey, complete=False))
    walker.settle()
    assert walker.frame.provisional and walker.frame.output is not None
    walker.document.reopen(survey)
    walker.settle()
    assert not walker.frame.provisional and np.array_equal(walker.frame.output, settled)
