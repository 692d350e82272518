"""Polygons typed by hand or saved from a spreadsheet: k then f, a blank line between polygons."""

import csv
import re
from dataclasses import dataclass

from pieslice.formats.documents import NUMBER, lines_of
from pieslice.model.errors import PiesliceError

_FREQUENCY = re.compile(r"(f|freq\w*|hz)\b", re.IGNORECASE)
_OTHER_UNIT = re.compile(r"\b(km|k?ft|feet|foot|rad\w*|khz|traces?)\b", re.IGNORECASE)
_NOT_A_NUMBER = re.compile(r"[-+]?(nan|inf\w*|n/?a|null|#\w.*)", re.IGNORECASE)


@dataclass(frozen=True)
class _Row:
    line: int
    blanks_before: int
    cells: list[str]


def parse_columns(text: str) -> list[list[tuple[float, float]]]:
    """The polygons in `text`. Where it can be read two ways, the error names the line."""
    rows: list[_Row] = []
    blanks, swapped = 0, False
    for line, content in enumerate(lines_of(text), 1):
        if content.lstrip().startswith("#") and not _NOT_A_NUMBER.fullmatch(content.split(",")[0]):
            continue
        cells = _cells(content)
        if not cells:
            blanks += 1
        elif _is_vertex(cells):
            rows.append(_Row(line, blanks, cells[1::-1] if swapped else cells[:2]))
            blanks = 0
        elif _is_heading(cells) and (blanks or not rows):
            swapped = _names_f_first(cells, line) if len(cells) > 1 else swapped
        else:
            raise PiesliceError(
                f"Line {line} ({content.strip()!r:.50}) is not two numbers, k then f. "
                "With decimal commas, part the columns by semicolons or tabs."
            )
    if not rows:
        raise PiesliceError(
            "There are no picks. Give a vertex on each line: k in cycles/m, then f in Hz."
        )
    _require_one_decimal_mark(rows)
    return [[_point(row) for row in group] for group in _polygons(rows)]


def _cells(content: str) -> list[str]:
    content = content.strip()
    delimiter = next((mark for mark in ";\t|" if mark in content), None)
    words = content.split()
    if delimiter is None and len(words) == 2 and all(map(NUMBER.fullmatch, words)):
        return [
            words[0].removesuffix(","),
            words[1].removeprefix(",") if "." in content else words[1],
        ]
    delimiter = delimiter or ("," if "," in content else " ")
    try:
        cells = next(csv.reader([content], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [content]
    return [bare for cell in cells if (bare := cell.strip().strip("'\""))]


def _is_vertex(cells: list[str]) -> bool:
    """Two numbers, and perhaps a remark. With a third number, the columns are in doubt."""
    numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells[:3]]
    return numeric in ([True, True], [True, True, False])


def _is_heading(cells: list[str]) -> bool:
    """A title or header row, as against a vertex with a typing mistake in it."""
    if any(map(_NOT_A_NUMBER.fullmatch, cells)):
        return False
    if len(cells) > 1 and NUMBER.fullmatch(cells[1]):
        return not (re.search(r"\d", cells[0]) or re.fullmatch(r"[-+]?\d*[.,]\d+", cells[1]))
    # "2024 ground roll" is a title, and "0.02" or "0.02 abc" is not.
    return not re.match(r"[-+.(]*\d", cells[0]) or (len(cells) > 2 and cells[0].isdigit())


def _names_f_first(cells: list[str], line: int) -> bool:
    if unit := _OTHER_UNIT.search(" ".join(cells[:2])):
        raise PiesliceError(
            f"Line {line} gives the unit {unit[0]!r}. Convert k to cycles per metre, "
            "and f to hertz."
        )
    return bool(_FREQUENCY.match(cells[0].replace("_", " "))) and cells[1].lower().startswith(
        ("k", "wave")
    )


def _require_one_decimal_mark(rows: list[_Row]) -> None:
    commas = [row for row in rows if "," in "".join(row.cells)]
    if commas and any("." in "".join(row.cells) for row in rows):
        raise PiesliceError(
            f"Line {commas[0].line} has a comma within a number, and the file has decimal points "
            "too. Use one decimal mark, and no mark for thousands."
        )


def _point(row: _Row) -> tuple[float, float]:
    k, f = (float(cell.replace(",", ".")) for cell in row.cells)
    return k, f


def _polygons(rows: list[_Row]) -> list[list[_Row]]:
    # In a double-spaced file it takes more than the usual blank to part polygons.
    usual = min((row.blanks_before for row in rows[1:]), default=0)
    groups = [[rows[0]]]
    for row in rows[1:]:
        if row.blanks_before > usual:
            groups.append([])
        groups[-1].append(row)
    return _without_stray_blanks(groups)


def _without_stray_blanks(groups: list[list[_Row]]) -> list[list[_Row]]:
    """One or two vertices are no polygon, so a blank row beside them parts nothing.

    They join a neighbour where there is only one that they can belong to.
    """
    joined = [groups[0]]
    for group in groups[1:]:
        if len(joined[-1]) < 3 and (len(group) < 3 or len(joined) == 1):
            joined[-1] += group
        else:
            joined.append(group)
    if len(joined) > 1 and len(joined[-1]) < 3:
        last = joined.pop()
        joined[-1] += last
    if short := next((group for group in joined if len(group) < 3), None):
        raise PiesliceError(
            f"Line {short[0].line} starts a polygon of only {len(short)} "
            f"{'vertex' if len(short) == 1 else 'vertices'}, and three are needed. "
            "Add more, or remove the blank line beside it if it does not part two polygons."
        )
    return joined
