"""Common-midpoint bins, from coordinates or from the headers' numbers, and midpoint gathers."""

import pickle

import numpy as np
import pytest
import segyio

import files
from pieslice import FK, PiesliceError, Reading, Recipe, SeismicFile, apply, export
from pieslice.geometry import bin_choice, survey
from pieslice.geometry.midpoints import bins_of, known_bins
from pieslice.model.work import Work

ORIGIN = 4e5 + 5e6j
"""Where `files.survey` puts its zero."""
SHOT, CHANNEL = files.every_pair(np.arange(20), np.arange(24))
S = 2 * SHOT + 11.5
G = 2 * SHOT + CHANNEL
"""A rolling split spread, in stations."""
BIN = np.rint(S + G - 11.5).astype(int)
OFFSET = 25 * (G - S)
MIDPOINT = Reading(gather_key="midpoint")


def write(folder, source=25 * S, receiver=25 * G, length=4, **words):
    traces = np.random.default_rng(0).normal(size=(len(source), length))
    return files.survey(folder / "line.sgy", traces, source + 0j, receiver + 0j, **words)


def unplaced(folder, **words):
    return write(folder, **({"sx": 0, "sy": 0, "gx": 0, "gy": 0, "offset": OFFSET} | words))


def binned(path, **reading):
    line = SeismicFile(path, Reading(**reading))._survey
    bins = bins_of(line, Work())
    return bins, bins.binning.places(line.reader.columns(np.arange(line.source.count)))


def centres(bins):
    words = bins.binning.words()
    return words["cdpx"] + 1j * words["cdpy"] - ORIGIN


@pytest.mark.parametrize("azimuth", [0, 30, 90, 125, 200, 290])
def test_regular_midpoints_lie_at_the_centres_of_bins(tmp_path, azimuth):
    way = 25 * np.exp(1j * np.radians(azimuth))
    bins, places = binned(write(tmp_path, way * S, way * G))
    assert np.array_equal(places, BIN if azimuth < 135 else BIN.max() - BIN)
    assert np.array_equal(bins.binning.numbers, np.arange(BIN.max() + 1) + 1)
    assert np.abs(centres(bins)[places] - way * (S + G) / 2).max() < 0.05
    assert "every 12.5 m along a straight line" in bins.binning.origin
    assert not bins.warnings
    assert not bins.binning.areal


@pytest.mark.parametrize("spacing", [12.5, 33.528, 7.3719])
def test_bins_do_not_drift_along_a_line_whose_coordinates_are_whole_metres(tmp_path, spacing):
    shot, channel = files.every_pair(np.arange(0, 1200, 8), np.arange(1, 17))
    way = spacing * np.exp(0.4j)
    _, places = binned(write(tmp_path, np.round(way * shot), np.round(way * (shot + channel))))
    assert np.array_equal(places, 2 * shot + channel - 1)


def test_a_sample_of_the_headers_gives_the_bins_of_them_all(tmp_path, monkeypatch):
    monkeypatch.setattr(bin_choice, "_RUNS", 3)
    monkeypatch.setattr(bin_choice, "_RUN_TRACES", 30)
    monkeypatch.setattr(survey, "PROBE_TRACES", 100)
    for words in ({}, {"cdp": BIN + 7}):
        assert np.array_equal(binned(write(tmp_path, **words))[1], BIN)


def test_any_order_of_traces_gives_the_same_bins(tmp_path):
    for order in (np.argsort(G, kind="stable"), np.random.default_rng(1).permutation(len(G))):
        path = write(tmp_path, 25 * S[order], 25 * G[order], fldr=SHOT[order] + 1, tracf=0)
        assert np.array_equal(binned(path)[1], BIN[order])


def test_a_typed_size_wins_even_over_cdp_numbers(tmp_path):
    bins, places = binned(write(tmp_path, cdp=BIN + 100), bin=37.5)
    assert np.allclose(np.diff(centres(bins)), 37.5)
    assert np.abs(centres(bins)[places] - 12.5 * (S + G)).max() < 12.6


def test_midpoints_at_quarter_stations_keep_off_the_edges_of_bins(tmp_path):
    source = S + SHOT % 2 / 2
    bins, places = binned(write(tmp_path, 25 * source, 25 * G))
    assert np.allclose(np.abs(centres(bins)[places] - 12.5 * (source + G)), 12.5 / 4, atol=0.1)


