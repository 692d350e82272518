"""Compile kernels with numba. Import this, and the kernels, only when they are needed."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numba

# `parallel=True` is avoided: it aborts the process when two threads enter it.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}
_NEWEST_TRIED = 0, 68
"""The newest numba on which `_Unrefreshed` is known to suffice."""

# Some refinements lean on numba's private parts. Where those have changed, kernels do without.
with suppress(ImportError, AttributeError):
    from numba.core.cpu import CPUTargetOptions

    # Without numba's runtime a kernel cannot allocate, but a slice costs no atomic reference
    # count, which two threads would fight over.
    if hasattr(CPUTargetOptions, "_nrt"):
        _OPTIONS["_nrt"] = False


class _Unrefreshed:
    """A target context that is spared the third of a second in which numba readies its compiler."""

    def __init__(self, context: Any) -> None:
        self._context = context

    def refresh(self) -> None:
        from numba.core.runtime import rtsys

        rtsys.initialize(self._context)  # Machine code from the cache needs no more than this.

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)


def _for_loading(context: Any) -> Any:
    """A missing symbol would end the process, so a numba that is newer gets its own way."""
    return _Unrefreshed(context) if numba.version_info.short <= _NEWEST_TRIED else context


def _forgiving_cache(function: Callable[..., Any]) -> Any:
    """What `cache=True` gives, except that a cache which is damaged or full only costs time."""
    from numba.core.caching import FunctionCache

    class ForgivingCache(FunctionCache):
        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                return super().load_overload(signature, _for_loading(context))
            except Exception:  # A damaged file can raise anything.
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, *entry: Any) -> None:
            with suppress(Exception):
                super().save_overload(*entry)

    return ForgivingCache(function)


def compiled(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that releases the GIL, to be run on our own threads. Callers bring its scratch."""
    try:
        kernel = numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # No folder for the cache can be written: compile on every run.
        return numba.njit(function, **_OPTIONS)
    with suppress(ImportError, AttributeError, TypeError):
        if hasattr(kernel, "_cache"):
            kernel._cache = _forgiving_cache(function)
    return kernel


def inlined(function: Callable[..., Any]) -> Callable[..., Any]:
    """A small step of a kernel, which a call would cost more than."""
    return numba.njit(function, forceinline=True, no_cpython_wrapper=True, **_OPTIONS)
