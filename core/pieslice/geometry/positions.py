"""Decide each trace's position in its gather, from coordinates, offsets or receiver depths.

Each that the headers hold is a hypothesis, with a prior from `_PRIORS`. It is regular if its steps
are even, and the samples are consulted only where hypotheses put the traces in different orders.
With none, traces are merely counted. Start at `place`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache, lru_cache

import numpy as np

from pieslice.formats.columns import Columns, Table
from pieslice.geometry import axes, lines
from pieslice.geometry.codes import components
from pieslice.geometry.components import uncoded_components
from pieslice.geometry.gathers import MIDPOINT
from pieslice.geometry.grid import step_along
from pieslice.geometry.maps import in_angles, is_spacing, map_points, stations
from pieslice.geometry.offsets import OFFSET_ROUNDING, OFFSET_SHARE, from_offsets, reconciled
from pieslice.geometry.reading import Reading
from pieslice.geometry.rounding import unrounded, unstepped
from pieslice.geometry.typed import with_source_at, with_spacing
from pieslice.model.arrays import Array
from pieslice.model.errors import NoSpacingError
from pieslice.model.evidence import Candidate, envelopes, evenness, judge, likeness
from pieslice.model.spread import FEWEST_TRACES, Placement, Spread

_USED = ("sx", "sy", "gx", "gy", "tracf", "offset", "counit", "gelev", "selev", "sdepth")
_NAMES = {
    "coordinates": "along the line, by the coordinates",
    "offsets": "the offsets",
    "distance": "signed distance from the source",
    "depth": "depth along the well",
}
_SAYS = {
    "coordinates": "the headers have them",
    "offsets": "the headers have them",
    "distance": "the line bends while waves go straight",
    "depth": "the receivers descend",
}
_PRIORS = {"distance": 1.0, "coordinates": 0.6, "offsets": 0.3, "angles": 0.0}
"""Unasked, distance is offered only on a crooked line, and should then win. Coordinates are
surveyed, while offsets are often nominal. Angles are so coarse that any offsets are better."""
_EVEN_ENOUGH = 0.6
"""The share of even steps that is fully regular. Real stations are uneven, and nominal offsets
are not: only junk should count against a hypothesis."""
_NARROW = 0.2
"""Width over length. Source-to-receiver vectors in a narrower strip are those of a 2-D line."""
_MOST_TRACES_PER_VALUE = 10
"""A word that more traces share, on average, is no position."""
_FALSE_ORIGIN = 1e5
"""In the headers' unit. Far enough from zero that moved coordinates never look like degrees."""
_PARTLY_PLACED = (
    "Only some components have positions in the headers, so all are taken in channel order, evenly "
    "spaced. Give the spacing (--dx), or a table of positions (--geometry)."
)


def place(
    columns: Columns, live: Array, samples: Array, reading: Reading, metres: float, dx: float | None
) -> Placement:
    """Place a gather's traces. `metres` is the headers' unit; `dx` is a spacing they state."""
    rows, component = np.flatnonzero(live), components(columns)
    one_code = len(rows) and not np.ptp(component[rows]) and reading.positions != "channels"
    if uncoded := uncoded_components(columns, rows, samples) if one_code else None:
        component = uncoded.number
    parts = [rows[component[rows] == number] for number in np.unique(component[rows])]
    # Traces that take no part have no position: their headers are often empty.
    x, distance, line = np.zeros(len(live)), np.zeros(len(live)), np.zeros(len(live), int)
    placed = Placement(x, in_metres=False, origin="trace order")
    trace_envelopes = cache(lambda: envelopes(samples))
    warnings: list[str] = []
    in_metres = set()
    for part in parts:
        channel = columns["tracf"][part]
        if len(np.unique(channel)) == len(part):  # They start again on each streamer, or are empty.
            part = part[np.argsort(channel)]
        own = _about_source(columns, part)
        try:
            placed = _by_headers(own.tobytes(), part.tobytes(), reading, metres)
        except _UndecidedError:
            placed = _OneComponent(_table(own), part, reading, metres, trace_envelopes).placed()
        x[part] = placed.x
        warnings += placed.warnings
        in_metres.add(placed.in_metres)
        distance[part] = np.nan if placed.distance is None else placed.distance
        line[part] = line.max() + 1 + (0 if placed.line is None else placed.line)
    if len(in_metres) > 1:  # Counts and metres make no common grid.
        counted = place(columns, live, samples, replace(reading, positions="channels"), metres, dx)
        return replace(counted, warnings=(*counted.warnings, _PARTLY_PLACED))
    source, receiver = stations(columns, metres)
    starts, verdicts = columns["delrt"] / 1000, placed.verdicts
    if uncoded:
        verdicts += (uncoded.verdict,)
        warnings.append(uncoded.verdict.doubt)
    placed = replace(
        placed,
        x=x,
        line=line if len(np.unique(line[rows])) > 1 else None,
        distance=None if np.isnan(distance).any() else distance,
        source=source,
        receiver=receiver,
        start=starts if len(rows) and np.ptp(starts[rows]) else None,
        component=component if len(parts) > 1 else None,
        verdicts=verdicts,
        warnings=tuple(dict.fromkeys(warnings)),
    )
    return _overridden(placed, columns, live, reading, dx)


