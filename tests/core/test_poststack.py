"""Short operators, 3-D f-k and the medians, against closed forms, scipy and the papers."""

import itertools
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage, special

import files
from pieslice import (
    FK3D,
    Cube,
    Enhance,
    Gather,
    Median,
    PiesliceError,
    Regional,
    SeismicFile,
    Smooth,
    apply,
)
from pieslice.examples import hemisphere
from pieslice.filters.poststack import convolve, design, operator3d
from pieslice.filters.poststack.disc import disc_points
from pieslice.filters.poststack.median import Dips
from pieslice.filters.poststack.network import median_network
from pieslice.model.block import Block
from pieslice.model.work import Work
from waves import dipping, faulted, noise, rms, snr, wavelet

DT = 0.004
CORE = np.s_[7:14, 7:14]
METHODS = ["cone", "two-pass", "mean", "median"]
EVERY = [
    Enhance(),
    Regional(length_ms=0),
    Smooth(),
    *(Median(steering=s, keep_faults=s == "full") for s in ("full", "central", "none")),
    *(FK3D(method=m) for m in METHODS),
]


def run(step, data, **axes):
    return apply(step, data, dt=axes.pop("dt", DT), **axes).output


def gain(step, data, **axes):
    return rms(run(step, data, **axes)[CORE]) / rms(data[CORE])


@pytest.mark.parametrize("step", EVERY, ids=repr)
def test_missing_traces_stay_missing_and_do_not_dim_flat_events(step):
    data, live = dipping(0) + 1e-6, np.random.default_rng(0).random((21, 21)) > 0.15
    live[:6, :8] = False
    data[~live] = np.nan
    result = apply(step, Cube(data, dt=DT, live=live))
    assert np.isnan(result.output[~live]).all()
    assert np.abs(result.output[live] - data[live]).max() < 0.02
    assert np.allclose((result.output + result.difference)[live], data[live], atol=1e-6)


