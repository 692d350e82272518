"""Picks: the polygons, control fans and region of a filter, in a `.corr` file.

The format is our own, and claims no compatibility with other programs' files of that ending.
"""

from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, TypeVar

from pieslice.filters.base import Filter, about
from pieslice.filters.registry import view_of
from pieslice.filters.zones.picks import SENSE, Picks
from pieslice.filters.zones.shapes import CONE_LIMITS, FAN_LIMITS, Cone, Fan, Polygon, outline
from pieslice.formats import documents
from pieslice.formats.atomic import write_text
from pieslice.model.errors import PiesliceError, SettingError
from pieslice.stored.vertices import parse_columns

_Step = TypeVar("_Step", bound=Filter)

VERSION = 3
"""It adds the settings that decide what the picks take; version 2 added polygons on f-v axes.

A file is written as the lowest version that holds it, for older releases.
"""
_UNITS = {"k": "cycles/m", "f": "Hz", "v": "m/s", "x": "m", "t": "s"}
_ROLES = {"mute": "polygons", "protect": "protect"}


def to_entries(picks: Picks) -> dict[str, Any]:
    """Picks as they stand in a `.corr` file or a recipe."""
    if picks.mode == "cone":
        return {"cones": [asdict(cone) for cone in picks.cones]}
    polygons = [
        {"role": role, "gather": polygon.gather, "points": polygon.points}
        | ({} if polygon.axes == "k-f" else {"axes": polygon.axes})
        for role, name in _ROLES.items()
        for polygon in getattr(picks, name)
    ]
    fans = [asdict(fan) for fan in picks.fans]
    return {"units": _UNITS, "polygons": polygons, "fans": fans, "region": picks.region}


def from_entries(content: Any) -> Picks:
    """The picks that `to_entries` wrote."""
    content = documents.entries(
        content, "The picks", ("units", "mode", "polygons", "fans", "region")
    )
    for axis, unit in documents.entries(content.get("units", {}), "units").items():
        if _UNITS.get(axis) != unit:
            raise PiesliceError(f"The unit {unit!r:.30} of {axis:.30} is not known. Use {_UNITS}.")
    found: dict[str, Any] = {"polygons": [], "protect": [], "fans": []}
    for entry in documents.items(content.get("polygons", []), "polygons"):
        entry = documents.entries(entry, "A polygon", ("role", "gather", "points", "axes"))
        role = entry.get("role", "mute")
        if not isinstance(role, str) or role not in _ROLES:
            raise PiesliceError(f"A polygon's role must be mute or protect, not {role!r:.30}.")
        points, axes = entry.get("points", "missing"), entry.get("axes", "k-f")
        found[_ROLES[role]].append(Polygon(points, gather=entry.get("gather"), axes=axes))
    for entry in documents.items(content.get("fans", []), "fans"):
        names = (*FAN_LIMITS, "gather")
        entry = documents.entries(entry, "A fan", names)
        found["fans"].append(Fan(**{name: entry.get(name, "missing") for name in names}))
    region = outline(content.get("region", ()), "x then t")
    return Picks(**{role: tuple(zones) for role, zones in found.items()}, region=region)


def cones_from(content: Any) -> Picks:
    """The picks that `to_entries` wrote for a filter that takes cones."""
    content = documents.entries(content, "The picks", ("cones",))
    cones = []
    for entry in documents.items(content.get("cones", []), "cones"):
        entry = documents.entries(entry, "A cone", (*CONE_LIMITS, "gather"))
        cones.append(Cone(**{"gather": "missing", **entry}))
    return Picks(cones=tuple(cones), mode="cone")


def save(step: Filter, path: Path) -> None:
    """Write a filter's picks."""
    if (picks := picks_of(step)).empty:
        raise PiesliceError("There are no picks, so nothing was written. Pick a polygon first.")
    by_velocity = any(p.axes != "k-f" for p in (*picks.polygons, *picks.protect))
    version = VERSION if picks.sense else 2 if by_velocity else 1
    settings = {"settings": dict(picks.sense)} if picks.sense else {}
    content = {"mode": picks.mode, **settings, **to_entries(picks)}
    write_text(path, documents.dumps("picks", version, content))


def load(path: Path, onto: _Step) -> _Step:
    """`onto` with the picks of a file, which may be columns of text, in place of its own.

    It takes the settings that the file states, and keeps its others.
    """
    own, text = picks_of(onto), documents.read_text(path, "picks")
    content: Mapping[str, Any] | None = None
    if text.lstrip().startswith("{") or '"format"' in text:
        content = documents.loads(text, path, "picks", VERSION)
    with documents.blaming(path):
        if content is None:
            picks = Picks(tuple(Polygon(tuple(points)) for points in parse_columns(text)))
        else:
            picks = from_entries({key: content[key] for key in content if key != "settings"})
            stated = documents.entries(content.get("settings", {}), "settings", tuple(SENSE))
            onto = replace(onto, **stated)
        mode = (content or {}).get("mode")
        if not (picks.polygons and picks.fans and mode):
            mode = "polygon" if picks.polygons else "fan" if picks.fans else own.mode
        if picks.empty:
            raise PiesliceError("There are no picks. Choose another file.")
        return view_of(onto).with_picks(replace(picks, mode=mode))


def load_protection(path: Path, onto: _Step) -> _Step:
    """`onto` protecting the file's protect polygons, or if it has none, its other polygons."""
    loaded = picks_of(load(path, onto))
    if not (polygons := loaded.protect or loaded.polygons):
        raise PiesliceError(f"{path.name} holds no polygon to protect. Choose another file.")
    return view_of(onto).with_picks(replace(picks_of(onto), protect=polygons))


def picks_of(step: Filter) -> Picks:
    """The picks of a filter that has a zone."""
    filter_view = view_of(step)
    if filter_view.picks is None or not filter_view.has_zone:
        raise SettingError(f"{about(step).title} takes no file of picks. Use the F-K filter.")
    return filter_view.picks
