"""The F-K filter against plane waves and its own invariants."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pieslice import FK, Gather, PiesliceError, Polygon, SettingError, apply, spectra
from waves import DT, noise, plane_wave, rms, shot, snr, spread

X = 5.0 * np.arange(1, 121)
MIDDLE = slice(30, 90)
FAN = FK(v1=100, v2=1300, f1=0, f2=60)
SQUARE = [(0.04, 15), (0.08, 15), (0.08, 45), (0.04, 45)]  # Round 500 m/s at 30 Hz.


def kept(fk, velocity, x=X, order=slice(None), f=30):
    wave = plane_wave(x, velocity, f)
    output = np.empty_like(wave)
    output[order] = apply(fk, Gather(wave[order], dt=DT, x=x[order])).output
    return rms(output[MIDDLE]) / rms(wave[MIDDLE])


def assert_gain(gain, *, passes):
    assert 0.97 < gain < 1.03 if passes else gain < 0.05


@pytest.mark.parametrize(
    "order", [slice(None), slice(None, None, -1), np.random.default_rng(0).permutation(120)]
)
@pytest.mark.parametrize("mute", ["inside", "outside"])
@pytest.mark.parametrize("side", ["symmetric", "positive", "negative"])
def test_fan_acts_on_its_side_in_any_trace_order(side, mute, order):
    fk = FK(v1=330, v2=900, f1=5, f2=70, side=side, mute=mute)
    inside = {500: side != "negative", -500: side != "positive", 3000: False, -3000: False}
    for velocity, is_inside in inside.items():
        assert_gain(kept(fk, velocity, order=order), passes=is_inside == (mute == "outside"))


@pytest.mark.parametrize("transform", ["standard", "high-resolution"])
@pytest.mark.parametrize("agc", [None, 0.5])
@pytest.mark.parametrize("symmetric", [False, True])
def test_polygon_acts_where_it_is_drawn(symmetric, agc, transform):
    fk = FK(polygons=[SQUARE], symmetric=symmetric, agc=agc, transform=transform)
    assert_gain(kept(fk, 500), passes=False)
    assert_gain(kept(fk, -500), passes=not symmetric)
    assert_gain(kept(fk, 2500), passes=True)


def test_a_concave_polygon_spares_its_notch():
    horseshoe = [
        (0.01, 5),
        (0.095, 5),
        (0.095, 60),
        (0.075, 60),
        (0.075, 12),
        (0.035, 12),
        (0.035, 60),
        (0.01, 60),
    ]
    fk = FK(polygons=[horseshoe], agc=None)
    assert_gain(kept(fk, 30 / 0.055), passes=True)
    assert_gain(kept(fk, 30 / 0.022), passes=False)


def test_several_polygons_all_act():
    fk = FK(polygons=[SQUARE, [(-k / 2, f) for k, f in SQUARE]])
    assert max(kept(fk, 500), kept(fk, -1000)) < 0.05


def test_an_event_whose_time_grows_with_x_lies_at_positive_k():
    found = spectra(FK(agc=None), Gather(plane_wave(X, 500), dt=DT, x=X))
    row, column = np.unravel_index(found.amplitude.argmax(), found.amplitude.shape)
    assert found.f[column] == pytest.approx(30, abs=0.5)
    assert found.k[row] == pytest.approx(30 / 500, abs=0.002)


def test_aliased_noise_is_followed_only_when_asked():
    # 30 Hz at 200 m/s is k = 0.15, which folds to −0.05.
    fan = FK(v1=160, v2=260, f1=0, f2=80, side="positive", agc=None)
    assert_gain(kept(fan, 200), passes=True)
    assert_gain(kept(replace(fan, wrap_aliased=True), 200), passes=False)
    past_nyquist = FK(polygons=[[(2 * k + 0.03, f) for k, f in SQUARE]], agc=None)
    assert_gain(kept(past_nyquist, 200), passes=False)


def test_frequency_limits_clamp_the_zone():
    assert_gain(kept(replace(FAN, fmax=18), 500), passes=True)
    assert_gain(kept(replace(FAN, fmin=42), 500), passes=True)


@pytest.mark.parametrize("mute", ["inside", "outside"])
def test_a_protect_polygon_goes_round_the_filter(mute):
    fk = (
        replace(FAN, protect=[SQUARE])
        if mute == "inside"
        else FK(v1=2000, v2=9000, f1=0, mute=mute, protect=[SQUARE])
    )
    assert_gain(kept(fk, 500), passes=True)
    assert_gain(kept(fk, -500), passes=False)


@pytest.mark.parametrize(
    "zone",
    [
        {},
        {"polygons": [SQUARE]},
        {"v1": 10, "v2": 20, "f1": 50},  # Past the spatial Nyquist.
        {"v1": 5000, "v2": 9000, "f1": 300, "f2": 400},  # Past that in time.
    ],
)
def test_mute_outside_keeps_a_protect_polygon_wherever_it_and_the_zone_lie(zone):
    high = [(0.01, 130), (0.09, 130), (0.09, 240), (0.01, 240)]
    fk = FK(**zone, mute="outside", protect=[high])
    assert_gain(kept(fk, 3600, f=180), passes=True)
    assert_gain(kept(fk, -3600, f=180), passes=False)
    warnings = apply(fk, noise(20, 80), dt=DT, dx=5).warnings
    assert ["fan lies wholly outside" in text for text in warnings] == [True] * ("v1" in zone)
    assert "reaches" in apply(replace(fk, fmax=150), noise(20, 80), dt=DT, dx=5).warnings[0]


@pytest.mark.parametrize("mute", ["inside", "outside"])
@pytest.mark.parametrize("polygons", [[], [[(0.01, 10), (0.02, 20)]]])
def test_an_empty_zone_returns_the_input(polygons, mute):
    data = noise(24, 100)
    result = apply(FK(mode="polygon", polygons=polygons, mute=mute), data, dt=DT, dx=5)
    assert np.array_equal(result.output, data)
    assert "three vertices" in result.warnings[0]


def test_skip_returns_the_input():
    data = noise(24, 100)
    assert np.array_equal(apply(replace(FAN, skip=True), data, dt=DT).output, data)


@pytest.mark.parametrize("window", [0.001, 0.05, 0.5, 50])
def test_agc_is_undone_exactly(window):
    data = noise(32, 400) * np.exp(-np.arange(400) / 70, dtype="f4")
    everything = [(-0.1, 0), (0.1, 0), (0.1, 250), (-0.1, 250)]
    output = apply(
        FK(polygons=[everything], fmax=250, mute="outside", agc=window), data, dt=DT, dx=5
    ).output
    assert rms((output - data) / np.exp(-np.arange(400) / 70)) < 1e-4


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["end-on", "split"])
def test_ground_roll_goes_from_even_spreads(kind, seed):
    rng = np.random.default_rng(seed)
    clean, noisy = shot(x := spread(kind, rng), rng)
    assert snr(clean, apply(FAN, Gather(noisy, dt=DT, x=x)).output) > 17


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["end-on", "split", "gaps", "jitter"])
def test_high_resolution_reaches_20_db_on_any_spread(kind, seed):
    rng = np.random.default_rng(seed)
    clean, noisy = shot(x := spread(kind, rng), rng)
    fk = replace(FAN, agc=None, transform="high-resolution")
    assert snr(clean, apply(fk, Gather(noisy, dt=DT, x=x)).output) > 20


@pytest.mark.parametrize("kind", ["end-on", "split", "gaps", "jitter"])
def test_auto_takes_high_resolution_for_uneven_spreads_and_says_so(kind):
    x = spread(kind, np.random.default_rng(0), 40)
    gather, uneven = Gather(noise(len(x), 100), dt=DT, x=x), kind in ("gaps", "jitter")
    result = apply(FAN, gather)
    chosen = replace(FAN, transform="high-resolution" if uneven else "standard")
    assert np.array_equal(result.output, apply(chosen, gather).output)
    assert any("high-resolution" in warning for warning in result.warnings) == uneven


def test_a_spike_does_not_wrap_round_either_axis():
    data = np.zeros((100, 500), "f4")
    data[:, 0], data[-2, -3] = 1e-20, 1
    removed = apply(replace(FAN, agc=None), data + 1e-20, dt=DT, dx=5).difference
    assert (
        max(np.abs(removed[:20]).max(), np.abs(removed[:, :100]).max())
        < 0.02 * np.abs(removed).max()
    )


def test_mutes_and_dead_traces_come_out_as_they_went_in():
    data, live = noise(40, 300), np.arange(40) != 9
    data[:, :50], data[5], data[20, 120:160], data[9] = 0, 0, 0, 1e9
    for mute in ("inside", "outside"):
        output = apply(replace(FAN, mute=mute), Gather(data, dt=DT, dx=5, live=live)).output
        assert np.array_equal(output == 0, data == 0)
        assert np.array_equal(output[9], data[9])
        assert np.abs(output[live]).max() < 10


@pytest.mark.parametrize("transform", ["standard", "high-resolution"])
@pytest.mark.parametrize("agc", [None, 0.1])
@pytest.mark.parametrize("scale", [1e-25, 3e14, 1e33])
def test_the_unit_of_amplitude_does_not_matter(scale, agc, transform):
    data, fk = noise(24, 200), replace(FAN, agc=agc, transform=transform)
    plain, scaled = (apply(fk, data * np.float32(s), dt=DT, dx=5).output / s for s in (1, scale))
    assert rms(scaled - plain) < 2e-3


points = st.tuples(st.floats(-0.3, 0.3), st.floats(-20, 300))


@given(
    polygon=st.lists(points, min_size=3, max_size=7),
    taper=st.sampled_from([0, 0.2, 1]),
    agc=st.sampled_from([None, 0.02]),
    x=st.lists(st.integers(-30, 30), min_size=8, max_size=30).filter(lambda x: len(set(x)) > 7),
    length=st.integers(1, 70),
)
def test_the_parts_add_up_to_the_input(polygon, taper, agc, x, length):
    gather = Gather(noise(len(x), length), dt=DT, x=5.0 * np.array(x))
    inside, outside = (
        apply(FK(polygons=[polygon], taper=taper, agc=agc, mute=mute), gather)
        for mute in ("inside", "outside")
    )
    assert np.allclose(inside.output + inside.difference, gather.samples, atol=1e-4)
    assert np.allclose(inside.output + outside.output, gather.samples, atol=1e-4)


@pytest.mark.parametrize("policy", ["fix", "continue"])
@pytest.mark.parametrize("bad", [np.nan, np.inf, -np.inf])
def test_a_bad_value_never_spreads(bad, policy):
    data = plane_wave(X, 3000)
    clean = apply(FAN, data, dt=DT, dx=5).output
    data[7, 500], data[9] = bad, bad
    result = apply(FAN, data, dt=DT, dx=5, bad_values=policy)
    finite = np.isfinite(data) | (policy == "fix")
    assert np.array_equal(np.isfinite(result.output), finite)
    assert np.isfinite(result.difference).all()
    assert rms((result.output - clean)[20:]) < 0.02 * rms(clean)
    assert any(warning.startswith("1001 NaN") for warning in result.warnings)


def test_notify_names_the_trace():
    data = noise(10, 50)
    data[7, 3] = np.nan
    with pytest.raises(PiesliceError, match="trace 8"):
        apply(FAN, data, dt=DT, dx=5, bad_values="notify")


def test_a_region_confines_the_filter():
    wave = plane_wave(X, 500)
    region = [(100, 0.2), (500, 0.2), (500, 1.8), (100, 1.8)]
    output = apply(replace(FAN, region=region), Gather(wave, dt=DT, x=X)).output
    outside = (X < 100) | (X > 500)
    assert np.array_equal(output[outside], wave[outside])
    assert np.array_equal(output[:, :100], wave[:, :100])
    assert rms(output[45:75]) < 0.05 * rms(wave[45:75])


def test_a_gather_too_small_to_filter_passes_with_a_warning():
    result = apply(FAN, data := noise(3, 50), dt=DT, dx=5)
    assert np.array_equal(result.output, data)
    assert "fewer than 4" in result.warnings[0]


@pytest.mark.parametrize(
    "fk",
    [
        FK(polygons=[[(0, 300), (0.1, 300), (0, 400)]]),
        FK(polygons=[[(5, 1), (9, 1), (9, 50)]]),
        FK(v1=1, v2=2),
    ],
)
def test_a_zone_outside_the_spectrum_gets_a_warning(fk):
    assert "wholly outside" in apply(fk, noise(20, 80), dt=DT, dx=5).warnings[0]


def test_no_spacing_is_never_assumed():
    with pytest.raises(PiesliceError, match="spacing is unknown"):
        apply(FAN, noise(20, 80), dt=DT)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"v1": 700}, r"V1 \(700 m/s\) must be less than V2"),
        ({"f1": 80}, "F1"),
        ({"v1": 0.5}, "from 1 to"),
        ({"taper": float("nan")}, "not nan"),
        ({"agc": 0}, "0.001"),
        ({"side": "left"}, "one of symmetric"),
        ({"kmin": -101}, "Min K"),
        ({"v2": "fast"}, "'fast'"),
        ({"polygons": [[(0, 1, 2)]]}, "pairs"),
        ({"polygons": [[(0, np.inf)]]}, "finite"),
        ({"polygons": [np.zeros((10_001, 2))]}, "limit of 10,000"),
    ],
)
def test_a_wrong_setting_is_refused_with_its_rule(settings, message):
    with pytest.raises(SettingError, match=message):
        FK(**settings)


def test_the_callers_array_is_left_alone():
    data = noise(20, 80)
    before = data.copy()
    apply([FAN, FK(polygons=[Polygon(SQUARE)])], data, dt=DT, dx=5).output[:] = 0
    assert np.array_equal(data, before)
    assert data.flags.writeable


@pytest.mark.parametrize("transform", ["standard", "high-resolution"])
def test_one_gather_is_the_same_on_any_number_of_threads(transform):
    traces = np.random.default_rng(0).standard_normal((300, 2001))
    fk = FK(transform=transform)
    alone = apply(fk, traces, dt=0.002, dx=5, threads=1).output
    assert not np.allclose(alone, traces, atol=0.01)
    for threads in (2, 5):
        assert np.array_equal(apply(fk, traces, dt=0.002, dx=5, threads=threads).output, alone)
