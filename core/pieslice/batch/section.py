"""The headers of a stack that is to be written. To the sinks it is a source like any other."""

from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from pieslice.formats.arrays import ArraySource
from pieslice.formats.columns import Table
from pieslice.formats.headers import TEXT_HEADER, set_binary_words
from pieslice.formats.losses import header_losses
from pieslice.formats.sinks import Sink, format_of, sink_for, text_header
from pieslice.formats.source import STACKED
from pieslice.geometry.midpoints import Binning
from pieslice.geometry.survey import Survey
from pieslice.model.arrays import Array
from pieslice.model.errors import SettingError
from pieslice.model.pictures import Axis

_LIVE, _DEAD = 1, 2
"""SEG-Y's trace codes."""


def require_format(target: Path) -> None:
    """Refuse a format that has no place for a stack."""
    if format_of(target) == "DASDAE":
        raise SettingError(f"{target.name} can hold a record, but no stack. Use .sgy, .su or .npy.")


@dataclass(frozen=True, kw_only=True, eq=False)
class Section(ArraySource):
    """A trace for every bin, blank as yet. Its lengths are in the unit of the survey's headers."""

    dt: float
    words: Table

    @staticmethod
    def of(survey: Survey, binning: Binning, times: Axis) -> "Section":
        """That of a survey's bins."""
        count, own = len(binning.numbers), binning.words()
        counted = np.arange(1, count + 1)
        words = {"tracl": counted, "tracr": counted, "cdpt": 1, "delrt": 1000 * times.start}
        # At zero offset, source and receiver stand on the bin. Some programs look only there.
        words |= {end + axis: own.get("cdp" + axis, 0) for end in "sg" for axis in "xy"}
        return Section(
            format=survey.source.format,
            paths=survey.source.paths,
            count=count,
            length=times.count,
            dt=times.step,
            t0=times.start,
            metres=survey.reader.metres,
            continuous=False,
            sorting=STACKED,
            words=Table(count, words | own),
        )

    def stored(self, traces: slice, times: slice) -> Array:
        return np.broadcast_to(np.float32(0), (self.count, self.length))[traces, times]

    def columns(self, traces: Array) -> Table:
        return self.words.take(traces)

    def with_fold(self, places: Array, fold: Array) -> Table:
        """The columns of some bins, which hold so many traces. An empty one is dead."""
        return self.columns(places).with_values({"nhs": fold, "trid": np.where(fold, _LIVE, _DEAD)})

    def sink(self, target: Path, text: str) -> Sink:
        """One whose text header, if it has any, is `text`."""
        sink = sink_for(target, self, self.count, self.dt, self.metres)
        if not sink.own_head:
            return sink
        head = bytearray(text_header(text) + sink.head[TEXT_HEADER:])
        set_binary_words(head, ">", {"traces per ensemble": 1, "fold": 1})
        return replace(sink, head=bytes(head))

    def losses(self, sink: Sink) -> list[str]:
        """What the sink's format cannot say."""
        losses = header_losses(sink, self, self.dt, self.metres)
        if format_of(sink.target) == "NumPy" and self.t0:
            losses.append(f"NumPy has no place for the time of the first sample, {self.t0:g} s.")
        return losses
