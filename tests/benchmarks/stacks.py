"""How good stacks and found velocities are, and how a stack grows with the line."""

import os
from contextlib import redirect_stdout
from pathlib import Path

import numpy as np
from measure import pieslice
from real_records import Line

import files
from pieslice import FK, GroundRoll, Reading, Recipe, examples, export, find_velocities, save_recipe
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.registry import DEMULTIPLE
from pieslice_app.cli import main
from waves import noise, snr

SPREAD = np.r_[-48:0, 1:49]
REFLECTIONS = 6, 45
"""Hz: the band in which the field lines' stacks are compared."""


def land_line(path, shots):
    """Split spreads of 96 × 1000 with stations 25 m apart, and a shot at every other one."""
    source = np.repeat(48 + 2 * np.arange(shots), len(SPREAD))
    receiver = source + np.tile(SPREAD, shots)
    traces = list(noise(len(SPREAD), 1000)) * shots
    return files.survey(path, traces, 25.0 * source + 0j, 25.0 * receiver + 0j)


def ten_times(folder):
    """whole processes on one thread, with 120 shots of 96 × 1000 and then 1,200"""
    lines = [land_line(folder / f"{shots}.sgy", shots) for shots in (120, 1200)]
    save_recipe(Recipe([FK(v1=100, v2=1300, f1=0, f2=60)]), recipe := folder / "fan.json")
    filtered = "--recipe", recipe, "--difference", folder / "removed.sgy"
    jobs = {
        "no filter": (),
        "a fan, and the difference": filtered,
        "the same under --memory 24": (*filtered, "--memory", "24"),
    }
    for name, flags in jobs.items():
        runs = [
            pieslice("stack", line, folder / "b.sgy", "--nmo", "2500", "--threads", "1", *flags)
            for line in (lines[0], *lines)  # The first compiles the kernels.
        ]
        small, large = runs[1:]
        print(
            f"  {name}: {small[0]:.1f} s and {small[2]:.0f} MB; then {large[0]:.1f} s and "
            f"{large[2]:.0f} MB",
            flush=True,
        )


def quality(folder):
    """found velocities against given ones, on the built-in examples and on field lines"""
    with redirect_stdout(None):
        main(["example", str(folder)])
    out = folder / "out.npy"

    def exported(step, path):
        export(step, path, out, overwrite=True)
        return np.load(out)

    path = folder / "marine-gathers.sgy"
    raw = files.read_back(path)
    count = len(raw) // len(examples.STREAMER)
    primaries = np.concatenate([examples.marine_gather(n + 1)[0] for n in range(count)])
    scores = [
        snr(primaries, exported(DEMULTIPLE(Velocities.of(rows), 0.004), path))
        for rows in (examples.VELOCITIES["marine-gathers"], find_velocities(path))
    ]
    print(
        "  multiples: {:.1f} dB; true velocities {:.1f}; found {:.1f}".format(
            snr(primaries, raw), *scores
        )
    )
    if not (data := os.environ.get("PIESLICE_FIELD_DATA")):
        print("  field lines skipped: PIESLICE_FIELD_DATA is not set")
        return
    for path in sorted(Path(data, "lines").glob("*.sgy")):
        rows = np.array(find_velocities(path, Recipe([], Reading(statics="add"))))
        lines = Line(path), Line(path, rows)
        for name, traces in (("raw", lines[0].shots), ("groundroll", exported(GroundRoll(), path))):
            given, found = (line.agreement(traces, *REFLECTIONS) for line in lines)
            print(
                f"  {path.name}, {name}: stacks agree {given:.2f} by the table, "
                f"{found:.2f} by found velocities"
            )
