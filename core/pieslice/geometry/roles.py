"""Which column of a geometry table is which."""

import difflib
import re
from collections.abc import Sequence
from itertools import islice

import numpy as np

from pieslice.formats.sheets import Sheet, is_number, name_and_unit, value_of
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError

KEYS = ("record", "channel")
LENGTHS = tuple(f"{end}_{axis}" for end in ("source", "receiver") for axis in "xyz")
ANGLES = tuple(f"{end}_{a}" for end in ("source", "receiver") for a in ("longitude", "latitude"))
ROLES = (*KEYS, *LENGTHS, *ANGLES)
Roles = tuple[str, ...]
"""For each column one of `ROLES`, or nothing if it is not used."""

_ENDS = {
    "source": "source src sou shot sp s",
    "receiver": "receiver rec rcv recv geophone geo group station stn sensor channel g r",
}
_AXES = {
    "x": "x easting eastings east e",
    "y": "y northing northings north n",
    "z": "z elevation elev height altitude alt h",
    "longitude": "longitude lon long lng",
    "latitude": "latitude lat",
}
_FILLERS = re.compile(r"utm|wgs84|coord(inate)?s?|pos(ition)?|loc(ation)?|number|num$|nr$|no$|#|_")
# Of two headings for one role the plainer wins: ours, one that names the end, a bare axis, and
# last a word that may also number something else.
_OURS, _USUAL, _BARE, _LOOSE = range(4)
_NAMES = (
    {word: (f"receiver_{axis}", _BARE) for axis, words in _AXES.items() for word in words.split()}
    | {
        joined: (f"{end}_{axis}", _USUAL)
        for end, starts in _ENDS.items()
        for axis, words in _AXES.items()
        for start in starts.split()
        for word in words.split()
        for joined in (start + word, word + start)
        if len(word) > 1 or word in "xyz"
    }
    | {"e": ("receiver_x", _LOOSE), "n": ("receiver_y", _LOOSE), "h": ("receiver_z", _LOOSE)}
    | dict.fromkeys(("chan", "ch", "tracf"), ("channel", _USUAL))
    | dict.fromkeys(("trace", "geophone", "receiver", "sensor", "station"), ("channel", _LOOSE))
    | dict.fromkeys(("ffid", "fldr", "fieldrecord"), ("record", _USUAL))
    | dict.fromkeys(("shot", "file"), ("record", _LOOSE))
    | {role.replace("_", ""): (role, _OURS) for role in ROLES}
)
_METRES = re.compile(r"m|met(re|er)s?|m ?a\.?s\.?l\.?")
_DEGREES = re.compile(r"°[en]?|dd|(decimal )?deg(rees?)?|wgs ?84")
_MISSPELT = 0.88
"""difflib's likeness of a heading that is one letter off one of ours."""
_ROWS_JUDGED = 2000
_MAP_MARGIN = 5
"""Eastings and northings are taken to be at least so many times any other number in their row,
and to differ by so many times the survey's extent. A source's X beside a receiver's does not."""


class UnclearColumnsError(PiesliceError):
    """The table does not say which column is which, so the user must."""


def is_known(heading: str) -> bool:
    """Whether a heading is one of the usual ones."""
    return bool(_meaning(heading)[0])


def in_metres(heading: str) -> bool:
    """Whether a heading says so."""
    return bool(_METRES.fullmatch(name_and_unit(heading)[1]))


def _meaning(heading: str) -> tuple[str, int]:
    name, unit = name_and_unit(heading)
    role, rank = _NAMES.get(_FILLERS.sub("", name), ("", 0))
    if _DEGREES.fullmatch(unit):
        role = role.replace("_x", "_longitude").replace("_y", "_latitude")
    return role, rank


def likely_roles(sheet: Sheet) -> Roles:
    """What the headings say, or with none what the numbers show. It may be incomplete."""
    if not sheet.headings:
        return _by_values(_first_rows(sheet))
    meanings = [_meaning(heading) for heading in sheet.headings]
    best = {role: min(r for other, r in meanings if other == role) for role, _ in set(meanings)}
    roles = [role if rank == best[role] else "" for role, rank in meanings]
    dropped: set[str] = set()
    passed_over = {role for role, rank in meanings if role and rank > best[role]}
    if "receiver_x" in passed_over and best.get("receiver_y", 0) > best["receiver_x"]:
        dropped.add("receiver_y")  # It is the partner of the X that is not used.
    if best.get("receiver_y") == _LOOSE and best.get("receiver_x") != _LOOSE:
        dropped.add("receiver_y")  # Without an E, an N is a number.
    if "receiver_x" in roles:
        dropped |= {a for a in ANGLES if a.startswith("receiver") or "source_x" in roles}
    if best.get("record") == _LOOSE and "channel" in roles:
        channels = _first_rows(sheet)[:, roles.index("channel")]
        if 0 < len(np.unique(channels)) == len(channels) < _ROWS_JUDGED:
            dropped.add("record")  # One spread, whatever shot it was noted for.
    return tuple("" if role in dropped else role for role in roles)


