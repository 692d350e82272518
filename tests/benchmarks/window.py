"""The real window, on a display or under Xvfb. Each measurement is a process of its own."""

import os
import subprocess
import sys
import time
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path

import numpy as np
from fibre import AXES, traffic, write_long
from land_3d import write_survey
from measure import big_shot, in_turn, python, write_line

import files
from pieslice import FK, GroundRoll, Reading
from screen import virtual_screen
from waves import shot

FAN_EDGE = (0.03, 39), (0.05, 30)
CONE_EDGE = (1200, 1.0), (1200, 1.5)
REGION = (50, 0), (2445, 1.9), (2445, 4), (50, 4)

_BARE = """
import os, numpy, pyqtgraph
application, view = pyqtgraph.mkQApp(), pyqtgraph.PlotWidget()
view.addItem(pyqtgraph.ImageItem(numpy.eye(200)))
view.resize(1366, 730)
view.show()
while not view.windowHandle().isExposed():
    application.processEvents()
view.repaint()
os._exit(0)
"""
# Leaves once the three panes and the spectra have been painted.
_OURS = """
import os, sys
os.environ["OPENBLAS_NUM_THREADS"] = "1"
from pieslice_app.cli import main
from pieslice_app.gui.panes.items import PictureItem
paint, painted = PictureItem.paint, set()
def watched(self, *given):
    paint(self, *given)
    if self.picture:
        painted.add(self)
    if len(painted) == 5:
        os._exit(0)
PictureItem.paint = watched
main()
sys.exit("The window ended before its first picture.")
"""


def display():
    return nullcontext() if os.environ.get("DISPLAY") else virtual_screen()


def launch(folder):
    """to the first picture, against a bare PySide6 and pyqtgraph window; median of 7"""
    with display():
        mine, bare = np.median([(python(_OURS)[0], python(_BARE)[0]) for _ in range(8)][1:], axis=0)
    print(f"  {mine:.2f} s: {mine / bare:.2f} times the bare window's {bare:.2f} s")


def large_file(folder):
    """from launch to the first picture of a 10 GB file that is not in the page cache"""
    for name, make, words in (
        ("line.sgy", lambda path: write_line(path, 2600), []),
        ("record.npy", lambda path: write_long(path, traffic(), 28), [*AXES, "--transpose"]),
    ):
        path = make(folder / name)
        os.sync()
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        with display():
            seconds = python(_OURS, path, *words)[0]
        print(f"  {seconds:.2f} s for {path.stat().st_size / 1e9:.1f} GB ({name})")
        path.unlink()


def responsiveness(folder):
    """a 480 × 2001 gather in a 1366 × 730 window, from an event to the last repainted pane"""
    x = 50 + 5.0 * np.arange(2000)
    traces = np.tile(shot(x, np.random.default_rng(0), 4000)[1], 2)
    large = files.shots(folder / "large.sgy", [traces], x)
    write_survey(crossed := folder / "cross.sgy", 1)
    with display():
        subprocess.run(
            [sys.executable, __file__, write_line(folder / "line.sgy", 40), large, crossed],
            check=True,
            env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
        )


