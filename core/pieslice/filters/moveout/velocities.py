"""Stacking velocities: functions of vertical time, at control points along the line.

A function is linear between its picks and level beyond them. So are the functions along the line.
"""

import math
import numbers
import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby, pairwise
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.filters.moveout.table import FASTEST, SLOWEST, Row, read_rows
from pieslice.formats import documents
from pieslice.geometry.midpoints import Bins
from pieslice.model.arrays import Array
from pieslice.model.errors import SettingError
from pieslice.model.pictures import Outline

__all__ = ["FASTEST", "SLOWEST", "Velocities"]


@dataclass(frozen=True)
class Velocities:
    """They need their file no more."""

    functions: tuple[tuple[int | None, Outline], ...]
    """By rising CDP number: picks of time and velocity. A CDP of None is the whole line."""
    name: str = field(default="", compare=False)
    path: Path | None = field(default=None, compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """What was assumed when the file was read."""
    bins: Bins | None = field(default=None, repr=False)
    """Where the gathers lie. Without them, a gather's number is taken as its CDP number."""

    def __hash__(self) -> int:
        """Filters are looked up by it, so it must not take in every row."""
        return hash((len(self.functions), self.functions[-1][1][-1]))

    @staticmethod
    def of(given: Any) -> "Velocities":
        """From one speed, a table's file, rows of ([cdp,] time, velocity), or `entries`."""
        if isinstance(given, Velocities):
            return given
        if isinstance(given, str):
            with suppress(ValueError):
                given = float(given)
        if isinstance(given, str | os.PathLike):
            path = Path(given).absolute()
            rows, notes = read_rows(path)
            return Velocities(_functions(rows), path.name, path, notes)
        if isinstance(given, numbers.Real):
            return Velocities(_functions([(0, given)]))
        if isinstance(given, dict):
            listed = documents.items(given.get("rows"), "the velocities' rows")
            return Velocities(_functions(listed), str(given.get("name", "")))
        return Velocities(_functions(given))

    @property
    def rows(self) -> list[Row]:
        """Every pick."""
        return [(cdp, t, v) for cdp, picks in self.functions for t, v in picks]

    def entries(self) -> dict[str, Any]:
        """As they stand in a recipe."""
        return {"name": self.name, "rows": [row[row[0] is None :] for row in self.rows]}

    @property
    def constant(self) -> float | None:
        """The one speed, if that is all there is."""
        (cdp, picks), *others = self.functions
        return None if others or picks[1:] or cdp is not None else picks[0][1]

    def __str__(self) -> str:
        return f"{self.constant:.10g}" if self.constant else self.name or "picked"

    @property
    def lateral(self) -> bool:
        """Whether they change along the line."""
        return len(self.functions) > 1

    @cached_property
    def controls(self) -> Array:
        """The CDP numbers that have a function."""
        return np.array([cdp for cdp, _ in self.functions if cdp is not None], int)

    def at(self, cdps: Array, times: Array) -> Array:
        """m/s, as CDPs × times; a single row if they are the same everywhere."""
        if not self.lateral:
            return np.interp(times, *np.transpose(self.functions[0][1]))[None]
        place = np.interp(cdps, self.controls, np.arange(len(self.controls)))
        sides = np.array([np.floor(place), np.ceil(place)], int)
        used, which = np.unique(sides, return_inverse=True)
        own = np.array([np.interp(times, *np.transpose(self.functions[n][1])) for n in used])
        before, after = own[which.reshape(sides.shape)]
        return before + (place - sides[0])[:, None] * (after - before)

    def on_gather(self, number: int, times: Array) -> Array:
        """The one function that flattens the gather of this number: that at its middle."""
        return self.at(np.array([self.bins.cdp_of(number) if self.bins else number]), times)[0]

    def picks_at(self, cdp: int) -> Outline:
        """Those of a control point. Between two, the function at the nearer one's times."""
        nearest = int(np.abs(self.controls - cdp).argmin()) if self.lateral else 0
        times = np.array([t for t, _ in self.functions[nearest][1]])
        return tuple(zip(times.tolist(), self.at(np.array([cdp]), times)[0].tolist(), strict=True))

    def with_picks(self, cdp: int, picks: Outline) -> "Velocities | None":
        """With `picks` at one control point, which goes if they are none; None if none is left.

        A function for the whole line gives way, as a polygon does to its first edit.
        """
        rows = [row for row in self.rows if row[0] not in (None, cdp)]
        rows += [(cdp, t, v) for t, v in dict(picks).items()]
        return Velocities(_functions(rows)) if rows else None

    def located(self, bins: Bins) -> "Velocities":
        """The same, for the gathers of one survey. It notes if they are numbered for another."""
        notes, (first, last) = self.notes, bins.binning.numbers[[0, -1]]
        if self._misses(first, last):
            notes += (
                f"The velocities are for CDPs {self.controls[0]} to {self.controls[-1]}, and the "
                f"line has {first} to {last}, so one function serves all of it. Check the numbers.",
            )
        return replace(self, bins=bins, notes=tuple(dict.fromkeys(notes)))

    def notes_on(self, number: int) -> tuple[str, ...]:
        """What is assumed for the gather of this number."""
        if self.bins or not self._misses(number, number):
            return self.notes
        return *self.notes, (
            f"The gather's number, {number}, is taken as its CDP. The velocities are for CDPs "
            f"{self.controls[0]} to {self.controls[-1]}, so the nearest function is used."
        )

    def _misses(self, first: int, last: int) -> bool:
        return self.lateral and bool(last < self.controls[0] or first > self.controls[-1])


def _functions(given: Any) -> tuple[tuple[int | None, Outline], ...]:
    if not isinstance(given, Iterable) or not (rows := list(map(_row, given))):
        raise SettingError(
            "Velocities must be one speed, a table's file, or rows of time and velocity, "
            f"not {given!r:.60}."
        )
    if len({cdp is None for cdp, _, _ in rows}) > 1:
        raise SettingError(
            "Some velocities have a CDP number and some have none. Give all or none."
        )
    rows = sorted(set(rows), key=lambda row: (row[0] or 0, row[1]))
    for one, other in pairwise(rows):
        if one[:2] == other[:2]:
            where = "" if one[0] is None else f" of CDP {one[0]}"
            raise SettingError(f"There are two velocities at {one[1]:g} s{where}. Keep one.")
    by_cdp = groupby(rows, lambda row: row[0])
    return tuple((cdp, tuple((t, v) for _, t, v in own)) for cdp, own in by_cdp)


def _row(given: Any) -> Row:
    with suppress(TypeError, ValueError, OverflowError):
        *rest, t, v = given
        cdp = rest[0] if rest else None
        whole = cdp is None or (cdp == int(cdp) and abs(cdp) < 2**31)
        if not rest[1:] and whole and 0 <= t < math.inf and SLOWEST <= v <= FASTEST:
            return None if cdp is None else int(cdp), float(t), float(v)
    raise SettingError(
        f"A velocity must be from {SLOWEST:g} to {FASTEST:.0f} m/s, at a time from 0 s and any "
        f"whole CDP number; not {given!r:.60}."
    )
