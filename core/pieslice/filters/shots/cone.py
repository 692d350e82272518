"""Find the cone of the ground roll, in time and offset.

Inside the cone a far greater share of the energy is at low frequencies than just ahead of it.
The share is taken tile by tile, so decay, trace gains and loud first arrivals do not count.
Everything here is a mean over many tiles, so it changes little from one shot to the next.
"""

import numpy as np
from numpy import fft
from numpy.lib.stride_tricks import sliding_window_view

from pieslice.filters.agc import Envelope
from pieslice.filters.shots.tiles import HOP, Clock, power, smoothed, to_tiles
from pieslice.model.arrays import Array, crossing

_PERIODS = 2.1
"""A tile lasts so many periods of the frequency that has 15 % of the energy below it."""
_LOW = slice(1, 4)
"""The frequencies of a tile that count as low."""
_MIDDLE = slice(2, 12)
_LEAST_STEP = 0.16
"""The low share must rise by this much into the cone. On marine shots it rises by about 0.1."""
_ONSET = 3e-3
"""Until its first arrival, a trace stays below this share of its greatest power."""
WATER = 1450.0
"""The speed of sound in it, in m/s."""
SLOWER_THAN_WATER = 1200.0
"""m/s. A wave that is faster than this, and has nothing ahead of it, is a first arrival."""
SURELY_SURFACE = 600.0
"""m/s. If the loudest wave is slower than this it is ground roll, whatever its spectrum."""
_IN_DECADE = 40
_VELOCITIES = 10 * 10 ** (np.arange(3 * _IN_DECADE + 1) / _IN_DECADE)
"""The upper edges of the bins of offset over time."""
_BESIDE = 10
"""An edge is judged by so many bins on each side, which is a factor of 1.8 in velocity."""
_MARGIN = 1.13
"""Noise that is left ahead of the edge costs far more than signal that is let in behind it."""


def tile_seconds(traces: Array, dt: float) -> float:
    """How long a tile should be: a few periods of the gather's lowest frequencies."""
    length = traces.shape[1]
    traces = traces - traces.mean(axis=1, keepdims=True)
    # Not a full AGC, which would give the silence after a short burst as much say as the burst.
    traces /= Envelope.of(traces, length / 4).values() ** np.float32(0.75)
    traces /= np.abs(traces).mean(axis=1, keepdims=True) + np.float32(1e-30)
    traces *= (np.hanning(length + 2)[1:-1] ** 0.3).astype(np.float32)
    spectrum = power(fft.rfft(traces, norm="ortho")).sum(axis=0)
    spectrum[:4] = 0  # Drift.
    cycles = crossing(0.15 * spectrum.sum() - np.cumsum(spectrum))
    return dt * max(_PERIODS * length / max(cycles, 4), HOP)


