"""Tables of stacking velocities, as people save them: `time_s` or `time_ms`, `velocity`, `cdp`."""

import re
from contextlib import suppress
from pathlib import Path

import numpy as np

from pieslice.formats import documents
from pieslice.formats.sheets import Sheet, listed, name_and_unit, sheet_of
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError
from pieslice.model.units import FOOT

Row = tuple[int | None, float, float]
"""The CDP number, or None for the whole line; the vertical time in seconds; and m/s."""
SLOWEST, FASTEST = 10.0, 1e9
"""m/s. A slower velocity is one in km/s. The fastest leaves room for radar."""

# Headings and units are matched by their letters and digits alone, so m/s is "ms".
_STACKING = "(?:rms|nmo|stk|stack|stacking)"
_NAMES = {
    "cdp": "(?:cdp|cmp)(?:n[or]|num|number|id)?",
    "time": "(?:twoway|vertical|zerooffset)?(?:travel)?time(?:t?0|twt)?|t[0o]?|twtt?|tau|tnmo",
    "velocity": f"{_STACKING}?(?:v|vel|velocity|velocities|speed){_STACKING}?",
}
_PER_SECOND = {
    "s|secs?|seconds?": 1, "ms|msecs?|milliseconds?": 1e3, "us|usecs?": 1e6, "ns|nsecs?": 1e9,
}  # fmt: skip
_METRES = {"m|met(?:re|er)s?": 1, "km": 1e3, "ft?|feet": FOOT, "kft": 1000 * FOOT}
_UNITS = {
    "cdp": {},
    "time": _PER_SECOND,
    "velocity": {
        f"(?:{length})(?:per|p)?(?:{time})1?": metres * per_second
        for length, metres in _METRES.items()
        for time, per_second in _PER_SECOND.items()
    },
}
"""How many of a unit of time make a second, and how many m/s make one of velocity."""
_HEADINGS = {
    role: re.compile(f"(?:{name})(?:(?:in)?({'|'.join(_UNITS[role])})\\1?)?")
    for role, name in _NAMES.items()
}
"""A row of units may repeat the one in the heading."""
_USUAL = "time_s or time_ms, velocity (m/s), and any cdp"

_LATEST = 20
"""Seconds. Reflections from the base of the crust arrive by then."""
_EARLIEST, _SHORTEST = 10, 100
"""Milliseconds: the first pick and the last of a function that can hardly be in seconds."""
_ROCK, _RADAR = 9000, 1e7
"""m/s. No rock is faster than the first, and no radar wave slower than the second."""


def read_rows(path: Path) -> tuple[list[Row], tuple[str, ...]]:
    """The rows of a file, and notes on whatever was assumed."""
    text = documents.read_text(path, "velocity")
    with documents.blaming(path):
        sheet = _sheet(text)
        if sheet is None or not sheet.headings:
            raise PiesliceError(f"No row names the columns. Add one at the top: {_USUAL}.")
        places = _places(sheet)
        time_unit, velocity_unit = (_unit(sheet, places[role]) for role in ("time", "velocity"))
        lines, values = sheet.numbers(
            {place: sheet.label(place) for place in places.values()}, limits.TABLE_ROWS,
            "Keep fewer control points.", optional=places.get("cdp"),
        )  # fmt: skip
        given = dict(zip(places, values.T, strict=True))
        _require(given["time"] >= 0, lines, given["time"], "a time must be 0 or more")
        times = given["time"] / (per_second := time_unit or _likely_unit(sheet, given["time"]))
        with np.errstate(over="ignore"):
            speeds = given["velocity"] * (velocity_unit or 1)
        _require(
            (speeds >= SLOWEST) & (speeds <= FASTEST), lines, speeds,
            f"a velocity must be from {SLOWEST:g} to {FASTEST:.0f} m/s",
            "Mend it, or give its unit in the heading, as in velocity (km/s).",
        )  # fmt: skip
        cdps = _cdps(lines, given["cdp"], times) if "cdp" in given else [None] * len(lines)
        rows = list(zip(cdps, times.tolist(), speeds.tolist(), strict=True))
        _require_one_at_a_time(lines, rows)
    notes = _doubts(path.name, lines, times, speeds)
    if not time_unit and times.any():
        taken = "seconds" if per_second == 1 else "milliseconds"
        notes.append(
            f"{path.name} gives no unit for its times, which were taken as {taken}. "
            "To say which, head them time_s or time_ms."
        )
    return rows, tuple(notes)


def is_velocity_table(path: Path) -> bool:
    """Whether a file has a column of velocities, however wrong its rows may be."""
    with suppress(PiesliceError):
        sheet = _sheet(documents.read_text(path, "velocity"))
        return sheet is not None and any(_meaning(h)[0] == "velocity" for h in sheet.headings)
    return False


def table_text(rows: list[Row]) -> str:
    """The CSV file from which `read_rows` reads the very same numbers."""
    skipped = int(rows[0][0] is None)
    cells = ((str(value).removesuffix(".0") for value in row[skipped:]) for row in rows)
    return "\n".join([*map(",".join, [("cdp", "time_s", "velocity")[skipped:], *cells]), ""])


def _sheet(text: str) -> Sheet | None:
    return sheet_of(text, lambda heading: bool(_meaning(heading)[0]))


