"""The cube filters against scipy and a plain sort, and on cubes past their memory budget."""

import numba
import numpy as np
from measure import in_turn, pieslice, python

import files
from pieslice import FK3D, Cube, Median, apply
from waves import faulted, rms, snr

_SCIPY = """
import sys, numpy, scipy.ndimage, segyio
lag = numpy.arange(-4, 5)
disc = (lag[:, None] ** 2 + lag**2 <= 17)[..., None]
scipy.ndimage.median_filter(segyio.tools.cube(sys.argv[1]), footprint=disc)
"""


def steered_median(folder):
    """radius 4 with its dips on 200 × 200 × 200, as whole processes, against scipy"""
    path = files.cube(folder / "cube.sgy", faulted(np.random.default_rng(0), (200, 200, 200))[1])
    runs = [
        (pieslice("median", path, folder / "out.sgy")[0], python(_SCIPY, path)[0]) for _ in range(4)
    ]
    mine, theirs = np.median(runs[1:], axis=0)
    print(f"  {mine:.2f} s: {theirs / mine:.1f}× scipy ({theirs:.1f} s)")
    for step in (
        Median(steering="none"),
        Median(steering="central"),
        Median(),
        Median(keep_faults=True),
    ):
        scores = []
        for clean, noisy, near in (
            faulted(np.random.default_rng(seed), (100, 100, 200)) for seed in range(5)
        ):
            output = apply(step, noisy, dt=0.004).output
            scores.append((snr(clean, output), snr(clean[near], output[near])))
        print(
            "  {}, keep faults {}: {:.1f} dB, {:.1f} near the fault (worst of 5, from −3)".format(
                step.steering, step.keep_faults, *np.min(scores, axis=0)
            )
        )


@numba.njit
def sorted_median(padded, operator, output):
    signs, weights = np.sign(operator).ravel(), np.abs(operator).ravel()
    for i, j, t in np.ndindex(output.shape):
        window = padded[i : i + 7, j : j + 7, t : t + 7].flatten() * signs
        order = np.argsort(window)
        output[i, j, t] = window[
            order[np.searchsorted(np.cumsum(weights[order]), weights.sum() / 2)]
        ]


def median_fk(folder):
    """7 × 7 × 7 on one thread, against a compiled sort of each window"""
    data, step = faulted(np.random.default_rng(0), (24, 24, 200))[1], FK3D(method="median")
    operator, padded, output = (
        step._coefficients(Cube(data, dt=0.004)).astype("f4"),
        np.pad(data, 3, "edge"),
        np.empty_like(data),
    )
    mine, theirs = in_turn(
        3,
        lambda: apply(step, data, dt=0.004, threads=1),
        lambda: sorted_median(padded, operator, output),
    )
    agree = np.mean((apply(step, data, dt=0.004).output == output)[3:-3, 3:-3])
    print(
        f"  {1e6 * mine / data.size:.2f} µs a sample: {theirs / mine:.0f}× the sort; "
        f"{agree:.2%} of samples equal"
    )


def larger_than_memory(folder):
    """cubes of 64 MB and 640 MB within a budget of 64 MB"""
    piece = faulted(np.random.default_rng(0), (200, 400, 200))[1]
    small, large = (
        files.cube(folder / "small.sgy", piece),
        files.cube(folder / "large.sgy", np.tile(piece, (5, 2, 1))),
    )
    for command in ("median", "fk3d", "smooth"):
        pieslice(command, files.cube(folder / "tiny.sgy", piece[:9, :9]), folder / "out.npy")
        idle = pieslice(command, folder / "tiny.sgy", folder / "out.npy")[2]
        (slow, _, peak), (quick, _, least) = (
            pieslice(command, path, folder / "out.npy", "--memory", 64) for path in (large, small)
        )
        blocked = np.load(folder / "out.npy")
        pieslice(command, small, folder / "out.npy", "--memory", 4000)
        error = rms(blocked - np.load(folder / "out.npy")) / rms(blocked)
        print(
            f"  {command}: {quick:.1f} s and {slow:.1f} s ({slow / quick:.1f} times); "
            f"{least - idle:.0f} and {peak - idle:.0f} MB over the idle {idle:.0f}; "
            f"{error:.2%} from the whole cube's result"
        )
