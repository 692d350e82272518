"""Two thousand seeded actions, mostly without waiting for the window between them."""

import gc
import random
import tracemalloc

import numpy as np
from PySide6.QtWidgets import QApplication

import files
from driver import LEFT, RIGHT, Driver
from pieslice import Reading
from pieslice_app.gui.commands.table import COMMANDS
from pieslice_app.gui.panels.navigator import CUTS
from waves import noise

ROUNDS, ACTIONS = 5, 400
# Those that ask a question have their own actions below, or are answered with Escape.
KEYS = [
    c.keys.split(";")[0]
    for c in COMMANDS.values()
    if c.keys and "…" not in c.text and c.name not in ("quit", "shortcuts", "copy_command")
]


def inputs(here):
    x = 5.0 * np.r_[-14:-1, 2:9, 11:16]
    np.save(here / "array.npy", noise(12, 500))
    s, g = files.every_pair(
        10j * np.arange(-3, 4), np.add.outer([5j, 95j], 10 * np.arange(9)).ravel()
    )
    return [
        files.survey(here / "land.sgy", noise(len(s), 60), s, g),
        here / "array.npy",
        files.shots(here / "even.sgy", noise(4, 24, 120), 5.0 * np.arange(24)),
        files.shots(here / "gaps.sgy", noise(3, len(x), 90), x),
        files.su(here / "bare.su", noise(13, 60), fldr=[1] * 12 + [2], tracf=np.arange(13)),
        files.section(here / "section.sgy", noise(50, 70)),
        files.cube(here / "cube.sgy", noise(9, 12, 40), np.eye(9, 12) == 0),
        here / "absent.sgy",
    ]


def act(user, rng, paths, here):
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

    pane, chain = (
        rng.choice([pane for pane in user.panes.panes if pane.isVisible()] or user.panes.panes),
        window.side.chain,
    )
    choices = [
        (4, open_one),
        (
            25,
            lambda: user.click(
                pane, somewhere(pane), button=rng.choice([LEFT, LEFT, RIGHT]), settle=False
            ),
        ),
        (10, lambda: user.drag(pane, somewhere(pane), somewhere(pane), 2, settle=False)),
        (25, lambda: user.press(rng.choice(KEYS), settle=False)),
        (8, lambda: user.press(rng.choice(["Ctrl+Z", "P", "PgDown"]), settle=False)),
        (4, lambda: chain.kind.activated.emit(rng.randrange(chain.kind.count()))),
        (3, lambda: rng.choice([chain.add, chain.remove, chain.remove, chain.earlier]).click()),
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


def test_nothing_raises_hangs_leaks_or_grows(start, here):
    rng, paths, held, widgets = random.Random(0), inputs(here), [], []
    try:
        for number in range(ROUNDS):
            user = Driver(paths[:1])
            for _ in range(ACTIONS):
                act(user, rng, paths, here)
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
            if number == ROUNDS - 3:  # By now the kernels are compiled, and the caches full.
                tracemalloc.start()
            held.append(tracemalloc.get_traced_memory()[0])
    finally:
        tracemalloc.stop()
    assert widgets[-1] <= widgets[0]
    assert held[-1] - held[-2] < 4 * 2**20
    assert not list(here.glob(".*"))