def roles_of(sheet: Sheet) -> Roles:
    """`likely_roles`, if they leave no doubt."""
    roles, row = likely_roles(sheet), f"Row {sheet.heading_line}"
    if not any(roles):
        raise UnclearColumnsError(
            "No row names the columns. Add one at the top, such as channel, x, y, z, with any of "
            "record, source_x, source_y and source_z. Or load the table in the window, which asks."
        )
    for heading, role in zip(sheet.headings, roles, strict=False):
        name, free = name_and_unit(heading)[0], [r for r in (*KEYS, *LENGTHS) if r not in roles]
        near = [] if is_known(heading) else difflib.get_close_matches(name, free, 1, _MISSPELT)
        if near and name[-1] == near[0][-1]:
            raise UnclearColumnsError(
                f"{row} has the heading {heading!r}. Is it {near[0]}? Mend it."
            )
        if role and roles.count(role) > 1:
            both = [sheet.label(place) for place, other in enumerate(roles) if other == role]
            raise UnclearColumnsError(
                f"{row} has two columns for {role}: {both[0]} and {both[1]}. Remove or rename one."
            )
    if lack := lacking(roles):
        raise UnclearColumnsError(f"{row} names {lack}. Add it, or rename the column that has it.")
    return roles


def lacking(roles: Sequence[str]) -> str:
    """What keeps these roles from placing the traces, as in "no column receiver_x"; or nothing."""
    angles = any(role in ANGLES for role in roles)
    x, y = ("longitude", "latitude") if angles else ("x", "y")
    needed = [f"receiver_{x}", *[f"receiver_{y}"] * angles, *["channel"] * ("record" in roles)]
    if any(role.startswith("source") and role != "source_z" for role in roles):
        needed += [f"source_{x}", *[f"source_{y}"] * angles]
    if missing := [role for role in needed if role not in roles]:
        return f"no column {missing[0]}"
    if angles and any(role.endswith(("_x", "_y")) for role in roles):
        return "no one unit for sources and receivers: degrees or metres"
    return ""


def require_units(sheet: Sheet, roles: Roles) -> None:
    """Refuse a coordinate whose heading gives a unit other than metres or degrees."""
    for heading, role in zip(sheet.headings, roles, strict=False):
        unit = name_and_unit(heading)[1]
        fits = (_DEGREES if role in ANGLES else _METRES).fullmatch(unit)
        if unit and role and role not in KEYS and not fits:
            raise PiesliceError(
                f"Row {sheet.heading_line} has the heading {heading!r}. "
                f"Convert it to {'decimal degrees' if role in ANGLES else 'metres'}."
            )


def _first_rows(sheet: Sheet) -> Array:
    """As numbers, with NaN for what is none."""
    rows = [cells[: sheet.width] for _, cells in islice(sheet.rows(), _ROWS_JUDGED)]
    values = np.full((len(rows), sheet.width), np.nan)
    for row, cells in zip(values, rows, strict=True):
        row[: len(cells)] = [value_of(cell) if is_number(cell) else np.nan for cell in cells]
    return np.where(np.isfinite(values), values, np.nan)


def _by_values(values: Array) -> Roles:
    """Only the surveyor's order is known by sight: perhaps a number, then easting and northing."""
    roles = [""] * values.shape[1]
    if min(values.shape) < 2:
        return tuple(roles)
    sizes = np.nan_to_num(np.median(np.abs(values), axis=0))
    x, y = sorted(np.argsort(sizes)[-2:].tolist())
    extent = np.ptp(values[:, [x, y]], axis=0).max()
    on_map = (
        y == x + 1
        and min(sizes[x], sizes[y]) > _MAP_MARGIN * np.delete(sizes, [x, y]).max(initial=0)
        and abs(sizes[x] - sizes[y]) > _MAP_MARGIN * extent
        and max(sizes[x], sizes[y]) > 360  # Degrees come in either order.
    )
    counts = [(c % 1 == 0).all() and len(np.unique(c)) == len(c) for c in values.T]
    if not on_map or x > 1:
        return tuple(roles)
    if x == 1 and not (counts[0] or np.isnan(values[:, 0]).all()):
        return tuple(roles)
    roles[x], roles[y] = "receiver_x", "receiver_y"
    from_one = [p for p, count in enumerate(counts) if count and values[:, p].min() == 1]
    if channel := [0] if x == 1 and counts[0] else from_one:
        roles[channel[0]] = "channel"
    if y + 1 < len(roles) and not counts[y + 1] and not np.isnan(values[:, y + 1]).any():
        roles[y + 1] = "receiver_z"
    return tuple(roles)
