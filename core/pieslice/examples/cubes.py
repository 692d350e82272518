"""The models behind the examples of stacked cubes."""

import numpy as np

from pieslice.model.arrays import Array

CUBE_DT = 0.004


def ricker(t: Array, peak: float) -> Array:
    """A zero-phase wavelet of `peak` hertz."""
    a = (np.pi * peak * t) ** 2
    return (1 - 2 * a) * np.exp(-a)


def hemisphere() -> Array:
    """A dome on a flat reflector, 81 × 81 × 100. Its flanks reach 8 ms per trace at radius 32."""
    radius = np.hypot(*np.ogrid[-40:41, -40:41])
    time = 0.26 - 0.006 * (np.sqrt(40**2 - np.minimum(radius, 32) ** 2) - 24)
    return ricker(CUBE_DT * np.arange(100) - time[..., None], 30).astype(np.float32)


def faulted_cube() -> tuple[Array, Array]:
    """Folded beds cut by two faults, 60 × 90 × 150, and the random noise and spikes on them."""
    rng = np.random.default_rng(7)
    inline, crossline, sample = np.ogrid[:60, :90, :150]
    age = (
        sample + 9 * np.exp(-((inline - 30) ** 2 + (crossline - 42) ** 2) / 900) - 0.12 * crossline
    )
    age = age - 5 * (crossline > 22 + 0.25 * inline + 0.08 * sample)
    age = age + 4 * (crossline > 82 - 0.15 * inline - 0.1 * sample)
    fine = np.arange(-40, 190, 0.05)
    beds = np.arange(-35, 185, 8.0) + rng.uniform(-2.5, 2.5, 28)
    strengths = rng.uniform(0.4, 1, 28) * rng.choice([-1, 1], 28)
    clean = np.interp(
        age, fine, (ricker((fine[:, None] - beds) * CUBE_DT, 28) * strengths).sum(axis=1)
    )
    clean /= clean.std()
    spikes = (rng.random(clean.shape) < 0.004) * rng.choice([-8, 8], clean.shape)
    return clean.astype(np.float32), (0.7 * rng.standard_normal(clean.shape) + spikes).astype(
        np.float32
    )
