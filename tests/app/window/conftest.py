import shutil
import threading

import numpy as np
import pytest

import files
from driver import Driver
from pieslice import FK
from waves import faulted, shot

X = 20 + 5.0 * np.arange(48)


@pytest.fixture
def start(qtbot, here, private_home):
    """Opens windows. Afterwards none may have logged an error, or left a thread running."""
    drivers = []

    def open_window(*paths, **options):
        drivers.append(Driver(paths, **options))
        return drivers[-1]

    yield open_window
    for driver in drivers:
        assert not driver.answers, "a question that was expected never came"
        driver.end()
    log = private_home / "errors.log"
    assert not log.exists(), log.read_text()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("pieslice")]


@pytest.fixture(scope="session")
def originals(tmp_path_factory):
    """Each test gets its own copy of these."""
    folder, rng = tmp_path_factory.mktemp("originals"), np.random.default_rng(0)
    shots = [shot(X, np.random.default_rng(n), 400)[1] for n in range(5)]
    files.shots(folder / "line.sgy", shots, X)
    files.cube(folder / "cube.sgy", faulted(rng, (40, 44, 180))[1], rng.random((40, 44)) > 0.03)
    return folder


@pytest.fixture
def line(here, originals):
    return shutil.copyfile(originals / "line.sgy", here / "line.sgy")


@pytest.fixture
def cube(here, originals):
    return shutil.copyfile(originals / "cube.sgy", here / "cube.sgy")


@pytest.fixture
def user(start, line):
    """At the default fan, with all of the spectrum in view."""
    driver = start(line, filters=[FK()])
    driver.press("Ctrl+0")
    return driver
