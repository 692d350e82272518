"""The stack, against closed forms and a plain one that shares no code with it."""

import csv
import tracemalloc

import numpy as np
import pytest
import segyio

import files
import pieslice
from pieslice import FK, PiesliceError, Reading, Recipe, SeismicFile, SettingError
from pieslice.examples import ricker
from pieslice.filters.moveout.nmo import Moveout
from pieslice_app.cli import main
from waves import noise

DT, SPEED, DEPTHS = 0.004, 2000, (0.5, 0.9)
SPREAD = np.r_[-12:0, 1:13]
FAN = FK(v1=100, v2=900, f1=0, f2=60)


def reflections(offset, late=0.0, length=300):
    t = DT * np.arange(length) - np.reshape(late, (-1, 1))
    # The floor keeps the silence between them from being taken for a mute.
    return 1e-6 + sum(ricker(t - np.hypot(t0, offset / SPEED)[:, None], 20) for t0 in DEPTHS)


def stations(shots=6, step=2):
    source = np.repeat(12 + step * np.arange(shots), len(SPREAD))
    return source, source + np.tile(SPREAD, shots)


SOURCE, RECEIVER = stations()
OFFSET, BIN = 25.0 * (RECEIVER - SOURCE), SOURCE + RECEIVER - 12
FOLD, TRUTH = np.bincount(BIN), reflections(np.zeros(1))


def line(path, traces, source=SOURCE, receiver=RECEIVER, **words):
    return files.survey(path, traces, 25.0 * source + 0j, 25.0 * receiver + 0j, **words)


def stacked(path, recipe=(), **options):
    out = path.with_name("stack.sgy")
    told = pieslice.stack(recipe, path, out, **({"nmo": SPEED, "overwrite": True} | options))
    return files.read_back(out), told


@pytest.fixture
def noisy(tmp_path):
    return line(tmp_path / "a.sgy", reflections(OFFSET) + 0.3 * noise(len(OFFSET), 300))


def test_hyperbolas_stack_to_the_zero_offset_section_with_its_headers(tmp_path):
    section, told = stacked(line(tmp_path / "a.sgy", reflections(OFFSET)))
    assert not told and np.abs(section[FOLD > 0] - TRUTH).max() < 0.12  # What is left is stretch.
    assert np.allclose(section[FOLD > 0][:, [125, 225]], 1, atol=0.01)
    with segyio.open(tmp_path / "stack.sgy", ignore_geometry=True) as file:
        word = {byte: file.attributes(byte)[:] for byte in (21, 29, 33, 37, 71, 181, 185)}
        text = bytes(file.text[0]).decode()
        assert segyio.tools.dt(file) == 4000 and file.bin[3229] == 4
    assert np.array_equal(word[33], FOLD) and np.array_equal(word[29], np.where(FOLD, 1, 2))
    assert (np.diff(word[21]) == 1).all() and not word[37].any()
    assert np.allclose(word[181] / -word[71], 4e5 + 12.5 * (12 + np.arange(len(FOLD))), atol=0.2)
    assert np.allclose(word[185] / -word[71], 5e6, atol=1, rtol=0)
    assert all(said in text for said in ("CMP STACK", "a.sgy", "2000 M/S", "FOLD 33-34"))


@pytest.mark.parametrize("ending", [".sgy", ".su"])
def test_a_stack_opens_as_a_section(ending, noisy):
    pieslice.stack([], noisy, out := noisy.with_name("b" + ending), nmo=SPEED)
    opened = SeismicFile(out)
    assert (opened.kind, opened.dt, opened.warnings) == ("section", DT, ())
    assert opened.cube().dx == pytest.approx(12.5)
    pieslice.stack([], noisy, out := noisy.with_name("b.npy"), nmo=SPEED)
    assert np.array_equal(np.load(out), opened.cube().samples[0])


def test_a_binned_survey_stacks_to_a_cube(tmp_path):
    inline, crossline, offset = (a.ravel() for a in np.mgrid[5:9, 20:25, 100:400:50])
    words = {"iline": inline, "xline": crossline, "cdpx": 25 * crossline, "cdpy": 25 * inline}
    traces = reflections(offset) * (inline + crossline / 100)[:, None]
    cdp = 5 * (inline - 5) + crossline - 19
    stacked(files.segy(tmp_path / "a.sgy", traces, dt=4000, cdp=cdp, offset=offset, **words))
    assert SeismicFile(tmp_path / "stack.sgy").kind == "cube"
    sizes = np.add.outer(np.arange(5, 9), np.arange(20, 25) / 100)
    assert np.allclose(segyio.tools.cube(tmp_path / "stack.sgy")[..., 225], sizes, rtol=0.002)


