"""segyio's names for header words, its reading of our exports, and what it would misread."""

import os
import struct
import subprocess
import sys

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import files
from pieslice import PiesliceError, Reading, Recipe, SeismicFile, export
from pieslice.formats import sinks
from pieslice.formats.columns import WORDS
from waves import noise

DATA = noise(12, 50).astype("f4")


@pytest.mark.parametrize(("name", "byte"), segyio.tracefield.keys.items())
def test_each_of_its_names_is_kept_as_ours_or_as_a_byte(name, byte):
    reading = Reading(gather_key=name, source_line=name.upper(), iline_byte=name)
    assert WORDS[reading.gather_key].byte == byte == reading.iline_byte
    assert reading.source_line == reading.gather_key


def test_a_name_takes_a_type_and_a_scale():
    named = Reading(offset_byte="UnassignedInt1:ieee:0.5", source_byte="CDP_X", xline_byte="cdp")
    assert named == Reading(offset_byte="233:ieee:0.5", source_byte=181, xline_byte=21)


@pytest.mark.parametrize("setting", ["gather_key", "iline_byte", "source_line"])
@pytest.mark.parametrize("name", ["FieldRecords", "JobID"])
def test_a_name_of_no_trace_header_word_is_refused(setting, name):
    with pytest.raises(PiesliceError, match=name):
        Reading(**{setting: name})


@given(st.text(max_size=12) | st.from_regex(r"(CDP|sx|GroupX)(:\w{0,5}){0,3}", fullmatch=True))
def test_any_text_is_refused_or_kept_in_a_form_that_stays(text):
    try:
        kept = Reading(offset_byte=text).offset_byte
    except PiesliceError as error:
        assert "Offset" in str(error)
    else:
        assert not str(kept)[0].isalpha()
        assert Reading(offset_byte=kept).offset_byte == kept


def test_a_recipe_holds_our_names(tmp_path):
    path = files.segy(tmp_path / "a.sgy", DATA, ep=np.arange(12) // 6)
    export(Recipe([], Reading(gather_key="EnergySourcePoint")), path, tmp_path / "b.sgy")
    assert '"gather_key": "ep"' in (tmp_path / "b.sgy.recipe.json").read_text()


def converted(folder, name="b.sgy", data=DATA, dt_ms=2):
    np.save(folder / "a.npy", data)
    recipe = Recipe([], Reading(dt_ms=dt_ms, dx=5))
    return export(recipe, folder / "a.npy", folder / name, overwrite=True)


@pytest.mark.parametrize(
    ("byte", "value", "fault"),
    [
        (3217, 1000, "interval"),
        (3221, 160, "6 traces, not 12"),
        (3221, 51, "cannot read"),
        (3225, 1, "other samples in the first trace"),
    ],
)
def test_an_export_that_it_reads_otherwise_replaces_nothing(
    byte, value, fault, tmp_path, monkeypatch
):
    def wrong(*facts, right=sinks.new_head):
        head = right(*facts)
        struct.pack_into(">h", head, byte - 1, value)
        return head

    monkeypatch.setattr(sinks, "new_head", wrong)
    (tmp_path / "b.sgy").write_text("earlier")
    with pytest.raises(PiesliceError, match=f"nothing was replaced: segyio.*{fault}"):
        converted(tmp_path)
    assert (tmp_path / "b.sgy").read_text() == "earlier"
    assert {path.name for path in tmp_path.iterdir()} == {"a.npy", "b.sgy"}


def test_a_copy_that_lost_its_last_trace_is_caught(tmp_path, monkeypatch):
    def short(sink):
        os.truncate(sink.draft, sink.start + (sink.count - 1) * sink.layout.size)

    monkeypatch.setattr(sinks.Sink, "finish", short)
    with pytest.raises(PiesliceError, match="11 traces, not 12"):
        export([], files.segy(tmp_path / "a.sgy", DATA), tmp_path / "b.sgy")


@given(
    code=st.sampled_from([1, 5, 6]),
    order=st.sampled_from("<>"),
    junk=st.dictionaries(
        st.sampled_from([3217, 3221, 3269, 3271, 3501, 3505, 3507]),
        st.integers(0, 65535),
        max_size=3,
    ),
    bits=st.binary(min_size=8, max_size=8),
)
def test_whatever_we_can_read_is_copied(code, order, junk, bits, tmp_path_factory):
    folder = tmp_path_factory.mktemp("copy")
    binary = {byte: ("H", value) for byte, value in junk.items()}
    path = files.segy(folder / "a.sgy", DATA, code=code, order=order, binary=binary)
    path.write_bytes(path.read_bytes()[:-8] + bits)  # Unnormalised, out of range, or NaN.
    reading = Reading(bad_values="continue")
    expected = SeismicFile(path, reading).gather().samples
    export(Recipe([], reading), path, folder / "b.sgy")
    copied = SeismicFile(folder / "b.sgy", reading).gather().samples
    assert np.array_equal(copied, expected, equal_nan=True)


@pytest.mark.parametrize("name", ["é 地震.sgy", os.fsdecode(b"caf\xe9.sgy")])
def test_any_name_can_be_written(name, tmp_path):
    converted(tmp_path, name)
    assert np.array_equal(SeismicFile(tmp_path / name).gather().samples, DATA)


@pytest.mark.parametrize("name", ["b.sgy", "b.su"])
@pytest.mark.parametrize(
    ("dt_ms", "warned"),
    [(32.767, False), (0.0625, False), (32.768, True), (50, True), (100, True), (1e-6, True)],
)
def test_an_interval_that_others_misread_is_kept_with_a_warning(name, dt_ms, warned, tmp_path):
    warnings = converted(tmp_path, name, dt_ms=dt_ms)
    assert SeismicFile(tmp_path / name).gather().dt == pytest.approx(dt_ms / 1000)
    assert any("misread" in warning for warning in warnings) == warned


@pytest.mark.parametrize(
    ("dt_ms", "length", "revision"), [(32, 32767, 1), (50, 9, 2), (2, 32768, 2), (2, 70000, 2)]
)
def test_revision_1_gets_no_word_past_its_sign(dt_ms, length, revision, tmp_path):
    converted(tmp_path, data=noise(4, length), dt_ms=dt_ms)
    assert (tmp_path / "b.sgy").read_bytes()[3500] == revision
    assert files.read_back(tmp_path / "b.sgy").shape == (4, length)


@pytest.mark.parametrize("dt_ms", [50, 0.0625])
def test_an_interval_put_in_older_headers_is_warned_of(dt_ms, tmp_path):
    path = files.segy(tmp_path / "a.sgy", DATA)
    warnings = export(Recipe([], Reading(dt_ms=dt_ms)), path, tmp_path / "b.sgy")
    assert any("misread" in warning for warning in warnings)


def test_a_delay_past_its_word_is_warned_of(tmp_path):
    path = files.su(tmp_path / "a.su", DATA, f185=40.0)
    assert any("40000 ms is past" in warning for warning in export([], path, tmp_path / "b.sgy"))
    with segyio.open(tmp_path / "b.sgy", ignore_geometry=True) as file:
        assert file.samples[0] == 40_000


def test_it_is_not_loaded_to_read_a_file(tmp_path):
    path = files.segy(tmp_path / "a.sgy", DATA)
    code = (
        "import sys, pieslice as p; p.SeismicFile(sys.argv[1], p.Reading(gather_key='none'));"
        "sys.exit('segyio' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", code, path]).returncode == 0
