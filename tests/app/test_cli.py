"""The command line, as a script would use it."""

import json
import os
import signal
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

import files
import pieslice
from pieslice import FK, FK3D, Cone, Enhance, GroundRoll, Median, Recipe, Regional, Smooth, apply
from pieslice.examples import aliased_shot
from pieslice_app.cli import main
from pieslice_app.cli.flags import as_words
from waves import DT, noise

X = 5.0 * np.arange(1, 25)
SHOTS = noise(3, 24, 100)
CUBE = noise(9, 10, 40)
TRIANGLE = [(0.01, 5), (0.09, 20), (0.05, 60)]


@pytest.fixture(autouse=True)
def inputs(here):
    files.shots(here / "line.sgy", SHOTS, X)
    files.cube(here / "cube.sgy", CUBE)
    files.su(here / "bare.su", SHOTS[0], fldr=1, tracf=np.arange(24))
    (here / "zone.txt").write_text("\n".join(f"{k} {f}" for k, f in TRIANGLE))


def run(command):
    return main(command.split())


def python(code, *words, **options):
    return subprocess.run(
        [sys.executable, "-c", code, *words], capture_output=True, text=True, **options
    )


def test_what_was_found_is_printed_and_reported(here, capsys):
    x = 25.0 * np.r_[-48:0, 1:49]
    files.shots(here / "a.sgy", [np.add(*aliased_shot(n)) for n in range(3)], x, dt=4000)
    cones = [Cone(fastest_noise=700, gather=1), Cone(fastest_noise=800, gather=3)]
    pieslice.save_recipe(Recipe([GroundRoll(noise_top=30, cones=cones)]), "r.json")
    assert run("run r.json a.sgy b.sgy --gathers 2-3 --report b.csv") == 0
    assert capsys.readouterr().out.startswith(
        "Ground roll on 2 of 2 gathers: noise top 30 Hz, fastest noise 750 to 800 m/s, slowest"
    )
    rows = np.genfromtxt("b.csv", delimiter=",", names=True, usecols=range(5))
    assert rows[["gather", "fastest_noise"]].tolist() == [(2, 750), (3, 800)]
    assert run("fk line.sgy c.sgy --report c.csv") == 0 and not capsys.readouterr().out
    assert (
        run("fk line.sgy d.sgy --report c.csv") == run("smooth cube.sgy d.sgy --report d.csv") == 1
    )


def test_info_as_json(capsys):
    assert run("info line.sgy --json") == 0
    assert json.loads(capsys.readouterr().out) == {
        "format": "SEG-Y", "traces": 72, "samples": 100, "dt": 0.002, "kind": "gathers",
        "gathers": 3, "dx": 5, "warnings": [],
    }  # fmt: skip
    run("info bare.su --json")
    facts = json.loads(capsys.readouterr().out)
    assert facts["dx"] is None and "--dx" in facts["warnings"][0]
    run("info cube.sgy")
    assert "9 inlines (10 to 18)" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("flags", "fk"),
    [
        ("", FK()),
        (
            "--v1 100 --v2 1300 --f1 0 --f2 60 --side negative --no-agc",
            FK(v1=100, v2=1300, f1=0, f2=60, side="negative", agc=None),
        ),
        (
            "--mute outside --taper 0 --fmin 30 --fmax 70 --wrap-aliased --agc 0.1",
            FK(mute="outside", taper=0, fmin=30, fmax=70, wrap_aliased=True, agc=0.1),
        ),
        (
            "--picks zone.txt --symmetric --transform high-resolution",
            FK(polygons=[TRIANGLE], symmetric=True, transform="high-resolution"),
        ),
        (
            "--protect zone.txt --taper-x 0.2 --taper-y 0.3",
            FK(protect=[TRIANGLE], taper_x=0.2, taper_y=0.3),
        ),
    ],
)
def test_fk_flags(flags, fk):
    assert run(f"fk line.sgy out.npy --difference removed.npy {flags}") == 0
    expected = apply(fk, SHOTS[1], dt=DT, dx=5)
    assert np.array_equal(np.load("out.npy")[24:48], expected.output)
    assert np.array_equal(np.load("removed.npy")[24:48], expected.difference)


