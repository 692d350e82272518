"""Synthetic data with known answers, made apart from the product's own examples."""

import numpy as np

DT = 0.002


def wavelet(t, peak=30):
    u = np.pi * peak * t
    return (1 - 2 * u * u) * np.exp(-u * u)


def noise(*shape, seed=0):
    return np.random.default_rng(seed).standard_normal(shape).astype("f4")


def rms(values):
    return float(np.sqrt(np.mean(np.square(values, dtype=float))))


def snr(clean, result):
    return 20 * np.log10(rms(clean) / rms(result - clean))


def plane_wave(x, velocity, f=30, length=1000):
    """A long, narrow-band wave train, whose time grows with x for a positive velocity."""
    t = DT * np.arange(length) - DT * length / 2 - (x[:, None] - x.mean()) / velocity
    return (np.cos(2 * np.pi * f * t) * np.exp(-((t / 0.12) ** 2))).astype("f4")


def spread(kind, rng, count=160):
    x = 40 + 5.0 * np.arange(count)
    if kind == "split":
        return np.concatenate([-x[: count // 2][::-1], x[: count // 2]])
    if kind == "gaps":
        return np.delete(x, rng.choice(np.arange(1, count - 1), count // 7, replace=False))
    return np.round(x + rng.uniform(-2, 2, count), 2) if kind == "jitter" else x


def shot(x, rng, length=1200):
    """Reflections, and the same under dispersive ground roll of ten times their energy."""
    t, distance = DT * np.arange(length), np.abs(x)[:, None]
    depths = rng.uniform(0.45, 0.85 * t[-1], 6) if t[-1] > 1 else [0.5 * t[-1]]
    clean = sum(
        rng.choice([-1, 1]) * wavelet(t - np.hypot(d, distance / (1800 + 600 * d))) for d in depths
    )
    f = np.fft.rfftfreq(4096, DT)
    delay = 0.1 + distance / (380 + 170 / (1 + (f / 14) ** 2))
    source = (f / 14) ** 2 * np.exp(-((f / 14) ** 2)) / np.sqrt(1 + distance / 80)
    roll = np.fft.irfft(source * np.exp(-f * delay * (0.05 + 2j * np.pi)))[:, :length]
    roll *= np.sqrt(10) * rms(clean) / rms(roll)
    gain = 1 + 0.02 * rng.standard_normal(distance.shape)
    clean = gain * clean + 0.01 * rng.standard_normal(clean.shape)
    return clean.astype("f4"), (clean + gain * roll).astype("f4")


def arrivals(times, sizes, f, q=np.inf):
    """The spectra, traces × f, of spikes at events × traces of times, with constant-Q absorption.

    `f` runs evenly from 0, so each exponential is that of a coarse step times that of a fine one.
    """
    fine = 32  # Near the square root of the usual count of frequencies.
    rates = -np.transpose(times)[..., None] * (2j * np.pi + np.pi / q)
    coarse = np.transpose(sizes)[..., None] * np.exp(rates * f[::fine])
    return (coarse.mT @ np.exp(rates * f[:fine])).reshape(len(rates), -1)[:, : len(f)]


def reflections(x, rng, dt=0.004, length=750):
    """Dipping hyperbolas of 6 to 55 Hz with statics and gains. `x` may be along + i · aside."""
    f = np.fft.rfftfreq(2 * length, dt)
    band = np.interp(f, [4, 9, 42, 58], [0, 1, 1, 0]) * np.exp(
        -2j * np.pi * f * rng.normal(0, 0.002, (len(x), 1))
    )
    times, sizes = [], []
    for t0 in rng.uniform(0.4, 0.92 * dt * length, 24):
        times.append(np.hypot(t0 + rng.normal(0, 3e-5) * x.real, np.abs(x) / (2100 + 650 * t0)))
        sizes.append(rng.uniform(0.4, 1) * rng.choice([-1, 1]) / (1 + times[-1]))
    spectrum = arrivals(times, sizes, f)
    traces = np.fft.irfft(spectrum * band)[:, :length] * rng.normal(1, 0.08, (len(x), 1))
    return (traces + 0.03 * rms(traces) * rng.standard_normal(traces.shape)).astype("f4")


def aliased_shot(x, rng, dt=0.004, length=750):
    """Reflections, and the same under two modes and their echoes, of ten times their energy."""
    f, distance = np.fft.rfftfreq(4 * length, dt), np.abs(x)[:, None]
    echoes = [abs(at) + np.abs(x[:, None] - at - 90j) for at in rng.uniform(-500, 500, 4)]
    modes = [
        (distance, 1, 11, 330),
        (distance, 0.4, 15, 540),
        *((e, 0.15, 11, 330) for e in echoes),
    ]
    spectrum = 0
    for path, size, peak, slowest in modes:
        delay = 0.08 + path / (slowest * (1 + 0.5 / (1 + (f / peak) ** 2)))
        source = size * (f / peak) ** 2 * np.exp(-((f / peak) ** 2)) / np.sqrt(1 + path / 150)
        spectrum += source * np.exp(-f * delay * (0.04 + 2j * np.pi))
    clean, roll = reflections(x, rng, dt, length), np.fft.irfft(spectrum)[:, :length]
    return clean, (clean + roll * np.sqrt(10) * rms(clean) / rms(roll)).astype("f4")


def over_reflections(gather, cone, top, rng):
    """A field shot's cone, below `top` hertz, over known reflections of a tenth of its energy."""
    x, dt = gather.x[gather.live], gather.dt
    length = min(1000, int(gather.samples.shape[1] * dt / 0.004))
    spectrum = np.fft.rfft(gather.samples[gather.live, : round(length * 0.004 / dt)].astype(float))
    f, t, r = np.fft.rfftfreq(length, 0.004), 0.004 * np.arange(length), np.abs(x)[:, None]
    roll = np.fft.irfft(spectrum[:, : len(f)] * np.interp(f, [2, 4, 0.7 * top, top], [0, 1, 1, 0]))
    roll *= np.clip(5 * (t - r / cone) + 0.5, 0, 1)
    roll *= np.clip((t[-1] - r / cone) / 2, 0, 1) / np.sqrt(1 + r / 200)
    roll /= np.abs(spectrum[:, f.searchsorted(4) : f.searchsorted(top)]).mean(axis=1, keepdims=True)
    clean = reflections(x, rng, length=length)
    return clean, (clean + roll * np.sqrt(10) * rms(clean) / rms(roll)).astype("f4"), x


def field_shot(folder, name, dx=None, first=None, every=1):
    """The first gather of a field file. One with no geometry gets offsets from `first` on."""
    from pieslice import Gather, SeismicFile

    gather = SeismicFile(folder / "shots" / name).gather()
    if dx is None:
        return gather
    x = first + dx * np.arange(len(gather.samples))
    return Gather(gather.samples[::every], dt=gather.dt, x=x[::every])


FIELD_CONES = {
    "forge_214.sgy": ({}, 750, 40),
    "oz10.su": ({"dx": 25, "first": 300}, 900, 24),
    "oz19.su": ({"dx": 10, "first": 50, "every": 5}, 1400, 30),
    "oz25.su": ({"dx": 50, "first": -2375}, 700, 24),
}
"""Each shot's geometry, and the velocity and top frequency of its cone."""


def dipping(dip, azimuth=0.0, size=21, peak=30, dt=0.004):
    """One plane event in a cube; `dip` is in ms per trace, toward `azimuth` from the inline."""
    i, j, n = np.ogrid[:size, :size, : round(0.5 / dt)]
    along = (j - size // 2) * np.cos(azimuth) + (i - size // 2) * np.sin(azimuth)
    return wavelet(n * dt - 0.25 - dip / 1000 * along, peak).astype("f4")


def faulted(rng, shape=(48, 64, 128)):
    """Clean and noisy folded beds, and where they are within three traces of a fault."""
    i, j, n = np.ogrid[: shape[0], : shape[1], : shape[2]]
    past = j - shape[1] / 2 - 0.25 * (i - shape[0] / 2) + 0.08 * (n - shape[2] / 2)
    age = n + 6 * np.sin(j / 12) * np.cos(i / 17) - 0.25 * j + 0.2 * i + 5.5 * (past > 0)
    fine = np.arange(-60, shape[2] + 60, 0.05)
    beds = np.arange(-50, shape[2] + 50, 9) + rng.uniform(
        -2.5, 2.5, len(range(-50, shape[2] + 50, 9))
    )
    trace = wavelet((fine[:, None] - beds) * 0.004) @ (
        rng.uniform(0.5, 1, len(beds)) * rng.choice([-1, 1], len(beds))
    )
    clean = np.interp(age, fine, trace)
    clean /= clean.std()
    spikes = 10 * rng.choice([-1, 0, 1], shape, p=[0.005, 0.99, 0.005])
    return (
        clean.astype("f4"),
        (clean + rng.standard_normal(shape) + spikes).astype("f4"),
        np.abs(past) <= 3,
    )


def shots_beside(offsets, rng, length=400):
    """Reflections at offsets x + iy, and the same under ten times their energy in ground roll."""
    clean, r = reflections(offsets, rng, length=length), np.abs(offsets)[:, None]
    f = np.fft.rfftfreq(2 * length, 0.004)
    u, delay = (f / 12) ** 2, 0.1 + r / (330 + 200 * np.exp(-((f / 12) ** 2)))
    roll = np.fft.irfft(u * np.exp(-u - f * delay * (0.04 + 2j * np.pi)) / np.sqrt(1 + r / 150))
    roll = roll[:, :length]
    return clean, (clean + roll * np.sqrt(10) * rms(clean) / rms(roll)).astype("f4")
