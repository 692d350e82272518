"""The spectrum and the muted spectrum, as they are shown."""

from dataclasses import dataclass

import numpy as np
from numpy import fft

from pieslice.filters.fk.axes import Axes
from pieslice.filters.fk.filter import FK
from pieslice.filters.fk.mask import mask_of, protection_of
from pieslice.filters.fk.transform import Transform
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.errors import PiesliceError
from pieslice.model.work import Work


@dataclass(frozen=True, eq=False)
class Spectra:
    """F-K amplitudes, wavenumbers × frequencies, after AGC and less the protected part."""

    k: Array
    """Cycles per metre, rising from −Nyquist."""
    f: Array
    """Hertz."""
    amplitude: Array
    muted: Array
    """What the mute leaves of `amplitude`."""


def whole_transform(fk: FK, gather: Gather, work: Work) -> Transform | None:
    """The transform from fmin to fmax; None for a gather too small to have one."""
    axes = fk._axes(gather, work)
    if axes is None:
        return None
    band = axes.band(fk.fmin, fk.fmax)
    if len(band) < 2:
        raise PiesliceError(
            f"The spectrum has steps of {axes.df:.4g} Hz up to {0.5 / axes.dt:.6g} Hz, so there is "
            f"nothing to show from {fk.fmin:g} to {fk.fmax:g} Hz. Widen Min and Max frequency."
        )
    return fk._forward(gather, axes, band, work)


def gains(fk: FK, number: int, axes: Axes, band: range) -> tuple[Array | None, Array]:
    """What protection leaves of the spectrum (None for all), and what the mute then leaves."""
    zone = fk._zone(number, axes)
    weights = mask_of(zone, axes).over(band)
    exposed = 1 - protection_of(zone, axes, band) if zone.protected else None
    whole = np.float32(1) if exposed is None else exposed
    if fk.skip or (fk.mode == "polygon" and not zone.outlines):
        return exposed, np.broadcast_to(whole, weights.shape)
    return exposed, (weights - (1 - whole) if zone.keep else whole - weights).clip(0, 1)


def spectra_of(fk: FK, transform: Transform) -> Spectra:
    """Both spectra of a gather's `whole_transform`."""
    axes, amplitude = transform.axes, transform.amplitude()
    exposed, left = gains(fk, transform.gather.number, axes, transform.band)
    return Spectra(
        fft.fftshift(fft.fftfreq(axes.nk, axes.dx)),
        axes.frequencies(transform.band),
        fft.fftshift(amplitude if exposed is None else amplitude * exposed, 0),
        fft.fftshift(amplitude * left, 0),
    )
