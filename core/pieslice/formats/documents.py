"""The small text files that users keep: decode them, and check a JSON file's kind and version."""

import codecs
import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from pieslice.model import limits
from pieslice.model.errors import PiesliceError, reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1b-\x1f]")


NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)([eE][-+]?[0-9]+)?")
"""As people type one, with a decimal point or a decimal comma."""
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "\u00a0": " ", "\u202f": " ", "\u200b": ""})
_REMEDIES = {
    "picks": "Another program's .corr cannot be read: save its picks as two columns of text.",
    "geometry": "Save the sheet as CSV or as text.",
    "velocity": "Save the sheet as CSV or as text.",
}


def plain_text(text: str) -> str:
    """Typed text with plain minus signs, spaces and line ends."""
    text = text.translate(_TYPOGRAPHY)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def lines_of(text: str) -> list[str]:
    """The lines of `plain_text`."""
    return plain_text(text).split("\n")


def read_text(path: Path, kind: str) -> str:
    """A file's text, in whatever encoding an editor or a spreadsheet saved it."""
    with reading(path), path.open("rb") as file:
        raw = file.read(limits.DOCUMENT_BYTES + 1)
    if len(raw) > limits.DOCUMENT_BYTES:
        raise PiesliceError(
            f"{path.name} is past the limit of {limits.DOCUMENT_BYTES >> 20} MB for a {kind} file. "
            "Check that it is the right file; if so, split it or remove what is not needed."
        )
    if (text := as_text(raw)) is None:
        remedy = _REMEDIES.get(kind, "Choose one that Pieslice saved.")
        raise PiesliceError(f"{path.name} is binary, and not a Pieslice {kind} file. {remedy}")
    return text


def as_text(raw: bytes) -> str | None:
    """Bytes as text; None if they are binary."""
    text = _decoded(raw)
    if text is None or _CONTROL.search(text):
        return None
    return text.replace("\ufeff", "").rstrip("\x1a")


def _decoded(raw: bytes) -> str | None:
    encodings = [name for mark, name in _MARKS if raw.startswith(mark)][:1]
    if not encodings and raw.count(0) > len(raw) / 3:
        encodings = ["utf-16-be" if raw[::2].count(0) > raw[1::2].count(0) else "utf-16-le"]
    # Only titles hold anything but ASCII, so the code page does not matter.
    for encoding in encodings or ("utf-8", "latin-1"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return None


def dumps(kind: str, version: int, content: Mapping[str, Any]) -> str:
    """A document as JSON, with each pair or triple of numbers on one line."""
    text = json.dumps({"format": f"pieslice {kind}", "version": version, **content}, indent=2)
    few = r"\[((?:\n\s+[-+.\de]+,?){2,3})\n\s+\]"
    return re.sub(few, lambda found: f"[{' '.join(found[1].split())}]", text) + "\n"


def loads(text: str, path: Path, kind: str, newest: int) -> dict[str, Any]:
    """The content of a document of this kind, whose version we know."""
    try:
        content = json.loads(text, object_pairs_hook=_no_repeats)
    except (ValueError, RecursionError) as error:
        raise PiesliceError(
            f"{path.name} is not valid JSON: {error}. Mend it, or save it again from Pieslice."
        ) from error
    stated = content.get("format") if isinstance(content, dict) else None
    if stated != f"pieslice {kind}":
        found = f"it says {stated!r:.40}" if stated else "it has no format entry"
        raise PiesliceError(f"{path.name} is not a Pieslice {kind} file: {found}. Choose another.")
    version = content.get("version")
    if isinstance(version, bool) or not isinstance(version, int | float) or not version >= 1:
        raise PiesliceError(
            f"{path.name} has no valid version number. Save it again from Pieslice."
        )
    if version > newest:
        raise PiesliceError(
            f"{path.name} has format version {version}, from a newer Pieslice; this one reads up "
            f"to version {newest}. Upgrade Pieslice."
        )
    return {key: value for key, value in content.items() if key not in ("format", "version")}


def _no_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries and entries[key] != value:
            raise ValueError(f"{key!r} is given twice")
        entries[key] = value
    return entries


def entries(value: Any, what: str, allowed: tuple[str, ...] | None = None) -> dict[str, Any]:
    """`value`, if it is a JSON object with no entry but those `allowed`."""
    if not isinstance(value, dict):
        raise PiesliceError(f"{what} must be an object in braces, not {value!r:.40}.")
    if allowed and (unknown := sorted(set(value) - set(allowed))):
        raise PiesliceError(
            f"{what} has an unknown entry {unknown[0]!r}; known are {', '.join(allowed)}."
        )
    return value


def items(value: Any, what: str) -> list[Any]:
    """`value`, if it is a JSON list."""
    if not isinstance(value, list):
        raise PiesliceError(f"{what} must be a list in brackets, not {value!r:.40}.")
    return value


@contextmanager
def blaming(path: Path) -> Iterator[None]:
    """Report a bad value as bad data in `path`, and not as a bad argument."""
    try:
        yield
    except PiesliceError as error:
        raise PiesliceError(f"In {path.name}: {error}") from error
