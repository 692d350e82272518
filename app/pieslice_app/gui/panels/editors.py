"""One editor for each kind of setting. Showing a value never reports it as an edit."""

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QKeyEvent, QValidator, QWheelEvent
from PySide6.QtWidgets import (
    QAbstractSpinBox,
    QCheckBox,
    QComboBox,
    QHBoxLayout,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from pieslice import PiesliceError
from pieslice.filters.moveout.velocities import Velocities
from pieslice.geometry.roles import Roles, UnclearColumnsError
from pieslice.geometry.table import GeometryTable, sheet_in
from pieslice.model.settings import Spec
from pieslice_app.gui import dialogs
from pieslice_app.gui.panels.columns_dialog import ask_columns
from pieslice_app.gui.panels.widgets import PlainLabel, icon_button
from pieslice_app.gui.units import rounded, worded

Report = Callable[[Any, bool], None]
"""Takes the new value, which may be wrong, and whether the user has finished entering it."""

_BEFORE_EXPONENT = re.compile(r"[^eE]*\d[.,]?")


def number_in(text: str) -> float | str:
    """The number that was typed, or else the text."""
    text = text.strip().replace("−", "-")
    # "1,300" may be thousands or a decimal: leave it as text, to be refused with the rule.
    whole, _, fraction = text.partition(",")
    if len(fraction) != 3 or whole.lstrip("-") in ("", "0"):
        text = text.replace(",", ".")
    try:
        return float(text)
    except ValueError:
        return text


class NumberBox(QAbstractSpinBox):
    """Takes any figures, so that a wrong value can be explained rather than silently refused."""

    def __init__(self, spec: Spec, report: Report) -> None:
        super().__init__()
        self._spec, self._report = spec, report
        self.value: float | None = None
        self._typing = False
        self._before_typing: float | None = None
        self._found: float | None = None
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Fixed)
        self.show_found(None)
        self.lineEdit().textEdited.connect(self._typed)
        self.editingFinished.connect(self._finished)

    def sizeHint(self) -> QSize:
        return QSize(
            self.fontMetrics().horizontalAdvance("0000000") + 18, super().sizeHint().height()
        )

    minimumSizeHint = sizeHint

    def validate(self, text: str, position: int) -> tuple[QValidator.State, str, int]:
        return QValidator.State.Acceptable, text, position

    def show_value(self, value: float | None) -> None:
        """Show a value, unless it is the one being typed."""
        self.value = value
        text = "" if value is None else f"{value:.7g}"
        if not (self._typing and self._parsed() == value) and text != self.text():
            self._typing = False
            self.lineEdit().setText(text)

    def show_found(self, value: float | None) -> None:
        """Show faintly what an empty field stands for. The arrows start from it."""
        self._found = value and rounded(value)
        found = f" {self._found:g}" if self._found else ""
        self.lineEdit().setPlaceholderText(self._spec.none + found if self._spec.optional else "")

    def refuses(self, key: QKeyEvent) -> bool:
        """Whether a key types what can be no part of a number, or of the word for none."""
        typed, line = key.text(), self.lineEdit()
        if not typed or not typed.isprintable() or typed in "0123456789+-−., ":
            return False
        start = line.selectionStart() if line.hasSelectedText() else line.cursorPosition()
        before = self.text()[:start]
        if typed in "eE" and _BEFORE_EXPONENT.fullmatch(before):
            return False
        return not (self._spec.optional and self._spec.none.startswith(before + typed))

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.refuses(event) and not event.modifiers() & Qt.KeyboardModifier.ControlModifier:
            event.ignore()
        else:
            super().keyPressEvent(event)

    def take_back(self) -> None:
        """Return to the value that stood before the typing began."""
        if self._typing:
            self._typing = False
            self.show_value(self._before_typing)
            self._report(self._before_typing, True)

    def _parsed(self) -> Any:
        text = self.text().strip()
        return None if text in ("", self._spec.none) else number_in(text)

    def _typed(self) -> None:
        if not self._typing:
            self._before_typing = self.value
        self._typing = True
        self._report(self._parsed(), False)

    def _finished(self) -> None:
        if self._typing:
            self._typing = False
            self._report(self._parsed(), True)

    def stepEnabled(self) -> QAbstractSpinBox.StepEnabledFlag:
        return self.StepEnabledFlag.StepUpEnabled | self.StepEnabledFlag.StepDownEnabled

    def stepBy(self, steps: int) -> None:
        self._finished()
        spec = self._spec
        start = self.value if self.value is not None else self._found or max(spec.low, 0)
        value = round(start + steps * (2 if spec.odd else spec.step), 9)
        self._report(min(max(value, spec.low), spec.high), True)

    def wheelEvent(self, event: QWheelEvent) -> None:
        _only_with_focus(self, event, super().wheelEvent)


