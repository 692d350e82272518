"""3-D land shots: lines beside the source, and cross-spreads."""

import numpy as np
import pytest
import segyio

import files
from pieslice import (
    FK,
    GroundRoll,
    PiesliceError,
    Polygon,
    Reading,
    Recipe,
    SeismicFile,
    apply,
    export,
    spectra,
)
from pieslice.batch.export import Destination
from pieslice.batch.export import export as export_survey
from pieslice.formats import files as raw_files
from pieslice.formats import records
from pieslice.geometry.index import Runs
from pieslice.geometry.survey import survey_of
from pieslice.model.work import Work
from waves import noise, rms, shots_beside, snr

CROSS = Reading(gather_key="cross-spread")
CONE = FK(v1=50, v2=1300, f1=0, f2=45)


def line(count, step=10.0):
    return step * (np.arange(count) - (count - 1) / 2)


def gathers_of(path, reading=CROSS):
    index = SeismicFile(path, reading)._survey.index
    return {frozenset(index.traces(n).tolist()) for n in range(len(index))}


def groups(*labels):
    keys = np.unique(np.transpose(labels), axis=0, return_inverse=True)[1].ravel()
    return {frozenset(np.flatnonzero(keys == key).tolist()) for key in set(keys)}


@pytest.mark.parametrize("seed", range(8))
def test_they_are_found_at_any_azimuth_and_slant_with_gaps_skids_and_a_rolling_patch(
    seed, tmp_path
):
    rng = np.random.default_rng(seed)
    turn, slant = np.exp(2j * np.pi * rng.random()), np.exp(1j * rng.choice([0, 0.6]))
    (s_line, s_at), (g_line, g_at) = (
        np.indices((3, 24)).reshape(2, -1),
        np.indices((4, 40)).reshape(2, -1),
    )
    sources = 150 + 200 * s_line + 30j * (s_at - 2.5) * slant
    receivers = 20 * g_at + 180j * g_line
    for places, aside in ((sources, 1), (receivers, 1j)):
        places += rng.normal(0, 0.6, len(places)) + 1j * rng.normal(0, 0.6, len(places))
        places += aside * rng.uniform(-60, 60, len(places)) * (rng.random(len(places)) < 0.06)
    s, g = files.every_pair(
        *(np.flatnonzero(rng.random(len(p)) > 0.08) for p in (sources, receivers))
    )
    near = np.abs((receivers[g] - sources[s]).real) < 500
    s, g = s[near], g[near]
    path = files.survey(
        tmp_path / "a.sgy", noise(len(s), 4), sources[s] * turn, receivers[g] * turn
    )
    assert gathers_of(path) == groups(s_line[s], g_line[g])
    lattice = SeismicFile(path, CROSS).gather()._placement.lattice
    assert (lattice.receivers.step, lattice.shots.step) == pytest.approx((20, 30), rel=0.08)


def test_a_carpet_of_sources_is_read_across_the_receivers(tmp_path):
    s, g = files.every_pair(np.add.outer(line(6), 1j * line(8)).ravel(), line(12) + 3j)
    assert gathers_of(files.survey(tmp_path / "a.sgy", noise(len(s), 4), s, g)) == groups(s.real)


@pytest.mark.parametrize("words", [("ep", "101"), ("17", None), (None, "101:int32")])
def test_header_words_can_number_the_lines(words, tmp_path):
    s, g = files.every_pair(
        np.add.outer([-30, 30], 1j * line(8)).ravel(), np.add.outer([-60j, 60j], line(12)).ravel()
    )
    path = files.survey(tmp_path / "a.sgy", noise(len(s), 4), s, g, ep=s.real, at101=g.imag)
    told = Reading(gather_key="cross-spread", source_line=words[0], receiver_line=words[1])
    assert gathers_of(path, told) == groups(s.real, g.imag)


@pytest.mark.parametrize(
    ("sources", "receivers", "cause"),
    [
        (line(12) + 5, line(24), "do not cross"),
        (line(12) + 50j, np.add.outer([0, 100j], line(24)).ravel(), "do not cross"),
        ([5j], np.add.outer([0, 100j], line(24)).ravel(), "sources stand in a line"),
        (1j * line(12), np.zeros(24), "no usable coordinates"),
    ],
)
def test_data_with_none_is_refused(sources, receivers, cause, tmp_path):
    s, g = files.every_pair(sources, receivers)
    with pytest.raises(PiesliceError, match=f"no cross-spreads.*{cause}.*--gather-key"):
        SeismicFile(files.survey(tmp_path / "a.sgy", noise(len(s), 4), s, g), CROSS)


