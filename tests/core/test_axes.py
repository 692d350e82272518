"""The one reader of an axis, and what files and the library get from it."""

import shlex
import sys
from importlib import metadata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import files
from pieslice import FK, FK3D, Gather, PiesliceError, Reading, Recipe, SeismicFile, apply, export
from pieslice.formats.installing import lack_of
from pieslice.formats.opening import open_source
from pieslice.model import axes
from pieslice.model.axes import Axis
from pieslice.model.packing import unpacked
from pieslice.model.stated import stated_steps
from pieslice.model.units import size_of
from pieslice_app.cli import main
from waves import noise

dascore = pytest.importorskip("dascore")
h5py = pytest.importorskip("h5py")
xarray = pytest.importorskip("xarray")

QUICK = settings(derandomize=True, max_examples=100, deadline=None)
FAN = FK(v1=150, v2=1000, f1=0, f2=60, side="positive")
DATA, T, X = noise(24, 200), 0.002 * np.arange(200), 5.0 * np.arange(1, 25)
START = np.datetime64("2025-03-01T12:00:00", "ns")


@pytest.mark.parametrize(
    ("unit", "base", "size"),
    [
        ("ms", "s", 1e-3), ("ms", "m", None), ("m", "s", None), ("µs", "s", 1e-6),
        ("0.5 m", "m", 0.5),
        ("Kilometers", "m", 1e3), ("feet", "m", 0.3048), ("hours since 2020-01-01", "s", 3600),
        ("m s-1", "m", None), ("m/s", "m", None), ("degrees_east", "m", None), (None, "m", None),
    ],
)  # fmt: skip
def test_units(unit, base, size):
    assert size_of(unit, base) == size


@QUICK
@given(
    st.sampled_from([0.004, 0.0005, 1 / 3000, 2.5e-9]), st.integers(12, 3000), st.integers(0, 50),
    st.sampled_from([("s", 1), ("ms", 1e-3), ("ns", 1e-9)]), st.sampled_from("fd"), st.booleans(),
    st.floats(0, 1, exclude_max=True), st.integers(1, 900),
)  # fmt: skip
def test_an_even_axis_gives_its_step_and_any_gap_is_named(
    dt, count, first, unit, kind, falling, where, lost
):
    def steps(samples):
        values = (samples * dt / unit[1]).astype(kind)[:: -1 if falling else 1]
        return Axis("a", values, {"units": unit[0]}).times()

    samples = first + np.arange(count)
    even = steps(samples)
    assert (even.step, even.falling, even.flaw) == (pytest.approx(dt, 1e-5), falling, "")
    broken = steps(samples + lost * (np.arange(count) > int(where * (count - 1))))
    assert "a gap" in broken.flaw and broken.step == pytest.approx(dt, 1e-3)


def test_a_gap_is_found_between_pieces_and_a_drift_is_no_even_step(monkeypatch):
    monkeypatch.setattr(axes, "_PIECE", 50)
    assert Axis("time", T + (T > 0.201)).times().flaw == "has a gap of 1 s after value 101"
    assert "drifts" in Axis("time", T + 0.1 * T**2).times().flaw
    assert Axis("time", np.geomspace(1, 1e9, 50)).times().step is None


def test_rounded_stamps_are_even():
    stamps = 1_700_000_000_000_000 + np.round(np.arange(90_000) / 0.03).astype(np.int64)
    steps = Axis("time", stamps, {"units": "us"}).times()
    assert (steps.step, steps.flaw) == (pytest.approx(1 / 30_000), "")
    assert Axis("time", T.astype("f4")).times().step == 0.002


@pytest.mark.parametrize(
    ("stored", "attributes", "true"),
    [
        (np.int8([-1, 1]), {"_Unsigned": b"true"}, [255, 1]),
        (np.int8([-1, -2]), {"_Unsigned": "true", "_FillValue": np.int8(-1)}, [np.nan, 254]),
        (np.int16([4, -9]), {"scale_factor": 0.5, "add_offset": 1}, [3, -3.5]),
        (np.float32([1, 1e20, -1]), {"missing_value": [1e20, -1]}, [1, np.nan, np.nan]),
        (np.float32([1, 9.96921e36]), {}, [1, np.nan]),
        (np.int16([1, -32767]), {}, [1, np.nan]),
        (np.int16([1, 11, -1]), {"valid_range": [0, 10]}, [1, np.nan, np.nan]),
    ],
)  # fmt: skip
def test_packing(stored, attributes, true):
    assert np.array_equal(unpacked(stored, attributes, netcdf=True), true, equal_nan=True)


