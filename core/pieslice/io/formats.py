"""Know a file by its content, whatever its ending, and open one or several as a source."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from os import PathLike
from pathlib import Path

import numpy as np

from pieslice.arrays import Array
from pieslice.errors import PiesliceError, SettingError
from pieslice.io import seg2, segy, su
from pieslice.io.headers import FILE_HEADER
from pieslice.io.source import Layout, Source, opened, peek

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]


def open_source(paths: Paths) -> Source:
    """Open one file, or several of one sampling as one line."""
    listed = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not listed:
        raise SettingError("No file was given. Name at least one.")
    parts = [_open_file(Path(path).absolute()) for path in listed]
    return parts[0] if len(parts) == 1 else _join(parts)


def _open_file(path: Path) -> Source:
    if path.exists() and not path.is_file():
        raise PiesliceError(f"{path} is a folder, a pipe or a device. Name a file.")
    with opened(path) as file:
        head = peek(file, 0, FILE_HEADER)
        if order := seg2.byte_order(head):
            return seg2.open_seg2(path, file, order)
        as_su = su.open_su(path, file)
        # Samples of an SU file can look like a format code; the reverse needs rarer luck.
        if as_su and as_su.count > 2:
            return as_su
        if order := segy.byte_order(head):
            try:
                return segy.open_segy(path, file, order)
            except PiesliceError:
                if not as_su:
                    raise
    if as_su:
        return as_su
    cause = "is empty" if not head else "is not SEG-Y, SU or SEG-2, or its headers are damaged"
    raise PiesliceError(f"{path.name} {cause}. Check that it is the right file, and complete.")


@dataclass(frozen=True, kw_only=True, eq=False)
class _Joined(Source):
    parts: tuple[Source, ...]
    edges: Array
    shifts: tuple[int, ...]
    """What is added to each file's field record numbers."""

    def records(self, indices: Array) -> Array:
        records = np.empty((len(indices), self.layout.size), np.uint8)
        owner = np.searchsorted(self.edges, indices, "right") - 1
        for number in np.unique(owner):
            part, rows = self.parts[number], owner == number
            own = part.records(indices[rows] - self.edges[number])
            if part.layout != self.layout:
                own = self.layout.recast(own, part.layout, part.layout.decode(own))
            if self.shifts[number]:
                headers = self.layout.headers(own)
                headers["fldr"] = headers["fldr"] + self.shifts[number]
            records[rows] = own
        return records


def _join(parts: list[Source]) -> Source:
    first = parts[0]
    for part in parts[1:]:
        if _sampling(part) != _sampling(first):
            raise PiesliceError(
                f"{part.name} ({_sampling(part)}) cannot be in one line with {first.name} "
                f"({_sampling(first)}). Open them apart."
            )
    alike = all(part.layout == first.layout for part in parts)
    shifts = _record_shifts(parts)
    warnings = [f"{part.name}: {warning}" for part in parts for warning in part.warnings]
    if any(shifts):
        warnings.append(
            "The files share field record numbers, so they are numbered in order from 1."
        )
    return _Joined(
        format=" + ".join(dict.fromkeys(part.format for part in parts)),
        paths=tuple(part.paths[0] for part in parts),
        layout=first.layout if alike else Layout(first.layout.samples),
        count=sum(part.count for part in parts),
        dt=first.dt,
        interval_doubt=next((part.interval_doubt for part in parts if part.interval_doubt), ""),
        head=first.head if alike else b"",
        text=first.text,
        feet=first.feet,
        sorting=first.sorting,
        warnings=tuple(warnings),
        parts=tuple(parts),
        edges=np.cumsum([0, *(part.count for part in parts)]),
        shifts=shifts,
    )


def _sampling(part: Source) -> str:
    interval = f"{part.dt * 1000:.9g} ms" if part.dt else "no interval"
    return f"{part.layout.samples} samples, {interval}, {'feet' if part.feet else 'metres'}"


def _record_shifts(parts: list[Source]) -> tuple[int, ...]:
    spans = []
    for part in parts:
        ends = part.layout.headers(part.records(np.array([0, part.count - 1])))["fldr"]
        spans.append((int(ends.min()), int(ends.max())))
    ranked = sorted(spans)
    if all(before[1] < after[0] for before, after in pairwise(ranked)):
        return (0,) * len(parts)
    firsts = np.cumsum([1, *(high - low + 1 for low, high in spans[:-1])])
    return tuple(int(first) - low for first, (low, _) in zip(firsts, spans, strict=True))