def test_it_is_the_mean_of_the_live_samples(tmp_path):
    t = DT * np.arange(300)
    traces = np.sin(2 * np.pi * 5 * t + noise(len(OFFSET), 1)) + 2
    traces[::3, :140], dead = 0, np.arange(len(OFFSET)) % 7 == 2
    path = line(tmp_path / "a.sgy", np.where(dead[:, None], np.nan, traces), trid=1 + dead)
    section, _ = stacked(path, nmo=[(0, 1500), (1.2, 2700)])
    sums, fold, edge = np.zeros((3, len(FOLD), 300))
    for n in np.flatnonzero(~dead):
        recorded = np.hypot(t, OFFSET[n] / (1500 + 1000 * t))
        flat = np.interp(recorded, t, traces[n], right=0)
        live = (flat > 0) & (np.gradient(recorded, t) >= 1 / 1.3)
        sums[BIN[n]] += flat * live
        fold[BIN[n]] += live
        edge[BIN[n]] += np.convolve(np.diff(live, append=False), np.ones(11), "same")
    # At the edge of a mute, the two interpolators differ.
    expected, plain = sums / np.maximum(fold, 1), edge == 0
    plain[:, :5] = False
    assert plain.mean() > 0.8 and np.abs(section - expected)[plain].max() < 0.01


@pytest.mark.parametrize(("statics", "sign"), [("add", -1), ("subtract", 1)])
def test_statics_and_delays_put_each_trace_on_one_clock(statics, sign, tmp_path):
    shot, station = 2 * (SOURCE % 5), RECEIVER % 7 - 3
    delay = np.where(SOURCE > 16, 100, 60) + 8 * (RECEIVER % 2)
    traces = reflections(OFFSET, (shot + station - delay) / 1000)
    path = line(tmp_path / "a.sgy", traces, h99=sign * shot, h101=sign * station, delrt=delay)
    section, _ = stacked(path, Recipe(reading=Reading(statics=statics)))
    assert SeismicFile(tmp_path / "stack.sgy").cube().t0 == 0.06 and section.shape[1] == 312
    assert np.allclose(section[FOLD > 0][:, [110, 210]], 1, atol=0.01)
    assert any("--statics" in warning for warning in stacked(path)[1])


@pytest.mark.parametrize("agc", [None, 0.3])
def test_output_and_difference_add_up_to_the_raw_stack(agc, noisy):
    raw, _ = stacked(noisy, agc=agc)
    kept, _ = stacked(noisy, FAN, agc=agc, difference=noisy.with_name("d.sgy"))
    removed = files.read_back(noisy.with_name("d.sgy"))
    assert removed.std() > 0.1 * raw.std() and np.allclose(kept + removed, raw, atol=1e-5)


def test_a_recipe_filters_as_an_export_does_and_is_written_with_its_velocities(noisy):
    pieslice.export(FAN, noisy, noisy.with_name("b.sgy"))
    in_turn, _ = stacked(noisy.with_name("b.sgy"))
    assert np.array_equal(stacked(noisy, FAN)[0], in_turn)
    recipe = pieslice.load_recipe(noisy.with_name("stack.sgy.recipe.json"))
    assert np.array_equal(stacked(noisy, recipe, nmo=None)[0], in_turn)
    assert not np.array_equal(stacked(noisy, recipe, nmo=1500)[0], in_turn)


def test_agc_gives_loud_and_faint_traces_one_weight(noisy):
    gains = 10.0 ** (6 - np.abs(OFFSET)[:, None] / 50)
    uneven = line(noisy.with_name("b.sgy"), files.read_back(noisy) * gains)
    assert np.allclose(stacked(uneven, agc=0.3)[0], stacked(noisy, agc=0.3)[0], atol=1e-4)


def test_the_bytes_are_the_same_for_any_threads_and_budget_which_is_kept(tmp_path):
    source, receiver = stations(16)
    path = line(tmp_path / "a.sgy", noise(len(source), 1500), source, receiver)
    written = set()
    for memory, threads in (1024, 1), (1024, 3), (24, 2), (16, 1):
        recipe, names = Recipe([FAN], Reading(memory=memory, bin=0.5)), ["b.sgy", "d.sgy", "r.csv"]
        out, removed, report = (tmp_path / name for name in names)
        options = {"difference": removed, "report": report, "threads": threads, "overwrite": True}
        pieslice.stack(recipe, path, out, nmo=SPEED, **options)
        written.add((out.read_bytes(), removed.read_bytes(), report.read_bytes()))
    assert len(written) == 1 and 3 * out.stat().st_size > 24 * 2**20  # The sums would not fit.
    peaks = []

    def watch(share):
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.reset_peak()

    tracemalloc.start()
    try:
        pieslice.stack(recipe, path, out, nmo=SPEED, progress=watch, **options)
    finally:
        tracemalloc.stop()
    assert 8 * 2**20 < max(peaks[2:]) < 16 * 2**20


