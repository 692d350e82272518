"""A record among named arrays, as MATLAB files and NumPy archives hold it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats import npy, sampling
from pieslice.formats.arrays import ArraySource, choice_doubts, require_record, require_samples
from pieslice.formats.sheets import listed
from pieslice.formats.source import Hints
from pieslice.formats.whole import WholeArray, WholeCube, require_room, stamp_of
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError


@dataclass(frozen=True, eq=False)
class Variable:
    """An array of real numbers, of which only the header has been read."""

    name: str
    """A field of a struct is named as in "shot.data"."""
    shape: tuple[int, ...]
    kind: np.dtype[np.generic]
    load: Callable[[], Array]
    """It can be sent to another process."""
    in_place: npy.Stored | None = None
    """Where it lies, if it can be read from there in pieces."""

    @property
    def size(self) -> int:
        """How many numbers it has."""
        return math.prod(self.shape)

    @property
    def rank(self) -> int:
        """0 for a number and 1 for a vector, though MATLAB gives both two axes."""
        return sum(length > 1 for length in self.shape)


def open_variable(
    path: Path, format_name: str, variables: Sequence[Variable], hints: Hints
) -> ArraySource:
    """The array that is named, or else the largest, with the axes that those beside it state."""
    record, warnings = _chosen(path, variables, hints.dataset)
    shape = tuple(length for length in record.shape if length > 1)
    require_samples(f"{record.name} in {path.name}", record.kind, shape)
    if len(shape) == 3 and hints.transpose:
        raise npy.transposed_cube(path)
    if len(shape) == 2:
        require_record(path.name, min(shape))
    if not record.in_place:
        _require_room(path, record, hints)

    def read(variable: Variable) -> Array:
        _require_room(path, variable, hints)
        return variable.load().ravel()

    # A struct's own fields come first, since they describe its array best.
    parent = record.name.rpartition(".")[0]
    beside = [
        sampling.Companion(own.name.rpartition(".")[2], own.size, partial(read, own))
        for home in dict.fromkeys((parent, ""))
        for own in variables
        if own.rank < 2 and own.name.rpartition(".")[0] == home
    ]
    found = sampling.sampling_of(path.name, shape, beside, transpose=hints.transpose)
    length = shape[0 if found.time_first else -1]
    facts: dict[str, Any] = found.facts(warnings) | {
        "format": f"{format_name}, {record.kind.name}", "paths": (path,),
        "count": record.size // length, "length": length,
        "text": f"The array {record.name}, of shape {record.shape}",
    }  # fmt: skip
    if record.in_place:
        return npy.in_place(record.in_place, shape, facts)
    facts |= {"stamp": stamp_of(path), "dataset": record.name}
    if len(shape) == 2:
        return WholeArray(**facts, load=record.load)
    return WholeCube(**facts | npy.cube_facts(shape), load=partial(_in_c_order, record.load))


def _in_c_order(load: Callable[[], Array]) -> Array:
    return np.ascontiguousarray(load())


def _require_room(path: Path, variable: Variable, hints: Hints) -> None:
    size = variable.size * max(variable.kind.itemsize, np.dtype(np.float32).itemsize)
    require_room(f"{variable.name} in {path.name}", size, hints.memory)


def _chosen(
    path: Path, variables: Sequence[Variable], asked: str | None
) -> tuple[Variable, list[str]]:
    ranked = sorted((own for own in variables if own.rank > 1 and own.size), key=lambda v: -v.size)
    if not ranked:
        raise PiesliceError(
            f"{path.name} holds no 2-D or 3-D array of real numbers. Save the record as one: "
            "complex, sparse and logical arrays, cells and objects are not read."
        )
    if asked:
        if named := [own for own in ranked if own.name == asked.strip("/").replace("/", ".")]:
            return named[0], []
        raise PiesliceError(
            f"{path.name} has no array {asked!r} that could be a record. "
            f"Choose from: {listed([own.name for own in ranked])}."
        )
    return ranked[0], choice_doubts("array", {own.name: own.size for own in ranked})
