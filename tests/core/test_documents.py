"""Picks and recipes: round trips, spreadsheets, and the files of every released version."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import files
from pieslice import (
    FK,
    FK3D,
    CommonMode,
    Cone,
    Enhance,
    Fan,
    GroundRoll,
    Median,
    PiesliceError,
    Polygon,
    Reading,
    Recipe,
    Regional,
    Smooth,
    export,
    load_picks,
    load_recipe,
    save_picks,
    save_recipe,
)  # fmt: skip
from waves import noise

SAMPLES = Path(__file__).parent.parent / "samples"
PICKED = FK(
    polygons=[
        Polygon([(0.01, 5), (0.08, 20), (0.05, 45)], gather=3),
        [(-0.01, 5), (-0.08, 20), (-0.05, 45)],
    ],
    protect=[Polygon([(0, 10), (0.01, 10), (0.01, 30)], gather=3)],
    fans=[Fan(v1=150, v2=900, f1=2, f2=40, gather=7)],
    region=[(0, 0), (500, 1.5), (-500, 1.5)],
)
EVERYTHING = Recipe(
    [
        replace(PICKED, agc=None, symmetric=True, transform="standard"),
        Enhance(wavelength=6, boost_db=3, skip=True),
        Regional(traces=21),
        FK3D(method="median", velocity=2500),
        Median(radius=3, keep_faults=True),
        Smooth(traces=5),
    ],
    Reading(dx=12.5, gather_key="cdp", unit="feet", iline_byte=9, bad_values="notify"),
)


def test_picks_of_version_1_open_whole():
    assert load_picks(SAMPLES / "picks-v1.corr") == PICKED


SENSE = {"symmetric": True, "side": "negative", "wrap_aliased": True, "mute": "outside"}


def test_picks_of_version_3_open_whole():
    assert load_picks(SAMPLES / "picks-v3.corr") == replace(PICKED, **SENSE)


@pytest.mark.parametrize("name", SENSE)
@pytest.mark.parametrize("role", ["polygons", "fans", "protect"])
def test_picks_keep_the_settings_that_bear_on_them_and_only_those_need_version_3(
    role, name, tmp_path
):
    plain = FK(**{role: getattr(PICKED, role)})
    save_picks(fk := replace(plain, **{name: SENSE[name]}), tmp_path / "a.corr")
    bears = name in {"polygons": "symmetric mute", "fans": "side wrap_aliased mute"}.get(role, "")
    assert load_picks(tmp_path / "a.corr") == (fk if bears else plain)
    assert json.loads((tmp_path / "a.corr").read_text())["version"] == (3 if bears else 1)


def test_picks_that_state_no_settings_leave_the_filters_own():
    assert load_picks(SAMPLES / "picks-v1.corr", FK(**SENSE)) == replace(PICKED, **SENSE)


@pytest.mark.parametrize(
    ("right", "wrong"), [("true", '"yes"'), ("outside", "around"), ('"side"', '"taper"')]
)
def test_damaged_settings_of_picks_are_refused(right, wrong, tmp_path):
    (tmp_path / "a.corr").write_text((SAMPLES / "picks-v3.corr").read_text().replace(right, wrong))
    with pytest.raises(PiesliceError, match=r"a\.corr"):
        load_picks(tmp_path / "a.corr")


def test_a_recipe_of_version_1_opens_whole():
    assert load_recipe(SAMPLES / "recipe-v1.json") == EVERYTHING


def test_a_recipe_of_version_2_opens():
    mode = Polygon([(5, 700), (40, 450), (40, 300)], gather=2, axes="f-v")
    reading = Reading(gather_key="cross-spread", source_line="ep", receiver_line=21, transpose=True)
    filters = [GroundRoll(noise_top=30), CommonMode(window=0.1), FK(polygons=[mode], fmax=90)]
    assert load_recipe(SAMPLES / "recipe-v2.json") == Recipe(filters, reading)


def test_a_recipe_of_version_3_opens():
    cones = [Cone(fastest_noise=700, noise_top=30, gather=2), Cone(fastest_noise=900, gather=40)]
    speeds = [(100, 0.5, 1800), (100, 1.5, 2600), (400, 0.6, 1950)]
    assert load_recipe(SAMPLES / "recipe-v3.json") == Recipe(
        [GroundRoll(strength=1.5, cones=cones), FK(nmo=[(0.5, 1500), (2, 2400)], nmo_percent=97)],
        Reading(statics="add", bin=12.5),
        speeds,
    )


@given(st.dictionaries(st.integers(-9, 10**9), st.floats(1, 1e6), max_size=3))
def test_cones_round_trip_and_only_they_need_version_3(tmp_path, speeds):
    step = GroundRoll(cones=[Cone(fastest_noise=v, gather=n) for n, v in speeds.items()])
    save_recipe(Recipe([step, PICKED]), tmp_path / "a.json")
    assert load_recipe(tmp_path / "a.json").filters == (step, PICKED)
    assert json.loads((tmp_path / "a.json").read_text())["version"] == (3 if speeds else 2)


@pytest.mark.parametrize(
    ("right", "wrong"), [('"gather": 40', '"gahter": 40'), ("700.0", '"fast"'), ("cones", "fans")]
)
def test_a_damaged_cone_is_refused(right, wrong, tmp_path):
    (tmp_path / "a.json").write_text((SAMPLES / "recipe-v3.json").read_text().replace(right, wrong))
    with pytest.raises(PiesliceError, match=r"a\.json"):
        load_recipe(tmp_path / "a.json")


def test_a_steering_cube_of_version_1_steers(tmp_path):
    (tmp_path / "dips.sgy").write_bytes(bytes.fromhex((SAMPLES / "steering-v1.hex").read_text()))
    data = np.zeros((3, 8), "f4")
    data[[0, 1, 2], [3, 4, 5]] = 1  # One sample, or 4 ms, per trace, as the sample says.
    export(
        Median(radius=1, dips=tmp_path / "dips.sgy"),
        files.section(tmp_path / "a.sgy", data),
        tmp_path / "b.npy",
    )
    assert np.array_equal(np.load(tmp_path / "b.npy"), data)


def test_a_recipe_round_trips(tmp_path):
    save_recipe(EVERYTHING, tmp_path / "a.json")
    assert load_recipe(tmp_path / "a.json") == EVERYTHING


def test_a_recipe_finds_a_steering_cube_that_moved_with_it(tmp_path):
    (tmp_path / "old").mkdir()
    (tmp_path / "old" / "dips.sgy").touch()
    save_recipe(Recipe([Median(dips=tmp_path / "old" / "dips.sgy")]), tmp_path / "old" / "a.json")
    new = (tmp_path / "old").rename(tmp_path / "new")
    assert load_recipe(new / "a.json").filters[0].dips == str(new / "dips.sgy")


numbers = st.floats(-1e6, 1e6)
polygons = st.builds(
    Polygon,
    st.lists(st.tuples(numbers, numbers), min_size=1, max_size=5),
    gather=st.none() | st.integers(-9, 10**9),
)


@given(mute=st.lists(polygons, min_size=1, max_size=3), protect=st.lists(polygons, max_size=2))
def test_picks_round_trip_exactly(mute, protect, tmp_path):
    save_picks(fk := FK(polygons=mute, protect=protect), tmp_path / "a.corr")
    assert load_picks(tmp_path / "a.corr") == fk


def test_with_no_points_nothing_is_written(tmp_path):
    with pytest.raises(PiesliceError, match="no picks"):
        save_picks(FK(), tmp_path / "a.corr")
    assert not list(tmp_path.iterdir())


CLEAN = "0.01 5\n0.08 20.5\n0.05 45\n\n-0.01 5\n-0.08 20.5\n-0.05 45\n"
COMMAS = CLEAN.replace(" ", ",")
AS_SAVED = {
    "commas": COMMAS.encode(),
    "commas and spaces": CLEAN.replace(" ", ", ").encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "semicolons and decimal commas": CLEAN.replace(" ", ";")
    .replace(".", ",")
    .replace("\n\n", "\n;\n")
    .encode(),
    "spaces and decimal commas": CLEAN.replace(".", ",").encode(),
    "quoted decimal commas": "\n".join(
        row and '"{}","{}"'.format(*row.split()) for row in CLEAN.replace(".", ",").split("\n")
    ).encode(),
    "a header": ("k (1/m),f (Hz)\n" + COMMAS).encode(),
    "f first": (
        "f,k\n" + "\n".join(",".join(row.split()[::-1]) for row in CLEAN.split("\n"))
    ).encode(),
    "a title in a code page": ("Côte 12 ground roll 2024,\n,\nk,f\n" + COMMAS).encode("cp1252"),
    "a byte-order mark": COMMAS.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(" ", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "Windows line ends": COMMAS.replace("\n", "\r\n").encode(),
    "old Mac line ends": COMMAS.replace("\n", "\r").encode(),
    "empty rows": (",\n\n" + COMMAS.replace("\n\n", "\n,\n,\n") + ",\n,\n").encode(),
    "a stray empty row": COMMAS.replace("\n", "\n,\n", 1).encode(),
    "a column of remarks": COMMAS.replace("5\n", "5,checked\n").encode(),
    "double spacing": CLEAN.replace("\n", "\n\n").encode(),
    "empty columns": COMMAS.replace("\n", ",,\n").encode(),
    "comments and a typographic minus": ("# picks\n" + CLEAN.replace("-", "−")).encode(),
}


@pytest.mark.parametrize("form", AS_SAVED)
def test_picks_from_a_spreadsheet_load_as_the_clean_file_does(form, tmp_path):
    (tmp_path / "a.csv").write_bytes(AS_SAVED[form])
    side = [(0.01, 5), (0.08, 20.5), (0.05, 45)]
    assert load_picks(tmp_path / "a.csv") == FK(polygons=[side, [(-k, f) for k, f in side]])


def document(**changes):
    return json.dumps(json.loads((SAMPLES / "picks-v1.corr").read_text()) | changes).encode()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"0.01 5\n0,02,7,5\n0.03 9\n", "Line 2"),
        (b"0.0l,5\n0.02,7\n0.03,9\n0.04,9\n", "Line 1"),
        (b"0.01,5\n0.02\n0.03,9\n0.04,9\n", "Line 2"),
        (b"nan,5\n0.02,7\n0.03,9\n0.04,9\n", "Line 1"),
        (b"1,0.01,5\n2,0.02,7\n3,0.03,9\n", "Line 1"),
        (b"0.01\t5\n0.02\t1,234\n0.03\t9\n", "Line 2"),
        (CLEAN.replace("\n\n", "\n\n0.1 3\n\n").encode(), "Line 5"),
        (b"about 0.01,5\n0.02,7\n0.03,9\n0.04,9\n", "Line 1"),
        (b"about 0.01 5\n0.02 7\n0.03 9\n0.04 9\n", "Line 1"),
        (b"k (1/km),f\n1,5\n2,7\n3,9\n", "Line 1 gives the unit"),
        (b"k,f\n", "no picks"),
        (b"\x02\0\0\0\x9a\x99\x01\x3f" * 9, "binary"),
        (b'{"format": "pieslice picks", "version": 4, "new": 1}', "version 4, from a newer"),
        (b'{"format": "pieslice recipe", "version": 1}', "not a Pieslice picks"),
        (b'{"format": "pieslice picks",\n "version" 1}', "line 2"),
    ],
)
def test_what_is_ambiguous_or_foreign_is_refused_by_name(content, message, tmp_path):
    (tmp_path / "a.corr").write_bytes(content)
    with pytest.raises(PiesliceError, match=f"(?s)a.corr.*{message}"):
        load_picks(tmp_path / "a.corr")


def test_other_units_are_not_taken_for_ours(tmp_path):
    (tmp_path / "a.corr").write_bytes(document(units={"k": "rad/m"}))
    with pytest.raises(PiesliceError, match="rad/m"):
        load_picks(tmp_path / "a.corr")


def test_a_misspelt_setting_is_not_ignored(tmp_path):
    (tmp_path / "a.json").write_text(
        (SAMPLES / "recipe-v1.json").read_text().replace('"radius"', '"raduis"')
    )
    with pytest.raises(PiesliceError, match="raduis"):
        load_recipe(tmp_path / "a.json")


def test_a_steering_cube_of_other_data_is_refused(tmp_path):
    path = files.section(tmp_path / "a.sgy", noise(8, 20))
    np.save(tmp_path / "dips.npy", noise(8, 20))
    for dips in (path, tmp_path / "dips.npy"):
        with pytest.raises(PiesliceError, match="not a steering cube"):
            export(Median(dips=dips), path, tmp_path / "b.sgy")
