"""The axes of a bare array, from the vectors and numbers that are stored beside it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pieslice.formats.arrays import TRANSPOSE_UNUSED, order_doubt, placing, require_record
from pieslice.formats.sheets import name_and_unit
from pieslice.model.arrays import Array
from pieslice.model.axes import Axis, Steps, across, delay_of
from pieslice.model.errors import PiesliceError
from pieslice.model.stated import LONGEST_BARE_INTERVAL, Stated, stated_steps

_MOST_VECTORS = 8
"""Of each role. Each costs a reading, and no record needs more to describe it."""


@dataclass(frozen=True)
class Companion:
    """A vector or a number, which is read only if its name and size make it matter."""

    name: str
    size: int
    load: Callable[[], Array]

    @staticmethod
    def of(name: str, values: Array) -> "Companion":
        """One that is at hand."""
        return Companion(name, len(values), lambda: values)

    def axis(self) -> Axis:
        """It, read."""
        return Axis(self.name, self.load(), {"units": name_and_unit(self.name)[1]})


@dataclass(frozen=True)
class Sampling:
    """What is known of a record's axes."""

    time_first: bool
    dt: float | None
    interval_doubt: str
    t0: float
    dx: float | None
    x: Array | None
    warnings: tuple[str, ...]

    def facts(self, warnings: Sequence[str]) -> dict[str, Any]:
        """As a source has them, after these `warnings`."""
        return vars(self) | {"warnings": (*warnings, *self.warnings)}


def sampling_of(
    name: str,
    shape: tuple[int, ...],
    beside: Sequence[Companion],
    *,
    transpose: bool,
    is_certain: bool = False,
) -> Sampling:
    """A vector's length tells which axis it is of, unless `transpose` `is_certain`."""
    is_cube, warnings = len(shape) == 3, []
    is_certain |= is_cube
    lengths = (shape[0 if transpose else -1],) if is_certain else shape
    clocks = [(axis, axis.times()) for axis in _vectors(beside, "time", lengths)]
    clocks.sort(key=lambda c: (not c[1].step, bool(c[1].flaw), bool(c[1].doubt), -len(c[0].stored)))
    rulers = [] if is_cube else _vectors(beside, "length", shape)
    time_first, ruler = transpose, across(Axis(""), rulers)
    if not is_certain and shape[0] != shape[1] and (clocks or ruler.stored is not None):
        time_first = (
            len(clocks[0][0].stored) == shape[0] if clocks else len(ruler.stored) != shape[0]
        )
        is_certain = True
        if transpose and not time_first:
            warnings.append(TRANSPOSE_UNUSED)
    count, length = shape[::-1] if time_first else shape[-2:]
    require_record(name, count)

    numbers = {own.name: f"{own.load()[0]:.9g}" for own in beside if _states_a_step(own)}
    clocks = [clock for clock in clocks if len(clock[0].stored) == length]
    dt, doubt = _interval(name, clocks, numbers, warnings)
    if not clocks and (misfits := [own for own in beside if _role(own) == "time" and own.size > 1]):
        warnings.append(
            f"{misfits[0].name} has {misfits[0].size} values for {length} samples, and is not used."
        )
    if dt and not (is_certain or transpose):
        warnings.append(order_doubt(count, length))
    ruler = across(Axis(""), [axis for axis in rulers if len(axis.stored) == count])
    x, dx = _spacing(ruler, stated_steps(numbers, "m"), warnings)
    t0 = delay_of(clocks[0][1].start) if clocks and _step(clocks[0][1]) else 0.0
    if dx and x is None and not is_cube:
        x = dx * np.arange(1, count + 1)
    return Sampling(time_first, dt, doubt, t0, dx, x, tuple(warnings))


def is_time(heading: str) -> bool:
    """Whether a heading is that of times. T1 and T2 are traces."""
    name = name_and_unit(heading)[0]
    return Axis(name).role == "time" and not any(map(str.isdigit, name))


def is_counter(values: Array) -> bool:
    """Whether numbers go up by one."""
    return bool((np.diff(values) == 1).all())


def _role(own: Companion) -> str:
    return Axis(own.name).role


def _vectors(beside: Sequence[Companion], role: str, lengths: Sequence[int]) -> list[Axis]:
    fitting = [own for own in beside if own.size in lengths and own.size > 1 and _role(own) == role]
    return [own.axis() for own in fitting[:_MOST_VECTORS]]


def _states_a_step(own: Companion) -> bool:
    trial = {own.name: "0.001"}
    return own.size == 1 and bool(stated_steps(trial, "s") or stated_steps(trial, "m"))


def _step(times: Steps) -> float | None:
    """The interval, unless it has no unit and is too long to be taken for seconds."""
    return None if times.step and times.doubt and times.step > LONGEST_BARE_INTERVAL else times.step


def _interval(
    name: str, clocks: Sequence[tuple[Axis, Steps]], numbers: dict[str, str], warnings: list[str]
) -> tuple[float | None, str]:
    """Seconds, and why that is missing or uncertain. All that state it are compared."""
    stated = [
        own
        for own in stated_steps(numbers, "s")
        if own.assumed != "seconds" or own.step <= LONGEST_BARE_INTERVAL
    ]
    unclear = [
        f"{key} is {value}, of no known unit"
        for key, value in numbers.items()
        if not stated_steps({key: "1"}, "m")
    ]
    for number, (axis, times) in reversed(list(enumerate(clocks))):
        if not number and times.falling:
            raise PiesliceError(f"In {name}, {axis.name} falls. Save the samples in order of time.")
        if not number and times.flaw:
            warnings.append(f"{axis.name} {times.flaw}. The samples are taken as evenly spaced.")
        if step := _step(times):
            stated.insert(0, Stated(step, axis.name, "seconds" if times.doubt else ""))
        elif times.step:
            unclear.insert(0, f"{axis.name} goes in steps of {times.step:g}, and states no unit")
        else:
            unclear.insert(0, f"{axis.name} {times.flaw or times.doubt or 'does not rise'}")
    if not stated:
        return None, unclear[0] if unclear else "it states none"
    best, *others = sorted(stated, key=lambda own: own.assumed == "seconds")
    rivals = [own for own in others if own.contradicts(best.step)]
    said = f"The interval of {best.step * 1000:.6g} ms is from {best}"
    if rivals:
        said += f"; but {rivals[0].name} gives {rivals[0].step * 1000:.6g} ms"
    elif not best.assumed and clocks and best.name == clocks[0][0].name:
        return best.step, ""
    return best.step, f"{said}. To change that: --dt-ms."


def _spacing(
    ruler: Axis, stated: Sequence[Stated], warnings: list[str]
) -> tuple[Array | None, float | None]:
    x, dx, doubts = (None, None, []) if ruler.stored is None else placing(ruler)
    warnings += doubts
    if stated and not dx:
        dx = stated[0].step
        warnings.append(f"The spacing of {dx:g} m is from {stated[0]}. To change that: --dx.")
    if dx and (rivals := [own for own in stated if own.contradicts(dx)]):
        warnings.append(
            f"The spacing is taken as {dx:g} m, but {rivals[0].name} gives {rivals[0].step:g} m. "
            "To change that: --dx."
        )
    return x, dx
