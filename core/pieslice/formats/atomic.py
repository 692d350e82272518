"""Write beside the target, flush, rename: a file is either the earlier one or the whole new one."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from pieslice.model.errors import PiesliceError, writing


def same_file(first: Path, second: Path) -> bool:
    """Whether two names lead to one file, through any kind of link."""
    try:
        return first.samefile(second)
    except OSError:
        return os.path.normcase(os.path.realpath(first)) == os.path.normcase(
            os.path.realpath(second)
        )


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
    drafts = [
        final.with_name(f".{final.name[:40]}.{secrets.token_hex(4)}.part") for final in finals
    ]
    try:
        for draft, target in zip(drafts, targets, strict=True):
            with writing(target):
                draft.touch(exist_ok=False)
        yield drafts
        for draft, target in zip(drafts, targets, strict=True):
            with writing(target), draft.open("r+b") as file:
                os.fsync(file.fileno())
        for draft, final in zip(drafts, finals, strict=True):
            with suppress(OSError):
                shutil.copymode(final, draft)
            with writing(final):
                draft.replace(final)
        for folder in {final.parent for final in finals}:
            _flush_folder(folder)
    finally:
        for draft in drafts:
            with suppress(OSError):
                draft.unlink(missing_ok=True)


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