class ChoiceBox(QComboBox):
    """A list that is no wider than its column, and that scrolling past does not change."""

    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizeAdjustPolicy(self.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.shown = ""
        """The text in use, where the list can be typed in."""

    def take_back(self) -> None:
        """Drop what was typed."""
        if self.isEditable():
            self.setEditText(self.shown)

    def wheelEvent(self, event: QWheelEvent) -> None:
        _only_with_focus(self, event, super().wheelEvent)


def _only_with_focus(
    widget: QWidget, event: QWheelEvent, handle: Callable[[QWheelEvent], None]
) -> None:
    if widget.hasFocus():
        handle(event)
    else:
        event.ignore()


class Editor(QWidget):
    """A setting's control, with its unit."""

    control: QWidget

    def __init__(self, spec: Spec, report: Report) -> None:
        super().__init__()
        self.spec, self._report = spec, report
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 0, 0)
        self._row.setSpacing(4)

    def _take(self, control: QWidget) -> None:
        self.control = control
        self._row.addWidget(control, 1)
        self.setFocusProxy(control)
        control.setAccessibleName(self.spec.label)

    def show_value(self, value: Any, *, depth: bool) -> None:
        """Show the setting's value."""
        raise NotImplementedError

    def show_found(self, value: float | None) -> None:
        """Show what stands in for a setting that is left empty."""


class _Number(Editor):
    def __init__(self, spec: Spec, report: Report) -> None:
        super().__init__(spec, report)
        self.switch: QCheckBox | None = None
        self._last = spec.default
        if spec.optional and spec.default is not None:
            self.switch = QCheckBox()
            self.switch.setAccessibleName(f"Use {spec.label}")
            self.switch.clicked.connect(self._switched)
            self._row.addWidget(self.switch)
        self._box, self._unit = NumberBox(spec, self._entered), PlainLabel()
        self._take(self._box)
        self._unit.setMinimumWidth(self.fontMetrics().horizontalAdvance("m/s"))
        self._row.addWidget(self._unit)

    def _entered(self, value: Any, finished: bool) -> None:
        if finished or value is not None:  # A field is empty on the way to any new number.
            self._report(value, finished)

    def show_found(self, value: float | None) -> None:
        self._box.show_found(value)

    def _switched(self, on: bool) -> None:
        self._report(self._last if on else None, True)

    def show_value(self, value: Any, *, depth: bool) -> None:
        self._box.show_value(value)
        self._unit.setText(worded(self.spec.unit, depth=depth))
        if self.switch:
            self._last = value or self._last
            self.switch.setChecked(value is not None)
            self._box.setVisible(value is not None)
            self._unit.setVisible(value is not None)


class _Tick(Editor):
    def __init__(self, spec: Spec, report: Report) -> None:
        super().__init__(spec, report)
        self._box = QCheckBox(spec.label)
        self._box.clicked.connect(self._clicked)
        self._take(self._box)

    def _clicked(self, on: bool) -> None:
        self._report(on, True)

    def show_value(self, value: Any, *, depth: bool) -> None:
        self._box.setChecked(value)


