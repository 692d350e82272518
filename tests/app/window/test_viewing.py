"""Drawing, the worker, and what every control must have."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtGui import QImage, QPainter, QWheelEvent
from PySide6.QtWidgets import QAbstractButton, QAbstractSpinBox, QApplication, QComboBox, QSlider

import files
from pieslice import Reading
from pieslice.filters.registry import FILTERS
from pieslice.model.pictures import Axis, Layout
from pieslice.model.settings import specs
from pieslice.preview.request import Display
from pieslice_app.gui.commands.help import keys_text, shortcuts_page
from pieslice_app.gui.commands.table import COMMANDS
from pieslice_app.gui.panes import raster
from pieslice_app.gui.tools.measure import folded_line
from pieslice_app.gui.worker import Worker
from waves import noise

LEVELS = np.arange(256, dtype=np.uint32)


def test_three_panes_share_one_zoom_and_one_gain(user):
    at = QPointF(user.pixel(user.panes.output, (100, 0.3)))
    wheel = QWheelEvent(
        at,
        user.panes.output.view.viewport().mapToGlobal(at),
        QPoint(),
        QPoint(0, 480),
        Qt.MouseButton.NoButton,
        Qt.KeyboardModifier.NoModifier,
        Qt.ScrollPhase.NoScrollPhase,
        False,
    )
    QApplication.sendEvent(user.panes.output.view.viewport(), wheel)
    user.press("PgDown")
    ranges = [pane.box.viewRange() for pane in user.panes.traces]
    assert np.allclose(ranges, ranges[0]) and np.ptp(ranges[0][1]) < 0.5
    assert (
        len(
            {(id(pane.image.picture.gain), pane.image.picture.limits) for pane in user.panes.traces}
        )
        == 1
    )
    user.press("Ctrl+0")
    assert np.ptp(user.panes.input.box.viewRange()[1]) == pytest.approx(0.8)


@pytest.mark.parametrize(
    ("name", "choice"), [("style", "wiggle"), ("colours", "blue-red"), ("gain", "none")]
)
def test_display_settings_change_the_picture_and_not_the_output(name, choice, user):
    picture, output = user.panes.output.view.grab().toImage(), user.frame.output
    user.choose(user.window.side.display.editors[name], choice)
    assert user.panes.output.view.grab().toImage() != picture
    assert np.array_equal(user.frame.output, output)


def test_flip_leakage_and_amplitude_spectra(user):
    user.press("X")
    assert user.panes.output.image.picture.values is user.frame.input.samples
    user.press("X")
    assert user.panes.output.image.picture.values is user.frame.output
    user.press("L")
    user.press("A")
    assert user.panes.difference.veil.picture and user.panes.amplitudes.isVisible()


def test_the_k_limits_bound_the_view_even_past_nyquist(user):
    user.document.edit(kmin=0, kmax=0.25)
    user.settle()
    assert user.spectrum.box.viewRange()[0] == pytest.approx([0, 0.25])


def test_a_pane_can_be_enlarged_and_restored(user):
    for count in (1, 5):
        user.spectrum.enlarge.click()
        assert sum(pane.isVisible() for pane in user.panes.panes) == count


@pytest.mark.parametrize("draw", [raster.density, raster.wiggles])
def test_thinning_keeps_a_peak(draw):
    values = np.zeros((8, 1200), "f4")
    values[3, 601] = 1
    layout = Layout(Axis("x", "", 0, 1, 8), Axis("t", "", 0, 1, 1200))
    quiet, loud = (
        draw(raster.Picture(v, layout, (-1, 1), LEVELS), range(8), range(1200), 200, 250)[0]
        for v in (0 * values, values)
    )
    assert 0 < np.count_nonzero(quiet != loud) < 100 and loud.max() >= 254


def test_a_rulers_line_folds_where_it_aliases():
    line = folded_line(200, 0.1, 70)
    assert line[~np.isnan(line[:, 0])].tolist() == [
        [0, 0],
        [0.1, 20],
        [-0.1, 20],
        [0.1, 60],
        [-0.1, 60],
        [0.1, 100],
    ]


def test_the_newest_request_replaces_those_that_wait(qtbot):
    worker, began, gate, ran, heard = (
        Worker("pieslice-test"),
        threading.Event(),
        threading.Event(),
        [],
        [],
    )
    worker.done.connect(heard.append)
    for number in range(5):
        worker.submit(
            lambda *_, n=number: (began.set(), gate.wait(), ran.append(n), n)[-1], interrupt=False
        )
        began.wait()
    with qtbot.waitSignal(worker.idle):
        gate.set()
    worker.close()
    assert ran == heard == [0, 4]


def test_only_the_newest_requests_failure_is_heard(qtbot):
    worker, began, gate, heard = Worker("pieslice-test"), threading.Event(), threading.Event(), []
    worker.failed.connect(heard.append)
    worker.submit(lambda *_: (began.set(), gate.wait(), 1 / 0))
    began.wait()
    worker.submit(lambda *_: {}["new"])
    with qtbot.waitSignal(worker.idle):
        gate.set()
    worker.close()
    assert [type(error) for error in heard] == [KeyError]


def test_the_forward_transform_is_kept_between_edits_of_the_zone(user, monkeypatch):
    monkeypatch.setattr("pieslice.filters.fk.filter.Transform", None)
    user.enter(user.setting("v1"), "100")
    assert user.frame.request.filters[0].v1 == 100 and user.frame.removed > 0


@pytest.mark.parametrize("owner", [*FILTERS.values(), Reading, Display])
def test_every_number_has_a_unit_and_a_range(owner):
    for spec in specs(owner).values():
        assert spec.help and spec.label
        assert spec.kind not in (int, float) or (
            spec.unit and np.isfinite([spec.low, spec.high]).all()
        )


def test_every_control_has_a_tooltip_and_takes_the_keyboard(start, cube):
    user = start(cube)
    for title in (kind._about.title for kind in FILTERS.values() if "cube" in kind._about.kinds):
        user.choose(user.window.side.chain.kind, title)
    for kind in (QAbstractButton, QAbstractSpinBox, QComboBox, QSlider):
        for control in (
            *user.window.side.findChildren(kind),
            *user.window.navigator.findChildren(kind),
        ):
            assert control.toolTip() or control.parent().toolTip(), control
            assert control.focusPolicy() & Qt.FocusPolicy.TabFocus, control


def test_no_two_commands_share_a_key_and_help_lists_them_all(user):
    keys = [
        key.toString() for action in user.window.commands.values() for key in action.shortcuts()
    ]
    assert len(keys) == len(set(keys))
    assert all(keys_text(command.keys) in shortcuts_page() for command in COMMANDS.values())
    assert set(user.window._handlers) == set(COMMANDS)
    user.press("F1")
    assert user.asked == ["Keys and mouse"]


def test_the_window_fits_a_small_screen_at_150_percent(start, cube):
    least = start(cube).window.minimumSizeHint()
    assert least.width() <= 1366 / 1.5 and least.height() <= 700 / 1.5


def test_the_readout_does_not_outlive_its_file(user, cube):
    user.move(user.spectrum, (0.02, 30))
    assert "Hz" in user.window.status.readout.text()
    user.drop(cube)
    assert "Hz" not in user.window.status.readout.text()


def test_the_readout_shows_no_minus_on_a_zero(user):
    told = set()
    for k in np.linspace(-0.001, 0.001, 9):
        for f in (0.01, 0.3):
            user.move(user.spectrum, (k, f))
            told |= set(user.window.status.readout.text().replace("−", "-").split())
    zeros = {word for word in told if not word.strip("-0.")}
    assert zeros and not any(word.startswith("-") for word in zeros)


def test_late_first_breaks_are_not_blown_up_by_the_display_gain(start, here):
    onsets = np.linspace(40, 520, 60)[:, None]
    data = noise(60, 600) * np.where(np.arange(600) > onsets, 1, 0.003)
    shown = start(files.shots(here / "marine.sgy", [data], 25.0 * np.arange(1, 61))).frame.input
    late = (shown.samples * shown.gain)[:, 560:].std(axis=1)
    assert late.max() < 2 * late.min()


def test_axis_labels_stay_apart_in_a_narrow_pane(start, here):
    cube = files.cube(here / "a.sgy", noise(4, 180, 20), xline=np.tile(np.arange(180), 4) + 27_780)
    user, paper = start(cube), QImage(8, 8, QImage.Format.Format_RGB32)
    for width in range(800, 1400, 75):
        user.window.resize(width, 600)
        user.settle()
        with QPainter(paper) as painter:
            labels = user.panes.map.scales["bottom"].generateDrawSpecs(painter)[2]
        edges = sorted((room.left(), room.right()) for room, *_ in labels)
        assert edges and (np.diff(np.ravel(edges)) > 0).all()
