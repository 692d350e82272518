"""A background thread that always works toward the newest request."""

import threading
import time
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import QObject, Qt, Signal

from pieslice.model.errors import CancelledError
from pieslice.model.work import Work

Job = Callable[[Work, Callable[[Any], None]], Any]
"""Takes its work, and a function to which it may hand early results."""

_GRACE_SECONDS = 0.2
_PROGRESS_SECONDS = 0.05


class _Stop(threading.Event):
    """Lets a job that is about to finish do so. Otherwise a held key would never show a result."""

    def __init__(self) -> None:
        super().__init__()
        self.not_before = time.monotonic() + _GRACE_SECONDS

    def is_set(self) -> bool:
        return super().is_set() and time.monotonic() >= self.not_before


class Worker(QObject):
    """Jobs are numbered. The newest replaces any that waits, and results arrive in order."""

    started = Signal()
    early = Signal(object)
    done = Signal(object)
    failed = Signal(object)
    """The newest job raised this. The failures of jobs that were overtaken do not matter."""
    progress = Signal(float)
    idle = Signal()
    _news = Signal(int, str, object)

    def __init__(self, name: str, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._name = name
        self._lock = threading.Lock()
        self._waiting: tuple[int, Job, int] | None = None
        self._thread: threading.Thread | None = None
        self._running = self._closed = False
        self._stop = _Stop()
        self._asked = self._answered = self._void = 0
        self._news.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        """Whether the newest job is yet to be answered."""
        return self._answered < self._asked

    def submit(self, job: Job, *, threads: int = 1, interrupt: bool = True) -> None:
        """Run `job` next. With `interrupt`, a long job that is under way is stopped for it."""
        if self._closed:
            return
        self._asked += 1
        with self._lock:
            self._waiting = self._asked, job, threads
            if interrupt:
                self._stop.set()
            if not self._running:
                self._running = True
                self._thread = threading.Thread(target=self._serve, name=self._name)
                self._thread.start()
        self.started.emit()

    def cancel(self) -> None:
        """Stop as soon as possible. The job ends with `failed`, or `done` if it was too late."""
        with self._lock:
            self._stop.not_before = 0
            self._stop.set()
            if self._waiting:
                self._waiting = self._waiting[0], _cancelled, 1

    def discard(self) -> None:
        """Cancel, and hear no more of any job so far."""
        self.cancel()
        self._void = self._answered = self._asked
        self.idle.emit()

    def close(self) -> None:
        """Discard, and wait for the thread to end."""
        self.discard()
        self._closed = True
        if self._thread:
            self._thread.join()

    def _serve(self) -> None:
        while True:
            with self._lock:
                taken, self._waiting = self._waiting, None
                if taken is None:
                    self._running = False
                    return
                self._stop = stop = _Stop()
            self._do(*taken, stop)

    def _do(self, number: int, job: Job, threads: int, stop: _Stop) -> None:
        told = time.monotonic()

        def progress(done: float, total: float) -> None:
            nonlocal told
            if time.monotonic() - told > _PROGRESS_SECONDS:
                told = time.monotonic()
                self._news.emit(number, "progress", done / total)

        try:
            result = job(
                Work(threads, stop, progress), lambda early: self._news.emit(number, "early", early)
            )
        except Exception as error:
            self._news.emit(number, "failed", error)
        else:
            self._news.emit(number, "done", result)

    def _deliver(self, number: int, kind: str, value: Any) -> None:
        if number <= self._void:
            return
        if kind in ("done", "failed"):
            self._answered = number
        if kind != "failed" or number == self._asked:
            getattr(self, kind).emit(value)
        if kind in ("done", "failed") and not self.busy:
            self.idle.emit()


def _cancelled(work: Work, early: Callable[[Any], None]) -> None:
    raise CancelledError("Cancelled.")
