"""The filters there are. One line here gives a filter its command, panel and recipe entry."""

from typing import Any

from pieslice.filters.base import Filter, about
from pieslice.filters.common_mode import CommonMode
from pieslice.filters.fk.filter import FK
from pieslice.filters.fk.suggest import for_multiples
from pieslice.filters.fk.view import FKView
from pieslice.filters.groundroll.filter import GroundRoll
from pieslice.filters.groundroll.view import GroundRollView
from pieslice.filters.poststack.fk3d import FK3D
from pieslice.filters.poststack.median import Dips, Median
from pieslice.filters.poststack.short import Enhance, Regional
from pieslice.filters.poststack.smooth import Smooth
from pieslice.filters.poststack.views import EnhanceView, FK3DView, MedianView, OperatorView
from pieslice.filters.view import FilterView, Step

_VIEWS: dict[type[Filter], type[FilterView[Any]]] = {
    FK: FKView,
    GroundRoll: GroundRollView,
    CommonMode: FilterView,
    Enhance: EnhanceView,
    Regional: OperatorView,
    FK3D: FK3DView,
    Median: MedianView,
    Smooth: FilterView,
}
FILTERS = {about(kind).name: kind for kind in _VIEWS}
FIRST: dict[str, Filter] = {"gathers": FK(), "section": Enhance(), "cube": FK3D()}
"""What each kind of data starts with."""
STEERING: type[Filter] = Dips
"""What makes a steering cube. Its output is not data, so it stands in no chain."""
DEMULTIPLE = for_multiples
"""What makes the filter for multiples, from velocities and a sample interval."""


def view_of(step: Step, number: int = 0) -> FilterView[Step]:
    """A filter's view, on gather `number`."""
    known = (_VIEWS[kind] for kind in type(step).__mro__ if kind in _VIEWS)
    return next(known, FilterView)(step, number)
