"""The `pieslice` command. Only the window imports Qt."""

import os
import signal
import sys
import threading
from collections.abc import Sequence


def main(words: Sequence[str] | None = None) -> int:
    """Run a command. Status: 0 when done, 1 for bad data or a failed write, 2 for bad usage."""
    # We run our own threads; the linear algebra library's would only spin, and slow start-up.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # A console may lack a file name's script.
    in_main_thread = threading.current_thread() is threading.main_thread()
    # A polite kill then tidies up as Ctrl-C does.
    earlier = signal.signal(signal.SIGTERM, signal.default_int_handler) if in_main_thread else None
    try:
        return _run(sys.argv[1:] if words is None else list(words))
    except KeyboardInterrupt:
        return _fail("Interrupted. Nothing was written.", 130)
    finally:
        if earlier is not None:
            signal.signal(signal.SIGTERM, earlier)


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
    print(f"pieslice: error: {message}", file=sys.stderr)
    return status