def _letters(text: str) -> str:
    """The plural of time is not time in s."""
    text = re.sub("[µμ]", "u", text.lower()).replace("times", "time")
    return re.sub("[^a-z0-9]", "", text)


def _meaning(heading: str) -> tuple[str, str]:
    """The role of a column and its unit, each of which may be empty.

    A unit in brackets that is unknown, or at odds with one in the name, is given as it stands.
    """
    name, unit = name_and_unit(heading)
    bracketed = [(name, unit)] if heading.endswith((")", "]")) else []
    for text, stray in ((heading, ""), *bracketed):
        for role, pattern in _HEADINGS.items():
            if found := pattern.fullmatch(_letters(text)):
                return role, " ".join(filter(None, (found[1], stray)))
    return "", ""


def _places(sheet: Sheet) -> dict[str, int]:
    """The column of each role."""
    places: dict[str, int] = {}
    row = f"Row {sheet.heading_line}"
    for place, heading in enumerate(sheet.headings):
        role = _meaning(heading)[0]
        if role and places.setdefault(role, place) != place:
            raise PiesliceError(
                f"{row} has two columns for {role}: {sheet.label(places[role])} and {heading}. "
                "Remove or rename one."
            )
    if lacking := [role for role in ("time", "velocity") if role not in places]:
        raise PiesliceError(
            f"{row} names no column for {' or '.join(lacking)}, only {listed(sheet.headings)}. "
            f"Head them {_USUAL}."
        )
    return places


def _unit(sheet: Sheet, place: int) -> float | None:
    """The value in `_UNITS` for a column; None if its heading has no unit."""
    role, unit = _meaning(sheet.label(place))
    for pattern, value in _UNITS[role].items():
        if re.fullmatch(pattern, unit):
            return value
    if unit:
        raise PiesliceError(
            f"Row {sheet.heading_line} has the heading {sheet.label(place)!r}, whose unit is not "
            f"clear. Give one of {'s and ms' if role == 'time' else 'm/s, km/s and ft/s'}."
        )
    return None


def _likely_unit(sheet: Sheet, times: Array) -> float:
    """For times with no unit."""
    if times.max() <= _LATEST:
        return 1
    if times.max() >= _SHORTEST and times[times > 0].min() >= _EARLIEST:
        return 1e3
    raise PiesliceError(
        f"Row {sheet.heading_line} gives no unit for the times, and {times[times > 0].min():g} to "
        f"{times.max():g} could be seconds or milliseconds. Head them time_s or time_ms."
    )


def _require(
    right: Array,
    lines: Array,
    values: Array,
    rule: str,
    remedy: str = "Mend it, or remove the row.",
) -> None:
    if len(wrong := np.flatnonzero(~right)):
        others = listed([str(line) for line in lines[wrong[1:]]])
        also = f" The same goes for row{'s' * (len(wrong) > 2)} {others}." if others else ""
        raise PiesliceError(
            f"Row {lines[wrong[0]]}: {rule}, not {values[wrong[0]]:.10g}. {remedy}{also}"
        )


def _cdps(lines: Array, cdps: Array, times: Array) -> list[int | None]:
    """A table may give a CDP only on the first row of its function, whose times then rise."""
    blank = np.isnan(cdps)
    whole = blank | ((cdps % 1 == 0) & (np.abs(cdps) < 2**31))
    _require(whole, lines, cdps, "a CDP must be a whole number")
    on_every_row = (np.diff(cdps) == 0).any()
    goes_on = np.r_[False, np.diff(times) >= 0] & ~on_every_row
    if (missing := blank & ~goes_on).any():
        raise PiesliceError(f"Row {lines[missing.argmax()]} has no CDP number. Add it.")
    above = np.maximum.accumulate(np.where(blank, 0, np.arange(len(cdps))))
    return [int(cdp) for cdp in cdps[above]]


def _require_one_at_a_time(lines: Array, rows: list[Row]) -> None:
    seen: dict[tuple[int | None, float], tuple[int, float]] = {}
    for line, (cdp, t, v) in zip(lines.tolist(), rows, strict=True):
        first, speed = seen.setdefault((cdp, t), (line, v))
        if speed != v:
            remedy = "Remove one, or add a column named cdp." if cdp is None else "Remove one."
            raise PiesliceError(f"Rows {first} and {line} give two velocities at {t:g} s. {remedy}")


def _doubts(name: str, lines: Array, times: Array, speeds: Array) -> list[str]:
    """Of numbers that are possible, but more likely in another unit."""
    notes, fastest, latest = [], speeds.argmax(), times.argmax()
    if _ROCK < speeds[fastest] < _RADAR:
        notes.append(
            f"Row {lines[fastest]} of {name} has {speeds[fastest]:g} m/s, which is faster than "
            "rock. If it is in feet, head the column velocity (ft/s)."
        )
    if times[latest] >= _SHORTEST:
        notes.append(
            f"Row {lines[latest]} of {name} has a time of {times[latest]:g} s. "
            "If it is in milliseconds, head the column time_ms."
        )
    if 0 < times[latest] < _EARLIEST / 1e3 and speeds[fastest] < _RADAR:
        notes.append(
            f"The times in {name} end at {1e3 * times[latest]:g} ms. "
            "If they are in seconds, head the column time_s."
        )
    return notes
