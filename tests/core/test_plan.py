"""The map and the summary count lines on the ground, not the filters' own."""

import numpy as np
import pytest

import files
from pieslice import Reading, SeismicFile
from pieslice.geometry.plan import plan_of
from pieslice.geometry.summary import spacing_text
from waves import noise

X = 10.0 * np.arange(12)


def counted(path, reading=None):
    file = SeismicFile(path, reading)
    survey, gather = file._survey, file.gather()
    return len(set(plan_of(survey, 0, gather).lines)), spacing_text(survey, gather)


@pytest.mark.parametrize("shots", [2, 12])
def test_a_cross_spread_has_one_receiver_line(shots, tmp_path):
    source, receiver = files.every_pair(55 + 1j * (X[:shots] - 55), X + 0j)
    data = noise(len(source), 50)
    path = files.survey(tmp_path / "a.sgy", data, source, receiver, iline=1, xline=1)
    reading = Reading(gather_key="cross-spread", source_line="iline", receiver_line="xline")
    lines, text = counted(path, reading)
    assert lines == 1 and "lines" not in text


@pytest.mark.parametrize("count", [1, 2])
def test_components_are_no_lines(count, tmp_path):
    receiver = np.tile(np.concatenate([X + 200j * n for n in range(count)]), 3)
    codes, source = np.repeat([12, 13, 14], 12 * count), np.full(len(receiver), -20 + 0j)
    path = files.survey(tmp_path / "a.sgy", noise(len(source), 50), source, receiver, trid=codes)
    lines, text = counted(path)
    assert lines == count and "3 components" in text
    assert ("2 receiver lines" in text) == (count == 2)
