"""Find out beforehand what would make Qt abort the process, and say what to do about it."""

import ctypes
import os
import re
import sys
from importlib.util import find_spec
from pathlib import Path

from pieslice import PiesliceError
from pieslice_app.gui import debian

_OTHER_WAY = "The commands need no window: see pieslice --help."


def require_window() -> None:
    """Raise our error if no window could be opened."""
    platform = os.environ.get("QT_QPA_PLATFORM", "")
    wayland = bool(os.environ.get("WAYLAND_DISPLAY")) and not platform
    needs_x = sys.platform == "linux" and platform in ("", "xcb") and not wayland
    if needs_x and not os.environ.get("DISPLAY"):
        raise PiesliceError(
            f"There is no display. Start Pieslice on a desktop, or log in with ssh -X. {_OTHER_WAY}"
        )
    try:
        import PySide6.QtWidgets  # noqa: F401

        if needs_x:
            _load_plugin()
    except (ImportError, OSError) as error:
        missing = re.match(r"(\S+\.so[.\d]*): cannot open", str(error))
        if not missing:
            raise PiesliceError(f"Qt cannot be loaded: {error}. Install Pieslice again.") from error
        raise PiesliceError(
            f"The window needs the system library {missing[1]}. On Debian or Ubuntu:\n"
            f"sudo apt-get install {debian.PACKAGES}"
        ) from error
    if needs_x and not _display_answers():
        raise PiesliceError(
            f"The display {os.environ['DISPLAY']} does not answer. Check DISPLAY. {_OTHER_WAY}"
        )


def _load_plugin() -> None:
    spec = find_spec("PySide6")
    plugin = (
        Path(spec.origin if spec and spec.origin else "").parent / "Qt/plugins/platforms/libqxcb.so"
    )
    if plugin.exists():
        ctypes.CDLL(str(plugin))


def _display_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    # Left open: a bare X server resets, and refuses Qt, when its last client leaves.
    return not xcb.xcb_connection_has_error(connection)


if __name__ == "__main__":
    try:
        require_window()
    except PiesliceError as problem:
        sys.exit(str(problem))
