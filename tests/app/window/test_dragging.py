"""What follows the mouse in a drag, and what takes its place afterwards."""

from dataclasses import replace

import numpy as np
import pytest

import files
from pieslice import FK, GroundRoll, apply
from pieslice.examples import aliased_shot
from pieslice.filters.groundroll import filter as ground_roll
from waves import shot

X = 20 + 5.0 * np.arange(300)
FAN = FK(v1=100, v2=1200, f1=0, f2=60)
OTHER = FK(v1=100, v2=500, f1=0, f2=30)
CONE = (20, 0), (1515, 1.4), (1515, 3.9), (20, 3.9)


def open_on(start, here, filters, bias=0):
    data = shot(X, np.random.default_rng(0), 2000)[1]
    user = start(files.shots(here / "a.sgy", [data + bias * np.abs(data).max()], X))
    user.document.set_filters(filters, filters.index(next(f for f in filters if f.v2 == 1200)))
    user.settle()
    return user


@pytest.mark.parametrize(
    ("filters", "style", "bias"),
    [
        ([FAN], "density", 0),
        ([FAN], "density", 3),
        ([FAN], "wiggle", 0),
        ([OTHER, FAN], "density", 0),
        ([replace(FAN, region=CONE)], "density", 0),
    ],
    ids=["plain", "biased", "wiggles", "chain", "region"],
)
def test_a_drag_shows_drafts_and_the_exact_result_takes_their_place_with_no_jump(
    start, here, filters, style, bias
):
    user, drafts, seen = open_on(start, here, filters, bias), [], []
    user.choose(user.window.side.display.editors["style"], style)

    def pixels():
        user.wait_for(lambda: not user.window.preview.worker.busy)
        image = user.panes.output.view.grab().toImage()
        return np.frombuffer(image.constBits(), np.uint8).astype(float)

    pixels()
    user.window.preview.shown.connect(lambda frame: drafts.append(bool(frame.draft)))
    user.drag(
        user.spectrum, (0.025, 30), (0.04, 20), steps=5, between=lambda: seen.append(pixels())
    )
    assert any(drafts) and not drafts[-1]
    jump, step = (np.abs(pixels() - seen[n]).mean() for n in (-1, -2))
    assert jump < 0.3 * step
    expected = apply(user.document.recipe.filters, user.document.survey.gather(0)).output
    assert np.array_equal(user.frame.output, expected)


def test_a_draft_says_that_it_is_one_and_which_filters_it_leaves_out(start, here):
    user, labels = open_on(start, here, [FAN, OTHER]), []

    def note(_=None):
        labels.append((user.panes.output.title.text(), user.panes.difference.hint.text()[:5]))

    user.window.preview.shown.connect(note)
    user.drag(
        user.spectrum,
        (0.025, 30),
        (0.04, 20),
        between=lambda: user.wait_for(lambda: not user.window.preview.worker.busy),
    )
    assert ("Output, up to filter 1", "draft") in labels
    assert all((title == "Output") == (hint != "draft") for title, hint in labels)
    assert labels[-1][0] == "Output"


def test_a_slow_filter_waits_for_the_mouse_to_rest_behind_dimmed_panes(start, here, monkeypatch):
    x = 25.0 * np.r_[-48:0, 1:49]
    user = start(files.shots(here / "a.sgy", [np.add(*aliased_shot(1))], x, dt=4000))
    user.choose(user.window.side.chain.kind, "Ground roll")
    calls, analyse, dimmed = [], ground_roll.analyse, []
    monkeypatch.setattr(
        ground_roll, "analyse", lambda *given, **more: calls.append(1) or analyse(*given, **more)
    )
    dimmer = user.panes.output.dimmer
    edge = 600 / user.frame.pictures.found["fastest_noise"]
    # With no events handled between the moves, no timer can take one of them for a rest.
    user.drag(
        user.panes.input,
        (600, edge),
        (600, 600 / 400),
        between=lambda: dimmed.append((dimmer.isVisible(), user.window.preview.worker.busy)),
    )
    assert set(dimmed) == {(True, False)} and len(calls) == 1
    assert user.document.step != GroundRoll() and not dimmer.isVisible()
    assert user.frame.pictures.found["fastest_noise"] == user.document.step.fastest_noise
