"""Write beside the target, flush, rename: a file is either the earlier one or the whole new one."""

import os
import re
import secrets
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from pieslice.model.errors import PiesliceError, writing

_FLUSH_SECONDS = 0.2


def same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one file, through any kind of link."""
    try:
        return first.samefile(second)
    except OSError:
        one, other = (os.path.normcase(os.path.realpath(path)) for path in (first, second))
        return one == other


def check_targets(targets: Sequence[Path], inputs: Iterable[Path]) -> None:
    """Refuse targets that would destroy an input or each other, or are no files."""
    for source in inputs:
        for target in targets:
            if same_file(source, target):
                raise PiesliceError(
                    f"{target} is the input, which is never overwritten. Choose another name."
                )
    for number, target in enumerate(targets):
        if any(same_file(target, other) for other in targets[:number]):
            raise PiesliceError(f"Two outputs are both named {target}. Give each its own name.")
        with writing(target):
            if target.exists() and not target.is_file():
                raise PiesliceError(f"{target} is a folder or a device. Name a file.")


@contextmanager
def replacing(targets: Sequence[Path]) -> Iterator[list[Path]]:
    """Yield an empty draft for each target. All take their places together, or none does."""
    # A link stays a link: the file behind it is what is replaced.
    finals = [Path(os.path.realpath(target)) for target in targets]
    with ExitStack() as stack:
        drafts = []
        for final, target in zip(finals, targets, strict=True):
            with writing(target):
                drafts.append(stack.enter_context(_draft_for(final)))
        with _flushing(drafts, targets):
            yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            with writing(target), draft.open("r+b") as file:
                os.fsync(file.fileno())
        _put_in_place(drafts, finals)
        for folder in {final.parent for final in finals}:
            _flush_folder(folder)


@contextmanager
def _flushing(drafts: Sequence[Path], targets: Sequence[Path]) -> Iterator[None]:
    """Send what is written to the disk as it comes, so that little is left for the end.

    The system may tell of a failed write only once, so what is heard here is raised.
    """
    done = threading.Event()

    def flush() -> None:
        while not done.wait(_FLUSH_SECONDS):
            for draft, target in zip(drafts, targets, strict=True):
                with writing(target), draft.open("r+b") as file:
                    getattr(os, "fdatasync", os.fsync)(file.fileno())

    with ThreadPoolExecutor(1, "pieslice-flush") as pool:
        flusher = pool.submit(flush)
        try:
            yield
        finally:
            done.set()
    flusher.result()


@contextmanager
def _draft_for(final: Path) -> Iterator[Path]:
    """An empty hidden file. A lock beside it shows that its process is alive."""
    prefix = f".{final.name[:40]}."
    _clear_abandoned(final, prefix)
    draft = final.with_name(f"{prefix}{secrets.token_hex(4)}.part")
    try:
        with draft.with_suffix(".lock").open("xb") as lock:
            with suppress(OSError):
                _seize(lock.fileno())
            draft.touch(exist_ok=False)
            yield draft
    finally:
        _remove(draft, final)


def _seize(handle: int) -> None:
    """Lock an open file until it is closed. Raises OSError if that cannot be done at once."""
    if sys.platform == "win32":
        import msvcrt

        msvcrt.locking(handle, msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        fcntl.flock(handle, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _clear_abandoned(final: Path, prefix: str) -> None:
    """Remove the drafts of processes that were killed. Where locks do not work, all stay."""
    ours, found = re.compile(re.escape(prefix) + r"[0-9a-f]{8}\.(part|old)"), []
    with suppress(OSError):
        found = [path for path in final.parent.iterdir() if ours.fullmatch(path.name)]
    for path in found:
        with suppress(OSError):
            with path.with_suffix(".lock").open("ab") as lock:
                _seize(lock.fileno())
            _remove(path, final)


def _remove(draft: Path, final: Path) -> None:
    for ending in (".part", ".old", ".lock"):
        with suppress(OSError):
            if ending != ".old" or final.exists():  # Otherwise it is the only copy.
                draft.with_suffix(ending).unlink(missing_ok=True)


def _put_in_place(drafts: Sequence[Path], finals: Sequence[Path]) -> None:
    """Rename every draft. If one fails, the earlier files come back."""
    begun = []
    try:
        for draft, final in zip(drafts, finals, strict=True):
            with suppress(OSError):
                shutil.copymode(final, draft)
            begun.append((draft, final, final.exists()))
            with writing(final):
                if len(drafts) > 1 and final.exists():
                    _keep(final, draft.with_suffix(".old"))
                draft.replace(final)
    except BaseException:
        for draft, final, existed in begun:
            with suppress(OSError):
                if existed:
                    draft.with_suffix(".old").replace(final)
                elif not draft.exists():
                    final.unlink()
        raise


def _keep(final: Path, spare: Path) -> None:
    try:
        spare.hardlink_to(final)  # So that the name is never without a file.
    except OSError:
        final.rename(spare)


def write_text(target: Path, text: str) -> None:
    """Replace `target` with `text`, in UTF-8."""
    with replacing([target]) as (draft,), writing(target):
        draft.write_bytes(text.encode())


def _flush_folder(folder: Path) -> None:
    # Windows and some network file systems cannot, and do not need to.
    with suppress(OSError):
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)
