"""What the window shows of moveout: flattened panes, and the semblance to pick on."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np

from pieslice.batch.velocity_analysis import semblance_at
from pieslice.filters.moveout.flattening import Flattening
from pieslice.geometry.midpoints import bins_of
from pieslice.model.data import Gather
from pieslice.model.errors import CancelledError, PiesliceError
from pieslice.model.pictures import Layout, Plot
from pieslice.model.work import Work
from pieslice.preview.request import Request

_Value = TypeVar("_Value")
_BRIGHT, _DIMMEST = 0.999, 0.05
"""The semblance's colours end at this quantile, but never so low that chance looks bright."""


def flattening_of(request: Request, gather: Gather, work: Work) -> Flattening | None:
    """That for the panes; None if they are to be shown as recorded, or must be."""
    if request.flatten is None:
        return None
    (velocities, percent), survey = request.flatten, request.survey

    def make() -> Flattening:
        located = velocities.located(bins_of(survey, work)) if velocities.lateral else velocities
        return Flattening.of(gather, located, percent, work)

    return _or_warned(make, work)


def semblance_plot(request: Request, work: Work) -> Plot | None:
    """That round the visible gather; None, with a warning, if it has none."""
    found = _or_warned(lambda: semblance_at(request.survey, request.view.index, work), work)
    if found is None:
        return None
    return Plot(
        "Semblance" if found.cdp is None else f"Semblance at CDP {found.cdp}",
        found.values,
        Layout(found.velocities, found.times),
        "level",
        limits=(0, max(round(float(np.quantile(found.values, _BRIGHT)), 2), _DIMMEST)),
        role="semblance",
        cdp=found.cdp,
    )


def _or_warned(make: Callable[[], _Value], work: Work) -> _Value | None:
    """What cannot be shown must not cost the user the filter's output."""
    try:
        return make()
    except CancelledError:
        raise
    except PiesliceError as error:
        work.warn(str(error))
        return None
