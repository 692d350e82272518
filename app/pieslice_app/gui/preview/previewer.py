"""Turn requests into frames, keeping what one edit leaves unchanged for the next."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from numpy import fft

from pieslice import FK, Filter, Gather, PiesliceError, chain
from pieslice.arrays import Array, reuse_freed_memory
from pieslice.errors import CancelledError
from pieslice.filter import LineFilter
from pieslice.fk import quality
from pieslice.fk.region import region_weights
from pieslice.fk.spectra import gains, whole_transform
from pieslice.fk.transform import Transform
from pieslice.poststack.median import Dips
from pieslice.work import Work
from pieslice_app.gui.preview import plots
from pieslice_app.gui.preview.request import Axis, Frame, Layout, Plot, Request, Shown, Window
from pieslice_app.gui.preview.shown import show, show_gather
from pieslice_app.gui.preview.slices import Blocks, slice_of

_Value = TypeVar("_Value")
_WINDOW_TAPER = 0.3


def transform_key(request: Request) -> Hashable:
    """What the forward transform depends on; None where the current filter has none."""
    fk = request.filters[request.current]
    if not isinstance(fk, FK):
        return None
    upstream = request.filters[: request.current]
    return request.survey, request.view, upstream, fk.agc, fk.fmin, fk.fmax, fk.transform, fk.along


class Previewer:
    """For one thread at a time. It calls the very functions that an export does."""

    def __init__(self) -> None:
        self._kept: dict[str, tuple[Hashable, Any, list[str]]] = {}
        reuse_freed_memory()

    def frame(self, request: Request, work: Work, early: Callable[[Frame], None]) -> Frame:
        """The answer to `request`. `early` gets the input alone, as soon as that is known."""
        key = request.survey, request.view, request.gain
        frame = Frame(request, self._once("shown", key, work, lambda w: self._shown(request, w)))
        early(frame)
        try:
            chain.require_kind(request.filters, request.survey.kind)
            frame = self._measured(frame, self._through(request, request.filters, work))
            frame = replace(frame, plots=self._plots(request, frame.input, work))
        except CancelledError:
            raise
        except PiesliceError as problem:
            frame = replace(frame, problem=problem)
        return replace(frame, warnings=tuple(work.warnings))

    def line(self, request: Request, work: Work) -> Gather | None:
        """The gather that enters the current filter; None if no 2-D filter could see this view."""
        upstream, step = request.filters[: request.current], request.filters[request.current]
        key = request.survey, request.view, upstream, getattr(step, "along", None)

        def make(work: Work) -> Gather | None:
            chain.require_kind(upstream, request.survey.kind)
            if request.view.cut == "gather":
                return chain.through(upstream, self._gather(request, work), work)
            if not isinstance(step, LineFilter) or step.along != request.view.cut:
                return None
            (box,) = slice_of(request.survey, request.view).boxes
            return step._line_of(self._blocks(request, work).cube(upstream, box, work), 0)

        return self._once("line", key, work, make)

    def _once(self, name: str, key: Hashable, work: Work, make: Callable[[Work], _Value]) -> _Value:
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
            raw, policy = (
                request.survey.gather(request.view.index),
                request.survey.reader.reading.bad_values,
            )
            work.warnings += raw._placement.warnings
            mended = chain.mended(raw, policy)
            if mended is not raw:
                work.warn(chain.bad_values_warning(chain.count_bad(raw.samples, raw.live), policy))
            # Traces that take no part are not drawn, and may hold anything.
            if not mended.live.all() and mended.live.any():
                mended = mended._with(np.where(mended.live[:, None], mended.samples, np.float32(0)))
            return mended

        return self._once("gather", (request.survey, request.view), work, read)

    def _shown(self, request: Request, work: Work) -> Shown:
        if request.view.cut == "gather":
            self._kept.pop("blocks", None)
            return show_gather(self._gather(request, work), request.gain)
        plane, samples = slice_of(request.survey, request.view), self._sliced(request, (), work)
        gain = "none" if plane.layout.upward else request.gain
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
            line = self.line(request, work)
            if line and isinstance(step, FK) and not step.skip and line.live.any():
                output = step._on_gather(line, work, self._transform(request, work))
                return chain.through(later, line._with(output), work).samples
        if on_gathers:
            return chain.through(filters, self._gather(request, work), work).samples
        return self._sliced(request, filters, work)

    def _transform(self, request: Request, work: Work) -> Transform | None:
        fk, line = request.filters[request.current], self.line(request, work)
        if line is None or not isinstance(fk, FK):
            return None
        return self._once(
            "transform", transform_key(request), work, lambda w: whole_transform(fk, line, w)
        )

    def _measured(self, frame: Frame, output: Array) -> Frame:
        request, samples = frame.request, frame.input.samples
        difference = chain.difference(samples, output)
        total = self._once("energy", frame.input, Work(), lambda _: quality.energy(samples))
        frame = replace(
            frame,
            output=output,
            difference=difference,
            removed=quality.energy(difference) / (total or 1),
        )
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
                quality.mean_spectrum(part, request.survey.reader.dt)
                for part in (samples, output, difference)
            ]
            frame = replace(frame, amplitudes=(found[0][0], *(amplitude for _, amplitude in found)))
        return frame

    def _plots(self, request: Request, shown: Shown, work: Work) -> tuple[Plot, ...]:
        step, upstream = request.filters[request.current], request.filters[: request.current]
        if isinstance(step, FK):
            return self._spectra(request, step, shown, work)
        if request.survey.kind not in step._kinds:
            return ()

        def dips(steering: Dips) -> list[Array]:
            plane, blocks = slice_of(request.survey, request.view), self._blocks(request, work)
            parts = [blocks.samples(upstream, box, work, steering) for box in plane.boxes]
            return [plane.flat([part[axis] for part in parts]) for axis in range(2)]

        scene = plots.Scene(
            request,
            shown,
            work,
            lambda: self._through(request, upstream, work),
            lambda box: self._blocks(request, work).cube(upstream, box, work),
            dips,
        )
        return plots.plots_of(step, scene)

    def _spectra(self, request: Request, fk: FK, shown: Shown, work: Work) -> tuple[Plot, ...]:
        transform = self._transform(request, work)
        if transform is None:
            if request.view.cut != "gather":
                work.warn(
                    f"The F-K filter runs along each {fk.along}. Show one to see its spectrum."
                )
            return ()
        key = transform, request.window
        amplitude = self._once(
            "amplitude", key, work, lambda w: _amplitude(fk, transform, shown, request.window, w)
        )
        axes, band = transform.axes, transform.band
        exposed, left = gains(fk, transform.gather.number, axes, band)
        layout = Layout(
            Axis("Wavenumber", "1/m", -axes.nyquist_k, axes.dk, axes.nk),
            Axis("Frequency", "Hz", band.start * axes.df, axes.df, len(band)),
            fft.fftshift(np.arange(axes.nk)),
            repeats=True,
            upward=True,
        )
        spectrum = amplitude if exposed is None else amplitude * exposed
        title = "Spectrum of the window" if request.window else "Spectrum"
        return (
            Plot(title, spectrum, layout, "decibels", role="spectrum"),
            Plot("Muted spectrum", amplitude * left, layout, "decibels", role="muted"),
        )


def _amplitude(
    fk: FK, transform: Transform, shown: Shown, window: Window | None, work: Work
) -> Array:
    """The spectrum of the gather, or of a window on it, scaled so that its bright part is 1."""
    if window:
        rows, _ = plots.cells(shown.layout, window)
        gather, x = transform.gather, transform.gather._placement.x
        weights = np.zeros_like(gather.samples)
        if len(rows):
            left, right, top, bottom = x[rows].min(), x[rows].max(), *window[2:]
            corners = (left, top), (right, top), (right, bottom), (left, bottom)
            weights[rows] = region_weights(gather, corners, _WINDOW_TAPER)[rows]
        transform = fk._forward(gather, transform.axes, transform.band, work, weights)
    amplitude = transform.amplitude()
    # Not the very peak, which may be a trace's bias at 0 Hz.
    bright = np.quantile(amplitude[:, 1:].max(axis=0), 0.98)
    return (amplitude / (bright or 1)).astype(np.float32)
