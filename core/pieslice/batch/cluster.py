"""Run an export's tasks on Dask distributed. Traces go through the shared file system only."""

import logging
import pickle
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError as FutureCancelled
from contextlib import ExitStack, contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

from pieslice.batch.tasks import Job, Outcome, Task
from pieslice.formats.installing import lack_of
from pieslice.model.errors import PiesliceError
from pieslice.model.work import Work
from pieslice.version import __version__

CONNECT_SECONDS = 8
WORKER_SECONDS = 60
"""How long a cluster may be without workers, at the start or after losing them."""
_AHEAD = 256
_POLL_SECONDS = 0.5


def on_cluster(
    job: Job, tasks: Sequence[Task], address: str, work: Work, waiting: int | None = None
) -> Iterator[Outcome]:
    """Yield the outcomes in order. `address` "local" starts a cluster on loopback.

    Tasks run ahead of the one that is awaited, but by no more than `waiting`.
    """
    ahead = min(waiting or _AHEAD, _AHEAD)
    with _client(address, work.threads) as client:
        _await_workers(client, work)
        # A task of its own, so that it is sent once, and made again if its worker is lost.
        with warnings.catch_warnings(action="ignore"):  # That a job of many files is large.
            shared = client.submit(bytes, pickle.dumps((job, _sizes(job))), pure=False)
        guarded = _guarded(__version__)
        pending: deque[Any] = deque()
        submitted = 0
        for done in range(1, len(tasks) + 1):
            while submitted < len(tasks) and len(pending) < ahead:
                task = pickle.dumps(tasks[submitted])
                pending.append(client.submit(guarded, shared, task, pure=False))
                submitted += 1
            yield _result(client, pending.popleft(), work)
            work.report(done, len(tasks))


def _guarded(version: str) -> Callable[[bytes, bytes], Any]:
    """What a worker runs. Every task checks the version, since workers may join at any time."""

    # Nested, so that it is sent by value and runs on a worker that lacks Pieslice.
    def pieslice_task(shared: bytes, task: bytes) -> Any:
        from importlib import import_module, util

        library: Any = util.find_spec("pieslice") and import_module("pieslice")
        found = getattr(library, "__version__", "")
        if found == version:
            told = import_module("pieslice.batch.cluster").do(shared, task)
        else:
            has = f"Pieslice {found}" if found else "no Pieslice"
            told = f"has {has}. Install {version} on every worker."
        if isinstance(told, str):
            return f"Worker {import_module('distributed').get_worker().address} {told}"
        return told

    return pieslice_task


def do(shared: bytes, task: bytes) -> Outcome | PiesliceError | str:
    """A task's outcome or error, or what is wrong with the worker."""
    job, unseen = _unpacked(shared)
    if unseen:
        return (
            f"cannot see {unseen[0]}. Keep the input and output on a file system that every "
            "worker has under the same path."
        )
    try:
        return pickle.loads(task).do(job, Work())
    except PiesliceError as error:  # Returned, or the worker would print a traceback.
        return error


def _sizes(job: Job) -> dict[Path, int]:
    named = [Path(name) for step in job.filters for name in step._files()]
    return {p: p.stat().st_size for p in (*job.reader.source.inputs, *named) if p.is_file()}


@lru_cache(maxsize=2)
def _unpacked(shared: bytes) -> tuple[Job, list[Path]]:
    """The job, and those of its files that are not here as the client saw them."""
    job, sizes = pickle.loads(shared)
    seen = _sizes(job)
    drafts = [sink.draft for sink in (job.output, job.difference) if sink]
    unseen = [path for path, size in sizes.items() if seen.get(path) != size]
    return job, unseen + [draft.parent for draft in drafts if not draft.is_file()]


@contextmanager
def _client(address: str, workers: int) -> Iterator[Any]:
    try:
        import distributed
    except ImportError as error:
        raise PiesliceError(f"--scheduler needs Dask, from {lack_of('cluster')}") from error
    logging.getLogger("distributed").setLevel(logging.CRITICAL)
    with ExitStack() as stack:
        target: Any = address
        if address == "local":
            target = distributed.LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                host="127.0.0.1",
                dashboard_address="127.0.0.1:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                silence_logs=logging.CRITICAL,
            )
            stack.enter_context(target)
        try:
            client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise PiesliceError(
                f"No Dask scheduler answers at {address}. Check the address, such as "
                "tcp://host:8786, and that the scheduler is running."
            ) from error
        stack.callback(client.close, CONNECT_SECONDS)
        try:
            yield client
        except (OSError, distributed.KilledWorker, FutureCancelled) as error:
            raise PiesliceError(
                f"The cluster at {address} lost its scheduler, or the same task killed several "
                "workers. Nothing was written. Check its logs and its memory, and run again."
            ) from error


def _await_workers(client: Any, work: Work) -> None:
    deadline = time.monotonic() + WORKER_SECONDS
    while True:
        if client.status != "running":
            raise ConnectionError
        if client.nthreads():
            return
        if time.monotonic() > deadline:
            raise PiesliceError(
                f"The cluster has had no workers for {WORKER_SECONDS} s. Start some "
                "(dask worker ADDRESS), and run again."
            )
        work.stop.wait(_POLL_SECONDS)
        work.check()


def _result(client: Any, future: Any, work: Work) -> Outcome:
    while True:
        work.check()
        try:
            outcome: Outcome | PiesliceError | str = future.result(_POLL_SECONDS)
        except TimeoutError:
            _await_workers(client, work)
            continue
        if isinstance(outcome, str):
            raise PiesliceError(outcome)
        if isinstance(outcome, PiesliceError):
            raise outcome
        return outcome
