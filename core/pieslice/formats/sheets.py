"""Named columns of numbers, as people type them or save them from a spreadsheet."""

import csv
import difflib
import re
from collections.abc import Sequence

import numpy as np

from pieslice.formats.documents import NUMBER, lines_of
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError

_TITLE_LINES = 200
_UNIT = re.compile(r"\s*[(\[](.*)[)\]]$|[_ ](m|ft|km|cm|mm|deg)$")
_METRES = re.compile(r"(m|met(re|er)s?|no\.?|#|)")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def read_sheet(
    text: str, known: Sequence[str], required: Sequence[str]
) -> tuple[list[str], list[int], Array]:
    """The `known` columns that there are, each row's line number, and rows × those columns."""
    lines = lines_of(text)
    top, delimiter, headings = _headings(lines, known, required)
    names = [name for name in known if name in headings]
    limits.require(
        len(lines) - top,
        limits.TABLE_ROWS,
        "rows in a table",
        "Split the survey, or fill its headers.",
    )
    rows: list[list[str]] = []
    numbers, places = [], [headings.index(name) for name in names]
    for number, line in enumerate(lines[top + 1 :], top + 2):
        cells = _cells(line, delimiter)
        if not any(cells) or line.lstrip("\"' ").startswith(("# ", "##")) or line == lines[top]:
            continue
        if any(cells[len(headings) :]) or (delimiter == " " and len(cells) < len(headings)):
            raise PiesliceError(
                f"Row {number} has {len(cells)} cells under {len(headings)} headings. "
                "With decimal commas, part the columns by semicolons or tabs."
            )
        row = [cells[place] if place < len(cells) else "" for place in places]
        if line.startswith("#") and not all(map(NUMBER.fullmatch, row)) and "," not in line[:8]:
            continue
        if not rows and all(_METRES.fullmatch(cell.lower().strip("()[]-")) for cell in row):
            continue  # A row of units.
        for name, cell in zip(names, row, strict=True):
            if not NUMBER.fullmatch(cell):
                found = f"is {cell!r:.30}, which is not a number" if cell else "is empty"
                raise PiesliceError(f"Row {number}: {name} {found}. Mend it, or remove the row.")
        numbers.append(number)
        rows.append(row)
    if not rows:
        raise PiesliceError("There are headings, but no rows under them. Add one for each channel.")
    _require_one_decimal_mark(numbers, rows, delimiter)
    return (
        names,
        numbers,
        np.array([[cell.replace(",", ".") for cell in row] for row in rows], float),
    )


def _cells(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = line.strip().replace("\t", " ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    return [cell.strip().strip("'\"").strip() for cell in cells]


def _name(heading: str) -> str:
    return re.sub(r"[\s_.-]+", "_", _UNIT.sub("", heading.lower().lstrip("# ")).strip())


def _headings(
    lines: list[str], known: Sequence[str], required: Sequence[str]
) -> tuple[int, str, list[str]]:
    """The line that holds them, what parts its cells, and their names."""
    plain = {name.replace("_", ""): name for name in known}
    options = []
    for top, line in enumerate(lines[:_TITLE_LINES]):
        for delimiter in (mark for mark in ";\t,| " if mark in line):
            cells = _cells(re.sub(r"^\s*#\s*| (?=[(\[])", "", line), delimiter)
            names = [plain.get(_name(cell).replace("_", ""), _name(cell)) for cell in cells]
            options.append((len(set(names) & set(known)), top, delimiter, cells, names))
    found, top, delimiter, cells, names = max(
        options, key=lambda o: o[0], default=(0, 0, "", [], [])
    )
    if not found:
        raise PiesliceError(
            f"No row names the columns. Add one at the top, with {' and '.join(required)}, and "
            f"any of {', '.join(name for name in known if name not in required)}."
        )
    for cell, name in zip(cells, names, strict=True):
        unit = _UNIT.search(cell.lower())
        near = difflib.get_close_matches(name, [n for n in known if n not in names], 1, 0.88)
        if name not in known and near and name[-1] == near[0][-1]:
            raise PiesliceError(
                f"Row {top + 1} has the heading {cell!r}. Is it {near[0]}? Mend it."
            )
        if name in known and names.count(name) > 1:
            raise PiesliceError(f"Row {top + 1} has two columns named {name}. Remove one.")
        if name in known and unit and not _METRES.fullmatch((unit[1] or unit[2] or "").strip()):
            raise PiesliceError(f"Row {top + 1} has the heading {cell!r}. Convert it to metres.")
    if missing := [name for name in required if name not in names]:
        raise PiesliceError(f"Row {top + 1} names no column {missing[0]}. Add it.")
    return top, delimiter, names


def _require_one_decimal_mark(numbers: list[int], rows: list[list[str]], delimiter: str) -> None:
    commas = [
        (n, cell) for n, row in zip(numbers, rows, strict=True) for cell in row if "," in cell
    ]
    if not commas:
        return
    points = any("." in cell for row in rows for cell in row)
    if points or (delimiter != ";" and all(_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        raise PiesliceError(
            f"Row {commas[0][0]} has {commas[0][1]!r}, whose comma may mark decimals or thousands. "
            "Use decimal points, and no mark for thousands."
        )
