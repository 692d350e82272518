"""Delimited text, as people type it or save it from a spreadsheet.

This knows delimiters, titles, quotes and decimal marks. What a column means is for the caller.
"""

import csv
import math
import re
from array import array
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, pairwise

import numpy as np

from pieslice.formats.documents import NUMBER, plain_text
from pieslice.model import limits
from pieslice.model.arrays import Array
from pieslice.model.errors import PiesliceError

Row = tuple[int, list[str]]
"""The number of the line that it starts on, and its cells."""

_DELIMITERS = ";\t,| "
"""Of two that fit alike the earlier wins: commas and spaces also occur within cells."""
_TITLE_LINES = 200
"""Instruments write some dozens of lines above their numbers."""
_SAMPLE_CHARACTERS = 2**18
"""The layout is judged from about so much text, which holds the titles and some rows."""
_LINE_CHARACTERS = 2**22
"""Room for 200,000 numbers in full precision. A line is split whole, so it needs a limit."""
_CELL_CHARACTERS = 100
"""No number or heading is longer."""
_QUOTED_CHARACTERS = 1000
"""A quote that is still open so far past the end of its line is a stray one."""
_LINES_FOR_A_ROW = 4
"""Room for blank lines and remarks. Text with more lines than that allows is refused unread."""

_LINE = re.compile(r"[^\n]+")
_UNIT = re.compile(r"[(\[]([^(\[]*)[)\]]$|[_ /](m|ft|km|cm|mm|deg|degrees|s|sec|ms|us|ns|hz)$")
_UNIT_CELL = re.compile(r"[(\[]?([a-zµμ°/%]{0,12}|no\.|#|-)[)\]]?", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([,. '][0-9]{3})+([.,][0-9]+)?")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf|infinity)", re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r"#([A-Z/0]{3,12}[!?]|N/A|NV)")
_FORTRAN_EXPONENT = str.maketrans("dD", "ee")


@dataclass(frozen=True, eq=False)
class Sheet:
    """Text whose layout is known."""

    text: str
    delimiter: str
    width: int
    headings: tuple[str, ...]
    """Empty if there are none. A row of units is part of them, as in "x (m)"."""
    heading_line: int
    first_line: int
    """The rows start here."""

    @property
    def titles(self) -> list[str]:
        """The lines above the headings, or above the rows."""
        count = (self.heading_line or self.first_line) - 1
        return self.text[:_SAMPLE_CHARACTERS].split("\n")[:count]

    def label(self, place: int) -> str:
        """What a message calls a column."""
        return (self.headings and self.headings[place]) or f"column {place + 1}"

    def rows(self) -> Iterator[Row]:
        """All but blank rows, remarks and repeats of the headings."""
        above = []
        for line, cells in _rows(self.text, self.delimiter):
            if line < self.first_line:
                above += [cells] if 0 < self.heading_line <= line else []
            elif cells not in above and not _is_remark(cells):
                yield line, cells

    def _indented_rows(self) -> Iterator[Row]:
        """`rows` of columns lined up by spaces, where the first cell may be left blank."""
        texts, first_ends = self.text.split("\n"), math.inf
        for line, cells in self.rows():
            text = texts[line - 1].expandtabs()
            indent = len(text) - len(text.lstrip())
            if len(cells) == self.width - 1 and indent >= first_ends:
                yield line, ["", *cells]
            else:
                first_ends = indent + len(cells[0])
                yield line, cells

    def numbers(
        self, names: Mapping[int, str], most_rows: int, remedy: str, *, finite: bool = True,
        optional: int | None = None,
    ) -> tuple[Array, Array]:  # fmt: skip
        """Each row's line number, and rows × the columns that `names` has, by their places.

        The column at the place `optional` may have empty cells, which come as NaN.
        """
        lines, values = array("q"), array("d")
        marks, count = _DecimalMarks(self.delimiter), self.text.count("\n")
        if count > _LINES_FOR_A_ROW * most_rows:
            limits.require(count, most_rows, "rows", remedy)
        may_be_blank = -1 if optional is None else list(names).index(optional)
        aligned = optional == 0 and self.delimiter == " "
        for line, cells in self._indented_rows() if aligned else self.rows():
            if len(lines) == most_rows:
                raise PiesliceError(f"The rows go past the limit of {most_rows:,}. {remedy}")
            if any(cells[self.width :]) or (self.delimiter == " " and len(cells) < self.width):
                raise PiesliceError(
                    f"Row {line} has {len(cells)} cells, and not {self.width}. Mend it; with "
                    "decimal commas, part the columns by semicolons or tabs."
                )
            cells += [""] * (self.width - len(cells))
            row = [cells[place] for place in names]
            if blank := may_be_blank >= 0 and not row[may_be_blank]:
                row[may_be_blank] = "0"
            parsed = marks.parse(line, row)
            if parsed is None or (finite and not math.isfinite(sum(parsed))):
                parsed = [
                    _number(cell, f"Row {line}: {name}", finite)
                    for name, cell in zip(names.values(), row, strict=True)
                ]
            if blank:
                parsed[may_be_blank] = math.nan
            lines.append(line)
            values.extend(parsed)
        if not lines:
            raise PiesliceError("There are headings, but no rows under them. Add the rows.")
        marks.require_one()
        return np.asarray(lines), np.asarray(values).reshape(len(lines), -1)


def sheet_of(text: str, is_known: Callable[[str], bool] | None = None) -> Sheet | None:
    """The layout of `text`; None if it has neither known headings nor rows of numbers.

    The row with most headings that `is_known` accepts heads the columns, if it has two. Otherwise
    the rows of numbers decide, and what stands just above them is their headings.
    """
    text = plain_text(text)
    sample = text[: text.find("\n", _SAMPLE_CHARACTERS) + 1 or None][:_LINE_CHARACTERS]
    splits = {
        mark: list(islice(_rows(sample, mark), 2 * _TITLE_LINES))
        for mark in _DELIMITERS
        if mark in sample or mark == " "
    }
    return (is_known and _by_headings(text, splits, is_known)) or _by_numbers(text, splits)


def name_and_unit(heading: str) -> tuple[str, str]:
    """("receiver_x", "m") for "Receiver X (m)", and the like."""
    heading = heading[:_CELL_CHARACTERS].lower().strip("# ")
    unit = _UNIT.search(heading)
    name = re.sub(r"[\s_.-]+", "_", heading[: unit.start() if unit else None].strip())
    return name, (unit[1] or unit[2] or "").strip() if unit else ""


def is_number(cell: str) -> bool:
    """With a decimal point or comma. Fortran's exponents, NaN and infinity count."""
    return len(cell) <= _CELL_CHARACTERS and bool(
        NUMBER.fullmatch(cell.translate(_FORTRAN_EXPONENT)) or _NOT_FINITE.fullmatch(cell)
    )


def value_of(cell: str) -> float:
    """That of a cell which `is_number`."""
    return float(cell.translate(_FORTRAN_EXPONENT).replace(",", "."))


def _number(cell: str, what: str, finite: bool) -> float:
    if is_number(cell) and (math.isfinite(value := value_of(cell)) or not finite):
        return value
    found = f"is {cell!r:.30}, which is not a number" if cell else "is empty"
    remedy = "Use no mark for thousands" if _GROUPED.fullmatch(cell) else "Mend it"
    raise PiesliceError(f"{what} {found}. {remedy}, or remove the row.")


class _DecimalMarks:
    """Parses rows, and notes whether their commas could also mark thousands."""

    def __init__(self, delimiter: str) -> None:
        self._first_comma: tuple[int, str] | None = None
        self._points = False
        self._like_thousands = delimiter != ";"

    def parse(self, line: int, row: list[str]) -> list[float] | None:
        """None where a cell needs a closer look."""
        joined = "".join(row)
        self._points |= "." in joined
        if "," in joined:
            commas = [cell for cell in row if "," in cell]
            self._first_comma = self._first_comma or (line, commas[0])
            self._like_thousands &= all(map(_THOUSANDS.fullmatch, commas))
            row = [cell.replace(",", ".") for cell in row]
        if "_" in joined or not joined.isascii():  # Python takes more for a number than people do.
            return None
        try:
            return list(map(float, row))
        except ValueError:
            return None

    def require_one(self) -> None:
        if self._first_comma and (self._points or self._like_thousands):
            line, cell = self._first_comma
            raise PiesliceError(
                f"Row {line} has {cell!r:.30}, whose comma may mark decimals or thousands. "
                "Use decimal points, and no mark for thousands."
            )


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    """Every row that is not blank."""
    line, end = 1, 0
    while found := _LINE.search(text, end):
        start = found.start()
        line += start - end
        end = _end_of_row(text, start, found.end(), delimiter)
        if end - start > _LINE_CHARACTERS:
            remedy = "Save the numbers as a NumPy or MATLAB file."
            limits.require(end - start, _LINE_CHARACTERS, f"characters in row {line}", remedy)
        if any(cells := _cells(text[start:end], delimiter)):
            yield line, cells
        line += text.count("\n", start, end)


def _end_of_row(text: str, start: int, end: int, delimiter: str) -> int:
    """Where a row ends: with its line, unless that ends within a quoted cell."""
    if not text.count('"', start, end) % 2:
        return end
    quoted, plain = '"(?:[^"]|"")*+" *', f'(?!")[^{delimiter}\n]*+'
    cell = f" *+(?:{quoted}|{plain})"
    row = re.compile(f"{cell}(?:[{delimiter}]{cell})*(?=\n|\\Z)")
    found = row.match(text, start, text.find("\n", end + _QUOTED_CHARACTERS) + 1 or len(text))
    return max(found.end(), end) if found else end


def _cells(row: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        row = row.replace(" (", "(").replace(" [", "[").replace("\t", " ").strip()
    if '"' not in row and "'" not in row:
        return row.split() if delimiter == " " else [cell.strip() for cell in row.split(delimiter)]
    try:
        cells = next(csv.reader([row], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [row]
    return [cell.strip().strip("'\"").strip() for cell in cells]


def _is_remark(cells: list[str]) -> bool:
    """A row that starts with # or %, unless that is a station's name, as in #12."""
    first = cells[0]
    if _SPREADSHEET_ERROR.fullmatch(first):
        return False
    return first.startswith(("#", "%")) and not (first[1:].isdigit() and len(cells) > 1)


def _by_headings(
    text: str, splits: Mapping[str, list[Row]], is_known: Callable[[str], bool]
) -> Sheet | None:
    best, most = None, (1, 1.0)
    for delimiter, rows in splits.items():
        for index, (_, cells) in enumerate(rows[:_TITLE_LINES]):
            known = sum(is_known(cell) for cell in cells if not is_number(cell))
            if (score := (known, known / len(cells))) > most:
                best, most = (delimiter, rows[index : index + 2]), score
    if best is None:
        return None
    delimiter, (heading, *below) = best
    return _headed(text, delimiter, heading, below[0] if below and _is_units(below[0]) else None)


def _is_units(row: Row) -> bool:
    return all(_UNIT_CELL.fullmatch(cell) and not is_number(cell) for cell in row[1])


def _unmarked(cells: list[str], delimiter: str) -> list[str]:
    """Headings without the mark that makes a remark of their line."""
    if delimiter == " " and cells[0] in ("#", "%"):
        return cells[1:]
    return [cells[0].lstrip("#% "), *cells[1:]]


def _headed(text: str, delimiter: str, heading: Row, units: Row | None) -> Sheet:
    names = [" ".join(cell[:_CELL_CHARACTERS].split()) for cell in _unmarked(heading[1], delimiter)]
    for place, cell in enumerate(_unmarked(units[1], delimiter)[: len(names)] if units else ()):
        if unit := cell.strip("()[]-"):
            names[place] += f" ({unit})"
    last = (units or heading)[0]
    return Sheet(text, delimiter, len(names), tuple(names), heading[0], last + 1)


def _filled(cells: list[str]) -> int:
    """How many cells there are, but for empty ones at the end."""
    return max((place + 1 for place, cell in enumerate(cells) if cell), default=0)


def _rise(cells: list[str]) -> bool:
    numbers = [value_of(cell) for cell in cells if is_number(cell)]
    return all(before < after for before, after in pairwise(numbers))


def _by_numbers(text: str, splits: Mapping[str, list[Row]]) -> Sheet | None:
    def later_half(delimiter: str) -> list[list[str]]:
        rows = [cells for _, cells in splits[delimiter] if not _is_remark(cells)]
        return rows[len(rows) // 2 :]

    def fit(delimiter: str) -> tuple[float, int]:
        cells = [cell for row in later_half(delimiter) for cell in row if cell]
        count = sum(map(is_number, cells))
        return count / max(len(cells), 1), count

    delimiter = max(splits, key=fit)
    numeric = [row for row in later_half(delimiter) if any(map(is_number, row))]
    if not numeric:
        return None
    rows, width = splits[delimiter], Counter(map(_filled, numeric)).most_common(1)[0][0]
    typical = [row for row in numeric if _filled(row) == width][-1]
    usual = sum(map(is_number, typical))

    def is_data(cells: list[str]) -> bool:
        # Headings may be offsets or channel numbers, after a word or an empty corner.
        leads_alike = is_number(cells[0]) or not is_number(typical[0]) or not _rise(cells[1:])
        enough = 2 * sum(map(is_number, cells)) > usual
        return len(cells) >= width and leads_alike and enough and not _is_remark(cells)

    first = next((index for index, (_, cells) in enumerate(rows) if is_data(cells)), None)
    if first is None:
        return None
    above = []
    for row in reversed(rows[:first][-2:]):
        cells = _unmarked(row[1], delimiter)
        if not (width // 2 < _filled(cells) <= len(typical) and width <= len(cells)):
            break
        kept = max(width, _filled(cells)) + len(row[1]) - len(cells)
        above.append((row[0], row[1][:kept]))
    if not above:
        return Sheet(text, delimiter, width, (), 0, rows[first][0])
    if len(above) == 2 and _is_units(above[0]):
        return _headed(text, delimiter, above[1], above[0])
    return _headed(text, delimiter, above[0], None)


def listed(names: Sequence[str], most: int = 12) -> str:
    """Names from a file, as a message gives them."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(name[:_CELL_CHARACTERS] for name in names[:most]) + more
