"""Records as columns of text: a trace in each, and perhaps one of times."""

import re
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from pieslice.formats import documents, sampling
from pieslice.formats.arrays import ArraySource
from pieslice.formats.sampling import Companion
from pieslice.formats.sheets import Sheet, is_number, listed, name_and_unit, sheet_of, value_of
from pieslice.formats.source import Hints
from pieslice.formats.whole import WholeArray, remembered, require_room, stamp_of
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError
from pieslice.model.units import size_of

_COUNTER = re.compile(r"(sample|index|row|n|no|nr|i|trace|channel)(_?(no|nr|number|index))?")
_STATEMENT = re.compile(
    r"([A-Za-z][A-Za-z_ ]{0,30}(?:[(\[][^)\]]{1,12}[)\]])?)\"?\s{0,9}[:=,;\t][\s\"]{0,9}"
    r"([0-9.]{1,20}(?:,[0-9]{1,20})?(?:[eE][-+]?[0-9]{1,3})?) ?([A-Za-zµμ]{1,12}\b(?!\s?[:=]))?"
)
"""As in "Sample interval (ms): 2" or "dt = 0.002 s"."""
_TITLE_CHARACTERS = 200
_ROWS_JUDGED = 200
_FEWEST_FOR_A_RAMP = 8
"""Numbers that rise through so many rows, and never fall, are no trace."""


def open_text(path: Path, start: str, hints: Hints) -> ArraySource | None:
    """None unless the text, of which `start` is the beginning, has rows of numbers."""
    if sheet_of(start) is None:
        return None
    if hints.dataset not in (None, "columns", "rows"):
        raise PiesliceError(
            f"{path.name} is text, so --dataset can only say whether traces are columns or rows."
        )
    stamp, (sheet, places, values) = stamp_of(path), _read(path, hints.memory)
    top, warnings = 0, []
    if wordy := [sheet.label(place) for place in sorted(set(range(sheet.width)) - set(places))]:
        warnings.append(f"Not used, for holding no numbers: {listed(wordy)}.")
    if not sheet.headings and _counts_the_columns(values):
        top = 1
        warnings.append(f"Row {sheet.first_line} rises evenly, so it is taken for headings.")
    kept, vectors = _sorted_columns(sheet, places, values[top:], warnings)
    shape = len(values) - top, len(kept)
    if min(shape) < 1 or max(shape) < 2:
        raise PiesliceError(f"{path.name} has too few numbers to be a record. Check the file.")
    titles = [title[:_TITLE_CHARACTERS] for title in sheet.titles]
    if any((words := title.split()) and all(map(is_number, words)) for title in titles):
        warnings.append(f"The numbers above row {sheet.first_line} are taken for a title.")
    in_rows = hints.dataset == "rows"
    if not (hints.dataset or hints.transpose or sheet.headings or vectors) and shape[1] > shape[0]:
        in_rows = True
        warnings.append("Each row is taken as a trace. If each column is: --dataset columns.")
    stated = [*([] if in_rows else vectors), *_statements(titles)]
    found = sampling.sampling_of(path.name, shape, stated, transpose=not in_rows, is_certain=True)
    count, length = shape if in_rows else shape[::-1]
    key = f"from row {top}"
    remembered((path, stamp, key), lambda: _samples(values, top, kept))
    return WholeArray(
        **found.facts(warnings), format="Text columns", paths=(path,), count=count, length=length,
        text="\n".join(titles), stamp=stamp, dataset=key,
        load=partial(_load, path, hints.memory, top, kept),
    )  # fmt: skip


def _read(path: Path, memory: int) -> tuple[Sheet, list[int], Array]:
    """The layout, the places of the columns of numbers, and those."""
    text = documents.read_text(path, "text")
    with documents.blaming(path):
        if (sheet := sheet_of(text)) is None:
            raise PiesliceError("There are no rows of numbers. Check that it is the right file.")
        rows = min(sheet.text.count("\n") + 1, len(text) // sheet.width)
        require_room("Text", rows * sheet.width * np.dtype(float).itemsize, memory)
        names = {place: sheet.label(place) for place in _numeric_places(sheet)}
        if not names:
            raise PiesliceError("No column holds numbers. Check that it is the right file.")
        remedy = "Save the record as .npy or HDF5."
        return sheet, list(names), sheet.numbers(names, limits.TEXT_ROWS, remedy, finite=False)[1]


def _numeric_places(sheet: Sheet) -> list[int]:
    """All but the columns of remarks or dates, which have no number in their first rows."""
    places: set[int] = set()
    for _, cells in islice(sheet.rows(), _ROWS_JUDGED):
        wanted = set(range(min(len(cells), sheet.width))) - places
        places |= {place for place in wanted if is_number(cells[place])}
        if len(places) == sheet.width:
            break
    return sorted(places)


def _load(path: Path, memory: int, top: int, kept: list[int]) -> Array:
    values = _read(path, memory)[2]
    return _samples(values, top, [place for place in kept if place < values.shape[1]])


def _samples(values: Array, top: int, kept: list[int]) -> Array:
    with np.errstate(over="ignore"):
        return values[top:].astype(np.float32)[:, kept]


def _rises(values: Array) -> bool:
    values = values[np.isfinite(values)]
    return len(values) >= _FEWEST_FOR_A_RAMP and bool((values[1:] > values[:-1]).all())


def _counts_the_columns(values: Array) -> bool:
    """Whether the first row has channel numbers or offsets: it rises evenly, unlike the next."""
    first = values[0, 1:]  # The corner may head a column of times.
    if len(values) < 3 or len(first) < 3 or not np.isfinite(first).all():
        return False
    with np.errstate(all="ignore"):
        steps, next_steps = np.diff(first), np.diff(values[1, 1:])
        even = steps[0] > 0 and np.allclose(steps, steps[0], atol=0)
        return bool(even and not np.allclose(next_steps, next_steps[0], atol=0))


def _sorted_columns(
    sheet: Sheet, places: list[int], values: Array, warnings: list[str]
) -> tuple[list[int], list[Companion]]:
    """Which columns of `values` are traces, and those of times."""
    kept: list[int] = []
    vectors: list[Companion] = []
    for index, (place, column) in enumerate(zip(places, values.T, strict=True)):
        heading = sheet.headings[place] if sheet.headings else ""
        leads = not kept and index < 2 and len(places) > 1 and _rises(column)
        if leads and _COUNTER.fullmatch(name_and_unit(heading)[0]):
            continue
        if sampling.is_time(heading) and len(places) > 1:
            vectors.append(Companion.of(heading, column))
        elif leads:
            words = (name_and_unit(heading)[1], heading)  # As in "Zeit (ms)", or just "ms".
            unit = next((word for word in words if size_of(word, "s")), "")
            if not vectors and (unit or not sampling.is_counter(column)):
                vectors.append(Companion.of(f"time ({unit})" if unit else "time", column))
            warnings.append(f"In the text, {sheet.label(place)} only rises, so it is no trace.")
        else:
            kept.append(index)
    return kept, vectors


def _statements(titles: list[str]) -> list[Companion]:
    """The numbers that titles name."""
    return [
        Companion.of(f"{name} ({unit})" if unit else name, np.array([value_of(number)]))
        for title in titles
        for name, number, unit in _STATEMENT.findall(title)
        if is_number(number)
    ]
