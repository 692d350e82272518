"""What is found once for a line: its pilots, how they are combined, and who gets the result."""

import threading
from dataclasses import dataclass, replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import files
from pieslice import (
    FK,
    Cone,
    GroundRoll,
    PiesliceError,
    Reading,
    Recipe,
    SeismicFile,
    SettingError,
    apply,
    export,
    load_recipe,
)
from pieslice.batch import export as exporting
from pieslice.batch.pilots import Pilots, pilot_places
from pieslice.examples import aliased_shot
from pieslice.filters.base import About, BlockNeeds, Filter
from pieslice.filters.groundroll import filter as ground_roll
from pieslice.filters.groundroll.analysis import Noise
from pieslice.filters.groundroll.line import LineNoise
from pieslice.model.errors import CancelledError
from pieslice.model.work import Work
from pieslice.preview.line import LinePass
from pieslice.preview.previewer import Previewer
from pieslice.preview.request import Request, View
from waves import noise

X = 25.0 * np.r_[-48:0, 1:49]
NUMBERS = [38, 40, 127, 122, 56]
"""Field records, which are not in order along the line."""


def line_of(pilots, count):
    line = LineNoise.of(np.arange(count)[::-1], pilots)
    return [line.at(number) for number in range(count)[::-1]]


speeds, tops = st.floats(10, 5000), st.floats(2, 200)
told = st.dictionaries(st.integers(0, 59), st.none() | st.builds(Noise, speeds, tops), min_size=1)


@given(told)
def test_a_line_changes_gently_within_its_pilots_and_has_no_gaps(pilots):
    along = line_of(pilots, 60)
    assert len({one is None for one in along}) == 1
    for name in ("fastest_noise", "noise_top"):
        if along[0]:
            values = np.array([getattr(one, name) for one in along])
            seen = [getattr(one, name) for one in pilots.values() if one]
            assert np.abs(np.diff(np.log(values))).max() < np.log(1.1)
            assert 0.999 * min(seen) < values.min() <= values.max() < 1.001 * max(seen)


@pytest.mark.parametrize("odd", [{0}, {4}, {8}, {3, 4}, {1, 6}])
@pytest.mark.parametrize("wild", [None, Noise(20, 3), Noise(5000, 150)])
def test_wild_and_missing_pilots_are_outvoted(odd, wild):
    pilots = {5 + 10 * n: wild if n in odd else Noise(600, 30) for n in range(9)}
    assert np.allclose([(n.fastest_noise, n.noise_top) for n in line_of(pilots, 90)], (600, 30))


def test_a_trend_is_followed():
    true = np.geomspace(400, 800, 90)
    along = line_of({n: Noise(true[n], 30) for n in range(5, 90, 10)}, 90)
    assert np.allclose([one.fastest_noise for one in along[15:76]], true[15:76])


@pytest.mark.parametrize(("with_cone", "filtered"), [(0, False), (3, False), (4, True)])
def test_a_clear_majority_with_no_cone_decides(with_cone, filtered):
    pilots = {n: Noise(600, 30) if n < with_cone else None for n in range(9)}
    assert all(bool(one) == filtered for one in line_of(pilots, 9))


@given(st.integers(1, 10**5), st.integers(1, 10**5), st.integers(1, 10**4))
def test_pilots_are_few_and_evenly_spread(gathers, traces, length):
    class Index(SimpleNamespace):
        def __len__(self):
            return gathers

    source = SimpleNamespace(length=length)
    places = pilot_places(SimpleNamespace(index=Index(sizes=[traces]), source=source))
    assert min(gathers, 3) <= len(places) <= (9 if gathers < 100 else 33)
    assert len(places) <= 3 or len(places) * traces * length <= 2**26
    assert places[0] >= 0 and places[-1] < gathers
    steps = np.diff(places)
    assert gathers == 1 or (steps.min() > 0 and np.ptp(steps) <= 1)


@dataclass(frozen=True, kw_only=True)
class Level(Filter):
    """Finds the largest sample of each pilot."""

    _about = About("level", "Level", "", ("gathers",))
    peaks: tuple = ()

    def _pilot_key(self):
        return ()

    def _measure(self, gather, work):
        return float(gather.samples.max()), gather.samples.size

    def _for_line(self, numbers, measures):
        return replace(self, peaks=tuple(sorted(measures.items())))

    def _in_gather(self, dt, dx):
        return BlockNeeds(8, (4, 4))


