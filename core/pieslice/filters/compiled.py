"""Compile kernels with numba. Import this, and the kernels, only when they are needed."""

from collections.abc import Callable
from typing import Any

import numba

# Without numba's runtime a kernel cannot allocate, but a slice costs no atomic reference count,
# which two threads would fight over. `parallel=True` is avoided: it aborts the process when two
# threads enter it.
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False}


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that releases the GIL, to be run on our own threads. Callers bring its scratch."""
    try:
        return numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # No folder for the cache can be written: compile on every run.
        return numba.njit(function, **_OPTIONS)


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small step of a kernel, which a call would cost more than."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
