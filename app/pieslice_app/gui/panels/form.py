"""A panel that follows from a class's settings."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QPalette
from PySide6.QtWidgets import QFormLayout, QVBoxLayout, QWidget

from pieslice import PiesliceError
from pieslice.model.settings import Settings, Spec, applies, specs
from pieslice_app.gui.panels.editors import Editor, editor_for
from pieslice_app.gui.panels.widgets import Fold, PlainLabel, plain_tip

_LAST = ("along", "skip")


class Form(QWidget):
    """Settings of no group stand first, and each group after them in a fold."""

    typing_began = Signal()
    typing_ended = Signal()

    def __init__(
        self,
        owner: type[Settings],
        change: Callable[[dict[str, Any]], None],
        *,
        only: Collection[str] = (),
        live: bool = True,
    ) -> None:
        """`change` raises our error for a wrong value. With `live` it hears each key."""
        super().__init__()
        self._change, self._live = change, live
        self.editors: dict[str, Editor] = {}
        self.folds: dict[str, Fold] = {}
        self.complaint = PlainLabel()
        self.complaint.setWordWrap(True)
        self.complaint.setForegroundRole(QPalette.ColorRole.BrightText)
        self.complaint.hide()
        self._rows: dict[str, QFormLayout] = {}
        self._shown: tuple[Settings, bool, Collection[str]] | None = None
        self._before_typing: dict[str, Any] = {}
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(4)
        self._column.addWidget(self.complaint)
        for spec in sorted(specs(owner).values(), key=lambda spec: spec.name in _LAST):
            if spec.in_panel and (not only or spec.name in only):
                self._add(spec)

    def _add(self, spec: Spec) -> None:
        if spec.group not in self._rows:
            body = QWidget()
            rows = self._rows[spec.group] = QFormLayout(body)
            rows.setContentsMargins(4, 0, 0, 2)
            rows.setVerticalSpacing(3)
            rows.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
            if spec.group:
                self.folds[spec.group] = Fold(spec.group, body, is_open=False)
                self._column.addWidget(self.folds[spec.group])
            else:
                self._column.insertWidget(0, body)
        editor = self.editors[spec.name] = editor_for(spec, partial(self._report, spec))
        rule = (
            f" It is {spec.describe_range()}."
            if spec.kind in (int, float) and spec.high < 1e4
            else ""
        )
        editor.setToolTip(plain_tip(spec.help + rule))
        if spec.kind is bool:
            self._rows[spec.group].addRow(editor)
        else:
            label = PlainLabel(spec.label)
            label.setToolTip(editor.toolTip())
            self._rows[spec.group].addRow(label, editor)

    def show_settings(
        self, settings: Settings, *, depth: bool = False, without: Collection[str] = ()
    ) -> None:
        """Show values, and only the settings that matter with them."""
        if (settings, depth, without) == self._shown:
            return
        before = self._shown[0] if self._shown and self._shown[1] == depth else None
        self._shown = settings, depth, without
        self.complaint.hide()
        in_use = set()
        for name, editor in self.editors.items():
            if before is None or getattr(settings, name) != getattr(before, name):
                editor.show_value(getattr(settings, name), depth=depth)
            wanted = applies(settings, editor.spec) and name not in without
            in_use |= {editor.spec.group} if wanted else set()
            if editor.isHidden() == wanted:
                self._rows[editor.spec.group].setRowVisible(editor, wanted)
        for group, fold in self.folds.items():
            fold.setVisible(group in in_use)

    def _report(self, spec: Spec, value: Any, finished: bool) -> None:
        if self._shown is None or not (finished or self._live):
            return
        if not finished and not self._before_typing:
            self._before_typing = {spec.name: getattr(self._shown[0], spec.name)}
            self.typing_began.emit()
        wrong = self._attempt({spec.name: value})
        if not finished:
            return
        before, self._before_typing = self._before_typing, {}
        if wrong and before:  # A valid beginning of a wrong number must not stay behind.
            self._attempt(before)
        if before:
            self.typing_ended.emit()
        settings, depth, _ = self._shown
        self.editors[spec.name].show_value(getattr(settings, spec.name), depth=depth)
        self._complain(spec, wrong)

    def _attempt(self, values: dict[str, Any]) -> str:
        try:
            self._change(values)
        except PiesliceError as error:
            return str(error)
        return ""

    def _complain(self, spec: Spec, text: str) -> None:
        self.complaint.setText(text)
        if text:
            self._column.removeWidget(self.complaint)
            self._column.insertWidget(
                self._column.indexOf(self.folds[spec.group]) + 1 if spec.group else 1,
                self.complaint,
            )
        self.complaint.setVisible(bool(text))
