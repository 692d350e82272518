"""Filters that work on the flattened gather: `nmo` of F-K and Enhance."""

import json
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import files
from pieslice import (
    FK,
    Cube,
    Enhance,
    Gather,
    PiesliceError,
    Reading,
    Recipe,
    apply,
    export,
    load_recipe,
    save_recipe,
)
from pieslice.batch.long_gathers import IN_BLOCKS
from pieslice.examples import CURES, example, land_shot, marine_gather, ricker
from pieslice.filters.moveout.flattening import STATICS_UNUSED, Flat
from pieslice.model.work import Work

DT, X = 0.004, 25.0 * np.arange(2, 50)
T = DT * np.arange(450)
SPEEDS = [(0.6, 2000), (1.4, 2800)]
MULTIPLES = FK(nmo=SPEEDS, nmo_percent=97, side="positive", v1=100, v2=1e6, f1=0, f2=120, agc=None)
SMOOTH = Enhance(nmo=SPEEDS, wavelength=24, traces=15)
BOTH = pytest.mark.parametrize("step", [MULTIPLES, SMOOTH], ids=type)


def hyperbolas(events, x, t=T):
    """A floor keeps their tails from counting as mutes."""
    waves = sum(ricker(t - np.hypot(tau, x[:, None] / v), 22) for tau, v in events)
    return (waves + 1e-6 * np.cos(300 * t)).astype("f4")


def primaries(x=X, t=T):
    return hyperbolas([(0.7, 2100), (1.0, 2400), (1.3, 2700)], x, t)


def recorded(x=X, t=T):
    return primaries(x, t) + hyperbolas([(0.85, 1600), (1.15, 1700), (1.4, 1750)], x, t)


def hiss(*shape):
    return np.random.default_rng(0).standard_normal(shape, "f4")


def db(truth, found):
    return 10 * np.log10(np.sum(truth**2) / (np.sum((found - truth) ** 2) + 1e-30))


@cache
def usual(step):
    return apply(step, Gather(recorded(), dt=DT, x=X)).output


@pytest.fixture
def run(tmp_path):
    def run(step, traces, reading=None, **words):
        path = files.segy(tmp_path / "a.sgy", traces, **({"fldr": 1, "dt": 4000} | words))
        recipe = Recipe([step], reading or Reading())
        warnings = export(recipe, path, tmp_path / "b.sgy", overwrite=True)
        return files.read_back(tmp_path / "b.sgy"), warnings

    return run


@pytest.mark.parametrize("t0", [0, 0.4, -0.1])
def test_a_hyperbola_comes_out_flat(t0):
    gather = Gather(hyperbolas([(1, 2000)], X, t0 + T), dt=DT, x=X, t0=t0)
    flat = Flat.of(gather, 2500, 80, Work()).gather.samples
    assert (flat.argmax(axis=1) == round((1 - t0) / DT)).all()
    moved = np.hypot((t0 + T).clip(0), X[:, None] / 2000)
    assert np.abs(flat - ricker(moved - np.hypot(1, X[:, None] / 2000), 22)).max() < 0.01


def test_multiples_go_and_primaries_stay():
    assert db(primaries(), recorded()) < 1 and db(primaries(), usual(MULTIPLES)) > 8


def test_enhance_keeps_the_steep_flanks_of_flattened_reflections():
    gather = Gather(primaries(), dt=DT, x=X)
    assert db(gather.samples, apply(SMOOTH, gather).output) > 25
    assert db(gather.samples, apply(replace(SMOOTH, nmo=None), gather).output) < 6


@pytest.mark.parametrize(
    "step",
    [FK(nmo=SPEEDS, mode="polygon"), FK(nmo=SPEEDS, f1=300, f2=400), replace(SMOOTH, skip=True)],
)
def test_an_empty_zone_leaves_the_input_bit_for_bit(step):
    data = hiss(len(X), len(T))
    assert apply(step, Gather(data, dt=DT, x=X)).output.tobytes() == data.tobytes()


@BOTH
def test_past_the_stretch_limit_nothing_changes_and_the_edge_is_tapered(step):
    x, t = 10.0 * np.arange(100, 260), DT * np.arange(600)
    data = hiss(len(x), len(t))
    result = apply(replace(step, nmo=2000, nmo_percent=100), Gather(data, dt=DT, x=x))
    assert np.allclose(result.output + result.difference, data, atol=1e-6)
    tau = np.sqrt(np.maximum(t**2 - (x[:, None] / 2000) ** 2, 1e-12))
    stretch = np.where(t > x[:, None] / 2000, t / tau, np.inf)
    assert not result.difference[stretch > 1.75].any()
    edges = (1.7, 1.65), (1.65, 1.6), (1.6, 1.55), (1.45, 1.3)
    levels = [result.difference[(stretch < a) & (stretch > b)].std() for a, b in edges]
    assert levels == sorted(levels) and levels[0] < 0.1 * levels[-1] and levels[-1] > 0.4


