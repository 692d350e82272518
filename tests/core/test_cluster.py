"""The same tasks on a real Dask cluster, on loopback."""

import os
import pickle
import signal
import socket
import sys

import numpy as np
import pytest

import files
from pieslice import FK, FK3D, GroundRoll, Median, PiesliceError, Reading, Recipe, export
from pieslice.batch import cluster, tasks
from pieslice.examples import aliased_shot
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
    with pytest.raises(PiesliceError, match=r"cluster extra.*pip install"):
        export(FAN, line, tmp_path / "out.sgy", scheduler="local")
    assert list(tmp_path.iterdir()) == [line]


def test_the_job_is_sent_once_and_ground_roll_comes_out_the_same(running, tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_TASK_BYTES", 1)
    x, shot = 25.0 * np.r_[-48:0, 1:49], np.add(*aliased_shot(1))
    paths = [files.seg2(tmp_path / f"{n}.sg2", (n + 1) * shot, dt=0.004, x=x) for n in range(6)]
    sizes, submit = [], distributed.Client.submit

    def measured(client, function, *given, **options):
        sizes.append(sum(len(pickle.dumps(p)) for p in given if type(p) is not distributed.Future))
        return submit(client, function, *given, **options)

    monkeypatch.setattr(distributed.Client, "submit", measured)
    for name, scheduler in (("there", running.scheduler_address), ("here", None)):
        out = tmp_path / f"{name}.sgy"
        export(GroundRoll(), paths, out, report=out.with_suffix(".csv"), scheduler=scheduler)
    for name in ("here.sgy", "here.csv"):
        assert (tmp_path / name).read_bytes() == (tmp_path / f"t{name}").read_bytes()
    assert files.read_back(tmp_path / "here.sgy")[:96].std() < 0.5 * shot.std()
    assert len(sizes) == 7 and max(sizes[1:]) < sizes[0] / 10


def test_a_worker_that_joins_late_must_have_this_version(line, running, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "_AHEAD", 2)
    with distributed.Client(running) as client:
        first = list(client.nthreads())

        def change_workers(share):
            if share > 0.3 and first:
                older = {"preload": ["import pieslice\npieslice.__version__ = '0.9'"]}
                running.worker_spec["late"] = running.new_spec | {
                    "options": running.new_spec["options"] | older
                }
                running.scale(3)
                client.wait_for_workers(3)
                client.retire_workers(first, close_workers=False)
                first.clear()

        with pytest.raises(PiesliceError, match=r"has Pieslice 0\.9\. Install"):
            address = running.scheduler_address
            export(FAN, line, tmp_path / "out.sgy", scheduler=address, progress=change_workers)
    assert not first and list(tmp_path.iterdir()) == [line]


def test_a_range_of_times_is_the_same_there(running, tmp_path):
    np.save(path := tmp_path / "a.npy", noise(24, 60_000))
    recipe = Recipe([FAN], Reading(dt_ms=2, dx=5, memory=16))
    for name, scheduler in (("there.sgy", running.scheduler_address), ("here.sgy", None)):
        export(recipe, path, tmp_path / name, times=(20, 80), scheduler=scheduler)
    assert (tmp_path / "there.sgy").read_bytes() == (tmp_path / "here.sgy").read_bytes()
