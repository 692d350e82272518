"""Choose between ways of reading a file. Every choice is judged by the same evidence."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from pieslice.model.arrays import Array

_Value = TypeVar("_Value")

_REGULAR, _ALIKE = 1.5, 2.0
"""What these count for, beside 1 for a header's plain statement."""
_CONTENDING = 0.6
"""Samples are looked at only for readings this near the best, since that takes time."""
_CHANCE = 0.1
_CLOSE = 0.25
_BLOCKS = 64


@dataclass(frozen=True, eq=False)
class Candidate(Generic[_Value]):
    """One reading. Each kind of evidence runs from 0 to 1."""

    value: _Value
    name: str
    flag: str = ""
    """How the user asks for it."""
    stated: float = 0.0
    """How plainly the headers say so."""
    says: str = "the headers say so"
    regular: float = 0.0
    plausible: bool = True
    """Whether its sizes are any that a survey has."""
    alike: Callable[[], float] | None = None
    """How alike it makes neighbours."""


@dataclass(frozen=True)
class Verdict:
    """What was chosen, and why."""

    topic: str
    choice: str
    reason: str
    doubt: str = ""
    """A warning that names another reading, if one came close."""


def judge(topic: str, candidates: Iterable[Candidate[_Value]]) -> tuple[_Value, Verdict] | None:
    """The best reading, or the first of equals. None where none is plausible."""
    listed = list(candidates)
    scores = {one: one.stated + _REGULAR * one.regular for one in listed if one.plausible}
    if not scores:
        return None
    near = [one for one, score in scores.items() if score > max(scores.values()) - _CONTENDING]
    alike = {one: one.alike() for one in near if one.alike and len(near) > 1}
    lead = {one: max(0, value - min(alike.values()) - _CHANCE) for one, value in alike.items()}
    scores = {one: score + _ALIKE * lead.get(one, 0) for one, score in scores.items()}
    best, *others = sorted(scores, key=lambda one: -scores[one])
    reasons = {
        best.says: best.stated >= max(one.stated for one in listed) > 0,
        "it is the most regular": best.regular > max((o.regular for o in others), default=1) + 0.05,
        "it is regular": best.regular > 0.9 and not others,
        "it makes neighbours most alike": lead.get(best, 0) > 0,
    }
    told = [reason for reason, holds in reasons.items() if holds]
    if absurd := [one.name for one in listed if not one.plausible and one.stated >= best.stated]:
        told.append(f"{' or '.join(absurd)} would give sizes that no survey has")
    doubt = ""
    if others and others[0].flag and scores[best] - scores[others[0]] < _CLOSE:
        doubt = f"{topic}: {best.name}. Nearly as likely is {others[0].name} ({others[0].flag})."
    return best.value, Verdict(
        topic,
        best.name,
        " and ".join(filter(None, (", ".join(told[:-1]), *told[-1:]))) or "nothing else fits",
        doubt,
    )


def evenness(steps: Array, within: float = 1.5) -> float:
    """The share of `steps` that are the usual one, to within a factor."""
    real = steps[steps > 0]
    if not len(real):
        return 0.0
    usual = np.median(real)
    return float(np.mean((steps >= usual / within) & (steps <= usual * within)))


def envelopes(samples: Array) -> Array:
    """Each trace's loudness in time, such that a product of two is their correlation.

    Unlike the traces themselves, these stay alike where the waves are aliased.
    """
    block = max(1, samples.shape[1] // _BLOCKS)
    whole = samples[:, : samples.shape[1] // block * block].reshape(len(samples), -1, block)
    with np.errstate(all="ignore"):
        level = np.nan_to_num(np.sqrt(np.abs(whole).mean(axis=2, dtype=float)), posinf=0)
    level -= level.mean(axis=1, keepdims=True)
    return level / (np.linalg.norm(level, axis=1, keepdims=True) + 1e-300)


def likeness(in_order: Array) -> float:
    """The mean correlation of each of some `envelopes` with the next."""
    return float((in_order[1:] * in_order[:-1]).sum() / max(len(in_order) - 1, 1))
