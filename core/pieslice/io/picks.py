"""Picks: the polygons, control fans and region of an F-K filter, in a `.corr` file.

The format is our own, and claims no compatibility with other programs' files of that ending.
"""

from collections.abc import Mapping
from dataclasses import asdict, replace
from os import PathLike
from pathlib import Path
from typing import Any

from pieslice.errors import PiesliceError
from pieslice.fk.filter import FK
from pieslice.fk.zones import FAN_LIMITS, Fan, Polygon
from pieslice.io import documents
from pieslice.io.atomic import write_text
from pieslice.io.columns import parse_columns

VERSION = 1
NOTHING: dict[str, Any] = {"polygons": (), "protect": (), "fans": (), "region": ()}
_UNITS = {"k": "cycles/m", "f": "Hz", "v": "m/s", "x": "m", "t": "s"}
_ROLES = {"mute": "polygons", "protect": "protect"}


def has_picks(fk: FK) -> bool:
    """Whether anything has been picked."""
    return any(getattr(fk, name) for name in NOTHING)


def to_entries(fk: FK) -> dict[str, Any]:
    """The picks of `fk`, as they stand in a `.corr` file or a recipe."""
    polygons = [
        {"role": role, "gather": polygon.gather, "points": polygon.points}
        for role, name in _ROLES.items()
        for polygon in getattr(fk, name)
    ]
    fans = [asdict(fan) for fan in fk.fans]
    return {"units": _UNITS, "polygons": polygons, "fans": fans, "region": fk.region}


def from_entries(content: Any) -> dict[str, Any]:
    """The fields of an `FK` that `to_entries` wrote."""
    content = documents.entries(
        content, "The picks", ("units", "mode", "polygons", "fans", "region")
    )
    for axis, unit in documents.entries(content.get("units", {}), "units").items():
        if _UNITS.get(axis) != unit:
            raise PiesliceError(f"The unit {unit!r:.30} of {axis:.30} is not known. Use {_UNITS}.")
    found: dict[str, Any] = {"polygons": [], "protect": [], "fans": []}
    for entry in documents.items(content.get("polygons", []), "polygons"):
        entry = documents.entries(entry, "A polygon", ("role", "gather", "points"))
        role = entry.get("role", "mute")
        if not isinstance(role, str) or role not in _ROLES:
            raise PiesliceError(f"A polygon's role must be mute or protect, not {role!r:.30}.")
        found[_ROLES[role]].append(
            Polygon(entry.get("points", "missing"), gather=entry.get("gather"))
        )
    for entry in documents.items(content.get("fans", []), "fans"):
        names = (*FAN_LIMITS, "gather")
        entry = documents.entries(entry, "A fan", names)
        found["fans"].append(Fan(**{name: entry.get(name, "missing") for name in names}))
    return found | {"region": content.get("region", ())}


def save_picks(fk: FK, path: str | PathLike[str]) -> None:
    """Write the polygons, control fans and region of `fk` to a `.corr` file."""
    if not has_picks(fk):
        raise PiesliceError("There are no picks, so nothing was written. Pick a polygon first.")
    write_text(Path(path), documents.dumps("picks", VERSION, {"mode": fk.mode, **to_entries(fk)}))


def load_picks(path: str | PathLike[str], onto: FK | None = None) -> FK:
    """`onto`, or else a default `FK`, with the picks of a `.corr` file in place of its own.

    The file may also be two columns of text, k then f, with a blank line between polygons.
    """
    file, fk = Path(path), onto or FK()
    text = documents.read_text(file, "picks")
    content: Mapping[str, Any] | None = None
    if text.lstrip().startswith("{") or '"format"' in text:
        content = documents.loads(text, file, "picks", VERSION)
    with documents.blaming(file):
        found = {"polygons": parse_columns(text)} if content is None else from_entries(content)
        mode = (content or {}).get("mode")
        if not (found["polygons"] and found.get("fans") and mode):
            mode = "polygon" if found["polygons"] else "fan" if found.get("fans") else fk.mode
        loaded = replace(fk, **(NOTHING | found), mode=mode)
        if not has_picks(loaded):
            raise PiesliceError("There are no picks. Choose another file.")
    return loaded


def load_protection(path: str | PathLike[str], onto: FK) -> FK:
    """`onto` protecting the file's protect polygons, or if it has none, its other polygons."""
    loaded = load_picks(path)
    if not (polygons := loaded.protect or loaded.polygons):
        raise PiesliceError(f"{Path(path).name} holds no polygon to protect. Choose another file.")
    return replace(onto, protect=polygons)
