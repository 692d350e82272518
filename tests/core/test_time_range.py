"""Exports of a range of times, and what an export says of gathers that it left unfiltered."""

import csv
import tracemalloc

import numpy as np
import pytest
import segyio

import files
from pieslice import (
    FK,
    FK3D,
    CommonMode,
    GroundRoll,
    PiesliceError,
    Reading,
    Recipe,
    SeismicFile,
    SettingError,
    apply,
    export,
)
from pieslice.batch import long_gathers, planner
from pieslice.batch.export import Destination
from pieslice.batch.export import export as export_survey
from pieslice.filters import chain
from pieslice.formats.arrays import ArraySource
from pieslice.model.work import Work
from pieslice_app.cli import main
from waves import aliased_shot, noise, snr

FAN = FK(v1=100, v2=1300, f1=0, f2=60)
X = 5.0 * np.arange(1, 25)
SMALL = Reading(dt_ms=2, dx=5, memory=16)


def opened(path):
    if path.suffix == ".su":
        return segyio.su.open(str(path), ignore_geometry=True, endian="little")
    return segyio.open(str(path), ignore_geometry=True)


@pytest.mark.parametrize("filters", [[FAN], []], ids=["filtered", "converted"])
@pytest.mark.parametrize(("code", "ending"), [(5, ".sgy"), (1, ".sgy"), (3, ".sgy"), (5, ".su")])
def test_a_range_of_shots_is_that_part_of_a_whole_export(filters, code, ending, tmp_path):
    data = (100 * noise(3, 24, 600)).round()
    data[1, 4, 23:28] = data[1, 5, 500] = np.nan if code == 5 else 0
    path = files.shots(tmp_path / "a.sgy", data, X, code=code, delrt=-100)
    whole, part, less, less_part = (tmp_path / f"{name}{ending}" for name in "bcde")
    export(filters, path, whole, difference=less)
    told = export(filters, path, part, difference=less_part, times=(-0.05, 0.3))
    assert [text[:5] for text in told] == ["3 NaN"] * (code == 5)
    for all_times, some in ((whole, part), (less, less_part)):
        with opened(all_times) as theirs, opened(some) as ours:
            assert np.array_equal(ours.trace.raw[:], theirs.trace.raw[:][:, 25:200])
            assert np.allclose(ours.samples, -50 + 2 * np.arange(175))
            assert set(ours.attributes(115)[:]) == {175}
            assert np.array_equal(ours.attributes(81)[:], theirs.attributes(81)[:])


def test_a_range_of_a_cube(tmp_path):
    path = files.cube(tmp_path / "a.sgy", noise(6, 7, 100), delrt=1000)
    recipe = FK3D(dip=6)
    export(recipe, path, tmp_path / "b.sgy")
    export(recipe, path, tmp_path / "c.sgy", times=(1.1, 1.2))
    whole, part = (SeismicFile(tmp_path / name).cube() for name in ("b.sgy", "c.sgy"))
    assert part.t0 == 1.1 and np.array_equal(part.samples, whole.samples[..., 25:50])


@pytest.mark.parametrize("step", [FAN, CommonMode()], ids=type)
@pytest.mark.parametrize(("first", "stop"), [(0, 1000), (50_000, 51_000), (30_000, 70_000)])
def test_a_long_record_is_read_and_filtered_only_round_the_range(
    step, first, stop, tmp_path, monkeypatch
):
    np.save(path := tmp_path / "a.npy", data := noise(24, 100_000) + noise(100_000, seed=1))
    near = slice(max(first - 4000, 0), stop + 4000)
    whole = apply(step, data[:, near], dt=0.002, dx=5).output[:, first - near.start :]
    read, reads = ArraySource.read, []
    monkeypatch.setattr(ArraySource, "read", lambda *given: reads.append(given[2:]) or read(*given))
    # It asks for a block that it never touches, which would count as the peak.
    monkeypatch.setattr("pieslice.batch.export.reuse_freed_memory", lambda: None)
    recipe, times = Recipe([step], SMALL), (0.002 * first, 0.002 * stop)
    tracemalloc.start()
    told = export(recipe, path, tmp_path / "b.npy", difference=tmp_path / "d.npy", times=times)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    part = np.load(tmp_path / "b.npy")
    assert peak < 16 * 2**20 and snr(whole[:, : stop - first], part + 1e-9) > 25
    assert np.allclose(part + np.load(tmp_path / "d.npy"), data[:, first:stop], atol=1e-5)
    assert (long_gathers.IN_BLOCKS in told) == (stop - first > 1000)
    for (cut,) in reads:  # Its first samples place the channels.
        opening = not cut.start and cut.stop < 25_000
        assert opening or near.start <= cut.start < cut.stop <= near.stop
    export(recipe, path, tmp_path / "c.npy", times=times, threads=3)
    assert np.array_equal(np.load(tmp_path / "c.npy"), part)


