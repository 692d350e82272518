"""The 2-D F-K filter: transform, mask, transform back.

mask.py, taper.py       a zone's weights on the spectrum
transform.py            AGC and the transform in time
standard.py, highres.py the two transforms along x, and cross.py that of a cross-spread
extend.py, sampling.py  linear prediction past a spread's ends, and the non-uniform FFT
phase_shift.py          the method of the velocity image (velocity.py)
ridges.py, suggest.py   the noise in that image, and the fan that is proposed for it
view.py, edges.py       what the window shows, and what can be dragged
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np

from pieslice.filters.base import WHOLE, About, BlockNeeds, LineFilter, spread_of
from pieslice.filters.fk.axes import Axes
from pieslice.filters.fk.mask import MOST_FOLDS, Mask, Zone, folded_onto_zero, mask_of
from pieslice.filters.fk.region import confine
from pieslice.filters.fk.transform import Transform
from pieslice.filters.moveout.flattening import (
    Flat,
    Nmo,
    nmo_setting,
    percent_setting,
    with_moveout,
)
from pieslice.filters.zones import charts, controls, shapes
from pieslice.filters.zones.shapes import FAN_LIMITS, Fan, Polygon
from pieslice.model.arrays import Array
from pieslice.model.data import Gather
from pieslice.model.errors import SettingError
from pieslice.model.pictures import Outline
from pieslice.model.settings import setting
from pieslice.model.work import Work

_FAN: dict[str, Any] = {"when": ("mode", ("fan",))}
_VELOCITY: dict[str, Any] = {"unit": "m/s", "low": 1, "high": 1e9, "step": 50}
_HERTZ: dict[str, Any] = {"unit": "Hz", "low": 0, "high": 1e10}
_SHARE: dict[str, Any] = {"unit": "of width", "low": 0, "high": 1}
_VIEW: dict[str, Any] = {
    "unit": "1/m", "low": -100, "high": 100, "step": 0.005, "group": "Spectrum", "flag": False,
}  # fmt: skip

_MARGIN_TRACES, _MARGIN_PERIODS = 96, 80
"""The margin of a block: in traces, and in periods of the zone's highest frequency.

A fan's tip holds the lowest frequencies too, so that is only a few periods of those.
"""
_SHORTEST_AGC = 4
"""Samples. A shorter window follows the wavelet itself, and not its envelope."""
_CLAMPED = 0.95
"""A Max frequency below this share of the zone's top cuts off enough to warn of."""
_ONE_SIDED = 0.7
"""The mean sign of x from which a panel lies on one side of the source: 85% of its traces."""
_SPECTRA = 8
"""Copies of a gather that its padded, complex spectra take, if the zone reaches Nyquist."""


class _DefaultFmax(float):
    """A Max frequency that nobody gave, and that so may rise."""

    def __repr__(self) -> str:
        return super().__repr__().removesuffix(".0")


