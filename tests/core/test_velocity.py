"""The velocity image, and polygons that are picked on it."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from pieslice import (
    FK,
    Gather,
    PiesliceError,
    Polygon,
    Recipe,
    SettingError,
    apply,
    load_picks,
    load_recipe,
    save_picks,
    save_recipe,
    velocity_image,
)
from pieslice.filters.zones import charts, controls
from waves import DT, noise, plane_wave, rms, spread

SAMPLES = Path(__file__).parents[1] / "samples"
MODE = Polygon([(15, 260), (60, 230), (60, 170), (15, 150)], axes="f-v")


def dispersed(x):
    f = np.fft.rfftfreq(2000, DT)
    delay = 0.1 + np.abs(x)[:, None] / phase_velocity(f)
    return np.fft.irfft(f * np.exp(-((f / 40) ** 2) - 2j * np.pi * f * delay))[:, :1500]


def phase_velocity(f):
    return 200 + 200 * np.exp(-f / 15)


@pytest.mark.parametrize("kind", ["end-on", "split", "gaps", "jitter"])
def test_the_ridge_is_the_dispersion_curve_even_where_aliased(kind):
    x = spread(kind, np.random.default_rng(0), 48)
    v = np.arange(170.0, 400)
    image = velocity_image(Gather(dispersed(x), dt=DT, x=x), velocities=v, fmin=10, fmax=60)
    assert (image.f / phase_velocity(image.f)).max() > 2.5 * 0.5 / 5
    truth = phase_velocity(image.f)
    on_it = image.amplitude[np.rint(truth - v[0]).astype(int), np.arange(len(truth))]
    assert on_it.min() > 0.9
    low = image.f < 30
    assert v[image.amplitude.argmax(axis=0)][low] == pytest.approx(truth[low], abs=2)


def test_it_is_the_plain_sum_of_phases_whatever_the_gains():
    rng = np.random.default_rng(1)
    x, traces, v = np.sort(rng.uniform(5, 900, 150)), noise(150, 1000), np.array([90.0, 700])
    gains = 10.0 ** rng.uniform(-3, 3, (150, 1))
    image = velocity_image(Gather(traces * gains, dt=DT, x=x), velocities=v, fmin=5, fmax=80)
    spectra = traces @ np.exp(-2j * np.pi * np.outer(DT * np.arange(1000), image.f))
    shifts = np.exp(2j * np.pi * x[:, None] * image.f / v[:, None, None])
    assert np.allclose(image.amplitude, abs((spectra / abs(spectra) * shifts).mean(1)), atol=1e-3)


@pytest.mark.parametrize("way", [1, -1])
def test_with_no_source_known_either_direction_shows(way):
    wave = plane_wave(5.0 * np.arange(40), way * 900)
    image = velocity_image(Gather(wave, dt=DT, dx=5), fmin=28, fmax=32)
    fast = image.v > 400
    assert image.v[fast][image.amplitude.mean(1)[fast].argmax()] == pytest.approx(900, rel=0.03)


@pytest.mark.parametrize(
    "given",
    [{"velocities": []}, {"velocities": [0]}, {"velocities": "a"}, {"fmin": 300, "fmax": 400}],
)
def test_bad_arguments_are_refused(given):
    with pytest.raises(SettingError):
        velocity_image(Gather(noise(8, 100), dt=DT, dx=5), **given)


def test_it_needs_a_spacing():
    with pytest.raises(PiesliceError, match="spacing"):
        velocity_image(Gather(noise(8, 100), dt=DT))


@pytest.mark.parametrize(("velocity", "left"), [(200, 0), (400, 1), (np.inf, 1)])
@pytest.mark.parametrize("sides", [(1,), (-1,), (-1, 1)])
def test_a_zone_past_nyquist_takes_its_mode_and_no_other(velocity, left, sides):
    x = np.concatenate([side * 4.0 * np.arange(1, 121) for side in sides])
    wave = plane_wave(abs(x), velocity, length=2000)  # At 30 Hz, 200 m/s is aliased.
    result = apply(FK(polygons=[MODE], agc=None), Gather(wave, dt=DT, x=x))
    assert rms(result.output) / rms(wave) == pytest.approx(left, abs=0.1)
    (warning,) = result.warnings  # The zone crosses v = f·dx from 40.3 to 57.9 Hz, less its taper.
    assert "folds back over k = 0 between 41.2 and 56.8 Hz" in warning


@pytest.mark.parametrize("velocity", [200, -200])
def test_with_no_source_known_it_acts_both_ways(velocity):
    wave = plane_wave(4.0 * np.arange(120), velocity, length=2000)
    assert rms(apply(FK(polygons=[MODE], agc=None), wave, dt=DT, dx=4).output) < 0.1 * rms(wave)


@pytest.mark.parametrize("seed", range(5))
def test_an_edge_is_straight_on_its_own_chart_only(seed):
    points = np.random.default_rng(seed).uniform((1, 50), (90, 2000), (4, 2))
    k, f = np.transpose(charts.ring(Polygon(points, axes="f-v"), "k-f"))
    for edge, (start, end) in zip(
        np.split(np.c_[f, f / k], 4), zip(points, np.roll(points, -1, 0), strict=True), strict=True
    ):
        shares = (edge - start) / (end - start)
        assert np.allclose(*shares.T) and (np.diff(shares[:, 0]) > 0).all()


def test_an_edit_on_the_other_chart_moves_one_vertex_and_keeps_its_side():
    polygon = Polygon([(0, 0), (-0.1, 20), (-0.02, 40)])
    first, _, last = charts.corners(polygon, "f-v")
    moved = charts.with_corners(polygon, "f-v", (first, (30, 200), last))
    assert moved == ((0, 0), (-0.15, 30), (-0.02, 40))


def test_between_control_gathers_velocities_blend_and_mixed_charts_meet():
    faster = Polygon([(f, v + 100) for f, v in MODE.points], gather=11, axes="f-v")
    (between,) = controls.polygons_at([replace(MODE, gather=1), faster], 6)
    assert between.axes == "f-v" and np.allclose(between.points, np.add(MODE.points, (0, 50)))
    same = [Polygon(ring, gather=11) for ring in charts.on_spectrum(MODE)]
    mixed = controls.polygons_at([replace(MODE, gather=1), *same], 6)
    assert np.allclose([p.points for p in mixed], charts.on_spectrum(MODE))


def test_such_picks_are_stored_as_they_were_clicked(tmp_path):
    fk = FK(polygons=[MODE], protect=[Polygon([(0, 1), (0.01, 1), (0, 9)])])
    assert load_picks(SAMPLES / "picks-v2.corr") == fk
    save_picks(fk, tmp_path / "a.corr")
    save_recipe(Recipe([fk]), tmp_path / "a.json")
    assert load_picks(tmp_path / "a.corr") == fk == load_recipe(tmp_path / "a.json").filters[0]
    save_picks(replace(fk, polygons=fk.protect), tmp_path / "b.corr")
    assert [json.loads((tmp_path / f"{n}.corr").read_text())["version"] for n in "ab"] == [2, 1]


@pytest.mark.parametrize(
    ("point", "axes"), [((9, -300), "f-v"), ((-1, 300), "f-v"), ((1, 1), "vf")]
)
def test_a_vertex_that_is_no_velocity_is_refused(point, axes):
    with pytest.raises(SettingError):
        Polygon([point], axes=axes)
