"""The stacks that stand in the panes of traces, in place of the gather."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from pieslice.geometry.gathers import noun
from pieslice.preview.request import Frame
from pieslice.preview.stacks import Stacks
from pieslice_app.gui.document import Document
from pieslice_app.gui.tools.base import Pointer, Shape, Tool
from pieslice_resources import MARKS

TITLES = "Stack of input", "Stack of output", "Stack of difference"
_BAR_DEPTH = 0.02
"""Of the record: inside the pane, and above all that escapes the stretch mute."""


class StackView(Tool):
    """It is its own mouse tool: a click goes to the gather that lies there."""

    hint = "click to go there"

    def __init__(self, document: Document, changed: Callable[[], None]) -> None:
        self._document, self._changed = document, changed
        self._asked = False
        self.stacks: Stacks | None = None
        self.outdated = False
        """Whether they are of earlier settings."""
        self.waiting = ""
        """What stands in for stacks that are not there."""

    @property
    def wanted(self) -> bool:
        """Whether the panes show it."""
        survey = self._document.survey
        return self._asked and survey is not None and survey.kind == "gathers"

    @wanted.setter
    def wanted(self, asked: bool) -> None:
        self._asked = asked

    def expect(self, *, keep: bool) -> None:
        """Others are on the way. With `keep`, these stay until then."""
        stacks = self.stacks if keep else None
        waiting = "Stacking…" if self._document.velocities else "Finding velocities…"
        self._become(stacks, waiting, outdated=stacks is not None)

    def show(self, stacks: Stacks) -> None:
        """Take those of the present settings."""
        self._become(stacks, "", outdated=False)

    def refuse(self) -> None:
        """None will come."""
        self._become(None, "No stack: see the note above.", outdated=False)

    def _become(self, stacks: Stacks | None, waiting: str, *, outdated: bool) -> None:
        if (stacks, waiting, outdated) != (self.stacks, self.waiting, self.outdated):
            self.stacks, self.waiting, self.outdated = stacks, waiting, outdated
            if self.wanted:
                self._changed()

    def frame(self, gathers: Frame) -> Frame | None:
        """The stacks, in the form in which a gather is drawn."""
        if (stacks := self.stacks) is None:
            return None
        frame = Frame(gathers.request, stacks.input, stacks.output, stacks.difference)
        return replace(frame, own_gains=stacks.own_gains, leakage=stacks.leakage)

    @property
    def extent(self) -> str:
        """How much of the line is in them, and how they were made."""
        stacks, survey = self.stacks, self._document.survey
        if not (stacks and survey):
            return ""
        total, kind = len(stacks.spans), noun(survey.index.key).lower()
        some = "all" if stacks.stacked == total else f"{stacks.stacked} of"
        gained = ", after AGC" * (stacks.request.gain.style != "none")
        return f"{some} {total} {kind}{'s' * (total > 1)}{gained}"

    def shapes(self) -> list[Shape]:
        """A bar along the top, over the midpoints of the gather whose spectrum is shown."""
        if self.stacks is None or self._document.view.index >= len(self.stacks.spans):
            return []
        first, middle, last = self.stacks.spans[self._document.view.index]
        down = self.stacks.input.layout.down
        top = down.start + _BAR_DEPTH * down.step * down.count
        return [Shape([(first, top), (last, top)], MARKS["region"], handles=[(middle, top)])]

    def click(self, pointer: Pointer) -> None:
        if self.stacks:
            self._document.go_to(int(np.abs(self.stacks.spans[:, 1] - pointer.at[0]).argmin()))

    def checkpoint(self) -> Callable[[], None]:
        view = self._document.view
        return lambda: self._document.look(view)
