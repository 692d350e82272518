"""The main window: puts the parts together, and routes commands to them."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtGui import QActionGroup, QCloseEvent, QDragEnterEvent, QDropEvent
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QVBoxLayout, QWidget

from pieslice import PiesliceError, Reading, Recipe
from pieslice.examples import EXAMPLES
from pieslice.filters.moveout.table import is_velocity_table
from pieslice.geometry.summary import spacing_text, survey_lines
from pieslice.model.errors import CancelledError, NoSpacingError
from pieslice.preview.request import Frame
from pieslice_app import log
from pieslice_app.gui import dialogs, menus
from pieslice_app.gui.commands import help as help_pages
from pieslice_app.gui.commands.base import Context
from pieslice_app.gui.commands.exporting import Exporting
from pieslice_app.gui.commands.opening import Opening
from pieslice_app.gui.commands.picking import Picking
from pieslice_app.gui.commands.readiness import TAKING, Waiting, enter_typing
from pieslice_app.gui.commands.stacking import Stacking
from pieslice_app.gui.commands.table import COMMANDS
from pieslice_app.gui.commands.viewing import PARTS, THEMES, Viewing
from pieslice_app.gui.document import Document
from pieslice_app.gui.line import LiveLine
from pieslice_app.gui.live import LivePreview
from pieslice_app.gui.panels.banner import Banner
from pieslice_app.gui.panels.field_keys import FieldKeys
from pieslice_app.gui.panels.headers import HeadersDialog
from pieslice_app.gui.panels.navigator import Navigator
from pieslice_app.gui.panels.scroller import Scroller
from pieslice_app.gui.panels.side import SidePanel
from pieslice_app.gui.panels.status import StatusBar
from pieslice_app.gui.panels.strip import Strip
from pieslice_app.gui.panes.workspace import Workspace
from pieslice_app.gui.preferences import Preferences
from pieslice_app.gui.recovery import Recovery
from pieslice_app.gui.saved import velocities_in
from pieslice_app.gui.theme import apply_theme, colours_of, icon
from pieslice_app.gui.tools.toolbox import ON_GATHER

_WELCOME = (
    "This is a synthetic shot, and the fan on its spectrum takes out the ground roll. "
    "Drag the fan's edges, choose Polygon to click your own zone, or open or drop a file."
)
_PICKS_ENDINGS = (".corr", ".txt", ".csv", ".tsv")


class Window(QMainWindow):
    """Call `start` once it is shown."""

    def __init__(self) -> None:
        super().__init__()
        self.preferences = Preferences()
        colours = colours_of(self.preferences.get("theme", "system"))
        apply_theme(colours)
        self.document = Document(self)
        # The preview hears of an edit first, so that it is at work while the widgets follow.
        self.document.changed.connect(self._edited)
        self.workspace, self.banner = Workspace(self.document, colours), Banner(colours)
        self.workspace.display = self.preferences.display
        self.preview = LivePreview(self.document, self.workspace, self)
        context = Context(
            self,
            self.document,
            self.workspace,
            self.preview,
            self.banner,
            self.preferences,
            self.report,
        )
        self.opening, self.picking = Opening(context), Picking(context)
        self.exporting, self.stacking = Exporting(context), Stacking(context)
        first = [
            part.worker for part in (self.opening, self.preview, self.exporting, self.stacking)
        ]
        self.line = LiveLine(self.document, self.workspace, self.preview, first)
        self.strip = Strip(self.document, self.line)
        FieldKeys(self, self.document, self.workspace)
        self.scroller = Scroller(self.document)
        self.recovery = Recovery(self.document, self)
        self.commands = menus.make_actions(self, self.run)
        self.side = SidePanel(self.document, self.workspace.display, self.commands)
        self.viewing = Viewing(context, self.commands, self.side, self.line)
        self.navigator = Navigator(self.document, self.commands["previous"], self.commands["next"])
        self.toolbar, self.status = menus.Toolbar(self.commands, self.navigator), StatusBar()
        self.headers: HeadersDialog | None = None
        self._asked_for_spacing: object = None
        self._handlers = self._make_handlers()
        self._arrange()
        self._fill_submenus()
        self._connect()
        # Last to hear of a worker, since the command that it lets go may open a dialog.
        suggesting = self.picking.worker, self.stacking.worker
        self.waiting = Waiting(context, self.opening.worker, suggesting, self.line, self.run)
        self.viewing.restore()
        self._refresh_actions()

    def _arrange(self) -> None:
        self.setWindowTitle("Pieslice[*]")
        self.setWindowIcon(icon("pieslice", size=128))
        self.setAcceptDrops(True)
        self.addToolBar(self.toolbar)
        self.setStatusBar(self.status)
        right = QVBoxLayout()
        right.addWidget(self.banner)
        panes = QHBoxLayout()
        panes.addWidget(self.workspace, 1)
        panes.addWidget(self.scroller)
        right.addLayout(panes, 1)
        right.addWidget(self.strip)
        right.setSpacing(2)
        centre = QWidget()
        self.setCentralWidget(centre)
        row = QHBoxLayout(centre)
        row.setContentsMargins(0, 0, 4, 0)
        row.setSpacing(2)
        row.addWidget(self.side)
        row.addLayout(right, 1)
        self.workspace.input.view.setFocus()

    def _fill_submenus(self) -> None:
        submenus = menus.make_menus(self, self.commands)
        self.recent = submenus["Open recent"]
        self.recent.aboutToShow.connect(self._list_recent)
        for opener in (self.recent, submenus["Examples"]):
            opener.triggered.connect(lambda: self.waiting.drop())
        for name, title in EXAMPLES.items():
            submenus["Examples"].addAction(title, partial(self.opening.open_example, name))
        themes = QActionGroup(self)
        for name in THEMES:
            action = submenus["Theme"].addAction(
                name.capitalize(), partial(self.viewing.set_theme, name)
            )
            action.setCheckable(True)
            action.setChecked(name == self.preferences.get("theme", "system"))
            themes.addAction(action)

    def _list_recent(self) -> None:
        self.recent.clear()
        for paths in self.preferences.recent:
            title = str(paths[0]) + (f" and {len(paths) - 1} more" if paths[1:] else "")
            self.recent.addAction(title.replace("&", "&&"), partial(self.opening.open, paths))
        if self.recent.isEmpty():
            self.recent.addAction("None yet").setEnabled(False)

    def _connect(self) -> None:
        self.document.changed.connect(self._refresh_actions)
        self.document.moved.connect(self._refresh_actions)
        self.document.changed.connect(self._age_notes)
        self.document.moved.connect(self._age_notes)
        self.document.opened.connect(self._opened)
        self.document.noticed.connect(partial(self.banner.tell, "notice", "warning"))
        self.banner.gather_asked.connect(self._visit)
        self.preview.shown.connect(self._shown)
        self.preview.failed.connect(self.report)
        self.recovery.worker.failed.connect(self.report)
        self.workspace.pointed.connect(self.status.readout.setText)
        self.strip.pointed.connect(self.status.readout.setText)
        self.preview.adopted.connect(self.picking.tell_of_suggestion)
        self.banner.filter_asked.connect(self.side.chain.switch_to)
        self.workspace.plots[0].offer(self.commands["velocity"])
        self.side.display_changed.connect(self.viewing.set_display)
        self.side.headers.clicked.connect(self.commands["headers"].trigger)
        self.side.chain.flattening_asked.connect(self.stacking.flatten_filter)
        self.side.chain.demultiple_asked.connect(self.stacking.remove_multiples)
        self.line.told.connect(lambda warnings: self.banner.tell("stack", "warning", *warnings))
        self.line.failed.connect(self.report)
        self.status.watch("Finding velocities", self.stacking.worker)
        self.status.watch("Indexing", self.opening.worker)
        self.status.watch("Suggesting", self.picking.worker)
        self.filtering = self.status.watch("Filtering", self.preview.worker)
        self.writing = self.status.watch("Exporting", self.exporting.worker)

    def _make_handlers(self) -> dict[str, Callable[[], object]]:
        document, picking, exporting = self.document, self.picking, self.exporting
        switches = (
            "flip",
            "own_gain",
            "velocity",
            "leakage",
            "amplitudes",
            *(f"show_{part}" for part in PARTS),
        )
        return {
            **dict.fromkeys(switches, self.viewing.follow_switches),
            **dict.fromkeys(("stack", "flatten", "semblance"), self._switch_moveout),
            **{tool: partial(picking.use, tool) for tool in ("fan", "polygon", "protect")},
            **{tool: partial(picking.use_on_gather, tool) for tool in ON_GATHER},
            "open": self.opening.choose,
            "headers": self._show_headers,
            "export": exporting.export,
            "save_dips": exporting.save_dips,
            "save_picture": exporting.save_picture,
            "load_recipe": exporting.choose_and_load_recipe,
            "save_recipe": exporting.save_recipe,
            "copy_command": exporting.copy_command,
            "quit": self.close,
            "undo": document.undo,
            "redo": document.redo,
            "previous": partial(self.scroller.turn, -1),
            "next": partial(self.scroller.turn, 1),
            "part_before": partial(self.workspace.parts.step, -1),
            "part_after": partial(self.workspace.parts.step, 1),
            "go_to": self.navigator.ask_for_number,
            "reset_zoom": self.workspace.reset_zoom,
            "reset_layout": self.viewing.reset_layout,
            "stop": self.preview.worker.cancel,
            "refresh": self.preview.refresh,
            "new_polygon": picking.new_polygon,
            "suggest": picking.suggest,
            "rulers_to_fan": picking.rulers_to_fan,
            "fan_to_polygon": picking.fan_to_polygon,
            "corners": picking.type_corners,
            "edit_settings": self.viewing.edit_settings,
            "pin_fan": picking.pin,
            "clear": picking.clear,
            "clear_all": picking.clear_all,
            "load_picks": picking.choose_and_load,
            "save_picks": picking.save,
            "find_velocities": self.stacking.find,
            "load_velocities": self.stacking.choose_and_load,
            "save_velocities": self.stacking.save,
            "multiples": self.stacking.remove_multiples,
            "export_stack": lambda: self.stacking.with_velocities(exporting.export_stack),
            "shortcuts": partial(help_pages.show_shortcuts, self),
            "about": partial(help_pages.show_about, self),
        }

    def start(self, paths: list[Path], reading: Reading | None = None) -> None:
        """Open the files, or the example, after offering the picks of a window that crashed."""
        kept = Recipe()
        if orphan := self.recovery.offer(self):
            kept = orphan.recipe
            if not paths or [path.absolute() for path in paths] == orphan.inputs:
                paths, reading = orphan.inputs, orphan.recipe.reading
        velocities = next(iter(velocities_in(kept)), None)
        if paths:
            self.opening.open(paths, reading, kept.filters, velocities)
        else:
            self.opening.open_example(filters=kept.filters, velocities=velocities)

    # Commands

    def run(self, name: str) -> None:
        """Carry out a command of the table."""
        if not self._typing_entered(strict=name in TAKING):
            if self.commands[name].isCheckable():
                self.commands[name].toggle()
                self._refresh_actions()
        elif not self.waiting.holds(name):
            self._guarded(self._handlers[name])

    def _typing_entered(self, *, strict: bool = False) -> bool:
        """Begin a command with what the fields show. False if one of them is wrong."""
        self.waiting.drop()
        self.banner.tell("command", "note")
        try:
            enter_typing(filter(None, (self, self.headers)), strict=strict)
        except PiesliceError as error:
            self.report(error)
            return False
        return True

    def _guarded(self, action: Callable[[], object]) -> object:
        try:
            return action()
        except PiesliceError as error:
            self.report(error)
            return None

    def report(self, error: BaseException) -> None:
        """Show an error. One that we did not expect is logged, and the work goes on."""
        if isinstance(error, CancelledError):
            return
        if isinstance(error, PiesliceError):
            text = str(error)
        elif isinstance(error, MemoryError):
            text = (
                "Out of memory. Close other programs, or choose a key that makes smaller gathers."
            )
        else:
            text = (
                f"Unexpected error: {error!r}. Your picks are safe. Please report it, "
                f"with {log.record(error)}."
            )
        self.banner.tell("command", "error", text)

    def _refresh_actions(self) -> None:
        if self.workspace.frame and self.workspace.frame.draft and self.document.in_gesture:
            return
        document, tools, picks = self.document, self.workspace.tools, self.document.zone
        possible = {
            "": True,
            "data": document.survey is not None,
            "gathers": bool(document.survey and document.survey.kind == "gathers"),
            "velocities": document.velocities is not None,
            "picks": bool(document.picks and document.survey),
            "zone": bool(picks and document.survey),
            "velocity": "velocity" in document.filter_view.shows,
            "parts": len(self.workspace.parts.part.ways) > 1,
            "steering": document.filter_view.steering is not None,
            "undo": document.can_undo,
            "redo": document.can_redo,
            "previous": document.view.index > 0 or self.scroller.can_turn(-1),
            "next": document.view.index < document.count - 1 or self.scroller.can_turn(1),
            **{tool: tools.can_use(tool) for tool in ON_GATHER},
        }
        for name, action in self.commands.items():
            action.setEnabled(possible[COMMANDS[name].needs])
        in_hand = (picks and ("protect" if tools.protecting else picks.mode)), tools.on_gather
        for tool in ("fan", "polygon", "protect", *ON_GATHER):
            self.commands[tool].setChecked(tool in in_hand and self.commands[tool].isEnabled())
        self.setWindowModified(document.has_unsaved_picks)

    def _switch_moveout(self) -> None:
        self.viewing.follow_switches()
        self.stacking.supply()

    def _show_headers(self) -> None:
        self.headers = self.headers or HeadersDialog(self.document, self)
        self.headers.show()
        self.headers.raise_()
        self._list_headers()

    def _list_headers(self) -> None:
        frame, survey, view = self.workspace.frame, self.document.survey, self.document.view
        if self.headers and self.headers.isVisible() and survey:
            if frame and (frame.request.survey, frame.request.view) != (survey, view):
                return  # Its own frame is on the way.
            gather = frame.input.gather if frame else None
            self.headers.show_survey(
                survey, view.index if view.cut in ("gather", "inline") else 0, gather
            )

    def _age_notes(self) -> None:
        self.banner.age("command", "export", "suggestion", "notice", "welcome", "velocities")

    def _visit(self, place: int) -> None:
        self.banner.tell("export", "note")
        self.document.go_to(place)

    def _edited(self) -> None:
        self.preview.update()

    # News from the workers

    def _opened(self) -> None:
        self.status.readout.setText("")
        if survey := self.document.survey:
            name = survey.source.name
            self.setWindowTitle(
                f"{EXAMPLES.get(name, name).replace('[*]', '[*][*]')}[*] – Pieslice"
            )
            self.banner.set_standing("     ".join(map(": ".join, survey_lines(survey))))
            if name == "land-line" and not self.preferences.recent:
                self.banner.tell("welcome", "note", _WELCOME)

    def _shown(self, frame: Frame) -> None:
        survey = frame.request.survey
        self.scroller.follow(frame)
        self.side.offer_stretch(frame.input.stretch is not None)
        self.status.spacing.setText(f"Spacing {spacing_text(survey, frame.input.gather)}")
        if frame.draft:  # It has nothing new to tell.
            return
        if frame.output is not None or frame.problem:
            self.banner.tell("frame", "warning", *frame.warnings)
            asking = isinstance(frame.problem, NoSpacingError)
            expected = [str(frame.problem)] if isinstance(frame.problem, PiesliceError) else []
            self.banner.tell("problem", "note" if asking else "error", *expected)
            if asking and self._asked_for_spacing is not survey.source:
                self._asked_for_spacing = survey.source
                self.side.ask_for_spacing()
            self.side.chain.show_found(frame.pictures.found)
        self._refresh_actions()
        self._list_headers()

    # Events

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        paths = sorted(
            Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()
        )
        if not self._typing_entered():
            return
        ending = paths[0].suffix.lower() if len(paths) == 1 else ""
        if ending in _PICKS_ENDINGS and is_velocity_table(paths[0]):
            self._guarded(partial(self.stacking.load, paths[0]))
        elif ending in _PICKS_ENDINGS:
            self._guarded(partial(self.picking.load, paths[0]))
        elif ending == ".json":
            self._guarded(partial(self.exporting.load_recipe, paths[0]))
        elif paths:
            self.opening.open(paths)

    def closeEvent(self, event: QCloseEvent) -> None:
        if not (self._typing_entered() and self._may_close()):
            event.ignore()
            return
        self.viewing.remember()
        self.shut_down()

    def _may_close(self) -> bool:
        if self.exporting.worker.busy and not dialogs.ask(
            self, "An export is under way. Stop it and quit?", "Quit"
        ):
            return False
        if not self.document.has_unsaved_picks:
            return True
        answer = dialogs.ask(self, "The picks are not saved.", "Save…", "Discard")
        if answer != "Save…":
            return bool(answer)
        recipe = self.document.unsaved_recipe
        if self.document.zone and not (recipe.filters[1:] or self.document.has_unsaved_velocities):
            return bool(self._guarded(self.picking.save))
        return bool(self._guarded(partial(self.exporting.save_recipe, recipe)))

    def shut_down(self, *, keep_picks: bool = False) -> None:
        """End every thread. With `keep_picks`, unsaved ones are offered at the next start."""
        self.waiting.drop()
        for part in (
            self.opening,
            self.preview,
            self.picking,
            self.exporting,
            self.stacking,
            self.line,
        ):
            part.worker.close()
        self.workspace.cube_map.worker.close()
        if self.headers:
            self.headers.map.worker.close()
        self.recovery.close(keep=keep_picks)
