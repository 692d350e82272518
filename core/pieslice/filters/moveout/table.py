"""Tables of stacking velocities, as people save them: `time_s` or `time_ms`, `velocity`, `cdp`."""

from pathlib import Path

from pieslice.formats import documents
from pieslice.formats.sheets import name_and_unit, sheet_of
from pieslice.model import limits
from pieslice.model.errors import PiesliceError

Row = tuple[int | None, float, float]
"""The CDP number, or None for the whole line; the vertical time in seconds; and m/s."""


def read_rows(path: Path) -> tuple[list[Row], tuple[str, ...]]:
    """The rows of a file, and notes on whatever was assumed."""
    text = documents.read_text(path, "velocity")
    with documents.blaming(path):
        if (sheet := sheet_of(text)) is None:
            raise PiesliceError("There are no rows.")
        names = [name_and_unit(heading) for heading in sheet.headings]
        values = sheet.numbers(dict(enumerate(sheet.headings)), limits.TABLE_ROWS, "")[1]
        columns = dict(zip((name for name, _ in names), values.T.tolist(), strict=True))
        scale = 1e-3 if ("time", "ms") in names else 1
        cdps = columns.get("cdp", [None] * len(values))
        rows = zip(cdps, columns["time"], columns["velocity"], strict=True)
        return [(cdp and int(cdp), scale * t, v) for cdp, t, v in rows], ()


def table_text(rows: list[Row]) -> str:
    """The CSV file that `read_rows` reads."""
    lateral = rows[0][0] is not None
    lines = [f"{cdp}," * lateral + f"{t:.10g},{v:.10g}" for cdp, t, v in rows]
    return "\n".join(["cdp," * lateral + "time_s,velocity", *lines, ""])
