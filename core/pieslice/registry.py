"""The filters there are. One line here gives a filter its command, panel and recipe entry."""

from pieslice.filter import Filter
from pieslice.fk.filter import FK
from pieslice.groundroll.filter import GroundRoll
from pieslice.poststack.fk3d import FK3D
from pieslice.poststack.median import Median
from pieslice.poststack.short import Enhance, Regional
from pieslice.poststack.smooth import Smooth

_CLASSES: tuple[type[Filter], ...] = (
    FK,
    GroundRoll,
    Enhance,
    Regional,
    FK3D,
    Median,
    Smooth,
)
FILTERS = {kind._name: kind for kind in _CLASSES}
