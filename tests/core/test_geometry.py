"""Gathers, positions and grids from headers."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import files
from pieslice import FK, PiesliceError, Reading, Recipe, SeismicFile, apply, export
from pieslice.geometry import survey
from waves import DT, noise, plane_wave, rms

N = np.arange(48)
FAN = FK(v1=100, v2=1300, f1=0, f2=60)


@pytest.fixture
def opened(tmp_path):
    def write_and_open(count=48, reading=None, **words):
        path = files.segy(
            tmp_path / "a.sgy",
            noise(count, 20),
            **({"fldr": 1, "tracf": np.arange(count) + 1} | words),
        )
        return SeismicFile(path, Reading(**(reading or {})))

    return write_and_open


SPACINGS = {
    "offsets": ({"offset": 100 + 25 * N}, 25),
    "falling offsets": ({"offset": -100 - 25 * N}, 25),
    "rounded offsets": ({"offset": np.rint(100 + 12.5 * N)}, 12.5),
    "rounded split spread": ({"offset": np.rint(12.5 * np.r_[-27:-3, 4:28])}, 12.5),
    "offsets rounded past telling apart": ({"offset": np.floor(3.1 + 0.5 * N)}, 0.5),
    "coordinates alone": ({"gx": 1000 * N, "sx": 23_000, "scalco": -1000}, 1),
    "a multiplying scalar": ({"gx": 50 + N, "sx": 40, "scalco": 10}, 10),
    "a diagonal line": ({"gx": 9000 + 30 * N, "gy": 7000 - 40 * N, "sx": 8970, "sy": 7040}, 50),
    "feet": ({"offset": 100 * N, "binary": {3255: ("h", 2)}}, 30.48),
    "feet, said by the user": ({"offset": 100 * N, "reading": {"unit": "feet"}}, 30.48),
    "typed": ({"reading": {"dx": 7}}, 7),
    "typed over the headers": ({"offset": 100 * N, "reading": {"dx": 7}}, 7),
    "offsets elsewhere": ({"at205": 20 * N, "reading": {"offset_byte": 205}}, 20),
    "offsets chosen": (
        {"offset": 20 * N, "gx": 5 * N + 9, "reading": {"positions": "offsets"}},
        20,
    ),
    "angles beside offsets": ({"offset": 25 * N, "gx": 36_000 + N, "sx": 36_000, "counit": 2}, 25),
    "unflagged degrees": (
        {"gx": 51_000 + N, "sx": 51_000, "gy": 523_000, "sy": 523_000, "scalco": -10_000},
        None,
    ),
    "nothing": ({"cdp": N}, None),
}


@pytest.mark.parametrize("case", SPACINGS)
def test_spacing(case, opened):
    words, dx = SPACINGS[case]
    file = opened(**words)
    assert (file.kind, file.gathers) == ("gathers", 1)
    assert file.gather().dx == (dx and pytest.approx(dx, rel=1e-6))
    assert not file.gather()._spread.uneven


def test_arc_seconds_are_converted_and_never_taken_for_metres(opened):
    gather = opened(gx=36_000 + N, sx=36_000, gy=216_000, sy=216_000, counit=2).gather()
    assert gather.dx == pytest.approx(1852 / 60 * np.cos(np.radians(60)), rel=0.01)


def test_coordinates_win_a_disagreement_with_a_warning(opened):
    x = 25 * (N - 10)
    gather = opened(offset=10 * np.abs(x), gx=5000 + x, sx=5000).gather()
    assert np.allclose(gather.x, x)
    assert "disagree" in gather._placement.warnings[0]


def test_unsigned_offsets_of_a_split_spread_get_their_sign(opened):
    x = 10 * np.r_[-22:-2, 5:33]
    assert np.array_equal(opened(offset=np.abs(x)).gather().x, x)


@pytest.mark.parametrize("positions", ["auto", "coordinates"])
def test_a_crooked_line_goes_by_distance_unless_it_is_to_be_walked_out(positions, opened):
    angle = np.linspace(-0.9, 0.9, 48)
    gather = opened(
        reading={"positions": positions},
        gx=9e4 + 5e4 * np.sin(angle),
        gy=9e4 + 5e4 * np.cos(angle),
        sx=9e4,
        sy=14e4,
        scalco=-100,
    ).gather()
    assert gather.dx == pytest.approx(500 * 1.8 / 47, rel=0.01)
    wanted = 1000 * np.sin(angle / 2) if positions == "auto" else 500 * angle
    assert np.allclose(gather.x, wanted, atol=0.2)


@given(
    dx=st.sampled_from([1, 2, 5, 6.25, 12.5, 25, 33]),
    missing=st.sets(st.integers(1, 46), max_size=6),
    seed=st.integers(0, 99),
)
def test_missing_and_shuffled_traces_keep_their_places(dx, missing, seed, opened):
    channel = np.random.default_rng(seed).permutation(np.delete(N, list(missing)))
    gather = opened(len(channel), tracf=channel + 1, offset=np.rint(50 + dx * channel)).gather()
    assert gather.dx == pytest.approx(dx, rel=0.005)
    assert gather._spread.gaps == len(missing)


def test_the_order_of_traces_in_the_file_does_not_matter(tmp_path):
    x, data = 5.0 * np.r_[-30:-2, 3:20, 22:31], noise(54, 100)
    outputs = []
    for order in (np.arange(54), np.arange(54)[::-1], np.random.default_rng(0).permutation(54)):
        export(
            FK(side="positive"),
            files.shots(tmp_path / "a.sgy", [data[order]], x[order]),
            tmp_path / "b.npy",
            overwrite=True,
        )
        outputs.append(np.load(tmp_path / "b.npy")[np.argsort(order)])
    assert np.allclose(outputs[1:], outputs[0], atol=1e-5)


def test_doubled_traces_are_both_filtered(tmp_path):
    x = np.sort(np.r_[5.0 * np.arange(1, 61), 150, 155])
    gather = SeismicFile(files.shots(tmp_path / "a.sgy", [plane_wave(x, 500)], x)).gather()
    assert rms(apply(FAN, gather).output[25:38]) < 0.05 * rms(gather.samples[25:38])


@pytest.mark.parametrize(
    "layout", ["parallel", "serpentine", "shuffled", "rotated", "offsets only", "components"]
)
def test_receiver_lines_are_filtered_apart(layout, tmp_path):
    x = 5.0 * np.arange(1, 61)
    data = np.concatenate([plane_wave(x, 500), plane_wave(x, -4000), -plane_wave(x, 4000)])
    along, across, order = np.tile(x, 3), np.repeat([-40.0, 10, 60], 60), np.arange(180)
    if layout == "serpentine":
        order[60:120] = order[60:120][::-1]
    if layout == "shuffled":
        order = np.random.default_rng(0).permutation(180)
    place = (along + 1j * across) * np.exp(0.6j * (layout == "rotated"))
    words = {
        "gx": 1e6 + 100 * place.real[order],
        "gy": 1e6 + 100 * place.imag[order],
        "sx": 1e6,
        "sy": 1e6,
        "scalco": -100,
    }
    if layout in ("offsets only", "components"):
        words = {
            "offset": along,
            "trid": np.repeat([12, 13, 14], 60) if layout == "components" else 1,
        }
    gather = SeismicFile(files.segy(tmp_path / "a.sgy", data[order], fldr=1, **words)).gather()
    output = apply(FAN, gather).output[np.argsort(order)]
    assert gather.dx == pytest.approx(5, rel=0.01)
    assert rms(output[:60]) < 0.05 * rms(data)
    assert rms(output[60:] - data[60:]) < 0.05 * rms(data)


def test_auxiliary_and_dead_traces_stay_out_of_the_filter(tmp_path):
    x, data, codes = 5.0 * np.arange(40), noise(45, 100), [4, 7, 101, 3, 2] + [15] * 40
    data[:5] *= 5e5
    path = files.segy(tmp_path / "a.sgy", data, fldr=1, trid=codes, offset=np.r_[[0] * 5, x])
    export(FAN, path, tmp_path / "b.npy")
    output = np.load(tmp_path / "b.npy")
    assert np.array_equal(output[:5], data[:5])
    assert np.array_equal(output[5:], apply(FAN, data[5:], dt=DT, dx=5).output)


KEYS = {
    "field records": ({"fldr": N // 12 + 1, "offset": N % 12, "cdp": N}, 4),
    "interleaved records": ({"fldr": N % 4 + 1, "offset": N // 4, "cdp": N}, 4),
    "CDP order": ({"fldr": N % 8 + N // 8, "cdp": N // 8 + 1, "offset": N % 8}, 6),
    "one record number for all": ({"ep": N // 16 + 1, "offset": N % 16}, 3),
    "source coordinates alone": ({"fldr": 0, "sx": 50 + N // 24, "gx": 100 + N % 24}, 2),
    "a stray trace": ({"fldr": 1 + (N == 47) * 20_000, "cdp": N}, 2),
    "none": ({"fldr": N // 12, "offset": N, "reading": {"gather_key": "none"}}, 1),
    "by byte": ({"at205": N // 6, "offset": N, "reading": {"gather_key": "205"}}, 8),
}


@pytest.mark.parametrize("case", KEYS)
def test_gather_key(case, opened):
    words, count = KEYS[case]
    assert opened(**words).gathers == count


def test_a_wild_coordinate_is_refused_before_memory_is_claimed(opened):
    gather = opened(gx=np.where(N == 7, 2**31 - 1, 100 + N), sx=50).gather()
    with pytest.raises(PiesliceError, match="wild"):
        apply(FAN, gather)
    with pytest.raises(PiesliceError, match="wild"):
        opened(iline=np.where(N == 7, 2**31 - 1, N // 8), xline=N % 8)


KINDS = {
    "a section by CDP": ({"fldr": 0, "tracf": 0, "cdp": N}, "section"),
    "a section that says it is stacked": ({"cdp": N, "binary": {3229: ("h", 4)}}, "section"),
    "one inline": ({"iline": 5, "xline": N, "cdpx": 25 * N}, "section"),
    "a cube": ({"iline": N // 8, "xline": N % 8, "offset": 1}, "cube"),
    "a cube with lines at bytes 9 and 21": ({"fldr": N // 8, "cdp": N % 8, "tracf": 0}, "cube"),
    "a cube whose bytes are given": (
        {"at101": N // 8, "at205": N % 8, "reading": {"iline_byte": 101, "xline_byte": 205}},
        "cube",
    ),
    "shots with stations at bytes 189 and 193": (
        {"fldr": N // 8, "iline": N // 8, "xline": N % 8, "offset": 5 * (N % 8)},
        "gathers",
    ),
    "shots with no geometry": ({"fldr": N // 8 + 1, "tracf": N % 8, "cdp": N % 8}, "gathers"),
    "whatever the user says": ({"offset": N, "reading": {"kind": "section"}}, "section"),
}


@pytest.mark.parametrize("case", KINDS)
def test_kind(case, opened):
    words, kind = KINDS[case]
    assert opened(**words).kind == kind


def test_a_ragged_cube_in_any_order_lands_on_its_grid(tmp_path):
    rng = np.random.default_rng(0)
    data, present = noise(7, 9, 12), rng.random((7, 9)) > 0.3
    present[[0, -1], [0, -1]] = True
    i, j = rng.permutation(np.argwhere(present)).T
    place = (12.5 * j + 20j * i) * np.exp(0.4j)
    path = files.segy(
        tmp_path / "a.sgy",
        data[i, j],
        iline=100 + 2 * i,
        xline=5 * j + 5,
        scalco=-100,
        cdpx=100 * place.real + 1e6,
        cdpy=100 * place.imag + 1e6,
    )
    cube = SeismicFile(path).cube()
    assert np.array_equal(cube.live, present)
    assert np.array_equal(cube.samples, data * present[..., None])
    assert (cube.dx, cube.dy) == (12.5, 20)


def test_the_index_goes_on_past_the_traces_that_are_probed(tmp_path, monkeypatch):
    monkeypatch.setattr(survey, "PROBE_TRACES", 16)
    data = noise(5, 12, 30)
    path = files.shots(tmp_path / "a.sgy", data, 5 * np.arange(12))
    assert np.array_equal(SeismicFile(path).gather(4).samples, data[4])
    export(Recipe([FAN]), path, tmp_path / "b.npy")
    assert np.array_equal(np.load(tmp_path / "b.npy")[48:], apply(FAN, data[4], dt=DT, dx=5).output)
