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
        self._panels, outside = [], np.ones(len(rows), bool)
        for index, panel in enumerate(transform.panels):
            places = np.full(len(transform.gather.live), -1)
            places[panel.rows] = np.arange(len(panel.rows))
            if len(shown := np.flatnonzero(places[rows] >= 0)):
                own = places[rows[shown]]
                gain = np.asfortranarray(transform.gain_at(index, own, times))
                self._panels.append((index, as_slice(shown), own, gain))
                outside[shown] = False
        self._outside = np.flatnonzero(outside)

    def picked(self, masks: list[Mask], work: Work) -> Array:
        """What each panel's mask picks out. Traces lie side by side in memory, as on the screen."""
        shape = len(self.rows), len(self.times)
        picked = np.empty(shape, np.float32, "F")
        picked[self._outside] = 0
        for index, shown, own, gain in self._panels:
            if not masks[index].band:
                picked[shown] = 0
                continue
            traces, band = self._in_band(index, own, masks[index], work)
            self._ungained(traces, band, gain, part := picked[shown], work)
            if not isinstance(shown, slice):
                picked[shown] = part
        return picked

    def _ungained(self, traces: Array, band: range, gain: Array, output: Array, work: Work) -> None:
        """Put a panel's traces into `output`, in time and with the AGC undone."""

        def part(rows: slice) -> None:
            np.multiply(self._in_time(traces[rows], band), gain[rows], out=output[rows])

        halves = [slice(len(gain) // 2), slice(len(gain) // 2, None)]
        work.run(part, halves if gain.size > 4 * _CHUNK_POINTS else [slice(None)])

    def _in_band(self, index: int, own: Array, mask: Mask, work: Work) -> tuple[Array, range]:
        transform, axes = self._transform, self._transform.axes
        # Each point of the transform takes the weight of the nearest point of the coarse mask.
        across, up = axes.nk // self._coarse.nk, axes.nt // self._coarse.nt
        first = max(mask.band.start * up - up // 2, transform.band.start)
        band = range(first, min(mask.band.stop * up - up // 2, transform.band.stop))
        rows = (np.arange(len(mask.weights) * across) + across // 2) // across % len(mask.weights)
        columns = (np.arange(band.start, band.stop) + up // 2) // up - mask.band.start
        traces = np.empty((len(own), len(band)), np.complex64)
        step = max(16, 2 * _CHUNK_POINTS // transform.points)

        def part(start: int) -> None:
            chunk = slice(start, start + step)
            weights = mask.weights.take(columns[chunk], 1).take(rows, 0)
            traces[:, chunk] = transform.picked_at(index, own, band[chunk], weights)

        starts = range(0, len(band), step)
        (work if len(starts) > 3 else Work()).run(part, starts)
        return traces, band

    def _in_time(self, traces: Array, band: range) -> Array:
        """A shorter transform gives every so many samples exactly, once the band is folded.

        Two real traces a and b go through it together, as the complex trace a + ib.
        """
        nt, times, count = self._transform.axes.nt, self.times, len(traces)
        stride = math.gcd(times.step, nt) if len(times) > 1 else nt
        f, size = np.arange(band.start, band.stop), nt // stride
        at_ends = (f == 0) | (2 * f == nt)
        phase_shift = np.exp(2j * np.pi * f * times.start / nt) * np.where(at_ends, 0.5, 1)
        phase_shift = (phase_shift / math.sqrt(stride)).astype(np.complex64)
        a = traces[::2] * phase_shift
        ib = np.zeros_like(a)
        np.multiply(traces[1::2], 1j * phase_shift, out=ib[: count // 2])
        positive, negative = (a + ib).T, np.conj(a - ib).T[::-1]
        folded: Array = np.zeros((size, len(a)), np.complex64)
        for first, values in ((band.start, positive), (1 - band.stop, negative)):
            for base in range(first // size * size, first + len(band), size):
                low, high = max(base, first), min(base + size, first + len(band))
                folded[low - base : high - base] += values[low - first : high - first]
        whole = fft.ifft(folded, axis=0, norm="ortho", out=folded).view(np.float32).T
        return whole[:count, :: max(times.step // stride, 1)][:, : len(times)]
