"""Public field records and format samples, where PIESLICE_FIELD_DATA says they are."""

import csv

import numpy as np
import pytest
import segyio

from pieslice import (
    FK,
    Enhance,
    Gather,
    Median,
    PiesliceError,
    Reading,
    SeismicFile,
    apply,
    export,
    suggest,
)
from pieslice.formats.opening import open_source
from pieslice.geometry.survey import survey_of
from pieslice.model.work import Work
from waves import rms


def every_sample(path):
    source = open_source(path)
    return source.read(np.arange(source.count))[0]


def test_every_file_opens_as_its_index_says_and_converts(field_data, tmp_path):
    with (field_data / "INDEX.tsv").open(newline="") as index:
        rows = [
            row
            for row in csv.DictReader(index, delimiter="\t")
            if not row["file"].endswith((".npy", ".gz", ".csv"))
            and not row["file"].startswith("fibre/")
        ]
    refused = []
    for row in rows:
        try:
            file = SeismicFile(path := field_data / row["file"])
        except PiesliceError as error:
            refused.append(row["file"])
            assert "no traces" in str(error) or "no usable sample interval" in str(error)
            continue
        assert row["traces"] in ("?", str(file.traces)) and row["samples"] == str(file.samples), row
        if (interval := float(row["dt"].split()[0])) > 0:
            assert file.dt == pytest.approx(interval / 1000), row
        export([], path, tmp_path / "out.sgy", overwrite=True)
        assert np.array_equal(every_sample(tmp_path / "out.sgy"), every_sample(path)), row
    assert len(refused) <= 5 < len(rows) / 10


def test_ieee_floats_under_the_code_of_ibm(field_data):
    """The array that is published beside it is the IBM reading, which is wrong."""
    path = field_data / "formats" / "obspy_00001034.sgy"
    assert np.array_equal(every_sample(path)[0], np.fromfile(path, "<f4", offset=3840))
    as_ibm = SeismicFile(path, Reading(sample_format="ibm")).gather().samples
    assert np.array_equal(as_ibm.ravel(), np.load(path.with_suffix(".npy")).ravel())


@pytest.mark.parametrize("name", ["obspy_1.sgy", "obspy_1.su", "obspy_example.sgy"])
def test_samples_match_the_published_arrays(name, field_data):
    path = field_data / "formats" / name
    assert np.array_equal(every_sample(path).ravel(), np.load(path.with_suffix(".npy")).ravel())


@pytest.mark.parametrize(("name", "unit"), [("obspy_20130107", 1000), ("obspy_20180307", 1)])
def test_seg2_matches_the_published_text(name, unit, field_data):
    published = np.loadtxt(field_data / "formats" / f"{name}.txt.gz").T.ravel()
    assert np.allclose(
        unit * every_sample(field_data / "formats" / f"{name}.sg2").ravel(), published, rtol=1e-5
    )


@pytest.mark.parametrize(
    ("name", "gathers", "dx"),
    [
        ("er0001.sgy", 1, 1), ("forge_214.sgy", 1, 25), ("forge_6shots.sgy", 6, 25),
        ("lsu_composite.su", 4, 5),
        ("oz12.su", 2, None), ("oz18.su", 1, 82), ("oz25.su", 1, None), ("pyrefra_17.sg2", 1, 1),
        ("refrapy_2001.sg2", 1, 4), ("sandtank_wl1.sgy", 1, None), ("viking_4shots.sgy", 4, 25),
        ("wghs_10.sg2", 1, 2),
    ],
)  # fmt: skip
def test_shot_geometry(name, gathers, dx, field_data):
    file = SeismicFile(field_data / "shots" / name)
    assert (file.kind, file.gathers) == ("gathers", gathers)
    assert file.gather().dx == (dx and pytest.approx(dx, rel=0.02))


@pytest.mark.parametrize(
    ("name", "dx", "slowest", "fastest"),
    [
        ("oz19.su", 10, 500, 1200),
        ("oz10.su", 25, 400, 1200),
        ("er0001.sgy", None, 140, 250),
        ("pyrefra_17.sg2", None, 100, 250),
        ("wghs_10.sg2", None, 170, 220),
    ],
)
def test_a_suggestion_covers_the_known_noise(name, dx, slowest, fastest, field_data):
    fk = suggest(SeismicFile(field_data / "shots" / name, Reading(dx=dx)).gather())
    assert fk.v1 < slowest < fastest < fk.v2 < 3 * fastest


@pytest.mark.parametrize(
    ("name", "dx", "v2"), [("oz19.su", 10, 2000), ("oz10.su", 25, 2500), ("oz25.su", 50, 3500)]
)
def test_with_traces_dropped_true_positions_come_closer_to_the_full_spread(
    name, dx, v2, field_data
):
    whole, fk = (
        SeismicFile(field_data / "shots" / name, Reading(dx=dx)).gather(),
        FK(v1=100, v2=v2, f1=0, f2=40),
    )
    kept = np.random.default_rng(0).random(len(whole.x)) > 0.2
    wanted, scale = (
        apply(fk, whole).output[kept],
        np.abs(whole.samples[kept]).mean(axis=1, keepdims=True),
    )
    placed, closed_up = (
        apply(fk, Gather(whole.samples[kept], dt=whole.dt, **where)).output
        for where in ({"x": whole.x[kept]}, {"dx": dx})
    )
    assert rms((placed - wanted) / scale) < rms((closed_up - wanted) / scale)


@pytest.mark.parametrize("folder", ["section", "cube"])
def test_stacks_are_recognised_and_filtered(folder, field_data, tmp_path):
    for path in (field_data / f"{folder}s").iterdir():
        assert survey_of(open_source(path), Reading(), Work()).kind == folder
        export([Enhance(), Median(radius=2)], path, tmp_path / "out.sgy", overwrite=True)
        with segyio.open(tmp_path / "out.sgy", ignore_geometry=True) as file:
            assert 0.4 < rms(file.trace.raw[:]) / rms(every_sample(path)) < 1


@pytest.mark.parametrize("name", ["viking_4shots.sgy", "oz18.su"])
def test_a_marine_shot_gets_no_suggestion(name, field_data):
    assert suggest(SeismicFile(field_data / "shots" / name).gather()) is None
