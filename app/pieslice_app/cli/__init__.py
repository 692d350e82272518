"""The `pieslice` command. Only the window imports Qt."""

import atexit
import gc
import os
import signal
import sys
import threading
from collections.abc import Sequence
from contextlib import suppress

from pieslice_app.signals import endings


def main(words: Sequence[str] | None = None) -> int:
    """Run a command. Status: 0 when done, 1 for bad data or a failed write, 2 for bad usage."""
    # We run our own threads; the linear algebra library's would only spin, and slow start-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if words is None:  # The program itself. Collecting garbage takes a tenth of its start and end.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # A console may lack a file name's script.
    in_main_thread = threading.current_thread() is threading.main_thread()
    earlier = {n: signal.signal(n, _interrupt) for n in (endings() if in_main_thread else ())}
    try:
        return _run(sys.argv[1:] if words is None else list(words))
    except KeyboardInterrupt:
        return _fail("Interrupted. Nothing was written.", 130)
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _interrupt(*_: object) -> None:
    """Tidy up as after Ctrl-C. A hang-up often comes twice, which must not cut that short."""
    for number in endings():
        signal.signal(number, signal.SIG_IGN)
    raise KeyboardInterrupt


def _run(words: list[str]) -> int:
    from pieslice import PiesliceError, SettingError
    from pieslice_app.cli.parser import parse

    try:
        arguments = parse(words)
        return int(arguments.run(arguments) or 0)
    except SystemExit as leaving:  # --help and --version
        return int(leaving.code or 0)
    except PiesliceError as error:
        return _fail(str(error), 2 if isinstance(error, SettingError) else 1)
    except MemoryError:
        return _fail("Out of memory. Lower --threads or --memory, or make gathers smaller.", 1)
    except BrokenPipeError:
        return 1
    except Exception as error:
        from pieslice_app.log import record

        return _fail(f"Unexpected error: {error!r}. Please report it, with {record(error)}.", 1)


def _fail(message: str, status: int) -> int:
    with suppress(OSError):  # The terminal may be gone.
        print(f"pieslice: error: {message}", file=sys.stderr)
    return status
