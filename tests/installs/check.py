"""Install Pieslice in a new environment outside the checkout, and work its window under Xvfb.

Name the ways to try: wheel (with the fibre extra), source, git (the last commit), bundle (built
already), or oldest (a wheel, with the oldest release of each dependency that it admits). Needs
Linux, Xvfb and xdotool.
"""

import os
import subprocess
import sys
import tempfile
import time
import tomllib
from contextlib import chdir
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parent.parent))

import files
from screen import virtual_screen

ROOT = Path(__file__).resolve().parents[2]
CONSTRAINTS = ROOT / "packaging" / "constraints.txt"
WAYS = ("wheel", "source", "git", "bundle", "oldest")
EXTRAS = ("cluster",)


def run(*words):
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def oldest():
    """Every dependency of the program, held to its lower bound."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [line for extra in EXTRAS for line in project["optional-dependencies"][extra]]
    assert all(">=" in line for line in project["dependencies"] + extras)
    return [line.replace(">=", "==") for line in project["dependencies"] + extras]


def installed(way, folder):
    """The `pieslice` program, as this way of installing leaves it."""
    if way == "bundle":
        return ROOT / "dist" / "pieslice" / "pieslice"
    package = f"git+{ROOT.as_uri()}"
    if way != "git":
        kind = "sdist" if way == "source" else "wheel"
        run(sys.executable, "-m", "hatchling", "build", "-t", kind, "-d", folder / "built")
        (package,) = (folder / "built").iterdir()
    run(sys.executable, "-m", "venv", folder / "env")
    package = f"{package}[fibre]" if way == "wheel" else package
    versions = oldest() if way == "oldest" else ["-c", CONSTRAINTS]
    run(folder / "env/bin/pip", "install", "--disable-pip-version-check", *versions, package)
    return folder / "env/bin/pieslice"


def until(found, what, window):
    deadline = time.monotonic() + 120
    while not (result := found()):
        assert window.poll() is None, f"the program ended before {what}"
        assert time.monotonic() < deadline, f"no sign of {what}"
        time.sleep(0.2)
    return result


def focus(title, window):
    search = ["xdotool", "search", "--onlyvisible", "--name", title]
    found = until(lambda: subprocess.run(search, capture_output=True).stdout.split(), title, window)
    run("xdotool", "windowfocus", "--sync", found[0])
    time.sleep(1)


def traces(name):
    return files.read_back(Path(name))


def exercise(program, *, cluster, fibre):
    run(program, "example", ".")
    rng = np.random.default_rng(0)
    two_lines = {"gx": np.tile(500 * np.arange(40), 2) + rng.integers(0, 150, 80), "scalco": -100}
    two_lines["gy"] = np.repeat([4000, 9000], 40)
    files.segy(Path("patch.sgy"), rng.standard_normal((80, 200)), fldr=1, sx=1, sy=1, **two_lines)
    stripes = rng.standard_normal((40, 200)) + rng.standard_normal(200)
    files.shots(Path("stripes.sgy"), [stripes], 5 * np.arange(40))
    for name, *command in (  # Every filter, every kernel, and every part of scipy that we use.
        ("faulted-cube.sgy", "median"),
        ("faulted-cube.sgy", "fk3d"),
        ("faulted-cube.sgy", "fk3d", "--method", "mean"),
        ("faulted-cube.sgy", "smooth"),
        ("faulted-cube.sgy", "enhance"),
        ("faulted-cube.sgy", "regional"),
        ("aliased-shots.sgy", "groundroll", *["--scheduler", "local"] * cluster),
        ("cross-spread.sgy", "fk", "--gather-key", "cross-spread", "--v2", "1300", "--f1", "0"),
        ("stripes.sgy", "common"),
        ("patch.sgy", "fk", "--v1", "100", "--v2", "3000"),
    ):
        run(program, *command, name, "out.sgy", "--overwrite")
        assert 0.05 < traces("out.sgy").std() / traces(name).std() < 0.98
    run(program, "velocities", "land-line.sgy", "found.csv")
    for name, table in (("found.sgy", "found.csv"), ("true.sgy", "land-line.velocities.csv")):
        run(program, "stack", "land-line.sgy", name, "--nmo", table, "--agc", "0.5")
    assert np.corrcoef(traces("found.sgy").ravel(), traces("true.sgy").ravel())[0, 1] > 0.7
    if fibre:
        run(program, "convert", "land-line.sgy", "shot.npy", "--gathers", "1")
        run(program, "convert", "shot.npy", "shot.h5", "--dt-ms", "2", "--dx", "5")
        run(program, "convert", "shot.h5", "shot.sgy")
        assert np.array_equal(traces("shot.sgy"), np.load("shot.npy"))
    with subprocess.Popen([program, "land-line.sgy"]) as window:
        try:
            focus("land-line.sgy", window)
            run("xdotool", "key", "ctrl+e")
            focus("^Export", window)
            run("xdotool", "key", "ctrl+a", "type", Path("window.sgy").absolute())
            run("xdotool", "key", "Return")
            until(Path("window.sgy.recipe.json").exists, "the export", window)
        finally:
            window.terminate()
    run(program, "run", "window.sgy.recipe.json", "land-line.sgy", "again.sgy")
    assert np.array_equal(traces("window.sgy"), traces("again.sgy"))
    assert traces("window.sgy").std() < 0.99 * traces("land-line.sgy").std()
    assert not Path("errors.log").exists(), Path("errors.log").read_text()


if __name__ == "__main__":
    ways = sys.argv[1:] or ["wheel", "source", "git"]
    if unknown := set(ways) - set(WAYS):
        sys.exit(f"{unknown.pop()} is none of {', '.join(WAYS)}.")
    for way in ways:
        with tempfile.TemporaryDirectory() as folder, virtual_screen():
            with chdir(ROOT):
                program = installed(way, Path(folder))
            os.environ.update(PIESLICE_HOME=folder, QT_QPA_PLATFORM="xcb")
            with chdir(folder):
                exercise(program, cluster=way == "oldest", fibre=way == "wheel")
        print(f"{way}: the window opens, filters, stacks and exports")
