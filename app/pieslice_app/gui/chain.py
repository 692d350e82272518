"""The chain as it is edited: its filters, and those that were switched away from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from pieslice import Filter
from pieslice_app.gui.saved import picks_in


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

    def switched(self, kind: type[Filter]) -> "Link":
        """The filter of that kind that stood here before, or else a new one."""
        known = (link for link in self.unpacked if type(link.step) is kind)
        chosen = next(known, None) or Link(kind(), "default")
        return replace(chosen, parked=self._less(chosen))

    def _less(self, chosen: "Link") -> tuple["Link", ...]:
        others = [link for link in self.unpacked if link.step is not chosen.step]
        # Of several of one kind, those with picks come back first.
        return tuple(sorted(others, key=lambda link: not picks_in([link.step])))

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