@dataclass(frozen=True, kw_only=True)
class Double(Filter):
    _about = About("double", "Double", "", ("gathers",))

    def _on_gather(self, gather, work):
        return 2 * gather.samples

    def _in_gather(self, dt, dx):
        return BlockNeeds(2, (0, 0))


def levels(path, count, shape=(8, 40), reading=None, **words):
    shots = [np.full(shape, n + 1.0) * (-1) ** np.arange(shape[1]) for n in range(count)]
    files.shots(path, shots, 5.0 * np.arange(1, shape[0] + 1), **words)
    return SeismicFile(path, reading)._survey


@pytest.mark.parametrize("threads", [1, 3])
def test_pilots_come_through_the_filters_before(threads, tmp_path):
    survey, steps = levels(tmp_path / "a.sgy", 27), [Double(), Double(skip=True), Level(), Double()]
    peaks = Pilots().settled(survey, steps, Work(threads))[2].peaks
    assert peaks == tuple((n, (2.0 * (n + 1), 320)) for n in range(1, 27, 3))


def test_a_pilot_past_the_budget_is_read_in_part(tmp_path):
    survey = levels(tmp_path / "a.sgy", 2, (200, 4000), Reading(memory=16))
    peaks = dict(Pilots().settled(survey, [Level()], Work(2))[0].peaks)
    assert [peak for peak, _ in peaks.values()] == [1, 2]
    assert all(4 * size * 11 <= 16 * 2**20 for _, size in peaks.values())


def test_pilots_stop_when_asked_and_go_on_from_there(tmp_path, monkeypatch):
    survey, pilots, stop, seen = levels(tmp_path / "a.sgy", 9), Pilots(), threading.Event(), []

    def measure(_, gather, work):
        seen.append(gather.number)
        if len(seen) == 4:
            stop.set()
        return 1

    monkeypatch.setattr(Level, "_measure", measure)
    with pytest.raises(CancelledError):
        pilots.settled(survey, [Level()], Work(1, stop))
    assert seen == [1, 2, 3, 4] and pilots.at_hand(survey, [Level()]) == ((Level(),), False)
    pilots.settled(survey, [Level()], Work())
    assert seen == list(range(1, 10)) and pilots.at_hand(survey, [Level()])[1]


def test_the_start_of_a_file_has_no_pilots(tmp_path):
    start = replace(levels(tmp_path / "a.sgy", 4), complete=False)
    assert Pilots().settled(start, [Level()], Work()) == (Level(),)


def shots(path, count=5, **words):
    words = {"fldr": np.repeat(NUMBERS[:count], len(X)), "dt": 4000} | words
    return files.shots(path, [np.add(*aliased_shot(n)) for n in range(count)], X, **words)


@pytest.fixture
def detector(monkeypatch):
    """Stands in for what one shot tells, by its number."""
    by_number = {38: Noise(700, 30), 40: Noise(760, 33), 122: Noise(900, 36), 56: Noise(880, 35)}
    monkeypatch.setattr(ground_roll, "find_noise", lambda gather, *_: by_number.get(gather.number))
    return by_number


def part(path, filters, out, gathers=None, threads=1):
    to = exporting.Destination(output=out, gathers=gathers, overwrite=True)
    exporting.export(SeismicFile(path)._survey, filters, to, Work(threads))
    return np.load(out)


def test_threads_parts_the_preview_and_the_strip_agree(tmp_path):
    path, out = shots(tmp_path / "a.sgy"), tmp_path / "b.npy"
    filters = FK(v1=100, v2=200, f1=0, f2=10), GroundRoll()
    whole, survey = part(path, filters, out).reshape(5, len(X), -1), SeismicFile(path)._survey
    assert load_recipe(f"{out}.recipe.json").filters == filters
    assert part(path, filters, out, threads=3).tobytes() == whole.tobytes()
    assert part(path, filters, out, [2]).tobytes() == whole[2].tobytes()
    for current in (0, 1):
        request = Request(survey, View(index=2), filters, current)
        frame = Previewer().frame(request, Work(2), lambda _: None)
        assert frame.request is request and frame.output.tobytes() == whole[2].tobytes()
        along = LinePass(survey, filters, Pilots()).run(None, Work(), lambda _: None)
        assert frame.removed == along.shares[2] > 0


