"""Steering cubes: dips in milliseconds per trace, stored as seismic traces.

Each trace of the data has two in the steering cube, side by side and with its header. The first
(offset word 1) is the dip along an inline, and the second (offset word 2) that along a
crossline. SEG-Y states the format's version in its text header; SU and .npy are version 1.
"""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from pieslice.formats.columns import Columns
from pieslice.formats.headers import TEXT_HEADER
from pieslice.formats.opening import open_source
from pieslice.formats.sinks import Sink, sink_for, text_header
from pieslice.formats.source import Source
from pieslice.model.arrays import Array
from pieslice.model.block import Block
from pieslice.model.errors import PiesliceError, reading

VERSION = 1
_MARK = "STEERING CUBE, VERSION"
_TEXT = f"""{_MARK} {VERSION}
SAMPLES ARE DIPS IN MS PER TRACE, POSITIVE WHERE TIME GROWS WITH LINE NUMBER
OFFSET WORD 1: ALONG AN INLINE. OFFSET WORD 2: ALONG A CROSSLINE"""
_PIECE = 2048


def steering_sink(target: Path, source: Source, dt: float, metres: float) -> Sink:
    """A sink for the dips of `source`."""
    sink = sink_for(target, source, 2 * source.count, dt, metres)
    is_segy = sink.head and sink.layout.dialect.size
    return replace(sink, head=text_header(_TEXT) + sink.head[TEXT_HEADER:]) if is_segy else sink


def write_dips(sink: Sink, traces: Array, columns: Columns, dips: Array) -> None:
    """Write the dips (2 × traces × samples) of the input's `traces`, whose `columns` are given."""
    paired = columns.take(np.arange(len(traces)).repeat(2))
    paired = paired.with_values({"offset": np.tile([1, 2], len(traces)) / sink.factor})
    sink.write(_pairs(traces), paired, dips.swapaxes(0, 1).reshape(len(paired), -1))


def read_dips(path: Path, cube: Block) -> Array:
    """The dips that belong to `cube`: 2 × its shape."""
    stored = _Npy(path) if path.suffix.lower() == ".npy" else _Traces(path)
    traces, length = cube.extent.whole
    if stored.shape != (2 * traces, length):
        raise PiesliceError(
            f"{path.name} is not a steering cube of this data, which would be {2 * traces} traces "
            f"× {length} samples; it is {' × '.join(map(str, stored.shape))}. "
            "Make one with pieslice dips."
        )
    times = slice(cube.extent.corner[2], cube.extent.corner[2] + cube.samples.shape[2])
    dips = np.zeros((2, cube.live.size, cube.samples.shape[2]), np.float32)
    bins = np.flatnonzero(cube.live)
    for piece in (bins[start : start + _PIECE] for start in range(0, len(bins), _PIECE)):
        values = stored.rows(_pairs(cube.extent.traces.ravel()[piece]))[:, times]
        if not np.isfinite(values).all():
            raise PiesliceError(f"{path.name} holds NaN or infinite dips. Make it again.")
        dips[0, piece], dips[1, piece] = values[::2], values[1::2]
    return dips.reshape(2, *cube.samples.shape)


def _pairs(traces: Array) -> Array:
    return (2 * traces[:, None] + (0, 1)).ravel()


class _Traces:
    def __init__(self, path: Path) -> None:
        self._source = source = open_source(path)
        self.shape: tuple[int, ...] = source.count, source.length
        mark = re.search(rf"{_MARK} (\d+)", source.text)
        if source.format != "SU" and not mark:
            raise PiesliceError(f"{path.name} is not a steering cube. Make one with pieslice dips.")
        if mark and int(mark[1]) > VERSION:
            raise PiesliceError(
                f"{path.name} is a steering cube of version {mark[1]}, from a newer Pieslice. "
                "Upgrade, or make it again."
            )

    def rows(self, indices: Array) -> Array:
        return self._source.read(indices)[0]


class _Npy:
    def __init__(self, path: Path) -> None:
        try:
            with reading(path):
                self._array = np.load(path, mmap_mode="r")
            self.shape = self._array.astype(np.float32, casting="same_kind", copy=False).shape
        except (ValueError, EOFError, TypeError, AttributeError) as error:
            raise PiesliceError(f"{path.name} is no array of dips. Make it again.") from error

    def rows(self, indices: Array) -> Array:
        return np.asarray(self._array[indices])
