"""A cube from above, with a time slice on it."""

from PySide6.QtCore import QObject

from pieslice.geometry.survey import Survey
from pieslice.model.pictures import Layout
from pieslice.preview.request import Display, Shown
from pieslice.preview.slices import line_axes, map_of
from pieslice_app.gui.panes import pictures
from pieslice_app.gui.panes.pane import Pane
from pieslice_app.gui.theme import Colours
from pieslice_app.gui.units import worded
from pieslice_app.gui.worker import Worker


class CubeMap(QObject):
    """The slice is read once for a survey, in the background, since it lies all over the file."""

    def __init__(self, pane: Pane) -> None:
        super().__init__(pane)
        self._pane = pane
        self._survey: Survey | None = None
        self._slice: tuple[Shown, float] | None = None
        self._look: tuple[Display, Colours, bool] | None = None
        self.worker = Worker("pieslice-time-slice", self)
        self.worker.done.connect(self._take)

    def show(self, survey: Survey, display: Display, colours: Colours, *, depth: bool) -> None:
        """Draw that of a cube."""
        self._look = display, colours, depth
        if survey is not self._survey:
            self._survey, self._slice = survey, None
            self._pane.set_axes(Layout(*line_axes(survey), upward=True), depth=False)
            self.worker.discard()
            self.worker.submit(lambda work, _: map_of(survey, work))
        self._draw()

    def _take(self, found: tuple[Shown, float]) -> None:
        self._slice = found
        self._draw()

    def _draw(self) -> None:
        title, picture = "Map", None
        if self._slice and self._look:
            (shown, time), (display, colours, depth) = self._slice, self._look
            title = f"Map at {1000 * time:g} {worded('ms', depth=depth)}"
            picture = pictures.of_traces(shown.samples, shown, display, colours)
        self._pane.title.setText(title)
        self._pane.show_picture(picture)
