"""A gather in the F-K domain. It does not depend on the zone, so it is kept between edits.

The FFTs are numpy's, which import in a tenth of the time of scipy's. Each is given a scale
factor, because without one numpy works in float64 and takes five times as long.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np
from numpy import fft

from pieslice.filters.agc import Envelope
from pieslice.filters.fk.axes import Axes
from pieslice.filters.fk.cross import CrossTransform
from pieslice.filters.fk.highres import HighResolutionTransform
from pieslice.filters.fk.mask import Mask
from pieslice.filters.fk.standard import StandardTransform
from pieslice.filters.mutes import restore_mutes
from pieslice.model.arrays import Array, as_slice, row_chunks, safe_scale
from pieslice.model.data import Gather
from pieslice.model.grids import Panel
from pieslice.model.work import Work

_FEWEST_CHUNKS = 2
"""Fewer are not worth starting a thread for."""


class _AlongX(Protocol):
    @property
    def panel(self) -> Panel: ...

    def spectrum(self, traces: Array, work: Work) -> Array: ...

    def picked(self, spectrum: Array, weights: Array, work: Work) -> Array: ...

    def picked_at(self, spectrum: Array, weights: Array, own: Array) -> Array: ...


class Transform:
    """The spectrum of each panel of a gather, over one band of frequencies."""

    def __init__(
        self,
        gather: Gather,
        axes: Axes,
        band: range,
        work: Work,
        *,
        agc: float | None,
        high_resolution: bool,
        window: Array | None = None,
    ) -> None:
        """`window` weighs the samples after the AGC, to look at part of the gather alone."""
        self.gather, self.axes, self.band, self._window = gather, axes, band, window
        method = HighResolutionTransform if high_resolution else StandardTransform
        lattice = gather._placement.lattice
        self.cross = CrossTransform(lattice, axes) if lattice else None
        self._panels: list[_AlongX] = (
            [self.cross]
            if self.cross
            else [method(panel, axes.nk) for panel in gather._spread.panels]
        )
        self._inputs = [gather.samples[as_slice(along.panel.rows)] for along in self._panels]
        self._envelopes = [Envelope.of(part, agc / axes.dt) for part in self._inputs] if agc else []
        self._scale = np.float32(1) if agc else max(map(safe_scale, self._inputs))
        self._spectra = [
            along.spectrum(self._to_frequency(index, work), work)
            if band
            else np.empty((axes.nk, 0))
            for index, along in enumerate(self._panels)
        ]

    def _envelope(self, index: int, rows: slice | Array) -> Array | np.float32:
        return self._envelopes[index].values(rows) if self._envelopes else self._scale

    def _to_frequency(self, index: int, work: Work) -> Array:
        samples, rows = self._inputs[index], self._panels[index].panel.rows
        traces = np.empty((len(samples), len(self.band)), np.complex64)

        def convert(chunks: list[slice]) -> None:
            padded = np.zeros((_size(chunks[0]), self.axes.nt), np.float32)
            for chunk in chunks:
                work.check()
                part = padded[: _size(chunk), : samples.shape[1]]
                np.divide(samples[chunk], self._envelope(index, chunk), out=part)
                if self._window is not None:
                    part *= self._window[rows[chunk]]
                whole = fft.rfft(padded[: len(part)], norm="ortho")
                traces[chunk] = whole[:, self.band.start : self.band.stop]

        _on_threads(convert, samples, work)
        return traces

    def amplitude(self) -> Array:
        """The RMS over the panels: wavenumbers (in FFT order) × frequencies."""
        power = sum(
            self.cross.power(own) if self.cross else np.abs(own).astype(np.float64) ** 2
            for own in self._spectra
        )
        return np.sqrt(power * (self.axes.nt / len(self._spectra))) * float(self._scale)

    @property
    def panels(self) -> list[Panel]:
        """The traces that are transformed together."""
        return [along.panel for along in self._panels]

    @property
    def points(self) -> int:
        """The wavenumbers of a panel."""
        return len(self._spectra[0])

    def gain_at(self, index: int, own: Array, times: range) -> Array:
        """What some of a panel's traces and samples are multiplied by on the way back."""
        gain = np.empty((len(own), len(times)), np.float32)
        for chunk in row_chunks(len(own), self._inputs[index].shape[1]):
            samples = self._inputs[index][own[chunk]]
            whole = np.ones_like(samples) * self._envelope(index, own[chunk])
            restore_mutes(whole, samples)
            gain[chunk] = whole[:, times.start : times.stop : times.step]
        return gain

    def picked_at(self, index: int, own: Array, band: range, weights: Array) -> Array:
        """What `weights` pick out of a band, on some of a panel's traces."""
        return self._panels[index].picked_at(self._in_band(index, band), weights, own)

    def _in_band(self, index: int, band: range) -> Array:
        return self._spectra[index][:, band.start - self.band.start : band.stop - self.band.start]

    def plane(self, column: int) -> Array:
        """A cross-spread's amplitudes at one frequency, ky × kx in FFT order."""
        return np.abs(self._spectra[0][:, column]).reshape(self.cross.shape if self.cross else -1)

    def filtered(self, masks: list[Mask], work: Work, *, keep: bool) -> Array:
        """The gather less what each panel's mask picks out, or with `keep` only that."""
        samples = self.gather.samples
        output = np.empty_like(samples)
        untouched = np.ones(len(samples), bool)
        for index, (along, mask) in enumerate(zip(self._panels, masks, strict=True)):
            untouched[along.panel.rows] = False
            rows = as_slice(along.panel.rows)
            part = output[rows]
            picked = along.picked(self._in_band(index, mask.band), mask.weights, work)
            self._to_time(index, picked, mask.band, part, work, keep=keep)
            if not isinstance(rows, slice):
                output[rows] = part
        output[untouched] = samples[untouched]
        return output

    def _to_time(
        self, index: int, picked: Array, band: range, output: Array, work: Work, *, keep: bool
    ) -> None:
        samples = self._inputs[index]

        def convert(chunks: list[slice]) -> None:
            padded = np.zeros((_size(chunks[0]), self.axes.nt // 2 + 1), np.complex64)
            for chunk in chunks:
                padded[: _size(chunk), band.start : band.stop] = picked[chunk]
                gained = fft.irfft(padded[: _size(chunk)], norm="ortho")[:, : samples.shape[1]]
                part = np.multiply(gained, self._envelope(index, chunk), out=output[chunk])
                restore_mutes(part, samples[chunk])
                if not keep:
                    np.subtract(samples[chunk], part, out=part)

        _on_threads(convert, samples, work)


def _on_threads(convert: Callable[[list[slice]], None], samples: Array, work: Work) -> None:
    """Give each thread a run of chunks. The chunks are the same for any number of threads."""
    chunks = list(row_chunks(*samples.shape))
    each = max(_FEWEST_CHUNKS, -(-len(chunks) // work.threads))
    work.run(convert, [chunks[start : start + each] for start in range(0, len(chunks), each)])


def _size(chunk: slice) -> int:
    return chunk.stop - chunk.start
