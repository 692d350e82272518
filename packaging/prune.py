"""What the bundle leaves out: most of Qt, and the libraries that only those parts need."""

import re
import sys
from collections.abc import Sequence
from pathlib import Path

Entry = tuple[str, str, str]
"""PyInstaller's record of a file: its place in the bundle, its source and its kind."""

UNUSED_MODULES = [
    *(f"PySide6.Qt{name}" for name in ("Network", "Qml", "Quick", "Test", "UiTools", "DBus")),
    *(f"pyqtgraph.{name}" for name in ("examples", "jupyter", "opengl")),
    *(f"scipy.{name}" for name in ("integrate", "interpolate", "optimize", "signal", "stats")),
    "readline",  # It is under the GPL.
    "tkinter", "sqlite3", "setuptools", "pkg_resources",
    # Optional imports of our dependencies, which the build's environment may happen to have.
    "dask", "distributed", "h5py", "hypothesis", "jinja2", "matplotlib", "mypy", "pandas", "PIL",
    "charset_normalizer", "psutil", "pygments", "pytest", "rich", "tornado", "yaml", "dascore",
]  # fmt: skip

_QT_EXTRAS = re.compile(r"PySide6/(Qt/)?(plugins|translations|qml)/")
_QT_WANTED = re.compile(
    r"/platforms/(lib)?q(xcb|wayland|offscreen|windows|cocoa)|/wayland-(shell|decoration)"
    r"|composeplatforminput|xdgdesktopportal|/imageformats/(lib)?qjpeg"
)


def pruned(binaries: Sequence[Entry], datas: Sequence[Entry]) -> tuple[list[Entry], list[Entry]]:
    """The binaries and data files that stay."""
    kept = [entry for entry in binaries if _wanted(entry)]
    if sys.platform == "linux":  # The one platform where this has been tried.
        kept = _without_orphans(kept)
    gone = {Path(entry[0]).name for entry in binaries} - {Path(entry[0]).name for entry in kept}
    return kept, [entry for entry in datas if _wanted(entry) and Path(entry[0]).name not in gone]


def _wanted(entry: Entry) -> bool:
    place = Path(entry[0]).as_posix()
    return not _QT_EXTRAS.match(place) or bool(_QT_WANTED.search(place))


def _without_orphans(binaries: Sequence[Entry]) -> list[Entry]:
    """Follow the links from what is loaded by name: Python, its extensions and Qt's plugins."""
    from PyInstaller.depend.bindepend import get_imports

    def is_linked(place: Path) -> bool:
        shared = place.parent in (Path(), Path("PySide6/Qt/lib")) and place.name.startswith("lib")
        return shared and not place.name.startswith("libpython")

    linked = {Path(entry[0]).name: entry for entry in binaries if is_linked(Path(entry[0]))}
    needed = [entry for entry in binaries if not is_linked(Path(entry[0]))]
    for _, source, kind in needed:  # The list grows as it is walked.
        names = [] if kind == "SYMLINK" else [name for name, _ in get_imports(source)]
        needed += [linked.pop(name) for name in names if name in linked]
    return needed
