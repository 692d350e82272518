"""Know a file by its content, whatever its ending, and open one or several as a source."""

from collections.abc import Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

from pieslice.formats import seg2, segy, su
from pieslice.formats.files import opened, peek
from pieslice.formats.headers import FILE_HEADER
from pieslice.formats.joined import join
from pieslice.formats.source import Hints, Source
from pieslice.model.errors import PiesliceError, SettingError

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]


def open_source(paths: Paths, hints: Hints | None = None) -> Source:
    """Open one file, or several of one sampling as one line."""
    listed = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not listed:
        raise SettingError("No file was given. Name at least one.")
    hints = hints or Hints()
    parts = [_open_file(Path(path).absolute(), hints) for path in listed]
    return replace(parts[0] if len(parts) == 1 else join(parts), hints=hints)


def _open_file(path: Path, hints: Hints) -> Source:
    if path.exists() and not path.is_file():
        raise PiesliceError(f"{path} is a folder, a pipe or a device. Name a file.")
    with opened(path) as file:
        head = peek(file, 0, FILE_HEADER)
        if order := seg2.byte_order(head):
            return seg2.open_seg2(path, file, order, hints.code)
        as_su = su.open_su(path, file, hints.code)
        # Samples of an SU file can look like a format code; the reverse needs rarer luck.
        if as_su and as_su.count > 2:
            return as_su
        try:
            if as_segy := segy.open_segy(path, file, hints.code):
                return as_segy
        except PiesliceError:
            if not as_su:
                raise
    if as_su:
        return as_su
    cause = "is empty" if not head else "is not SEG-Y, SU or SEG-2, or its headers are damaged"
    raise PiesliceError(f"{path.name} {cause}. Check that it is the right file, and complete.")
