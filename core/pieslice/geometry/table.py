"""A table of stations that the user brings, for files whose headers have none or wrong ones."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from pieslice.formats import documents
from pieslice.formats.columns import Columns
from pieslice.formats.sheets import Sheet, listed, sheet_of
from pieslice.geometry import roles as known
from pieslice.geometry.degrees import look_like_degrees, projected
from pieslice.geometry.lines import axis_of
from pieslice.geometry.roles import ANGLES, KEYS, ROLES, Roles
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError, SettingError

_WORDS = {
    "source_x": "sx", "source_y": "sy", "source_z": "selev",
    "receiver_x": "gx", "receiver_y": "gy", "receiver_z": "gelev",
}  # fmt: skip
_FARTHEST = 2e8
"""Metres. No map has larger coordinates, with a zone's number in front either."""


@dataclass(frozen=True)
class GeometryTable:
    """Positions, by channel or by record and channel. It needs its file no more."""

    name: str
    rows: tuple[str, ...] = field(repr=False)
    """The headings, and then each row, as CSV."""
    path: Path | None = field(default=None, compare=False, repr=False)
    notes: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """What was assumed or left out when its file was read."""
    chosen: Roles = field(default=(), compare=False, repr=False)
    """The roles of its file's columns, if the user gave them."""

    def __hash__(self) -> int:
        """Every gather's placement is looked up by it, so it must not take in every row."""
        return hash((self.name, len(self.rows), self.rows[-1]))

    @staticmethod
    def of(given: Any) -> "GeometryTable":
        """The table in a file, or one that `entries` wrote."""
        if isinstance(given, GeometryTable):
            return given
        if isinstance(given, str | os.PathLike):
            path = Path(given).absolute()
            return GeometryTable.of_sheet(path, sheet_in(path))
        if not isinstance(given, dict):
            raise SettingError(f"Geometry must name a file, not {given!r:.60}.")
        rows = documents.items(documents.entries(given, "geometry").get("rows"), "geometry's rows")
        sheet = _sheet("\n".join(map(str, rows)))
        columns = _columns_of(sheet, known.roles_of(sheet))
        return GeometryTable(str(given.get("name", "a table")), _tidied(*columns))

    @staticmethod
    def of_sheet(path: Path, sheet: Sheet, chosen: Roles = ()) -> "GeometryTable":
        """The table in a file's sheet. Unless roles are `chosen`, the sheet must show them."""
        try:
            roles = chosen or known.roles_of(sheet)
            lines, columns = _columns_of(sheet, roles)
            if not _states_metres(sheet, roles):
                columns = _with_degrees_named(columns)
            rows = _tidied(lines, columns)
        except PiesliceError as error:
            raise type(error)(f"In {path.name}: {error}") from error
        notes = _notes(path.name, sheet, roles, "receiver_longitude" in columns, bool(chosen))
        return GeometryTable(path.name, rows, path, notes, chosen)

    def entries(self) -> dict[str, Any]:
        """The table as it stands in a recipe."""
        return {"name": self.name, "rows": self.rows}

    @cached_property
    def _columns(self) -> dict[str, Array]:
        values = np.loadtxt(self.rows[1:], delimiter=",", ndmin=2)
        columns = dict(zip(self.rows[0].split(","), values.T, strict=True))
        return projected(columns) if self.in_degrees else columns

    @property
    def in_degrees(self) -> bool:
        """Whether it has longitudes and latitudes, which go on a map of its own."""
        return "receiver_longitude" in self.rows[0]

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
        elif self.in_degrees:  # The headers' sources are on another map.
            source = np.zeros_like(source)
        placed = self.has_source or self.near_origin or source.any()
        reach, middle = (receiver - source) * placed, (receiver + source * placed) / (1 + placed)
        for prefix, points in (("s", source), ("g", receiver), ("cdp", middle)):
            values |= {prefix + "x": points[:, 0], prefix + "y": points[:, 1]}
        values["offset"] = np.hypot(*reach.T) * np.where(reach @ self._axis < 0, -1, 1)
        values |= {"counit": 1} | ({"sdepth": 0} if "selev" in values else {})
        # What the others had under the same scalar may be junk, and would cost precision.
        return columns.with_values({word: np.where(found, new, 0) for word, new in values.items()})


def _key(record: Any, channel: Array) -> Array:
    return (np.asarray(record).astype(np.int64) << 32) + channel.astype(np.int64)


