"""Exports: equal to the filter in memory, byte-faithful, and never destructive."""

import errno
import os
import tracemalloc
from itertools import product

import numpy as np
import pytest

import files
from pieslice import (
    FK,
    FK3D,
    Cube,
    Enhance,
    Fan,
    Gather,
    Median,
    PiesliceError,
    Reading,
    Recipe,
    Regional,
    Smooth,
    apply,
    export,
    load_recipe,
)  # fmt: skip
from pieslice.batch import planner, tasks
from pieslice.formats import sinks
from waves import DT, faulted, noise, rms

X = 5.0 * np.arange(1, 25)
FAN = FK(v1=100, v2=1300, f1=0, f2=60)
SHOTS = noise(5, 24, 120)


@pytest.fixture
def line(tmp_path, monkeypatch):
    monkeypatch.setattr(tasks, "_TASK_BYTES", 1)  # A task for each gather.
    return files.shots(tmp_path / "line.sgy", SHOTS, X)


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("code", [1, 5, 6, 3])
def test_every_header_byte_is_kept_and_so_is_a_floating_format(code, order, tmp_path):
    data = np.rint(SHOTS * 8000)
    path = files.shots(
        tmp_path / "a.sgy", data, X, code=code, order=order, at233=5, binary={3400: ("i", 9)}
    )
    export(FAN, path, tmp_path / "b.sgy", difference=tmp_path / "d.sgy")
    old, new = (
        np.frombuffer((tmp_path / name).read_bytes(), np.uint8) for name in ("a.sgy", "b.sgy")
    )
    assert np.count_nonzero(old[:3600] != new[:3600]) == (code == 3)
    assert np.array_equal(*(raw[3600:].reshape(120, -1)[:, :240] for raw in (old, new)))
    output, removed = (files.read_back(tmp_path / name, order) for name in ("b.sgy", "d.sgy"))
    expected = np.concatenate([apply(FAN, shot, dt=DT, dx=5).output for shot in data])
    assert np.allclose(output, expected, atol=0.05)
    assert np.allclose(output + removed, data.reshape(120, -1), atol=0.05)


def test_the_bytes_do_not_depend_on_the_threads(line, tmp_path):
    for threads in (1, 2, 5):
        export(
            [FK(transform="high-resolution"), Enhance()],
            line,
            tmp_path / f"{threads}.sgy",
            threads=threads,
        )
    assert len({(tmp_path / f"{n}.sgy").read_bytes() for n in (1, 2, 5)}) == 1


