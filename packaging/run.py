#!/usr/bin/env python3
"""Run Pieslice from this checkout, in a private environment that is made on first use.

    python3 packaging/run.py [WORDS]        pieslice WORDS; with none, the window
    python3 packaging/run.py test [WORDS]   the tests; they need no display
    python3 packaging/run.py lint           ruff, mypy and the import rules
    python3 packaging/run.py bench [WORDS]  the benchmarks, against the peers
    python3 packaging/run.py bundle         a one-folder application in dist/
    python3 packaging/run.py installs       try each way of installing, under Xvfb
    python3 packaging/run.py pictures       redraw the pictures in docs/

PIESLICE_VENV names another place for the environment.
"""

from __future__ import annotations

import hashlib
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
HOME = Path(os.environ.get("PIESLICE_VENV") or ROOT / ".venv").absolute()
PYTHON = HOME / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
EXTRAS = {
    "test": {"test", "cluster", "fibre"},
    "lint": {"lint"},
    "bench": {"peers"},
    "bundle": {"bundle"},
    "installs": {"installs"},
    "pictures": {"pictures"},
}


def prepare(extras: set[str]) -> None:
    """Make the environment, or bring it up to date with what the project asks for."""
    wanted = b"".join(path.read_bytes() for path in (ROOT / "pyproject.toml", CONSTRAINTS))
    version = hashlib.sha256(wanted + bytes(ROOT)).hexdigest()
    stamp = HOME / "pieslice-installed"
    had = stamp.read_text().split() if stamp.exists() and PYTHON.exists() else []
    if had[:1] == [version] and extras <= set(had):
        return
    extras = extras | set(had[1:])
    print(f"Setting up {HOME}. This takes a minute or two, once.", file=sys.stderr)
    if not had and subprocess.call([sys.executable, "-m", "venv", str(HOME)]):
        sys.exit("No environment could be made. On Debian or Ubuntu: apt-get install python3-venv")
    project = f"{ROOT}[{','.join(sorted(extras))}]" if extras else str(ROOT)
    install = ["pip", "install", "-q", "--disable-pip-version-check", "-c", str(CONSTRAINTS)]
    if subprocess.call([str(PYTHON), "-m", *install, "-e", project], stdout=sys.stderr):
        sys.exit("The packages could not be installed. Check the network and the disk, and retry.")
    in_checkout("-m", "compileall", "-q", "core", "app", "resources")
    stamp.write_text(" ".join([version, *sorted(extras)]))


def is_fibre(word: str) -> bool:
    """Whether a word names a file that takes the fibre extra to read or to write."""
    if word.lower().endswith((".h5", ".hdf5", ".tdms", ".nc")):
        return True
    with suppress(OSError, ValueError):
        if Path(word).is_file():
            with Path(word).open("rb") as file:
                return file.read(4) in (b"\x89HDF", b"TDSm", b"\x44\x33\x22\x11")
    return False


def in_checkout(*words: str) -> int:
    """Run the environment's Python at the top of the checkout."""
    return subprocess.call([str(PYTHON), *words], cwd=ROOT)


def test(words: list[str]) -> int:
    """Run the tests: without those of the window, if this machine cannot load Qt."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if in_checkout("-m", "pieslice_app.gui.preflight"):
        print("So the window's tests are left out.", file=sys.stderr)
        words = ["-p", "no:pytest-qt", "--ignore", "tests/app/window", *words]
    shared = ["-n", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
    return in_checkout("-m", "pytest", *shared, *words)


def lint() -> int:
    """Run every check, and fail if any does."""
    imports = "from importlinter.cli import lint_imports; raise SystemExit(lint_imports())"
    checks = ("-m", "ruff", "check"), ("-m", "ruff", "format", "--check"), ("-m", "mypy")
    return max(in_checkout(*check) for check in (*checks, ("-c", imports)))


def main(words: list[str]) -> int:
    """Do what the first word says."""
    if sys.version_info < (3, 11):  # noqa: UP036 - this is the file that older ones run.
        sys.exit(f"Pieslice needs Python 3.11 or newer, and this is {sys.version.split()[0]}.")
    task = words[0] if words else ""
    prepare(EXTRAS.get(task, {"fibre"} if any(map(is_fibre, words)) else set()))
    if task == "test":
        return test(words[1:])
    if task == "lint":
        return lint()
    scripts = {
        "bench": "tests/benchmarks/run.py",
        "bundle": "packaging/bundle.py",
        "installs": "tests/installs/check.py",
        "pictures": "docs/pictures/draw.py",
    }
    if task in scripts:
        return in_checkout(scripts[task], *words[1:])
    command = [str(PYTHON), "-m", "pieslice_app", *words]
    if os.name != "nt":
        os.execv(PYTHON, command)  # So that Ctrl-C and kill reach the program itself.
    return subprocess.call(command)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