def test_a_long_record_that_fits_is_not_filtered_whole_for_a_range(tmp_path, monkeypatch):
    monkeypatch.setattr(long_gathers, "_LONG", 2**18)
    np.save(path := tmp_path / "a.npy", data := noise(24, 20_000))
    through, lengths = chain.through, []
    whole = apply(FAN, data, dt=0.002, dx=5).output
    monkeypatch.setattr(
        chain,
        "through",
        lambda *given: lengths.append(given[1].samples.shape[1]) or through(*given),
    )
    export(Recipe([FAN], Reading(dt_ms=2, dx=5)), path, tmp_path / "b.npy", times=(20, 22))
    assert 1000 < sum(lengths) < 5000
    assert snr(whole[:, 10_000:11_000], np.load(tmp_path / "b.npy") + 1e-9) > 25


def test_a_filter_that_needs_all_times_gets_them_in_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(planner, "_HELD", 60)  # So that a small shot is past the budget.
    data = aliased_shot(x := 5.0 * np.arange(1, 81), np.random.default_rng(0))[1]
    path = files.shots(tmp_path / "a.sgy", [data], x, dt=4000)
    recipe = Recipe([GroundRoll()], Reading(memory=16))
    assert long_gathers.IN_BLOCKS in export(recipe, path, tmp_path / "b.npy")
    export(recipe, path, tmp_path / "c.npy", times=(1, 2))
    assert np.array_equal(np.load(tmp_path / "c.npy"), np.load(tmp_path / "b.npy")[:, 250:500])


@pytest.mark.parametrize(("time_first", "memory"), [(True, 16), (False, 16), (True, 1024)])
def test_a_fibre_record_keeps_its_clock(time_first, memory, tmp_path):
    dascore = pytest.importorskip("dascore")
    start, step = np.datetime64("2024-03-01T10:00:00.123456789"), np.timedelta64(2, "ms")
    coords = {"distance": X, "time": start + step * np.arange(70_000)}
    patch = dascore.Patch(data=noise(24, 70_000), coords=coords, dims=tuple(coords))
    patch = patch.transpose() if time_first else patch
    patch.io.write(path := tmp_path / "a.h5", "DASDAE")
    parts = tmp_path / "b.h5", tmp_path / "c.h5"
    for part, times in zip(parts, ((10, 130), (130, 135)), strict=True):
        export(Recipe([], Reading(memory=memory)), path, part, times=times)
    spool, theirs = dascore.spool(parts[0]), patch.select(time=(5000, 65_000), samples=True)
    assert np.array_equal(spool[0].data, theirs.data)
    assert np.array_equal(spool[0].get_array("time"), theirs.get_array("time"))
    assert spool.get_contents()["time_min"][0] == start + 5000 * step
    assert SeismicFile(parts).samples == 62_500


@pytest.mark.parametrize(
    ("start", "ending", "held", "told"),
    [
        (0.0005, ".sgy", 0.0005, ""),
        (40, ".sgy", 40, "scalar"),
        (40.002, ".sgy", 40, "rounded to 40000 ms"),
        (40.002, ".su", 40.002, "f1"),
        (20.002, ".h5", 20.002, ""),
    ],
)
def test_a_late_start_is_kept_or_its_loss_is_told(start, ending, held, told, tmp_path):
    if ending == ".h5":
        pytest.importorskip("dascore")
    path = files.shots(tmp_path / "a.sgy", noise(1, 6, 20_100), X[:6])
    reading, out = Reading(dt_ms=2 if start > 1 else 0.5), tmp_path / f"b{ending}"
    warnings = export(Recipe([], reading), path, out, times=(start, start + 0.1))
    assert told in " ".join(warnings) and len(warnings) == bool(told)
    assert SeismicFile(out).gather().t0 == pytest.approx(held, abs=1e-5)
    if ending == ".sgy":
        with opened(out) as file:
            assert file.samples[0] == pytest.approx(1000 * held)


