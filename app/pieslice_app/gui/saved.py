"""Which picks are safe in a file."""

import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from pieslice import Filter, Recipe
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.registry import view_of
from pieslice.filters.zones.picks import Picks


def picks_in(filters: Sequence[Filter]) -> list[Picks]:
    """The picks of those filters that have some."""
    return [picks for step in filters if (picks := view_of(step).picks) and not picks.empty]


def velocities_in(recipe: Recipe) -> list[Velocities]:
    """Those for its stack, and then those by which its filters flatten."""
    given = recipe.velocities, *(getattr(step, "nmo", None) for step in recipe.filters)
    return [Velocities.of(one) for one in given if one is not None]


@dataclass(frozen=True)
class _File:
    picks: list[Picks]
    velocities: list[Velocities]
    stamp: tuple[int, ...]
    is_recipe: bool


class Saved:
    """A file holds what was last written to it or read from it, while nobody else changes it."""

    def __init__(self) -> None:
        self._files: dict[Path, _File] = {}

    def note(self, path: Path, content: Recipe, *, is_recipe: bool) -> None:
        """Note that a file now holds the picks and the velocities of `content`, and no others."""
        self._files[Path(os.path.realpath(path))] = _File(
            picks_in(content.filters), velocities_in(content), _stamp(path), is_recipe
        )

    def holds(self, velocities: Velocities) -> bool:
        """Whether they are safe. Only picked ones are work: the others are found or read again."""
        if velocities.name or velocities.constant:
            return True
        files = self._files.items()
        return any(velocities in file.velocities and file.stamp == _stamp(p) for p, file in files)

    def file_of(self, picks: Picks, *, recipes: bool = True) -> Path | None:
        """A file that still holds `picks`."""
        for path, file in self._files.items():
            wanted = picks in file.picks and (recipes or not file.is_recipe)
            if wanted and file.stamp and file.stamp == _stamp(path):
                return path
        return None


def _stamp(path: Path) -> tuple[int, ...]:
    with suppress(OSError):
        status = path.stat()
        return status.st_ino, status.st_mtime_ns, status.st_size
    return ()
