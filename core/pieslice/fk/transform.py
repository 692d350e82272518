"""A gather in the F-K domain. It does not depend on the zone, so it is kept between edits."""

from typing import Protocol

import numpy as np
from scipy import fft

from pieslice.arrays import Array, row_chunks
from pieslice.data import Gather
from pieslice.fk.agc import Envelope
from pieslice.fk.axes import Axes
from pieslice.fk.highres import HighResolutionTransform
from pieslice.fk.mask import Mask
from pieslice.fk.standard import StandardTransform
from pieslice.geometry.spread import Panel
from pieslice.mutes import restore_mutes
from pieslice.work import Work


class _AlongX(Protocol):
    @property
    def panel(self) -> Panel: ...

    def spectrum(self, traces: Array, work: Work) -> Array: ...

    def traces(self, spectrum: Array, work: Work) -> Array: ...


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
        self._panels: list[_AlongX] = [method(panel, axes.nk) for panel in gather._spread.panels]
        self._envelopes: list[list[Array | np.float32]] = []
        self._scale = _safe_scale(gather) if agc is None else np.float32(1)
        self._spectra = [
            along.spectrum(self._to_frequency(along.panel, agc, work), work)
            if band
            else np.empty((axes.nk, 0))
            for along in self._panels
        ]

    def _to_frequency(self, panel: Panel, agc: float | None, work: Work) -> Array:
        samples = self.gather.samples
        length = samples.shape[1]
        traces = np.empty((len(panel.rows), len(self.band)), np.complex64)
        chunks = list(row_chunks(len(panel.rows), length))
        padded = np.zeros((chunks[0].stop, self.axes.nt), np.float32)
        envelopes: list[Array | np.float32] = []
        for chunk in chunks:
            work.check()
            piece = samples[_as_slice(panel.rows[chunk])]
            envelopes.append(
                Envelope.of(piece, agc / self.axes.dt).values() if agc else self._scale
            )
            np.divide(piece, envelopes[-1], out=padded[: len(piece), :length])
            if self._window is not None:
                padded[: len(piece), :length] *= self._window[panel.rows[chunk]]
            traces[chunk] = fft.rfft(padded[: len(piece)])[:, self.band.start : self.band.stop]
        self._envelopes.append(envelopes)
        return traces

    def amplitude(self) -> Array:
        """The RMS over the panels: wavenumbers (in FFT order) × frequencies."""
        power = sum(np.abs(spectrum).astype(np.float64) ** 2 for spectrum in self._spectra)
        return (np.sqrt(power / len(self._spectra)) * self._scale).astype(np.float64)

    def filtered(self, mask: Mask, work: Work, *, keep: bool) -> Array:
        """The gather less what `mask` picks out, or with `keep` only that."""
        samples = self.gather.samples
        length = samples.shape[1]
        output = np.empty_like(samples)
        untouched = np.ones(len(samples), bool)
        columns = slice(mask.band.start - self.band.start, mask.band.stop - self.band.start)
        for along, spectrum, envelopes in zip(
            self._panels, self._spectra, self._envelopes, strict=True
        ):
            untouched[along.panel.rows] = False
            traces = along.traces(spectrum[:, columns] * mask.weights, work)
            chunks = list(row_chunks(len(traces), length))
            padded = np.zeros((chunks[0].stop, self.axes.nt // 2 + 1), np.complex64)
            for chunk, envelope in zip(chunks, envelopes, strict=True):
                rows, count = _as_slice(along.panel.rows[chunk]), chunk.stop - chunk.start
                padded[:count, mask.band.start : mask.band.stop] = traces[chunk]
                part = fft.irfft(padded[:count])[:, :length]
                part *= envelope
                piece = samples[rows]
                restore_mutes(part, piece)
                output[rows] = part if keep else np.subtract(piece, part, out=part)
        output[untouched] = samples[untouched]
        return output


def _as_slice(rows: Array) -> slice | Array:
    """A slice where the rows are in order, as most are; it spares a copy."""
    in_order = rows[-1] - rows[0] == len(rows) - 1 and (np.diff(rows) == 1).all()
    return slice(rows[0], rows[-1] + 1) if in_order else rows


def _safe_scale(gather: Gather) -> np.float32:
    """A power of two that brings the samples near 1, so that no sum overflows."""
    peaks = np.maximum(gather.samples.max(axis=1), -gather.samples.min(axis=1))
    return np.float32(2.0 ** np.clip(np.frexp(peaks[gather.live].max())[1], -120, 120))
