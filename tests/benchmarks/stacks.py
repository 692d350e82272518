"""A line ten times as long should stack in ten times the time, within the same budget."""

import numpy as np
from measure import pieslice

import files
from pieslice import FK, Recipe, save_recipe
from waves import noise

SPREAD = np.r_[-48:0, 1:49]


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
