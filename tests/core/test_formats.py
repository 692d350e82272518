"""Reading: one contract for every format, then one oddity at a time."""

import struct
from functools import partial

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import files
from pieslice import PiesliceError, Reading, SeismicFile, export
from pieslice.formats import samples
from pieslice.formats.columns import WORDS
from waves import noise

DATA = np.random.default_rng(0).integers(1, 100, (6, 40)).astype("f4")
X = 10 + 2 * np.arange(6)
REV2 = {3501: ("B", 2)}
WRITERS = {
    **{
        f"segy-{code}{order}": partial(files.segy, code=code, order=order, offset=X)
        for code in (1, 2, 3, 5, 6, 7, 8, 9, 10, 11, 12, 15, 16)
        for order in "<>"
    },
    **{f"su{order}": partial(files.su, order=order, offset=X) for order in "<>"},
    **{
        f"seg2-{c}{order}": partial(files.seg2, code=c, order=order, x=X)
        for c in (1, 2, 4, 5)
        for order in "<>"
    },
}


def assert_reads(path, data=DATA, dt=0.002):
    file = SeismicFile(path, Reading(gather_key="none"))
    assert (file.traces, file.samples) == np.shape(data)
    assert file.dt == pytest.approx(dt, rel=1e-12)
    assert np.array_equal(file.gather().samples, data)
    return file


@pytest.mark.parametrize("ending", [".sgy", ".su", ".npy"])
@pytest.mark.parametrize("name", WRITERS)
def test_every_format_is_known_by_content_and_converts(name, ending, tmp_path):
    path = WRITERS[name](tmp_path / "записъ 1.dat", DATA)
    file = assert_reads(path)
    assert (file.gather().dx, file.warnings) == (2, ())
    export([], path, out := tmp_path / f"out{ending}")
    if ending == ".npy":
        assert np.array_equal(np.load(out), DATA)
        return
    kept_order = name.startswith("segy" if ending == ".sgy" else "su")
    assert np.array_equal(
        files.read_back(out, name[-1] if kept_order else ">" if ending == ".sgy" else "<"), DATA
    )
    assert np.array_equal(assert_reads(out).gather().x, X)


@pytest.mark.parametrize("code", [1, 2, 3, 7, 8, 9])
def test_negative_samples(code, tmp_path):
    assert_reads(files.segy(tmp_path / "a", -DATA, code=code), -DATA)


floats = st.floats(-(2.0**100), 2.0**100, width=32, allow_subnormal=False)


@given(values=arrays("f4", (2, 9), elements=floats), order=st.sampled_from("<>"))
def test_ibm_floats_round_trip_and_agree_with_plain_arithmetic(values, order):
    raw, before = np.zeros((2, 36), np.uint8), values.copy()
    samples.encode(values, samples.IBM, order, raw)
    expected = np.array([[files.ibm_bits(float(v)) for v in row] for row in values])
    assert np.array_equal(raw.view(order + "u4"), expected)
    assert np.allclose(samples.decode(raw, samples.IBM, order), values, rtol=1e-6, atol=1e-37)
    assert np.array_equal(values, before)


def test_every_ibm_exponent_and_sign_is_decoded_as_plain_arithmetic_has_it():
    first, fraction = np.arange(256)[:, None], np.random.default_rng(0).integers(0, 2**24, 50)
    raw = (first << 24 | fraction).astype(">u4").view(np.uint8)
    exact = np.where(first < 128, 1, -1) * fraction / 2**24 * 16.0 ** (first % 128 - 64)
    with np.errstate(over="ignore"):
        assert np.array_equal(samples.decode(raw, samples.IBM, ">"), exact.astype("f4"))


def test_unnormalised_ibm_floats():
    raw = np.array([[0x42001000, 0xC3000100, 0x45000000]], ">u4").view(np.uint8)
    assert samples.decode(raw, samples.IBM, ">").tolist() == [[1 / 16, -1 / 16, 0]]


@given(
    values=arrays("f4", st.tuples(st.integers(1, 5), st.integers(1, 300)), elements=floats),
    order=st.sampled_from("<>"),
    dt=st.integers(1, 65535),
)
def test_round_trip_through_su_and_back(values, order, dt, tmp_path):
    files.segy(tmp_path / "a.sgy", values, order=order, dt=dt, tracl=np.arange(len(values)) + 1)
    export([], tmp_path / "a.sgy", tmp_path / "b.su", overwrite=True)
    export([], tmp_path / "b.su", tmp_path / "c.sgy", overwrite=True)
    assert_reads(tmp_path / "c.sgy", values, dt / 1e6)


