"""The real window, on a display or under Xvfb. Each measurement is a process of its own."""

import os
import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import numpy as np
from fibre import AXES, traffic, write_long
from land_3d import write_survey
from measure import big_shot, in_turn, python, write_line

import files
from screen import virtual_screen
from waves import shot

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
        application.eventDispatcher().awake.connect(self.wake)
        application.eventDispatcher().aboutToBlock.connect(self.rest)

    def wake(self):
        self.woken = self.woken or time.perf_counter()

    def rest(self):
        self.blocked.append(time.perf_counter() - (self.woken or time.perf_counter()))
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

    def drag(self, what):
        for start, end in [((0.03, 39), (0.05, 30)), ((0.05, 30), (0.03, 39))] * 2:
            self.user.drag(self.user.spectrum, start, end, 40, self.until_painted, settle=False)
            self.until_painted()
        return self.report(what)

    def bare_repaint(self):
        """The four panes that a drag changes, with their pictures ready."""
        panes = self.user.panes

        def repaint():
            for pane in (panes.output, panes.difference, *panes.plots[:2]):
                pane.image.update()
            self.application.processEvents()
            self.application.processEvents()

        return in_turn(40, repaint)[0]


def measure_in_window(line, large, crossed):
    from gathers import daspy
    from PySide6.QtWidgets import QApplication

    from pieslice import Reading

    application, data = QApplication([]), big_shot()
    sys.setswitchinterval(0.001)  # As the program does at launch.
    watch = Stopwatch(application, line)
    usual, theirs = watch.drag("dragging the fan"), in_turn(15, lambda: daspy(data))[0]
    print(
        f"    that is {usual / theirs:.2f} of daspy's {1000 * theirs:.0f} ms for the filter alone; "
        f"the bare repaint takes {1000 * watch.bare_repaint():.0f} ms"
    )
    watch.user.settle()
    watch.until_painted()
    watch.blocked.clear()
    for _ in range(39):
        watch.user.window.commands["next"].trigger()
        watch.until_painted()
    watch.report("the next gather")
    for what, *given in (
        ("2000 × 8000", large),
        ("a cross-spread", crossed, Reading(gather_key="cross-spread")),
    ):
        watch.user.end()
        watch = Stopwatch(application, *given)
        print(f"    that is {watch.drag(f'a drag on {what}') / usual:.1f} times the first")
    watch.user.end()


if __name__ == "__main__":
    measure_in_window(*map(Path, sys.argv[1:]))