def test_finding_them_reads_no_samples(tmp_path, monkeypatch):
    s, g = files.every_pair(1j * line(8), line(12))
    source = SeismicFile(files.survey(tmp_path / "a.sgy", noise(96, 500), s, g))._survey.source
    monkeypatch.setattr(records.RecordFile, "records", None)
    monkeypatch.delattr(raw_files.os, "pread")  # As on Windows.
    assert survey_of(source, CROSS, Work()).index.sizes.tolist() == [96]


@pytest.mark.parametrize("seed", range(5))
def test_runs_are_cut_into_pieces_that_hold_the_same_traces(seed):
    rng = np.random.default_rng(seed)
    traces, count = np.flatnonzero(rng.random(200) < 0.7), int(rng.integers(1, 30))
    pieces = [piece.traces() for piece in Runs.of(traces).pieces(count)]
    assert np.array_equal(np.concatenate(pieces), traces) and {len(p) for p in pieces[:-1]} == {
        count
    }


def plane_wave_on(tmp_path, velocity, azimuth, slant=0.0, dy=15.0):
    s, g = files.every_pair(1j * line(32, dy) * np.exp(1j * slant), line(48))
    t = 0.004 * np.arange(300) - 0.6 - ((g - s) * np.exp(-1j * azimuth)).real[:, None] / velocity
    wave = np.cos(2 * np.pi * 15 * t) * np.exp(-((t / 0.1) ** 2))
    return SeismicFile(files.survey(tmp_path / "a.sgy", wave, s, g), CROSS).gather()


@pytest.mark.parametrize("azimuth", [0, 0.8, 1.57, 2.3])
@pytest.mark.parametrize("slant", [0, 0.5])
def test_the_fan_is_a_cone_in_true_velocity(azimuth, slant, tmp_path):
    for velocity, left in ((700, 0), (2500, 1)):
        gather = plane_wave_on(tmp_path, velocity, azimuth, slant)
        assert rms(apply(CONE, gather).output) / rms(gather.samples) == pytest.approx(
            left, abs=0.12
        )
        if not left:
            seen = spectra(CONE, gather)
            peak = seen.amplitude[:, np.abs(seen.f - 15).argmin()].argmax()
            assert abs(seen.k[peak]) == pytest.approx(15 / velocity, abs=0.002)


RING = [(0.012, 2), (0.034, 2), (0.034, 40), (0.012, 40)]


@pytest.mark.parametrize(
    ("fk", "left"),
    [
        (FK(polygons=[RING]), 0),
        (FK(polygons=[[(-k, f) for k, f in RING]]), 0),
        (FK(polygons=[RING], mute="outside"), 1),
        (FK(polygons=[Polygon([(2, 400), (40, 400), (40, 1200), (2, 1200)], axes="f-v")]), 0),
        (FK(v1=50, v2=1300, f1=0, f2=45, protect=[RING]), 1),
        (FK(v1=50, v2=1300, f1=0, f2=45, side="negative", agc=None), 0),
    ],
)
def test_a_polygon_is_turned_about_the_frequency_axis(fk, left, tmp_path):
    gather = plane_wave_on(tmp_path, 700, 2.3)
    assert rms(apply(fk, gather).output) / rms(gather.samples) == pytest.approx(left, abs=0.15)


def test_a_wrapped_cone_takes_an_aliased_wave(tmp_path):
    gather = plane_wave_on(tmp_path, 330, 1.57, dy=20)  # 0.045 cycles/m folds to 0.005.
    narrow = {"v1": 220, "v2": 520, "f1": 0, "f2": 30}
    left = [rms(apply(FK(**narrow, wrap_aliased=w), gather).output) for w in (False, True)]
    assert left[1] < 0.25 * rms(gather.samples) < 0.3 * left[0]


@pytest.fixture(scope="module")
def crossing():
    s, g = files.every_pair(1j * line(44), line(48))
    return s, g, *shots_beside(g - s, np.random.default_rng(0))


def test_missing_shots_and_dead_channels_cost_little(crossing, tmp_path):
    s, g, clean, noisy = crossing
    shot, channel = np.divmod(np.arange(len(s)), 48)
    kept, dead = ~np.isin(shot, [7, 20]), np.isin(channel, [11, 30]) | (np.arange(len(s)) % 97 == 0)
    scores = []
    for rows, gone in ((shot >= 0, shot < 0), (kept, dead)):
        data = np.where(gone[:, None], 5.0, noisy)[rows]
        path = files.survey(tmp_path / "a.sgy", data, s[rows], g[rows], trid=1 + gone[rows])
        output = apply(CONE, SeismicFile(path, CROSS).gather()).output
        assert (output[gone[rows]] == 5).all()
        scores.append(snr(clean[kept & ~dead], output[(kept & ~dead)[rows]]))
    assert scores[0] > 9 and scores[1] > scores[0] - 1.5


