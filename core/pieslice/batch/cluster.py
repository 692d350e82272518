"""Run an export's tasks on Dask distributed. Samples go through the shared file system only."""

import logging
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import CancelledError as FutureCancelled
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pieslice.batch.tasks import Job, Outcome, Task
from pieslice.model.errors import PiesliceError
from pieslice.model.work import Work
from pieslice.version import __version__

CONNECT_SECONDS = 8
WORKER_SECONDS = 60
"""How long a cluster may be without workers, at the start or after losing them."""
_AHEAD = 256
_POLL_SECONDS = 0.5


def on_cluster(job: Job, tasks: Sequence[Task], address: str, work: Work) -> Iterator[Outcome]:
    """Yield the outcomes in order. `address` "local" starts a cluster on loopback."""
    with _client(address, work.threads) as client:
        _await_workers(client, work)
        _check_workers(client, job)
        pending: deque[Any] = deque()
        submitted = 0
        for done in range(1, len(tasks) + 1):
            while submitted < len(tasks) and len(pending) < _AHEAD:
                pending.append(client.submit(_do, job, tasks[submitted], pure=False))
                submitted += 1
            yield _result(client, pending.popleft(), work)
            work.report(done, len(tasks))


def _do(job: Job, task: Task) -> Outcome | PiesliceError:
    try:
        return task.do(job, Work())
    except PiesliceError as error:  # Returned, or the worker would print a traceback.
        return error


@contextmanager
def _client(address: str, workers: int) -> Iterator[Any]:
    try:
        import distributed
    except ImportError as error:
        raise PiesliceError(
            "--scheduler needs Dask, which is not installed. Install Pieslice with its cluster "
            'extra: pip install ".[cluster]".'
        ) from error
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


def _check_workers(client: Any, job: Job) -> None:
    """Every worker must have this version, and see the very files that we do."""
    drafts = [sink.draft for sink in (job.output, job.difference) if sink]
    named = [Path(name) for step in job.filters for name in step._files()]
    sizes = {
        str(path): path.stat().st_size
        for path in (*job.reader.source.paths, *drafts, *named)
        if path.is_file()
    }

    # Nested, so that it is sent by value and runs on a worker that lacks Pieslice.
    def inspect() -> tuple[object, list[str]]:
        from importlib import import_module, util

        found = util.find_spec("pieslice") and import_module("pieslice").__version__
        seen = {name: Path(name).stat().st_size for name in sizes if Path(name).is_file()}
        return found, [name for name, size in sizes.items() if seen.get(name) != size]

    for worker, (version, unseen) in client.run(inspect).items():
        if version != __version__:
            raise PiesliceError(
                f"Worker {worker} has {f'Pieslice {version}' if version else 'no Pieslice'}. "
                f"Install {__version__} on every worker."
            )
        if unseen:
            path = Path(unseen[0])
            raise PiesliceError(
                f"Worker {worker} cannot see {path.parent if path in drafts else path}. Keep the "
                "input and output on a file system that every worker has under the same path."
            )


def _result(client: Any, future: Any, work: Work) -> Outcome:
    while True:
        work.check()
        try:
            outcome: Outcome | PiesliceError = future.result(_POLL_SECONDS)
        except TimeoutError:
            _await_workers(client, work)
            continue
        if isinstance(outcome, PiesliceError):
            raise outcome
        return outcome