@pytest.mark.parametrize(
    "step",
    [
        FK(v1=2000, v2=9000, f1=0, agc=None, along="crossline"),
        Enhance(fmax=60, wavelength=5, traces=5), Regional(traces=4, length_ms=9),
        FK3D(velocity=5000, method="two-pass"), FK3D(dip=3, method="median", operator="rotated"),
        Median(radius=2, steering="central", keep_faults=True), Smooth(samples=2),
        Smooth(skip=True),
    ],
    ids=lambda step: step._about.name,
)  # fmt: skip
def test_a_filters_settings_survive_the_trip_through_its_flags(step):
    assert main([step._about.name, "cube.sgy", "out.npy", *as_words(step)]) == 0
    assert np.array_equal(
        np.load("out.npy").reshape(CUBE.shape), apply(step, CUBE, dt=0.004, dx=25).output
    )
    assert pieslice.load_recipe("out.npy.recipe.json").filters == (step,)


@pytest.mark.parametrize("ending", ["sgy", "su", "npy"])
def test_saved_dips_steer_as_estimated_ones_do(ending):
    assert (
        run(f"dips cube.sgy dips.{ending}")
        == run(f"median cube.sgy a.npy --dips dips.{ending}")
        == run("median cube.sgy b.npy")
        == 0
    )
    assert np.array_equal(np.load("a.npy"), np.load("b.npy"))


def test_run_takes_a_chain_and_flags_override_its_reading():
    chain = [FK(polygons=[TRIANGLE]), replace(Enhance(), skip=True), Enhance(traces=3)]
    pieslice.save_recipe(Recipe(chain, pieslice.Reading(dx=99)), "chain.json")
    assert run("run chain.json bare.su out.npy --dx 5") == 0
    assert np.array_equal(np.load("out.npy"), apply(chain, SHOTS[0], dt=DT, dx=5).output)


def test_some_gathers_of_several_files(here):
    assert run("convert line.sgy line.sgy out.sgy --gathers 3-4") == 0
    assert np.array_equal(files.read_back(here / "out.sgy"), np.concatenate([SHOTS[2], SHOTS[0]]))


def test_the_examples_and_a_suggestion_for_them(capsys, here):
    assert run("example made") == 0
    kinds = {path.name: pieslice.SeismicFile(path).kind for path in here.glob("made/*.sgy")}
    assert kinds == {
        "land-line.sgy": "gathers",
        "aliased-shots.sgy": "gathers",
        "cross-spread.sgy": "gathers",
        "marine-gathers.sgy": "gathers",
        "faulted-cube.sgy": "cube",
        "hemisphere.sgy": "cube",
    }
    assert run("enhance made/marine-gathers.sgy a.su --nmo made/marine-gathers.velocities.csv") == 0
    capsys.readouterr()
    run("suggest made/land-line.sgy")
    assert run(f"fk made/land-line.sgy out.su --gathers 1 {capsys.readouterr().out}") == 0
    run("suggest line.sgy --json")
    assert json.loads(capsys.readouterr().out) == dict.fromkeys(["v1", "v2", "f1", "f2", "side"])


