"""The live stack, picking on the semblance, flattened panes and multiples."""

import csv
import threading

import numpy as np
import pytest
from PySide6.QtGui import QImage
from PySide6.QtTest import QTest

import files
import pieslice
from driver import LEFT, RIGHT
from pieslice import FK, load_recipe
from pieslice.preview import line as line_pass
from pieslice.preview.stacks import LiveStack
from waves import noise, rms, snr, wavelet

T, OFFSETS, SHOTS = 0.004 * np.arange(250), 20.0 * np.arange(1, 33), 8
PRIMARIES = (0.4, 1800), (0.6, 2100), (0.8, 2400)
FAN = FK(v1=200, v2=1100, f1=0, f2=40)


def hyperbolas(events):
    return sum(wavelet(T - np.hypot(t0, OFFSETS / v)[:, None]) for t0, v in events)


def write_line(path, shot):
    source = np.repeat(40.0 * np.arange(SHOTS), len(OFFSETS))
    traces = np.tile(shot, (SHOTS, 1)) + 0.02 * noise(len(source), len(T))
    return files.survey(path, traces, source, source + np.tile(OFFSETS, SHOTS))


@pytest.fixture
def rolling(here):
    roll = 3 * wavelet(T - OFFSETS[:, None] / 600, 8)
    return write_line(here / "rolling.sgy", hyperbolas(PRIMARIES) + roll)


@pytest.fixture
def table(here):
    path = here / "true.csv"
    path.write_text("time_s,velocity\n" + "".join(f"{t},{v}\n" for t, v in PRIMARIES))
    return path


@pytest.fixture
def user(start, rolling):
    return start(rolling, filters=[FAN])


def stacks(user):
    user.wait_for(lambda: user.window.line.complete)
    return user.panes.stack.stacks


def speeds(user):
    return user.document.velocities.at(np.array([30]), np.array(PRIMARIES)[:, 0])[0]


def test_one_key_finds_velocities_says_so_and_stacks_the_line(user):
    user.press("Y")
    found = stacks(user)
    assert "found by semblance" in user.banner and not user.document.can_undo
    assert speeds(user) == pytest.approx([v for _, v in PRIMARIES], rel=0.04)
    assert user.panes.input.hint.text() == "all 8 shots, after AGC"
    assert user.panes.difference.title.text() == "Stack of difference"
    assert np.allclose(found.output + found.difference, found.input.samples, atol=1e-4)
    middle = found.output[15:40].mean(axis=0)
    for t0, _ in PRIMARIES:
        near = np.abs(T - t0) < 0.08
        assert T[near][middle[near].argmax()] == pytest.approx(t0, abs=0.005)
    user.press("Y")
    assert user.panes.input.title.text() == "Input" and user.panes.input.axes.across.count == 32


@pytest.mark.parametrize("gain", ["auto", "none"])
def test_the_exported_stack_is_the_one_that_is_shown(user, here, table, gain):
    user.drop(table)
    user.choose(user.window.side.display.editors["gain"], gain)
    user.press("Y")
    before = stacks(user).output
    user.enter(user.setting("v2"), "800")
    user.press("Ctrl+Shift+E", here / "stack.sgy")
    written = files.read_back(here / "stack.sgy")
    assert snr(written, stacks(user).output) > 90 > 40 > snr(written, before)
    assert "semblance" not in user.banner
    assert load_recipe(here / "stack.sgy.recipe.json").velocities == user.document.velocities


def test_a_click_on_the_stack_goes_to_the_shot_there(user, table):
    user.drop(table)
    user.press("Y")
    for shot in (5, 2):
        user.click(user.panes.output, (stacks(user).spans[shot, 1], 0.5))
        assert user.document.view.index == shot


def test_a_growing_stack_is_of_a_sample_of_the_line_and_a_picture_waits_for_it(
    user, here, table, monkeypatch
):
    go_on, part, taken = threading.Event(), LiveStack.part, []

    def held_up(self, place, *rest):
        if len(taken) == 3:
            go_on.wait()
        taken.append(place)
        return part(self, place, *rest)

    monkeypatch.setattr(LiveStack, "part", held_up)
    monkeypatch.setattr(line_pass, "_STACK_SECONDS", -1)
    user.window.preview.threads = 1
    user.drop(table)
    try:
        user.press("Y")
        user.wait_for(lambda: user.panes.input.hint.text().startswith("3 of 8 shots"))
        assert sorted(taken) == [0, 4, 7]
        user.press("Ctrl+Shift+P", here / "stack.png")
        assert "waits until the line is stacked" in user.banner
    finally:
        go_on.set()
    user.wait_for((here / "stack.png").exists)
    assert stacks(user).stacked == SHOTS and QImage(str(here / "stack.png")).width() > 1500


