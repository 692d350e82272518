"""The ground-roll filter: what it gains, and above all what it leaves alone."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import files
from pieslice import (
    FK,
    Cube,
    Gather,
    GroundRoll,
    PiesliceError,
    Reading,
    SeismicFile,
    apply,
    export,
)
from pieslice.filters.groundroll import smoothing
from pieslice.filters.groundroll.windows import Model, ReceiverLine, sweep, windows_of
from pieslice.filters.moveout.nmo import Moveout
from pieslice.filters.moveout.semblance import stack_power
from pieslice.filters.shots import tiles
from pieslice.model.work import Work
from waves import (
    FIELD_CONES,
    aliased_shot,
    field_shot,
    noise,
    over_reflections,
    reflections,
    rms,
    shot,
    snr,
    spread,
)

DT = 0.004
SPLIT = 25.0 * np.r_[-36:0, 1:37]
T = DT * np.arange(750)


@pytest.fixture(scope="module")
def case():
    clean, noisy = aliased_shot(SPLIT, np.random.default_rng(0))
    return clean, noisy, filtered(noisy)


def filtered(samples, x=SPLIT, dt=DT, **chosen):
    return apply(GroundRoll(**chosen), Gather(samples, dt=dt, x=x), threads=1)


def found_in(gather, **chosen):
    return GroundRoll(**chosen)._analysed(gather, Work()).found


# The parts, against independent algebra


def test_tiles_add_up_to_the_traces():
    spectrum = np.fft.rfft(noise(3, 500)) * (np.fft.rfftfreq(500) < 0.3)
    traces = (np.fft.irfft(spectrum) * np.hanning(500)).astype("f4")
    assert snr(traces, tiles.to_traces(tiles.to_tiles(traces), 500)) > 55


def test_flattening_puts_a_hyperbola_at_its_vertical_time_and_is_undone():
    t, x = 0.2 + DT * np.arange(750), np.linspace(0, 1500, 7)
    moveout = Moveout.of(1 / (2000 + 500 * t), x, DT, 0.2)
    traces = np.exp(-(((t - np.hypot(2, x[:, None] / 3000)) / 0.03) ** 2)).astype("f4")
    flat = moveout.apply(traces)
    assert np.allclose(t[flat.argmax(axis=1)], 2, atol=DT / 2)
    assert snr(traces, moveout.undo(flat)) > 45


def test_semblance_is_one_along_the_true_hyperbola():
    t, x = 0.2 + DT * np.arange(750), np.linspace(0, 1500, 30)
    traces = np.exp(-(((t - np.hypot(2, x[:, None] / 3000)) / 0.02) ** 2))
    stacked, chance = stack_power(traces, x, 1 / np.array([2400, 3000, 4000]), DT, 0.2)
    semblance = stacked[:, 450] / chance[:, 450] / len(x)
    assert semblance[1] > 0.999 and semblance[[0, 2]].max() < 0.9


@pytest.mark.parametrize("count", [4, 5, 6, 7, 13])
@pytest.mark.parametrize("ordered", [False, True])
def test_the_kernels_solve_the_system_that_numpy_does(count, ordered):
    rng = np.random.default_rng(count)
    x = 6.25 * np.sort(rng.choice(np.r_[-10:0, 1:30], count, replace=False))
    f, slownesses = np.array([8.0, 20.0]), np.linspace(-3e-4, 3e-4, 5)
    windows = windows_of(ReceiverLine(np.arange(count), x, np.abs(x), 25), 20, f, 3e-4, 5)
    signal, scatter, loud = rng.uniform(0.2, 2, (3, 2, count, 32)).astype("f4")
    data, pattern = (rng.normal(size=(2, 2, count, 32, 2)) @ [1, 1j]).astype("c8")
    dips = rng.dirichlet(np.ones(5), 32).T.astype("f4")
    model = Model(dips[None], signal, scatter, loud, pattern if ordered else None)
    coherent, found = sweep(data, slice(0, 2), windows, model, Work())

    outward = np.exp(
        2j * np.pi * np.outer(np.abs(x) / 25, np.fft.fftfreq(2 * count) + 0.25 / count)
    )
    tapered = pattern * np.sin(np.pi * (np.arange(count)[:, None] + 0.5) / count) ** 0.5
    sides = (np.abs(outward[s].conj().T @ tapered[:, s]) ** 2 for s in (x < 0, x > 0))
    spectra = tiles.smoothed(sum(sides), 0, 0, 1.5)
    for n, tile in np.ndindex(2, 32):
        waves = np.exp(-2j * np.pi * f[n] * np.outer(x, slownesses))
        waves *= np.sqrt(signal[n, :, tile, None])
        reflected, rolled = (waves * dips[:, tile]) @ waves.conj().T, np.diag(loud[n, :, tile])
        if ordered:
            waves, spectrum = np.sqrt(loud[n, :, tile, None]) * outward, spectra[n, :, tile]
            wavy = (waves * spectrum / spectrum.sum()) @ waves.conj().T * (np.outer(x, x) > 0)
            rolled = 0.4 * rolled + 0.6 * wavy
        solved = np.linalg.solve(
            reflected + rolled + np.diag(scatter[n, :, tile]), data[n, :, tile]
        )
        assert np.allclose(coherent[n, :, tile], reflected @ solved, atol=1e-3)
        assert np.allclose(found[n, :, tile], rolled @ solved, atol=2e-2)


def test_slant_stacks_are_those_of_numpy():
    rng, x, f = np.random.default_rng(0), 12.5 * np.r_[1:6, 8:12], np.array([8.0, 20.0, 31.0])
    (window,) = windows_of(ReceiverLine(np.arange(9), x, x, 25), 9, f, 4e-4, 7)
    data = (rng.normal(size=(3, 11, 32, 2)) @ [1, 1j]).astype("c8")
    tapered = data[:, 2:] * window.aperture.stack_taper[:, None]
    steering = np.exp(2j * np.pi * f[:, None, None] * np.outer(np.linspace(-4e-4, 4e-4, 7), x))
    wanted = np.abs(steering @ tapered) ** 2 - (np.abs(tapered) ** 2).sum(axis=1, keepdims=True)
    for summed, expected in ((False, wanted), (True, wanted.sum(axis=0, keepdims=True))):
        excess = window.aperture.slant_stacks(data, 2, slice(0, 3), summed=summed)[0]
        assert np.allclose(excess, expected, atol=1e-3)


@pytest.mark.parametrize("widths", [(1,), (0, 8), (0, 1, 0.7), (2, 0, 20)])
def test_both_gaussian_means_are_that_of_scipy(widths):
    values = np.random.default_rng(0).random((3, 21, 32), "f4")
    sigmas = [*widths, 0, 0][:3]
    radii = [int(np.ceil(2 * sigma)) for sigma in sigmas]
    total, weight = (
        ndimage.gaussian_filter(own, sigmas, mode="constant", radius=radii)
        for own in (values, np.ones_like(values))
    )
    for smoothed in (tiles.smoothed, smoothing.smoothed):
        assert np.allclose(smoothed(values, *widths), total / weight, rtol=1e-5)


@pytest.mark.parametrize("t0", [-0.1, 0, 0.3])
def test_sums_along_hyperbolas_are_those_of_numpy(t0):
    traces, x, t = noise(6, 203), np.linspace(0, 900, 6), t0 + DT * np.arange(203)
    stacked, chance = stack_power(traces, x, 1 / np.array([2100.0]), DT, t0)
    places = np.hypot(t, x[:, None] / 2100)
    flat = np.array([np.interp(at, t, trace) for at, trace in zip(places, traces, strict=True)])
    flat *= (places < t[-1] - 1e-9) & (places < 1.7 * t)
    assert np.allclose(stacked[0], flat.sum(axis=0) ** 2, atol=1e-2)
    assert np.allclose(chance[0], (flat**2).sum(axis=0), atol=1e-2)


# What it gains


def test_it_takes_out_aliased_noise_that_no_fan_can(case):
    clean, noisy, result = case
    fans = (FK(v1=100, v2=v2, f1=0, f2=40) for v2 in (900, 1500, 2500))
    best = max(snr(clean, apply(fan, Gather(noisy, dt=DT, x=SPLIT)).output) for fan in fans)
    assert snr(clean, result.output) > 16 > 6 > best and not result.warnings
    assert np.allclose(result.output + result.difference, noisy, atol=1e-5 * noisy.max())


@pytest.mark.parametrize("kind", ["end-on", "split", "gaps", "jitter"])
def test_dense_spreads_on_their_true_positions(kind):
    rng = np.random.default_rng(1)
    clean, noisy = shot(x := spread(kind, rng, 120), rng)
    assert snr(clean, filtered(noisy, x, 0.002).output) > 21


@pytest.mark.parametrize("x", [SPLIT, SPLIT[20:], SPLIT[40:], SPLIT[:32]], ids=lambda x: x[0])
def test_with_only_a_spacing_it_finds_the_source(x):
    x = np.linspace(x[0], x[0] + 25 * (len(x) - 1), len(x)) + 12
    losses = []
    for seed in range(4):  # One shot's score moves by decibels with any small change.
        clean, noisy = aliased_shot(x, np.random.default_rng(seed))
        typed = apply(GroundRoll(), noisy, dt=DT, dx=25)
        losses.append(snr(clean, filtered(noisy, x).output) - snr(clean, typed.output))
        source = found_in(Gather(noisy, dt=DT, dx=25)).source
        assert abs(source - 25 + x[0]) < (50 if x[0] * x[-1] < 0 else 250)
    assert np.mean(losses) < 2


@pytest.mark.parametrize("shrink", [32, 1 / 8])
@pytest.mark.parametrize("size", [1e-20, 3e14])
def test_nothing_depends_on_the_scale(case, shrink, size):
    scaled = filtered(case[1] * np.float32(size), SPLIT / shrink, DT / shrink)
    assert snr(case[2].output, scaled.output / size) > 35


def test_24_traces_at_an_eighth_of_a_millisecond():
    x = 25.0 * np.arange(2, 26)
    clean, noisy = aliased_shot(x, np.random.default_rng(3), 0.001, 3000)
    assert snr(clean, filtered(noisy, x / 8, 0.000125).output) > 9


def test_receiver_lines_beside_the_source(tmp_path):
    x = np.concatenate([SPLIT + 1j * aside for aside in (-160, 40, 240)])
    clean, noisy = aliased_shot(x, np.random.default_rng(4))
    words = {"sx": 9000, "sy": 9000, "gx": 9000 + x.real, "gy": 9000 + x.imag, "dt": 4000}
    path = files.segy(tmp_path / "patch.sgy", noisy, fldr=1, tracf=np.arange(len(x)), **words)
    assert snr(clean, apply(GroundRoll(), SeismicFile(path).gather()).output) > 15


# What it leaves alone


@settings(max_examples=12)
@given(
    st.integers(0, 999),
    st.sampled_from([24, 60]),
    st.sampled_from([5, 25, 60]),
    st.floats(-0.2, 0.5),
)
def test_reflections_alone_pass_with_a_warning(seed, count, dx, source):
    x = dx * (np.arange(count) - source * count)
    result = filtered(clean := reflections(x, np.random.default_rng(seed)), x)
    assert np.array_equal(result.output, clean) and "No ground roll" in result.warnings[0]


def test_reflections_come_through_a_cone_that_is_forced_on_them(case):
    assert snr(case[0], filtered(case[0], fastest_noise=900, noise_top=30).output) > 27


def test_nothing_changes_ahead_of_the_cone(case):
    found = found_in(Gather(case[1], dt=DT, x=SPLIT))
    assert 700 < found.fastest_noise < 1200 and 22 < found.noise_top < 48
    assert 1800 < found.slowest_reflection < 2600
    assert not case[2].difference[np.abs(SPLIT)[:, None] / found.fastest_noise > T + 0.12].any()


def test_statics_and_amplitudes_against_offset_are_kept(case):
    clean, output = (np.fft.rfft(part) for part in (case[0], case[2].output))
    f = np.fft.rfftfreq(750, DT)
    low = (f > 9) & (f < 22)
    ratio = (output * clean.conj())[:, low].sum(axis=1) / (np.abs(clean[:, low]) ** 2).sum(axis=1)
    assert abs(np.abs(ratio).mean() - 1) < 0.1 and np.abs(ratio).std() < 0.07
    assert rms(np.angle(ratio) / (2 * np.pi * 15)) < 0.0008  # The statics are 0.002 s.


def test_it_invents_no_flat_events(case):
    alone = case[1] - case[0] + 0.03 * rms(case[0]) * noise(*case[0].shape)
    output = filtered(alone).output
    stacked = output.reshape(6, 12, -1).mean(axis=1)
    assert rms(output) < 0.15 * rms(alone) and rms(stacked) ** 2 < 3.5 / 12 * rms(output) ** 2


def test_with_no_clean_band_it_says_so(case):
    result = filtered(case[1], noise_top=120)
    assert not result.difference.any() and "no clean band" in result.warnings[0]


def test_a_spread_so_short_that_nothing_arrives_ahead_of_the_cone():
    for rng in map(np.random.default_rng, range(3)):
        clean, noisy = shot(x := spread("split", rng, 80), rng)
        assert snr(clean, filtered(noisy, x, 0.002).output) > 21


@pytest.mark.parametrize("gain", [1e-4, 0.05, 0.2])
def test_a_weak_trace_is_not_given_the_events_of_its_neighbours(case, gain):
    noisy = case[1].copy()
    noisy[30] *= gain
    assert rms(filtered(noisy).output[30]) <= rms(noisy[30])


def test_dead_traces_mutes_bad_values_and_trace_order(case):
    clean, noisy = case[0], case[1].copy()
    muted = np.abs(SPLIT)[:, None] / 1800 > T
    muted[30:34, 300:340] = True
    noisy[muted], noisy[5], noisy[9], noisy[50, 400] = 0, 0, 1e30, np.nan
    live, order = np.arange(72) != 9, np.random.default_rng(0).permutation(72)
    plain = apply(GroundRoll(), Gather(noisy, dt=DT, x=SPLIT, live=live))
    assert (
        np.array_equal(plain.output[[5, 9]], noisy[[5, 9]])
        and not plain.output[10:][muted[10:]].any()
    )
    assert snr((clean * ~muted)[10:], plain.output[10:]) > 12 and "NaN" in plain.warnings[0]
    shuffled = Gather(noisy[order], dt=DT, x=SPLIT[order], live=live[order])
    assert np.array_equal(apply(GroundRoll(), shuffled).output, plain.output[order])


@given(
    st.integers(1, 14), st.integers(1, 200), st.floats(-1, 1),
    st.sampled_from([None, 1e-3, 20, 1e6]), st.sampled_from([None, 1, 400, 1e6]),
    st.sampled_from(["noise", "level", "spike"]), st.booleans(),
)  # fmt: skip
def test_any_small_gather_comes_out_finite(count, length, t0, top, fastest, kind, typed):
    samples = np.ones((count, length), "f4") if kind == "level" else noise(count, length)
    samples[0, length // 2] *= 1e30 if kind == "spike" else 1
    place = {"dx": 10} if typed else {"x": 10.0 * (np.arange(count) // 1.3 - 3)}
    step = GroundRoll(noise_top=top, fastest_noise=fastest)
    assert np.isfinite(apply(step, Gather(samples, dt=DT, t0=t0, **place)).output).all()


# Settings, and its place among the filters


def test_strength(case):
    removed = [filtered(case[1], strength=strength).difference for strength in (0, 0.5, 3)]
    assert not removed[0].any() and snr(case[2].difference / 2, removed[1]) > 80
    assert rms(case[1] - removed[2]) < rms(case[2].output)


def test_what_is_given_is_used(case):
    given = {"noise_top": 20, "fastest_noise": 450, "slowest_reflection": 1900}
    assert vars(found_in(Gather(case[1], dt=DT, x=SPLIT), **given)).items() >= given.items()
    removed = filtered(case[1], **given).difference
    assert not removed[np.abs(SPLIT)[:, None] / 450 > T + 0.12].any()
    spectrum = np.abs(np.fft.rfft(removed * np.hanning(750)))
    assert rms(spectrum[:, np.fft.rfftfreq(750, DT) > 32]) < 0.02 * rms(spectrum)


def test_it_needs_gathers_and_their_spacing(case):
    with pytest.raises(PiesliceError, match="--dx"):
        apply(GroundRoll(), case[1], dt=DT)
    with pytest.raises(PiesliceError, match="works on gathers"):
        apply(GroundRoll(), Cube(case[1], dt=DT, dx=25))


def test_an_export_equals_the_library_on_any_number_of_threads(case, here):
    files.shots(here / "in.sgy", [case[1]], SPLIT, dt=4000)
    for threads in (1, 3):
        export(GroundRoll(), "in.sgy", f"{threads}.sgy", threads=threads)
        assert np.array_equal(files.read_back(here / f"{threads}.sgy"), case[2].output)


# Field records


@pytest.mark.parametrize("name", FIELD_CONES)
def test_field_cones_over_known_reflections(name, field_data):
    geometry, cone, top = FIELD_CONES[name]
    gather = field_shot(field_data, name, **geometry)
    clean, noisy, x = over_reflections(gather, cone, top, np.random.default_rng(0))
    assert snr(clean, filtered(noisy, x).output) > 8


@pytest.mark.parametrize("name", ["viking_4shots.sgy", "oz18.su", "cdp700.su"])
def test_records_with_no_ground_roll_are_unchanged(name, field_data):
    file = SeismicFile(field_data / "shots" / name)
    assert not any(
        apply(GroundRoll(), file.gather(n)).difference.any() for n in range(file.gathers)
    )


@pytest.mark.parametrize(
    ("name", "dx", "source", "arrivals", "cone"),
    [("oz25.su", 50, 2425, 1000, 500), ("oz06.su", 100, 4950, 2800, 1700),
     ("oz10.su", 25, -275, 1400, 800), ("forge_214.sgy", None, 0, 1100, 500),
     ("refrapy_2001.sg2", None, 0, 900, 200)],
)  # fmt: skip
def test_raw_shots_lose_the_cone_and_keep_the_first_arrivals(
    name, dx, source, arrivals, cone, field_data
):
    gather = SeismicFile(field_data / "shots" / name, Reading(dx=dx)).gather()
    result, rows = apply(GroundRoll(), gather), gather.live
    speed = np.abs(gather.x - source)[rows, None] / (
        gather.dt * np.arange(gather.samples.shape[1]) + 1e-9
    )
    level = np.abs(gather.samples[rows]).mean(axis=1, keepdims=True)
    before, after, removed = (
        a[rows] / level for a in (gather.samples, result.output, result.difference)
    )
    # Beside the source, a tile cannot part the first arrival from the ground roll.
    beyond = np.abs(gather.x - source)[rows, None] > 8 * gather.dx
    ahead, inside = (speed > arrivals) & beyond, (speed < cone) & (speed > cone / 2)
    assert rms(removed[ahead]) < 0.06 * rms(before[ahead])
    assert rms(after[inside]) < 0.75 * rms(before[inside])
