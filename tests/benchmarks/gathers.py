"""The 2-D F-K filter against daspy, ibl-neuropixel and DASCore."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np
from measure import FAN_FLAGS, X, big_shot, in_turn, pieslice, python, write_line

import files
from pieslice import FK, Gather, Reading, SeismicFile, apply
from pieslice.filters import chain
from pieslice.model.arrays import reuse_freed_memory
from pieslice.model.work import Work
from waves import DT, rms, shot, snr, spread

FAN = FK(v1=100, v2=1300, f1=0, f2=60)
GATES = [(600, 900), (700, 1100), (900, 1300), (1100, 1600)]

# What a user of the peers would write: copy the file for its headers, and replace the traces.
_SEGYIO_AND_DASPY = """
import shutil, sys, numpy, segyio
from daspy.advanced_tools.decomposition import fk_filter
shutil.copyfile(*sys.argv[1:])
with segyio.open(sys.argv[2], "r+", ignore_geometry=True) as file:
    starts = numpy.unique(file.attributes(segyio.su.fldr)[:], return_index=True)[1].tolist()
    for start, stop in zip(starts, [*starts[1:], file.tracecount]):
        output = fk_filter(file.trace.raw[start:stop], 5, 500, mode="retain", vmin=(700, 1100))
        file.trace[start:stop] = numpy.ascontiguousarray(output, "f4")
"""
_COPY = """
import os, shutil, sys
shutil.copyfile(*sys.argv[1:])
os.fsync(os.open(sys.argv[2], os.O_RDWR))
"""


def daspy(data, gate=GATES[1]):
    from daspy.advanced_tools.decomposition import fk_filter

    return fk_filter(data, 5, 1 / DT, mode="retain", vmin=gate)


def ibl(data, gate=GATES[1]):
    from ibldsp.voltage import fk

    return fk(data.copy(), si=DT, dx=5, vbounds=list(gate))


def dascore(data, gate=GATES[1]):
    import dascore

    axes = {"distance": 5.0 * np.arange(len(data)), "time": DT * np.arange(data.shape[1])}
    return (
        dascore.Patch(data=data.copy(), coords=axes, dims=tuple(axes))
        .slope_filter([*gate, 1e9, 2e9])
        .data
    )


def ours(fk, data, x):
    """As an export does it, from the check for bad values on."""
    return chain.through([fk], chain.mended(Gather(data, dt=DT, x=x), "fix"), Work())


def one_gather(folder):
    """one thread, 480 × 2001; and the high-resolution transform on 200 × 1501"""
    reuse_freed_memory()  # As an export does. The peers gain by it too.
    data, plain = big_shot(), replace(FAN, agc=None)
    rivals = [
        lambda: ours(plain, data, X),
        lambda: daspy(data),
        lambda: ours(FAN, data, X),
        lambda: ibl(data),
        lambda: dascore(data),
    ]
    bare, das, gained, neuro, core = (1000 * t for t in in_turn(15, *rivals, calls=5))
    print(
        f"  no AGC {bare:.1f} ms: {das / bare:.1f}× daspy ({das:.0f} ms), "
        f"{core / bare:.1f}× DASCore ({core:.0f} ms)"
    )
    print(f"  AGC {gained:.1f} ms: {neuro / gained:.1f}× ibl ({neuro:.0f} ms)")
    for kind in ("end-on", "jitter"):
        rng, sharp = np.random.default_rng(0), replace(plain, transform="high-resolution")
        small = shot(x := spread(kind, rng, 200), rng, 1501)[1]
        mine, theirs = in_turn(
            7, lambda s=small, x=x, f=sharp: ours(f, s, x), lambda s=small: daspy(s)
        )
        print(
            f"  high resolution, {kind}: {1000 * mine:.0f} ms, "
            f"{mine / theirs:.1f} times daspy's time"
        )


def quality(folder):
    """signal-to-noise ratio in dB, from −10; the worst of 8 seeds, and each peer's best gate"""
    mine = {
        "defaults": FAN,
        "standard, AGC": replace(FAN, transform="standard"),
        "high resolution": replace(FAN, agc=None, transform="high-resolution"),
    }
    for kind in ("end-on", "split", "gaps", "jitter"):
        scores = {}
        for rng in map(np.random.default_rng, range(8)):
            clean, noisy = shot(x := spread(kind, rng, 200), rng, 1501)
            for name, fk in mine.items():
                scores.setdefault(name, []).append(snr(clean, ours(fk, noisy, x).samples))
            for peer in (daspy, ibl):
                scores.setdefault(peer.__name__, []).append(
                    max(snr(clean, peer(noisy, gate)) for gate in GATES)
                )
        print(f"  {kind}:", "; ".join(f"{name} {min(found):.1f}" for name, found in scores.items()))