def test_statics_keep_their_values_under_the_delays_new_scalar(tmp_path):
    path = files.shots(tmp_path / "a.sgy", noise(1, 24, 100), X, dt=500, h103=12)
    export([], path, tmp_path / "b.sgy", times=(0.0005, 0.01))
    with opened(tmp_path / "b.sgy") as file:
        assert [file.header[0][byte] for byte in (103, 109, 215)] == [120, 5, -10]


def test_the_report_is_of_the_range(tmp_path):
    data = noise(1, 24, 2000)
    data[..., :1000] += 100 * noise(1000, seed=1)
    path, shares = files.shots(tmp_path / "a.sgy", data, X), []
    for times in ((0, 1), (3, 4)):
        report = tmp_path / "b.csv"
        export(CommonMode(), path, tmp_path / "b.su", report=report, times=times, overwrite=True)
        shares += [float(row["removed"]) for row in csv.DictReader(report.read_text().splitlines())]
    assert shares[0] > 0.95 and shares[1] < 0.1


@pytest.mark.parametrize(
    ("words", "reading", "times", "cause"),
    [
        ({}, Reading(), (5, 6), "runs from 0 to 0.2 s"),
        ({}, Reading(), (0.1, 0.1001), "fewer than two"),
        ({}, Reading(domain="depth"), (0, 0.1), "in depth"),
        ({"delrt": np.repeat([0, 8], 24)}, Reading(), (0, 0.1), "0 and 8 ms"),
        ({"dt": np.repeat([2000, 4000], 24)}, Reading(), (0, 0.1), "sample intervals"),
        *(({}, Reading(), bad, "earlier first") for bad in ((1, 0), (0, np.nan), 3, "01", (1,))),
    ],
)
def test_times_that_cannot_apply_are_refused(words, reading, times, cause, tmp_path):
    path = files.shots(tmp_path / "a.sgy", noise(2, 24, 100), X, **words)
    with pytest.raises((PiesliceError, SettingError), match=cause):
        export(Recipe([], reading), path, tmp_path / "b.sgy", times=times)
    assert not list(tmp_path.glob("b*"))


@pytest.mark.parametrize(
    ("flag", "first", "count"),
    [("--times -0.1--.05", -100, 25), ("--times=-.02-0.02", -20, 20), ("--times 0-9", 0, 50)],
)
def test_the_flag(flag, first, count, tmp_path, capsys):
    path = files.shots(tmp_path / "a.sgy", noise(2, 24, 100), X, delrt=np.repeat([0, -100], 24))
    words = ["convert", str(path), *flag.split(), str(tmp_path / "b.sgy"), "--gathers", "2"]
    assert main(words) == 0 and ("fewer times" in capsys.readouterr().err) == (not first)
    with opened(tmp_path / "b.sgy") as file:
        assert (file.samples[0], len(file.samples), file.tracecount) == (first, count, 24)
    assert main([*words, "--times", "2-1"]) == 2 and "earlier first" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("step", "gathers", "places", "first"),
    [
        (FAN, None, [1], "unfiltered. If gathers are split wrongly: --gather-key. (gather 2)"),
        (FAN, [0, 3], [], ""),
        (FK(v1=1, v2=2, f1=400, f2=500), None, [0, 1, 3], "nothing there. (gathers 1-2, 4)"),
        (FK(skip=True), None, [], ""),
    ],
)
def test_gathers_that_came_out_unchanged_are_told_first(step, gathers, places, first, tmp_path):
    data = noise(4, 24, 100)
    data[1, 1:] = data[2] = 0
    data[1, 0, 5] = np.nan
    survey = SeismicFile(files.shots(tmp_path / "a.sgy", data, X))._survey
    to = Destination(output=tmp_path / "b.sgy", gathers=gathers)
    exported = export_survey(survey, [step], to, Work())
    assert exported.unfiltered == places
    assert not places or exported.warnings[0].endswith(first)
    assert len(set(exported.warnings)) == len(exported.warnings)
