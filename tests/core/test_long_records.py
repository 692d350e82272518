"""Gathers past the memory budget, and the common mode."""

import numpy as np
import pytest

import files
from pieslice import (
    FK,
    CommonMode,
    Enhance,
    Gather,
    GroundRoll,
    PiesliceError,
    Reading,
    Recipe,
    SeismicFile,
    apply,
    export,
)
from pieslice.batch import long_gathers
from pieslice.filters.groundroll import analysis
from pieslice.filters.groundroll.analysis import Found
from waves import DT, noise, rms, shots_beside, snr, wavelet

FAN = FK(v1=100, v2=1300, f1=0, f2=60)
SMALL = Reading(dt_ms=2, dx=5, memory=16)


def traffic(channels, length):
    f, x = np.fft.rfftfreq(length, DT), 5.0 * np.arange(channels)[:, None]
    spectrum = 0
    for seed, (velocity, peak) in enumerate(((400, 12), (-600, 5), (3000, 30))):
        source = np.fft.rfft(noise(length, seed=seed)) * 10 * (f / peak) / (1 + (f / peak) ** 4)
        spectrum += source * np.exp(-2j * np.pi * f * x / velocity)
    return (np.fft.irfft(spectrum) + 0.3 * noise(channels, length, seed=9)).astype("f4")


@pytest.mark.parametrize("shape", [(64, 40_000), (900, 3_000)])
@pytest.mark.parametrize("step", [FAN, CommonMode(), Enhance()], ids=type)
def test_blocks_agree_with_the_whole_and_leave_no_seam(shape, step, tmp_path):
    np.save(path := tmp_path / "a.npy", data := traffic(*shape))
    whole = apply(step, data, dt=DT, dx=5).output
    warnings = export(Recipe([step], SMALL), path, tmp_path / "b.npy", threads=1)
    blocks = np.load(tmp_path / "b.npy")
    assert warnings == (long_gathers.IN_BLOCKS,) and snr(whole, blocks + 1e-9) > 25
    assert np.sqrt(np.mean((blocks - whole) ** 2, axis=0)).max() < 0.15 * rms(whole)
    export(Recipe([step], SMALL), path, tmp_path / "c.npy", threads=3)
    assert np.array_equal(np.load(tmp_path / "c.npy"), blocks)


