"""What a zone removes, at only those samples that the screen shows. It is for dragging."""

import math

import numpy as np
from numpy import fft

from pieslice.filters.fk.axes import Axes
from pieslice.filters.fk.mask import Mask
from pieslice.filters.fk.transform import Transform
from pieslice.model.arrays import Array, as_slice
from pieslice.model.work import Work

_CHUNK_POINTS = 2**17


class Draft:
    """Some traces and samples of a gather. Its masks are on the coarse axes that are drawn."""

    def __init__(self, transform: Transform, rows: Array, times: range, coarse: Axes) -> None:
        self.rows, self.times, self._transform, self._coarse = rows, times, transform, coarse
        self._panels = []
        for index, panel in enumerate(transform.panels):
            places = np.full(len(transform.gather.live), -1)
            places[panel.rows] = np.arange(len(panel.rows))
            if len(shown := np.flatnonzero(places[rows] >= 0)):
                own = places[rows[shown]]
                gain = np.asfortranarray(transform.gain_at(index, own, times))
                self._panels.append((index, as_slice(shown), own, gain))

    def picked(self, masks: list[Mask], work: Work) -> Array:
        """What each panel's mask picks out. Traces lie side by side in memory, as on the screen."""
        picked = np.zeros((len(self.rows), len(self.times)), np.float32, "F")
        for index, shown, own, gain in self._panels:
            if masks[index].band:
                traces, band = self._in_band(index, own, masks[index], work)
                picked[shown] = self._ungained(traces, band, gain, work)
        return picked

    def _ungained(self, traces: Array, band: range, gain: Array, work: Work) -> Array:
        """A panel's traces in time, with the AGC undone."""
        output, half = np.empty_like(gain), len(gain) // 2

        def part(rows: slice) -> None:
            np.multiply(self._in_time(traces[rows], band), gain[rows], out=output[rows])

        halves = [slice(half), slice(half, None)]
        work.run(part, halves if gain.size > 4 * _CHUNK_POINTS else [slice(None)])
        return output

    def _in_band(self, index: int, own: Array, mask: Mask, work: Work) -> tuple[Array, range]:
        transform, axes = self._transform, self._transform.axes
        # Each point of the transform takes the weight of the nearest point of the coarse mask.
        across, up = axes.nk // self._coarse.nk, axes.nt // self._coarse.nt
        first = max(mask.band.start * up - up // 2, transform.band.start)
        band = range(first, min(mask.band.stop * up - up // 2, transform.band.stop))
        rows = (np.arange(len(mask.weights) * across) + across // 2) // across % len(mask.weights)
        columns = (np.array(band) + up // 2) // up - mask.band.start
        traces = np.empty((len(own), len(band)), np.complex64, "F")
        step = max(16, 2 * _CHUNK_POINTS // transform.points)

        def part(start: int) -> None:
            chunk = slice(start, start + step)
            weights = mask.weights.take(columns[chunk], 1).take(rows, 0)
            traces[:, chunk] = transform.picked_at(index, own, band[chunk], weights)

        starts = range(0, len(band), step)
        (work if len(starts) > 3 else Work()).run(part, starts)
        return traces, band

    def _in_time(self, traces: Array, band: range) -> Array:
        """A shorter transform gives every so many samples exactly, once the band is folded."""
        nt, times = self._transform.axes.nt, self.times
        f = np.array(band)
        at_ends = (f == 0) | (2 * f == nt)
        phase_shift = np.exp(2j * np.pi * f * times.start / nt) * np.where(at_ends, 0.5, 1)
        stride = math.gcd(times.step, nt // 2) if len(times) > 1 else nt // 2
        half = nt // stride // 2
        traces *= (phase_shift / math.sqrt(stride)).astype(np.complex64)
        folded = np.zeros((len(traces), half + 1), np.complex64, "F")
        for base in range(band.start // half * half, band.stop, half):
            low, high = max(base, band.start), min(base + half, band.stop)
            part = traces[:, low - band.start : high - band.start]
            if base // half % 2:
                folded[:, ::-1][:, low - base : high - base] += part.conj()
            else:
                folded[:, low - base : high - base] += part
        folded[:, ::half] *= 2
        whole = fft.irfft(folded.T, axis=0, norm="ortho").T
        return whole[:, :: max(times.step // stride, 1)][:, : len(times)]
