"""Compile kernels with numba. Import this, and the kernels, only when they are needed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba
from numba.core.caching import FunctionCache

# Without numba's runtime a kernel cannot allocate, but a slice costs no atomic reference count,
# which two threads would fight over. `parallel=True` is avoided: it aborts the process when two
# threads enter it.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


class _ForgivingCache(FunctionCache):
    """What `cache=True` gives, except that a cache which is damaged or full only costs time."""

    def load_overload(self, *key: Any) -> Any:
        try:
            return super().load_overload(*key)
        except Exception:  # Unpickling a damaged file can raise anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that releases the GIL, to be run on our own threads. Callers bring its scratch."""
    kernel = numba.njit(function, **_OPTIONS)
    with suppress(RuntimeError):  # No folder for the cache can be written: compile on every run.
        kernel._cache = _ForgivingCache(function)
    return kernel


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small step of a kernel, which a call would cost more than."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
