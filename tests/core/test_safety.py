"""Whatever goes wrong round an export, earlier files stay whole and nothing is left behind."""

import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import files
from pieslice import FK, PiesliceError, export
from pieslice.formats import atomic
from pieslice.formats.atomic import replacing
from waves import noise

FAN = FK(v1=100, v2=1300, f1=0, f2=60)
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

# An export that says when its drafts are open, and then waits for a line of input.
_STALLED = """
import sys
from pieslice.formats.sinks import Sink
from pieslice_app.cli import main
finish = Sink.finish
def stall(self):
    print("writing", flush=True)
    sys.stdin.readline()
    finish(self)
Sink.finish = stall
sys.exit(main(["convert", "line.sgy", "out.sgy", "--overwrite"]))
"""

_MEDIAN = """
import numpy as np, pieslice
cube = np.random.default_rng(0).standard_normal((5, 5, 30))
print(pieslice.apply(pieslice.FK3D(method="mean"), cube, dt=0.004).output.std())
"""


@pytest.fixture
def line(here):
    return files.shots(here / "line.sgy", noise(3, 20, 100), 5.0 * np.arange(1, 21))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def stalled(**options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    process = subprocess.Popen([sys.executable, "-c", _STALLED], **pipes, **options)
    assert process.stdout.readline() == b"writing\n"
    return process


@pytest.mark.parametrize("links", [True, False])
@pytest.mark.parametrize("earlier", [True, False])
@pytest.mark.parametrize("trouble", [PermissionError, KeyboardInterrupt])
@pytest.mark.parametrize("failing", ["out.sgy", "rest.sgy", "out.sgy.recipe.json"])
def test_outputs_take_their_places_together_or_not_at_all(
    line, here, monkeypatch, failing, trouble, earlier, links
):
    if earlier:
        export(FK(v1=50, v2=400, f1=0), line, "out.sgy", difference="rest.sgy")
    before, rename = contents(here), Path.replace

    def refuse(path, target):
        if target.name == failing and path.suffix == ".part":
            raise trouble
        return rename(path, target)

    def no_link(*_):
        raise OSError

    monkeypatch.setattr(Path, "replace", refuse)
    if not links:
        monkeypatch.setattr(Path, "hardlink_to", no_link)
    with pytest.raises(PiesliceError if trouble is PermissionError else trouble):
        export(FAN, line, "out.sgy", difference="rest.sgy", overwrite=True)
    assert contents(here) == before


@posix
@pytest.mark.parametrize("name", ["SIGHUP", "SIGTERM"])
def test_a_signal_leaves_no_draft(line, here, name):
    with stalled(preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_DFL)) as process:
        process.send_signal(getattr(signal, name))
        assert process.wait() == 130
    assert list(contents(here)) == ["line.sgy"]


@posix
def test_nohup_still_outlives_a_hang_up(line, here):
    with stalled(preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN)) as process:
        process.send_signal(signal.SIGHUP)
        process.communicate(b"\n")
    assert process.returncode == 0 and (here / "out.sgy").read_bytes() == line.read_bytes()


def test_the_next_export_clears_a_killed_ones_drafts_and_spares_a_live_ones(line, here):
    with stalled() as killed, stalled() as alive:
        killed.kill()
        killed.wait()
        assert len(list(here.glob(".out.sgy.????????.part"))) == 2
        export(FAN, line, "out.sgy")
        assert len(list(here.glob(".out.sgy.????????.part"))) == 1
        alive.communicate(b"\n")
    assert alive.returncode == 0
    assert sorted(contents(here)) == ["line.sgy", "out.sgy", "out.sgy.recipe.json"]


def test_hidden_files_of_other_programs_stay(here):
    others = [here / name for name in (".a.txt.part", ".a.txt.download.part", ".b.0123abcd.part")]
    for path in others:
        path.touch()
    with replacing([here / "a.txt"]):
        pass
    assert all(path.exists() for path in others)


def test_a_draft_is_not_laid_out_to_its_full_length_first(line, here, monkeypatch):
    monkeypatch.setattr("pieslice.batch.tasks._TASK_BYTES", 1)
    sizes = []
    export(
        FAN, line, "out.sgy", threads=1,
        progress=lambda _: sizes.append(next(here.glob(".out.sgy.????????.part")).stat().st_size),
    )  # fmt: skip
    assert sizes[0] < sizes[-1] / 2 and sizes[-1] == line.stat().st_size


def test_a_cache_of_kernels_that_is_damaged_or_full_only_costs_time(here):
    def run(prelude=""):
        words, env = [sys.executable, "-c", prelude + _MEDIAN], {"NUMBA_CACHE_DIR": str(here)}
        return subprocess.run(words, env=os.environ | env, check=True, capture_output=True).stdout

    full = "from numba.core.caching import IndexDataCacheFile as F\n"
    full += "def fail(*_): raise OSError(28, 'No space left')\nF._open_for_write = fail\n"
    right = run()
    for ending, prelude in ((".nbc", ""), (".nbi", full), (".nbi", "")):
        damaged = list(here.rglob("*" + ending))
        assert damaged
        for path in damaged:
            path.write_bytes(b"")
        assert run(prelude) == right
    assert all(path.stat().st_size for path in here.rglob("*.nbi"))


def test_a_flush_that_fails_on_the_way_fails_the_export(tmp_path, monkeypatch):
    failed = threading.Event()

    def fail(_):
        failed.set()
        raise OSError(5, "Input/output error")

    monkeypatch.setattr(atomic, "_FLUSH_SECONDS", 0.001)
    monkeypatch.setattr(atomic.os, "fdatasync", fail, raising=False)
    (target := tmp_path / "a").write_text("earlier")
    with pytest.raises(PiesliceError, match="Input/output"), atomic.replacing([target]):
        failed.wait(60)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]