STANZA = "((SEG: EndText))".ljust(3200).encode("cp037")
TEXT = b"((Notes))".ljust(3200)
ODDITIES = {
    "text headers": {"binary": {3505: ("h", 2)}, "between": 2 * TEXT},
    "text headers of unknown count": {"binary": {3505: ("h", -1)}, "between": TEXT + STANZA},
    "text headers that are not there": {"binary": {3505: ("h", 1)}},
    "extra trace headers": {"binary": REV2 | {3507: ("H", 2)}, "extra": bytes(480)},
    "extra trace headers counted in four bytes": {
        "binary": REV2 | {3507: ("I", 1)},
        "extra": bytes(240),
    },
    "trailers": {"binary": REV2 | {3529: ("i", 2)}, "tail": 2 * TEXT},
    "trailers of unknown count": {"binary": REV2 | {3529: ("i", -1), 3513: ("Q", 6)}, "tail": TEXT},
    "first trace further on": {"binary": REV2 | {3521: ("Q", 3700)}, "between": bytes(100)},
    "long sample count alone": {"binary": REV2 | {3221: ("H", 0), 3269: ("I", 40)}},
    "junk in revision 2 words": {
        "binary": dict.fromkeys((3269, 3273, 3277, 3505, 3509, 3521, 3529), ("I", 808464432))
    },
    "small junk in revision 2 words": {"binary": {3269: ("I", 7), 3507: ("H", 1), 3529: ("i", 1)}},
    "wrong sample count in the traces": {"ns": 462},
    "wrong sample count in the binary header": {"binary": {3221: ("H", 90)}},
    "wrong sample count that also fits": {"binary": {3221: ("H", 140)}},
    "interval only in the traces": {"binary": {3217: ("H", 0)}},
    "interval only in the binary header": {"binary": {3217: ("H", 2000)}, "dt": 0},
    "interval only in the exact word": {"binary": REV2 | {3273: ("d", 2000.0)}, "dt": 0},
    "last bytes of the trace header": {"at233": 77},
}


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("oddity", ODDITIES)
def test_an_odd_file_opens_and_is_copied_byte_for_byte(oddity, order, tmp_path):
    path = files.segy(tmp_path / "a.sgy", DATA, order=order, **ODDITIES[oddity])
    assert_reads(path)
    export([], path, tmp_path / "b.sgy")
    assert (tmp_path / "b.sgy").read_bytes() == path.read_bytes()


@pytest.mark.parametrize("writer", [files.segy, files.su, files.seg2])
def test_a_file_cut_short_gives_its_whole_traces_and_a_warning(writer, tmp_path):
    path = writer(tmp_path / "a", DATA)
    path.write_bytes(path.read_bytes()[:-50])
    assert "5" in assert_reads(path, DATA[:5]).warnings[0]


def test_traces_of_different_lengths_are_padded(tmp_path):
    path = files.segy(tmp_path / "a", [DATA[0], DATA[1, :25], DATA[2]])
    expected = DATA[:3].copy()
    expected[1, 25:] = 0
    assert "padded" in assert_reads(path, expected).warnings[0]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("length", [257, 1024, 2056])
def test_su_whose_sample_count_could_be_read_either_way(length, order, tmp_path):
    assert_reads(files.su(tmp_path / "a", data := noise(5, length), order=order), data)


def test_more_samples_than_two_bytes_hold(tmp_path):
    path = files.seg2(tmp_path / "a", data := noise(2, 70_000))
    export([], path, tmp_path / "b.sgy")
    assert_reads(tmp_path / "b.sgy", data)
    with pytest.raises(PiesliceError, match="SU holds at most"):
        export([], path, tmp_path / "b.su")


def test_an_interval_over_32767_is_unsigned(tmp_path):
    assert_reads(files.segy(tmp_path / "a", DATA, dt=40_000), dt=0.04)


def test_conflicting_intervals_are_reported(tmp_path):
    file = assert_reads(files.segy(tmp_path / "a", DATA, dt=4000, binary={3217: ("H", 2000)}))
    assert "2000" in file.warnings[0] and "4000" in file.warnings[0]


