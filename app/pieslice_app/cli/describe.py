"""The commands that only look at a file."""

import json
from argparse import Namespace
from typing import Any

from pieslice import Gather, SettingError
from pieslice.filters import chain
from pieslice.filters.registry import FIRST, view_of
from pieslice.filters.zones.shapes import FAN_LIMITS
from pieslice.geometry.summary import (
    gather_warnings,
    placement_warnings,
    reasons,
    spacing_text,
    survey_lines,
)
from pieslice.geometry.survey import Survey, source_for, survey_of
from pieslice.model.arrays import box_of
from pieslice.model.settings import values_of
from pieslice.model.work import Work, cores
from pieslice_app.cli.process import reading_of, warn

_GATHERS_LOOKED_AT = 5


def _survey(arguments: Namespace) -> Survey:
    reading = reading_of(arguments)
    return survey_of(source_for(arguments.inputs, reading), reading, Work())


def info(arguments: Namespace) -> None:
    """`pieslice info`."""
    survey = _survey(arguments)
    warnings, gather, dx = list(survey.warnings), None, survey.reader.dx
    if survey.kind == "gathers":
        # The first gather may be a test record or a stray trace: look for one with a spacing.
        for index in range(survey.index.first_shown, len(survey.index))[:_GATHERS_LOOKED_AT]:
            gather = survey.opening_samples(index)
            if dx := gather.dx:
                break
        warnings += gather_warnings(survey, gather) if gather else []
    if arguments.json:
        facts = {
            "format": survey.source.format,
            "traces": survey.source.count,
            "samples": survey.source.length,
            "dt": survey.reader.dt,
            "kind": survey.kind,
            "gathers": len(survey.index) if survey.kind == "gathers" else survey.shape[0],
            "dx": dx or survey.reader.reading.dx,
            "warnings": warnings,
        }
        print(json.dumps(facts, indent=2))
        return
    lines = [*survey_lines(survey), ("Spacing", spacing_text(survey, gather))]
    lines += [("Why", reason) for reason in reasons(survey, gather)]
    for label, text in [*lines, *(("Warning", warning) for warning in warnings)]:
        print(f"{label + ':':10}{text}")


def suggest(arguments: Namespace) -> None:
    """`pieslice suggest`."""
    survey, work = _survey(arguments), Work(cores())
    gather = chain.prepared(
        _chosen(survey, arguments.gather), survey.reader.reading.bad_values, work
    )
    found = view_of(FIRST["gathers"]).suggestion(gather, work, shot=survey.has_shots) or {}
    warn([*survey.warnings, *placement_warnings(gather), *work.warnings])
    fan: dict[str, Any] = {name: found.get(name) for name in (*FAN_LIMITS, "side")}
    if arguments.json:
        print(json.dumps(fan, indent=2))
    elif not found:
        print("No slow linear noise was found.")
    else:
        raised = found["fmax"] != values_of(FIRST["gathers"])["fmax"]
        limits = " ".join(f"--{name} {fan[name]:g}" for name in FAN_LIMITS)
        more = f" --fmax {found['fmax']:g}" * raised + " --wrap-aliased" * found["wrap_aliased"]
        print(f"{limits} --side {fan['side']}{more}")


def _chosen(survey: Survey, number: int | None) -> Gather:
    """Gather `number`, or that inline of a stack; by default a full one from mid-line."""
    count = len(survey.index) if survey.kind == "gathers" else survey.shape[0]
    if number is not None and not 1 <= number <= count:
        raise SettingError(f"--gather must be from 1 to {count}, not {number}.")
    if survey.kind == "gathers":
        full = (survey.index.sizes >= survey.index.sizes.max() / 2).nonzero()[0]
        return survey.opening_samples(int(full[len(full) // 2]) if number is None else number - 1)
    row = count // 2 if number is None else number - 1
    extent = survey.extent((slice(row, row + 1), *box_of(survey.shape)[1:]))
    return survey.reader.block(extent).line(0, 0)
