"""Files whose headers misstate how their samples and words are stored."""

import struct

import numpy as np
import pytest
import segyio
from hypothesis import given
from hypothesis import strategies as st

import files
from pieslice import FK, PiesliceError, Reading, SeismicFile, SettingError, apply, export
from waves import noise, shot

N = np.arange(1, 49)
X = 10.0 * N
FAN = FK(v1=100, v2=1300, f1=0, f2=60)
DATA = shot(X, np.random.default_rng(0), 300)[1].astype("f4")
LAYOUT = (
    '((SEG: Layout))<segy-layout name="a"><entry name="{}" byte="233" type="{}"/></segy-layout>'
)


def words(path, *names):
    opener = segyio.su.open if path.suffix == ".su" else segyio.open
    endian = "little" if path.suffix == ".su" else "big"
    with opener(str(path), ignore_geometry=True, endian=endian) as file:
        return [file.attributes(getattr(segyio.su, name))[:] for name in names]


@pytest.mark.parametrize("order", "<>")
@pytest.mark.parametrize("white", [False, True])
@pytest.mark.parametrize(
    ("true", "stated"), [(5, 1), (1, 5), (2, 1), (2, 5), (5, 2), (5, 0), (1, 99), (3, 0), (3, 1)]
)
def test_samples_are_read_as_what_they_are(true, stated, white, order, tmp_path):
    data = np.rint(1000 * (noise(48, 300) if white else DATA))
    data = (data if true in (2, 3) else data / 777).astype("f4")
    path = tmp_path / "a.sgy"
    files.segy(path, data, code=true, order=order, binary={3225: ("H", stated)}, offset=X)
    file = SeismicFile(path)
    assert np.allclose(file.gather().samples, data, rtol=1e-5)
    assert "--sample-format" in file.warnings[0]
    export([], path, tmp_path / "b.sgy")
    assert np.allclose(files.read_back(tmp_path / "b.sgy", order), data, rtol=1e-5)


@given(code=st.sampled_from([1, 5]), power=st.integers(-25, 25), bias=st.sampled_from([0, 3, 99]))
def test_an_honest_header_is_believed_at_any_scale(code, power, bias, tmp_path):
    data = (DATA[:6] + bias) * 10.0**power
    file = SeismicFile(files.segy(tmp_path / "a.sgy", data, code=code, offset=X[:6]))
    assert np.allclose(file.gather().samples, data, rtol=1e-5, atol=0) and not file.warnings


@pytest.mark.parametrize("write", [files.segy, files.su, files.seg2])
def test_the_sample_format_can_be_given_for_any_file(write, tmp_path):
    file = SeismicFile(write(tmp_path / "a", DATA), Reading(sample_format="int32", kind="gathers"))
    assert np.array_equal(file.gather().samples, DATA.view("i4").astype("f4"))


def test_bytes_swapped_in_pairs_are_refused_by_name(tmp_path):
    with pytest.raises(PiesliceError, match="swapped in pairs"):
        SeismicFile(files.segy(tmp_path / "a.sgy", DATA, binary={3297: ("I", 0x02010403)}))


@pytest.mark.parametrize(("code", "length"), [(2, 500), (3, 500), (2, 70_000)])
def test_passcal_holds_integers(code, length, tmp_path):
    data = np.rint(500 * noise(1, length))
    own = {"ns": min(length, 32767), "dt": 1, "i201": 100_000, "h205": code == 2, "i229": length}
    file = SeismicFile(files.su(tmp_path / "a", data, code=code, order=">", **own))
    assert np.array_equal(file.gather().samples, data) and file.dt == 0.1


@pytest.mark.parametrize("ending", ["sgy", "su"])
def test_a_weighting_factor_is_applied_once(ending, tmp_path):
    counts, power, out = np.rint(1000 * DATA), N % 5, tmp_path / f"b.{ending}"
    export([], files.segy(tmp_path / "a.sgy", counts, code=3, trwf=power, offset=X), out)
    order = "<" if ending == "su" else ">"
    assert np.array_equal(files.read_back(out, order), counts / 2.0 ** power[:, None])
    assert not words(out, "trwf")[0].any()


