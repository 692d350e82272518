"""The built-in examples. They are made as they are read."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from pieslice.examples.cubes import CUBE_DT, faulted_cube, hemisphere, ricker
from pieslice.examples.gathers import (
    COARSE_DT,
    COARSE_OFFSETS,
    CROSS_SAMPLES,
    LAND_VELOCITIES,
    MARINE_VELOCITIES,
    OFFSETS,
    SHOT_DT,
    SHOT_INTERVAL,
    SHOT_SAMPLES,
    STATIONS,
    STREAMER,
    aliased_shot,
    crossing_shot,
    land_shot,
    marine_gather,
)
from pieslice.filters.base import Filter
from pieslice.filters.fk.filter import FK
from pieslice.filters.groundroll.filter import GroundRoll
from pieslice.filters.moveout.velocities import Velocities
from pieslice.formats.columns import Table
from pieslice.formats.source import ALL, AS_RECORDED, CDP_SORTED, STACKED, Source
from pieslice.geometry.gathers import CROSS_SPREAD
from pieslice.geometry.reading import Reading
from pieslice.model.arrays import Array

__all__ = [
    "CURES", "EXAMPLES", "READINGS", "VELOCITIES", "Example", "aliased_shot", "crossing_shot",
    "example", "faulted_cube", "hemisphere", "land_shot", "marine_gather", "ricker",
]  # fmt: skip

VELOCITIES = {"land-line": LAND_VELOCITIES, "marine-gathers": MARINE_VELOCITIES}
"""The true stacking velocities: rows of seconds and m/s."""
CURES: dict[str, Filter] = {
    "land-line": FK(v1=150, v2=1200, f1=0, f2=60),
    "aliased-shots": GroundRoll(),
    "cross-spread": FK(v1=100, v2=1300, f1=0, f2=50),
    "marine-gathers": FK(
        nmo=replace(Velocities.of(MARINE_VELOCITIES), name="marine-gathers.velocities.csv"),
        nmo_percent=97, side="positive", v1=100, v2=1e6, f1=0, f2=120, agc=None,
    ),
}  # fmt: skip
"""The filter that an example is there to show."""
READINGS = {"cross-spread": Reading(gather_key=CROSS_SPREAD)}

_SHOTS, _COARSE_SHOTS, _MIDPOINTS, _BIN = 36, 4, 4, 25


@lru_cache(maxsize=2)
def _shot(index: int) -> Array:
    return np.add(*land_shot(index + 1))


@lru_cache(maxsize=2)
def _coarse_shot(index: int) -> Array:
    return np.add(*aliased_shot(index + 1))


@lru_cache(maxsize=2)
def _crossing(index: int) -> Array:
    return np.add(*crossing_shot(index))


@lru_cache(maxsize=2)
def _midpoint(index: int) -> Array:
    return np.add(*marine_gather(index + 1))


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


def _land_words(shots: int, interval: int, offsets: Array) -> dict[str, Array]:
    shot, channel = (axis.ravel() for axis in np.indices((shots, len(offsets))))
    source, offset = 1000 + interval * shot, offsets[channel]
    return {
        "fldr": shot + 1,
        "tracf": channel + 1,
        "offset": offset,
        "sx": source,
        "gx": source + offset,
    }


def _marine_words() -> dict[str, Array]:
    gather, channel = (axis.ravel() for axis in np.indices((_MIDPOINTS, len(STREAMER))))
    midpoint, offset = 5000 + 250 * gather, STREAMER[channel]
    source = midpoint + offset // 2
    return {
        "cdp": 100 + 20 * gather, "cdpt": channel + 1, "offset": offset, "cdpx": midpoint,
        "sx": source, "gx": source - offset,
    }  # fmt: skip


def _crossing_words() -> dict[str, Array]:
    shot, channel = (axis.ravel() for axis in np.indices((len(STATIONS),) * 2))
    x, y = STATIONS[channel], STATIONS[shot]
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
    "marine-gathers": "Marine gathers",
    "faulted-cube": "Faulted cube",
    "hemisphere": "Hemisphere",
}


def example(name: str) -> Example:
    """One of `EXAMPLES`."""
    if name == "land-line":
        words, make = _land_words(_SHOTS, SHOT_INTERVAL, OFFSETS), _shot
        dt, length = SHOT_DT, SHOT_SAMPLES
    elif name == "aliased-shots":
        words, make = _land_words(_COARSE_SHOTS, 40, COARSE_OFFSETS), _coarse_shot
        dt, length = COARSE_DT, SHOT_SAMPLES
    elif name == "cross-spread":
        words, make, dt, length = _crossing_words(), _crossing, COARSE_DT, CROSS_SAMPLES
    elif name == "marine-gathers":
        words, make, dt, length = _marine_words(), _midpoint, COARSE_DT, SHOT_SAMPLES
    elif name == "hemisphere":
        words, make, dt, length = _cube_words(81, 81), _dome, CUBE_DT, 100
    else:
        words, make, dt, length = _cube_words(60, 90), _faults, CUBE_DT, 150
    count, stacked = len(next(iter(words.values()))), "iline" in words
    return Example(
        format="synthetic data",
        paths=(Path(name),),
        length=length,
        count=count,
        dt=dt,
        text=f"{EXAMPLES[name]}: an example, not a recording",
        sorting=STACKED if stacked else CDP_SORTED if "cdpt" in words else AS_RECORDED,
        table=Table(count, words | {"tracl": np.arange(count) + 1, "trid": 1}),
        make=make,
        at_a_time=count if stacked else int(words["cdpt" if "cdpt" in words else "tracf"].max()),
    )
