"""Picks and settings are never lost, or carried to another file, without a word."""

import shlex
from dataclasses import replace

import numpy as np
import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

import files
from driver import LEFT, Driver
from pieslice import FK, Fan, GroundRoll, Recipe, load_picks, load_recipe, save_picks, save_recipe
from pieslice_app.cli import main
from waves import noise, shot

X = 20 + 5.0 * np.arange(24)
TRIANGLE = [(0.02, 10), (0.08, 20), (0.06, 70)]
OTHER = FK(polygons=[[(0.01, 5), (0.05, 9), (0.05, 30)]])


@pytest.fixture
def line(here):
    return files.shots(here / "line.sgy", [shot(X, np.random.default_rng(0), 200)[1]], X)


@pytest.fixture
def other(here):
    return files.shots(here / "other.sgy", [shot(2 * X, np.random.default_rng(1), 200)[1]], 2 * X)


def pick(user, points=TRIANGLE):
    user.press("P")
    user.press("Ctrl+0")
    user.click(user.spectrum, *points)
    user.choose(user.setting("mute"), "outside")
    assert user.document.step.polygons
    return user.document.step


def switch(user, title):
    user.choose(user.window.side.chain.kind, title)


def click(user, button):
    QTest.mouseClick(getattr(user.window.side.chain, button), LEFT)
    user.settle()


def select(user, row):
    steps = user.window.side.chain.steps
    QTest.mouseClick(steps.viewport(), LEFT, pos=steps.visualItemRect(steps.item(row)).center())
    user.settle()


def recoverable(home):
    found = [load_recipe(file).filters for file in (home / "recovery").glob("*.json")]
    return [replace(step, skip=False) for filters in found for step in filters]


def load_a_recipe(user, here):
    save_recipe(Recipe([GroundRoll(strength=1.5)]), here / "a.json")
    user.drop(here / "a.json")


def open_a_section(user, here):
    user.drop(files.section(here / "section.sgy", noise(30, 60)))


def undo_and_redo(user, here):
    user.press("Ctrl+Z")
    assert user.document.step.polygons
    user.command("redo")


def remove_its_place(user, here):
    click(user, "add")
    select(user, 0)
    click(user, "remove")
    switch(user, "Ground roll")


@pytest.mark.parametrize(
    "meanwhile", [None, undo_and_redo, load_a_recipe, open_a_section, remove_its_place]
)
def test_a_filter_that_is_switched_away_from_keeps_its_work(meanwhile, user, here, private_home):
    step = pick(user)
    switch(user, "Ground roll")
    if meanwhile:
        meanwhile(user, here)
    assert step not in user.document.recipe.filters and step in recoverable(private_home)
    user.press("Ctrl+Q", "Cancel")
    assert user.asked == ["The picks are not saved."] and user.window.isVisible()
    switch(user, "F-K filter")
    assert user.document.step == step


def test_each_place_in_a_chain_keeps_its_own(user):
    first = pick(user)
    click(user, "add")
    switch(user, "F-K filter")
    second = pick(user, TRIANGLE[::-1])
    for row in (1, 0):
        select(user, row)
        switch(user, "Ground roll")
    click(user, "later")
    for row in (0, 1):
        select(user, row)
        switch(user, "F-K filter")
    assert user.document.recipe.filters == (second, first) and first != second


def test_picks_behind_a_recipes_filter_of_the_same_kind_can_be_reached(user, here):
    step = pick(user)
    switch(user, "Ground roll")
    save_recipe(Recipe([OTHER]), here / "a.json")
    user.drop(here / "a.json")
    switch(user, "Ground roll")
    switch(user, "F-K filter")
    assert user.document.step == OTHER
    box = user.window.side.chain.kind
    QTest.mouseClick(box, LEFT)
    QTest.keyClick(box.view(), "\r")
    user.settle()
    assert user.document.step == step


def test_parked_picks_outlive_a_crash(start, line):
    crashed = Driver([line])
    step = pick(crashed)
    switch(crashed, "Ground roll")
    crashed.end(crash=True)
    user = start(answers=["Restore"])
    assert user.document.recipe.filters == (GroundRoll(), replace(step, skip=True))


def test_saved_picks_are_not_asked_about(user, here, private_home):
    pick(user)
    user.press("Ctrl+S", here / "a.corr")
    switch(user, "Ground roll")
    assert not recoverable(private_home)
    user.press("Ctrl+Q")
    assert not user.window.isVisible()


def load_other_picks(user, here):
    save_picks(OTHER, here / "b.corr")
    user.drop(here / "b.corr")


def remove_it(user, here):
    click(user, "add")
    select(user, 0)
    click(user, "remove")


