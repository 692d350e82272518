"""A survey's geometry in words, for the command line and the window alike."""

import numpy as np

from pieslice.formats import samples
from pieslice.geometry.plan import lines_on_ground
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import rounded
from pieslice.model.data import Gather
from pieslice.model.errors import PiesliceError
from pieslice.model.spread import FEWEST_TRACES
from pieslice.model.units import FOOT

_SHOWN_SCATTER = 0.005
"""As a share of the spacing. Less would be printed as 0 %."""


def survey_lines(survey: Survey) -> list[tuple[str, str]]:
    """Labels and facts."""
    source, reader = survey.source, survey.reader
    stored = source.format
    if source.layout:
        order = "big" if source.layout.dialect.order == ">" else "little"
        stored += f", {samples.describe(source.layout.code)}, {order}-endian"
    unit = "m" if reader.in_depth else "ms"
    if survey.kind == "gathers":
        count = len(survey.index)
        held = f"{count} gather{'s' * (count > 1)}"
        held = "one record" if source.continuous and count == 1 else held
        if survey.index.key != "none":
            held += f" by {survey.index.key}"
    elif survey.kind == "section":
        numbers = survey.grid.crosslines
        held = f"a section, {survey.grid.across} {numbers[0]} to {numbers[-1]}"
    else:
        inlines, crosslines = survey.grid.inlines, survey.grid.crosslines
        held = (
            f"a cube of {len(inlines)} inlines ({inlines[0]} to {inlines[-1]}) × "
            f"{len(crosslines)} crosslines ({crosslines[0]} to {crosslines[-1]})"
        )
    return [
        ("Format", stored),
        (
            "Traces",
            f"{source.count}, of {source.length} samples at {reader.dt * 1000:.9g} {unit}",
        ),
        ("Holds", held),
    ]


def spacing_text(survey: Survey, gather: Gather | None) -> str:
    """The spacing, where it comes from, and how even it is."""
    reader = survey.reader
    if gather is None or survey.kind != "gathers":
        if reader.dx is None:
            return "unknown"
        size = f"{reader.dx:g} × {reader.dy:g}" if survey.kind == "cube" else f"{reader.dx:g}"
        return f"{size} m, {'typed' if reader.reading.dx else 'from the headers'}"
    if gather.dx is None:
        return "unknown"
    spread, placed = gather._spread, gather._placement
    if lattice := placed.lattice:
        (shots, receivers), missing = lattice.shape, int((lattice.traces() < 0).sum())
        text = (
            f"{lattice.receivers.step:.4g} m for {receivers} receivers, "
            f"{lattice.shots.step:.4g} m for {shots} shots"
        )
        return f"{text}, {missing} missing" if missing else text
    scattered = spread.scatter >= _SHOWN_SCATTER
    parts = [
        f"{gather.dx:.{3 if scattered else 5}g} m",
        "typed" if placed.typed else f"from {placed.origin}",
    ]
    if reader.metres == FOOT and not placed.typed:
        parts[-1] += " in feet"
    if (lines := lines_on_ground(survey, gather).max(initial=0) + 1) > 1:
        parts.append(f"{lines} receiver lines")
    components = 1 if placed.component is None else len(np.unique(placed.component[gather.live]))
    if components > 1:
        parts.append(f"{components} components")
    if scattered:
        parts.append(f"scatter {spread.scatter:.0%}")
    counted = {
        "missing": spread.gaps,
        "doubled": spread.doubled,
        "dead or auxiliary": (~gather.live).sum(),
    }
    return ", ".join(parts + [f"{count} {what}" for what, count in counted.items() if count])


def reasons(survey: Survey, gather: Gather | None) -> list[str]:
    """Each way of reading that was chosen, and why."""
    verdicts = (*survey.verdicts, *(gather._placement.verdicts if gather else ()))
    return [f"{verdict.topic}: {verdict.choice}, since {verdict.reason}." for verdict in verdicts]


def from_first_trace(gather: Gather, x: float) -> float:
    """A position as `Reading.source_at` has it, to the nearest half of the spacing."""
    (first, way), half = gather._placement.first, (gather.dx or 1) / 2
    return rounded(half * round(way * (x - first) / half), 6)


def placement_warnings(gather: Gather) -> tuple[str, ...]:
    """What is doubtful about how a gather's traces were placed."""
    return gather._placement.warnings


def gather_warnings(survey: Survey, gather: Gather) -> list[str]:
    """What is doubtful about one gather's geometry, and about the size of the others."""
    warnings = list(gather._placement.warnings)
    if gather.x is None:
        warnings.append(
            "The headers give no trace spacing; the F-K filter needs it (--dx, or --geometry)."
        )
    try:
        gather._spread.require_compact()
    except PiesliceError as error:
        warnings.append(str(error))
    if small := int((survey.index.sizes < FEWEST_TRACES).sum()):
        warnings.append(
            f"Gathers with fewer than {FEWEST_TRACES} traces pass the F-K filter unchanged: "
            f"{small} of {len(survey.index)} here. If they are split wrongly: --gather-key."
        )
    return warnings