def test_a_gap_keeps_its_empty_bins(tmp_path):
    moved = 100 * (SHOT >= 10)
    bins, places = binned(write(tmp_path, 25 * (S + moved), 25 * (G + moved)))
    assert np.array_equal(places, BIN + 2 * moved)
    assert bins.spans[0].tolist() == [0, 12, 23]
    assert bins.cdp_of(11) == 1 + 240 + 12


def test_feet_are_binned_in_metres_and_written_in_feet(tmp_path):
    bins, places = binned(write(tmp_path, 110 * S, 110 * G, binary={3255: ("H", 2)}))
    assert np.array_equal(places, BIN)
    assert "16.76 m" in bins.binning.origin
    assert np.allclose(centres(bins)[places], 55 * (S + G), atol=0.01)


@pytest.mark.parametrize(("unit", "per_degree", "scalar"), [(2, 3600, 1000), (3, 1, 10000)])
def test_angles_are_binned_in_metres_and_written_as_arc_seconds(tmp_path, unit, per_degree, scalar):
    step = (100 / np.cos(np.radians(60)) + 100j) / np.sqrt(2) / 111_195
    s, g = ((10 + 60j + step * station) * per_degree * scalar for station in (S, G))
    words = {"sx": s.real, "sy": s.imag, "gx": g.real, "gy": g.imag}
    bins, places = binned(write(tmp_path, scalco=-scalar, counit=unit, **words))
    assert np.array_equal(places, BIN)
    assert set(bins.binning.words()["counit"]) == {2}
    degrees = (centres(bins)[places] + ORIGIN) / 3600
    assert np.abs(degrees - (10 + 60j + step * (S + G) / 2)).max() < 1e-4


def test_a_table_gives_the_coordinates(tmp_path):
    table = tmp_path / "stations.csv"
    rows = np.c_[SHOT + 1, CHANNEL + 1, 10 * S, 10 * G]
    np.savetxt(table, rows, "%g", ",", header="record,channel,source_x,receiver_x", comments="")
    bins, places = binned(unplaced(tmp_path, offset=0), geometry=table)
    assert np.array_equal(places, BIN)
    assert "table's coordinates, every 5 m" in bins.binning.origin


@pytest.mark.parametrize("turn", [40, 180, 300])
def test_a_crooked_line_is_binned_along_its_bends(tmp_path, turn):
    """On a circle, a midpoint lies on the radius halfway between its source and its receiver."""
    shot, channel = files.every_pair(np.arange(0, 160, 2), np.arange(24))
    angles = np.radians(turn) / 184 * np.array([shot + 11.5, shot + channel])
    radius = 25 * 184 / np.radians(turn)
    bins, places = binned(write(tmp_path, *(radius * np.exp(1j * angles))))
    assert "12.5 m along a crooked line" in bins.binning.origin
    assert np.allclose(np.abs(np.diff(centres(bins))), 12.5, atol=0.01)
    aside = np.angle(centres(bins)[places] / np.exp(1j * angles.mean(axis=0))) * radius
    assert np.quantile(np.abs(aside), 0.95) < 7
    assert np.abs(np.abs(centres(bins)) - radius).max() < 15


def test_a_right_angle_with_every_receiver_live_is_still_a_line(tmp_path):
    stations = 25 * np.r_[np.arange(-30, 0), 1j * np.arange(30)]
    bins, places = binned(write(tmp_path, *files.every_pair(stations[::3], stations)))
    assert not bins.binning.areal
    assert np.bincount(places).min() > 0


def test_a_feathered_streamer_is_a_line(tmp_path):
    shot, channel = files.every_pair(np.arange(40), np.arange(4, 52))
    feather = np.exp(1j * np.radians(8 + 4 * np.sin(shot / 9)))
    source, receiver = 25.0 * shot, 25 * shot - 25 * channel * feather
    bins, places = binned(write(tmp_path, source, receiver))
    assert np.abs(np.diff(centres(bins))) == pytest.approx(12.5, rel=0.01)
    assert np.abs((centres(bins)[places] - (source + receiver) / 2).real).max() < 15


