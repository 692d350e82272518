"""The models behind the examples of gathers. Each gives its signal and its noise apart."""

from functools import partial

import numpy as np
from numpy import fft

from pieslice.model.arrays import Array, cosine_ramp
from pieslice.model.pictures import Outline

SHOT_DT, SHOT_SAMPLES, SHOT_INTERVAL = 0.002, 751, 25
OFFSETS = 5.0 * np.r_[-99:-3, 4:100]
COARSE_DT, COARSE_OFFSETS = 0.004, 25.0 * np.r_[-48:0, 1:49]
STATIONS, CROSS_SAMPLES = 10.0 * np.arange(-19.5, 20), 300
STREAMER = 25.0 * np.arange(4, 100)

LAND_VELOCITIES = (0.0, 1700.0), (1.5, 2900.0)
"""The stacking velocities of the land line: seconds and m/s."""
MARINE_VELOCITIES = (0.45, 1500.0), (0.8, 1800.0), (1.5, 2250.0), (3.0, 2900.0)

_LAND_BEDS = (0.28, 1), (0.45, -0.7), (0.58, 0.8), (0.8, -0.7), (0.97, 0.5), (1.24, 0.6)
"""The vertical time of each reflector, in seconds, and its strength."""
_MARINE_BEDS = (
    (0.68, 0.2), (1.02, -0.2), (1.26, 0.22), (1.57, 0.2), (1.93, -0.18), (2.3, 0.2), (2.68, 0.16),
)  # fmt: skip
_WATER_TIME, _SEABED = 0.44, 0.5
"""The two-way time through the water, in seconds, and the reflection coefficient below it."""


def land_shot(number: int) -> tuple[Array, Array]:
    """The reflections and the ground roll of one split-spread shot, numbered from 1."""
    rng = np.random.default_rng(number)
    x, distance = OFFSETS[:, None], np.abs(OFFSETS)[:, None]
    f = fft.rfftfreq(2048, SHOT_DT)[:480]

    events = partial(_events, f)

    def wavelet(peak: float) -> Array:
        return (f / peak) ** 2 * np.exp(-((f / peak) ** 2)) / peak

    signal = events(0.02 + distance / 2100, 0.8 * wavelet(38) / np.sqrt(1 + distance / 150))
    midpoints = SHOT_INTERVAL * (number - 1) + x / 2
    for depth, strength in _LAND_BEDS:
        vertical, whole = _structure(depth, midpoints)
        times = np.hypot(vertical, x / _speed(LAND_VELOCITIES, vertical))
        signal += events(times, strength * whole * wavelet(32))
    travel = distance / (370 + 40 * np.sin(number / 13) + 220 * np.exp(-((f / 16) ** 2)))
    decay = np.exp(-np.pi * f * travel / 70) / np.sqrt(1 + distance / 60)
    roll = events(0.06 + travel, 16 * wavelet(13) * decay)
    reflections, noise = (fft.irfft(part, 2048)[:, :SHOT_SAMPLES] * 1000 for part in (signal, roll))
    gain = (1 + 0.02 * rng.standard_normal(x.shape)).astype(np.float32)
    return gain * reflections + 0.06 * rng.standard_normal(noise.shape, np.float32), gain * noise


def _structure(depth: float, midpoints: Array) -> tuple[Array, Array]:
    """A bed's vertical time at so many metres from the first shot, and how much of it reflects.

    An anticline grows with depth. A normal fault cuts its far flank, and the bed fades toward it.
    """
    fold = (0.025 + 0.05 * depth) * np.exp(-(((midpoints - 330) / 230) ** 2))
    past_fault = midpoints - (600 + 130 * depth)
    return depth - fold + 0.035 * (past_fault > 0), np.tanh(np.abs(past_fault) / 20)


def marine_gather(number: int) -> tuple[Array, Array]:
    """The primaries of one midpoint gather, and its water-bottom multiples and peg-legs."""
    x, f = STREAMER[:, None], fft.rfftfreq(1280, COARSE_DT)[:400]
    wavelet = (f / 26) ** 2 * np.exp(-((f / 26) ** 2))
    water, in_water = _WATER_TIME + 0.002 * number, MARINE_VELOCITIES[0][1]
    beds = [(t * (1 + 0.004 * np.sin(number + 2 * t)), strength) for t, strength in _MARINE_BEDS]
    parts = np.zeros((2, len(x), len(f)), complex)
    for vertical, strength in ((water, _SEABED), *beds):
        speed = _speed(MARINE_VELOCITIES, vertical)
        for bounces in range(1 + int((SHOT_SAMPLES * COARSE_DT - vertical) / water)):
            # Each bounce adds a leg in the water to the rms velocity, and turns the polarity.
            # A peg-leg may take each of its bounces at the source or at the receiver.
            total = vertical + bounces * water
            rms = np.sqrt((vertical * speed**2 + bounces * water * in_water**2) / total)
            paths = 1 if vertical == water else bounces + 1
            size = strength * paths * (-_SEABED) ** bounces
            parts[min(bounces, 1)] += _events(f, np.hypot(total, x / rms), size * wavelet)
    primaries, multiples = fft.irfft(parts, 1280)[..., :SHOT_SAMPLES] * 100
    hiss = np.random.default_rng(number).standard_normal(primaries.shape, np.float32)
    return primaries + 0.02 * hiss, multiples


