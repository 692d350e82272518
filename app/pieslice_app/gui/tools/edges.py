"""Drag the edges of the fan on the spectrum, and of the pass box on the design spectrum."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from pieslice import FK, Enhance, SettingError
from pieslice.fk.zones import Point
from pieslice_app.gui.document import Document
from pieslice_app.gui.tools.base import REACH, Pointer, Tool
from pieslice_app.gui.units import rounded

Edge = tuple[str, Point, Point]
"""The setting that an edge stands for, and its two ends."""


def fan_edges(fk: FK, k_limit: float, f_top: float) -> list[Edge]:
    """The four edges on each side that the fan has, as far as they lie within the spectrum."""
    f1, f2 = max(fk.f1, fk.fmin), min(fk.f2, f_top)
    edges: list[Edge] = []
    for name, v in (("v1", fk.v1), ("v2", fk.v2)):
        if (top := min(f2, v * k_limit)) >= f1:
            edges.append((name, (f1 / v, f1), (top / v, top)))
    for name, f in (("f1", f1), ("f2", min(f2, fk.v2 * k_limit))):
        if f1 <= f2 and f / fk.v2 <= k_limit * (1 + 1e-9):
            edges.append((name, (f / fk.v2, f), (min(f / fk.v1, k_limit), f)))
    signs = {"positive": (1,), "negative": (-1,)}.get(fk.side, (1, -1))
    return [(name, (s * a[0], a[1]), (s * b[0], b[1])) for s in signs for name, a, b in edges]


def box_edges(step: Enhance, f_top: float) -> list[Edge]:
    """The top and the side of the pass box, in cycles per trace and hertz."""
    k, f = 1 / step.wavelength, min(step.fmax, f_top)
    return [("fmax", (0, f), (k, f)), ("wavelength", (k, 0), (k, f))]


def middle(edge: Edge) -> Point:
    """Where an edge's handle is."""
    _, (x1, y1), (x2, y2) = edge
    return (x1 + x2) / 2, (y1 + y2) / 2


class EdgeTool(Tool):
    """Moves the edge under the pointer, by changing the setting that it stands for."""

    def __init__(self, document: Document, edges: Callable[[], list[Edge]], hint: str) -> None:
        self._document, self._edges, self.hint = document, edges, hint
        self._held: list[tuple[str, float]] = []

    def grabs(self, pointer: Pointer) -> bool:
        return bool(self._under(pointer))

    def begin(self, pointer: Pointer) -> None:
        self._held = [(edge[0], np.sign(middle(edge)[0])) for edge in self._under(pointer)]

    def drag(self, pointer: Pointer) -> None:
        # A key may have changed the current filter in mid-drag.
        for name, side in self._held if self._edges() else ():
            k, f = max(pointer.at[0] * side, 1e-12), max(pointer.at[1], 0.0)
            with suppress(SettingError):
                self._document.edit(**{name: self._value(name, k, f)})

    def _value(self, name: str, k: float, f: float) -> float:
        """An edge stops just short of the one opposite."""
        if name in ("fmax", "wavelength"):
            return rounded(max(f, 0.01) if name == "fmax" else min(max(1 / k, 2), 1000))
        fk = self._document.fk or FK()
        value, low, high = {
            "v1": (f / k, 1, 0.98 * fk.v2),
            "v2": (f / k, 1.02 * fk.v1, 1e6),
            "f1": (f, 0, 0.98 * fk.f2),
            "f2": (f, 1.02 * fk.f1 + 0.01, 1e9),
        }[name]
        return rounded(min(max(value, low), high))

    def _under(self, pointer: Pointer) -> list[Edge]:
        edges = self._edges()
        if not edges:
            return []
        # A handle wins, so that an edge that has shrunk to a point can still be taken.
        to_handles = pointer.to_points([middle(edge) for edge in edges])
        if to_handles.min() <= REACH:
            return [edges[int(to_handles.argmin())]]
        distances = pointer.to_edges([edge[1] for edge in edges], [edge[2] for edge in edges])
        if len(edges) == 2 and distances.max() <= REACH:
            return edges  # The corner of a box.
        return [edges[int(distances.argmin())]] if distances.min() <= REACH else []
