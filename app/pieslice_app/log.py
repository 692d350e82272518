"""Where the program keeps its own files, and the log of unexpected errors."""

import os
import platform
import sys
import traceback
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from pieslice import __version__

_LARGEST_LOG = 2**20


def home() -> Path:
    """The folder for preferences, recovered picks and the log. PIESLICE_HOME moves it."""
    if chosen := os.environ.get("PIESLICE_HOME"):
        return Path(chosen)
    usual = {
        "win32": os.environ.get("LOCALAPPDATA"),
        "darwin": Path.home() / "Library" / "Application Support",
    }.get(sys.platform, os.environ.get("XDG_STATE_HOME"))
    return Path(usual or Path.home() / ".local" / "state") / "pieslice"


def record(error: BaseException) -> Path:
    """Add an error to the log, and return the log's path."""
    path = home() / "errors.log"
    heading = (
        f"{datetime.now():%Y-%m-%d %H:%M:%S}  Pieslice {__version__}, "
        f"Python {platform.python_version()}, {platform.platform()}\n"
    )
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        full = path.exists() and path.stat().st_size > _LARGEST_LOG
        with path.open("w" if full else "a", encoding="utf-8", errors="backslashreplace") as file:
            file.write(heading + "".join(traceback.format_exception(error)) + "\n")
    return path
