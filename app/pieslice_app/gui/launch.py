"""Start the window."""

import os
import signal
import sys
from pathlib import Path

from pieslice import Reading
from pieslice_app.gui.preflight import require_window
from pieslice_app.signals import endings


def launch(paths: list[Path], reading: Reading) -> int:
    """Show the window until it is closed."""
    require_window()
    os.environ["PYQTGRAPH_QT_LIB"] = "PySide6"
    from PySide6.QtCore import QTimer
    from PySide6.QtWidgets import QApplication

    from pieslice_app.gui.window import Window

    application = QApplication(sys.argv[:1])
    application.setApplicationName("Pieslice")
    application.setDesktopFileName("pieslice")
    # The window's thread gets the interpreter back from the worker five times sooner.
    sys.setswitchinterval(0.001)
    window = Window()
    sys.excepthook = lambda _kind, error, _traceback: window.report(error)
    for number in (signal.SIGINT, *endings()):
        signal.signal(number, lambda *_: application.exit(130))
    # Python hears signals only while it runs, which an idle event loop never lets it.
    heartbeat = QTimer(window, interval=300)
    heartbeat.timeout.connect(lambda: None)
    heartbeat.start()
    window.show()
    window.start(paths, reading)
    try:
        return application.exec()
    finally:
        window.shut_down(keep_picks=True)
