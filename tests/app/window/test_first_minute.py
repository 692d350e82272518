"""What a file opens on, the velocity view, the strip, and a layout that holds still."""

import math
import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint
from PySide6.QtGui import QPainter, QPixmap
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QTextBrowser

import files
from driver import LEFT
from pieslice import FK, GroundRoll, SeismicFile, apply, load_picks
from pieslice.examples import aliased_shot
from pieslice.filters.fk import highres, view
from pieslice.preview.line import MOST_GATHERS, in_turn
from waves import noise, shot

X = 20 + 5.0 * np.arange(48)
MODE = [(8, 700), (55, 520), (55, 280), (8, 300)]


def held(monkeypatch, owner, name):
    gate, real = threading.Event(), getattr(owner, name)
    monkeypatch.setattr(owner, name, lambda *a, **k: gate.wait(60) and real(*a, **k))
    return gate


def test_a_file_opens_on_its_own_fan_zoomed_to_its_energy(start, line):
    user = start(line)
    fk = user.document.step
    assert fk.v1 < 380 and 550 < fk.v2 < 1500 and user.frame.removed > 0.3
    assert not user.document.can_undo
    tops = []
    for _ in range(3):
        tops.append(user.spectrum.box.viewRange()[1][1])
        user.press("Ctrl+0")
    assert fk.f2 < tops[0] == tops[2] < 80 and tops[1] > 125


def test_the_gather_shows_first_and_an_edit_is_never_replaced(start, line, monkeypatch):
    user, gate = start(), held(monkeypatch, view, "propose")
    user.window.opening.open([line])
    user.wait_for(lambda: user.frame.request.survey.source.name == "line.sgy")
    assert user.frame.output is None
    user.document.edit(v1=123)
    gate.set()
    user.settle()
    assert user.document.step == FK(v1=123) and user.frame.output is not None


def test_the_fan_follows_a_typed_spacing_until_it_is_edited(start, line):
    user = start(line)
    before, spacing = user.document.step.v2, user.window.side.reading.editors["dx"]
    user.enter(spacing, "2.5")
    assert user.document.step.v2 == pytest.approx(before / 2, rel=0.25)
    user.enter(user.setting("v2"), "777")
    user.enter(spacing, "4")
    user.drop(line)
    assert user.document.step.v2 == 777


@pytest.mark.parametrize(("dt", "dx"), [(0.004, 100), (0.002, 5), (0.00002, 0.02)])
def test_with_no_noise_the_fan_still_lies_in_the_spectrum(dt, dx, start, here):
    path = files.seg2(here / "a.sg2", noise(24, 500), dt=dt, x=dx * np.arange(1, 25))
    user = start(path)
    assert user.frame.removed > 0 and "outside" not in user.banner and "No slow" in user.banner


def test_aliased_noise_offers_the_ground_roll_filter(start, here):
    x = 25.0 * np.r_[-48:0, 1:49]
    user = start(files.seg2(here / "a.sg2", np.add(*aliased_shot(1)), dt=0.004, x=x))
    assert "aliased" in user.window.banner.label.text()
    QTest.mouseClick(user.window.banner.switch, LEFT)
    user.settle()
    assert user.document.step == GroundRoll() and not user.window.banner.switch.isVisible()
    user.press("Ctrl+Z")
    assert isinstance(user.document.step, FK)


def test_a_zone_is_picked_by_velocity_edited_on_the_spectrum_and_exported(user, line, here):
    user.press("V")
    user.press("P")
    assert user.spectrum.title.text() == "Velocity image"
    user.click(user.spectrum, *MODE)
    (polygon,) = user.document.step.polygons
    assert polygon.axes == "f-v" and np.allclose(polygon.points, MODE, atol=(1, 25))
    assert user.frame.removed > 0.4 and not user.banner
    user.press("V")
    (f, v), before = polygon.points[0], polygon.points
    user.drag(user.spectrum, (f / v, f), (0.02, 16))
    (polygon,) = user.document.step.polygons
    assert polygon.points[0] == pytest.approx((16, 800), rel=0.12)
    assert polygon.points[1:] == before[1:]
    user.press("Ctrl+S", here / "mode.corr")
    user.export(here / "out.sgy")
    assert np.array_equal(files.read_back(here / "out.sgy")[:48], user.frame.output)
    again = apply(load_picks(here / "mode.corr"), SeismicFile(line).gather())
    assert np.array_equal(again.output, user.frame.output)