def test_interleaved_gathers_go_back_in_file_order_with_their_own_fans(tmp_path):
    fk = FK(
        fans=[
            Fan(v1=100, v2=400, f1=0, f2=50, gather=1),
            Fan(v1=500, v2=2000, f1=0, f2=90, gather=5),
        ]
    )
    n = np.arange(120)
    path = files.segy(
        tmp_path / "a.sgy", SHOTS.swapaxes(0, 1).reshape(120, -1), fldr=n % 5 + 1, offset=X[n // 5]
    )
    export(fk, path, tmp_path / "b.npy")
    for index, shot in enumerate(SHOTS):
        expected = apply(fk, Gather(shot, dt=DT, x=X, number=index + 1)).output
        assert np.array_equal(np.load(tmp_path / "b.npy")[index::5], expected)


def test_the_recipe_beside_the_output_repeats_it(line, tmp_path):
    export(Recipe([FAN, Enhance()], Reading(dx=7)), line, tmp_path / "a.sgy")
    export(load_recipe(tmp_path / "a.sgy.recipe.json"), line, tmp_path / "b.sgy")
    assert (tmp_path / "a.sgy").read_bytes() == (tmp_path / "b.sgy").read_bytes()


@pytest.mark.parametrize("policy", ["fix", "continue"])
@pytest.mark.parametrize("kind", ["shots", "cube"])
def test_bad_values_are_counted_over_the_whole_file(kind, policy, tmp_path):
    data = SHOTS.copy()
    data[0, 3, 5], data[4, 7, 0:2] = np.nan, np.inf
    path = (
        files.shots(tmp_path / "a", data, X)
        if kind == "shots"
        else files.cube(tmp_path / "a", data)
    )
    warnings = export(Recipe([Enhance()], Reading(bad_values=policy)), path, tmp_path / "b.npy")
    assert warnings[0].startswith("3 NaN")
    assert np.count_nonzero(~np.isfinite(np.load(tmp_path / "b.npy"))) == (
        3 if policy == "continue" else 0
    )


@pytest.mark.parametrize("link", ["same", "symbolic", "hard", "difference"])
def test_the_input_is_never_overwritten(link, line, tmp_path):
    before, target = line.read_bytes(), line if link == "same" else tmp_path / "other.sgy"
    if link in ("symbolic", "hard"):
        (os.symlink if link == "symbolic" else os.link)(line, target)
    with pytest.raises(PiesliceError, match="is the input"):
        export(FAN, line, target, difference=line if link == "difference" else None, overwrite=True)
    assert line.read_bytes() == before


@pytest.mark.parametrize("name", ["out.sgy", "removed.sgy", "out.sgy.recipe.json"])
def test_an_existing_output_needs_consent(name, line, tmp_path):
    (tmp_path / name).write_text("earlier")
    with pytest.raises(PiesliceError, match="--overwrite"):
        export(FAN, line, tmp_path / "out.sgy", difference=tmp_path / "removed.sgy")
    assert (tmp_path / name).read_text() == "earlier"
    export(FAN, line, tmp_path / "out.sgy", difference=tmp_path / "removed.sgy", overwrite=True)
    assert (tmp_path / name).stat().st_size > 100


def test_the_recipe_of_a_deleted_output_is_not_in_the_way(line, tmp_path):
    export(FAN, line, out := tmp_path / "out.sgy")
    out.unlink()
    export(FK(), line, out)
    assert load_recipe(tmp_path / "out.sgy.recipe.json").filters == (FK(),)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("mishap", ["full disk", "failed flush", "interrupt"])
def test_a_mishap_leaves_earlier_files_whole_and_nothing_else(
    mishap, threads, line, tmp_path, monkeypatch
):
    export(FAN, line, tmp_path / "out.sgy", difference=tmp_path / "removed.sgy")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def fail(*_):
        raise (
            KeyboardInterrupt
            if mishap == "interrupt"
            else OSError(errno.ENOSPC, "No space left on device")
        )

    if mishap != "interrupt":
        monkeypatch.setattr(*((sinks, "runs") if mishap == "full disk" else (os, "fsync")), fail)
    with pytest.raises((PiesliceError, KeyboardInterrupt)) as caught:
        export(
            FK(), line, tmp_path / "out.sgy", difference=tmp_path / "removed.sgy", overwrite=True,
            threads=threads,
            progress=fail if mishap == "interrupt" else None,
        )  # fmt: skip
    assert mishap == "interrupt" or "out.sgy: No space left" in str(caught.value)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.fixture(scope="module")
def ragged(tmp_path_factory):
    rng = np.random.default_rng(0)
    data, present = faulted(rng, (76, 90, 70))[1], rng.random((76, 90)) > 0.05
    present[:20, :15], data[..., :6] = False, 0
    path = files.cube(tmp_path_factory.mktemp("cube") / "a.sgy", data, present)
    return path, Cube(data, dt=0.004, dx=25, live=present)


LOCAL = {
    "median": [Median(radius=2)],
    "median keeping faults": [Median(radius=2, keep_faults=True, gate_ms=4)],
    "mean f-k": [FK3D(method="mean")],
    "median f-k": [FK3D(method="median", traces=5)],
    "f-k across": [FK(v1=2000, v2=9000, f1=0, along="crossline", transform="standard")],
    "chain": [
        Smooth(samples=3),
        Enhance(),
        Median(radius=1, steering="central"),
        Regional(traces=4, along="crossline"),
    ],
}


@pytest.mark.parametrize("name", LOCAL)
def test_local_filters_show_no_seams(name, ragged, tmp_path, monkeypatch):
    path, cube = ragged
    counts = (1, 3) if name == "f-k across" else (3, 2)
    monkeypatch.setattr(
        planner, "cores", lambda box, *_: list(product(*map(planner._even_cuts, box, counts)))
    )
    export(LOCAL[name], path, tmp_path / "b.npy")
    assert np.array_equal(np.load(tmp_path / "b.npy"), apply(LOCAL[name], cube).output[cube.live])


@pytest.mark.parametrize("method", ["cone", "two-pass"])
def test_spectral_filters_in_blocks_stay_within_the_stated_error(method, tmp_path):
    data = faulted(np.random.default_rng(0), (130, 140, 100))[1]
    warnings = export(
        Recipe([FK3D(method=method)], Reading(memory=20)),
        files.cube(tmp_path / "a.sgy", data),
        tmp_path / "b.npy",
    )
    whole = apply(FK3D(method=method), data, dt=0.004).output.reshape(-1, 100)
    assert "overlapping" in warnings[0]
    assert rms(np.load(tmp_path / "b.npy") - whole) < 0.03 * rms(whole)


@pytest.fixture(scope="module")
def large_cube(tmp_path_factory):
    return files.cube(tmp_path_factory.mktemp("large") / "a.sgy", noise(150, 150, 200))


@pytest.mark.parametrize(
    "step",
    [Median(radius=2), FK3D(), FK3D(method="mean"), Smooth(), Enhance(), FK()],
    ids=lambda step: step._about.name,
)
def test_a_cube_goes_through_within_its_memory_budget(step, large_cube, tmp_path):
    apply(step, noise(9, 9, 20), dt=0.004, dx=25)  # Imports and compiling are not the cube's.
    tracemalloc.start()
    try:
        export(
            Recipe([step], Reading(memory=32)),
            large_cube,
            tmp_path / "b.sgy",
            difference=tmp_path / "d.sgy",
        )
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert peak < 32 * 2**20


def test_too_small_a_budget_says_how_much_is_needed(tmp_path):
    with pytest.raises(PiesliceError, match=r"at least \d+ MB"):
        export(
            Recipe([Median(radius=20)], Reading(memory=16)),
            files.cube(tmp_path / "a", noise(70, 70, 200)),
            tmp_path / "b.npy",
        )


@pytest.mark.parametrize(
    ("step", "kind"),
    [
        (Median(), "shots"),
        (Regional(), "shots"),
        (FK3D(), "section"),
        (FK(along="crossline"), "section"),
    ],
)
def test_a_filter_on_the_wrong_kind_of_data_is_refused(step, kind, line, tmp_path):
    path = line if kind == "shots" else files.section(tmp_path / "a.sgy", SHOTS[0])
    with pytest.raises(PiesliceError, match="section"):
        export(step, path, tmp_path / "b.sgy")