@pytest.mark.parametrize(
    ("attributes", "base", "steps"),
    [
        ({"dt_s": np.float32(0.002)}, "s", [0.002]), ({"SamplingRate[kHz]": 2}, "s", [0.0005]),
        ({"dt": 4, "dt_units": b"ms"}, "s", [0.004]), ({"dt": 4}, "s", []), ({"dtype": 1}, "s", []),
        ({"channel_spacing": "10 ft"}, "m", [3.048]), ({"dx": -1}, "m", []), ({"fs": 0}, "s", []),
    ],
)  # fmt: skip
def test_steps_in_attributes(attributes, base, steps):
    assert [stated.step for stated in stated_steps(attributes, base)] == steps


def netcdf4(path, samples, **own):
    with h5py.File(path, "w") as file:
        file["data"] = samples
        for number, (name, (values, attributes)) in enumerate(own.items()):
            file[name] = values
            file[name].attrs.update(attributes)
            file[name].make_scale(name)
            file["data"].dims[number].attach_scale(file[name])
    return path


def test_a_files_axes_are_known_by_their_units_and_unpacked(tmp_path):
    down = np.arange(200, dtype="i2"), {"units": "ms", "scale_factor": 2.0, "add_offset": 100.0}
    path = netcdf4(tmp_path / "a.nc", DATA.T, a=down, b=(X[::-1] / 1000, {"units": "km"}))
    gather = SeismicFile(path).gather()
    assert (gather.dt, gather.t0, gather.dx) == (0.002, 0.1, 5) and gather.x[0] > gather.x[-1]
    assert np.array_equal(gather.samples, DATA) and not SeismicFile(path).warnings


def test_a_files_gap_is_named_and_a_falling_time_is_refused(tmp_path):
    along = X, {"units": "m"}
    file = SeismicFile(
        netcdf4(tmp_path / "a.nc", DATA, x=along, time=(T + (T > 0.1), {"units": "s"}))
    )
    assert file.dt == 0.002 and "a gap of 1 s" in file.warnings[0]
    with pytest.raises(PiesliceError, match="backwards"):
        SeismicFile(netcdf4(tmp_path / "b.nc", DATA, x=along, time=(-T, {"units": "s"})))


def test_attributes_are_used_and_compared_with_the_axes(tmp_path):
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file["data"] = DATA
        file["data"].attrs.update(dt_s=0.004, dx_m=5)
    file = SeismicFile(path)
    assert (file.dt, file.gather().dx) == (0.004, 5) and "from dt_s" in file.warnings[0]
    with h5py.File(path, "r+") as stored:
        stored["t_ms"] = 1000 * T
    file = SeismicFile(path)
    assert file.dt == 0.002 and "dt_s gives another interval" in file.warnings[0]


