"""The units that other people's axes are labelled with."""

from typing import Any, Literal

FOOT = 0.3048
_IN = {
    "m": {"meter": 1, "metre": 1, "km": 1000, "cm": 0.01, "mm": 0.001, "ft": FOOT, "feet": FOOT},
    "s": {
        "second": 1, "ms": 1e-3, "millisecond": 1e-3, "us": 1e-6, "microsecond": 1e-6, "ns": 1e-9,
        "nanosecond": 1e-9, "min": 60, "minute": 60,
    },
}  # fmt: skip


def size_of(unit: Any, base: Literal["m", "s"]) -> float | None:
    """A word's, or one of DASCore's quantities', in `base`: which no unit at all is taken for."""
    if hasattr(unit, "is_compatible_with"):
        return float(unit.to(base).magnitude) if unit.is_compatible_with(base) else None
    word, known = str(unit or base).lower().partition(" ")[0], _IN[base] | {base: 1}
    return known.get(word) or known.get(word.removesuffix("s"))
