"""Shots of several lines, and cross-spreads."""

import numpy as np
import pytest

import files
from pieslice import apply
from pieslice.filters.fk.cross import CrossTransform
from waves import noise


@pytest.fixture
def crossing(start):
    user = start()
    user.window.opening.open_example("cross-spread")
    user.settle()
    return user


def drawn(pane):
    picture = pane.image.picture
    return picture.values if picture.layout.rows is None else picture.values[picture.layout.rows]


def test_a_cross_spread_shows_by_shot_receiver_and_time_from_one_filtering(crossing, monkeypatch):
    user, parts = crossing, crossing.panes.parts
    cube = apply(user.document.step, user.document.survey.gather(0)).output.reshape(40, 40, -1)
    assert [pane.title.text()[:6] for pane in user.panes.plots] == ["Radial", "Muted ", "kx–ky "]
    monkeypatch.setattr(CrossTransform, "picked", None)
    for way, cut in (
        ("Shot", lambda n: cube[n]),
        ("Receiver", lambda n: cube[:, n]),
        ("Time slice", lambda n: cube[..., n].T),
    ):
        user.choose(parts.way, way)
        before = parts.part.place
        user.press("]")
        assert parts.part.place == before + 1
        assert np.array_equal(drawn(user.panes.output), cut(before + 1))


def test_the_cone_is_dragged_on_the_radial_spectrum(crossing):
    before = crossing.frame.removed
    crossing.drag(crossing.spectrum, (26 / 1300, 26), (0.06, 26))
    assert crossing.document.step.v2 == pytest.approx(433, rel=0.1)
    assert crossing.frame.removed < before - 0.2


def test_a_line_is_refused_and_stays_open(user):
    user.enter(user.window.side.reading.editors["gather_key"], "cross-spread")
    assert "no cross-spreads" in user.banner and user.frame.output is not None


def test_a_shots_lines_show_side_by_side_or_in_turn(start, here):
    s, g = files.every_pair([20j], np.add.outer([0, 100j, 200j], 10.0 * np.arange(24)).ravel())
    traces = noise(72, 100)
    user = start(files.survey(here / "a.sgy", traces, s, g))
    assert np.array_equal(drawn(user.panes.input), traces)
    for keys, line in (("]", 0), ("]", 1), ("]", 2), ("]", 2), ("[", 1)):
        user.press(keys)
        assert np.array_equal(drawn(user.panes.input), traces[24 * line :][:24])
    assert user.panes.input.axes.across.unit == "m"
