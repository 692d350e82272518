"""A record that is too long to show whole is shown, and filtered, a stretch at a time."""

from collections.abc import Sequence

from pieslice.batch import long_gathers
from pieslice.filters.base import WHOLE, Filter
from pieslice.geometry.reader import Reader
from pieslice.model.errors import PiesliceError
from pieslice.preview.request import Request, Stretch

_SCREENFUL = 2**21
"""Samples, on all channels."""
_COPIES = 12
_FEWEST_SAMPLES = 256


def too_long(reader: Reader, filters: Sequence[Filter], traces: int) -> bool:
    """Whether a gather of so many traces is past the budget, and can be seen in stretches."""
    past = traces * reader.source.length > long_gathers.room(reader, filters)
    return past and _cut_in_time(reader, filters)


def require_room(reader: Reader, traces: int) -> None:
    """Refuse to read whole a gather that alone is past the budget."""
    size, budget = 4 * traces * reader.source.length / 2**20, reader.reading.memory
    if size > budget:
        raise PiesliceError(
            f"These filters are previewed on the whole gather, which takes {size:.0f} MB. They "
            f"may use {budget} MB: allow more (--memory), or export, which works in blocks."
        )


def _cut_in_time(reader: Reader, filters: Sequence[Filter]) -> bool:
    return long_gathers.appetite(reader, filters).reach[1] < WHOLE


def stretch_of(request: Request) -> Stretch | None:
    """The one that is asked for; None where the whole gather is shown."""
    survey, filters = request.survey, request.filters
    reader, length = survey.reader, survey.source.length
    traces = int(survey.index.sizes[request.view.index])
    most = reader.reading.memory * 2**20 // (4 * _COPIES * traces) // 2
    long = survey.source.continuous and traces * length > 4 * _SCREENFUL
    if not (too_long(reader, filters, traces) or (long and _cut_in_time(reader, filters))):
        return None
    count = _SCREENFUL // traces if survey.source.continuous else most
    count = round(request.stretch / reader.dt) if request.stretch else count
    count = min(max(min(count, most), _FEWEST_SAMPLES), length)
    start = min(request.view.start, length - count)
    # Half as much again is filtered on each side, so that the ends are as an export has them.
    return Stretch(
        start, count, max(start - count // 2, 0), min(start + count + count // 2, length)
    )