def test_the_ground_roll_filter_gains_by_the_second_direction(tmp_path):
    s, g = files.every_pair(1j * line(32, 20), line(32, 20))
    clean, noisy = shots_beside(g - s, np.random.default_rng(0))
    path, scores = files.survey(tmp_path / "a.sgy", noisy, s, g), []
    for reading in (Reading(), CROSS):
        export(Recipe([GroundRoll()], reading), path, tmp_path / "out.npy", overwrite=True)
        scores.append(snr(clean, np.load(tmp_path / "out.npy")))
    assert scores[1] > max(scores[0] + 1, 18)


def test_the_threads_that_share_its_lines_do_not_change_the_ground_roll_filter(tmp_path):
    s, g = files.every_pair(1j * line(24, 20), line(24, 20))
    _, noisy = shots_beside(g - s, np.random.default_rng(2))
    gather = SeismicFile(files.survey(tmp_path / "a.sgy", noisy, s, g), CROSS).gather()
    one, three = (apply(GroundRoll(), gather, threads=n).output for n in (1, 3))
    assert np.array_equal(one, three) and rms(one) < 0.6 * rms(noisy)


@pytest.mark.parametrize("turn", [1, np.exp(2j)])
def test_lines_beside_the_source_are_cleaned(turn, tmp_path):
    s, g = files.every_pair([40j], np.add.outer(150j * line(4, 1), line(64, 25)).ravel())
    clean, noisy = shots_beside(g - s, np.random.default_rng(1), 750)
    gather = SeismicFile(files.survey(tmp_path / "a.sgy", noisy, s * turn, g * turn)).gather()
    assert snr(clean, apply(GroundRoll(), gather).output) > 12


@pytest.fixture
def shuffled(tmp_path):
    """Four cross-spreads, and a test shot far from them."""
    sources = np.r_[np.add.outer([-35, 35], 1j * line(8)).ravel(), 900 + 900j]
    s, g = files.every_pair(sources, np.add.outer([-60j, 60j], line(12)).ravel())
    return files.survey(tmp_path / "in.sgy", noise(len(s), 100), s, g)


@pytest.mark.parametrize(
    "options", [{"threads": 1}, {"threads": 3}, {"scheduler": "local", "threads": 1}]
)
def test_the_export_keeps_the_files_order_and_headers(options, shuffled, tmp_path):
    if "scheduler" in options:
        pytest.importorskip("distributed")
    warnings = export(Recipe([CONE], CROSS), shuffled, out := tmp_path / "out.sgy", **options)
    assert warnings == ("24 traces belong to no cross-spread, and pass unfiltered.",)
    file, expected = SeismicFile(shuffled, CROSS), files.read_back(shuffled)
    for n in range(4):
        expected[file._survey.index.traces(n)] = apply(CONE, file.gather(n)).output
    assert np.array_equal(files.read_back(out), expected)
    with (
        segyio.open(out, ignore_geometry=True) as new,
        segyio.open(shuffled, ignore_geometry=True) as old,
    ):
        assert [dict(h) for h in new.header] == [dict(h) for h in old.header]


@pytest.mark.parametrize("filters", [(), (FK(v1=1, v2=2, f1=100, f2=101),)])
def test_some_cross_spreads_can_be_exported_alone(filters, shuffled, tmp_path):
    survey, out = SeismicFile(shuffled, CROSS)._survey, tmp_path / "out.npy"
    export_survey(survey, filters, Destination(output=out, gathers=[0, 1]), Work())
    assert np.array_equal(np.load(out), files.read_back(shuffled)[:192])


@pytest.mark.parametrize("step", [FK(v1=60, v2=560, f1=0, f2=80), GroundRoll()])
def test_the_rings_of_a_real_cross_spread_go(step, field_data):
    gather = SeismicFile(field_data / "shots/soda_cross_spread.sgy", CROSS).gather()
    rings = np.s_[:, 75:200]
    assert rms(apply(step, gather).output[rings]) < 0.3 * rms(gather.samples[rings])


def test_the_crossing_lines_of_a_real_shot_are_told_apart(field_data, tmp_path):
    stations = np.loadtxt(field_data / "shots/soda_geometry.csv", delimiter=",")[:96]
    rows = np.c_[1:97, stations[:, :2], np.tile(stations[11, :2], (96, 1))]
    names = "channel,receiver_x,receiver_y,source_x,source_y"
    np.savetxt(table := tmp_path / "t.csv", rows, "%.10g", ",", header=names, comments="")
    gather = SeismicFile(field_data / "shots/soda_1012.sg2", Reading(geometry=table)).gather()
    assert [sorted(set(rows // 48)) for rows in gather._spread.lines] == [[0], [1]]
    assert rms(apply(GroundRoll(), gather).output) < 0.6 * rms(gather.samples)
