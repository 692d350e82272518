"""Masks, and zones between control gathers."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pieslice import FK, Fan, Gather, Polygon, apply, spectra
from pieslice.filters.fk.sampling import Sampling
from pieslice.filters.zones.controls import polygons_at
from pieslice.model.grids import Panel
from waves import DT, noise

GATHER = Gather(noise(200, 1000), dt=DT, dx=5)


def removed(fk):
    found = spectra(replace(fk, agc=None), GATHER)
    return found.k, found.f, 1 - found.muted / found.amplitude


def inside(points, k, f):
    """The even-odd rule, point by point."""
    crossings = np.zeros((len(k), len(f)), int)
    for (k1, f1), (k2, f2) in zip(points, [*points[1:], points[0]], strict=True):
        if f1 != f2:
            crossings += ((f1 > f) != (f2 > f)) & (
                k[:, None] < k1 + (f - f1) / (f2 - f1) * (k2 - k1)
            )
    return crossings % 2 == 1


@given(seed=st.integers(0, 10**6), taper=st.sampled_from([0, 0.3]))
def test_nothing_outside_the_outline_is_touched(seed, taper):
    rng = np.random.default_rng(seed)
    points = list(zip(rng.uniform(-0.09, 0.09, 6), rng.uniform(1, 120, 6), strict=True))
    k, f, weight = removed(FK(polygons=[points], taper=taper))
    wrong = weight > 1e-5 if taper else (weight > 0.5) != inside(points, k, f)
    assert np.count_nonzero(wrong & ~(inside(points, k, f) & bool(taper))) <= 3


def test_each_side_ramps_by_a_cosine_over_half_the_taper():
    k, f, weight = removed(FK(polygons=[[(0, 20), (0.08, 20), (0.08, 100), (0, 100)]], taper=0.5))

    def ramp(u):
        return np.sin(np.pi / 2 * np.clip(u, 0, 1)) ** 2

    assert np.allclose(
        weight[:, np.searchsorted(f, 60)], ramp(np.minimum(k, 0.08 - k) / 0.02), atol=1e-3
    )
    assert np.allclose(
        weight[np.searchsorted(k, 0.04)], ramp(np.minimum(f - 20, 100 - f) / 20), atol=1e-3
    )


def test_a_fans_narrow_tip_still_mutes_fully():
    k, f, weight = removed(FK(v1=300, v2=600, f1=0, f2=80))
    assert weight[np.searchsorted(k, 4 / 400), np.searchsorted(f, 4)] > 0.999


def test_a_side_on_the_spectrums_edge_has_no_ramp():
    k, f, weight = removed(FK(v1=100, v2=1300, f1=0, f2=200, fmax=80))
    assert weight[0, np.searchsorted(f, 40)] > 0.999
    assert weight[np.searchsorted(k, 0.09), -1] > 0.999


def test_a_protect_polygons_tapers_are_shares_of_its_own_size():
    box = [(0, 20), (0.08, 20), (0.08, 100), (0, 100)]
    plain, protected = (
        spectra(FK(protect=p, taper_x=0.25, taper_y=0.1), GATHER) for p in ([], [box])
    )
    exposed = protected.amplitude / plain.amplitude
    assert np.interp(0.01, plain.k, exposed[:, np.searchsorted(plain.f, 60)]) == pytest.approx(
        0.5, abs=0.01
    )
    assert np.interp(24, plain.f, exposed[np.searchsorted(plain.k, 0.04)]) == pytest.approx(
        0.5, abs=0.01
    )


def test_fans_change_linearly_between_controls_and_stay_beyond():
    fk = FK(
        fans=[
            Fan(v1=100, v2=500, f1=0, f2=40, gather=10),
            Fan(v1=300, v2=900, f1=8, f2=80, gather=20),
        ]
    )
    expected = {3: (100, 500, 0, 40), 15: (200, 700, 4, 60), 99: (300, 900, 8, 80)}
    for number, (v1, v2, f1, f2) in expected.items():
        gather = Gather(noise(30, 100), dt=DT, dx=5, number=number)
        assert np.array_equal(
            apply(fk, gather).output, apply(FK(v1=v1, v2=v2, f1=f1, f2=f2), gather).output
        )


TRIANGLE = [(0.01, 10), (0.05, 10), (0.03, 40)]
HEXAGON = [(0.06 + 0.02 * np.cos(a), 50 + 20 * np.sin(a)) for a in np.arange(6) * -np.pi / 3]


@pytest.mark.parametrize("second", [[HEXAGON], [HEXAGON, [(-k, f) for k, f in TRIANGLE]]])
def test_polygons_change_smoothly_whatever_their_vertex_counts(second):
    polygons = [Polygon(TRIANGLE, gather=0), *(Polygon(points, gather=40) for points in second)]
    k, f = np.linspace(-0.1, 0.1, 200), np.linspace(0, 80, 200)
    covered = [
        np.any([inside(p.points, k, f) for p in polygons_at(polygons, n)], axis=0)
        for n in range(41)
    ]
    changes = [np.count_nonzero(a != b) for a, b in zip(covered, covered[1:], strict=False)]  # noqa: RUF007
    assert min(map(np.count_nonzero, covered)) >= 0.95 * np.count_nonzero(covered[0])
    assert max(changes) < 0.3 * np.count_nonzero(covered[0])
    assert np.array_equal(covered[0], inside(TRIANGLE, k, f))


def test_the_same_shape_clicked_the_other_way_round_does_not_twist():
    polygons = [Polygon(HEXAGON, gather=0), Polygon(np.roll(HEXAGON[::-1], 2, axis=0), gather=2)]
    assert np.allclose(polygons_at(polygons, 1)[0].points, HEXAGON)


@pytest.mark.parametrize("scatter", [0, 0.45])
def test_the_fast_sum_of_plane_waves_equals_the_plain_one(scatter):
    rng = np.random.default_rng(0)
    slots = np.sort(rng.choice(40, 30, replace=False))
    x = slots + rng.uniform(-scatter, scatter, 30)
    fast, plain = (
        Sampling(Panel(slots, x, slots), 80),
        np.exp(-2j * np.pi * np.outer(x, np.fft.fftfreq(80))),
    )
    model, traces = noise(80, 6).view("c8"), noise(30, 6).view("c8")
    assert np.allclose(fast.forward(model), plain @ model, atol=0.01)
    assert np.allclose(fast.adjoint(traces), plain.conj().T @ traces, atol=0.01)
