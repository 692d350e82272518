"""Everything that decides an export."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from pieslice.filters.base import Filter
from pieslice.filters.moveout.flattening import Nmo
from pieslice.filters.moveout.velocities import Velocities
from pieslice.geometry.reading import Reading
from pieslice.model.errors import SettingError


@dataclass(frozen=True)
class Recipe:
    """Filters in order, each feeding the next, and how the input is read."""

    filters: Sequence[Filter] = ()
    reading: Reading = field(default_factory=Reading)
    velocities: Nmo = None
    """Those for a stack of the line, given as for a filter's `nmo`."""

    def __post_init__(self) -> None:
        object.__setattr__(self, "filters", as_filters(self.filters))
        if self.velocities is not None:
            object.__setattr__(self, "velocities", Velocities.of(self.velocities))
        if not isinstance(self.reading, Reading):
            raise SettingError(f"reading must be a Reading, not {self.reading!r:.60}.")


def as_filters(filters: Filter | Sequence[Filter]) -> tuple[Filter, ...]:
    """One filter or several, as a tuple."""
    listed = tuple(filters) if isinstance(filters, Sequence) else (filters,)
    if not all(isinstance(step, Filter) for step in listed):
        raise SettingError(f"Give a filter such as FK(), or a list of them, not {filters!r:.60}.")
    return listed