class Evidence:
    """The spectrum of every tile of some traces. Arrays are traces × tiles."""

    def __init__(self, traces: Array, clock: Clock) -> None:
        self.clock, self._times, self._hop = clock, clock.times, HOP * clock.step
        self._tiles = tiles = to_tiles(traces)
        spectra = smoothed(power(tiles), 0, 0, 0.7)
        spectra += np.float32(1e-12) * spectra.max(axis=(0, 2), keepdims=True) + np.float32(1e-30)
        total, low = spectra[1:].sum(axis=0), spectra[_LOW].sum(axis=0)
        self.spectra = spectra / total
        """Frequencies × traces × tiles, each tile's adding up to 1."""
        self.low = low / total
        """The share at low frequencies."""
        self.loudness = total / total.max(axis=1, keepdims=True)
        """Power, as a share of the trace's greatest."""
        self._strength = np.log(low.max(axis=1))
        self.begun = np.maximum.accumulate(self.loudness, axis=1) > _ONSET
        """Whether the first arrival has come."""
        recorded = (self._times > clock.t0) & (self._times < clock.end)
        self._after_shot = recorded & (self._times > 0)
        # Wind and traffic are low too, but they are there all the time.
        ambient = np.quantile(low[:, recorded], 0.2, axis=1, keepdims=True)
        self.rumble = np.maximum(low - 2.5 * ambient, 0) / total * self.begun
        """The share at low frequencies that the shot has made."""
        self.loud = total > 4 * np.quantile(total[:, recorded], 0.05, 1, keepdims=True)
        """Whether a tile stands above the quietest of its trace."""

    def speeds(self, distance: Array) -> tuple[Array, Array]:
        """Each tile's offset over time, and whether it has a say."""
        speed = distance[:, None] / np.maximum(self._times, 1e-3 * self._hop)
        return speed, self._after_shot & (self.begun | (speed < SLOWER_THAN_WATER))

    def source(self, x: Array) -> float:
        """Where along a spread the source stood: at the apex of the clearest cone."""
        middle, width, order = (x.min() + x.max()) / 2, np.ptp(x), np.argsort(x)
        # Near the source, traces are loud and early. The medians pass over a bad one.
        cues = _standard(self._strength) - _standard(np.log(self._onsets(0.03).clip(self._hop)))
        cues = np.median(sliding_window_view(np.pad(cues[order], 2, "edge"), 5), axis=1)

        def clarity(place: float) -> float:
            distance = np.abs(x - place)
            # Past an end of the spread, one place explains the cone much as well as another.
            doubt = 0.17 * max(abs(place - middle) / width - 0.5, 0)
            near = 0.1 * np.interp(place, x[order], cues)
            return self._steps(distance)[0].max() + self._ridge(distance)[0] + near - doubt

        def best(places: Array) -> float:
            scores = np.array([clarity(place) for place in places])
            near = np.abs(places - places[scores.argmax()]) < 0.11 * width
            weights = np.exp((scores - scores.max()) / 0.005)  # Steadier than the very best.
            return float(np.average(places[near], weights=weights[near]))

        rough = best(middle + width * np.linspace(-0.8, 0.8, 33))
        return best(rough + width * np.linspace(-0.05, 0.05, 11))

    def velocity(self, distance: Array) -> float | None:
        """The speed of the cone's edge; None if there is no cone."""
        step, rumble = self._steps(distance)
        straightness, front = self._ridge(distance)
        found = [front] if straightness > 0.6 else []
        fastest = max(0.85 * self.arrivals(distance), WATER)
        peaks = np.flatnonzero((step[1:-1] >= step[:-2]) & (step[1:-1] > step[2:])) + 1
        edges = [
            peak
            for peak in peaks[(step[peaks] >= _LEAST_STEP) & (_VELOCITIES[peaks] < fastest)]
            if self._is_steep(distance, _VELOCITIES[peak])
        ]
        if edges:
            found.append(min(_MARGIN * _foot(np.array(edges), step, rumble), fastest))
        return max(found, default=None)

    def arrivals(self, distance: Array) -> float:
        """Offset over time, for the first arrivals at the far traces."""
        return self._front(distance, self._onsets(_ONSET) + self._hop)

    def _is_steep(self, distance: Array, velocity: float) -> bool:
        """Whether the rumble behind an edge differs on traces a third of a wavelength apart.

        Late reflections are low in frequency too, but they are alike. Ground roll is seldom
        faster than sound in water, so there it takes stronger proof.
        """
        speed, counts = self.speeds(distance)
        weight = counts * (speed < velocity) * self.rumble**2
        alike = self._alike(_LOW, distance, velocity / self.clock.frequencies[2] / 3)
        weight = weight[len(weight) - len(alike) :]
        most = 0.25 if velocity < SLOWER_THAN_WATER else -0.08
        return bool((alike * weight).sum() < most * weight.sum())

    def flat(self, distance: Array, cone: float) -> Array:
        """Whether a tile holds an event that is far flatter than the cone."""
        flat = np.ones(self.low.shape, bool)
        for frequency in (4, 9):
            alike = self._alike(_MIDDLE, distance, cone / self.clock.frequencies[frequency] / 2)
            flat[len(flat) - len(alike) :] &= smoothed(alike, 3) > 0.8
            flat[: len(flat) - len(alike)] = False
        return flat

    def _alike(self, band: slice, distance: Array, metres: float) -> Array:
        """Each tile's correlation with that so far before it, for the traces that have one."""
        spacing = np.median(np.abs(np.diff(distance))) + 1e-9
        lag = int(np.clip(round(metres / spacing), 1, max(1, len(distance) // 4)))
        unit = self._tiles[band] / np.sqrt(power(self._tiles[band]).sum(axis=0) + np.float32(1e-30))
        return (unit[:, lag:] * unit[:, :-lag].conj()).real.sum(axis=0)

    def _onsets(self, share: float) -> Array:
        """When each trace first has this share of its greatest power."""
        return self._times[(self.loudness > share).argmax(axis=1)]

    def _front(self, distance: Array, times: Array) -> float:
        """The velocity of what reaches the far traces at `times`."""
        far = distance >= np.median(distance)
        return float(np.median(distance[far] / np.maximum(times[far], self._hop)))

    def _steps(self, distance: Array) -> tuple[Array, Array]:
        """For each of the velocities, how much the rumble rises there, and the rumble."""
        speed, counts = self.speeds(distance)
        place = _IN_DECADE * np.log10(np.maximum(speed[counts], 1) / _VELOCITIES[0]) + 1
        bins = place.clip(0, len(_VELOCITIES) - 1).astype(int)
        number = np.bincount(bins, minlength=len(_VELOCITIES)).astype(float)
        rumble = np.bincount(bins, self.rumble[counts], len(_VELOCITIES)).astype(float)
        (slower, faster), (behind, ahead) = _beside(number), _beside(rumble)
        support = np.minimum(np.minimum(slower, faster) / (0.05 * number.sum() + 8), 1)
        step = behind / np.maximum(slower, 1) - ahead / np.maximum(faster, 1)
        return step * np.sqrt(support), smoothed(rumble, 1) / smoothed(number + 1e-9, 1)

    def _ridge(self, distance: Array) -> tuple[float, float]:
        """The share of traces whose loudest tile lies on one slow line, and that line's front.

        On a near-surface record the ground roll is often all there is, and has no spectrum
        ahead of it to differ from.
        """
        peak, order = self._times[self.loudness.argmax(axis=1)], np.argsort(distance)
        near, far = order[: len(order) // 2], order[len(order) - len(order) // 2 :]
        slowness = np.median((peak[far] - peak[near]) / (distance[far] - distance[near] + 1e-9))
        moveout, delays = slowness * np.ptp(distance), peak - slowness * distance
        slow = slowness > 1 / SURELY_SURFACE and moveout > 2 * self._hop
        if not slow or abs(delay := np.median(delays)) > 0.5 * moveout + 2 * self._hop:
            return 0.0, 0.0
        on_line = np.exp(-(((delays - delay) / (0.2 * moveout + self._hop)) ** 2))
        front = min(self._front(distance, self._onsets(0.02)), 2 / slowness)
        return float(on_line.mean()), float(front)


def _standard(values: Array) -> Array:
    return (values - values.mean()) / (values.std() or 1)


def _beside(values: Array) -> tuple[Array, Array]:
    """The sums of the bins just below each velocity, and of those just above."""
    sums = np.convolve(values, np.ones(_BESIDE))
    return sums[: len(values)], np.append(sums[_BESIDE:], 0)


def _foot(edges: Array, step: Array, rumble: Array) -> float:
    """The velocity at which the step of the fastest clear mode has run out."""
    best = edges[step[edges].argmax()]
    edge = int(edges[(step[edges] > 0.6 * step[best]) & (edges < best + 2 * _BESIDE)].max())
    slope = rumble[edge : edge + _BESIDE]
    beyond = crossing(slope - slope.min() - 0.15 * step[edge]) - 0.5
    return float(_VELOCITIES[edge] * 10 ** (beyond / _IN_DECADE))
