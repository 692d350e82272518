"""Undo and redo, over states that never change."""

from collections import deque
from typing import Generic, TypeVar

State = TypeVar("State")
_UNDO_STEPS = 500


class History(Generic[State]):
    """The states before and after the present one, which its owner holds."""

    def __init__(self) -> None:
        self.earlier: deque[State] = deque(maxlen=_UNDO_STEPS)
        self.later: list[State] = []

    def remember(self, state: State) -> None:
        """Note the state that an edit leaves behind."""
        self.earlier.append(state)
        self.later.clear()

    def back(self, present: State) -> State:
        """The state before, if there is one."""
        if not self.earlier:
            return present
        self.later.append(present)
        return self.earlier.pop()

    def forward(self, present: State) -> State:
        """The state after, if there is one."""
        if not self.later:
            return present
        self.earlier.append(present)
        return self.later.pop()

    def copy(self) -> "History[State]":
        """One that later edits leave alone."""
        twin: History[State] = History()
        twin.earlier, twin.later = self.earlier.copy(), self.later.copy()
        return twin
