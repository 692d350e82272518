"""Seeded actions, mostly without waiting for the window between them."""

import gc
import random
import tracemalloc
from collections import Counter
from dataclasses import replace

import numpy as np
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import files
from driver import LEFT, RIGHT, Driver
from pieslice import FK, Reading, load_picks, load_recipe
from pieslice.geometry.survey import source_for, survey_of
from pieslice.model.work import Work
from pieslice.preview.previewer import Previewer
from pieslice_app.gui.commands.table import COMMANDS
from pieslice_app.gui.panels.navigator import CUTS
from pieslice_app.gui.saved import picks_in
from pieslice_app.log import home
from waves import noise

ROUNDS = 140, 140, 140, 60, 60
"""The actions in each window. The last two are short, since tracing their memory is slow."""
# Those that ask a question have their own actions below, or are answered with Escape.
KEYS = [
    c.keys.split(";")[0]
    for c in COMMANDS.values()
    if c.keys and "…" not in c.text and c.name not in ("quit", "shortcuts", "copy_command")
]


def inputs(here):
    x = 5.0 * np.r_[-14:-1, 2:9, 11:16]
    np.save(here / "array.npy", noise(12, 200))
    s, g = files.every_pair(
        10j * np.arange(-3, 4), np.add.outer([5j, 95j], 10 * np.arange(9)).ravel()
    )
    return [
        files.survey(here / "land.sgy", noise(len(s), 40), s, g),
        here / "array.npy",
        files.shots(here / "even.sgy", noise(3, 16, 60), 5.0 * np.arange(16)),
        files.shots(here / "gaps.sgy", noise(2, len(x), 50), x),
        files.su(here / "bare.su", noise(13, 60), fldr=[1] * 12 + [2], tracf=np.arange(13)),
        files.section(here / "section.sgy", noise(24, 40)),
        files.cube(here / "cube.sgy", noise(9, 12, 40), np.eye(9, 12) == 0),
        here / "absent.sgy",
    ]


def zones_of(filters):
    return [replace(picks, sense=()) for picks in picks_in(filters)]


def stored_in(folder):
    """The picks that can be read back from a folder's files."""
    filters = [step for file in folder.glob("[!.]*.json") for step in load_recipe(file).filters]
    return zones_of([*filters, *map(load_picks, folder.glob("*.corr"))])


def at_stake(user):
    """The picks that are in the chain, or are kept against a crash."""
    window = user.window
    user.panes.input.view.setFocus()
    user.wait_for(lambda: not any(p.worker.busy for p in (window.opening, window.exporting)))
    user.wait_for(lambda: not window.recovery.worker.busy)
    return zones_of(user.document.recipe.filters) + stored_in(home() / "recovery")


def assert_no_picks_are_lost(user, here, checked, action):
    """For an action that is no edit of picks."""
    before, told = at_stake(user), []
    listening = user.document.noticed.connect(told.append)
    action()
    after = at_stake(user) + stored_in(here)
    user.document.disconnect(listening)
    checked["kept"] += bool(before)
    assert all(picks in after for picks in before) or any("dropped" in text for text in told)


def assert_quitting_asks(user, here, checked):
    held = at_stake(user)
    if any(picks not in stored_in(here) for picks in held):
        user.asked.clear()
        user.press("Ctrl+Q", "Cancel", settle=False)
        assert user.asked == ["The picks are not saved."] and user.window.isVisible()
        checked["asked"] += 1


def assert_the_export_is_the_preview(user, rng, here, checked):
    """Export at once, with a number typed but not entered, and compare when all is still."""
    window, out = user.window, here / "same.sgy"
    at_stake(user)
    for old in here.glob("same*"):
        old.unlink()
    editors = [window.side.reading.editors["dx"], *window.side.chain.form.editors.values()]
    fields = [e.control for e in editors if e.spec.kind is float and e.control.isVisible()]
    if fields:
        user.type(rng.choice([fields[0], rng.choice(fields)]), rng.choice(["3", "25", "0.3"]))
    user.asked.clear()
    user.export(out, focus=False)
    user.answers.clear()
    if not out.exists():  # It was refused, and that was said.
        assert user.banner or user.asked[1:]
        return
    user.press("F5")
    frame, reading = user.frame, user.document.recipe.reading
    (recipe,) = here.glob("same*.json")
    assert load_recipe(recipe) == user.document.recipe
    if frame.problem:  # As for a spectrum that is too narrow to draw.
        assert frame.output is None and user.banner
        return
    written = survey_of(source_for([out], reading), reading, Work())
    request = replace(frame.request, survey=written, filters=(FK(skip=True),), current=0)
    read_back = Previewer().frame(replace(request, opening=False), Work(), lambda _: None)
    assert np.allclose(read_back.input.samples, frame.output, atol=1e-3)
    checked["exported"] += 1


