"""What the user is told when picks or settings are kept or dropped unasked."""

from collections.abc import Sequence

from pieslice import Filter
from pieslice.filters.base import about
from pieslice_app.gui.saved import picks_in

_UNDO = "Undo (Ctrl+Z) brings them back, until you quit or open another file."
VELOCITIES_DROPPED = f"That dropped the velocities that you picked. {_UNDO}"


def carried_over(kept: Sequence[Filter], parked: Sequence[Filter], *, velocities: bool) -> str:
    """What another file inherits; empty if that is nothing."""
    sentences = []
    if things := [*map(_described, kept), *["the stacking velocities"] * velocities]:
        sentences.append(
            f"Kept from the last file: {'; '.join(things)}. "
            "Undo (Ctrl+Z) drops that, and starts from this file's data."
        )
    if parked:
        sentences.append(
            f"Set aside, and not in use: {'; '.join(map(_described, parked))}. "
            "Choose that filter in the list to use or change them."
        )
    return " ".join(sentences)


def dropped(filters: Sequence[Filter]) -> str:
    """That the unsaved picks of these filters are gone."""
    return f"That dropped unsaved picks of {_titles(filters)}. {_UNDO}"


def _titles(filters: Sequence[Filter]) -> str:
    return " and ".join(dict.fromkeys(about(step).title for step in filters))


def _described(step: Filter) -> str:
    what = "picks and settings" if picks_in([step]) else "settings"
    outside = ", with Mute outside" if getattr(step, "mute", None) == "outside" else ""
    return f"the {what} of {about(step).title}{outside}"
