"""The window's state, with its undo stack. It needs no widget: widgets show it and edit it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

from PySide6.QtCore import QObject, Signal

from pieslice import Filter, Reading, Recipe
from pieslice.filters.base import about
from pieslice.filters.moveout.velocities import Velocities
from pieslice.filters.registry import FIRST, view_of
from pieslice.filters.view import FilterView
from pieslice.filters.zones.picks import Picks
from pieslice.geometry.gathers import CROSS_SPREAD
from pieslice.geometry.survey import Survey
from pieslice.model.pictures import Rectangle
from pieslice.preview.request import Cut, View
from pieslice_app.gui import notices
from pieslice_app.gui.chain import Link, rebuilt
from pieslice_app.gui.history import History
from pieslice_app.gui.saved import Saved, picks_in, velocities_in


@dataclass(frozen=True)
class _State:
    links: tuple[Link, ...]
    reading: Reading
    current: int = 0
    chooser: Literal["default", "example", "user"] = "user"
    """Who chose the filters. Only the user's are kept for the next file."""
    velocities: Velocities | None = None

    @cached_property
    def recipe(self) -> Recipe:
        return Recipe([link.step for link in self.links], self.reading, self.velocities)

    @property
    def parked(self) -> list[Filter]:
        return [other.step for link in self.links for other in link.parked]