def sheet_in(path: Path) -> Sheet:
    """A table's file, with its layout worked out."""
    text = documents.read_text(path, "geometry")
    with documents.blaming(path):
        return _sheet(text)


def _sheet(text: str) -> Sheet:
    if (sheet := sheet_of(text, known.is_known)) is None:
        raise PiesliceError(
            "No row names the columns, and none holds numbers. Give a row of headings, such as "
            "channel, x, y, z, and under it a row for each channel."
        )
    limits.require(sheet.width, limits.TABLE_COLUMNS, "columns in a table", "Remove some.")
    return sheet


def _columns_of(sheet: Sheet, roles: Roles) -> tuple[Array, dict[str, Array]]:
    """Each row's line number, and the columns by role. With no channels, the rows are counted."""
    known.require_units(sheet, roles)
    names = {roles.index(role): role for role in ROLES if role in roles}
    remedy = "Split the survey, or fill its headers."
    lines, values = sheet.numbers(names, limits.TABLE_ROWS, remedy)
    columns = dict(zip(names.values(), values.T, strict=True))
    columns.setdefault("channel", 1 + np.arange(len(lines)))
    return lines, columns


def _states_metres(sheet: Sheet, roles: Roles) -> bool:
    return "receiver_x" in roles and known.in_metres(sheet.label(roles.index("receiver_x")))


def _with_degrees_named(columns: dict[str, Array]) -> dict[str, Array]:
    """`columns`, with X and Y called longitude and latitude if that is what they hold."""
    x, y = columns.get("receiver_x"), columns.get("receiver_y")
    if x is None or not look_like_degrees(x, y):
        return columns
    named = {
        name.replace("_x", "_longitude").replace("_y", "_latitude"): column
        for name, column in columns.items()
    }
    if y is None or np.abs(y).max() > 90 or known.lacking(list(named)):
        raise known.UnclearColumnsError(
            "The coordinates look like degrees. Give a column headed longitude and one headed "
            "latitude; or if they are metres, say so, as in x (m)."
        )
    return named


def _notes(name: str, sheet: Sheet, roles: Roles, degrees: bool, chosen: bool) -> tuple[str, ...]:
    notes = []
    if not (sheet.headings or chosen):
        taken = [f"{sheet.label(place)} as {role}" for place, role in enumerate(roles) if role]
        notes.append(f"{name} has no headings. Taken: {listed(taken)}. If wrong, add headings.")
    if "channel" not in roles and not chosen:
        notes.append(f"{name} has no column for the channel, so its rows are channels 1, 2, 3 …")
    unused = [
        sheet.label(place)
        for place, role in enumerate(roles)
        if not role and (not sheet.headings or sheet.headings[place] or place < _last(roles))
    ]
    if unused and not chosen:
        notes.append(f"Not used in {name}: {listed(unused, limits.TABLE_COLUMNS)}.")
    if degrees and "receiver_x" in roles:
        notes.append(
            f"X and Y in {name} look like degrees of longitude and latitude, and were converted "
            "to metres. If they are metres, say so in the headings, as in x (m)."
        )
    elif degrees:
        notes.append(f"The degrees in {name} were converted to metres, on a local map.")
    return tuple(notes)


def _last(roles: Roles) -> int:
    return max(place for place, role in enumerate(roles) if role)


def _require_possible(name: str, column: Array, lines: Array) -> None:
    if name in KEYS:
        rule, wrong = "a whole number", (np.abs(column) >= 2**31) | (column % 1 != 0)
    elif name in ANGLES:
        most = 90 if name.endswith("latitude") else 360
        rule, wrong = f"decimal degrees, up to {most}", np.abs(column) > most
    else:
        rule, wrong = "a place on Earth, in metres", np.abs(column) > _FARTHEST
    if wrong.any():
        first = int(wrong.argmax())
        raise PiesliceError(f"Row {lines[first]}: {name} must be {rule}, not {column[first]:g}.")


def _tidied(lines: Array, columns: dict[str, Array]) -> tuple[str, ...]:
    """The checked rows of a sheet, in order of record and channel."""
    for name, column in columns.items():
        _require_possible(name, column, lines)
    names = [role for role in ROLES if role in columns]
    values = np.column_stack([columns[name] for name in names])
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
    kept = values[order[np.concatenate([[True], ~repeats])]]
    form = ",".join(["%.13g"] * len(names))
    return (",".join(names), *(form % tuple(row.tolist()) for row in kept))
