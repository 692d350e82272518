"""A record that is too long to show whole is shown, and filtered, a stretch at a time."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from pieslice.batch import long_gathers, planner
from pieslice.filters.base import WHOLE, Filter
from pieslice.geometry.reader import Reader
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import grown
from pieslice.model.errors import PiesliceError
from pieslice.preview.request import Request, Stretch, View

CRAMPED = (
    "There is too little memory to filter this stretch with its surroundings, so its first and "
    "last times differ from an export. Allow more (--memory)."
)
_SCREENFUL = 2**21
"""Samples, on all channels."""
_SHOWN_COPIES = 3
"""Beside an export's, the window keeps the gain, the difference and the whole spectrum."""
_FEWEST_SAMPLES = 256


def too_long(reader: Reader, filters: Sequence[Filter], traces: int) -> bool:
    """Whether a gather of so many traces is past the budget, and can be seen in stretches."""
    return not long_gathers.fits(reader, filters, traces) and _cut_in_time(reader, filters)


def require_room(reader: Reader, traces: int) -> None:
    """Refuse to read whole a gather that alone is past the budget."""
    size, budget = 4 * traces * reader.source.length / 2**20, reader.reading.memory
    if size > budget:
        raise PiesliceError(
            f"These filters are previewed on the whole gather, which takes {size:.0f} MB. They "
            f"may use {budget} MB: allow more (--memory), or export, which works in blocks."
        )


def _cut_in_time(reader: Reader, filters: Sequence[Filter]) -> bool:
    return planner.needs_of(filters, reader.dt, None).reach[1] < WHOLE


@lru_cache(maxsize=2)
def _sampling(survey: Survey, index: int) -> tuple[float, float | None]:
    try:
        gather = long_gathers.geometry_of(survey.reader, survey.index.traces(index), 0)[0]
    except PiesliceError:  # Reading the stretch tells what is wrong.
        return survey.reader.dt, None
    return gather.dt, gather.dx


def stretch_of(request: Request) -> Stretch | None:
    """The one that is asked for; None where the whole gather is shown."""
    return _stretch(request.survey, request.filters, request.view, request.stretch)


@lru_cache(maxsize=2)  # Each move of a drag asks a dozen times.
def _stretch(
    survey: Survey, filters: tuple[Filter, ...], view: View, seconds: float | None
) -> Stretch | None:
    reader, length = survey.reader, survey.source.length
    traces = int(survey.index.sizes[view.index])
    long = long_gathers.is_long(reader, traces)
    if not (too_long(reader, filters, traces) or (long and _cut_in_time(reader, filters))):
        return None
    dt, dx = _sampling(survey, view.index)
    needs = planner.needs_of(filters, dt, dx)
    # What is read must not change with each move of a drag, so both go up in powers of two.
    needs = replace(needs, copies=_power_of_two(needs.copies + _SHOWN_COPIES))
    most = long_gathers.budget(reader, needs).cells // traces
    count = _SCREENFUL // traces if survey.source.continuous else most // 2
    count = round(seconds / dt) if seconds else count
    count = min(max(min(count, most // 2), _FEWEST_SAMPLES), length)
    # The window shows all traces at once, so where they leave no room the margin gives way.
    margin = min(_power_of_two(needs.reach[1]), max(most - count, count) // 2)
    start = min(view.start, length - count)
    (read,) = grown([slice(start, start + count)], [margin], [length])
    cramped = margin < min(planner.least_margin(needs.reach[1]), length - count)
    return Stretch(start, count, read.start, read.stop, cramped)


def _power_of_two(value: float) -> int:
    return 1 << max(int(value - 1e-9), 0).bit_length()