def place_on_cable(x: Array | None, columns: Columns, live: Array, reading: Reading) -> Placement:
    """Place the channels of a continuous record, whose distances may be known."""
    known = x is not None and reading.positions != "channels"
    placed = Placement(
        columns["gx" if known else "tracf"].astype(float), known, sided=False, label="Distance",
        origin="the file's distances" if known else "trace order",
    )  # fmt: skip
    return _overridden(placed, columns, live, reading, None)


def _overridden(
    placed: Placement, columns: Columns, live: Array, reading: Reading, dx: float | None
) -> Placement:
    if reading.dx is not None:
        placed = replace(with_spacing(placed, live, reading.dx), typed=True)
    elif dx and not placed.in_metres:
        placed = replace(with_spacing(placed, live, dx), origin="the file's spacing")
    return with_source_at(placed, live, columns["tracf"], reading.source_at)


def _about_source(columns: Columns, rows: Array) -> Array:
    """The `_USED` columns, moved by whole units so that the shots of one spread have the same."""
    values = np.array([columns[name][rows] for name in _USED], float)
    points = values[:4].reshape(2, 2, -1)
    if np.abs(points).max() > 360 and points.any(axis=(1, 2)).all() and not in_angles(columns):
        points[...] = np.round(points - np.floor(points[0, :, :1]) + _FALSE_ORIGIN, 7)
    return values


def _table(values: Array) -> Table:
    return Table(values.shape[1], dict(zip(_USED, values, strict=True)))


class _UndecidedError(Exception):
    """The headers alone do not settle it."""


def _undecided() -> Array:
    raise _UndecidedError


@lru_cache(maxsize=8)
def _by_headers(values: bytes, rows: bytes, reading: Reading, metres: float) -> Placement:
    """It is remembered, since it takes a third as long as filtering the gather does."""
    table = _table(np.frombuffer(values).reshape(len(_USED), -1))
    return _OneComponent(table, np.frombuffer(rows, np.intp), reading, metres, _undecided).placed()