def test_no_interval_is_asked_for_and_then_written(tmp_path):
    from pieslice import Recipe

    path = files.segy(tmp_path / "a", DATA, dt=0)
    with pytest.raises(PiesliceError, match=r"interval.*--dt-ms"):
        SeismicFile(path)
    export(Recipe(reading=Reading(dt_ms=0.0625)), path, tmp_path / "b.sgy")
    assert_reads(tmp_path / "b.sgy", dt=62.5e-6)


@pytest.mark.parametrize("ending", [".sgy", ".su"])
def test_seg2_is_descaled_and_keeps_its_interval_delay_and_geometry(ending, tmp_path):
    x = 0.75 * np.arange(6)
    path = files.seg2(
        tmp_path / "a.dat",
        DATA,
        code=1,
        dt=62.5e-6,
        x=x,
        source=-2.5,
        DESCALING_FACTOR=0.25,
        DELAY=-0.0125,
    )
    export([], path, out := tmp_path / f"b{ending}")
    for gather in (assert_reads(name, DATA / 4, 62.5e-6).gather() for name in (path, out)):
        assert np.allclose(gather.x, x + 2.5)
        assert gather.t0 == pytest.approx(-0.0125)


@pytest.mark.parametrize(("instrument", "t0"), [("SUMMIT X", -0.2), ("OTHER", 0.2)])
def test_a_positive_seg2_delay_is_explained(instrument, t0, tmp_path):
    file = SeismicFile(files.seg2(tmp_path / "a", DATA, DELAY=0.2, instrument=instrument))
    assert file.gather().t0 == pytest.approx(t0)
    assert "DELAY" in file.warnings[0]


def test_seg2_in_feet(tmp_path):
    assert (
        SeismicFile(files.seg2(tmp_path / "a", DATA, x=10 * np.arange(6), units="FEET")).gather().dx
        == 3.048
    )


def test_single_shots_opened_together_are_one_line(tmp_path):
    paths = [
        files.seg2(tmp_path / "1.dat", DATA, x=X),
        files.su(tmp_path / "2.su", 2 * DATA, fldr=1, offset=X),
        files.segy(tmp_path / "3.sgy", 3 * DATA, code=3, fldr=1, offset=X),
    ]
    export([], paths, tmp_path / "line.sgy")
    for line in (SeismicFile(paths), SeismicFile(tmp_path / "line.sgy")):
        assert line.gathers == 3
        assert all(
            np.array_equal(line.gather(n).samples, (n + 1) * DATA) and line.gather(n).dx == 2
            for n in range(3)
        )
    with pytest.raises(PiesliceError, match="cannot be in one line"):
        SeismicFile([paths[0], files.su(tmp_path / "4.su", DATA, dt=1000)])


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda whole: b"", "is empty"),
        (lambda whole: b"some notes\n" * 900, "not SEG-Y, SU or SEG-2"),
        (lambda whole: bytes(9000), "not SEG-Y, SU or SEG-2"),
        (lambda whole: whole[:3600], "no traces"),
        (lambda whole: whole[:3224] + struct.pack(">H", 4) + whole[3226:], "format 4"),
    ],
)
def test_a_refusal_names_its_cause(content, message, tmp_path):
    path = files.segy(tmp_path / "a.sgy", DATA)
    path.write_bytes(content(path.read_bytes()))
    with pytest.raises(PiesliceError, match=message):
        SeismicFile(path)


@pytest.mark.parametrize("writer", [files.segy, files.su, files.seg2])
def test_a_file_that_shrinks_or_vanishes_gives_an_error(writer, tmp_path):
    file = SeismicFile(path := writer(tmp_path / "a", DATA), Reading(gather_key="none"))
    path.write_bytes(path.read_bytes()[:-300])
    with pytest.raises(PiesliceError, match="shorter"):
        file.gather()
    path.unlink()
    with pytest.raises(PiesliceError, match="Cannot read"):
        file.gather()


def test_header_words_keep_their_names_whatever_segyio_calls_them():
    theirs = sorted(segyio.tracefield.keys.values())
    assert sorted(place.byte for place in WORDS.values()) == theirs
    assert {name: WORDS[name].byte for name in files.WORDS if name in WORDS} == {
        name: byte for name, (byte, _) in files.WORDS.items() if not name.startswith("at")
    }
