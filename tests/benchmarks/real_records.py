"""Known answers made of field records, and the stacks of field lines.

The shots named ozNN are Yilmaz and Cumro's, from Western Geophysical. The cones, and one line, are
from the Utah FORGE 2-D survey. The other line is Mousa and Al-Shuhail's.
"""

from dataclasses import dataclass

import numpy as np
import segyio
from scipy.ndimage import gaussian_filter1d
from scipy.signal import hilbert, resample_poly

from pieslice import SeismicFile

DT, LENGTH = 0.004, 750
TIMES = DT * np.arange(LENGTH)
CONE = 750.0
"""m/s: the edge of the noise that is laid over a record."""
_FOOT = 0.3048
_QUIET_SHOTS = {
    # Metres to the nearest trace and between traces, and how many lie on the source's first side.
    "oz01.su": (990 * _FOOT, 330 * _FOOT, 24),
    "oz11.su": (990 * _FOOT, 220 * _FOOT, 48),
    "oz18.su": (716 * _FOOT, 82 * _FOOT, None),
    "oz20.su": (921 * _FOOT, 82 * _FOOT, None),
    "oz22.su": (110 * _FOOT, 110 * _FOOT, None),
    "oz27.su": (200, 50, None),
}
"""Model-labelled as having little or no ground roll. The last three spacings are unconfirmed."""
_DRIFT = 3
"""Hz. What lies below is cut from every record."""
_MOST_STRETCH = 1.4
_SMALLEST_BIN = 25
"""Metres between midpoints."""


def rise(values, start, end):
    """A raised cosine from 0 at `start` to 1 at `end`, which may be the lower."""
    return np.sin(np.pi / 2 * np.clip((values - start) / (end - start), 0, 1)) ** 2


def band_pass(traces, dt, low, high=None):
    length = traces.shape[-1]
    f = np.fft.rfftfreq(2 * length, dt)
    spectrum = np.fft.rfft(traces, 2 * length) * rise(f, 0.7 * low, 1.3 * low)
    if high:
        spectrum *= rise(f, high, 0.7 * high)
    return np.fft.irfft(spectrum)[..., :length]


def running_rms(traces, dt, window):
    rms = np.sqrt(gaussian_filter1d(np.square(traces), window / (3.5 * dt)))
    return rms + 1e-6 * rms.mean()


def unit_traces(traces, part=slice(None)):
    return traces / (traces[:, part].std(axis=1, keepdims=True) + 1e-30)


