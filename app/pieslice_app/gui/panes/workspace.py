"""All the panes: input, output and difference above, and the filter's own plots below."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import pyqtgraph as pg
from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter

from pieslice.filters.chain import active
from pieslice.model.pictures import Plot, Point
from pieslice.preview.request import Cells, Display, Frame
from pieslice_app.gui.document import Document
from pieslice_app.gui.panels.part_chooser import PartChooser
from pieslice_app.gui.panes import pictures
from pieslice_app.gui.panes.cube_map import CubeMap
from pieslice_app.gui.panes.pane import Pane
from pieslice_app.gui.panes.raster import Picture
from pieslice_app.gui.panes.readout import readout
from pieslice_app.gui.panes.stack_view import TITLES, StackView
from pieslice_app.gui.theme import Colours
from pieslice_app.gui.tools.base import Tool
from pieslice_app.gui.tools.kinds import KINDS
from pieslice_app.gui.tools.toolbox import Toolbox
from pieslice_app.gui.units import worded

_MOST_PLOTS = 3


class Workspace(QSplitter):
    """Draws the latest frame, and over it the document's picks."""

    pointed = Signal(str)
    tabbed = Signal()
    """Tab was pressed on a pane."""
    restacked = Signal()

    def __init__(self, document: Document, colours: Colours) -> None:
        super().__init__(Qt.Orientation.Vertical)
        pg.setConfigOption("mouseRateLimit", 0)  # Or the last moves of a quick drag are dropped.
        self._document = document
        self.tools = Toolbox(document, self.redraw_shapes)
        self.input, self.output, self.difference = self.traces = [
            Pane(t) for t in ("Input", "Output", "Difference")
        ]
        self.plots = [Pane("") for _ in range(_MOST_PLOTS)]
        self.amplitudes, self.map = Pane("Amplitude spectra"), Pane("Map")
        self.parts = PartChooser(document)
        self.input.hold(self.parts, 2)
        self.rows = QSplitter(), QSplitter()
        self.frame: Frame | None = None
        self.display = Display()
        self.flipped = False
        self.hidden: set[str] = set()
        """Of input, output, difference and plots."""
        self.waiting = "Filtering…"
        """What stands in for an output that is not there."""
        self._enlarged: Pane | None = None
        self._units: dict[Pane, str] = {}
        self.cube_map = CubeMap(self.map)
        self.stack = StackView(document, self._restack)
        for row, panes in zip(
            self.rows, (self.traces, [*self.plots, self.amplitudes, self.map]), strict=True
        ):
            row.setChildrenCollapsible(False)
            self.addWidget(row)
            for pane in panes:
                row.addWidget(pane)
                self._connect(pane)
        self.setChildrenCollapsible(False)
        self.reset_layout()
        self.set_colours(colours)
        document.changed.connect(lambda: self.redraw_shapes(frame_follows=True))
        document.moved.connect(self.redraw_shapes)
        document.opened.connect(self._forget_zoom)

    @property
    def panes(self) -> list[Pane]:
        """Every pane, shown or not."""
        return [*self.traces, *self.plots, self.amplitudes, self.map]

    def _connect(self, pane: Pane) -> None:
        pane.enlarge_asked.connect(partial(self.enlarge, pane))
        pane.box.drag_began.connect(self._document.begin_gesture)
        pane.box.drag_ended.connect(self._document.end_gesture)
        pane.box.drag_ended.connect(self._catch_up)
        pane.box.pointed.connect(partial(self._point, pane))
        pane.box.double_clicked.connect(self.reset_zoom)
        pane.box.sigRangeChangedManually.connect(partial(self._share_zoom, pane))

    def focusNextPrevChild(self, forward: bool) -> bool:
        if forward and any(pane.view.hasFocus() for pane in self.panes):
            self.tabbed.emit()
            return True
        return super().focusNextPrevChild(forward)

    # Layout

    def reset_layout(self) -> None:
        """Give the panes their usual sizes."""
        self._enlarged = None
        self.setSizes([5600, 4400])
        self.rows[0].setSizes([3200, 3200, 3600])
        self.rows[1].setSizes([5000, 5000, 5000, 4000, 3000])
        self._choose_panes()

    def enlarge(self, pane: Pane) -> None:
        """Give one pane all the room, or take that back."""
        self._enlarged = None if self._enlarged else pane
        self._choose_panes()

    def _choose_panes(self) -> None:
        frame, survey, cut = self.frame, self._document.survey, self._document.view.cut
        names = ("input", "output", "difference")
        wanted = [
            pane for pane, name in zip(self.traces, names, strict=True) if name not in self.hidden
        ]
        if frame and "plots" not in self.hidden:
            if frame.output is None and frame.problem is None:
                # They will be back: let nothing jump.
                wanted += [pane for pane in (*self.plots, self.amplitudes) if not pane.isHidden()]
            wanted += self.plots[: len(frame.pictures.plots)]
        wanted += [self.amplitudes] * bool(frame and frame.amplitudes)
        if survey and survey.kind == "cube" and cut != "time" and "plots" not in self.hidden:
            wanted.append(self.map)
        if self._enlarged not in wanted:
            self._enlarged = None
        visible = [self._enlarged] if self._enlarged else wanted
        for pane in self.panes:
            if pane.isHidden() == (pane in visible):
                pane.setVisible(pane in visible)
        for row in self.rows:
            row.setVisible(any(pane.parent() is row for pane in visible))

    def set_colours(self, colours: Colours) -> None:
        """Follow a theme."""
        self.colours = colours
        for pane in self.panes:
            pane.set_colours(colours)
        self.redraw()

    # Zoom

    def _share_zoom(self, leader: Pane, *_: object) -> None:
        for pane in self.panes:
            if pane is not leader and pane.axes and pane.axes.same_axes(leader.axes):
                pane.zoomed = True
                pane.box.setRange(leader.box.viewRect(), padding=0)
        self.redraw_shapes()

    def _forget_zoom(self) -> None:
        self.tools.ruler.rulers.clear()
        for pane in self.panes:
            pane.zoomed = False
        self.forget_focus()

    def forget_focus(self) -> None:
        """Let the next plots choose afresh how much of them is shown."""
        for pane in self.plots:
            pane.focus = None, None

    def reset_zoom(self) -> None:
        """Undo any zoom. Where there is none, open the plots out to all that they hold."""
        whole = all(pane.in_focus for pane in self.panes)
        for pane in self.panes:
            pane.reset_zoom(whole=whole)
        self.redraw_shapes()

    def _catch_up(self) -> None:
        """Give the axes that held still for a drag their due."""
        if self.frame and any(KINDS[plot.role].holds_still for plot in self.frame.pictures.plots):
            self.redraw()

    @property
    def dragging(self) -> bool:
        """Whether a tool has the mouse."""
        return any(pane.box.dragging for pane in self.panes)

    def draft_cells(self) -> Cells | None:
        """What the panes of traces look at."""
        if self.stack.wanted:  # No gather is drawn, so the least of drafts will do.
            return range(1), range(1)
        images = [pane.image for pane in self.traces if not pane.isHidden()]
        if not (wanted := [image.cells for image in images if image.cells]):
            return None
        if any(image.picture and image.picture.wiggle for image in images):
            # Panes of different widths draw different traces.
            return tuple(sorted({n for columns, _ in wanted[-2:] for n in columns})), wanted[-1][1]
        return wanted[-1]

    # Drawing

    def show_frame(self, frame: Frame) -> None:
        """Draw a frame."""
        before, self.frame = self.frame, frame
        self.tools.frame = frame
        if before and _next_draft(before, frame) and self.dragging:
            self._swap_pictures(frame)
        else:
            self.redraw()

    def _swap_pictures(self, frame: Frame) -> None:
        """From one draft to the next the axes and the keys stay, and the outline has moved."""
        if not self.stack.wanted:
            self._label_gather(frame)
            for pane, values in ((self.output, frame.output), (self.difference, frame.difference)):
                if (picture := pane.image.picture) and picture.is_draft and values is not None:
                    pane.image.show_picture(replace(picture, values=values))
        for pane, plot in zip(self.plots, frame.pictures.plots, strict=False):
            pane.image.show_picture(pictures.of_plot(plot, self.display))
            if KINDS[plot.role].waits or plot.lines:
                self._equip_plot(pane, plot)

    def clear(self) -> None:
        """Show nothing, rather than something that is no longer true."""
        self.frame = self.tools.frame = None
        for pane in self.panes:
            pane.show_picture(None, self.waiting if pane in self.traces else "")
        self.difference.veil.show_picture(None)
        self.redraw_shapes()

    def redraw(self) -> None:
        """Draw the same frame again, after a change of how it is displayed."""
        self._choose_panes()
        self.tools.on_stack = self.stack.wanted
        if self.frame:
            if self.stack.wanted:
                self._draw_stacks(self.frame)
            else:
                self._draw_traces(self.frame)
                self._label_gather(self.frame)
            self._draw_plots(self.frame)
            self.redraw_shapes()

    def _restack(self) -> None:
        if self.frame:
            self._draw_stacks(self.frame)
            self.redraw_shapes()
        self.restacked.emit()

    def _draw_stacks(self, gathers: Frame) -> None:
        self.parts.hide()
        if frame := self.stack.frame(gathers):
            self._draw_traces(frame)
        else:
            self.difference.veil.show_picture(None)
            for pane in self.traces:
                pane.show_picture(None, self.stack.waiting)
                pane.bar.hide()
        self._entitle(TITLES, frame)
        self.difference.hint.setText(
            "leakage in red" if frame and frame.leakage is not None else ""
        )

    def _label_gather(self, frame: Frame) -> None:
        self.parts.show_part(frame.input.part)
        titles = ["Input", "Output", "Difference"]
        titles = [title + ", flattened" * bool(frame.input.flattening) for title in titles]
        request = frame.request
        if frame.draft and active(request.filters[request.current + 1 :]):
            titles[1:] = [f"{title}, up to filter {request.current + 1}" for title in titles[1:]]
        self._entitle(titles, frame)
        removed = f"{frame.removed:.1%} of energy after AGC" if frame.output is not None else ""
        if removed and (frame.draft or frame.provisional):
            removed = f"{'draft' if frame.draft else 'provisional'}: {removed}"
        self.difference.hint.setText(
            removed + (", leakage in red" if frame.leakage is not None else "")
        )

    def _entitle(self, titles: Sequence[str], frame: Frame | None) -> None:
        titles = titles[0], f"{titles[0]} (flipped)" if self.flipped else titles[1], titles[2]
        for pane, title in zip(self.traces, titles, strict=True):
            pane.title.setText(title + ", own gain" * bool(frame and frame.own_gains))

    def _draw_traces(self, frame: Frame) -> None:
        shown = frame.input
        times, down = None, shown.layout.down
        if (stretch := shown.stretch) and not shown.layout.upward:
            top = down.edges[0] + (stretch.start - stretch.first) * down.step
            times = top, top + stretch.count * down.step
        arrays = shown.samples, shown.samples if self.flipped else frame.output, frame.difference
        last = next((pane for pane in reversed(self.traces) if not pane.isHidden()), None)
        gains = list(frame.own_gains or [shown] * 3)
        gains[1] = gains[0 if self.flipped else 1]
        for pane, values, gained in zip(self.traces, arrays, gains, strict=True):
            pane.set_axes(shown.layout, depth=self._document.in_depth, down=times)
            if values is None:
                pane.show_picture(
                    None, "No output: see the note above." if frame.problem else self.waiting
                )
            else:
                draft = None if values is shown.samples else frame.draft
                pane.show_picture(
                    pictures.of_traces(values, gained, self.display, self.colours, draft)
                )
            key = self.input.image.picture
            if pane is last and key and not (key.wiggle or frame.own_gains):
                pane.bar.show_key(key.table, key.limits, "" if shown.gain is None else "gain")
            else:
                pane.bar.hide()
        self.difference.veil.show_picture(
            None if frame.leakage is None else pictures.of_leakage(frame.leakage, shown)
        )

    def _draw_plots(self, frame: Frame) -> None:
        for pane, plot in zip(self.plots, frame.pictures.plots, strict=False):
            if not (KINDS[plot.role].holds_still and pane.box.dragging):
                pane.set_axes(
                    plot.layout, depth=self._document.in_depth, across=plot.view, focus=plot.focus
                )
            pane.title.setText(plot.title)
            self._show(
                pane,
                pictures.of_plot(plot, self.display),
                "dB" if plot.scale == "decibels" else plot.unit,
            )
        for pane in self.plots[len(frame.pictures.plots) :]:
            pane.show_picture(None)
        if frame.amplitudes:
            layout, curves = pictures.amplitude_curves(frame.amplitudes, self.colours)
            self.amplitudes.set_axes(layout, depth=self._document.in_depth)
            self.amplitudes.equip(Tool(), curves)
        survey = frame.request.survey
        if survey.kind == "cube":
            self.cube_map.show(survey, self.display, self.colours, depth=self._document.in_depth)

    def _show(self, pane: Pane, picture: Picture, unit: str) -> None:
        self._units[pane] = worded(unit, depth=self._document.in_depth)
        pane.show_picture(picture)
        pane.bar.show_key(picture.table, picture.limits, self._units[pane])

    def redraw_shapes(self, *, frame_follows: bool = False) -> None:
        """Draw the picks and the measurements, and hand out the tools."""
        if self.frame is None or self.frame.request.survey is not self._document.survey:
            for pane in self.panes:
                pane.equip(Tool(), [])
            return
        self._equip_traces(self.frame)
        for number, pane in enumerate(self.plots):
            plot = (
                self.frame.pictures.plots[number]
                if number < len(self.frame.pictures.plots)
                else None
            )
            if frame_follows and plot and KINDS[plot.role].waits:
                continue  # Its outline waits for its picture, which saves a repaint.
            self._equip_plot(pane, plot)
        self.map.equip(self.tools.for_map(), self.tools.over_map())
        self.map.hint.setText(self.map.box.tool.hint)

    def _equip_plot(self, pane: Pane, plot: Plot | None) -> None:
        if plot:
            top = pane.box.viewRange()[1][1]
            pane.equip(self.tools.for_plot(plot), self.tools.over_plot(plot, top))
        else:
            pane.equip(Tool(), [])
        pane.hint.setText(pane.box.tool.hint)

    def _equip_traces(self, frame: Frame) -> None:
        if self.stack.wanted:
            tool: Tool = self.stack
            shapes, hints = self.stack.shapes(), (self.stack.extent, tool.hint)
        else:
            tool, shapes = self.tools.for_traces(), self.tools.over_traces()
            label, biased = frame.input.part.label, "drawn without bias" * frame.input.biased
            hints = label or tool.hint or biased, tool.hint if label else ""
        for pane in self.traces:
            pane.equip(tool, shapes)
        self.input.hint.setText(hints[0])
        self.output.hint.setText(hints[1])

    def _point(self, pane: Pane, at: Point | None) -> None:
        picture = None if pane is self.map else pane.image.picture
        unit, depth = self._units.get(pane, ""), self._document.in_depth
        shown = (
            self.frame.input
            if self.frame and pane in self.traces and not self.stack.wanted
            else None
        )
        self.pointed.emit(
            readout(at, pane.axes, picture, unit, shown, depth=depth) if at and pane.axes else ""
        )


def _next_draft(before: Frame, frame: Frame) -> bool:
    """Whether two frames are drafts that differ in nothing but their values."""
    if not (frame.draft and frame.draft is before.draft):
        return False
    plots = (
        [(p.title, p.focus, p.limits, p.layout.down) for p in f.pictures.plots]
        for f in (before, frame)
    )
    return next(plots) == next(plots)
