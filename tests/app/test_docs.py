"""The manual's examples run, its links lead somewhere, and it leaves nothing out."""

import doctest
import inspect
import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

import files
import pieslice
from pieslice.filters.registry import FILTERS
from pieslice_app.cli import main
from pieslice_app.cli.parser import command_parsers

DOCS = Path(__file__).resolve().parents[2] / "docs"
PAGES = {path.name: path for path in (DOCS.parent / "README.md", *sorted(DOCS.glob("*.md")))}


def text(page):
    return PAGES[page].read_text(encoding="utf-8")


def examples(page):
    return re.findall(r"^```(sh|python|json|csv)\n(.*?)^```", text(page), re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    """What `pieslice example .` writes, with which most pages begin."""
    folder = tmp_path_factory.mktemp("examples")
    assert main(["example", str(folder)]) == 0
    return folder


def run_examples(page, written=None):
    names = {}
    for language, code in examples(page):
        if language == "sh":
            for program, *words in map(shlex.split, code.splitlines()):
                assert program == "pieslice"
                if words == ["example", "."]:
                    shutil.copytree(written, ".", dirs_exist_ok=True)
                else:
                    assert main(words) == 0, words
        elif language == "python":
            exec(code, names)
        else:
            Path("stored").write_text(code)
            if "pieslice recipe" in code:
                assert pieslice.load_recipe("stored").filters
            elif "time_s" in code:
                assert pieslice.Recipe(velocities="stored").velocities.lateral
            else:
                assert pieslice.load_picks("stored").polygons
    return names


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)])
def test_the_examples_run(page, here, written):
    if any("--scheduler" in code for _, code in examples(page)):
        pytest.importorskip("distributed")
    run_examples(page, written)


@pytest.fixture
def clip(monkeypatch, here):
    monkeypatch.setitem(FILTERS, "clip", run_examples("architecture.md")["Clip"])


def test_a_new_filter_needs_only_its_module_and_its_registration(clip, here):
    data = np.random.default_rng(0).standard_normal((5, 6, 20)).astype("f4")
    files.cube(here / "cube.sgy", data)
    assert main(["clip", "cube.sgy", "first.npy", "--level", "0.5"]) == 0
    assert main(["run", "first.npy.recipe.json", "cube.sgy", "second.npy"]) == 0
    assert np.array_equal(np.load("second.npy"), data.reshape(30, 20).clip(-0.5, 0.5))


def test_the_docstrings_examples_run():
    modules = {inspect.getmodule(getattr(pieslice, name)) for name in pieslice.__all__} - {None}
    failed, tried = np.sum([doctest.testmod(module)[:2] for module in modules], axis=0)
    assert tried and not failed


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text(page)):
        target = PAGES[page].parent / (name or page)
        assert target.exists(), name
        if anchor:
            headings = re.findall(r"^#+ (.*)", text(target.name), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_every_page_name_and_flag_is_mentioned():
    assert all(f"docs/{page}" in text("README.md") for page in PAGES if page != "README.md")
    assert all(f"`{name}`" in text("library.md") for name in pieslice.__all__)
    mentioned = set(re.findall(r"`(?:[^`\n]* )?(--[a-z0-9-]+)", "".join(map(text, PAGES))))
    for parser in command_parsers()[1].values():
        flags = {flag for action in parser._actions for flag in action.option_strings}
        assert flags - mentioned <= {"-h"}
