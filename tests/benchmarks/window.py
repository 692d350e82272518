"""The real window, on a display or under Xvfb. Each measurement is a process of its own."""

import os
import subprocess
import sys
import time
from contextlib import nullcontext
from pathlib import Path

import numpy as np
from fibre import AXES, traffic, write_long
from measure import python, write_line

from screen import virtual_screen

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
    with display():
        paths = os.pathsep.join(sys.path)
        subprocess.run(
            [sys.executable, __file__, write_line(folder / "line.sgy", 40)],
            check=True,
            env=os.environ | {"PYTHONPATH": paths},
        )


def measure_in_window(path):
    from PySide6.QtCore import QEventLoop
    from PySide6.QtWidgets import QApplication

    from driver import Driver

    application = QApplication([])
    sys.setswitchinterval(0.001)  # As the program does at launch.
    user, blocked, times, loop = Driver([path]), [], [], QEventLoop()
    user.document.edit(v1=100, v2=1300, f1=0, f2=60)
    user.settle()
    user.window.preview.worker.idle.connect(loop.quit)
    dispatcher, woken = application.eventDispatcher(), [None]
    dispatcher.awake.connect(lambda: woken.__setitem__(0, woken[0] or time.perf_counter()))
    dispatcher.aboutToBlock.connect(lambda: rest())

    def rest():
        blocked.append(time.perf_counter() - (woken[0] or time.perf_counter()))
        woken[0] = None

    def until_painted():
        if user.window.preview.worker.busy:
            loop.exec()
            panes = [pane.image for pane in user.panes.panes if pane.isVisible()]
            while any(image._drawn is None for image in panes):
                application.processEvents()
            times.append(time.perf_counter() - began[0])
        rest()
        began[0] = woken[0] = time.perf_counter()

    def report(what):
        print(
            f"  {what}: median {1000 * np.median(times):.0f} ms, 95 % "
            f"{1000 * np.quantile(times, 0.95):.0f} ms; "
            f"the window's thread blocked at most {1000 * max(blocked):.0f} ms"
        )
        times.clear()
        blocked.clear()

    began, woken[0] = [time.perf_counter()], None
    blocked.clear()
    for start, end in [((0.03, 39), (0.05, 30)), ((0.05, 30), (0.03, 39))] * 2:
        user.drag(user.spectrum, start, end, 40, until_painted, settle=False)
        until_painted()
    report("dragging the fan")
    for _ in range(39):
        user.window.commands["next"].trigger()
        until_painted()
    report("the next gather")
    user.end()


if __name__ == "__main__":
    measure_in_window(Path(sys.argv[1]))
