"""Turn requests into frames, keeping what one edit leaves unchanged for the next."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from pieslice.batch.pilots import Pilots
from pieslice.filters import chain, starts
from pieslice.filters.base import Filter, about
from pieslice.filters.bias import with_bias, without_bias
from pieslice.filters.registry import view_of
from pieslice.filters.removal import Scale
from pieslice.filters.view import Pictures, Scene
from pieslice.model.arrays import Array, reuse_freed_memory
from pieslice.model.data import Gather
from pieslice.model.errors import CancelledError, PiesliceError
from pieslice.model.work import Work
from pieslice.preview import quality
from pieslice.preview.drafts import Screen
from pieslice.preview.moveout import flattening_of, semblance_plot
from pieslice.preview.parts import show_part, time_slice
from pieslice.preview.request import NO_GAIN, Frame, Request, Shown
from pieslice.preview.shown import offsets_of, own_gain, show
from pieslice.preview.slices import Blocks, slice_of
from pieslice.preview.stretches import CRAMPED, require_room, stretch_of

_Value = TypeVar("_Value")


def _subject(request: Request) -> tuple[object, ...]:
    """What the samples that are read depend on."""
    gathers = request.view.cut == "gather"
    return request.survey, request.view.whole, stretch_of(request) if gathers else None


def analysis_key(request: Request) -> object:
    """What the current filter's kept work depends on; None where it keeps none."""
    step, upstream = request.filters[request.current], request.filters[: request.current]
    own = view_of(step).analysis_key
    return None if own is None else (_subject(request), upstream, type(step), own)


