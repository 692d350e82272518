"""Opening, exporting, closing and recovering."""

import shlex
import shutil
import threading
from pathlib import Path

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtTest import QTest

import files
from driver import LEFT, Driver
from pieslice import FK, Fan, Reading, load_picks
from pieslice.batch import tasks
from pieslice.geometry import survey
from pieslice.preview.request import Display
from pieslice_app.cli import main
from pieslice_app.gui.commands import opening
from pieslice_app.gui.panes.report import caption_of
from waves import noise

TRIANGLE = [(0.02, 10), (0.08, 20), (0.06, 70)]


def pick(user):
    user.press("P")
    user.click(user.spectrum, *TRIANGLE)


def test_files_open_by_dialog_drop_and_recent_list(start, line, cube):
    user = start()
    user.press("Ctrl+O", line)
    assert user.document.step.v1 < 380 < user.document.step.v2 != 1200
    user.drop(cube)
    assert user.document.survey.kind == "cube"
    user.window.recent.aboutToShow.emit()
    user.window.recent.actions()[1].trigger()
    user.settle()
    assert "line.sgy" in user.window.windowTitle()


def test_a_file_that_will_not_open_leaves_the_open_one(user, here):
    pick(user)
    (here / "notes.sgy").write_text("hello")
    user.drop(here / "notes.sgy")
    assert "notes.sgy is not SEG-Y" in user.banner
    assert user.document.step.polygons and user.frame.output is not None


def test_with_no_spacing_the_gather_is_shown_and_the_spacing_asked_for(start, here, line):
    user = start(files.su(here / "bare.su", noise(24, 100), fldr=1, tracf=np.arange(24)))
    assert user.panes.input.image.picture and user.frame.output is None
    assert "Trace spacing" in user.banner
    user.enter(user.window.side.reading.editors["dx"], "2,5")
    assert user.frame.output is not None and "Trace spacing" not in user.banner
    assert user.window.status.spacing.text() == "Spacing 2.5 m, typed"
    user.drop(line)
    assert user.window.status.spacing.text() == "Spacing 5 m, from coordinates"


def test_with_no_interval_it_is_asked_for(start, here):
    user = start(
        files.segy(here / "a.sgy", noise(8, 30), dt=0, offset=np.arange(8)), answers=["fast", "0.5"]
    )
    assert user.document.survey.reader.dt == 0.0005


def test_headers_are_shown_and_overridden(user):
    user.press("Ctrl+I")
    dialog = user.window.headers
    assert "A TEST FILE" in dialog.text.toPlainText()
    assert dialog.traces.columns["offset\n37"][:2].tolist() == [20, 25]
    assert dialog.traces.headerData(0, Qt.Orientation.Horizontal) == "FieldRecord\nfldr\n9"
    assert "Interval" in dialog.binary.columns["In segyio"]
    user.choose(dialog.form.editors["unit"], "feet")
    assert "1.524 m" in dialog.summary.text()
    user.choose(dialog.form.editors["domain"], "depth")
    assert user.panes.input.scales["left"].labelText == "Depth (km)"
    user.enter(dialog.form.editors["iline_byte"], "41")
    assert "make no grid" in user.banner
    assert user.document.recipe.reading == Reading(unit="feet", domain="depth")


def test_the_first_gather_shows_while_the_rest_is_indexed(start, line, monkeypatch):
    for module in (survey, opening):
        monkeypatch.setattr(module, "PROBE_TRACES", 100)
    user, gate, scan = start(), threading.Event(), survey._headers
    monkeypatch.setattr(
        survey, "_headers", lambda *given: (given[2] > 100 and gate.wait(), scan(*given))[1]
    )
    user.window.opening.open([line])
    try:
        user.wait_for(lambda: user.frame.input.samples.shape == (48, 400))
        assert user.window.navigator.after.text() == "of 3+"
    finally:
        gate.set()
    user.settle()
    assert user.window.navigator.after.text() == "of 5"


def test_a_file_that_vanishes_gives_an_error_and_no_stale_picture(user, line):
    line.unlink()
    user.press("PgDown")
    assert "Cannot read" in user.banner
    assert user.panes.output.image.picture is None


@pytest.mark.parametrize(("which", "shots"), [(0, [0, 1, 2, 3, 4]), (1, [2]), (2, [1, 2, 3])])
def test_an_export_equals_the_preview(which, shots, user, here):
    pick(user)
    user.enter(user.window.navigator.number, "3")
    user.export(here / "out.sgy", which=which, span=(2, 4), difference=True)
    for name, shown in (
        ("out.sgy", user.frame.output),
        ("out-difference.sgy", user.frame.difference),
    ):
        written = files.read_back(here / name).reshape(len(shots), 48, -1)
        assert np.allclose(written[shots.index(2)], shown, atol=1e-5)
    assert "Wrote out.sgy and out-difference.sgy" in user.banner


def test_an_export_asks_before_replacing_and_never_takes_the_input(user, line, here):
    (here / "out.sgy").write_text("earlier")
    user.export(here / "out.sgy", "Cancel")
    assert (here / "out.sgy").read_text() == "earlier"
    user.export(line)
    assert "is the input" in user.asked[-1]
    user.export(here / "out.sgy", "Replace")
    assert files.read_back(here / "out.sgy").shape == (240, 400)


def test_an_export_runs_behind_the_window_and_can_be_stopped(user, here, monkeypatch):
    gate, write = threading.Event(), tasks.Job.write
    monkeypatch.setattr(tasks.Job, "write", lambda *given: gate.wait() and write(*given))
    try:
        user.export(here / "out.sgy", settle=False)
        user.press("PgDown", settle=False)
        user.wait_for(
            lambda: user.frame.request.view.index == 1 and user.window.writing.isVisible()
        )
        QTest.mouseClick(user.window.writing.stop, LEFT)
    finally:
        gate.set()
    user.settle()
    assert "Nothing was written" in user.banner
    assert [path.name for path in here.iterdir()] == ["line.sgy"]


