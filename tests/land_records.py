"""Land shots with known answers: a hard synthetic, and the raw field records with their spreads."""

import numpy as np

from pieslice import Gather, SeismicFile
from waves import arrivals, rms

DT = 0.004
FOOT = 0.3048
# Yilmaz and Cumro's records: spacing, nearest offset, traces before the source (None for all of
# them), and how much ground roll they show, which is model-labelled.
RAW = {
    "oz01": (330 * FOOT, 990 * FOOT, 24, "little"),
    "oz03": (340 * FOOT, 340 * FOOT, 0, "little"),
    "oz06": (100, 150, None, "clear"),
    "oz07": (100, 300, 24, "little"),
    "oz10": (25, 300, 0, "clear"),
    "oz11": (220 * FOOT, 990 * FOOT, 48, "little"),
    "oz13": (220 * FOOT, 875 * FOOT, None, "none"),
    "oz18": (82 * FOOT, 716 * FOOT, None, "none"),
    "oz19": (10, 50, 0, "clear"),
    "oz20": (82 * FOOT, 921 * FOOT, None, "none"),
    "oz21": (220 * FOOT, 220 * FOOT, 24, "little"),
    "oz22": (110 * FOOT, 110 * FOOT, None, "little"),
    "oz24": (220 * FOOT, 220 * FOOT, 24, "little"),
    "oz25": (50, 50, 48, "clear"),
    "oz26": (67, 67, 24, "clear"),
    "oz27": (50, 200, None, "none"),
    "oz29": (50, 250, None, "none"),
    "oz33": (25, 200, None, "none"),
    "oz36": (50, 250, None, "little"),
    "oz40": (30, 120, 38, "clear"),
}


def raw_record(folder, name):
    dx, near, before, _ = RAW[name]
    gather = SeismicFile(folder / "shots" / f"{name}.su").gather()
    count = len(gather.samples)
    before = count if before is None else before
    x = np.r_[-(near + dx * np.arange(before))[::-1], near + dx * np.arange(count - before)]
    return Gather(gather.samples, dt=gather.dt, x=x)


def envelope(samples, length):
    """RMS amplitude under a Hann window of so many samples."""
    window = np.hanning(length + 2)[1:-1]
    power = [
        np.convolve(trace.astype(float) ** 2, window / window.sum(), "same") for trace in samples
    ]
    level = np.sqrt(power)
    return level + 1e-6 * level.mean()


def gained_share(gather, difference, seconds=0.5):
    """The share of the energy that went, after an AGC of so many seconds."""
    level = envelope(gather.samples, round(seconds / gather.dt))
    return (rms(difference / level) / rms(gather.samples / level)) ** 2


def _waves(times, sizes, spectrum, f, q):
    """Events × traces of times, with constant-Q absorption, as traces."""
    return np.fft.irfft(arrivals(times, sizes, f, q) * spectrum)[:, : (len(f) - 1)]


def earth(x, rng, *, statics=0.005, events=150, top=70, length=750):
    """Dense reflections with statics, uneven coupling and Q = 80, behind a refraction.

    A fifth of their amplitude is scatter, as plane waves explain only part of a real record.
    """
    f, r = np.fft.rfftfreq(2 * length, DT), np.abs(x)
    band = np.interp(f, [4, 9, 0.75 * top, top], [0, 1, 1, 0])
    band = band * np.exp(-2j * np.pi * f * rng.normal(0, statics, (len(x), 1)))
    t0 = rng.uniform(0.3, DT * length, (events, 1))
    times = np.hypot(t0 + rng.normal(0, 2e-5, t0.shape) * x.real, r / (2200 + 500 * t0))
    sizes = rng.laplace(0, 1, t0.shape) * np.ones(len(x))
    traces = _waves(times, sizes, band, f, 80)
    unrelated = _waves(
        np.maximum(rng.uniform(0.3, DT * length, times.shape), times.min(axis=0)),
        rng.laplace(0, 1, times.shape),
        band,
        f,
        80,
    )
    traces += 0.2 * unrelated + _waves([0.03 + r / 2100], [np.full(len(x), 5.0)], band, f, 80)
    traces *= rng.lognormal(0, 0.15, (len(x), 1))
    return (traces + 0.01 * rms(traces) * rng.standard_normal(traces.shape)).astype("f4")


def ground_roll(x, rng, *, speed=330, echoes=4, length=750):
    """Two dispersive modes, and echoes of the slower from scatterers beside the line."""
    f, r = np.fft.rfftfreq(4 * length, DT), np.abs(x)[:, None]
    paths = [abs(at) + np.abs(x[:, None] - at - 90j) for at in rng.uniform(-500, 500, echoes)]
    spectrum = 0
    for path, size, peak, faster in [
        (r, 1, 10, 1),
        (r, 0.4, 13, 1.6),
        *((p, 0.2, 10, 1) for p in paths),
    ]:
        delay = 0.08 + path / (speed * faster * (1 + 0.4 / (1 + (f / peak) ** 2)))
        source = size * (f / peak) ** 2 * np.exp(-((f / peak) ** 2)) / np.sqrt(1 + path / 150)
        spectrum += source * np.exp(-f * delay * (0.04 + 2j * np.pi))
    return np.fft.irfft(spectrum)[:, :length]


def land_shot(x, seed, *, speed=330, echoes=4, **ground):
    """The `earth`, and the same under ground roll of ten times its energy."""
    rng = np.random.default_rng(seed)
    clean, roll = earth(x, rng, **ground), ground_roll(x, rng, speed=speed, echoes=echoes)
    return clean, (clean + roll * np.sqrt(10) * rms(clean) / rms(roll)).astype("f4")
