"""A table of stations that the user brings, for files whose headers have none or wrong ones."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats import documents
from pieslice.formats.columns import Columns
from pieslice.formats.sheets import read_sheet
from pieslice.geometry.lines import axis_of
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError, SettingError

_KEYS = ("record", "channel")
_WORDS = {
    "source_x": "sx", "source_y": "sy", "source_z": "selev",
    "receiver_x": "gx", "receiver_y": "gy", "receiver_z": "gelev",
}  # fmt: skip
_REQUIRED = ("channel", "receiver_x")
_FARTHEST = 2e8


@dataclass(frozen=True)
class GeometryTable:
    """Positions in metres, by channel or by record and channel. It needs its file no more."""

    name: str
    rows: tuple[str, ...] = field(repr=False)
    """The headings, and then each row, as CSV."""
    path: Path | None = field(default=None, compare=False, repr=False)

    @staticmethod
    def of(given: Any) -> "GeometryTable":
        """The table in a file, or one that `entries` wrote."""
        if isinstance(given, GeometryTable):
            return given
        if isinstance(given, str | os.PathLike):
            path = Path(given).absolute()
            text = documents.read_text(path, "geometry")
            with documents.blaming(path):
                return GeometryTable(path.name, _tidied(text), path)
        if not isinstance(given, dict):
            raise SettingError(f"Geometry must name a file, not {given!r:.60}.")
        rows = documents.items(documents.entries(given, "geometry").get("rows"), "geometry's rows")
        return GeometryTable(str(given.get("name", "a table")), _tidied("\n".join(map(str, rows))))

    def entries(self) -> dict[str, Any]:
        """The table as it stands in a recipe."""
        return {"name": self.name, "rows": self.rows}

    @cached_property
    def _columns(self) -> dict[str, Array]:
        values = np.array([row.split(",") for row in self.rows[1:]], float)
        return dict(zip(self.rows[0].split(","), values.T, strict=True))

    @cached_property
    def _keys(self) -> Array:
        return _key(self._columns.get("record", 0), self._columns["channel"])

    @cached_property
    def _receivers(self) -> Array:
        x = self._columns["receiver_x"]
        return np.c_[x, self._columns.get("receiver_y", 0 * x)]

    @cached_property
    def _axis(self) -> Array:
        return axis_of(self._receivers)

    @property
    def has_source(self) -> bool:
        """Whether it says where the sources stood."""
        return "source_x" in self._columns

    @cached_property
    def near_origin(self) -> bool:
        """Whether its zero could be the source's place, as in a table of offsets."""
        extent = np.hypot(*np.ptp(self._receivers, axis=0))
        return bool(np.hypot(*self._receivers.T).min() <= 2 * extent)

    def laid_over(self, columns: Columns, channel: Array, live: Array, metres: float) -> Columns:
        """`columns` with the table's positions. Traces that are not `live` need not be in it."""
        by_record = "record" in self._columns
        keys = _key(columns["fldr"] if by_record else 0, channel)
        rows = np.searchsorted(self._keys, keys).clip(max=len(self._keys) - 1)
        found = self._keys[rows] == keys
        if len(missing := np.flatnonzero(live & ~found)):
            record = f" of record {columns['fldr'][missing[0]]}" * by_record
            raise PiesliceError(
                f"{self.name} has no row for channel {channel[missing[0]]}{record}. Add one. "
                "Channels and records go by the numbers in the trace headers (tracf and fldr)."
            )
        values = {
            word: self._columns[n][rows] / metres
            for n, word in _WORDS.items()
            if n in self._columns
        }
        receiver, source = self._receivers[rows] / metres, columns.point("s")
        if self.has_source:
            source = np.c_[values["sx"], values.get("sy", 0 * values["sx"])]
        known = self.has_source or self.near_origin or source.any()
        reach, middle = (receiver - source) * known, (receiver + source * known) / (1 + known)
        for prefix, points in (("s", source), ("g", receiver), ("cdp", middle)):
            values |= {prefix + "x": points[:, 0], prefix + "y": points[:, 1]}
        values["offset"] = np.hypot(*reach.T) * np.where(reach @ self._axis < 0, -1, 1)
        values |= {"counit": 1} | ({"sdepth": 0} if "selev" in values else {})
        # What the others had under the same scalar may be junk, and would cost precision.
        return columns.with_values({word: np.where(found, new, 0) for word, new in values.items()})


def _key(record: Any, channel: Array) -> Array:
    return (np.asarray(record).astype(np.int64) << 32) + channel.astype(np.int64)


def _tidied(text: str) -> tuple[str, ...]:
    """The checked rows of a sheet, in order of record and channel."""
    names, lines, values = read_sheet(text, (*_KEYS, *_WORDS), _REQUIRED)
    if "source_y" in names and "source_x" not in names:
        raise PiesliceError("There is a source_y but no source_x. Add that column.")
    for name, column in zip(names, values.T, strict=True):
        wrong = (np.abs(column) > (2**31 - 1 if name in _KEYS else _FARTHEST)) | (
            (column % 1 != 0) & (name in _KEYS)
        )
        if wrong.any():
            rule = "a whole number" if name in _KEYS else "a place on Earth, in metres"
            first = int(wrong.argmax())
            raise PiesliceError(
                f"Row {lines[first]}: {name} must be {rule}, not {column[first]:g}."
            )
    columns = dict(zip(names, values.T, strict=True))
    keys = _key(columns.get("record", 0), columns["channel"])
    order = np.argsort(keys, kind="stable")
    repeats = np.diff(keys[order]) == 0
    if (clash := repeats & np.diff(values[order], axis=0).any(axis=1)).any():
        one, other = order[clash.argmax() :][:2]
        channel = columns["channel"][one]
        raise PiesliceError(
            f"Rows {lines[one]} and {lines[other]} both place channel {channel:.0f}. "
            + ("Remove one." if "record" in names else "Remove one, or add a column named record.")
        )
    kept = values[order[np.concatenate([[True], ~repeats])]].tolist()
    return (",".join(names), *(",".join(f"{value:.13g}" for value in row) for row in kept))
