"""Recipes as versioned JSON: every setting, and the picks."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from pieslice.filters.base import Filter, about
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.recipe import Recipe
from pieslice.filters.registry import FILTERS, view_of
from pieslice.formats import documents
from pieslice.formats.atomic import write_text
from pieslice.formats.sheets import is_number
from pieslice.geometry.reading import Reading, table_of
from pieslice.model.errors import PiesliceError
from pieslice.model.settings import Settings, specs, values_of
from pieslice.stored import picks

VERSION = 3
"""It adds cones on control gathers, geometry tables in degrees, velocities, and `_ADDED`.

A recipe with none of those is written as version 2, for older releases.
Version 1 has fewer settings and no polygons on f-v axes. Neither needs a migration.
"""
_ADDED = "nmo", "nmo_percent", "statics", "bin"
"""Settings that are left out while they have their defaults."""


def anchored(step: Filter) -> Filter:
    """`step` with the files that it reads named in full, so that it works from any folder."""
    full: dict[str, Any] = {name: Path(getattr(step, name)).absolute() for name in _paths(step)}
    return replace(step, **full) if full else step


def recipe_text(recipe: Recipe, **notes: Any) -> str:
    """A recipe's file. `notes` are kept in it, and ignored when it is loaded."""
    filters, version = [], 2
    for step in recipe.filters:
        entry: dict[str, Any] = {"filter": about(step).name, "settings": _stored(anchored(step))}
        filter_view = view_of(step)
        if (picked := filter_view.picks) and (filter_view.has_zone or picked.cones):
            entry["picks"] = picks.to_entries(picked)
            version = VERSION if picked.cones else version
        filters.append(entry)
    table = table_of(recipe.reading)
    version = VERSION if table and table.in_degrees else version
    reading = _stored(recipe.reading) | {"geometry": table and table.entries()}
    content: dict[str, Any] = {"reading": reading, "filters": filters}
    if recipe.velocities is not None:
        content["velocities"] = Velocities.of(recipe.velocities).entries()
    names = {*content, *reading, *(name for entry in filters for name in entry["settings"])}
    if names & {"velocities", *_ADDED} or recipe.reading.gather_key == "midpoint":
        version = VERSION
    return documents.dumps("recipe", version, content | ({"notes": notes} if notes else {}))


def _stored(settings: Settings) -> dict[str, Any]:
    known = specs(type(settings))
    return {
        name: value.entries() if isinstance(value, Velocities) else value
        for name, value in values_of(settings).items()
        if name not in _ADDED or value != known[name].default
    }


def save_recipe(recipe: Recipe, path: str | PathLike[str]) -> None:
    """Write a recipe, which `pieslice run` and the window can load."""
    write_text(Path(path), recipe_text(recipe))


def load_recipe(path: str | PathLike[str]) -> Recipe:
    """Read a recipe that was saved from the window, or written beside an export."""
    return load_with_notes(Path(path))[0]


def load_with_notes(path: Path) -> tuple[Recipe, dict[str, Any]]:
    """A recipe, and the notes that were kept in it."""
    content = documents.loads(documents.read_text(path, "recipe"), path, "recipe", VERSION)
    with documents.blaming(path):
        documents.entries(content, "The recipe", ("reading", "filters", "velocities", "notes"))
        told = documents.entries(content.get("reading", {}), "reading")
        if isinstance(table := told.get("geometry"), str):  # One that was written by hand.
            told["geometry"] = _located(Path(table), path.absolute().parent)
        reading = Reading._from_dict(told)
        listed = documents.items(content.get("filters"), "filters")
        filters = [_filter(entry, path.absolute().parent) for entry in listed]
        velocities = _velocities(content.get("velocities"), path.absolute().parent)
        notes = documents.entries(content.get("notes", {}), "notes")
        return Recipe(filters, reading, velocities), notes


def _filter(entry: Any, folder: Path) -> Filter:
    entry = documents.entries(entry, "A filter", ("filter", "settings", "picks"))
    name = entry.get("filter")
    if not isinstance(name, str) or name not in FILTERS:
        raise PiesliceError(
            f"There is no filter {name!r:.40}; there are {', '.join(FILTERS)}. "
            "If a newer Pieslice wrote this, upgrade."
        )
    settings = documents.entries(entry.get("settings", {}), "settings")
    if "nmo" in settings:
        settings["nmo"] = _velocities(settings["nmo"], folder)
    step = FILTERS[name]._from_dict(settings)
    if (filter_view := view_of(step)).has_zone:
        picked = picks.from_entries(entry.get("picks", {}))
        step = filter_view.with_picks(replace(picked, mode=settings.get("mode")))
    elif filter_view.picks:
        step = filter_view.with_picks(picks.cones_from(entry.get("picks", {})))
    found: dict[str, Any] = {
        key: _located(Path(getattr(step, key)), folder) for key in _paths(step)
    }
    return replace(step, **found)


def _velocities(given: Any, folder: Path) -> Any:
    """A recipe that was written by hand may name a table."""
    named = isinstance(given, str) and not is_number(given)
    return _located(Path(given), folder) if named else given


def _paths(step: Filter) -> list[str]:
    """The settings that name a file, which is read at each run. A table is held whole instead."""
    named = (name for name, spec in specs(type(step)).items() if spec.is_path and not spec.check)
    return [name for name in named if getattr(step, name)]


def _located(path: Path, folder: Path) -> Path:
    """A file that a recipe names. If the two were moved together, it is beside the recipe."""
    beside = folder / path.name
    try:
        return beside if not (folder / path).exists() and beside.exists() else folder / path
    except OSError:  # Not a name that can exist; reading it will say so.
        return folder / path