def test_matlabs_vectors_are_axes(tmp_path):
    with h5py.File(path := tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, values in {"data": DATA.T, "time": T[:, None], "x": X[None]}.items():
            file[name] = values
            file[name].attrs["MATLAB_class"] = np.bytes_("double")
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    gather = SeismicFile(path).gather()
    assert np.array_equal(gather.samples, DATA) and (gather.dt, gather.dx) == (0.002, 5)


def test_simple_files_of_unix_times_are_one_record(tmp_path):
    for name, half in (("a.h5", slice(100)), ("b.h5", slice(100, 200))):
        with h5py.File(tmp_path / name, "w") as file:
            file.update(data=DATA[:, half], time=1.7e9 + T[half], distance=X)
    gather = SeismicFile([tmp_path / "b.h5", tmp_path / "a.h5"]).gather()
    assert np.array_equal(gather.samples, DATA) and gather.dt == 0.002


def test_prodmls_stamps_beat_its_end_time(tmp_path):
    times = START.astype("M8[us]") + np.timedelta64(2, "ms") * np.arange(200)
    with h5py.File(path := tmp_path / "a.h5", "w") as file:
        file.create_group("Acquisition").attrs.update(
            PulseRate=500.0, PulseWidth=50.0, NumberOfLoci=24, schemaVersion="2.0", uuid="0",
            StartLocusIndex=0, SpatialSamplingInterval=5.0, SpatialSamplingIntervalUnit="m",
        )  # fmt: skip
        raw = file.create_group("Acquisition/Raw[0]")
        raw["RawData"], raw["RawDataTime"] = DATA.T, times.astype("i8")
        end = times[-1] + np.timedelta64(2, "s")
        raw["RawDataTime"].attrs.update(PartStartTime=str(times[0]), PartEndTime=str(end))
    file = SeismicFile(path)
    assert file.dt == 0.002 and "end time" in file.warnings[0]
    assert np.array_equal(file.gather().samples, DATA)


def written(path, data, **coords):
    dims = tuple(name for name, own in coords.items() if not isinstance(own, tuple))
    dascore.Patch(data=data, coords=coords, dims=dims).io.write(path, "DASDAE")
    return path


@pytest.mark.filterwarnings("ignore:object name is not a valid")
def test_a_fibres_axes_may_have_other_names_and_units(tmp_path):
    time, feet = dascore.get_coord(data=1000 * T, units="ms"), dascore.get_coord(data=X, units="ft")
    by_depth = written(tmp_path / "a.h5", DATA, depth=feet, time=time)
    by_channel = written(
        tmp_path / "b.h5", DATA, channel=np.arange(24), time=time, distance=("channel", feet)
    )
    for path in (by_depth, by_channel):
        export([], path, tmp_path / "out.h5", overwrite=True)
        for own in (path, tmp_path / "out.h5"):
            gather = SeismicFile(own).gather()
            assert (gather.dt, gather.dx) == (0.002, pytest.approx(1.524))


@pytest.mark.parametrize("rate", [30_000, 60_000])
def test_a_rounded_interval_makes_no_gap_and_hides_none(rate, tmp_path):
    step, data = np.timedelta64(round(1e9 / rate), "ns"), noise(2, 3 * rate)
    paths = []
    for micro in (0, 3_000_000, 3_000_100):
        start = START + np.timedelta64(micro, "us")
        time = dascore.get_coord(start=start, step=step, shape=(3 * rate,))
        paths.append(written(tmp_path / f"{micro}.h5", data, distance=X[:2], time=time))
    assert open_source(paths[:2]).length == 6 * rate
    with pytest.raises(PiesliceError, match="a gap"):
        open_source(paths[::2])


@pytest.mark.parametrize("dt", [2.5e-9, 4e-10, 1 / 30_000, 0.002])
def test_an_h5_output_keeps_any_interval(dt, tmp_path):
    np.save(tmp_path / "a.npy", DATA)
    export(
        Recipe([], Reading(dt_ms=1000 * dt, dx=5)), tmp_path / "a.npy", path := tmp_path / "a.h5"
    )
    assert SeismicFile(path).dt == pytest.approx(dt, 1e-8, 0)
    theirs = dascore.spool(path)[0]
    assert axes.seconds(theirs.get_coord("time").step) == pytest.approx(dt, 1e-8, 0)
    assert np.array_equal(theirs.data, DATA)


def test_an_h5_output_keeps_the_delay(tmp_path):
    path = netcdf4(tmp_path / "a.nc", DATA, x=(X, {"units": "m"}), t=(T + 0.2, {"units": "s"}))
    export([], path, tmp_path / "a.h5")
    assert dascore.read(tmp_path / "a.h5")[0].get_array("time")[0] == np.timedelta64(200, "ms")
    assert SeismicFile(tmp_path / "a.h5").gather().t0 == 0.2


def test_one_gather_of_a_line_can_be_written_as_h5(tmp_path):
    line = files.shots(tmp_path / "a.sgy", [-DATA, DATA], X)
    assert not main(["convert", str(line), str(tmp_path / "a.h5"), "--gathers", "2"])
    gather = SeismicFile(tmp_path / "a.h5").gather()
    assert np.array_equal(gather.samples, DATA) and gather.dx == 5


def test_masked_samples_are_bad_values_and_stay_masked():
    mask = np.zeros(DATA.shape, bool)
    mask[5, 20:30] = True
    masked = np.ma.array(np.where(mask, 1e9, DATA), mask=mask)
    expected = apply(FAN, np.where(mask, np.nan, DATA), dt=0.002, dx=5).output
    output = apply(FAN, masked, dt=0.002, dx=5).output
    assert np.array_equal(output.data, expected) and np.array_equal(output.mask, mask)
    assert np.array_equal(apply(FAN, Gather(masked, dt=0.002, dx=5)).output, expected)


def test_dx_keeps_the_direction_of_an_axis():
    array = xarray.DataArray(DATA[::-1], {"channel": np.arange(24)[::-1], "time": T})
    expected = apply(FAN, DATA, dt=0.002, dx=5).output
    assert np.allclose(apply(FAN, array, dx=5).output[::-1], expected, atol=1e-5)


@pytest.mark.parametrize("name", ["channel_number", "distance", "station"])
def test_counts_are_not_metres(name):
    with pytest.raises(PiesliceError, match="spacing"):
        apply(FAN, xarray.DataArray(DATA, {name: np.arange(24), "time": T}))


@pytest.mark.parametrize(
    ("name", "values"),
    [("time_ms", 1000 * T), ("Time", T), ("utc", START + (1e9 * T).round().astype("m8[ns]"))],
)
def test_time_is_found_under_other_names(name, values):
    array = xarray.DataArray(DATA.T, {name: values, "distance": X})
    assert np.array_equal(apply(FAN, array).output.T, apply(FAN, DATA, dt=0.002, dx=5).output)


def test_times_with_no_unit_are_doubted_where_they_look_like_milliseconds():
    array = xarray.DataArray(DATA, {"distance": X, "twt": 1000 * T})
    assert "makes the interval 2 s" in apply([], array).warnings[0]
    assert not apply([], array, dt=0.002).warnings


def test_an_array_whose_coordinates_have_no_attributes_is_read():
    class Bare:
        dims, attrs, data = ("time", "distance"), None, DATA.T

        def __init__(self):
            self.coords = {"time": T, "distance": X}

        def copy(self, data):
            return data

    assert np.array_equal(apply(FAN, Bare()).output.T, apply(FAN, DATA, dt=0.002, dx=5).output)


@pytest.mark.skipif(sys.platform == "win32", reason="The command is quoted for another shell.")
@pytest.mark.parametrize("way", ["editable", "wheel", "git", "unknown"])
def test_the_command_for_an_extra_suits_the_installation(way, tmp_path, monkeypatch):
    origins = {
        "editable": f'{{"url": "{tmp_path.as_uri()}", "dir_info": {{"editable": true}}}}',
        "wheel": '{"url": "file:///gone/pieslice.whl", "archive_info": {}}',
        "git": '{"url": "file:///gone", "vcs_info": {"vcs": "git"}}',
    }
    (tmp_path / "pyproject.toml").touch()
    (tmp_path / "direct_url.json").write_text(origins.get(way, ""))
    needs = "numpy", "h5py>=3; extra == 'fibre'", "dask; extra == 'cluster'"
    (tmp_path / "METADATA").write_text("".join(f"Requires-Dist: {need}\n" for need in needs))
    monkeypatch.setattr(metadata, "distribution", lambda _: metadata.PathDistribution(tmp_path))
    words = shlex.split(lack_of("fibre").partition("with: ")[2])
    wanted = ["-e", f"{tmp_path}[fibre]"] if way == "editable" else ["h5py >=3"]
    assert sys.executable in words and words[-len(wanted) :] == wanted
    monkeypatch.setattr(sys, "frozen", True, raising=False)
    assert "bundle lacks" in lack_of("fibre")


@pytest.mark.parametrize(
    ("step", "uses_it"),
    [
        (FK3D(velocity=3000), True), (FK(along="crossline"), True),
        (FK3D(), False), (FK3D(velocity=3000, skip=True), False), (FK(), False),
    ],
)  # fmt: skip
def test_a_guessed_distance_between_inlines_is_told_where_it_is_used(step, uses_it):
    def told(dx=None, **metres):
        coords = {name: (name, d * np.arange(8), {"units": "m"}) for name, d in metres.items()}
        cube = xarray.DataArray(noise(8, 8, 40), {**coords, "time": T[:40]}, ("y", "x", "time"))
        return any("inlines is taken as 25 m" in w for w in apply(step, cube, dx=dx).warnings)

    assert told(x=25) == told(dx=25) == told(dx=25, y=50) == uses_it
    assert not told(x=25, y=50) and not told(x=25, y=25) and not told(dx=25, y=25)
