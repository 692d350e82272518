"""SEG-Y's sample formats, to and from float32."""

import numpy as np

from pieslice.arrays import Array, row_chunks

IBM, FIXED_POINT, IEEE, DOUBLE = 1, 4, 5, 6
FLOATING = (IBM, IEEE, DOUBLE)

_TYPES = {
    1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1",
    9: "i8", 10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1",
}  # fmt: skip
WIDTHS = {code: int(kind[1]) for code, kind in _TYPES.items()}

# What the 24-bit fraction is multiplied by, for each value of an IBM float's first byte.
_IBM_SCALE = (
    np.outer([1, -1], 2.0 ** np.minimum(4 * np.arange(128) - 280, 127)).astype("f4").ravel()
)


def describe(code: int) -> str:
    """A format code in words."""
    if code == IBM:
        return "IBM float"
    family = {"i": "integer", "u": "unsigned integer", "f": "IEEE float"}[_TYPES[code][0]]
    return f"{8 * WIDTHS[code]}-bit {family}"


def decode(raw: Array, code: int, order: str) -> Array:
    """Turn rows of bytes into rows of float32. Values past its range become infinite."""
    if WIDTHS[code] == 3:
        return _from_24_bits(raw, _TYPES[code][0], order)
    stored = raw.view(order + _TYPES[code])
    with np.errstate(over="ignore", invalid="ignore"):
        return _from_ibm(stored) if code == IBM else stored.astype(np.float32)


def encode(samples: Array, code: int, order: str, raw: Array) -> None:
    """Store float32 rows in the rows of bytes `raw`, in a floating-point format."""
    stored = raw.view(order + _TYPES[code])
    if code != IBM:
        stored[...] = samples
        return
    for rows in row_chunks(*samples.shape):
        stored[rows] = _to_ibm(samples[rows])


def _from_ibm(stored: Array) -> Array:
    # Multiplying, rather than moving bits, gets unnormalised numbers right.
    samples = np.empty(stored.shape, np.float32)
    for rows in row_chunks(*stored.shape):
        bits = stored[rows].astype(np.uint32)
        scale = _IBM_SCALE.take(bits >> 24, mode="wrap")
        bits &= 0xFFFFFF
        np.multiply(bits.view(np.int32).astype(np.float32), scale, out=samples[rows])
    return samples


def _to_ibm(samples: Array) -> Array:
    bits = np.ascontiguousarray(samples, np.float32).view(np.uint32)
    exponent = (bits >> 23) & 0xFF
    # A power of 16 is four powers of 2: the fraction gives up 0 to 3 bits, and is rounded.
    shift = (258 - exponent) & 3
    fraction = ((bits & 0x7FFFFF) | 0x800000) << 1
    fraction >>= shift
    fraction += 1
    fraction >>= 1
    fraction |= ((exponent + 133) >> 2) << 24
    fraction |= bits & 0x80000000
    fraction *= exponent != 0
    return fraction


def _from_24_bits(raw: Array, kind: str, order: str) -> Array:
    triples = raw.reshape(len(raw), -1, 3)
    padded = np.zeros((*triples.shape[:2], 4), np.uint8)
    padded[..., :3] = triples if order == ">" else triples[..., ::-1]
    return (padded.view(f">{kind}4")[..., 0] >> 8).astype(np.float32)
