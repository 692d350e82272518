"""Remove noise from seismic data by its dip.

The names in `__all__` are the whole public interface, and stay working from release to release.
Every submodule, and every name that starts with an underscore, is private.

Units are seconds, hertz, metres, m/s and cycles per metre.
"""

from pieslice.api import (
    Result,
    SeismicFile,
    apply,
    export,
    find_velocities,
    load_picks,
    save_picks,
    spectra,
    stack,
    suggest,
    velocity_image,
)
from pieslice.filters.base import Filter
from pieslice.filters.common_mode import CommonMode
from pieslice.filters.fk.filter import FK
from pieslice.filters.fk.spectra import Spectra
from pieslice.filters.fk.velocity import VelocityImage
from pieslice.filters.groundroll.filter import GroundRoll
from pieslice.filters.poststack.fk3d import FK3D
from pieslice.filters.poststack.median import Median
from pieslice.filters.poststack.short import Enhance, Regional
from pieslice.filters.poststack.smooth import Smooth
from pieslice.filters.recipe import Recipe
from pieslice.filters.zones.shapes import Cone, Fan, Polygon
from pieslice.geometry.reading import Reading
from pieslice.model.data import Cube, Gather
from pieslice.model.errors import PiesliceError, SettingError
from pieslice.stored.recipes import load_recipe, save_recipe
from pieslice.version import __version__

__all__ = [
    "FK", "FK3D", "CommonMode", "Cone", "Cube", "Enhance", "Fan", "Filter", "Gather",
    "GroundRoll", "Median", "PiesliceError", "Polygon", "Reading", "Recipe", "Regional", "Result",
    "SeismicFile", "SettingError", "Smooth", "Spectra", "VelocityImage", "__version__",
    "apply", "export", "find_velocities", "load_picks", "load_recipe", "save_picks",
    "save_recipe", "spectra", "stack", "suggest", "velocity_image",
]  # fmt: skip