def test_the_fan_is_dragged_in_the_velocity_view(user):
    user.press("V")
    user.drag(user.spectrum, (30, user.document.step.v2), (30, 750))
    user.drag(user.spectrum, (20, 500), (8, 500))
    assert (user.document.step.v2, user.document.step.f1) == pytest.approx((750, 8), rel=0.06)


def test_the_strip_finds_the_shot_where_the_zone_fails(start, here):
    shots = [shot(X, np.random.default_rng(n), 400)[n != 3] for n in range(6)]
    user = start(files.shots(here / "line.sgy", shots, X))
    bars, line = user.window.strip, user.window.line
    user.wait_for(lambda: line.complete)
    assert min(line.shares, key=line.shares.get) == 3
    QTest.mouseClick(bars, LEFT, pos=QPoint(round(bars.place_of(3.5)), 10))
    user.settle()
    assert user.document.view.index == 3 and user.frame.removed == pytest.approx(line.shares[3])
    user.enter(user.setting("v2"), "2500")
    user.wait_for(lambda: line.complete)
    assert user.frame.removed == pytest.approx(line.shares[3])


def test_the_strip_marks_a_gather_that_cannot_be_filtered(start, here):
    shots = [noise(48, 100, seed=n) for n in range(3)]
    shots[2][5, 5] = np.nan
    user = start(files.shots(here / "line.sgy", shots, X))
    user.document.set_reading(type(user.document.recipe.reading)(bad_values="notify"))
    user.settle()
    user.wait_for(lambda: user.window.line.complete)
    assert [math.isnan(user.window.line.shares[n]) for n in range(3)] == [False, False, True]


@pytest.mark.parametrize("count", [2, 7, 200, 50_000])
def test_the_strip_samples_the_whole_line_first(count):
    order = in_turn(count)
    assert len(set(order)) == len(order) == min(count, MOST_GATHERS)
    assert np.diff([0, *sorted(order[:9]), count - 1]).max() <= count / 4 + 1


def test_nothing_moves_for_notes_or_labels(start, here):
    traces = noise(48, 100)
    numbers = np.repeat([1, 123456789], 24)
    user = start(files.segy(here / "a.sgy", traces, fldr=numbers, offset=np.tile(X[:24], 2)))
    window = user.window

    def places():
        parts = [*user.panes.panes[:5], window.navigator.number, window.navigator.slider]
        parts += map(window.toolbar.widgetForAction, window.toolbar.actions()[:-1])
        return [(part.mapTo(window, QPoint()), part.size()) for part in parts]

    before = places()
    window.banner.tell("test", "warning", *(f"Warning {'x ' * 300}{name}." for name in "abcde"))
    window.banner.tell("bad", "error", "The worst.")
    user.press("PgDown")
    assert places() == before
    assert window.banner.label.text() == "The worst." and window.banner.more.text() == "6 more"
    listed = []
    user.answers.append(
        lambda d: (listed.append(d.findChild(QTextBrowser).toPlainText()), d.reject())
    )
    QTest.mouseClick(window.banner.more, LEFT)
    assert all(f"x {name}." in listed[0] for name in "abcde")
    QTest.mouseClick(window.banner.close_button, LEFT)
    user.settle()
    assert places() == before and not user.banner


def test_an_uneven_spread_shows_a_quick_spectrum_meanwhile(start, here, monkeypatch):
    x = np.delete(X, [9, 20])
    user = start(files.shots(here / "a.sgy", [noise(46, 200, seed=n) for n in range(2)], x))
    gate = held(monkeypatch, highres.HighResolutionTransform, "spectrum")
    user.press("PgDown", settle=False)
    user.wait_for(lambda: user.frame.request.view.index == 1 and user.frame.pictures.plots)
    assert "quick" in user.spectrum.title.text() and user.spectrum.image.picture
    gate.set()
    user.settle()
    assert user.spectrum.title.text() == "Spectrum"


def test_the_ends_of_axes_are_labelled(user):
    def labels(pane, side):
        canvas = QPixmap(9, 9)
        with QPainter(canvas) as painter:
            return [text for *_, text in pane.scales[side].generateDrawSpecs(painter)[2]]

    assert "0" in labels(user.panes.input, "left")
    assert {"-0.10", "0.10"} <= set(labels(user.spectrum, "bottom"))
