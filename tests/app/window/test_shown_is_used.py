"""What the window shows is what its commands use, and what it must say is not hidden."""

import threading

import numpy as np
import pytest
from PySide6.QtCore import Qt
from PySide6.QtGui import QGuiApplication, QImage
from PySide6.QtTest import QTest

import files
from driver import LEFT
from pieslice import FK, load_recipe
from pieslice.examples import aliased_shot
from pieslice.preview.previewer import Previewer
from pieslice_app.cli import main
from pieslice_app.gui.commands import opening
from waves import noise


def type_in(user, editor, text):
    """Without Enter."""
    box = editor.control
    box.window().activateWindow()
    user.wait_for(box.window().isActiveWindow)
    box.setFocus()
    (box if hasattr(box, "selectAll") else box.lineEdit()).selectAll()
    QTest.keyClicks(box, text)


def exporting_to(path):
    def fill(dialog):
        dialog.path.setText(str(path))
        QTest.keyClick(dialog.path, Qt.Key.Key_Return)

    return fill


def click_export(user, *answers):
    user.answers += answers
    QTest.mouseClick(user.window.toolbar.widgetForAction(user.window.commands["export"]), LEFT)


@pytest.fixture
def hold(monkeypatch):
    gate = threading.Event()

    def held(owner, name):
        real = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, **k: gate.wait(60) and real(*a, **k))
        return gate

    yield held
    gate.set()


def spacing(user):
    return user.window.side.reading.editors["dx"]


def dimmed(user):
    return [pane for pane in user.panes.panes if pane.dimmer.isVisible()]


def test_an_export_waits_for_a_typed_spacing_and_the_fan_that_follows(start, line, here, hold):
    user = start(line)
    before, gate = user.document.step, hold(opening, "survey_of")
    type_in(user, spacing(user), "2.5")
    click_export(user, exporting_to(here / "out.npy"))
    assert "waits until the file is indexed" in user.banner and not user.asked
    user.wait_for(lambda: user.panes.input in dimmed(user))
    gate.set()
    user.settle()
    recipe = load_recipe(next(here.glob("out*.json")))
    assert recipe == user.document.recipe and recipe.reading.dx == 2.5
    assert recipe.filters[0].v2 < 0.7 * before.v2 and not dimmed(user)
    assert np.array_equal(np.load(here / "out.npy").reshape(5, 48, -1)[0], user.frame.output)


@pytest.mark.parametrize(
    ("where", "name", "text", "flag"),
    [
        ("side", "dx", "2.5", "--dx 2.5"),
        ("side", "gather_key", "fldr", "--gather-key fldr"),
        ("headers", "dt_ms", "3", "--dt-ms 3"),
    ],
)
def test_any_typed_field_reaches_the_command_line(user, where, name, text, flag):
    if where == "headers":
        user.press("Ctrl+I")
    form = user.window.headers.form if where == "headers" else user.window.side.reading
    type_in(user, form.editors[name], text)
    user.command("copy_command")
    assert flag in QGuiApplication.clipboard().text()


def test_a_wrong_value_stops_any_command_and_says_why(user, here):
    before = user.document.recipe
    for editor in (spacing(user), user.setting("v2")):
        for name in ("export", "save_recipe", "save_picture", "next", "flip", "quit"):
            type_in(user, editor, "-4")
            user.command(name)
            assert (
                editor.spec.label.lower() in user.banner.lower() or editor.spec.name in user.banner
            )
            assert "Nothing was done" in user.window.banner.messages[0]
    assert not user.asked and user.window.isVisible() and user.document.recipe == before
    assert user.document.view.index == 0 and not user.window.commands["flip"].isChecked()
    # The field is left before the command is given, as when a menu opens.
    type_in(user, spacing(user), "-4")
    user.press("Ctrl+Shift+S")
    assert "Nothing was done" in user.banner and not user.asked
    user.press("Ctrl+Shift+S", here / "a.json")
    assert load_recipe(here / "a.json") == before


def test_an_override_that_fails_stops_the_command_that_waits(user):
    type_in(user, user.window.side.reading.editors["gather_key"], "nonsense")
    click_export(user)
    user.settle()
    assert "nonsense" in user.window.banner.messages[0] and not user.asked