class Previewer:
    """For one thread at a time. It calls the very functions that an export does."""

    def __init__(self, pilots: Pilots | None = None) -> None:
        self._pilots = pilots or Pilots()
        self._kept: dict[str, tuple[object, Any, list[str]]] = {}
        reuse_freed_memory()

    def frame(self, request: Request, work: Work, early: Callable[[Frame], None]) -> Frame:
        """The answer to `request`. `early` gets the input, and then any sketch of the plots."""
        key = _subject(request), request.view, request.gain, request.flatten
        frame = Frame(request, self._once("shown", key, work, lambda w: self._shown(request, w)))
        early(frame)
        try:
            chain.require_kind(request.filters, request.survey.kind)
            filters, settled = self._for_line(request, work)
            # From here on the request has the filters as an export would run them.
            frame = Frame(replace(request, filters=filters), frame.input, provisional=not settled)
            if request.opening and (opening := self._opening(frame, work)):
                return replace(opening, request=request)
            if sketch := self._sketch(frame.request, work):
                aside = replace(work, warnings=[])
                pictures = self._pictures(frame.request, frame.input, sketch, aside)
                early(replace(frame, request=request, pictures=pictures))
            frame = self._drafted(frame, work) or self._measured(frame, work)
            analysis = self._analysis(frame.request, work)
            pictures = self._pictures(frame.request, frame.input, analysis, work)
            frame = replace(frame, pictures=pictures)
        except CancelledError:
            raise
        except PiesliceError as problem:
            frame = replace(frame, problem=problem)
        frame = self._with_semblance(frame, work) if request.semblance else frame
        return replace(frame, request=request, warnings=tuple(work.warnings))

    def line(self, request: Request, work: Work) -> Gather | None:
        """The gather that enters the current filter; None if no 2-D filter could see this view."""
        filters = self._pilots.settled(request.survey, request.filters[: request.current + 1], work)
        return self._line(replace(request, filters=filters), work)

    def _with_semblance(self, frame: Frame, work: Work) -> Frame:
        request, pictures = frame.request, frame.pictures
        key = request.survey, request.view.index
        plot = self._once("semblance", key, work, lambda w: semblance_plot(request, w))
        plots = (*pictures.plots[:1], plot) if plot else pictures.plots
        return replace(frame, pictures=replace(pictures, plots=plots))

    def _for_line(self, request: Request, work: Work) -> tuple[tuple[Filter, ...], bool]:
        """The filters with what they find for the line, and whether that is settled."""
        if request.hurried or not request.survey.complete:
            return self._pilots.at_hand(request.survey, request.filters)
        return self._pilots.settled(request.survey, request.filters, work), True

    def _line(self, request: Request, work: Work) -> Gather | None:
        """As the current filter itself gets it, with no bias."""
        line = self._entering(request, work)
        return line and self._once("centred", line, work, lambda _: without_bias(line))

    def _entering(self, request: Request, work: Work) -> Gather | None:
        upstream, step = request.filters[: request.current], request.filters[request.current]
        along = getattr(step, "along", None)
        key = _subject(request), upstream, along

        def make(work: Work) -> Gather | None:
            chain.require_kind(upstream, request.survey.kind)
            if request.view.cut == "gather":
                return chain.through(upstream, self._gather(request, work), work)
            if along != request.view.cut:
                return None
            (box,) = slice_of(request.survey, request.view).boxes
            return (
                self._blocks(request, work).cube(upstream, box, work).line(along == "crossline", 0)
            )

        return self._once("line", key, work, make)

    def _opening(self, frame: Frame, work: Work) -> Frame | None:
        request, alone = frame.request, replace(work, warnings=[])
        filter_view, shot = view_of(request.filters[request.current]), request.survey.has_shots
        line = self._line(request, work) if analysis_key(request) else None
        found = line and filter_view.opening(line, alone, shot=shot)
        return replace(frame, opening=found, warnings=tuple(alone.warnings)) if found else None

    def _sketch(self, request: Request, work: Work) -> Any:
        key = analysis_key(request)
        if not key or key == self._kept.get("analysis", (None,))[0]:
            return None
        line, filter_view = self._line(request, work), view_of(request.filters[request.current])
        return line and filter_view.sketch(line, replace(work, warnings=[]))

    def _drafted(self, frame: Frame, work: Work) -> Frame | None:
        request, shown = frame.request, frame.input
        filter_view, cells = view_of(request.filters[request.current]), request.draft
        if not (cells and (analysis := self._analysis(request, work))):
            return None
        if cells[0][-1] >= shown.layout.across.count or cells[1][-1] >= shown.layout.down.count:
            return None  # They were of another gather.
        upstream = chain.active(request.filters[: request.current])
        entering = self._entering(request, work) if upstream else None

        def make(work: Work) -> Screen:
            whole = self._gather(request, work).samples if shown.gather else shown.samples
            earlier = chain.difference(whole, entering.samples) if entering else None
            return Screen.of(shown, cells, earlier)

        screen = self._once("screen", (shown, cells, entering), work, make)
        return screen.drafted(
            frame, lambda rows, times: filter_view.drafted(analysis, rows, times, work)
        )

    def _once(self, name: str, key: object, work: Work, make: Callable[[Work], _Value]) -> _Value:
        """`make`'s value, and its warnings, remembered for as long as `key` stays the same."""
        if name not in self._kept or self._kept[name][0] != key:
            self._kept.pop(name, None)  # Let go of the old one before the new is made.
            alone = replace(work, warnings=[])
            self._kept[name] = key, make(alone), alone.warnings
        _, value, warnings = self._kept[name]
        for warning in warnings:
            work.warn(warning)
        return value

    def _blocks(self, request: Request, work: Work) -> Blocks:
        return self._once("blocks", request.survey, work, lambda _: Blocks(request.survey))

    def _gather(self, request: Request, work: Work) -> Gather:
        def read(work: Work) -> Gather:
            survey, stretch = request.survey, stretch_of(request)
            if not stretch:
                require_room(survey.reader, survey.index.sizes[request.view.index])
            elif stretch.cramped:
                work.warn(CRAMPED)
            times = slice(stretch.first, stretch.stop) if stretch else slice(None)
            raw, policy = survey.gather(request.view.index, times), survey.reader.reading.bad_values
            work.warnings += raw._placement.warnings
            mended = chain.mended(raw, policy)
            if mended is not raw:
                work.warn(chain.bad_values_warning(chain.count_bad(raw.samples, raw.live), policy))
            # Traces that take no part are not drawn, and may hold anything.
            if not mended.live.all() and mended.live.any():
                mended = mended._with(np.where(mended.live[:, None], mended.samples, np.float32(0)))
            return starts.aligned(mended, work)

        return self._once("gather", _subject(request), work, read)

    def _shown(self, request: Request, work: Work) -> Shown:
        if request.view.cut == "gather":
            self._kept.pop("blocks", None)
            gather = self._gather(request, work)
            if flattening := flattening_of(request, gather, work):
                gather = gather._with(flattening.flattened(gather.samples))
            shown = replace(show_part(gather, request.view, request.gain), flattening=flattening)
            reader, traces = request.survey.reader, request.survey.index.traces(request.view.index)
            channels = reader.columns(traces)["tracf"] if reader.numbered else None
            return replace(
                shown, stretch=stretch_of(request), channels=channels, offsets=offsets_of(gather)
            )
        plane, samples = slice_of(request.survey, request.view), self._sliced(request, (), work)
        gain = NO_GAIN if plane.layout.upward else request.gain
        return show(
            samples, np.asarray(samples.any(axis=1)), plane.layout, gain, metres=plane.metres
        )

    def _sliced(self, request: Request, filters: Sequence[Filter], work: Work) -> Array:
        plane, blocks = slice_of(request.survey, request.view), self._blocks(request, work)
        count = len(plane.boxes)
        return plane.flat(
            [blocks.samples(filters, box, work.part(n, count)) for n, box in enumerate(plane.boxes)]
        )

    def _through(self, request: Request, filters: Sequence[Filter], work: Work) -> Array:
        """The visible gather or slice, after the first so many of the request's filters."""
        step, later = request.filters[request.current], filters[request.current + 1 :]
        on_gathers = request.view.cut == "gather"
        if len(filters) > request.current and (on_gathers or not chain.active(later)):
            line, centred = self._entering(request, work), self._line(request, work)
            if line and centred and analysis_key(request) and not step.skip and line.live.any():
                kept = self._analysis(request, work)
                output = view_of(step).filtered(centred, kept, work) if kept else centred.samples
                output = with_bias(line, centred, output)
                return chain.through(later, line._with(output), work).samples
        if on_gathers:
            return chain.through(filters, self._gather(request, work), work).samples
        return self._sliced(request, filters, work)

    def _analysis(self, request: Request, work: Work) -> Any:
        filter_view, key = view_of(request.filters[request.current]), analysis_key(request)
        line = self._line(request, work) if key else None
        return line and self._once("analysis", key, work, lambda w: filter_view.analyse(line, w))

    def _measured(self, frame: Frame, work: Work) -> Frame:
        request, samples = frame.request, frame.input.samples
        whole = self._gather(request, work).samples if frame.input.gather else samples
        subject = _subject(request)

        def filtered(work: Work) -> tuple[Array, Array, float]:
            output = self._through(request, request.filters, work)
            difference = chain.difference(whole, output)
            scale = self._once("scale", subject, work, lambda _: Scale(whole))
            return output, difference, scale.weigh(difference).share

        key = subject, request.filters
        output, difference, removed = self._once("output", key, work, filtered)
        if flattening := frame.input.flattening:
            output, difference = flattening.flattened(output), flattening.flattened(difference)
        output, difference = (time_slice(a, frame.input.part.cells) for a in (output, difference))
        frame = replace(frame, output=output, difference=difference, removed=removed)
        if request.own_gains:
            own = (own_gain(a, frame.input, request.gain) for a in (samples, output, difference))
            frame = replace(frame, own_gains=tuple(own))
        if request.leakage:
            gain, rows = frame.input.gain, frame.input.layout.rows
            order = np.arange(len(samples)) if rows is None else rows[rows >= 0]
            parts = (
                part[order] if gain is None else part[order] * gain[order]
                for part in (output, difference)
            )
            leakage = np.zeros_like(samples)
            leakage[order] = quality.leakage(*parts)
            frame = replace(frame, leakage=leakage)
        if request.amplitudes and not frame.input.layout.upward:
            found = [
                quality.mean_spectrum(part, frame.input.layout.down.step)
                for part in (samples, output, difference)
            ]
            frame = replace(frame, amplitudes=(found[0][0], *(amplitude for _, amplitude in found)))
        return frame

    def _pictures(self, request: Request, shown: Shown, analysis: Any, work: Work) -> Pictures:
        step, upstream = request.filters[request.current], request.filters[: request.current]
        survey = request.survey
        if survey.kind not in about(step).kinds:
            return Pictures()

        def dips(steering: Filter) -> list[Array]:
            plane, blocks = slice_of(survey, request.view), self._blocks(request, work)
            parts = [blocks.samples(upstream, box, work, steering) for box in plane.boxes]
            return [plane.flat([part[axis] for part in parts]) for axis in range(2)]

        layout = shown.layout
        if shown.gather and shown.part.cells:  # A filter's own plots are of traces.
            layout = show_part(shown.gather, request.view.whole, NO_GAIN).layout
        scene = Scene(
            layout,
            shown.gather.dt if shown.gather else survey.reader.dt,
            () if survey.kind == "gathers" else survey.shape,
            request.window,
            request.slice_frequency,
            request.by_velocity,
            analysis,
            work,
            lambda: self._through(request, upstream, work),
            lambda box: self._blocks(request, work).cube(upstream, box, work),
            dips,
        )
        return view_of(step).pictures(scene)
