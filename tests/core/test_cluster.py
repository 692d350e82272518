"""The same tasks on a real Dask cluster, on loopback."""

import os
import signal
import socket
import sys

import numpy as np
import pytest

import files
from pieslice import FK, FK3D, Median, PiesliceError, Reading, Recipe, export
from pieslice.batch import cluster, tasks
from waves import noise

distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
FAN = FK(v1=100, v2=1300, f1=0, f2=60)


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_TASK_BYTES", 1)
    x = np.delete(5.0 * np.arange(1, 42), 7)
    return files.shots(tmp_path / "line.sgy", noise(40, 40, 300), x)


@pytest.fixture
def running():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "scheduler_kwargs": {"dashboard": False},
    }
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, silence_logs=50, **options
    ) as started:
        yield started


def test_a_worker_killed_half_way_changes_nothing(line, running, tmp_path):
    with distributed.Client(running) as client:
        victims = list(client.run(os.getpid).values())[:1]

    def kill_one(share):
        if share > 0.3 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))

    here = export(FAN, line, tmp_path / "here.sgy", difference=tmp_path / "here.su")
    there = export(
        FAN,
        line,
        tmp_path / "there.sgy",
        difference=tmp_path / "there.su",
        scheduler=running.scheduler_address,
        progress=kill_one,
    )
    assert not victims
    assert here == there
    for ending in ("sgy", "su"):
        assert (tmp_path / f"here.{ending}").read_bytes() == (
            tmp_path / f"there.{ending}"
        ).read_bytes()


def test_blocks_of_a_cube_on_a_local_cluster(tmp_path):
    path, recipe = (
        files.cube(tmp_path / "a.sgy", noise(100, 110, 40)),
        Recipe([FK3D(), Median(radius=1, steering="none")], Reading(memory=16)),
    )
    assert "overlapping" in export(recipe, path, tmp_path / "here.sgy", threads=3)[0]
    export(recipe, path, tmp_path / "there.sgy", scheduler="local", threads=2)
    assert (tmp_path / "here.sgy").read_bytes() == (tmp_path / "there.sgy").read_bytes()


@pytest.mark.skipif(sys.platform != "linux", reason="needs a path that differs between processes")
def test_a_path_that_workers_cannot_see_is_named(line, running, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # The workers were started elsewhere.
    with pytest.raises(PiesliceError, match=r"cannot see /proc/self/cwd/line\.sgy"):
        export(
            FAN,
            "/proc/self/cwd/line.sgy",
            tmp_path / "out.sgy",
            scheduler=running.scheduler_address,
        )
    assert list(tmp_path.iterdir()) == [line]


def test_an_unreachable_scheduler(line, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # Ours, and not listening.
        with pytest.raises(PiesliceError, match="No Dask scheduler answers"):
            export(
                FAN,
                line,
                tmp_path / "out.sgy",
                scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}",
            )
    assert list(tmp_path.iterdir()) == [line]


def test_a_missing_extra(line, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(PiesliceError, match=r"\[cluster\]"):
        export(FAN, line, tmp_path / "out.sgy", scheduler="local")
    assert list(tmp_path.iterdir()) == [line]
