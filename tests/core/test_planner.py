"""One planner gives cubes, long gathers and the window's stretches their margins."""

import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import files
from pieslice import (
    FK,
    Gather,
    GroundRoll,
    PiesliceError,
    Reading,
    Recipe,
    SeismicFile,
    apply,
    export,
)
from pieslice.batch import long_gathers, planner
from pieslice.model.arrays import grown
from pieslice.model.work import Work
from pieslice.preview import stretches
from pieslice.preview.previewer import Previewer
from pieslice.preview.request import Request, View
from waves import noise, shots_beside, snr

sizes, margins = st.integers(1, 300), st.integers(0, 40)


@given(st.tuples(sizes, sizes), st.tuples(margins, margins), st.integers(1, 40_000))
def test_cores_cover_everything_once_in_blocks_that_fit_or_it_is_refused(shape, reach, cells):
    whole, budget = (slice(0, shape[0]), slice(0, shape[1])), planner.Budget(1, 2**20 / cells)
    try:
        margin, _ = planner.widest_margin(whole, shape, planner.shrinking(reach), 2, budget)
    except PiesliceError as refusal:
        more = planner.Budget(int(str(refusal).split()[5]), budget.cell_bytes)
        assert more.megabytes > 1
        assert planner.widest_margin(whole, shape, planner.shrinking(reach), 2, more)
        return
    covered = np.zeros(shape, int)
    for core in planner.cores(whole, shape, margin, budget.cells):
        covered[core] += 1
        assert covered[grown(core, margin, shape)].size <= budget.cells
    assert (covered == 1).all() and all(4 * m >= far for m, far in zip(margin, reach, strict=True))


def waves_on_fibre(channels, length, dt, dx, *kinds):
    """Steady waves, each given as its velocity and peak frequency."""
    f, x = np.fft.rfftfreq(length, dt), dx * np.arange(channels)[:, None]
    return [
        np.fft.irfft(
            np.fft.rfft(noise(length, seed=seed))
            * (f / peak) ** 2
            * np.exp(-((f / peak) ** 2) - 2j * np.pi * f * x / v)
        ).astype("f4")
        for seed, (v, peak) in enumerate(kinds)
    ]


