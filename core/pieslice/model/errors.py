"""The errors that Pieslice raises. A message gives the cause, then the remedy."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike


class PiesliceError(Exception):
    """Bad data, or a file that cannot be read or written. The root of all our errors."""


class SettingError(PiesliceError, ValueError):
    """A setting or argument is out of range, or at odds with another."""


class NoSpacingError(PiesliceError):
    """The data does not say how far apart its traces are."""

    def __init__(self, message: str = "") -> None:
        super().__init__(
            message
            or "The trace spacing is unknown: the headers hold no usable offsets or coordinates. "
            "Give it in metres (--dx)."
        )


class NoIntervalError(PiesliceError):
    """The file does not say how far apart its samples are."""


class BareArrayError(NoIntervalError):
    """The file is a plain array, which says nothing of its axes."""


class CancelledError(PiesliceError):
    """The work was stopped on request."""


@contextmanager
def reading(path: str | PathLike[str]) -> Iterator[None]:
    """Turn the system's errors into ours while `path` is read."""
    try:
        yield
    except OSError as error:
        raise PiesliceError(
            f"Cannot read {path}: {error.strerror or error}. "
            "Check that the file is there and that you may read it."
        ) from error


@contextmanager
def writing(path: str | PathLike[str]) -> Iterator[None]:
    """Turn the system's errors into ours while `path` is written."""
    try:
        yield
    except OSError as error:
        raise PiesliceError(
            f"Cannot write {path}: {error.strerror or error}. Choose a folder that exists, has "
            "room and may be written to; any earlier file of that name is unchanged."
        ) from error
