"""Semblance, and the velocities that are found from it, on lines whose hyperbolas are known."""

import numpy as np
import pytest

import files
from pieslice import PiesliceError, Reading, SeismicFile
from pieslice.batch import velocity_analysis
from pieslice.batch.velocity_analysis import find_velocities, semblance_at
from pieslice.filters.base import About, LineFilter
from pieslice.filters.moveout.semblance import hyperbolic_sums, live_fold
from pieslice.geometry.midpoints import bins_of
from pieslice.geometry.survey import Survey
from pieslice.model.errors import CancelledError
from pieslice.model.work import Work
from waves import noise, wavelet

T = 0.004 * np.arange(400)
TIMES = np.array([0.35, 0.5, 0.68, 0.85, 1.05, 1.3])
X = 50 + 25.0 * np.arange(48)


def true(times):
    return 1600 + 700 * times


def hyperbolas(x, times=TIMES, speeds=None, late=0.0, factor=1.0):
    speeds = true(times) if speeds is None else speeds
    arrivals = [np.hypot(t, x / v / factor) + late for t, v in zip(times, speeds, strict=True)]
    return sum(wavelet(T - arrival[:, None]) for arrival in arrivals)


def opened(path, **reading):
    return SeismicFile(path, Reading(**reading))._survey


def midpoint_gathers(folder, gathers, x=X, dt=4000):
    traces = np.concatenate(gathers)
    traces = traces + 0.1 * noise(*traces.shape)
    cdp, offset = np.repeat(101 + np.arange(len(gathers)), len(x)), np.tile(x, len(gathers))
    path = files.segy(folder / "cmp.sgy", traces, cdp=cdp, offset=offset, dt=dt)
    return opened(path, gather_key="cdp")


def errors(found, cdp=0, times=TIMES):
    return found.at(np.array([cdp]), times)[0] / true(times) - 1


@pytest.fixture(scope="module")
def land(tmp_path_factory):
    """Shots with statics, and ground roll ten times as strong as the reflections."""
    shot, channel = files.every_pair(np.arange(16), np.arange(24))
    source, receiver = shot, shot + channel + 1
    delays = np.random.default_rng(0).integers(-12, 13, 40)
    x = 50.0 * (receiver - source)
    traces = hyperbolas(x, late=(delays[source] + delays[receiver]) / 1000)
    traces += sum(10 * wavelet(T - x[:, None] / v, 10) for v in (350, 500, 700))
    return files.survey(
        tmp_path_factory.mktemp("land") / "line.sgy", traces + 0.2 * noise(*traces.shape),
        50 * source + 0j, 50 * receiver + 0j, h99=-delays[source], h101=-delays[receiver],
    )  # fmt: skip


def peaks(pane, times):
    columns = [pane.values[:, pane.times.cell(t)] for t in times]
    return pane.velocities.start + pane.velocities.step * np.argmax(columns, axis=1)


def test_the_fold_is_that_which_the_sums_take_in():
    slownesses = 1 / np.array([613.0, 1507.0, 4001.0])
    counted = hyperbolic_sums(np.ones((len(X), len(T))), X, slownesses, 0.004, 0, 1.3)[0]
    assert np.array_equal(live_fold(X, slownesses, T, 1.3), counted)


def test_semblance_peaks_at_the_reflections_through_ground_roll(land):
    line = opened(land, statics="add")
    pane = semblance_at(line, 8, Work())
    assert pane.values.shape == (pane.velocities.count, pane.times.count)
    assert pane.values.dtype == np.float32
    assert 0 <= pane.values.min() < 0.5 < pane.values.max() <= 1
    assert np.allclose(peaks(pane, TIMES), true(TIMES), rtol=0.03)
    assert pane.cdp == bins_of(line, Work()).cdp_of(9)
    assert semblance_at(line, 0, Work()).velocities == pane.velocities
    assert semblance_at(line, 8, Work()) is pane


def test_statics_that_are_not_used_blur_the_semblance_and_are_named(land):
    work = Work()
    blurred = semblance_at(opened(land), 8, work)
    sharp = semblance_at(opened(land, statics="add"), 8, Work())
    cells = [sharp.times.cell(t) for t in TIMES]
    assert blurred.values[:, cells].max() < 0.7 * sharp.values[:, cells].max()
    assert "--statics" in work.warnings[0]


def test_a_level_line_gets_one_function_and_the_same_on_any_threads(land):
    work = Work(1)
    found = find_velocities(opened(land, statics="add"), work)
    ((cdp, picks),) = found.functions
    assert (cdp, str(found), work.warnings) == (None, "found", [])
    assert 5 <= len(picks) <= 15
    assert np.abs(errors(found)).max() < 0.01
    assert find_velocities(opened(land, statics="add"), Work(3)) == found


def test_a_change_along_the_line_is_followed_at_the_gathers_own_cdps(tmp_path):
    factors = np.linspace(0.9, 1.1, 5)
    line = midpoint_gathers(tmp_path, [hyperbolas(X, factor=factor) for factor in factors])
    found = find_velocities(line, Work())
    assert found.controls.tolist() == [101, 102, 103, 104, 105]
    for cdp, factor in zip(found.controls, factors, strict=True):
        assert np.abs(errors(found, cdp) + 1 - factor).max() < 0.01


