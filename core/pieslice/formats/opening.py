"""Know a file by its content, whatever its ending, and open one or several as a source."""

from collections.abc import Sequence
from dataclasses import replace
from io import FileIO
from os import PathLike
from pathlib import Path

from pieslice.formats import documents, fibre, foreign, matlab, npy, npz, seg2, segy, su, text
from pieslice.formats.containers import open_container
from pieslice.formats.files import opened, peek
from pieslice.formats.headers import FILE_HEADER
from pieslice.formats.joined import join
from pieslice.formats.source import Hints, Source
from pieslice.model.errors import PiesliceError, SettingError

Paths = str | PathLike[str] | Sequence[str | PathLike[str]]

_TEXT_START = 2**18
"""Bytes that show whether a file is text. SEG-Y's is text for the first 3200."""


def open_source(paths: Paths, hints: Hints | None = None) -> Source:
    """Open one file, or several of one sampling as one line, or as one fibre record."""
    listed = [paths] if isinstance(paths, str | PathLike) else list(paths)
    if not listed:
        raise SettingError("No file was given. Name at least one.")
    hints = hints or Hints()
    parts = [_open_file(Path(path).absolute(), hints) for path in listed]
    records = [part for part in parts if isinstance(part, fibre.FibreRecord)]
    if len(parts) > 1:
        parts = [fibre.join_in_time(records) if len(records) == len(parts) else join(parts)]
    return replace(parts[0], hints=hints)


def _open_file(path: Path, hints: Hints) -> Source:
    if path.exists() and not path.is_file():
        raise PiesliceError(f"{path} is a folder, a pipe or a device. Name a file.")
    with opened(path) as file:
        head = peek(file, 0, FILE_HEADER)
        if head.startswith(npy.MAGIC):
            return npy.open_npy(path, file, hints)
        if contained := open_container(path, head, hints):
            return contained
        if matlab.is_matlab(head):
            return matlab.open_matlab(path, file, hints)
        if head.startswith(npz.MAGIC) and (archived := npz.open_npz(path, file, hints)):
            return archived
        start = documents.as_text(peek(file, 0, _TEXT_START))
        if start:
            foreign.refuse_text(path, start)
            if columns := text.open_text(path, start, hints):
                return columns
        try:
            traces = _open_traces(path, file, head, hints)
        except PiesliceError:  # Another format's bytes may pass for a part of SEG-Y's headers.
            if not seg2.byte_order(head):
                foreign.refuse_binary(path, head)
            raise
    if not traces:
        raise _unknown(path, head, is_text=bool(start))
    if hints.transpose or hints.dataset:
        raise PiesliceError(f"{path.name} is no plain array. Leave out --transpose and --dataset.")
    return traces


def _open_traces(path: Path, file: FileIO, head: bytes, hints: Hints) -> Source | None:
    """SEG-2, SU or SEG-Y."""
    if order := seg2.byte_order(head):
        return seg2.open_seg2(path, file, order, hints.code)
    as_su = su.open_su(path, file, hints.code)
    # Samples of an SU file can look like a format code; the reverse needs rarer luck.
    if as_su and as_su.count > 2:
        return as_su
    try:
        return segy.open_segy(path, file, hints.code) or as_su
    except PiesliceError:
        if not as_su:
            raise
    return as_su


def _unknown(path: Path, head: bytes, *, is_text: bool) -> PiesliceError:
    if not head:
        return PiesliceError(
            f"{path.name} is empty. Check that it is the right file, and complete."
        )
    if not is_text:
        foreign.refuse_binary(path, head)
    found = "it is text, with no columns of numbers" if is_text else "its content fits none"
    return PiesliceError(
        f"{path.name} is not SEG-Y, SU or SEG-2, nor a fibre record or an array: {found}. Check "
        "that it is the right file, and complete. If so, export it as SEG-Y from its own program."
    )
