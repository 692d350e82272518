"""The ground-roll filter does no harm, finds its noise, and needs each of its parts."""

import csv
from functools import cache

import numpy as np
import pytest

from land_records import DT, RAW, earth, envelope, gained_share, land_shot, raw_record
from pieslice import Gather, GroundRoll, Reading, SeismicFile, apply, export, suggest
from pieslice.filters.groundroll import band, guard, reflections, separation, velocities, windows
from pieslice.filters.groundroll.analysis import find_noise
from pieslice.filters.shots.pilot import Pilot
from pieslice.filters.shots.spectrogram import Spectrogram
from waves import FIELD_CONES, field_shot, noise, over_reflections, rms, snr, wavelet

X, T = 25.0 * np.r_[-36:0, 1:37], DT * np.arange(750)
SEEDS = range(3)


@cache
def shot(seed, **ground):
    return land_shot(X, seed, **ground)


def filtered(samples, x=X, **chosen):
    return apply(GroundRoll(**chosen), Gather(samples, dt=DT, x=x), threads=1)


def kept(clean, output, where=True):
    return (output * clean * where).sum() / (clean * clean * where).sum()


def forge_shot(folder, index):
    gather = SeismicFile(folder / "lines" / "forge_301.sgy").gather(index)
    return gather.samples, gather.x


# Finding the noise


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("muted", [0, 25])
def test_first_breaks_are_not_taken_from_noise_a_mute_or_the_ground_roll(seed, muted):
    samples = shot(seed)[1] + 0.02 * rms(shot(seed)[0]) * noise(len(X), 750, seed=seed)
    samples[::7, 10:20] += 3 * rms(samples) * noise(11, 10, seed=seed)
    samples[np.abs(X) > 300, :muted] = 0
    pilot = Pilot.of(Gather(samples, dt=DT, x=X))
    breaks = Spectrogram(pilot, pilot.clock()).first_breaks(np.abs(X))
    assert breaks.times.max() == pytest.approx(0.03 + 900 / 2100, abs=0.09)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("speed", [150, 330, 500])
def test_the_cone_holds_the_fastest_mode_and_stays_behind_the_first_breaks(seed, speed):
    samples = shot(seed, speed=speed)[1]
    found = find_noise(Gather(samples, dt=DT, x=X), None, None)
    assert 1.6 * 1.2 * speed < found.fastest_noise < min(5 * speed, 2000)
    assert 22 < found.noise_top < 42


@pytest.mark.parametrize("seed", range(8))
def test_no_cone_is_found_in_reflections_however_the_traces_are_gained(seed):
    rng = np.random.default_rng(seed)
    clean = earth(X, rng) * (1 + 200 / np.abs(X[:, None])) ** (seed % 3)
    clean[len(X) // 2] += 30 * rms(clean) * np.sin(40 * T)
    assert find_noise(Gather(clean, dt=DT, x=X), None, None) is None


# Doing no harm


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("cone", "top"), [(1400, 55), (2500, 50)])
def test_reflections_outlast_settings_that_are_far_too_wide_and_it_says_so(seed, cone, top):
    clean = earth(X, np.random.default_rng(seed), top=45)
    result = filtered(clean, fastest_noise=cone, noise_top=top)
    assert kept(clean, result.output, np.abs(X[:, None]) / 750 < T) > 0.9
    assert separation.HELD_BACK in result.warnings
    assert any("No cone" in text for text in result.warnings)
    assert any("first breaks" in text for text in result.warnings) == (cone > 2100)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_band_that_is_too_wide_over_a_true_cone_is_held_back(seed, monkeypatch):
    clean, noisy = shot(seed, top=45, speed=150, echoes=0)
    result = filtered(noisy, fastest_noise=1400, noise_top=60)
    monkeypatch.setattr(guard, "_CHECKS", ())
    unguarded = filtered(noisy, fastest_noise=1400, noise_top=60)
    assert snr(clean, result.output) > snr(clean, unguarded.output) + 2
    assert separation.HELD_BACK not in unguarded.warnings


@pytest.mark.parametrize("seed", SEEDS)
def test_a_plain_reflection_stays_though_it_has_nothing_above_the_top(seed):
    clean, noisy = shot(seed, speed=150, echoes=0)
    event = 8 * rms(clean) * wavelet(T - np.hypot(1.2, X[:, None] / 2800), 12)
    with_it, without = (
        filtered(samples, fastest_noise=1400, noise_top=32).output
        for samples in (noisy + event, noisy)
    )
    assert kept(event, with_it - without, np.abs(X[:, None]) > 400) > 0.9


@pytest.mark.parametrize("seed", SEEDS)
def test_the_edge_leaves_no_seam_where_noise_runs_through_it(seed):
    samples = shot(seed)[1]
    output, depth = (
        filtered(samples, fastest_noise=380, noise_top=32).output,
        T * 380 / np.abs(X[:, None]),
    )
    far = (np.abs(X[:, None]) > 400) & (T < 2.9)
    steps = [(depth > start) & (depth < start + 0.04) & far for start in np.arange(0.88, 1.4, 0.04)]
    loss = 20 * np.log10([rms(samples[step]) / rms(output[step]) for step in steps])
    assert loss[0] < 0.5 and loss[3] < 3 and np.diff(loss).max() < 8 < loss.max()


# Every refinement earns its place