def test_data_without_offsets_gets_a_reason_and_keeps_its_gather(start, here):
    user = start(
        files.su(here / "bare.su", noise(24, 100), tracf=np.arange(24)),
        reading=pieslice.Reading(dx=5),
    )
    for key in "YUH":
        user.press(key)
        assert "offset" in user.banner and user.frame.output is not None
        assert key != "Y" or user.panes.stack.waiting == "No stack: see the note above."
        user.press(key)


def test_velocities_are_picked_as_polygons_are_and_saved_as_a_table(user, here):
    user.press("U")
    pane = user.panes.plots[1]
    cdp = user.frame.pictures.plots[1].cdp
    user.click(pane, (2400, 0.8), (1800, 0.4), (2500, 0.6))
    user.drag(pane, (2500, 0.6), (2100, 0.6))
    assert speeds(user) == pytest.approx([v for _, v in PRIMARIES], rel=0.02)
    user.press("Ctrl+Z")
    assert speeds(user)[1] == pytest.approx(2500, rel=0.02)
    user.click(pane, (2500, 0.6), button=RIGHT)
    assert len(user.document.velocities.rows) == 2

    user.document.go_to(7)
    user.settle()
    user.drag(pane, (1800, 0.4), (1600, 0.4))
    assert user.window.navigator.slider.marks == [0, 7]
    user.press("Ctrl+Q", "Cancel")
    assert user.asked == ["The picks are not saved."]
    user.command("save_velocities", here / "picked.csv")
    with (here / "picked.csv").open() as file:
        rows = [[float(row[n]) for n in ("cdp", "velocity")] for row in csv.DictReader(file)]
    expected = [[cdp, 1800], [cdp, 2400], [cdp + 28, 1600], [cdp + 28, 2400]]
    assert np.allclose(rows, expected, rtol=0.02) and not user.document.has_unsaved_picks


def test_picked_velocities_outlive_a_crash(start, user):
    user.press("U")
    user.click(user.panes.plots[1], (1800, 0.4), (2400, 0.8))
    picked = user.document.velocities
    user.window.shut_down(keep_picks=True)
    again = start(answers=["Restore"])
    assert again.document.velocities == picked and again.document.has_unsaved_picks


def test_a_wrong_table_names_its_row_and_changes_nothing(user, table):
    user.drop(table)
    table.write_text("time_s,velocity\n0.4,1800\n0.6,fast\n")
    user.drop(table)
    assert "Row 3" in user.banner and len(user.document.velocities.rows) == 3


def test_flattened_panes_are_flat_and_a_flattening_filter_follows_the_picks(user, here, table):
    user.drop(table)
    user.press("H")
    late = user.frame.output[4:20, 180:220]
    assert np.abs(late.argmax(axis=1) - 20).max() <= 1
    assert user.panes.output.title.text() == "Output, flattened"
    user.press("H")
    QTest.keyClick(user.setting("nmo").control, " ")
    user.press("U")
    user.drag(user.panes.plots[1], (2100, 0.6), (2300, 0.6))
    assert user.document.step.nmo == user.document.velocities
    assert speeds(user)[1] == pytest.approx(2300, rel=0.02)
    user.export(here / "out.sgy")
    assert np.allclose(files.read_back(here / "out.sgy")[:32], user.frame.output, atol=1e-5)


def test_multiples_are_one_choice_with_nothing_typed(start, here):
    primaries = hyperbolas(PRIMARIES)
    user = start(write_line(here / "marine.sgy", primaries + hyperbolas([(0.7, 1300)])))
    box = user.window.side.chain.kind
    box.showPopup()
    item = box.view().visualRect(box.model().index(box.findText("Multiples"), 0))
    QTest.mouseClick(box.view().viewport(), LEFT, pos=item.center())
    user.settle()
    late = np.s_[:, 130:]
    assert box.currentText() == "F-K filter" and user.spectrum.title.text().endswith("flattened")
    assert rms((user.frame.output - primaries)[late]) < 0.5 * rms(
        (user.frame.input.samples - primaries)[late]
    )
