"""A draft is the exact result at the samples that the screen shows, but for its coarser mask."""

from dataclasses import replace

import numpy as np
import pytest

import files
from pieslice import FK, Reading, SeismicFile
from pieslice.filters.fk import spectra
from pieslice.model.work import Work
from pieslice.preview.drafts import Screen
from pieslice.preview.previewer import Previewer
from pieslice.preview.request import Request, View
from waves import noise, shot, snr, spread

FAN = FK(v1=100, v2=1300, f1=0, f2=60)


def agreement(request, cells):
    previewer = Previewer()
    exact = previewer.frame(request, Work(), lambda _: None)
    draft = previewer.frame(replace(request, draft=cells), Work(2), lambda _: None)
    expected = Screen.of(replace(exact.input, samples=exact.difference), cells).samples
    assert draft.draft and np.allclose(
        draft.output + draft.difference, Screen.of(exact.input, cells).samples, atol=1e-3
    )
    return snr(expected, draft.difference + 1e-30)


@pytest.mark.parametrize("seed", range(12))
def test_on_any_spread_at_any_zoom(seed, tmp_path, monkeypatch):
    rng = np.random.default_rng(seed)
    x = spread(["end-on", "split", "gaps", "jitter"][seed % 4], rng, 240)
    data = shot(x, rng, 700)[1] + noise(len(x), 700)
    data[:, :40], data[17] = 0, 0
    survey = SeismicFile(files.shots(tmp_path / "a.sgy", [data], x))._survey
    fk = replace(
        FAN,
        f2=[60, 250][seed % 2],
        mute=rng.choice(["inside", "outside"]).item(),
        agc=[0.5, None][seed % 3 == 0],
    )
    cells = tuple(range(rng.integers(20), end, 2 ** rng.integers(4)) for end in (230, 690))
    assert agreement(Request(survey, View(), (fk,), 0), cells) > 25
    monkeypatch.setattr(spectra, "_DETAIL", 1e9)  # The mask is then as fine as an export's.
    assert agreement(Request(survey, View(), (fk,), 0), cells) > 80


@pytest.mark.parametrize("part", ["shot", "receiver", "time"])
def test_on_each_slice_of_a_cross_spread(part, tmp_path, monkeypatch):
    monkeypatch.setattr(spectra, "_DETAIL", 1e9)
    s, g = (
        np.delete(end, 40)
        for end in files.every_pair(10j * np.arange(-7.5, 8), 10.0 * np.arange(-9.5, 10))
    )
    path = files.survey(tmp_path / "a.sgy", noise(len(s), 90), s, g)
    survey = SeismicFile(path, Reading(gather_key="cross-spread"))._survey
    cells = range(16), range(16) if part == "time" else range(0, 90, 2)
    assert agreement(Request(survey, View(part=part, place=2), (FAN,), 0), cells) > 80