@pytest.mark.parametrize("saved", [False, True])
@pytest.mark.parametrize("drop", [load_a_recipe, load_other_picks, remove_it])
def test_dropping_unsaved_picks_is_said_and_can_be_undone(drop, saved, user, here):
    step = pick(user)
    if saved:
        user.press("Ctrl+S", here / "a.corr")
    drop(user, here)
    assert step not in user.document.recipe.filters
    assert ("dropped unsaved picks" in user.banner) != saved
    user.press("Ctrl+Z")
    assert user.document.step == step


def test_what_carries_over_to_another_file_is_said_and_undo_drops_it(user, start, other):
    step = pick(user)
    user.drop(other)
    assert user.document.step == step
    assert "picks and settings of F-K filter, with Mute outside" in user.banner
    user.press("Ctrl+Z")
    assert user.document.recipe == start(other).document.recipe
    user.command("redo")
    assert user.document.step == step


def test_settings_and_parked_filters_are_announced_but_not_what_nobody_chose(start, line, other):
    user = start(line)
    user.drop(other)
    assert "last file" not in user.banner and not user.document.can_undo
    user.enter(user.setting("taper"), "0.4")
    user.drop(line)
    assert "Kept from the last file: the settings of F-K filter." in user.banner
    switch(user, "Ground roll")
    user.drop(other)
    assert "not in use: the settings of F-K filter." in user.banner


def test_picks_that_do_not_suit_a_file_wait_for_one_that_they_do(user, line, here, private_home):
    switch(user, "Ground roll")
    user.enter(user.setting("fastest_noise"), "700")
    user.command("pin_fan")
    step = user.document.step
    open_a_section(user, here)
    assert "picks and settings of Ground roll" in user.banner and step in recoverable(private_home)
    user.drop(line)
    switch(user, "Ground roll")
    assert user.document.step == step and step.cones


def test_a_file_of_picks_filters_what_was_shown(user, start, line, here):
    pick(user)
    user.setting("symmetric").control.click()
    user.press("Ctrl+S", here / "a.corr")
    fresh = start(line)
    fresh.drop(here / "a.corr")
    assert fresh.document.step.symmetric and fresh.document.step.mute == "outside"
    user.export(here / "window.npy")
    assert main(["fk", str(line), "script.npy", "--picks", "a.corr"]) == 0
    assert np.array_equal(np.load("script.npy"), np.load("window.npy"))


@pytest.mark.parametrize("changed", [False, True])
def test_the_copied_command_follows_a_change_after_saving(changed, user, here):
    pick(user)
    user.press("Ctrl+S", here / "a.corr")
    if changed:
        user.choose(user.setting("mute"), "inside")
    assert user.window.isWindowModified() == changed
    user.command("copy_command", *["Save recipe…", here / "a.json"] * changed)
    assert main(shlex.split(QGuiApplication.clipboard().text())[1:]) == 0
    user.export(here / "out.sgy")
    assert (here / "line-filtered.sgy").read_bytes() == (here / "out.sgy").read_bytes()


@pytest.mark.parametrize(
    ("flags", "wins"),
    [
        ("", {}),
        ("--mute inside", {"mute": "inside"}),
        ("--no-symmetric", {"symmetric": False}),
        ("--side symmetric", {"side": "symmetric"}),
        ("--side positive --no-wrap-aliased", {"side": "positive", "wrap_aliased": False}),
    ],
)
def test_a_flag_wins_over_a_file_of_picks(flags, wins, line, here):
    fans = {"fans": [Fan(v1=100, v2=900, f1=2, f2=40, gather=1)], "side": "negative"}
    stored = FK(**fans, wrap_aliased=True) if "side" in wins else replace(OTHER, symmetric=True)
    save_picks(stored := replace(stored, mute="outside"), "a.corr")
    assert load_picks("a.corr") == stored
    assert main(["fk", str(line), "out.sgy", "--picks", "a.corr", *flags.split()]) == 0
    (recipe,) = here.glob("out*.json")
    assert load_recipe(recipe).filters == (replace(stored, **wins),)


@pytest.mark.parametrize("how", ["add", "switch", "second place"])
def test_a_new_filter_starts_from_the_data_in_one_undo_step(how, start, line, here):
    user = start(line)
    opening = user.document.step
    assert opening != FK()
    # What is upstream is skipped, so the new filter sees the same data.
    chain = [GroundRoll(skip=True)] * (2 if how == "second place" else 1)
    save_recipe(Recipe(chain), here / "a.json")
    user.drop(here / "a.json")
    if how == "second place":
        select(user, 1)
    before = user.document.recipe
    click(user, "add") if how == "add" else switch(user, "F-K filter")
    assert user.document.step == opening and user.document.current == (how != "switch")
    assert user.frame.request.filters == user.document.recipe.filters
    user.press("Ctrl+Z")
    assert user.document.recipe == before
    user.command("redo")
    assert user.document.step == opening