def test_velocities_are_found_and_stack_as_in_the_library(here, capsys):
    x, t = np.tile(50.0 * np.arange(1, 25), 2), 0.004 * np.arange(400)
    u = [np.pi * 20 * (t - np.hypot(t0, x / 2400)[:, None]) for t0 in (0.5, 0.8, 1.1, 1.3)]
    traces = sum((1 - 2 * v**2) * np.exp(-(v**2)) for v in u) + 0.1 * noise(48, 400)
    files.segy(here / "cmp.sgy", traces, dt=4000, cdp=np.repeat([7, 8], 24), offset=x)
    assert run("velocities cmp.sgy v.csv") == 0
    table = np.loadtxt("v.csv", delimiter=",", skiprows=1, ndmin=2)
    assert np.allclose(np.interp([0.8, 1.1], *table.T[-2:]), 2400, rtol=0.02)
    with pytest.warns(UserWarning, match="hardly rise"):
        rows = pieslice.find_velocities("cmp.sgy")
    assert np.array_equal(rows, table)
    assert run("velocities cmp.sgy v.csv") == 1 and "--overwrite" in capsys.readouterr().err

    pieslice.save_recipe(recipe := Recipe([Enhance(nmo=rows)], velocities=rows), "r.json")
    pieslice.stack(recipe, "cmp.sgy", "a.npy", agc=0.5, difference="a-d.npy")
    assert run("stack cmp.sgy b.npy --recipe r.json --agc 0.5 --difference b-d.npy") == 0
    assert all(np.array_equal(np.load(f"a{n}.npy"), np.load(f"b{n}.npy")) for n in ("", "-d"))
    assert run("stack cmp.sgy c.npy --nmo v.csv") == 0
    assert np.allclose(np.load("c.npy")[:, [200, 275]], 1, atol=0.15)


@pytest.mark.parametrize(
    ("command", "status", "said"),
    [
        ("fk bare.su out.sgy", 1, "--dx"),
        ("fk absent.sgy out.sgy", 1, "Cannot read"),
        ("fk line.sgy line.sgy --overwrite", 1, "is the input"),
        ("fk line.sgy cube.sgy", 1, "--overwrite"),
        ("fk line.sgy nowhere/out.sgy", 1, "Cannot write"),
        ("fk line.sgy out.sgy --difference out.sgy", 1, "both named"),
        ("fk line.sgy out.sgy --picks cube.sgy", 1, "binary"),
        ("median line.sgy out.sgy", 1, "stacked"),
        ("fk3d cube.sgy out.sgy --gathers 1", 1, "no gathers"),
        ("info .", 1, "folder"),
        ("fk line.sgy out.txt", 2, ".sgy"),
        ("fk line.sgy out.sgy --v1 900", 2, "less than V2"),
        ("fk line.sgy out.sgy --v1 nan", 2, "from 1 to"),
        ("fk line.sgy out.sgy --agc 1 --no-agc", 2, "not both"),
        ("fk line.sgy out.sgy --picks zone.txt --v1 100", 2, "not both"),
        ("fk line.sgy out.sgy --picks zone.txt --side positive", 2, "--symmetric"),
        ("fk line.sgy out.sgy --threads 0", 2, "Threads"),
        ("fk line.sgy out.sgy --gathers 2-9", 2, "file's 3"),
        ("fk line.sgy out.sgy --gather-key shot", 2, "fldr"),
        ("fk line.sgy", 2, "required"),
        ("fk3d cube.sgy out.sgy --dip 3 --velocity 900", 2, "not both"),
        ("enhance cube.sgy out.sgy --traces 4", 2, "odd"),
        ("stack line.sgy out.sgy", 2, "pieslice velocities"),
        ("stack line.sgy out.sgy --nmo absent.csv", 1, "absent.csv"),
        ("stack line.sgy out.sgy --nmo 2000 --agc 0", 2, "--agc"),
        ("stack line.sgy cube.sgy --nmo 2000", 1, "--overwrite"),
        ("stack cube.sgy out.sgy --nmo 2000", 1, "no gathers"),
        ("stack bare.su out.sgy --nmo 2000", 1, "--geometry"),
        ("velocities line.sgy cube.sgy --overwrite", 2, ".csv"),
        ("velocities cube.sgy out.csv", 1, "stacked"),
        ("medain cube.sgy out.sgy", 2, "try median"),
    ],
)
def test_an_error_is_one_line_with_a_status_and_writes_nothing(command, status, said, capsys, here):
    before = {path: path.read_bytes() for path in here.iterdir()}
    assert run(command) == status
    (line,) = capsys.readouterr().err.splitlines()
    assert said in line
    assert {path: path.read_bytes() for path in here.iterdir()} == before