@pytest.mark.parametrize("step", EVERY, ids=repr)
@pytest.mark.parametrize("shape", [(2, 1, 1), (2, 3, 5), (5, 2, 17)])
def test_tiny_cubes_and_mutes(step, shape):
    data = noise(*shape)
    data[..., : shape[2] // 2] = 0
    output = run(step, data)
    assert np.isfinite(output).all()
    assert not output[..., : shape[2] // 2].any()


# Jain


def test_enhance_is_a_symmetric_operator_of_7_by_11():
    spike = np.full((21, 41), 1e-20, "f4")
    spike[10, 20] = 1
    operator = run(Enhance(fmax=83), spike, dt=0.002)
    rows, columns = np.nonzero(np.abs(operator) > 1e-9)
    assert (np.ptp(rows) + 1, np.ptp(columns) + 1) == (7, 11)
    assert np.allclose(operator, operator[::-1, ::-1])
    assert operator.sum() == pytest.approx(1)


@pytest.mark.parametrize(("k", "f"), [(0, 20), (0.05, 60), (0.125, 125), (0.4, 30), (0, 220)])
def test_the_response_that_is_shown_is_the_true_one(k, f):
    wave = np.cos(2 * np.pi * (k * np.arange(40)[:, None] - f * 0.002 * np.arange(200)))
    step = Enhance(boost_db=4)
    shown = step._response(0.002, np.array([k]), np.array([f]))[0, 0]
    assert np.allclose(run(step, wave, dt=0.002)[5:-5, 9:-9], shown * wave[5:-5, 9:-9], atol=1e-5)


def test_enhance_passes_its_box_and_boosts_a_band():
    k, f = np.array([0, 0.35, 0.5]), np.array([5, 60, 220])
    plain, boosted = (
        Enhance()._response(0.002, k, f),
        Enhance(boost_db=6, samples=61)._response(0.002, k, f),
    )
    assert np.allclose(plain[0, :2], 1, atol=0.03)
    assert max(np.abs(plain[1:]).max(), np.abs(plain[:, 2]).max()) < 0.05
    assert np.allclose(boosted[0, :2], [1, 2], atol=0.05)


@pytest.mark.parametrize("dt", [0.0005, 0.001, 0.002, 0.004])
@pytest.mark.parametrize("band", [(40, 80), (20, 50), (60, 70)])
def test_a_boost_meets_its_band_or_names_the_length_that_does(dt, band):
    boost, samples = {"boost_db": 6, "boost_f1": band[0], "boost_f2": band[1]}, 11
    for warning in apply(Enhance(**boost), noise(8, 50), dt=dt).warnings:
        samples = int(re.search(r"(\d+) \(--samples", warning)[1])
    step = Enhance(**boost, samples=samples)
    assert not apply(step, noise(8, 50), dt=dt).warnings
    response = step._response(dt, np.zeros(1), np.array([0, np.mean(band)]))
    assert np.allclose(20 * np.log10(response), [0, 6], atol=0.8)


def test_a_boost_above_the_pass_band_gets_a_warning():
    assert "Nothing" in apply(Enhance(fmax=30, boost_db=6), noise(8, 50), dt=DT).warnings[0]


def test_enhance_sorts_a_cdp_gather_by_offset():
    data, x = noise(24, 50), np.random.default_rng(0).permutation(24) * 50.0
    order = np.argsort(x)
    assert np.array_equal(
        apply(Enhance(), Gather(data, dt=DT, x=x)).output[order], run(Enhance(), data[order])
    )


def test_regional_is_the_mean_over_its_rectangle():
    data = noise(80, 90)
    expected = ndimage.uniform_filter(data, (33, 17))
    assert np.allclose(
        run(Regional(), data, dt=0.001)[16:-16, 8:-8], expected[16:-16, 8:-8], atol=1e-5
    )
    assert Regional()._operator(0.004)[1] * 17 == pytest.approx([2.5, 4, 4, 4, 2.5])


def test_the_design_spectrum_finds_a_wave():
    k, f, level = design.design_spectrum(
        np.cos(2 * np.pi * (np.arange(42)[:, None] / 8 + 40 * DT * np.arange(250))), DT
    )
    row, column = np.unravel_index(level.argmax(), level.shape)
    assert (1 / k[row], f[column], level.max(), level.min()) == pytest.approx(
        (8, 40, 0, -54), abs=0.5
    )


# Stewart and Schieck


def test_the_papers_weighted_median():
    data = Block(Cube(np.array([1, 3, 100, -2, 1, 3, 1])[:, None], dt=1))
    assert convolve.weighted_median(data, np.array([2.0, 1, 2])[None, :, None], Work()).ravel()[
        1:-1
    ].tolist() == [3, 3, 1, 1, 1]


@given(seed=st.integers(0, 999))
def test_the_signed_weighted_median_equals_repeating_and_sorting(seed):
    rng = np.random.default_rng(seed)
    data, operator = (
        (rng.standard_cauchy((3, 3, 21)).round(seed % 3) + 0.25).astype("f4"),
        rng.integers(-3, 4, (3, 3, 3)),
    )
    output = convolve.weighted_median(Block(Cube(data, dt=1)), operator.astype(float), Work())
    for t in range(1, 20):
        repeated = np.sort(
            np.repeat(
                (np.sign(operator) * data[:, :, t - 1 : t + 2]).ravel(), np.abs(operator).ravel()
            )
        )
        assert output[1, 1, t] == repeated[(len(repeated) - 1) // 2]


def test_the_mean_is_a_plain_correlation():
    data, operator = noise(8, 9, 30), noise(3, 5, 7, seed=1)
    output = convolve.weighted_mean(Block(Cube(data, dt=1)), operator, Work())
    assert np.allclose(
        output[1:-1, 2:-2], ndimage.correlate(data, operator, mode="nearest")[1:-1, 2:-2], atol=1e-4
    )


def test_a_disc_gives_a_bessel_operator_and_a_panel_a_sinc():
    k, r, a = np.fft.fftfreq(1024), np.arange(1, 30), 0.1
    disc, panel = (
        np.fft.ifft2(np.hypot(k[:, None], k) <= a).real[0],
        np.fft.ifft(np.abs(k) <= a).real,
    )
    phase = 2 * np.pi * a * r
    assert np.allclose(disc[r] / disc[0], 2 * special.j1(phase) / phase, atol=2e-3)
    assert np.allclose(disc[r] / disc[0], operator3d.disc_shape(a * r), atol=2e-3)
    assert np.allclose(panel[r] / panel[0], operator3d.panel_shape(a * r), atol=2e-3)
    assert np.abs(operator3d.disc_shape(a * r) - operator3d.panel_shape(a * r)).max() > 0.1


def test_on_the_hemisphere_the_cone_is_round_and_two_passes_leak_at_45_degrees():
    dome, ratios = hemisphere(), {}
    for method in ("cone", "two-pass"):
        strength = np.abs(run(FK3D(method=method), dome)).max(axis=2)
        assert strength[40, 40] == pytest.approx(np.abs(dome[40, 40]).max(), abs=0.1)
        ratios[method] = (
            strength[40 + 20, 40 + 20] / strength[40, 40 + 28]
        )  # Both dip 6 ms per trace.
    assert 0.85 < ratios["cone"] < 1.15
    assert ratios["two-pass"] > 1.4


@pytest.mark.parametrize("dt", [0.002, 0.004])
@pytest.mark.parametrize("azimuth", [0, 0.8, np.pi / 2])
@pytest.mark.parametrize(
    ("method", "operator"),
    [*((m, "true") for m in METHODS), ("mean", "rotated"), ("median", "rotated")],
)
def test_flat_events_stay_and_steep_ones_go(method, operator, azimuth, dt):
    step = FK3D(method=method, operator=operator)
    assert gain(step, dipping(0, dt=dt), dt=dt) == pytest.approx(1, abs=0.02)
    assert gain(step, dipping(1.5, azimuth, dt=dt), dt=dt) > 0.8
    assert gain(step, dipping(9, azimuth, dt=dt), dt=dt) < 0.3


def test_the_median_beats_the_mean_on_spikes():
    clean = dipping(0)
    spiky = clean + 10 * np.random.default_rng(0).choice(
        [-1, 0, 1], clean.shape, p=[0.01, 0.98, 0.01]
    )
    mean, median = (rms(run(FK3D(method=m), spiky) - clean) for m in ("mean", "median"))
    assert median < mean / 2


def test_a_velocity_allows_for_unequal_bins():
    step = FK3D(velocity=4000)  # 3.1 ms per crossline, and 12.5 ms per inline.
    along, across = (
        apply(step, Cube(dipping(8, azimuth), dt=DT, dx=12.5, dy=50)).output
        for azimuth in (0, np.pi / 2)
    )
    assert rms(along[CORE]) < 0.3 * rms(across[CORE])
    with pytest.raises(PiesliceError, match="bin size"):
        run(step, dipping(0))


# The steered median


def test_radius_4_has_57_points():
    assert len(disc_points(4, section=False)) == 57


def test_the_manuals_three_point_example():
    series = np.array([0, 0, 1, 0, 0, 1, 1, 3, 1, 0, 1, 1, 1])
    output = run(Median(radius=1, steering="none"), series[:, None] + np.full(4, 10.0))
    assert (output[:, 1] - 10).tolist() == [0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1]


@pytest.mark.parametrize("count", [3, 5, 9, 11, 13])
def test_the_network_finds_every_median(count):
    # A network that is right for all zeros and ones is right for all numbers.
    rows = np.array(list(itertools.product([0, 1], repeat=count))).T.copy()
    expected = np.median(rows, axis=0)
    for low, high in median_network(count):
        rows[[low, high]] = np.sort(rows[[low, high]], axis=0)
    assert np.array_equal(rows[count // 2], expected)


@pytest.mark.parametrize(("radius", "gate"), [(1, 0), (2, 1), (4, 0), (6, 0)])
def test_unsteered_it_is_scipys_median(radius, gate):
    data, lag = noise(16, 17, 130), np.arange(-radius, radius + 1)
    disc = np.repeat((lag[:, None] ** 2 + lag**2 <= radius**2 + 1)[..., None], 2 * gate + 1, axis=2)
    inner = np.s_[radius:-radius, radius:-radius, 1:-1]
    output = run(Median(radius=radius, steering="none", gate_ms=4 * gate), data)
    assert np.array_equal(output[inner], ndimage.median_filter(data, footprint=disc)[inner])


@pytest.mark.parametrize(("dip", "azimuth"), [(2, 0), (-5, 0.7), (7, np.pi / 2)])
def test_dips_are_found_through_spikes(dip, azimuth):
    data = dipping(dip, azimuth)
    data += 1000 * (np.random.default_rng(0).random(data.shape) < 0.002)
    found = Dips()._on_cube(Block(Cube(data, dt=DT)), Work())[:, 10, 10, 62]
    assert found == pytest.approx(dip * np.array([np.cos(azimuth), np.sin(azimuth)]), abs=0.3)


def test_steering_keeps_dipping_events_and_full_steering_curved_ones():
    assert gain(Median(), dipping(6, 0.5)) > 0.95
    assert gain(Median(steering="none"), dipping(6, 0.5)) < 0.5
    curved = wavelet(DT * (np.arange(100) - 50 - 5 * np.sin(np.arange(80)[:, None] / 5)), 20)
    full, central = (
        snr(curved, run(Median(radius=5, steering=s), curved)) for s in ("full", "central")
    )
    assert full > central + 3


@pytest.mark.parametrize("seed", range(2))
def test_the_median_cleans_a_faulted_cube_and_can_keep_the_fault(seed):
    clean, noisy, near = faulted(np.random.default_rng(seed))
    plain, careful = run(Median(), noisy), run(Median(keep_faults=True), noisy)
    assert min(snr(clean, plain), snr(clean, careful)) > 13
    assert snr(clean[near], plain[near]) > 6.5
    assert snr(clean[near], careful[near]) > 9


def test_smooth_takes_the_mean_of_the_calmest_window():
    data = noise(7, 8, 9)
    output = run(Smooth(traces=3, samples=2), data)
    for i, j, t in [(0, 0, 0), (3, 4, 5), (6, 2, 8)]:
        corners = itertools.product(range(i - 2, i + 1), range(j - 2, j + 1), range(t - 1, t + 1))
        windows = [
            data[a : a + 3, b : b + 3, c : c + 2] for a, b, c in corners if min(a, b, c) >= 0
        ]
        assert output[i, j, t] == pytest.approx(
            min((w for w in windows if w.size == 18), key=np.var).mean(), abs=1e-6
        )


@pytest.mark.parametrize(
    ("shape", "every"), [((2, 9, 9), 1), ((9, 2, 9), 1), ((9, 9, 4), 1), ((9, 9, 9), 2)]
)
def test_smooth_says_so_where_no_window_fits(shape, every):
    data, live = noise(*shape), np.zeros(shape[:2], bool)
    live[::every] = True
    result = apply(Smooth(samples=5), Cube(data, dt=DT, live=live))
    assert np.array_equal(result.output, data) and "unsmoothed" in result.warnings[0]
    assert not apply(Smooth(traces=1, samples=4), Cube(data, dt=DT, live=live)).warnings


def test_smooth_keeps_an_edge_sharp():
    step = np.where(np.arange(40)[:, None] < 20, 1.0, 5.0) * np.ones(30)
    assert rms(run(Smooth(traces=5), step + 0.1 * noise(40, 30)) - step) < 0.06


@pytest.mark.parametrize("first", [1, -20])
@pytest.mark.parametrize("how", ["coded dead", "dead with no place", "zeros", "absent"])
def test_enhance_keeps_a_gap_in_a_files_gather_open(tmp_path, how, first):
    x, data = 10.0 * np.arange(first, first + 48), noise(48, 100)
    live = ~np.isin(np.arange(48), [*range(30, 36), 5])
    wanted = apply(Enhance(), Gather(data, dt=0.002, dx=10, live=live)).output
    path = tmp_path / "a.sgy"
    if how == "absent":
        files.shots(path, [data[live]], x[live])
    elif how == "zeros":
        files.shots(path, [data * live[:, None]], x)
    else:
        files.shots(path, [data], x if how == "coded dead" else x * live, trid=2 - live)
    output = apply(Enhance(), SeismicFile(path).gather()).output
    assert np.allclose(output if how == "absent" else output[live], wanted[live], atol=1e-5)
