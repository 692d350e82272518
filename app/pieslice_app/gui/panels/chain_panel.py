"""The chain of filters, and the settings of the one being edited."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QHBoxLayout, QListWidget, QListWidgetItem, QVBoxLayout, QWidget

from pieslice import Filter
from pieslice.filters.base import about
from pieslice.filters.registry import FILTERS
from pieslice_app.gui.commands.table import COMMANDS
from pieslice_app.gui.document import Document
from pieslice_app.gui.panels.editors import ChoiceBox
from pieslice_app.gui.panels.form import Form
from pieslice_app.gui.panels.widgets import icon_button, plain_tip


class ChainPanel(QWidget):
    """With one filter it is only that filter's panel; the list appears with the second."""

    flattening_asked = Signal()
    demultiple_asked = Signal()
    """Both need the line's velocities, which may have yet to be found."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._forms: dict[type[Filter], Form] = {}
        self._listed: object = None
        self.kind, self.steps = ChoiceBox(), QListWidget()
        self.kind.setToolTip("The filter to apply")
        self.kind.setAccessibleName("Filter")
        for number, kind in enumerate(FILTERS.values()):
            self.kind.addItem(about(kind).title)
            self.kind.setItemData(
                number, plain_tip(about(kind).summary.capitalize()), Qt.ItemDataRole.ToolTipRole
            )
        self.kind.addItem("Multiples")
        self.kind.setItemData(len(FILTERS), COMMANDS["multiples"].tip, Qt.ItemDataRole.ToolTipRole)
        self.steps.setToolTip("Each filter feeds the next. Untick one to skip it.")
        self.add = icon_button("add", "Add a filter after this one")
        self.earlier, self.later = (
            icon_button("up", "Apply earlier"),
            icon_button("down", "Apply later"),
        )
        self.remove = icon_button("remove", "Remove this filter from the chain")
        row = QHBoxLayout()
        row.setSpacing(0)
        row.addWidget(self.kind, 1)
        row.addWidget(self.add)
        order, chain = QVBoxLayout(), QHBoxLayout()
        chain.setSpacing(0)
        chain.addWidget(self.steps, 1)
        chain.addLayout(order)
        for button in (self.earlier, self.later, self.remove):
            order.addWidget(button)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.addLayout(chain)
        self._column.addLayout(row)
        self.kind.activated.connect(self._switch)
        self.steps.currentRowChanged.connect(self._select)
        self.steps.itemChanged.connect(self._tick)
        self.add.clicked.connect(self._add)
        self.remove.clicked.connect(document.remove)
        self.earlier.clicked.connect(lambda: document.move(-1))
        self.later.clicked.connect(lambda: document.move(1))
        document.changed.connect(self._refresh)
        document.moved.connect(self._refresh)
        self._refresh()

    @property
    def form(self) -> Form:
        """The current filter's form. Each is made when it is first needed."""
        kind = type(self._document.step)
        if kind not in self._forms:
            form = self._forms[kind] = Form(kind, self._edit)
            form.typing_began.connect(self._document.begin_gesture)
            form.typing_ended.connect(self._document.end_gesture)
            self._column.addWidget(form)
        return self._forms[kind]

    def show_found(self, found: Mapping[str, float]) -> None:
        """Show what the current filter found for the settings that were left to it."""
        for name, editor in self.form.editors.items():
            editor.show_found(found.get(name))

    def _edit(self, values: dict[str, Any]) -> None:
        if values.get("nmo") is True:
            self.flattening_asked.emit()
        # A field that loses the focus as its form is put away has nothing more to say.
        elif all(hasattr(self._document.step, name) for name in values):
            self._document.edit(**values)

    def _refresh(self) -> None:
        document, form = self._document, self.form
        kind = document.survey.kind if document.survey else "gathers"
        depth = document.in_depth
        without = ("along",) * (kind != "cube") + ("nmo",) * (kind != "gathers")
        form.show_settings(document.filter_view.settings, depth=depth, without=without)
        filters = document.recipe.filters
        listed = [(about(step).title, step.skip) for step in filters], document.current, kind
        if listed == self._listed:
            return
        self._listed = None
        for other in self._forms.values():
            other.setVisible(other is form)
        self.kind.setCurrentText(about(document.step).title)
        model: Any = self.kind.model()
        for number, option in enumerate(FILTERS.values()):
            model.item(number).setEnabled(kind in about(option).kinds)
        model.item(len(FILTERS)).setEnabled(kind == "gathers")
        self._list(filters)
        self._listed = listed

    def _list(self, filters: Any) -> None:
        # Items are reused: one that is being clicked must outlive the click.
        while self.steps.count() > len(filters):
            self.steps.takeItem(len(filters))
        for number, step in enumerate(filters):
            if number == self.steps.count():
                QListWidgetItem(self.steps)
            self.steps.item(number).setText(f"{number + 1}. {about(step).title}")
            self.steps.item(number).setCheckState(
                Qt.CheckState.Unchecked if step.skip else Qt.CheckState.Checked
            )
        self.steps.setCurrentRow(self._document.current)
        self.steps.setFixedHeight(min(max(len(filters), 4), 6) * self.steps.sizeHintForRow(0) + 6)
        for widget in (self.steps, self.remove, self.earlier, self.later):
            widget.setVisible(len(filters) > 1)
        self.earlier.setEnabled(self._document.current > 0)
        self.later.setEnabled(self._document.current < len(filters) - 1)

    def _select(self, row: int) -> None:
        if self._listed and row >= 0:
            self._document.select(row)

    def _tick(self, item: QListWidgetItem) -> None:
        if self._listed:
            skip = item.checkState() == Qt.CheckState.Unchecked
            self._document.select(self.steps.row(item))
            self._document.edit(skip=skip)

    def _switch(self, number: int) -> None:
        if number < len(FILTERS):
            self.switch_to(list(FILTERS.values())[number])
        else:  # It is a setting of another filter, whose name the box then shows.
            self.kind.setCurrentText(about(self._document.step).title)
            self.demultiple_asked.emit()

    def switch_to(self, kind: type[Filter]) -> None:
        """A filter that is switched away from keeps its settings, for comparing back and forth."""
        self._document.switch_to(kind)

    def _add(self) -> None:
        filters = self._document.recipe.filters
        kind = self._document.survey.kind if self._document.survey else "gathers"
        suited = [option for option in FILTERS.values() if kind in about(option).kinds]
        unused = [option for option in suited if option not in map(type, filters)]
        self._document.add((unused or suited)[0 if kind == "gathers" else -1])
