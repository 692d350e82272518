"""Seeing the geometry, and setting it."""

import numpy as np
from PySide6.QtTest import QTest

import files
from driver import LEFT
from pieslice import Reading
from waves import noise

N = np.arange(24)


def test_a_click_places_the_source_and_the_map_follows(start, here):
    user = start(files.seg2(here / "a.sg2", noise(24, 200)), reading=Reading(dx=5))
    user.command("headers")
    assert not len(user.window.headers.map.plan.sources)
    user.press("O")
    user.click(user.panes.input, (62.3, 0.2))
    assert user.document.recipe.reading.source_at == 57.5
    assert np.allclose(user.frame.input.gather.x, 5 * N - 57.5)
    plan = user.window.headers.map.plan
    assert np.allclose(plan.receivers[:, 0] - plan.sources[0, 0], 5 * N - 57.5)
    user.press("Ctrl+Z")
    assert user.frame.input.gather.x.min() > 0


def test_a_table_is_loaded_drawn_and_refused_in_the_window(start, here):
    rows = [f"{n + 1},{100 + 5 * (n % 12)},{200 + 40 * (n // 12)},90,210" for n in N]
    for name, some in (("good.csv", rows), ("short.csv", rows[:-1])):
        (here / name).write_text(
            "\n".join(["channel,receiver_x,receiver_y,source_x,source_y", *some])
        )
    user = start(files.seg2(here / "a.sg2", noise(24, 200)))
    user.command("headers")
    assert user.window.headers.map.plan is None
    for name in ("good.csv", "short.csv"):
        user.answers.append(here / name)
        QTest.mouseClick(user.window.side.reading.editors["geometry"].control, LEFT)
        user.settle()
        plan = user.window.headers.map.plan
        assert plan.lines.tolist() == [0] * 12 + [1] * 12 and plan.sources.tolist() == [[90, 210]]
    assert "no row for channel 24" in user.banner
    assert user.document.recipe.reading.geometry.name == "good.csv"


def test_a_well_shows_depth_and_a_side_view(start, here):
    user = start(
        files.segy(here / "a.sgy", noise(24, 200), fldr=1, gelev=-300 - 15 * N, sx=50, gx=99)
    )
    user.command("headers")
    assert user.frame.input.layout.across.label == "Depth"
    plan = user.window.headers.map.plan
    assert plan.downward and np.allclose(plan.receivers[:, 1], 300 + 15 * N)


def test_the_sample_format_can_be_changed_after_opening(user):
    before = user.frame.input.samples
    user.command("headers")
    user.choose(user.window.headers.form.editors["sample_format"], "ibm")
    assert not np.allclose(user.frame.input.samples, before)