@dataclass(frozen=True, kw_only=True)
class FK(LineFilter):
    """Remove, or keep, a fan or polygons of the frequency-wavenumber spectrum.

    This is the f-k dip, or "pie-slice", filter. A linear event of apparent velocity v lies on
    f = v·k, so a fan is v1 ≤ |f / k| ≤ v2 within f1 ≤ f ≤ f2. With F the 2-D Fourier transform
    and g the AGC envelope of the input d,

        output = d − g · F⁻¹[M(k, f) · F(d / g)]

    M is 1 in the zone, and falls by a cosine to 0 at its outline. With `mute="outside"` the
    output is the second term alone.

    Units are m/s, hertz, seconds and cycles per metre. An event whose time grows with x lies
    at positive k. With `polygons` the zone is those; otherwise it is the fan from `v1` to `v2`
    and `f1` to `f2`, or the blend of `fans` set on control gathers. `protect` polygons go
    round the filter, and `region`, an outline of (x, t), confines it on the gather.

    With `nmo` the gather is flattened first, and only what is removed is moved back. It is one
    speed, a table's file, or rows of ([cdp,] time, velocity). Positive k is then where time grows
    with offset, on both sides of the source.

    Dead traces, auxiliary traces and muted zones come out as they went in.

    Examples
    --------
    >>> FK(v1=100, v2=1300, f1=0, f2=60).mode
    'fan'
    >>> FK(polygons=[[(0, 0), (0.1, 30), (0.1, 60)]], symmetric=True).mode
    'polygon'
    """

    _about: ClassVar[About] = About(
        "fk",
        "F-K filter",
        "remove a velocity fan or picked polygons of the F-K spectrum",
        ("gathers", "section", "cube"),
    )

    mode: Literal["fan", "polygon"] | None = setting(
        None,
        "Work mode",
        "Whether the zone is the fan or the polygons.",
        flag=False,
        in_panel=False,
    )
    v1: float = setting(300, "V1", "Slowest apparent velocity in the fan.", **_VELOCITY, **_FAN)
    v2: float = setting(600, "V2", "Fastest apparent velocity in the fan.", **_VELOCITY, **_FAN)
    f1: float = setting(20, "F1", "Lowest frequency in the fan.", **_HERTZ, **_FAN)
    f2: float = setting(80, "F2", "Highest frequency in the fan.", **_HERTZ, **_FAN)
    side: Literal["symmetric", "positive", "negative"] = setting(
        "symmetric", "Side", "Positive is for events whose time grows with x.", **_FAN
    )
    wrap_aliased: bool = setting(
        False, "Wrap aliased",
        "Follow the fan past the spatial Nyquist. Its folded part can cross the reflections.",
        **_FAN,
    )  # fmt: skip
    symmetric: bool = setting(
        False, "Symmetric", "Mirror the polygons about k = 0.",
        when=("mode", ("polygon",)),
    )  # fmt: skip
    mute: Literal["inside", "outside"] = setting(
        "inside", "Mute", "Remove what is inside the zone, or all that is outside it."
    )
    taper: float = setting(
        0.2, "Taper FK", "Share of the zone's width given to its cosine edges; 0 is a hard cut.",
        step=0.05, **_SHARE,
    )  # fmt: skip
    agc: float | None = setting(
        0.5, "AGC", "Window of the gain control, which is undone afterwards.",
        unit="s", low=0.001, high=1e6, step=0.1, none="off",
    )  # fmt: skip
    nmo: Nmo = nmo_setting()
    nmo_percent: float = percent_setting()
    fmin: float = setting(
        0,
        "Min frequency",
        "Bottom of the spectrum; it clamps the zone.",
        group="Spectrum",
        **_HERTZ,
    )
    fmax: float = setting(
        _DefaultFmax(125), "Max frequency",
        "Top of the spectrum. It rises with the zone, unless it is given: then it clamps the zone.",
        group="Spectrum", step=5, **_HERTZ,
    )  # fmt: skip
    kmin: float | None = setting(None, "Min K", "Left edge of the view; auto is −Nyquist.", **_VIEW)
    kmax: float | None = setting(None, "Max K", "Right edge of the view; auto is Nyquist.", **_VIEW)
    transform: Literal["auto", "standard", "high-resolution"] = setting(
        "auto", "Transform",
        "High resolution fits the traces where they really are, and is slower; "
        "auto takes it where a spread has gaps or scatter.",
        group="Spectrum",
    )  # fmt: skip
    taper_x: float = setting(
        0.01, "Taper X", "A protect polygon's taper along k, as a share of its width.",
        step=0.01, group="Protect and region", **_SHARE,
    )  # fmt: skip
    taper_y: float = setting(
        0.05, "Taper Y", "A protect polygon's taper along f, as a share of its height.",
        step=0.01, group="Protect and region", **(_SHARE | {"unit": "of height"}),
    )  # fmt: skip
    region_taper: float = setting(
        0.2, "Region taper", "Share of the region's width given to its cosine edges.",
        step=0.05, group="Protect and region", **_SHARE,
    )  # fmt: skip
    polygons: Sequence[Polygon] = ()
    protect: Sequence[Polygon] = ()
    fans: Sequence[Fan] = ()
    region: Outline = ()

    def __post_init__(self) -> None:
        fmax_is_default = isinstance(self.fmax, _DefaultFmax)
        super().__post_init__()
        for lower, upper in (("v1", "v2"), ("f1", "f2"), ("kmin", "kmax")):
            self._require_rising(lower, upper)
        if not all(isinstance(fan, Fan) for fan in self.fans):
            raise SettingError("fans must be a list of Fan.")
        if len({fan.gather for fan in self.fans}) < len(self.fans):
            raise SettingError("Two fans are set on one gather. Keep one of them.")
        polygons = shapes.as_polygons(self.polygons)
        for name, value in {
            "polygons": polygons,
            "protect": shapes.as_polygons(self.protect),
            "fans": tuple(sorted(self.fans, key=lambda fan: fan.gather)),
            "region": shapes.outline(self.region, "x then t"),
            "mode": self.mode or ("polygon" if polygons else "fan"),
        }.items():
            object.__setattr__(self, name, value)
        if fmax_is_default:
            fmax = min(max(self.fmax, self._mask_top), _HERTZ["high"])
            object.__setattr__(self, "fmax", _DefaultFmax(fmax))
        self._require_rising("fmin", "fmax")

    @property
    def _top(self) -> float:
        """The highest frequency in the zone, on any gather."""
        if self.mode == "polygon":
            return _top_of(self.polygons)
        return max((fan.f2 for fan in self.fans), default=self.f2)

    @property
    def _mask_top(self) -> float:
        """The highest that is transformed. Mute outside keeps the protect polygons too."""
        return max(self._top, _top_of(self.protect) if self.mute == "outside" else 0)

    def _at(self, number: int) -> "FK":
        """These settings with v1 to f2 as they are on one gather."""
        if not self.fans:
            return self
        fan = controls.fan_at(self.fans, number)
        return replace(self, **{name: getattr(fan, name) for name in FAN_LIMITS})

    def _outlines(self, number: int, nyquist_k: float, way: int = 0) -> tuple[Outline, ...]:
        """The zone on one gather, mirror images included. See `ways` for `way`."""
        if self.mode == "polygon":
            return _closed(self.polygons, number, way, symmetric=self.symmetric)
        here = self._at(number)
        fan = shapes.fan_outline(here.v1, here.v2, here.f1, here.f2, self._k_limit(nyquist_k))
        if not fan:
            return ()
        if self.side == "symmetric":
            return fan, shapes.mirrored(fan)
        return (fan,) if self.side == "positive" else (shapes.mirrored(fan),)

    def _k_limit(self, nyquist_k: float) -> float:
        """The wavenumber at which the fan is cut off."""
        return nyquist_k * (2 * MOST_FOLDS + 1 if self.wrap_aliased else 1)

    def _zone(self, number: int, axes: Axes, way: int = 0) -> Zone:
        return Zone(
            outlines=self._outlines(number, axes.nyquist_k, way),
            protected=_closed(self.protect, number, way),
            keep=self.mute == "outside",
            taper=self.taper,
            protect_tapers=(self.taper_x, self.taper_y),
            fmin=self.fmin,
            fmax=self.fmax,
            flattened=self.nmo is not None,
        )

    def _mask(self, zone: Zone, gather: Gather, axes: Axes) -> Mask:
        if not gather._placement.lattice:
            return mask_of(zone, axes)
        # On a radial axis nothing repeats. A zone that is to fold back gets a longer one.
        reach = max((abs(k) for points in zone.outlines for k, _ in points), default=0)
        past_nyquist = reach > 1.001 * axes.nyquist_k  # By more than rounding.
        by_velocity = self.mode == "polygon" and any(p.axes == "f-v" for p in self.polygons)
        if past_nyquist or by_velocity:  # Three times as far holds the first aliases.
            axes = replace(axes, nk=3 * axes.nk, dx=axes.dx / 3)
        return mask_of(replace(zone, radial=True), axes)

    def _high_resolution(self, gather: Gather) -> bool:
        if gather._placement.lattice:
            return False
        if self.transform == "auto":
            return gather._spread.uneven
        return self.transform == "high-resolution"

    def _axes(self, gather: Gather, work: Work) -> Axes | None:
        """The spectrum's axes; None for a gather that is too small to have one."""
        if not (spread := spread_of(gather, work)):
            return None
        axes = Axes.of(gather, high_resolution=self._high_resolution(gather))
        if gather._placement.lattice:
            if self.transform == "high-resolution":
                work.warn("A cross-spread takes the standard transform; its holes are predicted.")
        elif spread.uneven:
            found = f"The spread is uneven ({spread.gaps} missing, scatter {spread.scatter:.0%})"
            if self.transform == "auto":
                work.warn(f"{found}, so the high-resolution transform is used.")
            elif self.transform == "standard":
                work.warn(f"{found}; --transform high-resolution would filter it better.")
        return axes

    def _forward(
        self, gather: Gather, axes: Axes, band: range, work: Work, window: Array | None = None
    ) -> Transform:
        high_resolution = self._high_resolution(gather)
        return Transform(
            gather, axes, band, work, agc=self.agc, high_resolution=high_resolution, window=window
        )

    def _flat(self, gather: Gather, work: Work) -> Flat:
        """The gather whose spectrum is taken."""
        flat = Flat.of(gather, self.nmo, self.nmo_percent, work)
        return flat.outward(ways(gather)) if self.nmo else flat

    def _on_gather(self, gather: Gather, work: Work) -> Array:
        return self._through(self._flat(gather, work), work)

    def _through(self, flat: Flat, work: Work, kept: Transform | None = None) -> Array:
        """The output. `kept` is the transform from fmin to fmax, if that is at hand."""
        output = flat.restored(self._muted(flat.gather, work, kept))
        if len(self.region) >= 3 and flat.recorded._spread.panels:
            confine(output, flat.recorded, self.region, self.region_taper)
        return output

    def _muted(self, gather: Gather, work: Work, kept: Transform | None) -> Array:
        axes = self._axes(gather, work)
        if axes is None:
            return gather.samples.copy()
        zones = [self._zone(gather.number, axes, way) for way in ways(gather)]
        zone, masks = zones[0], [self._mask(zone, gather, axes) for zone in zones]
        self._warn_of_settings(zone, axes, work)
        if not (zone.keep or gather._placement.lattice):
            self._warn_of_folds(zones, masks, axes, work)
        if self.mode == "polygon" and not zone.outlines:
            return gather.samples.copy()
        if band := masks[0].band:
            transform = kept or self._forward(gather, axes, band, work)
            output = transform.filtered(masks, work, keep=zone.keep)
        else:
            output = gather.samples.copy()
            if zone.keep:
                output[gather.live] = 0
        return output

    def _warn_of_folds(self, zones: list[Zone], masks: list[Mask], axes: Axes, work: Work) -> None:
        pairs = zip(masks, zones, strict=True)
        if len(f := np.concatenate([folded_onto_zero(*pair, axes) for pair in pairs])):
            remedy = "Keep it to faster velocities or lower frequencies, or protect k = 0"
            work.warn(
                f"The zone folds back over k = 0 between {f.min():.3g} and {f.max():.3g} Hz, so "
                f"flat reflections are muted there too. {remedy}."
            )

    def _warn_of_settings(self, zone: Zone, axes: Axes, work: Work) -> None:
        top = min(self.fmax, 0.5 / axes.dt)
        extent = f"{self.fmin:g} to {top:g} Hz, k within ±{axes.nyquist_k:.4g} cycles/m"
        if self.agc and self.agc < _SHORTEST_AGC * axes.dt:
            work.warn(
                f"An AGC of {self.agc:g} s spans under four samples, and distorts the traces. "
                "Give a window of several periods (--agc), or none."
            )
        if self.fmax < _CLAMPED * min(self._mask_top, 0.5 / axes.dt):
            work.warn(
                f"The zone reaches {self._mask_top:g} Hz, but Max frequency stops it at "
                f"{self.fmax:g} Hz. To filter all of it, raise that (--fmax)."
            )
        if self.mode == "fan":
            if not zone.band(zone.outlines, axes):
                work.warn(f"The fan lies wholly outside the spectrum ({extent}).")
        elif not zone.outlines:
            work.warn("No polygon has three vertices yet, so the data passes unchanged.")
        picked = (*self.polygons, *self.protect) if self.mode == "polygon" else self.protect
        by_velocity = any(polygon.axes == "f-v" for polygon in picked)
        for points in (zone.outlines if self.mode == "polygon" else ()) + zone.protected:
            (k_low, f_low), (k_high, f_high) = np.min(points, axis=0), np.max(points, axis=0)
            outside = f"A polygon lies wholly outside the spectrum ({extent})"
            if f_low >= top or f_high <= self.fmin:
                order = "f in Hz, then v in m/s" if by_velocity else "k in cycles/m, then f in Hz"
                work.warn(f"{outside}. Check its units: {order}.")
            elif not by_velocity and (k_low >= axes.nyquist_k or k_high <= -axes.nyquist_k):
                work.warn(f"{outside}, and is folded back into it. Check the unit of k.")

    def _in_gather(self, dt: float, dx: float | None) -> BlockNeeds:
        top = min(self._top or np.inf, self.fmax, 0.5 / dt)
        seconds = _MARGIN_PERIODS / top
        if dx and (speeds := self._corner_velocities()):
            # The operator lies along its own dips, and rings with the highest frequency that the
            # zone has below the Nyquist wavenumber.
            unaliased = top if self.wrap_aliased else min(top, max(speeds) / (2 * dx))
            seconds = max(
                _MARGIN_PERIODS / unaliased,
                _MARGIN_TRACES * dx / math.sqrt(min(speeds) * max(speeds)),
            )
        reach = _MARGIN_TRACES, min(math.ceil(((self.agc or 0) + seconds) / dt), WHOLE - 1)
        transformed = max(top, min(self._mask_top, self.fmax, 0.5 / dt))
        return with_moveout(BlockNeeds(1 + _SPECTRA * transformed * 2 * dt, reach), self.nmo)

    def _corner_velocities(self) -> list[float]:
        """The apparent velocities of the zone's corners, on any gather."""
        if self.mode == "fan":
            return [v for fan in self.fans or (self,) for v in (fan.v1, fan.v2)]
        speeds = []
        for polygon in self.polygons:
            if polygon.axes == "f-v":
                speeds += [v for _, v in polygon.points]
            else:
                speeds += [abs(f / k) for k, f in polygon.points if k]
        return [speed for speed in speeds if speed]

    def _copies(self) -> float:
        return 3


def ways(gather: Gather) -> list[int]:
    """For each panel, the sign of k for waves that leave the source; 0 where it is not known."""
    placed = gather._placement
    if placed.lattice:
        return [1]
    sides = (np.sign(placed.x[panel.rows]).mean() for panel in gather._spread.panels)
    return [
        0 if placed.distance is None or abs(side) < _ONE_SIDED else int(np.sign(side))
        for side in sides
    ]


def way_of(gather: Gather) -> int:
    """The one of `ways` that all panels share, or else 0."""
    found = set(ways(gather))
    return found.pop() if len(found) == 1 else 0


def _top_of(polygons: Sequence[Polygon]) -> float:
    return max((f for polygon in polygons for _, f in charts.corners(polygon, "k-f")), default=0)


def _closed(
    polygons: Sequence[Polygon], number: int, way: int, *, symmetric: bool = False
) -> tuple[Outline, ...]:
    """The outlines on one gather, and then their mirror images."""
    here = [p for p in controls.polygons_at(polygons, number) if len(p.points) >= 3]
    rings = [charts.on_spectrum(polygon, way, symmetric=symmetric) for polygon in here]
    return tuple(ring[0] for ring in rings) + tuple(ring[1] for ring in rings if ring[1:])