@pytest.mark.parametrize("wild", [-ORIGIN, 3e6, 2e4j])
def test_a_few_wild_coordinates_are_in_no_bin(tmp_path, wild):
    bad_receiver, bad_shot = np.isin(np.arange(len(S)), [30, 200]), SHOT == 9
    source, receiver = 25 * S + wild * bad_shot, 25 * G + wild * (bad_receiver | bad_shot)
    path = write(tmp_path, source, receiver)
    bins, places = binned(path)
    assert np.array_equal(places, np.where(bad_receiver | bad_shot, -1, BIN))
    assert bins.warnings == ("26 live traces have missing or wild coordinates, and are in no bin.",)
    assert bins.spans[8, 1] < bins.spans[9, 1] < bins.spans[10, 1]
    assert SeismicFile(path, MIDPOINT)._survey.index.strays.lengths.sum() == 26


@pytest.mark.parametrize("make", [write, unplaced])
@pytest.mark.parametrize(("first", "step"), [(101, 1), (2000, 5), (0, 1), (-30, 2)])
def test_cdp_numbers_are_used_at_their_own_step(tmp_path, make, first, step):
    cdp = first + step * BIN
    bins, places = binned(make(tmp_path, cdp=cdp, trid=np.where(BIN == 50, 2, 1)))
    assert bins.binning.origin == "the CDP numbers"
    assert np.array_equal(bins.binning.numbers, np.unique(cdp))
    assert np.array_equal(places, BIN)
    assert make is unplaced or np.allclose(centres(bins)[places], 12.5 * (S + G))


@pytest.mark.parametrize(
    "cdp", [SHOT + 1, CHANNEL + 1, 7, np.arange(len(S)) + 1], ids=["shot", "channel", "7", "count"]
)
def test_a_cdp_word_that_holds_something_else_is_not_used(tmp_path, cdp):
    bins, places = binned(write(tmp_path, cdp=cdp))
    assert np.array_equal(places, BIN)
    assert "since the CDP numbers" in bins.warnings[0]
    with pytest.raises(PiesliceError, match=r"the CDP numbers .*--geometry.*--gather-key cdp"):
        binned(unplaced(tmp_path, cdp=cdp))


def test_cdp_gathers_may_repeat_their_number_as_the_record(tmp_path):
    path = unplaced(tmp_path, cdp=SHOT + 1)
    assert np.array_equal(binned(path, gather_key="cdp")[1], SHOT)


@pytest.mark.parametrize("make", [write, unplaced])
def test_junk_and_empty_cdp_words_make_no_bins(tmp_path, make):
    cdp = BIN + 500
    cdp[[40, 41, 300]] = 2**31 - 1, 0, -(10**8)
    bins, places = binned(make(tmp_path, cdp=cdp))
    assert np.array_equal(places, np.where(cdp == BIN + 500, BIN, -1))
    assert "3 live traces" in bins.warnings[0]