def act(user, rng, paths, here, checked):
    window, document = user.window, user.document

    def somewhere(pane):
        return [rng.uniform(*limits) for limits in pane.box.viewRange()]

    def change_a_setting():
        editor = rng.choice(list(window.side.chain.form.editors.values()))
        if editor.spec.kind in (int, float):
            user.enter(editor, rng.choice(["0", "1", "3", "0.3", "25", "-4", "x", ""]))
        elif editor.spec.choices:
            user.choose(editor, rng.choice(editor.spec.choices))
        elif editor.spec.kind is bool:
            editor.control.click()

    def open_one():
        path = rng.choice(paths)
        key = rng.choice([None, "cross-spread"]) if path.stem == "land" else None
        axes = {"dt_ms": 2, "dx": 5} if path.suffix == ".npy" else {}
        window.opening.open([path], Reading(gather_key=key, **axes))

    def export():
        if document.survey and not window.exporting.worker.busy:
            for old in here.glob("out*"):
                old.unlink()
            user.export(here / "out.sgy", which=0, difference=rng.random() < 0.5, settle=False)

    def pick():
        user.press("P", settle=False)
        user.settle()
        user.click(user.spectrum, *(somewhere(user.spectrum) for _ in range(3)), settle=False)

    def switch():
        QTest.keyClick(chain.kind, rng.choice([Qt.Key.Key_Up, Qt.Key.Key_Up, Qt.Key.Key_Down]))

    def save():
        name, ending = rng.choice([("save_picks", "corr"), ("save_recipe", "json")])
        user.command(name, here / f"saved-{rng.getrandbits(32)}.{ending}")
        user.answers.clear()

    def load():
        if saved := sorted(here.glob("saved*")):
            user.drop(rng.choice(saved))

    def harmless(action):
        return lambda: assert_no_picks_are_lost(user, here, checked, action)

    pane, chain = (
        rng.choice([pane for pane in user.panes.panes if pane.isVisible()] or user.panes.panes),
        window.side.chain,
    )
    choices = [
        (2, open_one),
        (3, harmless(open_one)),
        (
            25,
            lambda: user.click(
                pane, somewhere(pane), button=rng.choice([LEFT, LEFT, RIGHT]), settle=False
            ),
        ),
        (10, lambda: user.drag(pane, somewhere(pane), somewhere(pane), 2, settle=False)),
        (25, lambda: user.press(rng.choice(KEYS), settle=False)),
        (8, lambda: user.press(rng.choice(["Ctrl+Z", "P", "PgDown"]), settle=False)),
        (2, lambda: chain.kind.activated.emit(rng.randrange(chain.kind.count()))),
        (5, harmless(switch)),
        (3, harmless(rng.choice([chain.add, chain.remove, chain.remove, chain.earlier]).click)),
        (3, pick),
        (2, harmless(save)),
        (2, harmless(load)),
        (3, lambda: assert_quitting_asks(user, here, checked)),
        (3, lambda: assert_the_export_is_the_preview(user, rng, here, checked)),
        (3, lambda: document.cut_by(rng.choice(list(CUTS)))),
        (
            2,
            lambda: user.choose(
                window.side.display.editors["style"], rng.choice(["wiggle", "density"])
            ),
        ),
        (2, lambda: user.command(rng.choice(["reset_layout", "fan_to_polygon", "clear"]))),
        (6, change_a_setting),
        (2, export),
        (1, window.writing.stop.click),
        (5, user.settle),
    ]
    rng.choices([action for _, action in choices], [weight for weight, _ in choices])[0]()
    QApplication.processEvents()
    user.answers.clear()  # A command that is refused asks nothing.


def test_nothing_raises_hangs_leaks_grows_or_is_lost(start, here):
    checked = Counter()
    rng, paths, held, widgets = random.Random(0), inputs(here), [], []
    try:
        for number, actions in enumerate(ROUNDS):
            user = Driver(paths[:1])
            for _ in range(actions):
                act(user, rng, paths, here, checked)
            user.press("F5")
            assert user.frame.request == user.window.preview.request
            user.export(here / "last.npy", "Replace", settle=False)
            user.answers[:] = ["Quit"] * user.window.exporting.worker.busy + [
                "Discard"
            ] * user.document.has_unsaved_picks
            assert user.window.close()
            user.end()
            del user
            gc.collect()
            widgets.append(len(QApplication.allWidgets()))
            if number == len(ROUNDS) - 3:  # By now the kernels are compiled, and the caches full.
                tracemalloc.start()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert min(checked[name] for name in ("kept", "asked", "exported")) >= 3, checked
    assert widgets[-1] <= widgets[0]
    assert held[-1] - held[-2] < 4 * 2**20
    assert not list(here.glob(".*"))
