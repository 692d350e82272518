"""All that has been picked for one filter."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from pieslice.filters.zones import controls
from pieslice.filters.zones.shapes import CONE_LIMITS, FAN_LIMITS, Cone, Fan, Polygon
from pieslice.model.pictures import Outline


@dataclass(frozen=True)
class Picks:
    """A `role` names one of the fields that hold picks."""

    polygons: Sequence[Polygon] = ()
    protect: Sequence[Polygon] = ()
    fans: Sequence[Fan] = ()
    region: Outline = ()
    mode: Any = field(default=None, compare=False)
    """Which is in use, "fan", "polygon" or "cone". None leaves that to what there is."""
    cones: Sequence[Cone] = ()
    sense: tuple[tuple[str, Any], ...] = ()
    """The filter's settings that say what these take, where they differ from the defaults."""

    @property
    def role(self) -> str:
        """That of the picks in use."""
        return {"polygon": "polygons", "cone": "cones"}.get(self.mode, "fans")

    @property
    def empty(self) -> bool:
        """Whether nothing has been picked."""
        return not (self.polygons or self.protect or self.fans or self.region or self.cones)

    @property
    def control_gathers(self) -> set[int]:
        """The gathers on which the zone in use is set."""
        zones = *getattr(self, self.role), *self.protect
        return {zone.gather for zone in zones if zone.gather is not None}

    def holds(self, other: "Picks") -> bool:
        """Whether nothing of `other` is missing here. A cone may have been filled in."""
        return (
            all(
                zone in getattr(self, role)
                for role in ("polygons", "protect", "fans")
                for zone in getattr(other, role)
            )
            and other.region in ((), self.region)
            and all(any(_fills(own, cone) for own in self.cones) for cone in other.cones)
        )

    def on(self, role: str, number: int) -> tuple[Polygon, ...]:
        """The polygons that hold on one gather."""
        return controls.polygons_at(getattr(self, role), number)

    def with_polygons(self, role: str, number: int, polygons: Sequence[Polygon]) -> "Picks":
        """These picks, with what `on` gave replaced."""
        others = [p for p in getattr(self, role) if p.gather not in (None, number)]
        return self._with(role, (*others, *(p for p in polygons if p.points)))

    def with_fan(self, settings: object, number: int) -> "Picks":
        """These picks, with the fan of `settings` set on one control gather."""
        fan = Fan(**{name: getattr(settings, name) for name in FAN_LIMITS}, gather=number)
        return replace(self, fans=(*(other for other in self.fans if other.gather != number), fan))

    def cleared(self, role: str, number: int) -> "Picks":
        """These picks, less those of one role that were made on a gather or hold for all."""
        zones = () if role == "region" else getattr(self, role)
        return self._with(role, tuple(z for z in zones if z.gather not in (None, number)))

    def _with(self, role: str, zones: Any) -> "Picks":
        return replace(self, **{role: zones})


def _fills(cone: Cone, other: Cone) -> bool:
    return all(
        getattr(other, name) in (None, getattr(cone, name)) for name in (*CONE_LIMITS, "gather")
    )