@dataclass(frozen=True, eq=False)
class _OneComponent:
    """The live traces of one component, in channel order."""

    columns: Columns
    rows: Array
    reading: Reading
    metres: float
    trace_envelopes: Callable[[], Array]

    @property
    def channel(self) -> Array:
        channel = self.columns["tracf"].astype(np.int64)
        counts = len(np.unique(channel)) == len(channel) and np.ptp(channel) < 2 * len(channel)
        return channel if counts else self.rows + 1

    def placed(self) -> Placement:
        wanted = self.reading.positions
        binned = self.reading.gather_key == MIDPOINT
        if (binned and wanted == "auto") or (len(self.rows) == 1 and wanted != "channels"):
            placed = self._by_offset()
            if binned or placed.x.any() or self.columns.point("g").any():
                return placed
        options = [] if wanted == "channels" else list(self._candidates())
        if wanted != "auto":
            asked = [one for one in options if one.name == _NAMES.get(wanted)]
            options = [replace(one, stated=1, plausible=True) for one in asked]
        if not options and wanted in ("auto", "coordinates"):
            options = list(self._along_track())
        orders = [_order(one.value) for one in options]
        if all(np.array_equal(order, orders[0]) for order in orders):  # The samples cannot tell.
            options = [replace(one, alike=None) for one in options]
        if found := judge("Positions", options):
            placed, verdict = found
            doubts = (verdict.doubt,) if verdict.doubt and not placed.warnings else ()
            verdicts = (*placed.verdicts, verdict) if wanted == "auto" else placed.verdicts
            return replace(placed, verdicts=verdicts, warnings=placed.warnings + doubts)
        return self._counted(options)

    def _by_offset(self) -> Placement:
        """Signed offsets, for traces that form no spread: those of a bin, or a lone one."""
        offsets = self.columns["offset"] * self.metres
        source, receiver = stations(self.columns, self.metres)
        if source is None or receiver is None:
            return Placement(offsets, distance=np.abs(offsets), origin="offsets")
        vectors = (receiver - source)[:, :2]
        along, distance = vectors @ lines.axis_of(np.r_[vectors, -vectors]), np.hypot(*vectors.T)
        exact = source[:, :2].any() and receiver[:, :2].any() and not in_angles(self.columns)
        asked = self.reading.positions == "offsets"
        by_word = offsets.any() and (asked or not exact or not distance.any())
        distance = np.abs(offsets) if by_word else distance
        # A word with no minus sign tells the side only where all traces are on one.
        signed = offsets.min() < 0 or (offsets.any() and along.min() * along.max() >= 0)
        x = np.where((offsets if signed else along) < 0, -distance, distance)
        return Placement(x, distance=distance, origin="offsets" if by_word else "coordinates")

    def _counted(self, rejected: list[Candidate[Placement]]) -> Placement:
        """With no plausible hypothesis: trace order, unless the user asked for something else."""
        wanted = self.reading.positions
        if wanted not in ("auto", "channels") and len(self.rows) > 1:
            words = {"depth": "receiver depths", "distance": "source position"}.get(wanted, wanted)
            raise NoSpacingError(
                f"The headers hold no usable {words}. Take positions from elsewhere (--positions), "
                "or say where the words are (--offset-byte, --source-byte, --receiver-byte)."
            )
        absurd = [
            f"By the {one.value.origin}, traces would be {_step(one.value):.3g} m apart, which no "
            "survey has. Give the spacing (--dx), or the word's type and scale (--offset-byte)."
            for one in rejected[:1]
            if self.reading.dx is None
        ]
        x = self.channel - self.channel.min() + 1.0
        return Placement(x, False, origin="trace order", label="Position", warnings=tuple(absurd))

    def _candidates(self) -> Iterator[Candidate[Placement]]:
        offsets, by_offset = self.columns["offset"].astype(float), None
        if _tells_apart(offsets):
            by_offset = from_offsets(offsets, self.channel, self.metres)
        source, receiver = stations(self.columns, self.metres)
        on_map = None
        if source is not None and receiver is not None:
            if well := axes.down_well(receiver, source, offsets * self.metres):
                x, stated, regular = well
                distance = np.linalg.norm(receiver - source, axis=1)
                deep = Placement(x, distance=distance, origin="depths", label="Depth")
                yield replace(self._candidate("depth", deep, stated), regular=regular)
            on_map = self._on_map(source[:, :2], receiver[:, :2], by_offset)
        if on_map:
            placed, crooked = on_map
            stated = _PRIORS["angles" if in_angles(self.columns) else "coordinates"]
            yield self._candidate("coordinates", placed, stated)
        if by_offset and not self.reading.geometry:
            yield self._candidate("offsets", by_offset, _PRIORS["offsets"])
        known = on_map[0] if on_map else by_offset
        if known and known.distance is not None:
            x = np.where(known.x < 0, -known.distance, known.distance)
            if self.reading.positions == "distance" or (on_map and crooked):
                step = Spread.fit(known, np.ones(len(x), bool)).dx
                signed = replace(known, x=x, stations=step)
                yield self._candidate("distance", signed, _PRIORS["distance"])

    def _along_track(self) -> Iterator[Candidate[Placement]]:
        """For one channel of a profile, or any common offset: source and receiver move together."""
        source, receiver = map(self.columns.point, "sg")
        moving = np.ptp(source, axis=0).any() and np.ptp(self.columns["tracf"]) == 0
        if not moving or (receiver.any() and not np.ptp(receiver, axis=0).any()):
            return
        if len(source) < FEWEST_TRACES:
            return
        if not (track := map_points(self.columns, ("s",), self.metres)):
            return
        pings = np.arange(len(source))
        if step := step_along(track[0], pings, coarse=in_angles(self.columns)):
            placed = Placement(step * pings, sided=False, origin="the track", label="Distance")
            says = "source and receiver move together"
            yield Candidate(
                placed, "along the track", stated=1, says=says, plausible=is_spacing(step)
            )

    def _candidate(self, way: str, placed: Placement, stated: float) -> Candidate[Placement]:
        order = _order(placed)
        steps = np.abs(np.diff(placed.x[order]))
        return Candidate(
            placed,
            _NAMES[way],
            f"--positions {way}",
            stated=stated,
            says=_SAYS[way],
            regular=min(evenness(steps, axes.STEP_FACTOR) / _EVEN_ENOUGH, 1),
            plausible=is_spacing(_step(placed)),
            alike=lambda: likeness(self.trace_envelopes()[self.rows[order]]),
        )

    def _on_map(
        self, source: Array, receiver: Array, by_offset: Placement | None
    ) -> tuple[Placement, bool] | None:
        """Positions along each receiver line, and whether distances would suit it better."""
        vectors = receiver - source
        if not receiver.any() or not _tells_apart(np.round(vectors @ [1, 1j], 6)):
            return None
        distance, line, verdicts = np.hypot(*vectors.T), np.zeros(len(vectors), int), []
        one_end_fixed = not (np.ptp(source, axis=0).any() and np.ptp(receiver, axis=0).any())
        if not lines.is_straight(vectors):
            axis = lines.axis_of(vectors)
            narrow = np.ptp(vectors @ lines.normal_of(axis)) < _NARROW * np.ptp(vectors @ axis)
            if one_end_fixed and (found := lines.receiver_lines(vectors)):
                line, verdict = found
                if line.any():
                    verdicts.append(verdict)
            elif one_end_fixed or not narrow:  # As in a 3-D bin.
                scattered = Placement(distance, distance=distance, origin="coordinates")
                return None if by_offset and not self.reading.geometry else (scattered, False)
        x, warnings = np.empty(len(vectors)), []
        for own in (line == number for number in range(line.max() + 1)):
            along = axes.along_line if one_end_fixed else lambda v: v @ lines.axis_of(v)
            x[own] = along(vectors[own])
        crooked = one_end_fixed and not line.any() and axes.is_crooked_through_source(vectors, x)
        if in_angles(self.columns):
            warnings.append("Coordinates are angles; they were converted to metres on a sphere.")
            x = x if line.any() or by_offset else unstepped(x, self.channel)
        else:
            stored = np.r_[source, receiver] / self.metres
            x = unrounded(x / self.metres, line, self.channel, stored) * self.metres
        if by_offset and not line.any() and not self.reading.geometry:
            x, disagreement = reconciled(x, by_offset, bool(source.any()))
            warnings += disagreement
        known = distance if source.any() else None
        if by_offset and known is None:  # The source is at the origin, or its words are empty.
            offsets = np.abs(self.columns["offset"]) * self.metres
            at_origin = np.allclose(offsets, distance, rtol=OFFSET_SHARE, atol=OFFSET_ROUNDING)
            known = distance if at_origin else np.abs(x)
        placed = Placement(
            x, line=line, distance=known, verdicts=tuple(verdicts), warnings=tuple(warnings),
            origin="the table" if self.reading.geometry else "coordinates",
        )  # fmt: skip
        return placed, crooked


def _order(placed: Placement) -> Array:
    return np.lexsort([placed.x, *([] if placed.line is None else [placed.line])])


def _tells_apart(values: Array) -> bool:
    return len(np.unique(values)) >= max(2, len(values) / _MOST_TRACES_PER_VALUE)


def _step(placed: Placement) -> float:
    x, line = placed.x, placed.line
    steps = np.diff(np.unique(x if line is None else x[line == np.bincount(line).argmax()]))
    return float(np.median(steps)) if len(steps) else 0.0