@dataclass(frozen=True)
class Answer:
    """A record with little ground roll. It is judged inside the cone, from 1 s to 2.9 s."""

    clean: np.ndarray
    x: np.ndarray

    @staticmethod
    def read(path, nearest, spacing, first_side):
        """With its decay and its trace gains taken out, so that all of the cone counts."""
        gather = SeismicFile(path).gather()
        count = len(gather.samples)
        left = first_side or count
        out = nearest + spacing * np.arange(count)
        x = np.r_[-out[:left][::-1], out[: count - left]]
        traces = resample_poly(gather.samples.astype(float), 1, round(DT / gather.dt), axis=1)
        traces = band_pass(traces[:, :LENGTH], DT, _DRIFT)
        near_half = np.argsort(np.abs(x))[: count // 2]
        decay = np.median(running_rms(traces, DT, 1)[near_half], axis=0)
        decay = decay.clip(decay[decay.argmax() :].min())
        return Answer(unit_traces(traces / decay, TIMES >= 1.8), x)

    @property
    def delay(self):
        """Seconds behind the cone's edge."""
        return TIMES - np.abs(self.x)[:, None] / CONE

    @property
    def judged(self):
        return rise(self.delay, -0.05, 0.05) * rise(TIMES, 1, 1.1) * rise(TIMES, 2.95, 2.85)

    def buried(self, shot, offsets, top):
        """Under another shot's cone, cut at `top` hertz, of ten times the energy where judged."""
        distance = np.abs(self.x)[:, None]
        alike = [np.abs(offsets - at).argmin() for at in self.x]
        roll = band_pass(shot[alike, :LENGTH], DT, _DRIFT, top)
        roll = unit_traces(roll * rise(self.delay, -0.1, 0.1) * np.sqrt(TIMES))
        # It spreads with distance, and dies away on traces that the cone hardly reaches.
        roll *= rise(DT * LENGTH - distance / CONE, 0, 1.5) / np.sqrt(1 + distance / 200)
        signal, noise = (np.square(part * self.judged).sum() for part in (self.clean, roll))
        return self.clean + np.sqrt(10 * signal / noise) * roll

    def decibels(self, output):
        signal, error = (
            np.square(p * self.judged).sum() for p in (self.clean, output - self.clean)
        )
        return 10 * np.log10(signal / error)

    def amplitude(self, output):
        """The least-squares gain from the answer to `output`."""
        weighted = self.clean * self.judged
        return np.vdot(weighted, output) / np.vdot(weighted, self.clean)


def answers(folder):
    return [Answer.read(folder / "shots" / name, *at) for name, at in _QUIET_SHOTS.items()]


def scrambled(shot, rng):
    """Each trace with a phase rotation of its own, which leaves no event."""
    angles = 2 * np.pi * rng.random((len(shot), 1))
    return np.real(hilbert(band_pass(shot, DT, _DRIFT)) * np.exp(1j * angles))


def likeness(output, x):
    """The correlation of neighbouring traces deep in the cone, after an AGC."""
    traces = band_pass(output, DT, 6, 45)
    deep = TIMES - np.abs(x)[:, None] / 550 > 0.3
    traces = deep * traces / running_rms(traces, DT, 0.5)
    return np.vdot(traces[:-1], traces[1:]) / np.vdot(traces, traces)


class Line:
    """Shots into a fixed spread, with statics in the headers and velocities in a table beside."""

    def __init__(self, path, table=None):
        self.path, field = path, segyio.TraceField
        with segyio.open(path, ignore_geometry=True) as file:
            shots = len(np.unique(file.attributes(field.FieldRecord)[:]))

            def words(*names):
                return sum(file.attributes(name)[:].astype(float) for name in names)

            self.dt = segyio.tools.dt(file) / 1e6
            self.shots = file.trace.raw[:].astype(float).reshape(shots, -1, len(file.samples))
            self.x = words(field.offset).reshape(shots, -1)
            statics = words(field.SourceStaticCorrection, field.GroupStaticCorrection)
            middles = words(field.SourceX, field.GroupX) + 1j * words(field.SourceY, field.GroupY)
            middles /= 2 * np.abs(words(field.SourceGroupScalar))
        self._t = self.dt * np.arange(self.shots.shape[2])
        if table is None:
            table = np.loadtxt(path.with_suffix(".velocities.csv"), delimiter=",", skiprows=1)
        arrivals = np.hypot(self._t, self.x.reshape(-1, 1) / np.interp(self._t, *table.T))
        self._live = arrivals < _MOST_STRETCH * self._t
        self._read_at = arrivals - statics[:, None] / 1000
        width = max(np.median(np.diff(self.x)) / 2, _SMALLEST_BIN)
        bins = np.rint(np.abs(middles - middles[0]) / width).astype(int)
        # A trace and its reciprocal have the same noise, so each side of the source has its stack.
        self._cells = np.indices(self.x.shape)[0].ravel() % 2, (self.x.ravel() > 0) * 1, bins

    def _summed(self, traces):
        sums = np.zeros((2, 2, self._cells[2].max() + 1, len(self._t)))
        np.add.at(sums, self._cells, traces)
        return sums

    def agreement(self, output, low, high):
        """The correlation, in a band, of the odd shots' stack with the even shots'."""
        traces = band_pass(output.reshape(-1, len(self._t)).astype(float), self.dt, _DRIFT)
        traces /= running_rms(traces, self.dt, 0.4)
        pairs = zip(self._read_at, traces, strict=True)
        flat = self._live * np.array([np.interp(at, self._t, own, right=0) for at, own in pairs])
        fold = self._summed(self._live * 1.0)
        shared = (fold.min(axis=0) > 0) & (self._t > 0.5) & (self._t < 2.6)
        odd, even = shared * band_pass(self._summed(flat) / fold.clip(1), self.dt, low, high)
        return np.vdot(odd, even) / np.sqrt(np.vdot(odd, odd) * np.vdot(even, even))