def test_the_picks_follow_primaries_among_multiples_that_are_stronger_and_more_numerous(tmp_path):
    late = np.arange(0.6, 1.5, 0.1)
    gather = hyperbolas(X) + 1.3 * hyperbolas(X, late, 0.8 * true(late))
    assert (
        np.abs(errors(find_velocities(midpoint_gathers(tmp_path, [gather]), Work()))).max() < 0.015
    )


def test_velocities_that_do_not_rise_are_doubted(tmp_path):
    work = Work()
    found = find_velocities(midpoint_gathers(tmp_path, [hyperbolas(X, speeds=[1500] * 6)]), work)
    assert np.allclose(found.at(np.array([0]), TIMES), 1500, rtol=0.005)
    assert "multiples" in work.warnings[0]


def test_a_shallow_survey_is_scanned_at_its_own_scale(tmp_path):
    """Offsets are 1/25 of the others', and times 1/4."""
    line = midpoint_gathers(tmp_path, [hyperbolas(X)], X / 25, dt=1000)
    speeds = true(TIMES) * 4 / 25
    pane = semblance_at(line, 0, Work())
    assert pane.velocities.last < 2 * speeds.max()
    assert np.allclose(peaks(pane, TIMES / 4), speeds, rtol=0.02)
    assert np.allclose(
        find_velocities(line, Work()).at(np.array([0]), TIMES / 4), speeds, rtol=0.01
    )


def test_filters_come_first(tmp_path):
    fast = hyperbolas(X, TIMES + 0.07, 2.5 * true(TIMES + 0.07))
    line = midpoint_gathers(tmp_path, [hyperbolas(X) + fast])

    class Slower(LineFilter):
        _about = About("slower", "Slower", "take out the fast events", kinds=("gathers",))

        def _on_gather(self, gather, work):
            return gather.samples - fast.astype(np.float32)

    assert errors(find_velocities(line, Work())).min() > 1
    assert np.abs(errors(find_velocities(line, Work(), [Slower()]))).max() < 0.01


@pytest.mark.parametrize("seed", range(2))
def test_noise_gives_no_velocities(tmp_path, seed):
    line = midpoint_gathers(tmp_path, [noise(48, 400, seed=3 * seed + n + 1) for n in range(3)])
    with pytest.raises(PiesliceError, match=r"shows no reflections.*--nmo"):
        find_velocities(line, Work())
    assert semblance_at(line, 1, Work()).values.mean() < 0.01


@pytest.mark.parametrize("ask", [find_velocities, lambda line, work: semblance_at(line, 0, work)])
def test_what_has_no_moveout_is_refused(tmp_path, ask):
    path = files.segy(tmp_path / "bare.sgy", noise(48, 400), fldr=1, tracf=np.arange(48) + 1)
    with pytest.raises(PiesliceError, match="offset"):
        ask(opened(path, kind="gathers"), Work())
    with pytest.raises(PiesliceError, match="has no gathers"):
        ask(opened(files.section(tmp_path / "stack.sgy", noise(48, 400))), Work())
    with pytest.raises(PiesliceError, match="end too soon"):
        ask(midpoint_gathers(tmp_path, [noise(48, 20)]), Work())


def test_dead_gathers_and_bad_values_are_passed_over(tmp_path):
    traces = np.concatenate([hyperbolas(X), np.zeros((48, 400)), 1e14 * hyperbolas(X)])
    traces[3, 100] = np.nan
    path = files.shots(tmp_path / "shots.sgy", [traces], np.tile(X, 3), dt=4000,
                       fldr=np.repeat([1, 2, 3], 48))  # fmt: skip
    line = opened(path, gather_key="fldr")
    assert not semblance_at(line, 1, Work()).values.any()
    assert np.abs(errors(find_velocities(line, Work()))).max() < 0.01


def test_a_gather_with_no_bins_is_scanned_alone(tmp_path, monkeypatch):
    def refuse(*_):
        raise PiesliceError("No bins.")

    monkeypatch.setattr(velocity_analysis, "bins_of", refuse)
    line = midpoint_gathers(tmp_path, [hyperbolas(X, factor=factor) for factor in (1, 1.2)])
    pane = semblance_at(line, 1, Work())
    assert pane.cdp is None
    assert np.allclose(peaks(pane, TIMES), 1.2 * true(TIMES), rtol=0.02)


def test_reading_is_bounded_and_can_be_cancelled(land, monkeypatch):
    line, read, gather = opened(land, statics="add"), [], Survey.gather
    monkeypatch.setattr(Survey, "gather", lambda *args: read.append(args[1]) or gather(*args))
    monkeypatch.setattr(velocity_analysis, "_LINE_SAMPLES", 8 * 24 * len(T))
    assert np.abs(errors(find_velocities(line, Work()))).max() < 0.02
    assert len(read) <= 8 + 1
    work = Work()
    work.progress = lambda *_: work.stop.set()
    with pytest.raises(CancelledError):
        semblance_at(line, 3, work)