def test_slow_panes_are_dimmed_and_a_picture_waits_for_them(user, here, hold):
    port = user.panes.output.view
    middle = port.mapTo(user.window, port.rect().center())

    def contrast():
        image = user.window.grab().toImage()
        return np.ptp([image.pixelColor(middle.x() + n, middle.y() + 30).red() for n in range(60)])

    clear, gate = contrast(), hold(Previewer, "_measured")
    type_in(user, user.setting("v2"), "2500")
    assert not dimmed(user)
    user.wait_for(lambda: dimmed(user))
    assert dimmed(user) == [user.panes.output, user.panes.difference]
    assert contrast() < clear / 2
    user.press("Ctrl+Shift+P", here / "waited.png", settle=False)
    assert "waits until the panes are filtered" in user.banner and not user.asked
    gate.set()
    user.settle()
    assert not dimmed(user)
    user.press("Ctrl+Shift+P", here / "settled.png")
    assert QImage(str(here / "waited.png")) == QImage(str(here / "settled.png"))


def test_advice_goes_with_the_spacing_that_it_was_for(start, here):
    x = 25.0 * np.r_[-48:0, 1:49]
    user = start(files.seg2(here / "a.sg2", np.add(*aliased_shot(1)), dt=0.004, x=x))
    (advice,) = (text for text in user.window.banner.messages if "aliased" in text)
    user.enter(user.setting("v2"), "1400")
    assert advice in user.banner
    user.enter(spacing(user), "5")
    assert advice not in user.banner


@pytest.fixture
def ragged(here):
    """Shots 2 and 4 have too few traces to filter."""
    sizes = [24, 2, 24, 2]
    offsets = np.concatenate([10 + 5 * np.arange(size) for size in sizes])
    numbers = np.repeat([11, 12, 13, 14], sizes)
    return files.segy(here / "ragged.sgy", noise(sum(sizes), 200), fldr=numbers, offset=offsets)


def test_an_export_says_first_what_it_left_unfiltered_and_leads_there(start, ragged, here):
    user = start(ragged)
    banner = user.window.banner
    user.press("PgDown")
    while banner.messages:  # Even if the same was dismissed before.
        QTest.mouseClick(banner.close_button, LEFT)
    user.press("PgUp")
    user.export(here / "out.sgy")
    assert "unfiltered" in banner.messages[0] and "(gathers 2, 4)" in banner.messages[0]
    assert "Wrote out.sgy" in user.banner
    for place in (1, 3, 1):
        assert banner.go.text() == f"Go to gather {place + 1}"
        QTest.mouseClick(banner.go, LEFT)
        user.settle()
        assert user.document.view.index == place and "Wrote" not in user.banner
        assert not user.frame.difference.any()


def test_a_note_neither_hides_nor_dismisses_that_a_shot_is_unfiltered(start, ragged, here):
    user = start(ragged)
    banner = user.window.banner
    user.export(here / "out.sgy", which=1)
    assert banner.messages[0].startswith("Wrote") and not banner.go.isVisible()
    user.press("PgDown")
    banner.tell("file", "warning", "A newer one, with a remedy (--dx).")
    warning = banner.messages[0]
    assert "unfiltered" in warning
    user.press("Ctrl+Shift+S", here / "a.json")
    assert banner.messages[0].startswith("Recipe saved")
    QTest.mouseClick(banner.close_button, LEFT)
    assert banner.messages[0] == warning


def test_the_command_line_says_it_first_too(ragged, here, capsys):
    assert not main(["fk", str(ragged), str(here / "out.sgy")])
    first = capsys.readouterr().err.splitlines()[0]
    assert "unfiltered" in first and "(gathers 2, 4)" in first


def test_saving_at_quitting_keeps_picks_that_were_switched_away_from(user, here):
    user.press("P")
    user.click(user.spectrum, (0.01, 10), (0.05, 20), (0.05, 10))
    polygons = user.document.step.polygons
    user.choose(user.window.side.chain.kind, "Ground roll")
    user.press("Ctrl+Q", "Save…", here / "all.json")
    current, parked = load_recipe(here / "all.json").filters
    assert current == user.document.step and not user.window.isVisible()
    assert isinstance(parked, FK) and parked.skip and parked.polygons == polygons


def test_picks_that_carry_over_are_told_first_until_the_next_file(user, ragged):
    user.press("P")
    user.click(user.spectrum, (0.01, 10), (0.05, 20), (0.05, 10))
    user.drop(ragged)
    assert user.window.banner.messages[0].startswith("Kept from the last file")
    user.drop(ragged)
    assert "Kept from" not in user.banner
