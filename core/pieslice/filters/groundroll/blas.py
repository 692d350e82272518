"""Hold the linear algebra library to one thread: with more, it rounds products differently."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import cache, partial
from typing import Any

_lock = threading.Lock()
_limits: list[Any] = []


@cache
def _controller() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def _aside(call: Callable[[], Any]) -> Any:
    """threadpoolctl may heed only the first thread that asked, for as long as that lives."""
    with ThreadPoolExecutor(1, "pieslice") as pool:
        return pool.submit(call).result()


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so the last of our threads to leave lifts it."""
    with _lock:
        _limits.append(
            None if _limits else _aside(partial(_controller().limit, limits=1, user_api="blas"))
        )
    try:
        yield
    finally:
        with _lock:
            if limit := _limits.pop():
                _aside(limit.restore_original_limits)
