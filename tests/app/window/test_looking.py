"""What a processor looks for at once: gains, the trace under the cursor, the map and the keys."""

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import files
from driver import LEFT
from pieslice import Reading
from waves import noise

X = 20 + 5.0 * np.arange(48)


def level(pane, times):
    """How much of the colour scale some times fill."""
    picture = pane.image.picture
    return (picture.values * picture.gain)[:, times].std() / picture.limits[1]


def test_one_key_gives_each_pane_its_own_gain_and_changes_no_sample(user):
    user.document.edit(v1=10, v2=20_000, f1=0, f2=250, wrap_aliased=False)
    user.settle()
    output, late = user.frame.output, slice(200, 380)
    faint = level(user.panes.output, late) / level(user.panes.input, late)
    user.press("B")
    levels = [level(pane, late) for pane in user.panes.traces]
    assert faint < 0.7 and max(levels) < 1.3 * min(levels)
    assert np.array_equal(user.frame.output, output) and "own" in user.panes.output.title.text()
    user.press("X")
    assert level(user.panes.output, late) == levels[0]
    user.press("B")
    assert user.panes.difference.image.picture.gain is user.frame.input.gain


def test_the_display_agc_has_the_length_that_is_typed(start, here):
    burst = noise(24, 1000) * np.where(np.arange(1000) == 500, 300, 1)
    user = start(files.shots(here / "a.sgy", [burst], X[:24]))
    user.choose(user.window.side.display.editors["gain"], "agc")
    for seconds in (0.1, 0.6):
        user.enter(user.window.side.display.editors["gain_window"], str(seconds))
        gain = np.median(user.frame.input.gain, axis=0)
        shadow = np.count_nonzero(gain < 0.5 * np.median(gain)) * user.frame.input.gather.dt
        assert shadow == pytest.approx(seconds, rel=0.3)


@pytest.mark.parametrize("tabled", [False, True])
def test_the_readout_gives_the_channel_and_offset_of_the_trace(tabled, start, here):
    x = X[::-1] + np.tile([0, 0.2], 24)
    path = files.segy(here / "a.sgy", noise(48, 200), fldr=1, tracf=np.arange(101, 149), offset=X)
    rows = "".join(f"{101 + n},{at},0\n" for n, at in enumerate(x))
    (here / "a.csv").write_text("channel,x,source_x\n" + rows)
    user = start(path, reading=Reading(geometry=here / "a.csv" if tabled else None))
    across, rows = user.frame.input.layout.across, user.frame.input.layout.rows
    user.move(user.panes.output, (across.start + across.step * list(rows).index(11), 0.2))
    text = user.window.status.readout.text().replace("-", "")
    assert f"channel 112    offset {(x if tabled else X)[11]:g} m" in text


def test_a_trace_keeps_its_number_where_lines_are_drawn_in_another_order(start, here):
    path = files.segy(here / "a.sgy", noise(48, 200), fldr=1, tracf=np.arange(48) + 1)
    rows = "".join(f"{n + 1},{5 * (n % 24)},{60 * (n < 24)},-10,0\n" for n in range(48))
    (here / "a.csv").write_text("channel,x,y,source_x,source_y\n" + rows)
    user = start(path, reading=Reading(geometry=here / "a.csv"))
    for column, row in list(enumerate(user.frame.input.layout.rows, 1))[::11]:
        user.move(user.panes.input, (column, 0.2))
        text = user.window.status.readout.text()
        assert f"channel {row + 1} " in text and "trace" not in text


def test_the_map_shows_a_time_slice_of_the_cube(start, here):
    data = noise(6, 300, 21)
    user = start(files.cube(here / "a.sgy", data))
    assert np.array_equal(user.panes.map.image.picture.values, data[:, ::3, 10].T)
    assert user.panes.map.title.text() == f"Map at {1e4 * user.document.survey.reader.dt:g} ms"


@pytest.mark.parametrize("key", [Qt.Key.Key_E, Qt.Key.Key_Tab])
def test_one_key_leads_to_v1_even_from_a_hidden_panel(key, user):
    button, width = user.window.commands["show_settings"], user.panes.width()
    QTest.mouseClick(user.window.toolbar.widgetForAction(button), LEFT)
    user.press("F5")
    assert user.window.side.isHidden() and user.panes.width() > width
    QTest.keyClick(QApplication.focusWidget(), key)
    for value in ("120", "900"):
        QTest.keyClicks(QApplication.focusWidget(), value)
        QTest.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
    user.settle()
    assert (user.document.step.v1, user.document.step.v2) == (120, 900)
