"""The chain as it is edited: its filters, and those that were switched away from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pieslice import Filter, Recipe
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.registry import view_of
from pieslice_app.gui.saved import picks_in, velocities_in


@dataclass(frozen=True)
class Link:
    """A filter, and who chose its settings."""

    step: Filter
    origin: Literal["default", "suggested", "user"] = "user"
    parked: tuple["Link", ...] = ()
    """Those that stood in its place before, the latest first."""

    @property
    def afresh(self) -> "Link":
        """For other data: what was suggested is to be suggested again."""
        origin = "default" if self.origin == "suggested" else self.origin
        return Link(self.step, origin, tuple(link.afresh for link in self.parked))

    @property
    def unpacked(self) -> tuple["Link", ...]:
        """This one and those that are parked behind it, each on its own."""
        return replace(self, parked=()), *self.parked

    def flattened_by(self, old: Velocities | None, new: Velocities | None) -> "Link":
        """With `new` velocities in each filter that flattens by the `old`."""
        follows = old is not None and velocities_in(Recipe([self.step])) == [old]
        step = view_of(self.step).edited({"nmo": new}) if follows else self.step
        return Link(step, self.origin, tuple(link.flattened_by(old, new) for link in self.parked))

    def switched(self, kind: type[Filter]) -> "Link":
        """The filter of that kind that stood here before, or else a new one.

        Where a recipe or another file has left two of a kind, each gives way to the other.
        """
        known = [link for link in self.parked if type(link.step) is kind]
        if not known and type(self.step) is kind:
            return self
        chosen = min(known, key=lambda link: link.origin != "user", default=Link(kind(), "default"))
        return replace(chosen, parked=tuple(link for link in self.unpacked if link is not chosen))

    def sheltering(self, homeless: Sequence["Link"]) -> "Link":
        """With filters that lost their place parked here. Picks are never dropped."""
        parked = list(self.parked)
        for link in homeless:
            taken = {type(other.step) for other in (self, *parked)}
            if picks_in([link.step]) or (link.origin == "user" and type(link.step) not in taken):
                parked.append(link)
        return replace(self, parked=tuple(parked))


def rebuilt(
    old: Sequence[Link], new: Sequence[Link], homeless: Sequence[Link] = ()
) -> tuple[Link, ...]:
    """`new`, with what was parked in `old` behind the same places, or behind the last."""
    links = list(new)
    for place, link in enumerate(old):
        at = min(place, len(links) - 1)
        links[at] = links[at].sheltering(link.parked)
    return links[0].sheltering(homeless), *links[1:]
