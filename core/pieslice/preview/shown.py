"""Lay a gather or a slice out for drawing, and find a gain that shows it well."""

import numpy as np

from pieslice.filters.agc import Envelope
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.pictures import Axis, Layout
from pieslice.model.spread import Placement, Spread
from pieslice.preview.request import Gain, Shown

SORTED_TRACES = "Traces, by line and position"
"""The label of an axis whose numbers are not those of the traces."""
_WINDOWS_IN_RECORD = 8
"""By default the display's AGC window is this part of the record, whatever its scale."""
_MAGNITUDES = 50_000
"""Samples from which the clip is taken."""
_MOST_DOUBLED = 0.1
"""With more than this share of its traces at another's place, a gather is drawn in order."""
_FAR_OFF_ZERO, _BIAS_TRACES = 2, 32
"""Traces are drawn less their means if, of so many, most lie so many deviations off zero."""
_LOCAL_GAIN = 0.25
"""The share of a plain AGC in the balanced gain, in decibels."""
_FLOAT32_NEPERS = 80
_BEFORE_FIRST_BREAK = np.log(30)
"""Until the first break, a trace stays this far below its peak."""


def time_axis(t0: float, dt: float, count: int) -> Axis:
    """The vertical axis of traces."""
    return Axis("Time", "s", t0, dt, count)


def show_gather(gather: Gather, gain: Gain, line: Array | None = None) -> Shown:
    """Live traces at their positions if they lie on one line, and otherwise in order.

    `line` marks the traces of one line, to show that alone.
    """
    down, placed = time_axis(gather.t0, gather.dt, gather.samples.shape[1]), gather._placement
    live = gather.live if line is None else gather.live & line
    single = placed.line is None or line is not None
    found = _by_position(placed, live, Spread.fit(placed, live)) if single else None
    across, rows = found or _in_order(placed, live)
    metres = 1.0 if across.unit == "m" else None
    layout = Layout(across, down, rows)
    return show(gather.samples, live, layout, gain.for_gathers(), gather, metres)


def offsets_of(gather: Gather) -> Array | None:
    """Each trace's signed distance from the source, in metres."""
    placed = gather._placement
    if placed.distance is not None and placed.in_metres:
        return np.copysign(placed.distance, placed.x)
    return gather.x if placed.label == "Offset" else None


def _by_position(placed: Placement, live: Array, spread: Spread) -> tuple[Axis, Array] | None:
    if not spread.panels or spread.doubled > _MOST_DOUBLED * live.sum():
        return None
    start = float(placed.x[spread.panels[0].rows[0]] - spread.panels[0].x[0] * spread.dx)
    if np.ptp(placed.x[live]) / spread.dx > limits.grid_limit(len(placed.x)):
        return None
    rows = np.zeros(0, int)
    for panel in spread.panels:
        first = max(len(rows), round((placed.x[panel.rows[0]] - start) / spread.dx - panel.x[0]))
        rows = np.concatenate([rows, np.full(first + panel.width - len(rows), -1)])
        rows[first + panel.slots] = panel.rows
    label, unit = (placed.label, "m") if placed.in_metres else ("Trace", "")
    return Axis(label, unit, start, spread.dx, len(rows)), rows


def _in_order(placed: Placement, live: Array) -> tuple[Axis, Array]:
    rows = np.flatnonzero(live) if live.any() else np.arange(len(live))
    keys = [placed.x[rows], *([] if placed.line is None else [placed.line[rows]])]
    rows = rows[np.lexsort(keys)]
    label = "Trace" if np.array_equal(rows, np.arange(len(rows))) else SORTED_TRACES
    return Axis(label, "", 1, 1, len(rows)), rows


def show(
    samples: Array,
    live: Array,
    layout: Layout,
    wanted: Gain,
    gather: Gather | None = None,
    metres: float | None = None,
) -> Shown:
    """`samples`, whose `live` rows are finite, with the display gain that is `wanted`."""
    rows = np.flatnonzero(live)
    stored, gain = samples, None
    biased = bool(gather and len(rows) and not layout.upward and _far_off_zero(samples, rows))
    samples = unbiased(samples) if biased else samples
    if wanted.style in ("balanced", "agc") and len(rows):
        gain = np.zeros(samples.shape, np.float32)
        window = agc_window(wanted, layout.down)
        gain[rows] = _envelope(samples[rows], window, balanced=wanted.style == "balanced")
    step = max(1, len(rows) * samples.shape[1] // _MAGNITUDES) | 1
    places = np.arange(0, len(rows) * samples.shape[1], step)
    at = rows[places // samples.shape[1]], places % samples.shape[1]
    magnitudes = np.abs(samples[at] if gain is None else samples[at] * gain[at])
    return Shown(stored, layout, gain, np.sort(magnitudes[magnitudes > 0]), gather, metres, biased)


def agc_window(gain: Gain, times: Axis) -> float:
    """The length of the display's AGC, in samples."""
    return gain.window / times.step if gain.window else times.count / _WINDOWS_IN_RECORD


def own_gain(samples: Array, like: Shown, wanted: Gain) -> Shown:
    """`samples` in the layout of the input, gained by themselves alone.

    It is a plain AGC, since a balanced gain would leave a cleaned cone as faint as it is.
    """
    live = np.asarray(samples.any(axis=1))
    if (rows := like.layout.rows) is not None:
        live &= np.isin(np.arange(len(live)), rows)
    style = "none" if like.gain is None else "agc"
    return show(samples, live, like.layout, Gain(style, wanted.window), like.gather)


def _far_off_zero(samples: Array, rows: Array) -> bool:
    some = samples[rows[:: 1 + len(rows) // _BIAS_TRACES]].astype(float)
    return bool(np.mean(np.abs(some.mean(axis=1)) > _FAR_OFF_ZERO * some.std(axis=1)) > 0.5)


def unbiased(samples: Array) -> Array:
    """Traces less their means."""
    return samples - samples.mean(axis=1, keepdims=True, dtype=float).astype(np.float32)


def _envelope(samples: Array, window: float, *, balanced: bool) -> Array:
    """The gain of every sample.

    Under a plain AGC of the input, the place that strong noise has left looks empty, however
    good the reflections there. So the balanced gain is mostly a curve in time times a factor
    for each trace, both from medians, which a cone of noise hardly moves.
    """
    envelope = Envelope.of(samples, window)
    level = np.log(envelope.knots)
    if balanced:
        by_trace = _late_median(level)
        in_time = np.median(level - by_trace, axis=0)
        # Before the first breaks there is only faint noise, which is not worth raising.
        loudest = int(np.argmax(in_time))
        in_time[:loudest] = in_time[loudest]
        level = (1 - _LOCAL_GAIN) * (by_trace + in_time) + _LOCAL_GAIN * level
    gains = np.exp(np.clip(-level, -_FLOAT32_NEPERS, _FLOAT32_NEPERS)).astype(np.float32)
    return Envelope(gains, envelope.block, envelope.length).values()


def _late_median(level: Array) -> Array:
    """Each trace's median over the last two thirds, or from its first break if that is later."""
    count = level.shape[1]
    loud = level > level.max(axis=1, keepdims=True) - _BEFORE_FIRST_BREAK
    start = np.maximum(loud.argmax(axis=1, keepdims=True), count // 3)
    ordered = np.sort(np.where(np.arange(count) >= start, level, np.inf), axis=1)
    return np.take_along_axis(ordered, (count - start) // 2, axis=1)
