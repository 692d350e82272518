"""The map of sources and receivers."""

import pyqtgraph as pg
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QVBoxLayout, QWidget

from pieslice import Gather
from pieslice.geometry.plan import Plan, plan_of
from pieslice.geometry.survey import Survey
from pieslice_app.gui.panels.widgets import PlainLabel
from pieslice_app.gui.worker import Worker
from pieslice_resources import LINES, MARKS

_NOWHERE = "The headers give no positions. Type a trace spacing, or load a table."


class StationMap(QWidget):
    """Headers from all over the file are read on a thread of its own."""

    def __init__(self) -> None:
        super().__init__()
        self.plan: Plan | None = None
        self.view, self.key = pg.PlotWidget(enableMenu=False), PlainLabel()
        self.key.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.view.hideButtons()
        column = QVBoxLayout(self)
        column.addWidget(self.view, 1)
        column.addWidget(self.key)
        self.worker = Worker("pieslice-map", self)
        self.worker.done.connect(self._draw)
        self.worker.failed.connect(lambda error: self.key.setText(str(error)))

    def show_survey(self, survey: Survey, index: int, gather: Gather | None) -> None:
        """Draw the survey, with gather or inline `index` picked out."""
        self.worker.submit(lambda *_: plan_of(survey, index, gather))

    def _draw(self, plan: Plan | None) -> None:
        self.plan, view, colours = plan, self.view, self.palette()
        view.clear()
        view.setBackground(colours.base().color())
        view.setVisible(plan is not None)
        if plan is None:
            self.key.setText(_NOWHERE)
            return
        for side, label in zip(("bottom", "left"), plan.labels, strict=True):
            axis = view.getAxis(side)
            axis.enableAutoSIPrefix(False)
            axis.setTextPen(colours.text().color())
            axis.setLabel(label)
            axis.tickStrings = lambda values, *_: [f"{value:.10g}" for value in values]
        on_ground = plan.labels[1] != "Line"
        view.showAxis("left", on_ground)
        view.setAspectLocked(on_ground)
        view.invertY(plan.downward)
        faint = QColor(colours.placeholderText().color())
        faint.setAlpha(110)
        count = int(plan.lines.max(initial=0)) + 1
        for points, symbol, size, colour in (
            (plan.others[1], "o", 3, faint),
            (plan.others[0], "x", 6, faint),
            *(
                (plan.receivers[plan.lines == n], "o", 6, LINES[n % len(LINES)])
                for n in range(count)
            ),
            (plan.sources, "star", 15 if len(plan.sources) < 10 else 8, MARKS["ruler"]),
        ):
            view.addItem(
                pg.ScatterPlotItem(*points.T, symbol=symbol, size=size, brush=colour, pen=None)
            )
        view.autoRange(padding=0.08)
        told = ["dots: these receivers" + f", on {count} lines" * (count > 1)]
        told += ["star: the source"] * (len(plan.sources) == 1)
        told += [f"stars: {len(plan.sources)} sources"] * (len(plan.sources) > 1)
        told += ["grey: the rest of the survey"] * bool(len(plan.others[1]))
        self.key.setText("; ".join(told).capitalize())