def test_a_shot_that_shows_no_cone_is_filtered_as_its_neighbours_in_the_file_are(
    detector, tmp_path
):
    path = shots(tmp_path / "a.sgy")
    assert not export(GroundRoll(), path, tmp_path / "b.npy", report=tmp_path / "b.csv")
    rows = np.genfromtxt(tmp_path / "b.csv", delimiter=",", names=True)
    assert rows["number"].tolist() == NUMBERS and rows["removed"].min() > 0.05
    assert rows["fastest_noise"][1] < rows["fastest_noise"][2] < rows["fastest_noise"][3]
    assert np.abs(np.diff(np.log(rows["fastest_noise"]))).max() < np.log(1.1)


def test_a_line_with_no_cone_passes_and_says_so(detector, tmp_path):
    for number in (38, 40, 122):
        del detector[number]
    path = shots(tmp_path / "a.sgy")
    warning = export(GroundRoll(), path, tmp_path / "b.npy")[0]
    assert "4 of the line's 5 pilot gathers" in warning and warning.endswith("(gathers 1-5)")
    assert np.array_equal(np.load(tmp_path / "b.npy"), files.read_back(path))


def test_a_single_gather_is_filtered_on_its_own(tmp_path):
    path = shots(tmp_path / "a.sgy", 1)
    alone = apply(GroundRoll(), SeismicFile(path).gather()).output
    assert part(path, [GroundRoll()], tmp_path / "b.npy").tobytes() == alone.tobytes()


def test_a_pilot_that_cannot_be_read_fails_only_its_own_export(tmp_path):
    intervals = np.full(3 * len(X), 4000)
    intervals[: len(X) // 2] = 2000
    path, out = shots(tmp_path / "a.sgy", 3, dt=intervals), tmp_path / "b.npy"
    assert not np.array_equal(
        part(path, [GroundRoll()], out, [1, 2], threads=2), files.read_back(path)[len(X) :]
    )
    with pytest.raises(PiesliceError, match="mixes sample intervals"):
        part(path, [GroundRoll()], out)


def test_control_gathers_come_before_the_settings_and_the_line(detector, tmp_path):
    cones = [Cone(fastest_noise=1000, gather=56), Cone(fastest_noise=640, gather=38)]
    step, report = GroundRoll(fastest_noise=500, cones=cones), tmp_path / "b.csv"
    export(Recipe([step]), shots(tmp_path / "a.sgy"), tmp_path / "b.npy", report=report)
    rows = np.genfromtxt(report, delimiter=",", names=True)
    assert rows["fastest_noise"].tolist() == [640, 680, 1000, 1000, 1000]
    assert np.all((rows["noise_top"] >= 30) & (rows["noise_top"] <= 36))


def test_nothing_is_measured_where_all_is_given(tmp_path, monkeypatch):
    monkeypatch.delattr(ground_roll, "find_noise")
    step = GroundRoll(noise_top=30, cones=[Cone(fastest_noise=700, gather=9)])
    survey = SeismicFile(files.shots(tmp_path / "a.sgy", noise(3, 8, 40), X[:8]))._survey
    assert Pilots().at_hand(survey, [step]) == ((step,), True)


@pytest.mark.parametrize(
    "make",
    [
        lambda: Cone(gather=1),
        lambda: Cone(fastest_noise=0, gather=1),
        lambda: Cone(noise_top=float("nan"), gather=1),
        lambda: Cone(noise_top="30", gather=1),
        lambda: Cone(noise_top=30, gather=1.5),
        lambda: GroundRoll(cones=[(700, 30)]),
        lambda: GroundRoll(cones=Cone(noise_top=30, gather=1)),
        lambda: GroundRoll(cones=[Cone(noise_top=30, gather=1), Cone(noise_top=20, gather=1)]),
    ],
)
def test_a_wrong_cone_is_refused(make):
    with pytest.raises(SettingError):
        make()
