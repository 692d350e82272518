"""Tell gathers, sections and cubes apart by ordered rules on the first trace headers."""

from typing import Literal

import numpy as np

from pieslice.formats.columns import TRACE_HEADER, Columns, Place, word_at
from pieslice.formats.source import STACKED
from pieslice.geometry.gathers import NEARLY_ALL, choose_key, distinct_share, key_values
from pieslice.geometry.maps import is_spacing
from pieslice.geometry.profiles import is_profile, profile_key, usual_step
from pieslice.model.arrays import Array

Kind = Literal["gathers", "section", "cube"]

_OTHER_PLACES = ((9, 21), (5, 21), (181, 185), (221, 21), (17, 21), (17, 25), (9, 13), (17, 13))
"""The bytes where other programs put the inline and crossline numbers."""
_MOST = 0.5
"""The `distinct_share` that parts a word of each trace from a word of each record."""
_FEWEST_BINS_PER_LINE = 1.5
"""On average. Two words that merely count the traces together give 1."""
_OWN_OFFSETS, _OWN_OFFSETS_IF_BINNED = 0.1, 0.3
"""The share of traces with an offset of their own in their gather that makes data pre-stack. One
trace to a bin suggests a stack, so it then takes more."""
_ONE_WAY = 0.8
"""In a well, steps one way outnumber those back by this share of all. On hills they cancel."""
_CHANGING_DEPTH, _FEWEST_DEPTH_STEPS = 0.25, 6
"""The share of steps that change depth (a level may have four components), and the fewest steps."""


def recognise(columns: Columns, sorting: int) -> Kind:
    """What kind of data the headers of these live traces describe."""
    standard = _is_grid(columns["iline"], columns["xline"])
    if is_profile(columns) and not standard:
        return "section"
    if not standard and profile_key(columns):
        return "gathers"  # One for each channel, so that no filter mixes them.
    if _has_offsets(columns, sorting, standard) or (sorting != STACKED and _is_well(columns)):
        return "gathers"
    if standard:
        return "cube"
    moving = _midpoints_move(columns)
    numbered = np.ptp(columns["tracf"]) > 0 and distinct_share(columns["fldr"]) < _MOST
    if numbered and sorting != STACKED and not moving:
        return "gathers"  # Field records with no geometry: only their channels are numbered.
    if line_places(columns):
        return "cube"
    counted = any(distinct_share(columns[name]) > NEARLY_ALL for name in ("cdp", "iline", "xline"))
    stacked = counted or moving or sorting == STACKED
    return "section" if len(columns) > 1 and stacked else "gathers"


def standard_places(columns: Columns) -> tuple[Place, Place]:
    """Where the inline and crossline numbers should be, by the standard, the file or the user."""
    return columns.place_of("iline"), columns.place_of("xline")


def line_places(columns: Columns) -> tuple[Place, Place] | None:
    """The first pair of the usual places whose numbers make a grid."""
    others = [(word_at(inline), word_at(crossline)) for inline, crossline in _OTHER_PLACES]
    standard = standard_places(columns)
    # A four-byte number may have been put where the standard has two short words.
    wide = Place(standard[0].byte), Place(standard[1].byte)
    fits = max(wide).byte + 3 <= TRACE_HEADER
    usual = [standard, wide] if fits else [standard]
    for inline, crossline in usual + others:
        if _is_grid(columns.at(inline), columns.at(crossline)):
            return inline, crossline
    return None


def _is_grid(inline: Array, crossline: Array) -> bool:
    lines = [len(np.unique(numbers)) for numbers in (inline, crossline)]
    crossing = min(lines) > 1 and len(inline) >= _FEWEST_BINS_PER_LINE * max(lines)
    return crossing and distinct_share(inline, crossline) > NEARLY_ALL


def _has_offsets(columns: Columns, sorting: int, on_grid: bool) -> bool:
    """Whether traces that belong together lie at different distances from their source."""
    source, receiver = columns.point("s"), columns.point("g")
    reach = receiver - source
    # A stack may keep its position in either pair of words alone.
    paired = receiver.any() and (source.any() or (sorting != STACKED and not on_grid))
    offsets = [columns["offset"], *(np.round(reach, 3).T if paired else ())]
    if not any(np.ptp(column) for column in offsets):
        return False
    one_per_bin = on_grid or distinct_share(columns["cdp"]) == 1
    if sorting == STACKED and one_per_bin and _midpoints_move(columns):
        return False
    gather = key_values(columns, choose_key(columns, sorting)[0])
    needed = _OWN_OFFSETS_IF_BINNED if one_per_bin else _OWN_OFFSETS
    return distinct_share(gather, *offsets) > needed


def _midpoints_move(columns: Columns) -> bool:
    points = (columns.point(prefix) for prefix in ("cdp", "s", "g"))
    return any(
        distinct_share(*point.T) > _MOST and is_spacing(usual_step(point)) for point in points
    )


def _is_well(columns: Columns) -> bool:
    """Whether receivers keep descending, or rising, far more than they move on the map."""
    steps = np.diff(columns["gelev"])
    changes = np.count_nonzero(steps)
    enough = len(steps) >= _FEWEST_DEPTH_STEPS and changes >= _CHANGING_DEPTH * len(steps)
    onward = enough and abs(np.sign(steps).sum()) > _ONE_WAY * changes
    aside = max(np.ptp(columns.point(prefix), axis=0).max() for prefix in ("g", "s", "cdp"))
    placed = columns.point("g").any() or columns["gelev"].max() < columns["selev"].min()
    return bool(onward and placed and aside < np.ptp(columns["gelev"]))
