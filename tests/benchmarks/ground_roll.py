"""The ground-roll filter against a low cut, our own best fan and daspy."""

import os
import tracemalloc
from functools import partial
from pathlib import Path

import numpy as np
from measure import in_turn

from pieslice import FK, Gather, GroundRoll, apply
from pieslice.model.arrays import reuse_freed_memory
from waves import FIELD_CONES, aliased_shot, field_shot, over_reflections, shot, snr, spread

DT = 0.004


def ours(step, data, x, dt=DT):
    return apply(step, Gather(data, dt=dt, x=x), threads=1).output


def low_cut(data, corner, dt):
    f = np.fft.rfftfreq(data.shape[1], dt)
    return np.fft.irfft(np.fft.rfft(data) * np.interp(f, [0.7 * corner, corner], [0, 1]))


def daspy(data, x, dt, velocity):
    from daspy.advanced_tools.decomposition import fk_filter

    dx = float(np.median(np.abs(np.diff(x))))
    return fk_filter(data, dx, 1 / dt, mode="retain", vmin=(0.7 * velocity, velocity))


def cases():
    def modelled(rng):
        x = 25.0 * np.r_[-60:0, 1:61]
        return *aliased_shot(x, rng, length=1000), x, DT

    def dense(rng):
        return *shot(x := spread("end-on", rng, 200), rng), x, 0.002

    def field(name, rng):
        geometry, cone, top = FIELD_CONES[name]
        return *over_reflections(field_shot(Path(data), name, **geometry), cone, top, rng), DT

    data = os.environ.get("PIESLICE_FIELD_DATA")
    if not data:
        print("  field records skipped: PIESLICE_FIELD_DATA is not set")
    real = {name: partial(field, name) for name in FIELD_CONES} if data else {}
    return real | {"modelled": modelled, "dense": dense}


def quality(folder):
    """signal-to-noise ratio in dB, from −10; the mean of 4 seeds, and each rival's best setting"""
    speeds = (900, 1500, 2500, 4000)
    for name, case in cases().items():
        scores = []
        for clean, noisy, x, dt in (case(np.random.default_rng(seed)) for seed in range(4)):
            rivals = (
                [ours(GroundRoll(), noisy, x, dt)],
                [low_cut(noisy, corner, dt) for corner in range(12, 48, 4)],
                [ours(FK(v1=100, v2=v, f1=0, f2=50), noisy, x, dt) for v in speeds],
                [daspy(noisy, x, dt, v) for v in speeds],
            )
            scores.append([max(snr(clean, output) for output in rival) for rival in rivals])
        print(
            "  {}: groundroll {:.1f}; low cut {:.1f}; fan {:.1f}; daspy {:.1f}".format(
                name, *np.mean(scores, axis=0)
            )
        )


def speed(folder):
    """one thread, 161 × 1000, against daspy's plain fan; then four times the traces or samples"""
    reuse_freed_memory()
    runs = []
    for traces, length in ((161, 1000), (644, 1000), (161, 4000)):
        x = 25.0 * 161 / traces * (np.arange(traces) - traces // 2 + 0.5)
        data = aliased_shot(x, np.random.default_rng(0), length=length)[1]
        runs.append(partial(ours, GroundRoll(), data, x))
    data, x = runs[0].args[1:]
    mine, wide, long, theirs = in_turn(7, *runs, lambda: daspy(data, x, DT, 1500))
    print(
        f"  {1000 * mine:.0f} ms: {mine / theirs:.0f} times daspy's time ({1000 * theirs:.1f} ms)"
    )
    peaks = []
    for run in runs:
        tracemalloc.start()
        run()
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    for what, seconds, peak in zip(("traces", "samples"), (wide, long), peaks[1:], strict=True):
        print(f"  4× the {what}: {seconds / mine:.1f}× the time, {peak / peaks[0]:.1f}× the memory")
