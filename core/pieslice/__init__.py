"""Remove noise from seismic data by its dip.

The names in `__all__` are the whole public interface, and stay working from release to release.
Every submodule, and every name that starts with an underscore, is private.

Units are seconds, hertz, metres, m/s and cycles per metre.
"""

from pieslice.api import Result, SeismicFile, apply, export, spectra, suggest
from pieslice.data import Cube, Gather
from pieslice.errors import PiesliceError, SettingError
from pieslice.filter import Filter
from pieslice.fk.filter import FK
from pieslice.fk.spectra import Spectra
from pieslice.fk.zones import Fan, Polygon
from pieslice.geometry.reading import Reading
from pieslice.groundroll.filter import GroundRoll
from pieslice.io.picks import load_picks, save_picks
from pieslice.io.recipes import load_recipe, save_recipe
from pieslice.poststack.fk3d import FK3D
from pieslice.poststack.median import Median
from pieslice.poststack.short import Enhance, Regional
from pieslice.poststack.smooth import Smooth
from pieslice.recipe import Recipe
from pieslice.version import __version__

__all__ = [
    "FK", "FK3D", "Cube", "Enhance", "Fan", "Filter", "Gather", "GroundRoll", "Median",
    "PiesliceError", "Polygon", "Reading", "Recipe", "Regional", "Result", "SeismicFile",
    "SettingError", "Smooth", "Spectra", "__version__", "apply", "export", "load_picks",
    "load_recipe", "save_picks", "save_recipe", "spectra", "suggest",
]  # fmt: skip