def dropped_traces(folder):
    """field shots less a fifth of their traces: dB from the full spread's result; 8 draws"""
    if not (data := os.environ.get("PIESLICE_FIELD_DATA")):
        print("  skipped: PIESLICE_FIELD_DATA is not set")
        return
    for name, dx, v2 in (("oz10.su", 25, 2500), ("oz19.su", 10, 2000), ("oz25.su", 50, 3500)):
        whole = SeismicFile(Path(data, "shots", name), Reading(dx=dx)).gather()
        fk, scores = FK(v1=100, v2=v2, f1=0, f2=40, transform="standard"), []
        weight, wanted = (
            1 / np.abs(whole.samples).mean(axis=1, keepdims=True),
            apply(fk, whole).output,
        )
        for rng in map(np.random.default_rng, range(8)):
            kept = rng.random(len(wanted)) > 0.2
            placed = Gather(whole.samples[kept], dt=whole.dt, x=whole.x[kept])
            ways = (
                (fk, Gather(placed.samples, dt=whole.dt, dx=dx)),
                (fk, placed),
                (replace(fk, transform="auto"), placed),
            )
            misses = [rms((apply(*way).output - wanted[kept]) * weight[kept]) for way in ways]
            scores.append(20 * np.log10(rms((wanted * weight)[kept]) / np.array(misses)))
        print(
            "  {}: gaps ignored {:.1f}; gaps zeroed {:.1f}; high resolution {:.1f}".format(
                name, *np.mean(scores, axis=0)
            )
        )


def whole_line(folder):
    """200 shots (791 MB) with AGC, as whole processes, against segyio and daspy; median of 3"""
    for label, code in (("IEEE", 5), ("IBM", 1)):
        line, out, runs = write_line(folder / "line.sgy", 200, code), folder / "out.sgy", []
        for _ in range(3):
            mine = pieslice("fk", line, out, *FAN_FLAGS)
            out.unlink()
            theirs = python(_SEGYIO_AND_DASPY, line, out)[0]
            out.unlink()
            runs.append([*mine, theirs, python(_COPY, line, out)[0]])
            out.unlink()
        seconds, flush, peak, theirs, copy = np.median(runs, axis=0)
        short = pieslice("fk", write_line(line, 20, code), folder / "short.sgy", *FAN_FLAGS)[2]
        print(
            f"  {label}: {seconds:.2f} s, and {flush:.2f} s to flush: "
            f"{theirs / seconds:.1f}× the script ({theirs:.1f} s)"
        )
        print(f"    peak memory {peak:.0f} MB; {short:.0f} MB for 20 shots")
        print(f"    a bare copy of the file, with its flush, takes {copy:.2f} s")


def many_files(folder):
    """SEG-2 shots of 96 × 1000 on a local cluster of one worker, and on one thread"""
    x = X[:96]
    data = shot(x, np.random.default_rng(0), 1000)[1]
    paths = [files.seg2(folder / f"{n}.sg2", data, x=x) for n in range(1200)]
    for count in (120, 1200):
        words = "fk", *paths[:count], folder / "out.sgy", *FAN_FLAGS, "--threads", "1"
        alone, there = pieslice(*words)[0], pieslice(*words, "--scheduler", "local")[0]
        print(
            f"  {count} files: {there:.1f} s, {there / alone:.1f} times the thread's {alone:.1f} s"
        )