def test_chosen_gathers_with_sparse_numbers_get_one_bin_each(tmp_path):
    numbers = np.array([100, 2351, 900_000, 1_999_999_999])
    bins, places = binned(unplaced(tmp_path, fldr=0, cdp=numbers[SHOT // 5], offset=SHOT + OFFSET))
    assert np.array_equal(bins.binning.numbers, numbers)
    assert np.array_equal(places, SHOT // 5)


@pytest.mark.parametrize(
    "words", [{"cdp": 700}, {"cdp": 700, "sx": 0, "sy": 0, "gx": 0, "gy": 0}, {}]
)
def test_one_midpoint_gather_is_one_bin(tmp_path, words):
    half = 25.0 * np.arange(1, 13)
    bins, places = binned(write(tmp_path, -half, half, offset=2 * half, **words))
    assert bins.binning.numbers.tolist() == [words.get("cdp", 1)]
    assert not places.any()


def areal(kind):
    along = 25.0 * np.arange(16)
    if kind == "cross-spread":
        return files.every_pair(187.5 + 1j * (along - 187.5), along)
    if kind == "patch":
        return files.every_pair(112.5 + 1j * (along[:8] + 12.5), np.r_[along, along + 200j])
    shot, behind = files.every_pair(25.0 * np.arange(40), np.r_[along - 50j, along + 50j] + 100)
    return shot, shot - behind


@pytest.mark.parametrize("kind", ["cross-spread", "patch", "streamers"])
def test_a_3d_survey_needs_bin_numbers(tmp_path, kind):
    source, receiver = areal(kind)
    with pytest.raises(PiesliceError, match=r"3-D survey.*no bin numbers.*--iline-byte"):
        binned(write(tmp_path, source, receiver))
    middle = (source + receiver) / 2
    iline, xline = (np.floor(part / 12.5).astype(int) + 100 for part in (middle.imag, middle.real))
    lines, cdp = {"iline": iline, "xline": xline}, {"cdp": 1000 * iline + xline}
    for words in (lines, cdp, lines | cdp, lines | {"cdp": xline}):
        bins, places = binned(write(tmp_path, source, receiver, **words), kind="gathers")
        assert bins.binning.areal
        assert np.array_equal(places, np.unique(cdp["cdp"], return_inverse=True)[1])
        assert np.abs(centres(bins)[places] - middle).max() < 0.1
        for name in ("iline", "xline") if "iline" in words else ("cdp",):
            assert np.array_equal(bins.binning.words()[name][places], words[name])


def test_refusals_name_the_remedy(tmp_path):
    with pytest.raises(PiesliceError, match=r"no offsets.*--geometry"):
        binned(unplaced(tmp_path, offset=0, cdp=BIN + 1), kind="gathers")
    with pytest.raises(PiesliceError, match=r"no usable coordinates.*no CDP numbers.*--geometry"):
        binned(write(tmp_path, sx=0, sy=0, offset=OFFSET))
    with pytest.raises(PiesliceError, match=r"longer ones \(--bin\)"):
        binned(write(tmp_path), bin=1e-6)
    assert "--bin" in binned(unplaced(tmp_path, cdp=BIN + 1), bin=20)[0].warnings[0]


def test_bins_are_found_once_and_travel_small(tmp_path):
    line = SeismicFile(write(tmp_path))._survey
    assert known_bins(line) is None
    bins = bins_of(line, Work())
    assert bins is bins_of(line, Work()) is known_bins(line)
    assert len(pickle.dumps(bins)) < 2000


def test_a_line_opens_as_midpoint_gathers_placed_by_offset(tmp_path):
    back = slice(None, None, -1)
    path = write(tmp_path, 25 * S[back], 25 * G[back])
    line, samples = SeismicFile(path, MIDPOINT)._survey, files.read_back(path)
    assert np.array_equal(line.index.numbers, np.arange(BIN.max() + 1) + 1)
    assert known_bins(line).cdp_of(40) == 40
    assert len(line.gather(line.index.first_shown).samples) == 6
    for n in range(len(line.index)):
        gather, own = line.gather(n), BIN[back] == n
        assert np.array_equal(gather.samples, samples[own])
        assert np.allclose(gather.x, OFFSET[back][own])
        assert np.allclose(gather._placement.distance, np.abs(gather.x))


def test_a_cdp_gather_of_one_trace_knows_its_offset(tmp_path):
    gather = SeismicFile(unplaced(tmp_path, cdp=BIN + 1), Reading(gather_key="cdp"))._survey.gather(
        0
    )
    assert gather._placement.distance == pytest.approx([287.5], abs=0.5)


def test_an_export_of_midpoint_gathers_keeps_the_order_and_the_headers(tmp_path):
    path, out = write(tmp_path, length=64), tmp_path / "out.sgy"
    fan = FK(v1=100, v2=5000, f1=0, f2=100)
    line = SeismicFile(path, MIDPOINT)
    export(Recipe((fan,), reading=MIDPOINT), path, out)
    with (
        segyio.open(path, ignore_geometry=True) as before,
        segyio.open(out, ignore_geometry=True) as after,
    ):
        assert [dict(one) for one in before.header] == [dict(one) for one in after.header]
    written = files.read_back(out)[BIN == 50]
    assert not np.array_equal(written, files.read_back(path)[BIN == 50])
    assert np.array_equal(written, apply(fan, line._survey.gather(50)).output)


@pytest.mark.parametrize(("scalar", "seconds"), [(0, 0.05), (-10, 0.005), (10, 0.5), (7, 0.05)])
def test_statics_take_the_time_scalar(tmp_path, scalar, seconds):
    path = write(tmp_path, h99=20, h101=30, sctrh=scalar)
    for way, sign in (("add", 1), ("subtract", -1)):
        gather = SeismicFile(path, Reading(statics=way))._survey.gather(0)
        assert np.allclose(gather._placement.statics, sign * seconds)