WORDS = {
    "offsets as floats": ({"f37": 1.25 * X - 200}, {}, 12.5),
    "coordinates as floats": ({"f73": 4e5, "f77": 6e6, "f81": 4e5 + X, "f85": 6e6}, {}, 10),
    "large integers that the offsets bear out": (
        {"sx": 1.1e9, "gx": 1.1e9 + 1000 * X, "scalco": -1000, "offset": X},
        {},
        10,
    ),
    "millimetres in a vendor's word": ({"at233": 250 * X}, {"offset_byte": "233:int32:0.001"}, 2.5),
    "doubles, given": (
        {"d201": 50.0, "d217": 50 + X / 8},
        {"source_byte": "201:ieee64", "receiver_byte": "217:ieee64"},
        1.25,
    ),
    "an IBM word": ({"I233": [files.ibm_bits(x) for x in X / 4]}, {"offset_byte": "233:ibm"}, 2.5),
    "junk in the bin's words": ({"cdpx": 65540 * N}, {}, None),
    "coordinates that no survey has": ({"gx": 65540 * N, "offset": X}, {}, 10),
    "offsets that no survey has": ({"offset": 1000 * X}, {}, None),
}


@pytest.mark.parametrize("case", WORDS)
def test_words_of_another_type_or_scale(case, tmp_path):
    told, reading, dx = WORDS[case]
    file = SeismicFile(
        files.segy(tmp_path / "a.sgy", DATA, fldr=1, tracf=N, **told), Reading(**reading)
    )
    assert (file.kind, file.gather().dx) == ("gathers", dx and pytest.approx(dx))
    assert ("floats" in case) == any("IEEE floats" in warning for warning in file.warnings)


@pytest.mark.parametrize(("kind", "word"), [("ieee32", "f233"), ("ieee64", "d233")])
def test_a_layout_of_floats_is_read_and_reaches_su(kind, word, tmp_path):
    stanza = LAYOUT.format("rec_x", kind).ljust(3200).encode()
    told = {"binary": {3501: ("H", 0x201), 3505: ("H", 1)}, "between": stanza, word: 5 + X / 8}
    path = files.segy(tmp_path / "a.sgy", DATA, fldr=1, tracf=N, sx=1, **told)
    assert SeismicFile(path).gather().dx == 1.25
    export([], path, tmp_path / "b.su")
    gx, scalar = words(tmp_path / "b.su", "gx", "scalco")
    assert np.allclose(gx / -scalar, 5 + X / 8)


@pytest.mark.parametrize("text", ["0", "240", "233:real", "237:ieee64", "233:ieee:0", "1:ibm:1:1"])
def test_a_word_that_cannot_be_is_refused(text):
    with pytest.raises(SettingError, match="BYTE:TYPE"):
        Reading(offset_byte=text)


@pytest.mark.parametrize("words", [{"offset": 100 * X}, {"offset": 10**6 + X}])
def test_a_size_that_few_surveys_have_is_remarked_on(words, tmp_path):
    path = files.segy(tmp_path / "a.sgy", DATA, fldr=1, **words)
    assert any("--dx" in warning for warning in export(FAN, path, tmp_path / "b.sgy"))


def extension(length=0, count=0, **doubles):
    header = bytearray(232) + b"SEG00001"
    struct.pack_into(">I", header, 136, length)
    struct.pack_into(">H", header, 156, count)
    for name, value in doubles.items():
        struct.pack_into(">d", header, {"gelev": 32, "sx": 96, "gx": 112}[name], value)
    return bytes(header)


@pytest.mark.parametrize("cut", [0, 100, 900])
@pytest.mark.parametrize("kind", ["lengths", "lengths in the extension", "counts of headers"])
def test_records_of_varying_size(kind, cut, tmp_path):
    most = {"lengths": 0, "lengths in the extension": 1, "counts of headers": 3}[kind]
    binary = {3501: ("H", 0x200), 3507: ("H", most)}
    raw, wanted = (
        files.segy(tmp_path / "a.sgy", DATA, binary=binary).read_bytes()[:3600],
        DATA.copy(),
    )
    for n, trace in enumerate(wanted):
        length, count = (300, 1 + n % 3) if most == 3 else (300 - n % 3 * 40, most)
        trace[length:] = 0
        extra = extension(length, count) + bytes(240 * (count - 1)) if most else b""
        raw += files.records(
            [trace[:length]], extra=extra, fldr=1, offset=X[n], ns=length * (most != 1)
        )
    (tmp_path / "a.sgy").write_bytes(raw[: len(raw) - cut])
    export([], tmp_path / "a.sgy", tmp_path / "b.sgy")
    for file in (SeismicFile(tmp_path / name) for name in ("b.sgy", "a.sgy")):
        assert np.array_equal(file.gather().samples, wanted[: 48 - bool(cut)])
    assert any("cut short" in warning for warning in file.warnings) == bool(cut)


