"""The ground-roll filter in the window."""

import numpy as np
import pytest

import files
from pieslice.examples import aliased_shot
from pieslice.filters.groundroll import filter as ground_roll

X = 25.0 * np.r_[-48:0, 1:49]


@pytest.fixture
def user(start, here):
    user = start(files.shots(here / "a.sgy", [np.add(*aliased_shot(1))], X, dt=4000))
    user.choose(user.window.side.chain.kind, "Ground roll")
    return user


def test_it_shows_what_it_found_and_where_it_acts(user, here):
    found, (in_time, in_band) = user.frame.pictures.found, user.frame.pictures.plots
    assert 520 < found["fastest_noise"] < 1200 and 15 < found["noise_top"] < 50
    assert user.setting("noise_top").control.lineEdit().placeholderText().startswith("auto ")
    trace, t, f = 72, in_time.layout.down, in_band.layout.down
    assert in_time.values[trace, t.cell(X[trace] / 400)] > 80
    assert in_time.values[trace, t.cell(X[trace] / 2600)] < 1
    assert in_band.values[trace, f.cell(10)] > 80 > 5 > in_band.values[trace, -1]
    user.export(here / "out.sgy")
    assert np.array_equal(files.read_back(here / "out.sgy"), user.frame.output)


def test_a_change_of_strength_does_not_repeat_the_analysis(user, monkeypatch):
    calls, analyse, full = [], ground_roll.analyse, user.frame.difference
    monkeypatch.setattr(
        ground_roll, "analyse", lambda *given, **more: calls.append(1) or analyse(*given, **more)
    )
    user.enter(user.setting("strength"), "0.5")
    assert not calls and np.allclose(user.frame.difference, full / 2, atol=1e-4)
    user.enter(user.setting("fastest_noise"), "900")
    assert calls and user.frame.pictures.found["fastest_noise"] == 900