def _speed(velocities: Outline, vertical: Array | float) -> Array:
    return np.asarray(np.interp(vertical, *np.transpose(velocities)))


def aliased_shot(number: int) -> tuple[Array, Array]:
    """The same for stations 25 m apart, with two modes of ground roll and their echoes."""
    rng = np.random.default_rng(number)
    x, distance = COARSE_OFFSETS[:, None], np.abs(COARSE_OFFSETS)[:, None]
    f = fft.rfftfreq(2048, COARSE_DT)[:640]
    wavelet = cosine_ramp((f - 4) / 6) * cosine_ramp((72 - f) / 30)
    signal = _events(f, 0.03 + distance / 2600, 1.5 * wavelet / np.sqrt(1 + distance / 300))
    beds = np.random.default_rng(0)
    for depth in np.arange(0.4, 2.8, 0.17) + beds.uniform(-0.05, 0.05, 15):
        vertical = depth + 0.012 * depth * (np.sin(0.5 * number + depth) + x / 1000)
        strength = beds.uniform(0.5, 1) * beds.choice([-1, 1]) / (0.6 + 0.4 * depth)
        signal += _events(f, np.hypot(vertical, x / (2100 + 550 * depth)), strength * wavelet)

    def mode(path: Array, peak: float, slow: float, fast: float) -> Array:
        u = (f / peak) ** 2
        travel = path / (slow + (fast - slow) * np.exp(-u))
        decay = np.exp(-np.pi * f * travel / 90) / np.sqrt(1 + path / 150)
        return _events(f, 0.07 + travel, u * np.exp(-u) * decay)

    roll = 110 * mode(distance, 11, 310, 500) + 45 * mode(distance, 15, 520, 720)
    for place in rng.uniform(-600, 600, 6):
        roll += 14 * mode(abs(place) + np.hypot(x - place, rng.uniform(30, 200)), 11, 310, 500)
    statics = _events(f, rng.normal(0, 0.0015, x.shape), 1 + 0.08 * rng.standard_normal(x.shape))
    reflections, noise = (
        fft.irfft(part * statics, 2048)[:, :SHOT_SAMPLES] * 20 for part in (signal, roll)
    )
    return reflections + 0.12 * rng.standard_normal(noise.shape, np.float32), noise


def crossing_shot(number: int) -> tuple[Array, Array]:
    """The same for one shot of a source line, into the receiver line that it crosses."""
    x, y = STATIONS[:, None], STATIONS[number]
    distance, f = np.hypot(x, y), fft.rfftfreq(512, COARSE_DT)[:200]
    u, signal = (f / 14) ** 2, np.zeros((len(x), len(f)), complex)
    for depth, strength in ((0.25, 1), (0.42, -0.8), (0.6, 0.9), (0.78, -0.6), (0.95, 0.7)):
        times = np.hypot(depth + 4e-5 * depth * (x - y), distance / (1900 + 900 * depth))
        signal += _events(f, times, strength * (f / 30) ** 2 * np.exp(-((f / 30) ** 2)))
    travel = distance / (380 + 140 * np.exp(-u))
    roll = _events(
        f, 0.08 + travel, 22 * u * np.exp(-u - f * travel / 20) / np.sqrt(1 + distance / 60)
    )
    reflections, noise = (fft.irfft(part, 512)[:, :CROSS_SAMPLES] * 20 for part in (signal, roll))
    hiss = np.random.default_rng(number).standard_normal(noise.shape, np.float32)
    return reflections + 0.04 * hiss, noise


def _events(f: Array, times: Array, shape: Array) -> Array:
    """The spectra of wavelets of this `shape`, which arrive at `times`."""
    phase = (-2 * np.pi * f * times).astype(np.float32)
    return shape.astype(np.float32) * (np.cos(phase) + 1j * np.sin(phase))
