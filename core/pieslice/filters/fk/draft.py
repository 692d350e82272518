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
        self._sides = []
        for side, panel in enumerate(transform.panels):
            places = np.full(len(transform.gather.live), -1)
            places[panel.rows] = np.arange(len(panel.rows))
            if len(shown := np.flatnonzero(places[rows] >= 0)):
                own = places[rows[shown]]
                self._sides.append(
                    (
                        side,
                        as_slice(shown),
                        own,
                        np.asfortranarray(transform.gain_at(side, own, times)),
                    )
                )

    def picked(self, masks: list[Mask], work: Work) -> Array:
        """What each panel's mask picks out. Traces lie side by side in memory, as on the screen."""
        picked = np.zeros((len(self.rows), len(self.times)), np.float32, "F")
        for side, shown, own, gain in self._sides:
            if masks[side].band:
                picked[shown] = self._side(*self._in_band(side, own, masks[side], work), gain, work)
        return picked

    def _side(self, traces: Array, band: range, gain: Array, work: Work) -> Array:
        side, half = np.empty_like(gain), len(gain) // 2

        def part(rows: slice) -> None:
            np.multiply(self._in_time(traces[rows], band), gain[rows], out=side[rows])

        halves = [slice(half), slice(half, None)]
        work.run(part, halves if gain.size > 4 * _CHUNK_POINTS else [slice(None)])
        return side

    def _in_band(self, side: int, own: Array, mask: Mask, work: Work) -> tuple[Array, range]:
        transform, axes = self._transform, self._transform.axes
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
            traces[:, chunk] = transform.picked_at(side, own, band[chunk], weights)

        starts = range(0, len(band), step)
        (work if len(starts) > 3 else Work()).run(part, starts)
        return traces, band

    def _in_time(self, traces: Array, band: range) -> Array:
        """A shorter transform gives every so many samples exactly, once the band is folded."""
        nt, times = self._transform.axes.nt, self.times
        f = np.array(band)
        turn = np.exp(2j * np.pi * f * times.start / nt) * np.where(
            (f == 0) | (2 * f == nt), 0.5, 1
        )
        stride = math.gcd(times.step, nt // 2) if len(times) > 1 else nt // 2
        half = nt // stride // 2
        traces *= (turn / math.sqrt(stride)).astype(np.complex64)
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