@pytest.mark.parametrize(
    ("channels", "dx", "dt"), [(64, 5, 0.004), (100, 1, 0.008), (200, 2, 0.004), (48, 4, 0.002)]
)
@pytest.mark.parametrize("agc", [None, 4])
def test_a_slow_wave_far_below_the_fans_top_goes_as_well_in_blocks(channels, dx, dt, agc, tmp_path):
    slow, fast = waves_on_fibre(channels, 3_000_000 // channels, dt, dx, (20, 1), (2000, 20))
    clean = fast * slow.std() / fast.std() / 3
    np.save(path := tmp_path / "a.npy", clean + slow)
    fan = FK(v1=10, v2=40, f1=0, f2=60, agc=agc)
    whole = snr(clean, apply(fan, clean + slow, dt=dt, dx=dx).output)
    reading = {"dt_ms": 1000 * dt, "dx": dx, "memory": 16}
    try:
        warnings = export(Recipe([fan], Reading(**reading)), path, tmp_path / "b.npy")
    except PiesliceError as refusal:
        reading["memory"] = int(str(refusal).split()[5])
        warnings = export(Recipe([fan], Reading(**reading)), path, tmp_path / "b.npy")
    assert long_gathers.IN_BLOCKS in warnings
    assert snr(clean, np.load(tmp_path / "b.npy")) > whole - 1


def test_margins_count_in_the_gathers_own_interval(tmp_path):
    fan, x = FK(v1=100, v2=1300, f1=0, f2=60), 5 * np.arange(1, 17)
    words = {"fldr": np.repeat([1, 2, 3], 16), "dt": np.repeat([4000, 4000, 500], 16)}
    path = files.segy(tmp_path / "a.sgy", noise(48, 60_000), offset=np.tile(x, 3), **words)
    survey, seconds = SeismicFile(path, Reading(memory=16))._survey, []
    for n, dt in ((0, 0.004), (2, 0.0005)):
        first = long_gathers.cuttings(survey.reader, [fan], survey.index.traces(n), n, Work())[0]
        seconds.append((first.times.stop - first.core.stop) * dt)
    assert seconds[1] == pytest.approx(seconds[0], rel=0.01)


@pytest.mark.parametrize("seed", range(2))
def test_ground_roll_after_a_fan_sees_the_same_pilot_traces_in_blocks(seed, tmp_path):
    s, g = files.every_pair([0j], 5.0 * np.arange(-349.5, 350))
    noisy = shots_beside(g - s, np.random.default_rng(seed), 1000)[1]
    path, outputs = files.survey(tmp_path / "a.sgy", noisy, s, g), []
    steps = [FK(v1=100, v2=420, f1=0, f2=60), GroundRoll()]
    for memory in (1024, 48):
        warnings = export(
            Recipe(steps, Reading(memory=memory)), path, tmp_path / "b.npy", overwrite=True
        )
        outputs.append(np.load(tmp_path / "b.npy"))
    assert long_gathers.IN_BLOCKS in warnings and snr(*outputs) > 26


def test_a_stretch_of_many_channels_has_the_filters_reach_for_its_margin(tmp_path, monkeypatch):
    monkeypatch.setattr(stretches, "_SCREENFUL", 2**17)
    monkeypatch.setattr(long_gathers, "_LONG", 2**19)
    data = sum(waves_on_fibre(256, 16_000, 0.0005, 1, (400, 12), (-600, 5), (3000, 30)))
    np.save(path := tmp_path / "a.npy", data)
    fan, survey = (
        FK(v1=100, v2=1300, f1=0, f2=60),
        SeismicFile(path, Reading(dt_ms=0.5, dx=1))._survey,
    )
    frame = Previewer().frame(Request(survey, View(start=8000), (fan,), 0), Work(), lambda _: None)
    stretch, whole = frame.input.stretch, apply(fan, data, dt=0.0005, dx=1).output
    shown = frame.output[:, stretch.start - stretch.first :][:, : stretch.count]
    assert stretch.count == 512 and snr(whole[:, 8000:8512], shown) > 35


@pytest.mark.parametrize(("top", "cramped"), [(200, False), (2, True)])
def test_a_stretch_with_no_room_for_its_margin_says_so(top, cramped, tmp_path):
    np.save(path := tmp_path / "a.npy", noise(100, 20_000))
    survey = SeismicFile(path, Reading(dt_ms=2, dx=1, memory=16))._survey
    request = Request(survey, View(start=8000), (FK(v1=100, v2=300, f1=0, f2=top),), 0)
    frame = Previewer().frame(request, Work(), lambda _: None)
    assert frame.input.stretch and (stretches.CRAMPED in frame.warnings) == cramped


def test_a_gather_never_changes():
    gather = Gather(noise(24, 200), dt=0.002, dx=5)
    placed, spread, live = gather._placement, gather._spread, np.arange(24) % 2 == 0
    other = gather._with(2 * gather.samples, live=live)
    assert (gather._placement, gather._spread, gather.live.all()) == (placed, spread, True)
    assert (gather.dx, other.dx) == (5, 10)


@pytest.mark.parametrize("transposed", [False, True])
def test_ground_roll_in_blocks_keeps_its_budget_on_a_wide_array(transposed, tmp_path):
    data = shots_beside(2.0 * np.arange(-1499.5, 1500) + 0j, np.random.default_rng(0), 250)[1]
    data = np.pad(data, ((0, 0), (0, 1250)), "wrap").astype("f8")
    np.save(path := tmp_path / "a.npy", np.ascontiguousarray(data.T) if transposed else data)
    reading = Reading(dt_ms=4, dx=2, memory=32, transpose=transposed)
    survey, step = SeismicFile(path, reading)._survey, GroundRoll()
    tracemalloc.start()
    blocks = long_gathers.cuttings(survey.reader, [step], survey.index.traces(0), 1, Work())
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(blocks) > 10 and len({id(block.pilot) for block in blocks}) == 1
    assert peak < (0.75 if transposed else 0.3) * data.nbytes
