"""Seismic data in memory. It carries its axes, and is read-only."""

import copy
import math
import numbers
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from pieslice.model.arrays import Array, read_only
from pieslice.model.errors import SettingError
from pieslice.model.spread import Placement, Spread


class Gather:
    """Traces side by side: a shot, a CDP gather or one line of a stack.

    Parameters
    ----------
    samples
        Traces × samples.
    dt
        The sample interval, in seconds.
    dx
        The distance between traces, in metres, where they are evenly spaced and in order.
    x
        Or else each trace's signed offset, in metres, in any order. The two sides of
        x = 0 are filtered apart.
    t0
        The time of the first sample, in seconds.
    live
        False for each trace that filters must leave alone. Traces of zeros need no mention.
    number
        The gather's number along the line, which picks on control gathers refer to.

    Examples
    --------
    >>> Gather(np.ones((48, 500)), dt=0.002, dx=5)
    Gather(48 traces × 500 samples, dt=0.002, dx=5.0)
    """

    _pilot: "Gather | None" = None
    """For a block of a gather: some traces that stand for the whole of it."""

    def __init__(
        self,
        samples: ArrayLike,
        *,
        dt: float,
        dx: float | None = None,
        x: ArrayLike | None = None,
        t0: float = 0.0,
        live: ArrayLike | None = None,
        number: int = 0,
    ) -> None:
        self.samples = _samples(samples, "traces × samples")
        self.dt, self.t0, self.number = _positive("dt", dt), float(t0), int(number)
        count = len(self.samples)
        self.live = _live(self.samples, live)
        if x is None:
            positions = np.arange(1.0, count + 1) * (1 if dx is None else _positive("dx", dx))
        elif dx is not None:
            raise SettingError("Give either the spacing dx or the positions x, not both.")
        else:
            positions = np.array(x, float)
            if positions.shape != (count,) or not np.isfinite(positions).all():
                raise SettingError(f"x must be {count} finite numbers, one for each trace.")
        self._placement = Placement(
            read_only(positions),
            in_metres=not (x is None and dx is None),
            distance=None if x is None else np.abs(positions),
        )

    @property
    def x(self) -> Array | None:
        """Each trace's position in metres; None where the spacing is unknown."""
        return self._placement.x if self._placement.in_metres else None

    @property
    def dx(self) -> float | None:
        """The trace spacing in metres, as given or as found; None where it is unknown."""
        known = self._placement.in_metres and self._spread.panels
        return self._placement.stations or self._spread.dx if known else None

    @cached_property
    def _spread(self) -> Spread:
        return Spread.fit(self._placement, self.live)

    def _with(
        self, samples: Array, *, live: Array | None = None, placement: Placement | None = None,
        pilot: "Gather | None" = None,
    ) -> Self:  # fmt: skip
        """Another gather, like this one but for what is given. A gather itself never changes."""
        twin = copy.copy(self)
        twin.samples, twin._pilot = read_only(samples), pilot or self._pilot
        if live is not None or placement:
            twin.live = self.live if live is None else read_only(live)
            twin._placement = placement or self._placement
            vars(twin).pop("_spread", None)
        return twin

    def __repr__(self) -> str:
        traces, length = self.samples.shape
        return f"Gather({traces} traces × {length} samples, dt={self.dt}, dx={self.dx})"


class Cube:
    """Stacked traces on a regular grid.

    Parameters
    ----------
    samples
        Inlines × crosslines × samples, or traces × samples for a section.
    dt
        The sample interval, in seconds.
    dx, dy
        Metres between traces along an inline, and between inlines. dy defaults to dx.
    t0
        The time of the first sample, in seconds.
    live
        False for each bin that has no trace. Traces of zeros need no mention.

    Examples
    --------
    >>> Cube(np.ones((20, 30, 100)), dt=0.004, dx=25)
    Cube(20 × 30 traces × 100 samples, dt=0.004, dx=25.0, dy=25.0)
    """

    def __init__(
        self,
        samples: ArrayLike,
        *,
        dt: float,
        dx: float | None = None,
        dy: float | None = None,
        t0: float = 0.0,
        live: ArrayLike | None = None,
    ) -> None:
        if np.ndim(samples) == 2:
            samples = np.asanyarray(samples)[None]
            live = None if live is None else np.asarray(live)[None]
        self.samples = _samples(samples, "inlines × crosslines × samples")
        self.dt, self.t0 = _positive("dt", dt), float(t0)
        self.dx = None if dx is None else _positive("dx", dx)
        self.dy = self.dx if dy is None else _positive("dy", dy)
        self.live = _live(self.samples, live)

    def _with(self, samples: Array, *, live: Array | None = None) -> Self:
        twin = copy.copy(self)
        twin.samples, twin.live = read_only(samples), self.live if live is None else read_only(live)
        return twin

    def __repr__(self) -> str:
        inlines, crosslines, length = self.samples.shape
        return (
            f"Cube({inlines} × {crosslines} traces × {length} samples, "
            f"dt={self.dt}, dx={self.dx}, dy={self.dy})"
        )


def _samples(values: ArrayLike, axes: str) -> Array:
    array = np.asarray(values)
    if array.dtype.kind not in "fiub" or array.ndim != axes.count("×") + 1 or not array.size:
        raise SettingError(
            f"Samples must be real numbers, {axes}, not {array.dtype} of shape {array.shape}."
        )
    with np.errstate(over="ignore"):
        if np.ma.is_masked(values):  # What lies under a mask is no sample.
            array = np.where(np.ma.array(values).mask, np.float32(np.nan), array)
        return read_only(np.ascontiguousarray(array, np.float32))


def _positive(name: str, value: Any) -> float:
    if not isinstance(value, numbers.Real) or not 0 < float(value) < math.inf:
        raise SettingError(f"{name} must be a number above zero, not {value!r}.")
    return float(value)


def _live(samples: Array, flagged: ArrayLike | None) -> Array:
    # The middle sample settles nearly every trace, which saves a pass over the data.
    live = samples[..., samples.shape[-1] // 2] != 0
    live[~live] = (samples[~live] != 0).any(axis=-1)
    if flagged is not None:
        if np.shape(flagged) != live.shape:
            raise SettingError(f"live must have shape {live.shape}, not {np.shape(flagged)}.")
        live &= np.asarray(flagged, bool)
    return read_only(live)