@BOTH
def test_a_gather_that_is_all_stretch_says_that_it_passes(step):
    result = apply(replace(step, nmo=20), Gather(recorded(), dt=DT, x=X))
    assert not result.difference.any() and "passes unfiltered" in result.warnings[0]


@BOTH
def test_dead_traces_and_mutes_stay(step):
    data, live = recorded() + 0.1 * hiss(len(X), len(T)), np.arange(len(X)) != 9
    data[0.5 + X[:, None] / 2000 > T] = data[20] = data[30, 300:330] = 0
    data[9] = 1e6 * hiss(len(T))
    result = apply(step, Gather(data, dt=DT, x=X, live=live))
    assert not result.output[data == 0].any() and np.array_equal(result.output[9], data[9])
    assert 0.5 < np.abs(result.difference).max() < 3


SPLIT = np.r_[-X[::-1], X]
SPREADS = {
    "negative": (-X, {"offset": -X}),
    "reversed": (X[::-1], {"offset": X[::-1]}),
    "negative, reversed": (-X[::-1], {"offset": -X[::-1]}),
    "shuffled": (mixed := np.random.default_rng(1).permutation(X), {"offset": mixed}),
    "split": (SPLIT, {"offset": SPLIT}),
    "split, unsigned": (SPLIT, {"offset": np.abs(SPLIT)}),
    "split, by coordinates": (SPLIT, {"sx": 9000, "gx": 9000 + SPLIT}),
    "towed": (X, {"offset": X, "sx": 9000, "gx": 9000 - X}),
    "midpoint": (X, {"offset": X, "cdp": 7, "fldr": X, "sx": 9e3 + X // 2, "gx": 9e3 + X // 2 - X}),
    "receiver": (X, {"offset": -X, "sx": 9000 + X, "gx": 9000}),
}


@BOTH
@pytest.mark.parametrize("name", SPREADS)
def test_every_spread_is_filtered_alike(name, step, run):
    x, words = SPREADS[name]
    output, _ = run(step, recorded(x), Reading(kind="gathers"), **words)
    expected = usual(step)[np.searchsorted(X, np.abs(x))]
    assert db(expected, output) > (20 if step is SMOOTH and "split" in name else 30)


@BOTH
def test_a_delay_is_part_of_the_time(step, run):
    output, _ = run(step, recorded(t=T[100:]), offset=X, delrt=400)
    assert db(usual(step)[:, 100:], output) > 25


@BOTH
def test_traces_that_start_at_different_times(step, run):
    late = 25 * (np.arange(len(X)) % 3)
    output, _ = run(step, recorded(t=T + DT * late[:, None]), offset=X, delrt=4 * late)
    assert (
        db(np.take_along_axis(usual(step), late[:, None] + np.arange(400), 1), output[:, :400]) > 25
    )


@pytest.mark.parametrize(("way", "sign"), [("add", 1), ("subtract", -1)])
@pytest.mark.parametrize("scalar", [0, -10])
def test_statics_are_used_only_when_asked_for(way, sign, scalar, run):
    group = np.random.default_rng(2).integers(-14, 15, len(X))
    data = primaries(t=T + sign * (6 + group[:, None]) / 1000)
    unit = abs(scalar) or 1
    words = {"offset": X, "h99": 6 * unit, "h101": group * unit, "sctrh": scalar}
    output, warnings = run(SMOOTH, data, Reading(statics=way), **words)
    assert db(data, output) > 25 and not warnings
    output, warnings = run(SMOOTH, data, **words)
    assert db(data, output) < 6 and warnings == (STATICS_UNUSED,)
    assert not run(replace(SMOOTH, nmo=None), data, **words)[1]


@pytest.mark.parametrize("key", ["cdp", "fldr"])
def test_each_gather_is_flattened_by_the_velocities_at_its_place(key, run):
    x, speeds = X[:47], (1800, 2100, 2400)
    data = np.concatenate([hyperbolas([(1, v)], x) for v in speeds])
    cdps = np.repeat([100, 110, 120], len(x))
    shots = {"fldr": cdps // 10, "cdp": cdps + np.tile(np.arange(-23, 24), 3)}
    words = {"offset": np.tile(x, 3)} | (shots if key == "fldr" else {"cdp": cdps})
    reading, step = Reading(gather_key=key), replace(SMOOTH, nmo=[(100, 1, 1800), (120, 1, 2400)])
    assert db(data, run(step, data, reading, **words)[0]) > 30
    assert db(data, run(replace(step, nmo=2100), data, reading, **words)[0]) < 18


def test_velocities_that_are_numbered_for_another_line_get_a_warning(run):
    step = replace(SMOOTH, nmo=[(100, 1, 1800), (120, 1, 2400)])
    words = {"cdp": np.repeat([7, 8], len(X)), "offset": np.r_[X, X]}
    (warning,) = run(step, np.r_[recorded(), recorded()], **words)[1]
    assert "CDPs 100 to 120, and the line has 7 to 8" in warning
    assert "taken as its CDP" in apply(step, Gather(recorded(), dt=DT, x=X)).warnings[0]
    assert not apply(step, Gather(recorded(), dt=DT, x=X, number=110)).warnings


@BOTH
def test_no_offsets_is_refused(step, run, tmp_path):
    with pytest.raises(PiesliceError, match="needs each trace's offset"):
        apply(step, recorded(), dt=DT, dx=25)
    with pytest.raises(PiesliceError, match="needs each trace's offset"):
        run(step, recorded(), Reading(dx=25, kind="gathers"))
    assert not (tmp_path / "b.sgy").exists()
    output, _ = run(step, recorded(), Reading(dx=25, kind="gathers", source_at=-50))
    assert db(usual(step), output) > 30


@BOTH
def test_stacked_data_is_refused(step, tmp_path):
    with pytest.raises(PiesliceError, match=r"stacked cube.*--nmo"):
        apply(step, Cube(hiss(4, 8, 50), dt=DT, dx=25))
    with pytest.raises(PiesliceError, match=r"stacked section.*--nmo"):
        export(step, files.section(tmp_path / "a.sgy", hiss(30, 50)), tmp_path / "b.sgy")


@BOTH
def test_blocks_agree_with_the_whole(step, run):
    x = 3.0 * np.r_[-400:-20, 21:401]
    statics = np.random.default_rng(3).integers(-9, 10, len(x))
    data = recorded(x, T + statics[:, None] / 1000)
    words, reading = {"offset": x, "h101": statics}, Reading(statics="add")
    whole, _ = run(step, data, reading, **words)
    blocks, warnings = run(step, data, replace(reading, memory=16), **words)
    assert IN_BLOCKS in warnings and db(whole, blocks) > 20


def test_velocities_travel_in_a_recipe_without_their_file(tmp_path):
    (table := tmp_path / "v.csv").write_text("cdp,twt,v\n1,600,2000.1\n,1400,2800\n2,700,2300\n")
    words = {"cdp": np.repeat([1, 2], len(X)), "offset": np.r_[X, X], "dt": 4000}
    source = files.segy(tmp_path / "a.sgy", np.r_[recorded(), recorded()], **words)
    steps = [replace(step, nmo=table) for step in (MULTIPLES, SMOOTH)]
    assert "taken as milliseconds" in export(steps, source, tmp_path / "b.sgy")[0]
    with pytest.raises(PiesliceError, match=r"v\.csv"):
        export(steps, source, tmp_path / "c.sgy", report=table, overwrite=True)
    save_recipe(Recipe(velocities=table), tmp_path / "stack.json")
    table.unlink()
    recipe = load_recipe(tmp_path / "b.sgy.recipe.json")
    export(recipe, source, tmp_path / "c.sgy", threads=1)
    assert (tmp_path / "b.sgy").read_bytes() == (tmp_path / "c.sgy").read_bytes()
    assert list(recipe.filters) == steps
    assert load_recipe(tmp_path / "stack.json").velocities == steps[0].nmo


def test_a_recipe_may_name_a_table_beside_it(tmp_path):
    (tmp_path / "v.csv").write_text("time_s,velocity\n0.6,2000\n1.4,2800\n")
    filters = [{"filter": "fk", "settings": {"nmo": nmo}} for nmo in ("v.csv", 1500, SPEEDS)]
    content = {"format": "pieslice recipe", "version": 3, "filters": filters, "velocities": "v.csv"}
    (tmp_path / "a.json").write_text(json.dumps(content))
    expected = Recipe([FK(nmo=SPEEDS), FK(nmo=1500), FK(nmo=SPEEDS)], velocities=SPEEDS)
    assert load_recipe(tmp_path / "a.json") == expected


@BOTH
def test_without_velocities_the_percentage_does_nothing_and_recipes_stay_old(step, tmp_path):
    plain = replace(step, nmo=None, nmo_percent=100)
    assert np.array_equal(usual(plain), usual(replace(plain, nmo_percent=50)))
    save_recipe(Recipe([plain]), tmp_path / "a.json")
    text = (tmp_path / "a.json").read_text()
    assert json.loads(text)["version"] == 2 and "nmo" not in text and "statics" not in text


@pytest.mark.parametrize(
    ("name", "model", "gain"), [("marine-gathers", marine_gather, 9), ("land-line", land_shot, 20)]
)
def test_an_examples_filter_cures_it(name, model, gain):
    source, (signal, noise) = example(name), model(1)
    samples, columns = source.read(np.arange(len(signal)))
    output = apply(CURES[name], Gather(samples, dt=source.dt, x=columns["offset"])).output
    assert db(signal, output) > db(signal, signal + noise) + gain