@pytest.mark.parametrize("zone", ["fan", "saved picks", "unsaved picks"])
def test_the_copied_command_repeats_the_export(zone, user, here):
    user.enter(user.setting("v1"), "120")
    user.enter(user.window.side.reading.editors["dx"], "4")
    if zone != "fan":
        pick(user)
    if zone == "saved picks":
        user.press("Ctrl+S", here / "my picks.corr")
    user.press(
        "Ctrl+Shift+C", *(("Save recipe…", here / "my.json") if zone == "unsaved picks" else ())
    )
    user.export(here / "out.sgy")
    assert main(shlex.split(QGuiApplication.clipboard().text())[1:]) == 0
    assert (here / "line-filtered.sgy").read_bytes() == (here / "out.sgy").read_bytes()


def test_the_panes_save_as_a_picture_on_white(user, here):
    user.window.viewing.set_theme("dark")
    user.press("Ctrl+Shift+P", here / "report.png")
    picture = QImage(str(here / "report.png"))
    assert picture.width() > 2 * user.panes.width()
    assert picture.pixelColor(30, picture.height() // 2).name() == "#ffffff"
    assert user.panes.colours["window"] != "#ffffff"


def test_unsaved_picks_are_not_lost_silently_on_close(user, here):
    pick(user)
    user.press("Ctrl+Q", "Cancel")
    user.press("Ctrl+Q", "Save…", None)
    assert user.window.isVisible()
    user.press("Ctrl+Q", "Save…", here / "kept.corr")
    assert not user.window.isVisible()
    assert len(load_picks(here / "kept.corr").polygons[0].points) == 3


@pytest.mark.parametrize("answer", ["Restore", "Discard", "Later"])
def test_picks_survive_a_crash_and_are_offered(answer, start, line, private_home):
    crashing = Driver([line])
    pick(crashing)
    step, (kept,) = crashing.document.step, (private_home / "recovery").glob("*.json")
    content = kept.read_bytes()
    assert not start().asked  # Its owner is alive.
    crashing.end()
    kept.write_bytes(content)  # As a crash would have left it.
    user = start(answers=[answer])
    assert (
        (user.document.step == step)
        == (user.document.survey.source.paths == (line,))
        == (answer == "Restore")
    )
    assert len(list((private_home / "recovery").glob("*.json"))) == (answer != "Discard")


def test_an_unexpected_error_is_logged_and_the_picks_survive(user, monkeypatch, private_home):
    pick(user)
    with monkeypatch.context() as broken:
        broken.setattr(FK, "_through", lambda *_: 1 / 0)
        user.press("PgDown")
    assert "errors.log" in user.banner and user.frame.output is None
    assert "ZeroDivisionError" in (private_home / "errors.log").read_text()
    (private_home / "errors.log").unlink()
    user.press("F5")
    assert user.frame.removed > 0.1


def test_the_layout_and_display_are_remembered(start, line):
    first = start(line)
    first.press("Ctrl+3")
    first.choose(first.window.side.display.editors["style"], "wiggle")
    first.press("Ctrl+Q")
    second = start(line)
    assert second.panes.difference.isHidden() and second.panes.input.image.picture.wiggle


def test_preferences_of_version_1_open_whole(start, line, private_home):
    shutil.copy(
        Path(__file__).parents[2] / "samples" / "preferences-v1.ini",
        private_home / "preferences.ini",
    )
    user = start()
    assert user.panes.display == Display(colours="blue-red", clip=90, spectrum_range=50)
    assert user.panes.hidden == {"input"}
    assert user.window.preferences.recent == [[Path("surveys/a.sg2"), Path("surveys/b.sg2")]]
    assert user.window.palette().window().color().lightness() < 100


def test_warnings_neither_repeat_nor_hide_that_an_export_is_done(start, here):
    x = np.delete(5.0 * np.arange(1, 50), [7, 20])
    words = {"offset": np.tile(10 * x, 3)}
    user = start(files.shots(here / "odd.sgy", [noise(47, 200)] * 3, x, **words))
    user.export(here / "out.sgy")
    assert user.banner.startswith("Wrote out.sgy")
    assert user.banner.count("disagree") == user.banner.count("uneven") == 1


def test_a_pictures_caption_gives_the_fan_of_the_visible_gather(user):
    fans = [Fan(v1=v1, v2=900, f1=0, f2=50, gather=n) for n, v1 in ((1, 100), (5, 300))]
    user.document.edit(fans=fans, agc=None)
    user.press("PgDown")
    caption = caption_of(user.document, user.panes)
    assert caption.startswith("line.sgy, gather 2.  F-K filter: V1 150 m/s, V2 900 m/s, F1 0 Hz")
    assert "AGC off" in caption and "Skip" not in caption


def test_picks_whose_file_was_written_over_are_unsaved_again(user, here):
    user.press("P")
    user.click(user.spectrum, (0.01, 5), (0.05, 20), (0.03, 40))
    user.press("Ctrl+S", here / "a.corr")
    user.click(user.spectrum, (0.005, 30))
    (here / "a.corr").unlink()
    user.press("Ctrl+S", here / "a.corr")
    assert not user.document.has_unsaved_picks
    user.press("Ctrl+Z")
    user.press("Ctrl+Q", "Cancel")
    assert user.asked[-1] == "The picks are not saved." and user.window.isVisible()


def test_only_quit_and_about_move_to_the_application_menu_on_macos(user):
    moved = [n for n, a in user.window.commands.items() if a.menuRole() != a.MenuRole.NoRole]
    assert moved == ["quit", "about"]