def test_geometry_that_is_only_in_the_extension_reaches_su(tmp_path):
    binary = {3501: ("H", 0x200), 3507: ("H", 1)}
    raw = files.segy(tmp_path / "a.sgy", DATA, binary=binary).read_bytes()[:3600]
    for x, trace in zip(X, DATA, strict=True):
        raw += files.records([trace], extra=extension(sx=7.5, gx=x + 0.25, gelev=12.5), fldr=1)
    (tmp_path / "a.sgy").write_bytes(raw)
    export([], tmp_path / "a.sgy", tmp_path / "b.su")
    gx, scalar, gelev, of_heights = words(tmp_path / "b.su", "gx", "scalco", "gelev", "scalel")
    assert np.allclose(gx / -scalar, X + 0.25) and np.allclose(gelev / -of_heights, 12.5)


def test_seg2_keeps_heights_stacks_delays_and_components(tmp_path):
    kinds = np.tile(["VERTICAL_GEOPHONE", "SH_HORIZONTAL_GEOPHONE", "SV_HORIZONTAL_GEOPHONE"], 16)
    places, delays = [f"{10 * (n // 3)} 0 {n / 4}" for n in range(48)], -0.01 * (N % 2)
    path = files.seg2(tmp_path / "a.sg2", DATA, x=places, STACK=4, DELAY=delays, RECEIVER=kinds)
    export([], path, tmp_path / "b.sgy")
    gelev, scalar, nvs, delay, code = words(
        tmp_path / "b.sgy", "gelev", "scalel", "nvs", "delrt", "trid"
    )
    assert np.allclose(gelev / -scalar, np.arange(48) / 4) and set(nvs) == {4}
    assert np.array_equal(delay, 1000 * delays) and np.array_equal(code, np.tile([12, 13, 14], 16))


@pytest.mark.parametrize("stated", ["FEET", "METERS"])
@pytest.mark.parametrize(("unit", "dx"), [("feet", 3.048), ("metres", 10)])
def test_a_unit_override_means_the_same_on_seg2(stated, unit, dx, tmp_path):
    path = files.seg2(tmp_path / "a.sg2", DATA, x=X, units=stated)
    assert SeismicFile(path, Reading(unit=unit)).gather().dx == pytest.approx(dx)


def test_su_has_words_of_its_own(tmp_path):
    own = {"trid": 130, "dt": 0, "f181": 5.0, "f185": 250.0, "f189": 12.5, "cdp": N}
    export([], path := files.su(tmp_path / "a.su", DATA, **own), tmp_path / "b.sgy")
    for cube in (SeismicFile(each).cube() for each in (path, tmp_path / "b.sgy")):
        assert (cube.dt, cube.t0, cube.dx) == (0.005, 0.25, 12.5)
    code, interval, inline = words(tmp_path / "b.sgy", "trid", "dt", "iline")
    assert (set(code), set(interval), set(inline)) == ({25}, {5000}, {0})


def test_a_cube_and_a_scaled_delay_go_through_su_without_landing_on_its_words(tmp_path):
    path = files.cube(tmp_path / "a.sgy", noise(4, 5, 20), delrt=125, sctrh=-10)
    export([], path, tmp_path / "b.su")
    export([], tmp_path / "b.su", tmp_path / "c.sgy")
    assert np.fromfile(tmp_path / "b.su", "<f4", 7, offset=180) == pytest.approx(
        [0, 0.0125, *[0] * 5]
    )
    for name in ("b.su", "c.sgy"):
        cube = SeismicFile(tmp_path / name).cube()
        assert (cube.samples.shape, cube.t0, cube.dx) == ((4, 5, 20), 0.0125, 25)
    assert np.array_equal(words(tmp_path / "c.sgy", "iline", "cdpx"), words(path, "iline", "cdpx"))


def test_max_frequency_rises_with_the_zone_unless_it_was_given():
    x, t = 0.5 * N, 0.00025 * np.arange(800)
    air = np.cos(2 * np.pi * 250 * (t - x[:, None] / 340)) * np.hanning(800)
    free, given = (
        apply(FK(v1=200, v2=600, f1=0, f2=500, **top), air, dt=0.00025, dx=0.5)
        for top in ({}, {"fmax": 125})
    )
    assert free.output.std() < 0.1 * air.std() and not free.warnings
    assert given.output.std() > 0.9 * air.std() and "--fmax" in given.warnings[0]
