"""Cross-spreads: quality, and time and memory against the size of the survey."""

import os
import time

import numpy as np
from measure import pieslice

import files
from pieslice import FK, GroundRoll, Reading, Recipe, SeismicFile, export
from waves import shots_beside, snr

CROSS = Reading(gather_key="cross-spread")
WAYS = {
    "shot by shot": Reading(),
    "by cross-spread": CROSS,
    "in blocks of 128 MB": Reading(gather_key="cross-spread", memory=128),
}
CONE = ["--v1", "50", "--v2", "1300", "--f1", "0", "--f2", "45", "--gather-key", "cross-spread"]
SHOTS, RECEIVERS = 10j * np.arange(-31.5, 32), 10.0 * np.arange(-47.5, 48)


def write_survey(path, lines):
    """So many source lines across two receiver lines. Each cross-spread is 64 × 96 × 1000."""
    s, g = files.every_pair(SHOTS, np.add.outer([-100j, 100j], RECEIVERS).ravel())
    clean, noisy = shots_beside(g - s, np.random.default_rng(0), 1000)
    whole = files.survey(path, noisy, s, g).read_bytes()
    records = np.frombuffer(whole[3600:], np.uint8).reshape(len(s), -1).copy()
    with path.open("ab") as file:
        for _ in range(lines - 1):
            records[:, 8:12].view(">i4")[:] += len(SHOTS)
            records[:, 72:88].view(">i4")[:, ::2] += 9600
            file.write(records)
    return clean


def quality(folder):
    """signal-to-noise ratio in dB, from −10, on two synthetic cross-spreads"""
    clean, out = write_survey(path := folder / "a.sgy", 1), folder / "out.npy"
    for step in (FK(v1=50, v2=1300, f1=0, f2=45), GroundRoll()):
        for name, reading in WAYS.items():
            start = time.perf_counter()
            export(Recipe([step], reading), path, out, overwrite=True)
            rate = path.stat().st_size / 1e6 / (time.perf_counter() - start)
            print(
                f"  {type(step).__name__} {name}: {snr(clean, np.load(out)):.1f} at {rate:.1f} MB/s"
            )


def survey_size(folder):
    """the cone on 4 and on 40 cross-spreads, as whole processes"""
    path, out = folder / "a.sgy", folder / "out.sgy"
    for lines in (2, 20):
        write_survey(path, lines)
        os.sync()
        size, start = path.stat().st_size / 1e6, time.perf_counter()
        count = SeismicFile(path, CROSS).gathers
        finding = time.perf_counter() - start
        print(f"  {count} of them, {size:.0f} MB: found in {finding:.2f} s")
        for memory in (1024, 128):
            seconds, flush, peak = pieslice("fk", path, out, *CONE, "--memory", memory)
            rate = size / (seconds + flush)
            print(f"    --memory {memory}: {rate:.0f} MB/s, peak {peak:.0f} MB")
    write_survey(path, 1)
    for memory in (1024, 128):
        peak = pieslice("groundroll", path, out, *CONE[-2:], "--memory", memory)[2]
        print(f"  groundroll on 2 of them, --memory {memory}: peak {peak:.0f} MB")