def test_an_unexpected_error_is_logged_and_shows_no_traceback(monkeypatch, capsys, private_home):
    monkeypatch.setattr("pieslice_app.cli.describe.survey_lines", lambda _: 1 / 0)
    assert run("info line.sgy") == 1
    assert "errors.log" in capsys.readouterr().err
    assert "ZeroDivisionError" in (private_home / "errors.log").read_text()


def test_the_fk_command_imports_nothing_slow():
    code = "import sys; from pieslice_app.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    loaded = set(python(code, "fk", "line.sgy", "out.sgy").stdout.split())
    assert "numpy.fft" in loaded
    assert not loaded & {
        "scipy",
        "PySide6",
        "pyqtgraph",
        "numba",
        "distributed",
        "scipy.ndimage",
        "scipy.sparse",
        "tqdm",
    }


@pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")
def test_with_no_display_it_says_so():
    bare = {
        k: v
        for k, v in os.environ.items()
        if k not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    done = python("from pieslice_app.cli import main; raise SystemExit(main([]))", env=bare)
    assert done.returncode == 1
    assert "no display" in done.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="names Linux libraries")
def test_a_missing_system_library_is_named_with_its_remedy(monkeypatch, capsys):
    def fail():
        raise OSError("libxcb-cursor.so.0: cannot open shared object file")

    monkeypatch.setenv("QT_QPA_PLATFORM", "xcb")
    monkeypatch.setenv("DISPLAY", "never reached")
    monkeypatch.setattr("pieslice_app.gui.preflight._load_plugin", fail)
    assert main([]) == 1
    assert "libxcb-cursor0" in capsys.readouterr().err


@pytest.mark.skipif(os.name == "nt", reason="sends POSIX signals")
@pytest.mark.parametrize("name", ["SIGINT", "SIGTERM", "SIGKILL"])
def test_a_signal_in_mid_write_leaves_the_earlier_output_whole(name, here):
    (here / "out.sgy").write_text("earlier")
    code = f"""
import os, signal, sys
from pieslice.formats.sinks import Sink
from pieslice_app.cli import main
signal.signal(signal.SIGINT, signal.default_int_handler)
write = Sink.write
Sink.write = lambda *given: (write(*given), os.kill(os.getpid(), signal.{name}))
sys.exit(main("fk line.sgy out.sgy --overwrite".split()))
"""
    done = python(code)
    assert (here / "out.sgy").read_text() == "earlier"
    assert "Traceback" not in done.stderr
    assert done.returncode == (-signal.SIGKILL if name == "SIGKILL" else 130)
    assert name == "SIGKILL" or not list(here.glob(".*"))


def test_the_kernels_run_where_no_cache_can_be_written():
    code = """
import numba.core.caching
numba.core.caching.CacheImpl._locator_classes = []
from pieslice_app.cli import main
raise SystemExit(main("fk3d cube.sgy out.npy --method mean".split()))
"""
    assert python(code).returncode == 0
    assert np.array_equal(
        np.load("out.npy").reshape(CUBE.shape), apply(FK3D(method="mean"), CUBE, dt=0.004).output
    )


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
@pytest.mark.parametrize("command", ["fk", "median"])
def test_one_wild_header_is_refused_under_a_memory_cap(command, here):
    wild = np.r_[np.arange(1, 64), 2 * 10**7]
    if command == "fk":
        files.shots(here / "wild.sgy", [noise(64, 500)], wild)
    else:
        inlines, crosslines = (np.r_[axis.ravel()[:-1], wild[-1]] for axis in np.indices((8, 8)))
        files.cube(here / "wild.sgy", noise(8, 8, 50), iline=inlines, xline=crosslines)
    code = (
        "import resource, sys; resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31));"
        "from pieslice_app.cli import main; print(main(sys.argv[1:]))"
    )
    done = python(code, command, "wild.sgy", "out.sgy")
    assert done.stdout.strip() == "1" and "past the limit" in done.stderr
