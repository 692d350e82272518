"""Build the one-folder application, dist/pieslice, from pieslice.spec."""

import shutil
import subprocess
import sys
from pathlib import Path

from PySide6.QtGui import QGuiApplication

from pieslice_app.gui.theme import icon

ROOT = Path(__file__).resolve().parent.parent
WORK, FOLDER = ROOT / "build", ROOT / "dist" / "pieslice"


def draw_icons() -> None:
    """The program's icon, for Linux and for Windows."""
    application = QGuiApplication(["bundle", "-platform", "offscreen"])
    for ending in ("png", "ico"):
        if not icon("pieslice", "black", 256).pixmap(256).save(str(WORK / f"pieslice.{ending}")):
            sys.exit(f"The icon cannot be written in {WORK}. Check the folder's permissions.")
    application.shutdown()


def strip_symbols() -> None:
    """Only from Python and LLVM: stripping can damage the libraries that wheels have patched."""
    patterns = "libpython*", "python3*/lib-dynload/*.so", "llvmlite/binding/*.so"
    files = [file for pattern in patterns for file in (FOLDER / "_internal").glob(pattern)]
    subprocess.run(["strip", *files], check=True)


def main() -> None:
    """Build the bundle, and put beside the program what a user and a desktop need."""
    WORK.mkdir(exist_ok=True)
    draw_icons()
    places = ["--workpath", str(WORK), "--distpath", str(FOLDER.parent)]
    build = [sys.executable, "-m", "PyInstaller", "--noconfirm", "--clean", "--log-level", "WARN"]
    if subprocess.call([*build, *places, str(ROOT / "packaging" / "pieslice.spec")]):
        sys.exit("PyInstaller failed: see above. On Linux it needs the binutils package.")
    if sys.platform == "linux":
        strip_symbols()
    beside = [ROOT / "LICENSE", ROOT / "README.md", WORK / "NOTICES.txt", WORK / "pieslice.png"]
    for file in (*beside, ROOT / "packaging" / "pieslice.desktop"):
        shutil.copy(file, FOLDER)
    shutil.copytree(ROOT / "docs", FOLDER / "docs", ignore=shutil.ignore_patterns("*.py", "__*"))
    files = (file for file in FOLDER.rglob("*") if file.is_file() and not file.is_symlink())
    print(f"{FOLDER}: {sum(file.stat().st_size for file in files) / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