@pytest.mark.parametrize("code", [5, 1])
def test_long_traces_keep_their_headers_and_bad_values_are_counted_once(code, tmp_path):
    data, x = traffic(24, 50_000)[:, : 50_000 if code == 5 else 32_000].round(), 5.0 * np.arange(24)
    data[3, ::1000] = np.nan if code == 5 else 0
    path, out = (
        files.shots(tmp_path / "a.sgy", [data] * (1 + code // 5), x, code=code),
        tmp_path / "b.sgy",
    )
    warnings = export(Recipe([FK(v1=100, v2=1300, f1=0, f2=125)], Reading(memory=16)), path, out)
    assert any("overlapping" in text for text in warnings)
    assert code == 1 or warnings[0].startswith("100 NaN")
    whole = apply(FK(v1=100, v2=1300, f1=0, f2=125), SeismicFile(path).gather()).output
    assert snr(whole, files.read_back(out)[:24]) > 25
    old, new = (
        np.fromfile(p, "u1", offset=3600).reshape(-1, 240 + 4 * data.shape[1]) for p in (path, out)
    )
    assert np.array_equal(old[:, :240], new[:, :240])


@pytest.mark.parametrize("step", [FAN, Enhance(fmax=60)], ids=type)
def test_blocks_have_their_own_gathers_interval(step, tmp_path):
    data, x = traffic(32, 30_000), 5 * np.arange(1, 33)
    words = {"fldr": np.repeat([1, 2], 32), "dt": np.repeat([2000, 1000], 32)}
    path = files.segy(tmp_path / "a.sgy", np.r_[data, data], offset=np.tile(x, 2), **words)
    warnings = export(Recipe([step], Reading(memory=16)), path, tmp_path / "b.npy")
    assert any("overlapping" in text for text in warnings)
    for dt, blocks in zip((0.002, 0.001), np.split(np.load(tmp_path / "b.npy"), 2), strict=True):
        assert snr(apply(step, Gather(data, dt=dt, x=x)).output, blocks + 1e-9) > 25


def test_a_cross_spread_is_cut_along_both_lines(tmp_path):
    s, g = files.every_pair(10j * np.arange(-31.5, 32), 10.0 * np.arange(-47.5, 48))
    clean, noisy = shots_beside(g - s, np.random.default_rng(0), 250)
    path, scores = files.survey(tmp_path / "a.sgy", noisy, s, g), []
    for memory in (1024, 24):
        reading = Reading(gather_key="cross-spread", memory=memory)
        warnings = export(Recipe([FAN], reading), path, tmp_path / "b.sgy", overwrite=True)
        scores.append(snr(clean, files.read_back(tmp_path / "b.sgy")))
    assert warnings == (long_gathers.IN_BLOCKS,) and scores[1] > scores[0] - 0.5


def test_blocks_come_out_the_same_on_a_cluster(tmp_path):
    pytest.importorskip("distributed")
    np.save(path := tmp_path / "a.npy", traffic(48, 40_000))
    for name, options in (("b.sgy", {}), ("c.sgy", {"scheduler": "local", "threads": 2})):
        export(Recipe([FAN], SMALL), path, tmp_path / name, **options)
    assert (tmp_path / "b.sgy").read_bytes() == (tmp_path / "c.sgy").read_bytes()


def land_shots(kind, folder):
    """A file past 16 MB of the ground-roll filter's copies, how to read it, and its reflections."""
    if kind == "cross-spread":
        s, g = files.every_pair(10j * np.arange(-15.5, 16), 10.0 * np.arange(-39.5, 40))
        reading = {"gather_key": kind}
    elif kind == "lines":
        s, g = files.every_pair([60j], np.add.outer(150j * np.arange(-5, 7), 20 * np.r_[-40:40]))
        reading = {}
    else:
        s, g = files.every_pair([0j], 3.0 * np.arange(-299.5, 400))
        reading = {"positions": "channels", "dx": 3} if kind == "spacing" else {}
    length = 250 if kind == "cross-spread" else 600  # The slowest wave must not wrap round.
    clean, noisy = shots_beside(g - s, np.random.default_rng(0), length)
    noisy[7, 100], noisy[11], clean[11] = np.nan, 0, 0
    return files.survey(folder / "a.sgy", noisy, s, g), reading, clean


@pytest.mark.parametrize("kind", ["line", "spacing", "lines", "cross-spread"])
def test_ground_roll_goes_as_well_in_blocks_and_every_block_finds_the_same(
    kind, tmp_path, monkeypatch
):
    (path, reading, clean), found, scores = land_shots(kind, tmp_path), [], []
    monkeypatch.setattr(analysis, "Found", lambda *facts: found.append(facts) or Found(*facts))
    for memory, threads in ((1024, 2), (16, 2), (16, 1)):
        recipe = Recipe([GroundRoll()], Reading(memory=memory, **reading))
        warnings = export(recipe, path, tmp_path / "b.npy", overwrite=True, threads=threads)
        assert (long_gathers.IN_BLOCKS in warnings) == (memory == 16)
        scores.append(snr(clean, np.load(tmp_path / "b.npy")))
    assert scores[2] == scores[1] > max(scores[0] - 1.5, 9)
    whole, *blocks = ((top, cone, source) for cone, top, _, source in found)
    assert len(blocks) > 2 and len(set(blocks)) == 1
    assert blocks[0] == pytest.approx(whole, rel=0.05)


def test_a_chain_that_can_be_cut_neither_way_says_how_much_memory(tmp_path):
    np.save(path := tmp_path / "a.npy", np.ones((100, 50_000), "f4"))
    with pytest.raises(PiesliceError, match=r"need at least \d+ MB.*--memory"):
        export(Recipe([CommonMode(), GroundRoll()], SMALL), path, tmp_path / "b.npy")


@pytest.mark.parametrize("covered", [0.2, 0.7])
@pytest.mark.parametrize("scale", [1e-12, 1, 1e14])
def test_stripes_go_and_a_flat_event_on_most_channels_stays(covered, scale):
    count, t = 200, DT * np.arange(2000)
    event = 30 * wavelet(t - 2, 20) * (np.arange(count) < covered * count)[:, None]
    wanted = event + 0.2 * noise(count, 2000) + noise(count, 1, seed=3)
    wanted[5], wanted[9] = 300 * noise(2000, seed=5), 0
    data = wanted + noise(2000, seed=1) * wanted.any(axis=1, keepdims=True)
    left = apply(CommonMode(), Gather(scale * data, dt=DT)).output / scale - wanted
    assert np.std(left[20]) < 0.05 and np.ptp(left[20, 950:1050]) < 0.8 and not left[9].any()


@pytest.mark.parametrize("length", [2048, 2049, 2068, 2200, 2550])
def test_a_flat_event_at_the_very_end_stays_whatever_the_length(length):
    wanted = 0.2 * noise(128, length)
    wanted[:90, -300:] += 5 * np.sin(0.4 * np.arange(300))
    left = apply(CommonMode(), wanted + noise(length, seed=1), dt=DT).output - wanted
    assert rms(left[:, -20:]) < 0.1


def test_the_stripes_of_a_real_well_go(field_data):
    data = np.load(field_data / "fibre/forge_well.npy")
    result = apply(CommonMode(), data, dt=0.0005)
    assert rms(result.output.mean(axis=0)) < 0.2 * rms(data.mean(axis=0))
    assert np.ptp(result.difference[:, 8:-8], axis=0).max() < 1e-4 * rms(data)
