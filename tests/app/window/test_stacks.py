"""Sections, cubes and chains in the window."""

import numpy as np
import pytest
from PySide6.QtTest import QTest

import files
from driver import LEFT
from pieslice import FK, FK3D, Enhance, Median, Reading, Recipe, SeismicFile, Smooth, apply, export
from pieslice.filters.poststack import dips
from pieslice.geometry.reader import Reader
from pieslice_app.cli import main
from waves import faulted

CHAINS = {
    "cone": [FK3D()],
    "median f-k": [FK3D(method="median")],
    "steered median": [Median(radius=2, keep_faults=True)],
    "f-k": [FK(v1=2000, v2=9000, f1=0, transform="standard")],
    "chain": [
        Enhance(along="crossline"),
        FK(v1=2000, v2=9000, f1=0, transform="standard"),
        Smooth(),
    ],
}


@pytest.mark.parametrize("name", CHAINS)
def test_every_slice_is_that_of_the_whole_result(name, start, cube):
    user, whole = start(cube), apply(CHAINS[name], SeismicFile(cube).cube()).output
    user.document.set_filters(CHAINS[name], len(CHAINS[name]) // 2)
    for cut, expected in {
        "Inline": whole[21],
        "Crossline": whole[:, 23],
        "Time slice": whole[..., 91].T,
    }.items():
        user.choose(user.window.navigator.cut, cut)
        user.press("PgDown")
        assert np.allclose(user.frame.output, expected, atol=1e-5)
    user.choose(user.window.navigator.cut, "Arbitrary line")
    user.drag(user.panes.map, (543, 49), (500, 49))
    assert np.allclose(user.frame.output, whole[:, 0], atol=1e-5)


def test_a_spectral_filter_in_blocks_previews_as_it_exports(start, here):
    path = files.cube(here / "a.sgy", faulted(np.random.default_rng(0), (90, 90, 100))[1])
    user = start(path, reading=Reading(memory=16))
    assert "overlapping" in export(Recipe([FK3D()], Reading(memory=16)), path, here / "b.npy")[0]
    assert np.array_equal(user.frame.output, np.load(here / "b.npy").reshape(90, 90, -1)[45])


def test_a_local_filter_reads_only_what_the_slice_needs(start, cube, monkeypatch):
    user, read, shapes = start(cube), Reader.block, []
    monkeypatch.setattr(
        Reader,
        "block",
        lambda self, block: (shapes.append(block.traces.shape), read(self, block))[1],
    )
    user.choose(user.window.side.chain.kind, "Edge-preserving smooth")
    shapes.clear()
    user.click(user.panes.map, (520, 18))
    assert user.document.number == 18
    assert max(shapes) == (7, 44)


def test_a_slow_preview_can_be_interrupted_and_resumed(start, cube, monkeypatch):
    def never_done(self, cube, work):
        while True:
            work.stop.wait(0.01)
            work.check()

    user = start(cube)
    with monkeypatch.context() as slow:
        slow.setattr(FK3D, "_on_cube", never_done)
        user.document.edit(dip=2)
        user.wait_for(user.window.filtering.isVisible)
        user.press("Esc")
    assert user.frame.output is None and "Stopped" in user.panes.output.message.text()
    user.press("F5")
    assert user.frame.output is not None


def test_the_pass_box_is_dragged_on_the_design_spectrum(start, here):
    user = start(
        files.section(here / "a.sgy", faulted(np.random.default_rng(0), (1, 90, 300))[1][0])
    )
    assert [plot.title for plot in user.frame.pictures.plots] == [
        "Design spectrum",
        "Operator",
        "True response",
    ]
    user.drag(user.spectrum, (1 / 8, 125), (1 / 4, 60))
    assert (user.document.step.wavelength, user.document.step.fmax) == pytest.approx(
        (4, 60), rel=0.03
    )


def test_a_chain_is_built_saved_and_run_from_the_command_line(start, cube, here):
    user = start(cube)
    panel = user.window.side.chain
    for _ in range(2):
        QTest.mouseClick(panel.add, LEFT)
    QTest.mouseClick(panel.earlier, LEFT)
    user.enter(user.setting("radius"), "2")
    QTest.mouseClick(
        panel.steps.viewport(), LEFT, pos=panel.steps.visualItemRect(panel.steps.item(0)).center()
    )
    user.setting("skip").control.click()
    assert user.document.recipe.filters == (FK3D(skip=True), Median(radius=2), Smooth())
    user.press("Ctrl+Shift+S", here / "chain.json")
    user.export(here / "window.sgy")
    assert main(["run", "chain.json", str(cube), "script.sgy"]) == 0
    assert (here / "window.sgy").read_bytes() == (here / "script.sgy").read_bytes()


def test_dips_are_shown_saved_and_loaded(start, cube, here):
    user = start(cube)
    user.choose(user.window.side.chain.kind, "Steered median")
    estimated = user.frame
    assert [plot.title for plot in estimated.pictures.plots] == ["Inline dip", "Crossline dip"]
    user.command("save_dips", here / "dips.sgy")
    user.answers.append(here / "dips.sgy")
    QTest.mouseClick(user.setting("dips").control, LEFT)
    user.settle()
    assert user.document.step.dips == str(here / "dips.sgy")
    assert np.array_equal(user.frame.output, estimated.output)


def test_a_recipe_for_another_kind_of_data_is_explained(user):
    user.document.set_recipe(Recipe([Median()]))
    user.settle()
    assert "works on a stacked" in user.banner and user.frame.output is None


def test_the_medians_dips_are_estimated_once(start, cube, monkeypatch):
    user, calls, estimate = start(cube), [], dips.estimate
    monkeypatch.setattr(dips, "estimate", lambda *a, **k: calls.append(1) or estimate(*a, **k))
    user.choose(user.window.side.chain.kind, "Steered median")
    assert len(calls) == 1 and len(user.frame.pictures.plots) == 2