def test_a_cluster_gives_the_same_bytes(noisy):
    distributed = pytest.importorskip("distributed")
    here, _ = stacked(noisy, FAN, agc=0.3)
    options = {"n_workers": 2, "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster:
        there, _ = stacked(noisy, FAN, agc=0.3, scheduler=cluster.scheduler_address)
    assert here.tobytes() == there.tobytes()


def test_what_is_not_filtered_or_not_stacked_is_told(tmp_path):
    traces, shot = noise(len(OFFSET), 300).copy(), (SOURCE - 10) // 2
    traces[30, 200] = np.nan
    few = (shot == 3) & (np.abs(OFFSET) > 25)
    path = line(tmp_path / "a.sgy", traces, dt=np.where(shot == 5, 2000, 4000), trid=1 + few)
    recipe = Recipe([FAN], Reading(bad_values="continue"))
    section, told = stacked(path, recipe, report=tmp_path / "r.csv")
    assert np.isfinite(section).all() and "unfiltered" in told[0] and "(gather 3)" in told[0]
    assert "1 NaN or infinite sample was interpolated. (gather 2)" in told
    assert any(w.startswith("Left out of the stack") and w.endswith("(gather 5)") for w in told)
    rows = list(csv.DictReader((tmp_path / "r.csv").read_text("utf-8-sig").splitlines()))
    assert ["Left out" in row["note"] for row in rows] == [n == 5 for n in range(1, 7)]


@pytest.mark.parametrize(
    ("options", "error", "said"),
    [
        ({"nmo": None}, SettingError, "pieslice velocities"),
        ({"agc": -1}, SettingError, "AGC must be"),
        ({"nmo": 10}, PiesliceError, "Nothing could be stacked: moveout stretches"),
        ({"difference": "d.h5"}, SettingError, "no stack"),
        ({"difference": "a.sgy"}, PiesliceError, "is the input"),
        ({"overwrite": False}, PiesliceError, "exists"),
        ({"progress": lambda share: 1 / 0}, ZeroDivisionError, "zero"),
    ],
)
def test_a_stack_that_fails_leaves_the_earlier_one(options, error, said, here, noisy):
    (here / "stack.sgy").write_text("earlier")
    with pytest.raises(error, match=said):
        stacked(noisy, **options)
    assert {path.name for path in here.iterdir()} == {"a.sgy", "stack.sgy"}
    assert (here / "stack.sgy").read_text() == "earlier"


def test_a_budget_that_is_too_small_is_refused_with_one_that_serves(tmp_path):
    source, receiver = stations(2)
    path = line(tmp_path / "a.sgy", noise(48, 30_000), source, receiver)
    with pytest.raises(PiesliceError, match="--memory") as refusal:
        stacked(path, Recipe(reading=Reading(memory=16)))
    enough = int(str(refusal.value).split()[3])
    assert stacked(path, Recipe(reading=Reading(memory=enough)))[0].any()


def test_moveout_and_its_inverse_follow_the_hyperbola():
    t, x = 0.1 + DT * np.arange(400), np.array([0.0, 300, 900])
    moveout = Moveout.of(np.full(400, 1 / SPEED), x, DT, 0.1, np.array([0, 0.01, -0.02]))
    recorded = np.hypot(t, x[:, None] / SPEED) - np.array([[0], [0.01], [-0.02]])
    assert np.allclose((0.1 + DT * moveout.places)[:, 100:], recorded[:, 100:], atol=1e-6)
    back = moveout.undo(np.sin(40 * recorded))
    assert np.allclose(back[:, 160:380], np.sin(40 * t[160:380]), atol=0.005)
    assert not back[2, :40].any()


@pytest.mark.parametrize(("code", "domain"), [(25, "time"), (1, "depth")])
def test_all_that_needs_moveout_refuses_depth(code, domain, here, capsys):
    path, reading = line(here / "a.sgy", reflections(OFFSET), trid=code), Reading(domain=domain)
    gather, flat = SeismicFile(path, reading).gather(), FK(nmo=SPEED)
    for use in (
        lambda: pieslice.stack(Recipe([], reading), path, "b.sgy", nmo=SPEED),
        lambda: pieslice.find_velocities(path, Recipe([], reading)),
        lambda: pieslice.export(Recipe([flat], reading), path, "b.sgy"),
        lambda: pieslice.apply(flat, gather),
        lambda: pieslice.spectra(flat, gather),
    ):
        with pytest.raises(PiesliceError, match=r"^Moveout needs times.*is depth.*Use gathers"):
            use()
    flattened = (f"{name} a.sgy b.sgy --nmo 2000" for name in ("fk", "enhance", "stack"))
    for command in (*flattened, "velocities a.sgy b.csv"):
        assert main([*command.split(), "--domain", domain]) == 1
        assert "axis is depth" in capsys.readouterr().err
    assert not list(here.glob("b.*"))
    assert pieslice.apply(FAN, gather).difference.any()


def test_progress_only_rises_where_the_headers_come_in_pieces(noisy, monkeypatch):
    monkeypatch.setattr("pieslice.geometry.survey.PROBE_TRACES", 2 * len(SPREAD))
    monkeypatch.setattr("pieslice.batch.tasks._TASK_BYTES", 1)
    shares = []
    stacked(noisy, progress=shares.append)
    assert shares == sorted(shares) and shares[-1] == 1
