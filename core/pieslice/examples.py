"""The built-in examples. They are made as they are read."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path

import numpy as np
from numpy import fft

from pieslice.filters.base import Filter
from pieslice.filters.fk.filter import FK
from pieslice.filters.groundroll.filter import GroundRoll
from pieslice.formats.columns import Table
from pieslice.formats.source import ALL, Source
from pieslice.geometry.gathers import CROSS_SPREAD
from pieslice.geometry.reading import Reading
from pieslice.model.arrays import Array, cosine_ramp

CURES: dict[str, Filter] = {
    "land-line": FK(v1=150, v2=1200, f1=0, f2=60),
    "aliased-shots": GroundRoll(),
    "cross-spread": FK(v1=100, v2=1300, f1=0, f2=50),
}
"""The filter that an example is there to show."""
READINGS = {"cross-spread": Reading(gather_key=CROSS_SPREAD)}

_SHOTS, _SHOT_DT, _SHOT_SAMPLES = 12, 0.002, 751
_OFFSETS = 5.0 * np.r_[-99:-3, 4:100]
_COARSE_SHOTS, _COARSE_DT, _COARSE_OFFSETS = 4, 0.004, 25.0 * np.r_[-48:0, 1:49]
_STATIONS, _CROSS_SAMPLES = 10.0 * np.arange(-19.5, 20), 300
_CUBE_DT, _BIN = 0.004, 25


def ricker(t: Array, peak: float) -> Array:
    """A zero-phase wavelet of `peak` hertz."""
    a = (np.pi * peak * t) ** 2
    return (1 - 2 * a) * np.exp(-a)


def land_shot(number: int) -> tuple[Array, Array]:
    """The reflections and the ground roll of one split-spread shot."""
    rng = np.random.default_rng(number)
    x, distance = _OFFSETS[:, None], np.abs(_OFFSETS)[:, None]
    f = fft.rfftfreq(2048, _SHOT_DT)[:480]

    events = partial(_events, f)

    def wavelet(peak: float) -> Array:
        return (f / peak) ** 2 * np.exp(-((f / peak) ** 2)) / peak

    signal = events(0.02 + distance / 2100, 0.8 * wavelet(38) / np.sqrt(1 + distance / 150))
    for depth, strength in zip(
        (0.28, 0.45, 0.58, 0.8, 0.97, 1.24), (1, -0.7, 0.8, -0.7, 0.5, 0.6), strict=True
    ):
        vertical = depth * (1 + 0.02 * np.sin(0.4 * number + 3 * depth)) + 3e-5 * depth * x
        signal += events(np.hypot(vertical, x / (1700 + 800 * depth)), strength * wavelet(32))
    travel = distance / (370 + 3 * number + 220 * np.exp(-((f / 16) ** 2)))
    decay = np.exp(-np.pi * f * travel / 70) / np.sqrt(1 + distance / 60)
    roll = events(0.06 + travel, 16 * wavelet(13) * decay)
    reflections, noise = (
        fft.irfft(part, 2048)[:, :_SHOT_SAMPLES] * 1000 for part in (signal, roll)
    )
    gain = (1 + 0.02 * rng.standard_normal(x.shape)).astype(np.float32)
    return gain * reflections + 0.06 * rng.standard_normal(noise.shape, np.float32), gain * noise


def aliased_shot(number: int) -> tuple[Array, Array]:
    """The same for stations 25 m apart, with two modes of ground roll and their echoes."""
    rng = np.random.default_rng(number)
    x, distance = _COARSE_OFFSETS[:, None], np.abs(_COARSE_OFFSETS)[:, None]
    f = fft.rfftfreq(2048, _COARSE_DT)[:640]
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
        fft.irfft(part * statics, 2048)[:, :_SHOT_SAMPLES] * 20 for part in (signal, roll)
    )
    return reflections + 0.12 * rng.standard_normal(noise.shape, np.float32), noise


def crossing_shot(number: int) -> tuple[Array, Array]:
    """The same for one shot of a source line, into the receiver line that it crosses."""
    x, y = _STATIONS[:, None], _STATIONS[number]
    distance, f = np.hypot(x, y), fft.rfftfreq(512, _COARSE_DT)[:200]
    u, signal = (f / 14) ** 2, np.zeros((len(x), len(f)), complex)
    for depth, strength in ((0.25, 1), (0.42, -0.8), (0.6, 0.9), (0.78, -0.6), (0.95, 0.7)):
        times = np.hypot(depth + 4e-5 * depth * (x - y), distance / (1900 + 900 * depth))
        signal += _events(f, times, strength * (f / 30) ** 2 * np.exp(-((f / 30) ** 2)))
    travel = distance / (380 + 140 * np.exp(-u))
    roll = _events(
        f, 0.08 + travel, 22 * u * np.exp(-u - f * travel / 20) / np.sqrt(1 + distance / 60)
    )
    reflections, noise = (fft.irfft(part, 512)[:, :_CROSS_SAMPLES] * 20 for part in (signal, roll))
    hiss = np.random.default_rng(number).standard_normal(noise.shape, np.float32)
    return reflections + 0.04 * hiss, noise


def _events(f: Array, times: Array, shape: Array) -> Array:
    """The spectra of wavelets of this `shape`, which arrive at `times`."""
    phase = (-2 * np.pi * f * times).astype(np.float32)
    return shape.astype(np.float32) * (np.cos(phase) + 1j * np.sin(phase))


def hemisphere() -> Array:
    """A dome on a flat reflector, 81 × 81 × 100. Its flanks reach 8 ms per trace at radius 32."""
    radius = np.hypot(*np.ogrid[-40:41, -40:41])
    time = 0.26 - 0.006 * (np.sqrt(40**2 - np.minimum(radius, 32) ** 2) - 24)
    return ricker(_CUBE_DT * np.arange(100) - time[..., None], 30).astype(np.float32)


def faulted_cube() -> tuple[Array, Array]:
    """Folded beds cut by two faults, 60 × 90 × 150, and the random noise and spikes on them."""
    rng = np.random.default_rng(7)
    inline, crossline, sample = np.ogrid[:60, :90, :150]
    age = (
        sample + 9 * np.exp(-((inline - 30) ** 2 + (crossline - 42) ** 2) / 900) - 0.12 * crossline
    )
    age = age - 5 * (crossline > 22 + 0.25 * inline + 0.08 * sample)
    age = age + 4 * (crossline > 82 - 0.15 * inline - 0.1 * sample)
    fine = np.arange(-40, 190, 0.05)
    beds = np.arange(-35, 185, 8.0) + rng.uniform(-2.5, 2.5, 28)
    strengths = rng.uniform(0.4, 1, 28) * rng.choice([-1, 1], 28)
    clean = np.interp(
        age, fine, (ricker((fine[:, None] - beds) * _CUBE_DT, 28) * strengths).sum(axis=1)
    )
    clean /= clean.std()
    spikes = (rng.random(clean.shape) < 0.004) * rng.choice([-8, 8], clean.shape)
    return clean.astype(np.float32), (0.7 * rng.standard_normal(clean.shape) + spikes).astype(
        np.float32
    )


@lru_cache(maxsize=2)
def _shot(index: int) -> Array:
    return np.add(*land_shot(index + 1))


@lru_cache(maxsize=2)
def _coarse_shot(index: int) -> Array:
    return np.add(*aliased_shot(index + 1))


@lru_cache(maxsize=2)
def _crossing(index: int) -> Array:
    return np.add(*crossing_shot(index))


@lru_cache(maxsize=1)
def _dome(_: int) -> Array:
    return hemisphere().reshape(81 * 81, -1)


@lru_cache(maxsize=1)
def _faults(_: int) -> Array:
    return np.add(*faulted_cube()).reshape(60 * 90, -1)


@dataclass(frozen=True, kw_only=True, eq=False)
class Example(Source):
    """A source whose traces are computed, so many at a time."""

    table: Table
    make: Callable[[int], Array]
    at_a_time: int

    def read(self, traces: Array, times: slice = ALL) -> tuple[Array, Table]:
        samples = np.empty((len(traces), self.length), np.float32)
        batches, rows = np.divmod(traces, self.at_a_time)
        for batch in np.unique(batches):
            chosen = batches == batch
            samples[chosen] = self.make(int(batch))[rows[chosen]]
        return samples[:, times], self.columns(traces)

    def columns(self, traces: Array) -> Table:
        return self.table.take(traces)


def _land_words(shots: int, offsets: Array) -> dict[str, Array]:
    shot, channel = (axis.ravel() for axis in np.indices((shots, len(offsets))))
    source, offset = 1000 + 40 * shot, offsets[channel]
    return {
        "fldr": shot + 1,
        "tracf": channel + 1,
        "offset": offset,
        "sx": source,
        "gx": source + offset,
    }


def _crossing_words() -> dict[str, Array]:
    shot, channel = (axis.ravel() for axis in np.indices((len(_STATIONS),) * 2))
    x, y = _STATIONS[channel], _STATIONS[shot]
    return {
        "fldr": shot + 1, "tracf": channel + 1, "offset": np.hypot(x, y).round(),
        "sx": np.full(len(x), 5000), "sy": 8000 + y, "gx": 5000 + x, "gy": np.full(len(x), 8000),
    }  # fmt: skip


def _cube_words(inlines: int, crosslines: int) -> dict[str, Array]:
    i, j = (axis.ravel() for axis in np.indices((inlines, crosslines)))
    cdp = np.arange(len(i)) + 1
    return {"iline": i + 101, "xline": j + 201, "cdp": cdp, "cdpx": _BIN * j, "cdpy": _BIN * i}


EXAMPLES = {
    "land-line": "Land line",
    "aliased-shots": "Aliased shots",
    "cross-spread": "Cross-spread",
    "faulted-cube": "Faulted cube",
    "hemisphere": "Hemisphere",
}


def example(name: str) -> Example:
    """One of `EXAMPLES`."""
    if name == "land-line":
        words, make, dt, length = _land_words(_SHOTS, _OFFSETS), _shot, _SHOT_DT, _SHOT_SAMPLES
    elif name == "aliased-shots":
        words, make = _land_words(_COARSE_SHOTS, _COARSE_OFFSETS), _coarse_shot
        dt, length = _COARSE_DT, _SHOT_SAMPLES
    elif name == "cross-spread":
        words, make, dt, length = _crossing_words(), _crossing, _COARSE_DT, _CROSS_SAMPLES
    elif name == "hemisphere":
        words, make, dt, length = _cube_words(81, 81), _dome, _CUBE_DT, 100
    else:
        words, make, dt, length = _cube_words(60, 90), _faults, _CUBE_DT, 150
    count, stacked = len(next(iter(words.values()))), "iline" in words
    return Example(
        format="synthetic data",
        paths=(Path(name),),
        length=length,
        count=count,
        dt=dt,
        text=f"{EXAMPLES[name]}: an example, not a recording",
        sorting=4 if stacked else 1,
        table=Table(count, words | {"tracl": np.arange(count) + 1, "trid": 1}),
        make=make,
        at_a_time=count if stacked else int(words["tracf"].max()),
    )