@pytest.mark.parametrize(
    ("module", "name", "off", "worth"),
    [
        (reflections, "_OVERSHOOT", 0, 1.5),  # Statics.
        (reflections, "_GAINS", (1, 1), 0.2),
        (reflections, "_TURNS", 1, 1),
        (separation, "_TURNS", 0, 0.5),
        (band, "_OVERLAP", 1, 1),
        (band, "_LEAN_ON_WHITE", 1e9, 0.0),
        (velocities, "_FIRSTS", np.zeros(1), 1.5),  # No NMO.
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_the_score_falls_without(module, name, off, worth, monkeypatch):
    def score():
        return np.mean([snr(shot(seed)[0], filtered(shot(seed)[1]).output) for seed in SEEDS])

    whole = score()
    monkeypatch.setattr(module, name, off)
    if name == "_LEAN_ON_WHITE":
        monkeypatch.setattr(band, "_LEAN_ON_MEAN", off)
    assert whole > 12 and score() < whole - max(worth, 0.2)


@pytest.mark.parametrize(
    ("module", "name", "off"),
    [(windows, "_UNORDERED", 1), (separation, "_DIP_WEIGHT", 0), (guard, "_OVER_FREQUENCY", 0)],
    ids=["the noise's wavenumbers", "weights for the dips", "a broad band for the guard"],
)
def test_the_score_under_a_field_cone_falls_without(module, name, off, field_data, monkeypatch):
    geometry, cone, top = FIELD_CONES["oz10.su"]
    gather = field_shot(field_data, "oz10.su", **geometry)
    cases = [over_reflections(gather, cone, top, np.random.default_rng(seed)) for seed in SEEDS]

    def score():
        return np.mean([snr(clean, filtered(noisy, x).output) for clean, noisy, x in cases])

    whole = score()
    monkeypatch.setattr(module, name, off)
    assert score() < whole - 0.2


def test_noise_above_the_top_is_no_reason_to_keep_more_below_it(monkeypatch):
    def score():
        cases = map(shot, SEEDS)
        hiss = np.where(np.arange(len(X))[:, None] % 24 < 4, 1, 0) * np.sin(
            2 * np.pi * 42 * T + 9 * noise(len(X), 1)
        )
        return np.mean(
            [
                snr(
                    clean,
                    filtered(noisy + 2 * rms(clean) * hiss, fastest_noise=1200, noise_top=30).output
                    - 2 * rms(clean) * hiss,
                )
                for clean, noisy in cases
            ]
        )

    whole = score()
    monkeypatch.setattr(reflections, "_MOST_SCATTER", 1e9)
    assert score() < whole - 0.2


# Field records


@pytest.mark.parametrize("name", RAW)
def test_a_raw_record_loses_its_ground_roll_and_no_more(name, field_data):
    gather = raw_record(field_data, name)
    result = apply(GroundRoll(), gather)
    least, most = {"none": (0, 0.03), "little": (0, 0.2), "clear": (0.05, 0.65)}[RAW[name][3]]
    assert least <= gained_share(gather, result.difference) <= most
    assert result.difference.any() or result.warnings


@pytest.mark.parametrize("name", RAW)
def test_a_raw_record_is_not_erased_when_only_its_spacing_is_known(name, field_data):
    file = SeismicFile(field_data / "shots" / f"{name}.su", Reading(dx=RAW[name][0]))
    share = gained_share(gather := file.gather(), apply(GroundRoll(), gather).difference)
    assert share <= (0.65 if RAW[name][3] == "clear" else 0.2)


@pytest.mark.parametrize("name", ["oz01", "oz07", "oz11", "oz18", "oz21", "oz22", "oz33"])
@pytest.mark.parametrize(("cone", "top"), [(1200, 35), (1200, 50)])
def test_typed_settings_do_not_erase_a_record_with_no_cone(name, cone, top, field_data):
    gather = raw_record(field_data, name)
    result = apply(GroundRoll(fastest_noise=cone, noise_top=top), gather)
    assert gained_share(gather, result.difference) < 0.25 and result.warnings


@pytest.mark.parametrize("seed", SEEDS)
def test_traces_of_random_phase_are_given_no_events(seed, field_data, monkeypatch):
    samples, x = forge_shot(field_data, 5 + 10 * seed)
    turns = np.exp(2j * np.pi * np.random.default_rng(seed).random((len(x), 1)))
    f = np.fft.rfftfreq(samples.shape[1], DT)
    scrambled = np.fft.irfft(np.fft.rfft(samples) * turns * (f > 3))

    def likeness():
        output = filtered(scrambled, x, fastest_noise=750, noise_top=35).output
        output = np.fft.irfft(np.fft.rfft(output) * (f > 6) * (f < 40))
        output *= (np.abs(x[:, None]) / 550 + 0.3 < T) / envelope(output, 125)
        return (output[1:] * output[:-1]).sum() / (output**2).sum()

    assert (tested := likeness()) < 0.12
    monkeypatch.setattr(windows, "_BY_CHANCE", -10)
    assert likeness() > tested + 0.08


@pytest.mark.parametrize("name", ["texas.sgy", "forge_301.sgy"])
def test_a_field_line_is_filtered_smoothly_and_throughout(name, field_data, tmp_path):
    report = tmp_path / "report.csv"
    export(GroundRoll(), field_data / "lines" / name, tmp_path / "out.npy", report=report)
    with report.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    removed, tops, cones = (
        np.array([float(row[name]) for row in rows])
        for name in ("removed", "noise_top", "fastest_noise")
    )
    assert removed.min() > 0 and 450 < cones.min() < cones.max() < 900
    assert np.abs(np.diff(np.log([tops, cones]))).max() < np.log(1.1)


@pytest.mark.parametrize("name", [*RAW, 0, 4, 8, 12])
def test_no_suggested_fan_erases_a_field_record(name, field_data):
    texas = SeismicFile(field_data / "lines" / "texas.sgy")
    gather = raw_record(field_data, name) if name in RAW else texas.gather(name)
    fan = suggest(gather)
    assert fan is None or gained_share(gather, apply(fan, gather).difference, 2) < 0.6