class Document(QObject):
    """A survey, the recipe for it, and where in it the user is looking."""

    opened = Signal()
    """There is a new survey, or a new understanding of the same one."""
    changed = Signal()
    """The recipe, the current filter or the undo stack."""
    moved = Signal()
    """The view, or the window on it."""
    noticed = Signal(str)
    """Picks or settings were kept or dropped where the user may not expect it."""

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.survey: Survey | None = None
        self.view = View()
        self.window: Rectangle | None = None
        self.saved = Saved()
        self._state = _State((Link(FIRST["gathers"], "default"),), Reading(), 0, "default")
        self._history: History[_State] = History()
        self._gesture_start: _State | None = None
        self._filter_view = view_of(self.step)

    # What there is

    @property
    def recipe(self) -> Recipe:
        """The filters, and how the file is read."""
        return self._state.recipe

    @property
    def current(self) -> int:
        """Which filter of the chain is being edited."""
        return self._state.current

    @property
    def step(self) -> Filter:
        """That filter."""
        return self.recipe.filters[self.current]

    @property
    def filter_view(self) -> FilterView[Filter]:
        """That filter, on the visible gather."""
        step, number = self.step, self.number
        if self._filter_view.step is not step or self._filter_view.number != number:
            self._filter_view = view_of(step, number)
        return self._filter_view

    @property
    def picks(self) -> Picks | None:
        """Its picks, if it takes any."""
        return self.filter_view.picks

    @property
    def zone(self) -> Picks | None:
        """The same, if they are a zone of the spectrum."""
        return self.picks if self.filter_view.has_zone else None

    @property
    def velocities(self) -> Velocities | None:
        """The line's stacking velocities, for its stack and for any filter that flattens."""
        return self._state.velocities

    @property
    def in_depth(self) -> bool:
        """Whether the vertical axis is depth, which changes labels and units."""
        return self.recipe.reading.domain == "depth" or bool(
            self.survey and self.survey.source.in_depth
        )

    @property
    def by_cross_spread(self) -> bool:
        """Whether the gathers are cross-spreads."""
        return self.recipe.reading.gather_key == CROSS_SPREAD

    @property
    def count(self) -> int:
        """How many gathers or slices the view can step through."""
        if self.survey is None or self.view.cut == "arbitrary":
            return 1
        if self.view.cut == "gather":
            return len(self.survey.index)
        return self.survey.shape[("inline", "crossline", "time").index(self.view.cut)]

    @property
    def numbers(self) -> Any:
        """The number of each of those: what picks on control gathers refer to."""
        if self.survey is None or self.view.cut in ("time", "arbitrary"):
            return range(self.count)
        if self.view.cut == "gather":
            return self.survey.index.numbers
        return (
            self.survey.grid.inlines if self.view.cut == "inline" else self.survey.grid.crosslines
        )

    @property
    def number(self) -> int:
        """The number of the visible one."""
        return int(self.numbers[self.view.index])

    @property
    def controls(self) -> set[int]:
        """The gathers on which the current zone is set."""
        return self.picks.control_gathers if self.picks else set()

    @property
    def in_gesture(self) -> bool:
        """Whether a drag, or the typing of a number, is under way."""
        return self._gesture_start is not None

    @property
    def wants_opening(self) -> bool:
        """Whether the filter is a default that nobody has touched."""
        return self._link.origin == "default" and not self.in_gesture

    @property
    def _link(self) -> Link:
        return self._state.links[self.current]

    # The survey and the view

    def open(
        self, survey: Survey, filters: tuple[Filter, ...] = (), velocities: Velocities | None = None
    ) -> None:
        """Show another survey. Unless `filters` are given, the user's stay if they suit it.

        Undo then drops them. Those that do not suit it are parked.
        """
        before, reading = self.survey, survey.reader.reading
        old = [link.afresh for link in self._state.links]
        # What was tried on an example is no guide to a real file, but picks are never dropped.
        on_file = before is None or before.source.paths[0].is_absolute()
        picked = picks_in([*self.recipe.filters, *self._state.parked])
        own = self._state.chooser == "user" and bool(on_file or picked)
        kept = [k for k in old if own and not filters and survey.kind in about(k.step).kinds]
        gone = [link for link in old if not any(link is other for other in kept)]
        aside = [
            other
            for link in gone
            for other in link.unpacked
            if self._unsaved([other.step]) or (own and not filters)
        ]
        first = Link(FIRST[survey.kind], "default")
        links = rebuilt((), kept or [Link(step) for step in filters] or [first], aside)
        held = velocities_in(Recipe([link.step for link in links]))
        picked_velocities = self.velocities if self.has_unsaved_velocities else None
        velocities = velocities or next(iter(held), picked_velocities)
        self._state = _State(
            links, reading, 0, "user" if filters or kept else "default", velocities
        )
        if filters and not (picks_in(filters) or survey.source.paths[0].is_absolute()):
            self._state = replace(self._state, chooser="example")
        self._gesture_start = None
        self._history = History()
        is_other = before is not None and before.source.paths != survey.source.paths
        carried = [link.step for link in kept if link.origin == "user"] if is_other else []
        inherited = is_other and not filters and velocities is not None
        if carried or inherited:
            self._history.remember(_State(rebuilt(links, [first]), reading, 0, "default"))
        self.survey = None
        self.reopen(survey)
        parked = [other.step for link in links for other in link.parked if other.origin == "user"]
        if is_other and (notice := notices.carried_over(carried, parked, velocities=inherited)):
            self.noticed.emit(notice)

    def reopen(self, survey: Survey) -> None:
        """Take a new understanding of the same file, and keep the view if it still makes sense."""
        same_kind = self.survey is not None and self.survey.kind == survey.kind
        reread = self.survey is not None and self.survey.reader.reading != survey.reader.reading
        if reread:
            self._state = replace(self._state, links=tuple(k.afresh for k in self._state.links))
        count = self.count if same_kind else 0
        self.survey, self.window = survey, None
        if not same_kind:
            self.view = View() if survey.kind == "gathers" else View("inline", survey.shape[0] // 2)
        if survey.kind == "gathers" and self.count != count and survey.index.first_shown:
            self.view = replace(self.view, index=survey.index.first_shown)
        self.view = replace(self.view.whole, index=min(self.view.index, self.count - 1))
        self.opened.emit()
        self.changed.emit()

    def go_to(self, index: int) -> None:
        """Show another gather or slice."""
        self.look(replace(self.view, index=min(max(index, 0), self.count - 1)))

    def cut_by(self, cut: Cut) -> None:
        """Slice the cube another way, through its middle."""
        if self.survey is None or self.survey.kind != "cube" or cut == self.view.cut:
            return
        grid, middles = (
            self.survey.grid,
            dict(zip(("inline", "crossline", "time"), self.survey.shape, strict=True)),
        )
        diagonal = tuple((float(grid.crosslines[n]), float(grid.inlines[n])) for n in (0, -1))
        self.window = None
        self.look(View(cut, middles.get(cut, 0) // 2, self.view.path or diagonal))

    def look(self, view: View) -> None:
        """Show `view`."""
        if view != self.view:
            self.view = view
            self.moved.emit()

    def choose_window(self, window: Rectangle | None) -> None:
        """Choose the part of the data whose spectrum is shown."""
        self.window = window
        self.moved.emit()

    # Edits. Each is one undo step, unless a gesture joins several.

    def edit(self, **values: Any) -> None:
        """Change the current filter's settings. A bad one raises, and nothing changes."""
        self._put(self.filter_view.edited(values))

    def adopt(self, opening: Mapping[str, Any]) -> None:
        """Start from these settings. It is no edit, so there is nothing to undo."""
        if self.wants_opening:
            link = replace(self._link, step=self.filter_view.edited(opening), origin="suggested")
            self._state = replace(self._state, links=self._with(link))
            self.changed.emit()

    def set_picks(self, picks: Picks) -> None:
        """Change its picks."""
        self._put(self.filter_view.with_picks(picks))

    def set_step(self, step: Filter) -> None:
        """Put `step` in the current filter's place, and say so if that drops unsaved picks."""
        before = self.step
        self._put(step)
        self._tell_of_dropped([before])

    def _put(self, step: Filter) -> None:
        if step != self.step:
            self._set_links(self._with(Link(step, "user", self._link.parked)), self.current)

    def _with(self, link: Link) -> tuple[Link, ...]:
        links = self._state.links
        return *links[: self.current], link, *links[self.current + 1 :]

    def switch_to(self, kind: type[Filter]) -> None:
        """Use another kind of filter here. The one that leaves is parked, picks and all."""
        if (link := self._link.switched(kind)) is not self._link:
            self._set_links(self._with(link), self.current)

    def switch_to_step(self, step: Filter) -> None:
        """The same for a filter that has its settings."""
        if step != self.step:
            self._set_links(self._with(Link(step).sheltering(self._link.unpacked)), self.current)

    def add(self, kind: type[Filter]) -> None:
        """Put a new filter after the current one. It starts from the data."""
        links = list(self._state.links)
        links.insert(self.current + 1, Link(kind(), "default"))
        self._set_links(links, self.current + 1)

    def remove(self) -> None:
        """Take the current filter out, unless it is the only one."""
        links, current = list(self._state.links), max(self.current - 1, 0)
        if len(links) > 1:
            gone = links.pop(self.current)
            links[current] = links[current].sheltering(gone.parked)
            self._set_links(links, current)
            self._tell_of_dropped([gone.step])

    def move(self, by: int) -> None:
        """Apply the current filter so many places later."""
        links, to = list(self._state.links), self.current + by
        if 0 <= to < len(links):
            links.insert(to, links.pop(self.current))
            self._set_links(links, to)

    def set_filters(self, filters: Sequence[Filter], current: int) -> None:
        """Change the chain."""
        self._set_links(rebuilt(self._state.links, [Link(step) for step in filters]), current)

    def _set_links(self, links: Sequence[Link], current: int) -> None:
        self._commit(replace(self._state, links=tuple(links), current=current, chooser="user"))

    def set_reading(self, reading: Reading) -> None:
        """Change how the file is read."""
        self._commit(replace(self._state, reading=reading))

    def set_recipe(self, recipe: Recipe) -> None:
        """Take a whole recipe. One with no filter gets a skipped one, to have something to edit."""
        before = self.recipe.filters
        links = [Link(step) for step in recipe.filters or [replace(FIRST["gathers"], skip=True)]]
        unsaved = self.velocities if self.has_unsaved_velocities else None
        velocities = next(iter(velocities_in(recipe)), self.velocities)
        self._commit(
            _State(rebuilt(self._state.links, links), recipe.reading, 0, "user", velocities)
        )
        self._tell_of_dropped(before)
        if unsaved and unsaved != velocities:
            self.noticed.emit(notices.VELOCITIES_DROPPED)

    def set_velocities(self, velocities: Velocities | None) -> None:
        """Change the line's. The filters that flatten by them follow."""
        links = tuple(link.flattened_by(self.velocities, velocities) for link in self._state.links)
        self._commit(replace(self._state, links=links, velocities=velocities))

    def adopt_velocities(self, velocities: Velocities) -> None:
        """Start from these, where there are none. It is no edit, so there is nothing to undo."""
        if self.velocities is None:
            self._state = replace(self._state, velocities=velocities)
            self.changed.emit()

    def select(self, current: int) -> None:
        """Edit another filter of the chain."""
        self._state = replace(self._state, current=current)
        self.changed.emit()

    def begin_gesture(self) -> None:
        """Join the edits from here to `end_gesture` into one undo step."""
        self._gesture_start = self._gesture_start or self._state

    def end_gesture(self) -> None:
        """See `begin_gesture`."""
        start, self._gesture_start = self._gesture_start, None
        if start and (start.recipe, start.parked) != (self.recipe, self._state.parked):
            self._history.remember(start)
        if start:
            self.changed.emit()

    def _commit(self, state: _State) -> None:
        if replace(state, chooser=self._state.chooser) == self._state:
            return
        if not self.in_gesture:
            self._history.remember(self._state)
        self._state = state
        self.changed.emit()

    def checkpoint(self) -> Callable[[], None]:
        """What takes back all edits from here on, and leaves nothing to undo or redo."""
        survey, state, history = self.survey, self._state, self._history.copy()

        def restore() -> None:
            same_file = survey and self.survey and survey.source.paths == self.survey.source.paths
            if same_file and state != self._state:
                self._state, self._history = state, history
                self.changed.emit()

        return restore

    @property
    def can_undo(self) -> bool:
        """Whether there is an edit to undo."""
        return bool(self._history.earlier) or self.in_gesture

    @property
    def can_redo(self) -> bool:
        """Whether there is an edit to redo."""
        return bool(self._history.later)

    def undo(self) -> None:
        """Take back the last edit."""
        self.end_gesture()
        self._state = self._history.back(self._state)
        self.changed.emit()

    def redo(self) -> None:
        """Make the edit that was taken back again."""
        self.end_gesture()
        self._state = self._history.forward(self._state)
        self.changed.emit()

    # Picks that exist nowhere but here

    @property
    def has_unsaved_picks(self) -> bool:
        """Whether closing now would lose picks, of the chain or of a filter that is parked."""
        filters = [*self.recipe.filters, *self._state.parked]
        return bool(self._unsaved(filters)) or self.has_unsaved_velocities

    @property
    def has_unsaved_velocities(self) -> bool:
        """Whether it would lose picks on the semblance."""
        return self.velocities is not None and not self.saved.holds(self.velocities)

    @property
    def unsaved_recipe(self) -> Recipe:
        """The recipe, and after it, skipped, each parked filter that has unsaved picks."""
        parked = [replace(step, skip=True) for step in self._unsaved(self._state.parked)]
        return replace(self.recipe, filters=[*self.recipe.filters, *parked])

    def _unsaved(self, filters: Sequence[Filter]) -> list[Filter]:
        return [step for step in filters if not all(map(self.saved.file_of, picks_in([step])))]

    def _tell_of_dropped(self, before: Sequence[Filter]) -> None:
        held = picks_in([*self.recipe.filters, *self._state.parked])
        dropped = [
            step
            for step in self._unsaved(before)
            if not any(picks.holds(*picks_in([step])) for picks in held)
        ]
        if dropped:
            self.noticed.emit(notices.dropped(dropped))

    def mark_saved(self, path: Path, content: Recipe, *, is_recipe: bool = True) -> None:
        """Note that the picks and the velocities of `content` are in a file."""
        self.saved.note(path, content, is_recipe=is_recipe)
        self.changed.emit()
