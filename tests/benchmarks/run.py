"""Run Pieslice and its peers in turn, and print ratios. Name benchmarks to run only those."""

import compileall
import os
import platform
import sys
import tempfile
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"
sys.path.insert(0, str(Path(__file__).parent.parent))

import cubes
import fibre
import gathers
import ground_roll
import growth
import land_3d
import stacks
import window

BENCHMARKS = {
    "gather": gathers.one_gather,
    "quality": gathers.quality,
    "field": gathers.dropped_traces,
    "roll-quality": ground_roll.quality,
    "roll-speed": ground_roll.speed,
    "line": gathers.whole_line,
    "cross-quality": land_3d.quality,
    "cross-size": land_3d.survey_size,
    "common": fibre.common_mode,
    "long": fibre.long_record,
    "growth": growth.ten_times,
    "stack-quality": stacks.quality,
    "stack": stacks.ten_times,
    "cluster": gathers.many_files,
    "window": window.responsiveness,
    "launch": window.launch,
    "opening": window.large_file,
    "median": cubes.steered_median,
    "median-fk": cubes.median_fk,
    "large": cubes.larger_than_memory,
}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(BENCHMARKS):
        sys.exit(f"No benchmark {unknown.pop()}. There are: {', '.join(BENCHMARKS)}")
    for package in ("core", "app", "resources"):  # As an installer would.
        compileall.compile_dir(Path(__file__).parents[2] / package, quiet=1)
    print(f"{platform.platform()}, {os.cpu_count()} processors, Python {platform.python_version()}")
    for name in sys.argv[1:] or BENCHMARKS:
        print(f"\n{name}: {BENCHMARKS[name].__doc__}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            os.environ["PIESLICE_HOME"] = folder
            BENCHMARKS[name](Path(folder))