class _Flatten(_Tick):
    """Ticked, it reports True: the velocities are the line's, and may have yet to be found."""

    def _clicked(self, on: bool) -> None:
        self._report(on or None, True)

    def show_value(self, value: Any, *, depth: bool) -> None:
        self._box.setText("flatten first")
        self._box.setChecked(value is not None)


class _Choice(Editor):
    """One of a setting's choices, or where it has none, any text."""

    def __init__(self, spec: Spec, report: Report) -> None:
        super().__init__(spec, report)
        self._box = ChoiceBox()
        self._box.addItems(spec.choices or (spec.none, *spec.offered))
        self._box.setEditable(not spec.choices)
        self._box.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self._box.activated.connect(self._chosen)
        if line := self._box.lineEdit():
            line.editingFinished.connect(self._chosen)
        self._take(self._box)

    def _chosen(self) -> None:
        text = self._box.currentText().strip()
        self._report(None if self.spec.optional and text in ("", self.spec.none) else text, True)

    def show_value(self, value: Any, *, depth: bool) -> None:
        text = self._box.shown = str(value or self.spec.none)
        if self._box.currentText() != text:
            self._box.setCurrentText(text)


class _File(Editor):
    def __init__(self, spec: Spec, report: Report) -> None:
        super().__init__(spec, report)
        self._button = QPushButton(autoDefault=False)
        self._button.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._button.clicked.connect(self._choose)
        self._take(self._button)
        self._clear = icon_button("close", f"Use no {spec.label.lower()}", 12)
        self._clear.clicked.connect(self._forget)
        self._row.addWidget(self._clear)

    def _choose(self) -> None:
        if paths := dialogs.choose_to_open(self, self.spec.label, dialogs.SEISMIC):
            self._report(paths[0], True)

    def _forget(self) -> None:
        self._report(None, True)

    def show_value(self, value: Any, *, depth: bool) -> None:
        name = Path(value).name if isinstance(value, str) else value and value.name
        self._button.setText(name.replace("&", "&&") if value else "Load…")
        self._clear.setVisible(bool(value))


class _Table(_File):
    """A geometry table. The user is asked for its columns unless its headings name them."""

    def __init__(self, spec: Spec, report: Report) -> None:
        super().__init__(spec, report)
        self._table: GeometryTable | None = None
        self.columns = QToolButton()
        self.columns.setText("…")
        self.columns.setToolTip("Say which column is which")
        self.columns.setAccessibleName("Columns of the table")
        self.columns.clicked.connect(self._choose_columns)
        self._row.insertWidget(1, self.columns)

    def _choose(self) -> None:
        for path in dialogs.choose_to_open(self, self.spec.label, dialogs.TABLES):
            try:
                sheet = sheet_in(path)
                table = GeometryTable.of_sheet(path, sheet) if sheet.headings else None
            except UnclearColumnsError:
                table = None
            except PiesliceError:
                self._report(path, True)  # The form shows what is wrong with it.
                return
            if answer := table or self._asked(path, ()):
                self._report(answer, True)

    def _choose_columns(self) -> None:
        old = self._table
        if old and old.path and (table := self._asked(old.path, old.chosen)):
            self._report(table, True)

    def _asked(self, path: Path, roles: Roles) -> GeometryTable | Path | None:
        try:
            return ask_columns(self, path, roles)
        except PiesliceError:
            return path

    def show_value(self, value: Any, *, depth: bool) -> None:
        super().show_value(value, depth=depth)
        self._table = value
        self.columns.setVisible(bool(value and value.path))


def editor_for(spec: Spec, report: Report) -> Editor:
    """The editor that suits a setting."""
    if spec.check == Velocities.of:
        return _Flatten(spec, report)
    chooser = _Table if spec.check else _File
    kinds = {bool: _Tick, str: chooser if spec.is_path else _Choice}
    return kinds.get(spec.kind, _Number)(spec, report)
