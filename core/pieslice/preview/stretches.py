"""A record that is too long to show whole is shown, and filtered, a stretch at a time."""

from pieslice.batch import long_gathers
from pieslice.preview.request import Request, Stretch

_SCREENFUL = 2**21
"""Samples, on all channels."""
_COPIES = 12
_FEWEST_SAMPLES = 256


def stretch_of(request: Request) -> Stretch | None:
    """The one that is asked for; None where the whole gather is shown."""
    survey, filters = request.survey, request.filters
    reader, length = survey.reader, survey.source.length
    traces = int(survey.index.sizes[request.view.index])
    most = reader.reading.memory * 2**20 // (4 * _COPIES * traces) // 2
    long = survey.source.continuous and traces * length > 4 * _SCREENFUL
    if not (long or traces * length > long_gathers.room(reader, filters)):
        return None
    if long_gathers.appetite(reader, filters).reach is None:
        return None
    count = _SCREENFUL // traces if survey.source.continuous else most
    count = round(request.stretch / reader.dt) if request.stretch else count
    count = min(max(min(count, most), _FEWEST_SAMPLES), length)
    start = min(request.view.start, length - count)
    # Half as much again is filtered on each side, so that the ends are as an export has them.
    return Stretch(
        start, count, max(start - count // 2, 0), min(start + count + count // 2, length)
    )
