"""Fibre records: the common mode, and a record that is longer than the memory budget."""

import numpy as np
from measure import FAN_FLAGS, in_turn, pieslice, python

from pieslice import CommonMode, apply
from waves import noise, snr, wavelet

CHANNELS, LENGTH = 1500, 60_000
AXES = ["--dt-ms", "1", "--dx", "2"]
_PEAK = """
print(int(open("/proc/self/status").read().split("VmHWM:")[1].split()[0]) / 1024)
"""
_DASPY = """
import sys, numpy
from daspy.advanced_tools.decomposition import fk_filter
data = numpy.load(sys.argv[1])
numpy.save(sys.argv[2], fk_filter(data, 2, 1000, mode="retain", vmin=(700, 1100)))
"""
_DASCORE = """
import sys, dascore
dascore.read(sys.argv[1])[0].slope_filter([700, 1100, 1e9, 2e9]).io.write(sys.argv[2], "DASDAE")
"""


def as_patch(data):
    import dascore

    times = np.datetime64("2024-01-01", "ns") + np.timedelta64(1, "ms") * np.arange(data.shape[1])
    axes = {"time": times, "distance": 2.0 * np.arange(len(data))}
    return dascore.Patch(data=np.ascontiguousarray(data.T), coords=axes, dims=tuple(axes))


def traffic():
    f, x = np.fft.rfftfreq(LENGTH, 0.001), 2.0 * np.arange(CHANNELS)[:, None]
    spectrum, low = 0.3 * np.fft.rfft(noise(CHANNELS, LENGTH)), f < 80
    for seed, (velocity, peak) in enumerate(((400, 12), (-250, 5), (3000, 30), (800, 2)), 1):
        source = 10 * np.fft.rfft(noise(LENGTH, seed=seed)) * (f / peak) / (1 + (f / peak) ** 4)
        spectrum[:, low] += source[low] * np.exp(-2j * np.pi * f[low] * x / velocity)
    return np.fft.irfft(spectrum).astype("f4")


def write_long(path, data, times):
    """`data`, so many times over, as samples × channels."""
    with path.open("wb") as file:
        shape = {"descr": "<f4", "fortran_order": False, "shape": (times * LENGTH, CHANNELS)}
        np.lib.format.write_array_header_1_0(file, shape)
        turned = np.ascontiguousarray(data.T)
        for _ in range(times):
            file.write(turned)
    return path


def common_mode(folder):
    """1000 × 10,000 on one thread; dB by which the stripes fall, under an event on 60 % of it"""
    from daspy.advanced_tools.denoising import common_mode_noise_removal

    x, t = np.arange(1000)[:, None], 0.001 * np.arange(10_000)
    events = sum(wavelet(t - at - x / 3e4, 15) for at in (2, 4.5, 7)) * (x < 600)
    wanted = (20 * events + 0.3 * noise(1000, 10_000)).astype("f4")
    data = wanted + (stripes := noise(10_000, seed=1))
    patch = as_patch(data)
    rivals = {
        "ours": lambda: apply(CommonMode(), data, dt=0.001, threads=1).output,
        "daspy": lambda: common_mode_noise_removal(data),
        "DASCore's median": lambda: (patch.data - patch.median("distance").data).T,
    }
    for (name, rival), seconds in zip(rivals.items(), in_turn(3, *rivals.values()), strict=True):
        print(
            f"  {name}: {1000 * seconds:.0f} ms, {snr(stripes, stripes + rival() - wanted):.1f} dB"
        )


def long_record(folder):
    """1500 × 60,000 through a fan with --memory 128, as whole processes; and ten times that"""
    data, out = traffic(), folder / "out.npy"
    np.save(plain := folder / "a.npy", data)
    as_patch(data).io.write(fibre := folder / "a.h5", "DASDAE")
    pieslice("fk", plain, out, *FAN_FLAGS, *AXES, "--memory", "8192")
    whole, small = np.load(out), [*FAN_FLAGS, "--memory", "128"]
    seconds, flush, peak = pieslice("fk", plain, out, *small, *AXES)
    agreement = snr(whole, np.load(out))
    print(f"  .npy: {seconds + flush:.1f} s, {peak:.0f} MB, {agreement:.1f} dB from the whole")
    seconds, flush, peak = pieslice("fk", fibre, folder / "out.h5", *small)
    print(f"  .h5: {seconds + flush:.1f} s, {peak:.0f} MB")
    for name, code, words in (
        ("daspy", _DASPY, (plain, out)),
        ("DASCore", _DASCORE, (fibre, folder / "b.h5")),
    ):
        seconds, printed = python(code + _PEAK, *words)
        print(f"  {name}: {seconds:.1f} s, {float(printed):.0f} MB")
    seconds, flush, peak = pieslice(
        "fk", write_long(plain, data, 10), out, *small, *AXES, "--transpose"
    )
    print(f"  ten times as long: {seconds + flush:.1f} s, {peak:.0f} MB")
