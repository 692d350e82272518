"""Unsaved picks are kept on disk as they change, so that they outlive a crash."""

import secrets
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject
from PySide6.QtWidgets import QWidget

from pieslice import PiesliceError, Recipe
from pieslice.formats.atomic import write_text
from pieslice.model.errors import writing
from pieslice.stored.recipes import load_with_notes, recipe_text
from pieslice_app.gui import dialogs
from pieslice_app.gui.document import Document
from pieslice_app.gui.worker import Worker
from pieslice_app.log import home


@dataclass(frozen=True)
class Orphan:
    """What a window that crashed left behind."""

    file: Path
    recipe: Recipe
    inputs: list[Path]


class Recovery(QObject):
    """Each window has its own file, and a lock that shows it to be alive."""

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self._document = document
        self._file = home() / "recovery" / f"{secrets.token_hex(6)}.json"
        self._lock = _lock_of(self._file)
        self._kept: Recipe | None = None
        self._closed = False
        self.worker = Worker("pieslice-recovery", self)
        document.changed.connect(self._keep)

    def _keep(self) -> None:
        document = self._document
        recipe = document.unsaved_recipe if document.has_unsaved_picks else None
        if self._closed or document.in_gesture or recipe == self._kept:
            return
        self._kept = recipe
        inputs = self._inputs()
        self.worker.submit(lambda *_: self._write(recipe, inputs))

    def _inputs(self) -> list[str]:
        paths = self._document.survey.source.paths if self._document.survey else ()
        return [str(path) for path in paths if path.is_absolute()]

    def _write(self, recipe: Recipe | None, inputs: list[str]) -> None:
        with writing(self._file):
            if recipe is None:
                self._file.unlink(missing_ok=True)
                return
            self._file.parent.mkdir(parents=True, exist_ok=True)
        if not self._lock.isLocked():
            self._lock.tryLock(0)
        write_text(self._file, recipe_text(recipe, inputs=inputs))

    def offer(self, parent: QWidget) -> Orphan | None:
        """Ask whether to take up the picks of a window that crashed, if there are any."""
        if (orphan := self._orphan()) is None:
            return None
        name = orphan.inputs[0].name if orphan.inputs else "an example"
        question = f"Pieslice ended with unsaved picks on {name}. Take them up again?"
        answer = dialogs.ask(parent, question, "Restore", "Discard", refusal="Later")
        with suppress(OSError):
            if answer == "Discard":
                orphan.file.unlink()
            elif answer:  # Its file becomes this window's, so there is no moment without one.
                self._lock.tryLock(0)
                orphan.file.replace(self._file)
        return orphan if answer == "Restore" else None

    def _orphan(self) -> Orphan | None:
        """The latest picks that no running window owns."""
        found = []
        with suppress(OSError):
            found = sorted(self._file.parent.glob("*.json"), key=lambda file: -file.stat().st_mtime)
        for file in found:
            lock = _lock_of(file)
            if lock.tryLock(0):
                lock.unlock()
                with suppress(PiesliceError, TypeError):
                    recipe, notes = load_with_notes(file)
                    return Orphan(file, recipe, [Path(name) for name in notes.get("inputs", [])])
        return None

    def close(self, *, keep: bool = False) -> None:
        """Stop, and unless told to `keep` it, remove this window's file."""
        if self._closed:
            return
        self._closed = True
        self.worker.close()
        with suppress(PiesliceError):
            self._write(self._kept if keep else None, self._inputs())
        self._lock.unlock()


def _lock_of(file: Path) -> QLockFile:
    lock = QLockFile(str(file.with_suffix(".lock")))
    lock.setStaleLockTime(0)  # Stale only when its process has gone, however old it is.
    return lock
