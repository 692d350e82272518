"""Surveys that are not a plain line of shots, each against its plain twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import files
from pieslice import FK, Gather, PiesliceError, Reading, SeismicFile, apply, export
from pieslice.geometry.lines import receiver_lines
from waves import DT, noise, rms, shot, snr, wavelet

N = np.arange(1, 49)
X = 10.0 * N
T = DT * np.arange(500)
FAN = FK(v1=100, v2=1300, f1=0, f2=60)
DATA = shot(X, np.random.default_rng(0), 500)[1].astype("f4")
TWIN = apply(FAN, DATA, dt=DT, dx=10).output


@pytest.fixture
def filtered(tmp_path):
    def run(data, fk=FAN, **words):
        path = files.segy(tmp_path / "a.sgy", data, **({"fldr": 1} | words))
        run.warnings = export(fk, path, tmp_path / "b.sgy", overwrite=True)
        run.file = SeismicFile(path)
        return files.read_back(tmp_path / "b.sgy")

    return run


@pytest.mark.parametrize("code", [9, 3, 200, 16385, np.where(N % 2, 1, 16385)])
def test_a_code_marks_a_trace_as_auxiliary_only_beside_seismic_ones(code, filtered):
    assert np.array_equal(filtered(DATA, offset=X, trid=code), TWIN)


def test_a_record_of_sweeps_among_shots_stays_out(filtered):
    both = np.r_[DATA, DATA]
    output = filtered(
        both, offset=np.r_[X, X], fldr=np.repeat([1, 2], 48), trid=np.repeat([6, 1], 48)
    )
    assert np.array_equal(output, np.r_[DATA, TWIN])


@pytest.mark.parametrize("first", [12, 39, 143])
@pytest.mark.parametrize("spaced", [True, False])
def test_components_are_filtered_apart(first, spaced, tmp_path):
    data = np.stack([DATA, -2 * DATA, noise(48, 500)], axis=1).reshape(144, -1)
    words = {"offset": spaced * X.repeat(3), "trid": first + np.arange(144) % 3}
    path = files.segy(tmp_path / "a.sgy", data, fldr=1, tracf=np.arange(144) + 1, **words)
    gather = SeismicFile(path, Reading(dx=None if spaced else 10)).gather()
    assert np.allclose(apply(FAN, gather).output[::3], TWIN, atol=1e-4)


@pytest.mark.parametrize("doubtful", [[12], [13], [14], [12, 13, 14]])
def test_a_doubt_about_any_component_is_told_once(doubtful, filtered):
    code, split = np.repeat([12, 13, 14], 48), np.tile(X - 243, 3)
    offset = np.where(np.isin(code, doubtful), np.abs(split), split)
    filtered(np.tile(DATA, (3, 1)), offset=offset, trid=code, tracf=np.arange(144) + 1)
    assert " ".join(filtered.warnings).count("Offsets have no sign") == 1


@pytest.mark.parametrize("blank", [12, 13, 14])
def test_counted_traces_never_pass_for_metres_beside_a_placed_component(blank, tmp_path):
    code = np.repeat([12, 13, 14], 48)
    words = {"offset": np.tile(X, 3) * (code != blank), "trid": code, "tracf": np.arange(144) + 1}
    path = files.segy(tmp_path / "a.sgy", np.tile(DATA, (3, 1)), fldr=1, **words)
    gather = SeismicFile(path).gather()
    assert gather.x is None and "Only some components" in gather._placement.warnings[-1]
    assert SeismicFile(path, Reading(dx=5)).gather().dx == 5


@pytest.mark.parametrize(
    ("bins", "typed", "dy", "guessed"),
    [
        (0, {"dx": 10}, 10, True),
        (0, {"dx": 10, "dy": 30}, 30, False),
        (0, {}, None, False),
        (25, {"dx": 10}, 25, False),
    ],
)
def test_a_guessed_distance_between_inlines_is_told(bins, typed, dy, guessed, tmp_path):
    path = files.cube(tmp_path / "a.sgy", noise(5, 6, 20), dx=bins, dy=bins)
    file = SeismicFile(path, Reading(**typed))
    assert file.cube().dy == dy
    assert any("between inlines" in warning for warning in file.warnings) == guessed


def test_a_run_that_filters_nothing_says_so(filtered):
    assert np.array_equal(filtered(DATA, offset=X, trid=2), DATA)
    assert "Nothing was filtered" in filtered.warnings[-1]


@pytest.mark.parametrize("sorting", [0, 6])
def test_receiver_gathers(sorting, filtered):
    node = np.repeat(np.arange(5), 48)
    words = {
        "fldr": np.tile(N, 5),
        "tracf": node + 1,
        "sx": 900 + np.tile(X, 5),
        "gx": 900 - 20 * node,
    }
    output = filtered(np.tile(DATA, (5, 1)), binary={3229: ("h", sorting)}, **words)
    assert filtered.file.gathers == 5 and snr(np.tile(TWIN, (5, 1)), output) > 40


def test_two_keys_that_are_as_likely_are_both_named(filtered):
    filtered(DATA, fldr=1 + N // 25, sx=100, gx=100 + X)
    assert filtered.file.gathers == 2 and "--gather-key source" in filtered.warnings[0]


@pytest.mark.parametrize("interleaved", [False, True])
def test_channels_that_start_again_on_each_streamer(interleaved, filtered):
    order = np.arange(144).reshape(3, 48).T.ravel() if interleaved else np.arange(144)
    words = {
        "tracf": np.tile(N, 3),
        "gx": 5000 + np.tile(X, 3),
        "gy": np.repeat([900, 950, 1000], 48),
    }
    words = {name: values[order] for name, values in words.items()}
    output = filtered(np.tile(DATA, (3, 1))[order], sx=5000, sy=940, **words)
    assert np.allclose(np.tile(TWIN, (3, 1))[order], output, atol=1e-4)


@given(
    seed=st.integers(0, 999),
    layout=st.sampled_from(["parallel", "serpentine", "crossing"]),
    shuffled=st.booleans(),
)
def test_lines_at_any_azimuth_with_gaps_and_skids(seed, layout, shuffled):
    rng, along = np.random.default_rng(seed), 25 * np.arange(-30.0, 30) + 7
    lines = [along + 200j * n for n in range(4)]
    if layout == "serpentine":
        lines = [line[:: 1 - 2 * (n % 2)] for n, line in enumerate(lines)]
    if layout == "crossing":
        lines = [along, along * np.exp(1j * rng.uniform(0.9, 2.2))]
    truth, places = np.repeat(np.arange(len(lines)), 60), np.concatenate(lines)
    places += rng.normal(0, 0.8, (len(places), 2)) @ [1, 1j]
    places += 30j * (rng.random(len(places)) < 0.04) * (layout != "crossing")
    kept = np.delete(np.flatnonzero(rng.random(len(places)) > 0.05), slice(10, 10 + seed % 7))
    kept = rng.permutation(kept) if shuffled else kept
    turned = places[kept] * np.exp(1j * rng.uniform(0, 7))
    found = receiver_lines(np.c_[turned.real, turned.imag])[0]
    assert found.max() + 1 == len(lines)
    assert (
        sum(np.bincount(found[truth[kept] == n]).max() for n in range(len(lines))) >= len(kept) - 2
    )


@pytest.mark.parametrize("every", [2, 5, 13])
@pytest.mark.parametrize("layback", [0, 3000])
def test_a_profile_whose_place_is_renewed_every_few_pings(every, layback, tmp_path):
    n = np.arange(400)
    x = 5e7 + n // every * every * 50
    words = {
        "fldr": n + 1,
        "tracf": 1,
        "scalco": -100,
        "sx": x,
        "gx": x - layback,
        "sy": 6e8,
        "gy": 6e8,
    }
    file = SeismicFile(files.segy(tmp_path / "a.sgy", noise(400, 20), **words))
    assert file.kind == "section" and file.cube().dx == pytest.approx(0.5, rel=0.01)


@given(dx=st.sampled_from([2, 2.5, 3]), azimuth=st.floats(0, 3), typed=st.booleans())
def test_stations_that_were_surveyed_to_whole_metres(dx, azimuth, typed, tmp_path):
    n = np.arange(1, 121)
    place = (dx * n + 0.5 + 0.2 * np.sin(n / 9)) * np.exp(1j * azimuth)
    words = {
        "gx": 9e5 + 100 * place.real.round(),
        "gy": 9e5 + 100 * place.imag.round(),
        "scalco": -100,
    }
    path = files.segy(tmp_path / "a.sgy", noise(120, 20), fldr=1, tracf=n, sx=9e5, sy=9e5, **words)
    gather = SeismicFile(path, Reading(dx=dx if typed else None)).gather()
    assert gather.dx == pytest.approx(dx, rel=0.01) and not gather._spread.gaps
    assert np.ptp(gather.x) == pytest.approx(119 * dx, rel=0.01)


@pytest.mark.parametrize("degrees", [0, 20, 55])
@pytest.mark.parametrize("offsets", ["horizontal", "depth", "none"])
@pytest.mark.parametrize("way", [1, -1])
def test_a_well_is_measured_downward(degrees, offsets, way, filtered):
    along = 15.0 * np.arange(60)[::way]
    depth, aside = 500 + along * np.cos(np.radians(degrees)), along * np.sin(np.radians(degrees))
    up = wavelet(T - 0.8 + along[:, None] / 3000)
    words = {
        "gelev": -100 * depth,
        "scalel": -100,
        "scalco": -100,
        "sx": 4e7,
        "gx": 4.001e7 + 100 * aside,
    }
    words["offset"] = {"horizontal": 100 + aside, "depth": depth, "none": 0}[offsets]
    downgoing = FK(v1=1000, v2=20_000, f1=0, f2=100, side="positive")
    output = filtered(up + 5 * wavelet(T - 0.1 - along[:, None] / 2500), downgoing, **words)
    assert np.allclose(filtered.file.gather().x, 500 + along, atol=0.05)
    assert snr(up, output) > 12


@pytest.mark.parametrize("coordinates", [0, 1])
def test_a_hillside_is_no_well(coordinates, filtered):
    filtered(
        DATA,
        offset=X,
        sx=900 * coordinates,
        gx=(900 + X) * coordinates,
        gelev=800 - X / 5,
        selev=800,
    )
    assert np.allclose(filtered.file.gather().x, X)


@pytest.mark.parametrize("delay", [100, 35, -51])
def test_each_trace_has_its_own_start(delay, filtered):
    def waves(t):
        flat = wavelet(t - 0.6 + 0 * X[:, None])
        return flat, flat + 5 * wavelet(t - 0.15 - X[:, None] / 900, 15)

    starts = np.where(N % 16 > 7, delay, 0)
    (clean, noisy), (level, twin) = waves(T + starts[:, None] / 1000), waves(T)
    fan = FK(v1=300, v2=2000, f1=0, f2=60, agc=None)
    best = snr(level, apply(fan, twin, dt=DT, dx=10).output)
    assert snr(clean, filtered(noisy, fan, offset=X, delrt=starts)) > best - 1 > 12


def test_a_time_break_does_not_set_the_clock(filtered):
    filtered(DATA, offset=X, trid=np.where(N == 1, 4, 1), delrt=np.where(N == 1, -500, 20))
    assert filtered.file.gather().t0 == 0.02


def test_each_gather_has_its_own_interval(filtered, tmp_path):
    words = {
        "offset": np.r_[X, X],
        "fldr": np.repeat([1, 2], 48),
        "dt": np.repeat([2000, 1000], 48),
    }
    output = filtered(np.r_[DATA, DATA], **words)
    assert np.array_equal(output, np.r_[TWIN, apply(FAN, DATA, dt=0.001, dx=10).output])
    export([], tmp_path / "b.sgy", tmp_path / "c.su")
    assert [SeismicFile(tmp_path / "c.su").gather(n).dt for n in (0, 1)] == [0.002, 0.001]
    with pytest.raises(PiesliceError, match="mixes sample intervals"):
        SeismicFile(tmp_path / "a.sgy", Reading(gather_key="none")).gather()


@pytest.mark.parametrize("words", [{}, {"offset": 5000 - X}, {"gx": 700 + X, "sx": 55}])
def test_the_source_is_placed_from_the_first_trace(words, tmp_path):
    path = files.segy(tmp_path / "a.sgy", DATA, fldr=1, tracf=N, **words)
    gather = SeismicFile(path, Reading(dx=10, source_at=235)).gather()
    assert np.allclose(np.abs(gather.x), np.abs(X - 245)) and gather.x[0] * gather.x[-1] < 0
    apart = apply(FAN, Gather(DATA, dt=DT, x=X - 245)).output
    assert rms(apply(FAN, gather).output - apart) < 1e-3 * rms(apart)