class Stopwatch:
    """Times a window from each event until its panes are painted."""

    def __init__(self, application, path, reading=None):
        from PySide6.QtCore import QEventLoop

        from driver import Driver

        self.application, self.user, self.loop = application, Driver([path], reading), QEventLoop()
        self.user.document.edit(v1=100, v2=1300, f1=0, f2=60, agc=0.5)
        self.user.settle()
        self.user.window.preview.worker.idle.connect(self.loop.quit)
        self.blocked, self.times, self.began, self.woken = [], [], time.perf_counter(), None
        self.outlines = {}
        """By each event's time: how long it was until the first rest, with the outline painted."""
        application.eventDispatcher().awake.connect(self.wake)
        application.eventDispatcher().aboutToBlock.connect(self.rest)

    def wake(self):
        self.woken = self.woken or time.perf_counter()

    def rest(self):
        now = time.perf_counter()
        self.blocked.append(now - (self.woken or now))
        self.outlines.setdefault(self.began, now - self.began)
        self.woken = None

    def until_painted(self):
        if self.user.window.preview.worker.busy:
            self.loop.exec()
            panes = [pane.image for pane in self.user.panes.panes if pane.isVisible()]
            while any(image._drawn is None for image in panes):
                self.application.processEvents()
            self.times.append(time.perf_counter() - self.began)
        self.rest()
        self.began = self.woken = time.perf_counter()

    def report(self, what):
        median = np.median(self.times)
        print(
            f"  {what}: median {1000 * median:.0f} ms, 95 % "
            f"{1000 * np.quantile(self.times, 0.95):.0f} ms; "
            f"the window's thread blocked at most {1000 * max(self.blocked):.0f} ms"
        )
        self.times, self.blocked = [], []
        return median

    def begin(self):
        """Wait for the window, and leave the wait out of the times."""
        count = len(self.blocked)
        self.user.settle()
        del self.blocked[count:]
        self.woken = self.began = time.perf_counter()
        self.outlines = {}

    def drag(self, what):
        self.begin()
        for start, end in [FAN_EDGE, FAN_EDGE[::-1]] * 2:
            self.user.drag(self.user.spectrum, start, end, 40, self.until_painted, settle=False)
            self.until_painted()
        return self.report(what)

    def drag_cone(self, what):
        """Only its outline follows the mouse, so each move is timed until that is painted."""

        def painted():
            self.application.processEvents()
            self.application.processEvents()
            self.times.append(time.perf_counter() - self.began)
            self.until_painted()

        for start, end in [CONE_EDGE, CONE_EDGE[::-1]] * 2:
            self.begin()
            self.user.drag(self.user.panes.input, start, end, 40, painted, settle=False)
        return self.report(what)

    def against_repaint(self, median):
        outline, self.outlines = np.median(list(self.outlines.values())), {}
        self.user.settle()
        bare = self.bare_repaint()
        return bare, (
            f"    the panes take {median / bare:.1f} times a bare repaint, "
            f"and the outline {outline / bare:.1f} times"
        )

    def bare_repaint(self):
        """The four panes that a drag changes, with their pictures ready."""
        panes = self.user.panes

        def repaint():
            for pane in (panes.output, panes.difference, *panes.plots[:2]):
                pane.image.update()
            self.application.processEvents()
            self.application.processEvents()

        return in_turn(150, repaint)[0]


def other_drags(watch):
    user, document = watch.user, watch.user.document
    fan, other = document.step, FK(v1=100, v2=500, f1=0, f2=30)
    for what, filters, current in (
        ("dragging first in a chain", [fan, other], 0),
        ("dragging last in a chain", [other, fan], 1),
        ("dragging with a region", [replace(fan, region=REGION)], 0),
    ):
        document.set_filters(filters, current)
        print(watch.against_repaint(watch.drag(what))[1])
    document.set_filters([fan], 0)
    user.choose(style := user.window.side.display.editors["style"], "wiggle")
    print(watch.against_repaint(watch.drag("dragging with wiggles"))[1])
    user.choose(style, "density")
    offset, seconds = CONE_EDGE[0]
    document.set_filters([GroundRoll(fastest_noise=offset / seconds, noise_top=40)], 0)
    outline = watch.drag_cone("dragging the cone's edge")
    watch.begin()
    print(f"    the outline takes {outline / watch.bare_repaint():.1f} times a bare repaint")


def live_stack(application, path):
    """From a typed change of the fan until the stack of every shot is drawn."""
    user = Stopwatch(application, path).user
    user.press("Y")
    times = []
    for speed in range(1300, 700, -100):
        user.wait_for(lambda: user.window.line.complete)
        began = time.perf_counter()
        user.document.edit(v2=speed - 100)
        user.wait_for(lambda: user.window.line.complete)
        times.append(time.perf_counter() - began)
    print(f"  a change of the fan on the stack of {path.name}: median {np.median(times):.2f} s")
    user.end()


def measure_in_window(line, large, crossed):
    from gathers import daspy
    from PySide6.QtWidgets import QApplication

    application, data = QApplication([]), big_shot()
    sys.setswitchinterval(0.001)  # As the program does at launch.
    watch = Stopwatch(application, line)
    usual, theirs = watch.drag("dragging the fan"), in_turn(15, lambda: daspy(data))[0]
    bare, ratios = watch.against_repaint(usual)
    print(
        f"    that is {usual / theirs:.2f} of daspy's {1000 * theirs:.0f} ms for the filter alone; "
        f"the bare repaint takes {1000 * bare:.0f} ms\n{ratios}"
    )
    watch.begin()
    for _ in range(39):
        watch.user.window.commands["next"].trigger()
        watch.until_painted()
    watch.report("the next gather")
    other_drags(watch)
    for what, *given in (
        ("2000 × 8000", large),
        ("a cross-spread", crossed, Reading(gather_key="cross-spread")),
    ):
        watch.user.end()
        watch = Stopwatch(application, *given)
        print(f"    that is {watch.drag(f'a drag on {what}') / usual:.1f} times the first")
    watch.user.end()
    if (texas := Path(os.environ.get("PIESLICE_FIELD_DATA", ""), "lines", "texas.sgy")).exists():
        live_stack(application, texas)


if __name__ == "__main__":
    measure_in_window(*map(Path, sys.argv[1:]))
