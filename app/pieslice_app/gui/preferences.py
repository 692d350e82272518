"""What the window remembers between runs. An entry that makes no sense counts as absent."""

import json
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSettings

from pieslice import SettingError
from pieslice.model.settings import values_of
from pieslice.preview.request import Display
from pieslice_app.log import home

VERSION = 1
_MOST_RECENT = 8


class Preferences:
    """Every value is JSON, in an INI file."""

    def __init__(self) -> None:
        self._store = QSettings(str(home() / "preferences.ini"), QSettings.Format.IniFormat)

    def get(self, name: str, default: Any) -> Any:
        """A stored value, if it has the type of `default`."""
        with suppress(ValueError, TypeError):
            value = json.loads(self._store.value(name))
            if type(value) is type(default):
                return value
        return default

    def set(self, name: str, value: Any) -> None:
        """Store a value."""
        self._store.setValue("version", json.dumps(max(VERSION, self.get("version", VERSION))))
        self._store.setValue(name, json.dumps(value))

    def flush(self) -> None:
        """Write the file now."""
        self._store.sync()

    @property
    def folder(self) -> Path:
        """Where a file was last chosen."""
        return Path(self.get("folder", str(Path.cwd())))

    @folder.setter
    def folder(self, folder: Path) -> None:
        self.set("folder", str(folder))

    @property
    def display(self) -> Display:
        """The display settings."""
        display = Display()
        for name, value in self.get("display", {}).items():
            with suppress(SettingError, TypeError):
                display = replace(display, **{name: value})
        return display

    @display.setter
    def display(self, display: Display) -> None:
        self.set("display", values_of(display))

    @property
    def recent(self) -> list[list[Path]]:
        """The files last opened, the latest first. Those opened together are one entry."""
        entries = [entry for entry in self.get("recent", []) if isinstance(entry, list) and entry]
        return [[Path(str(name)) for name in entry] for entry in entries]

    def note_opened(self, paths: list[Path]) -> None:
        """Put files at the head of the recent ones."""
        entries = [paths, *(entry for entry in self.recent if entry != paths)][:_MOST_RECENT]
        self.set("recent", [list(map(str, entry)) for entry in entries])
