"""SEG-Y's sample formats, to and from float32."""

from typing import Literal, get_args

import numpy as np

from pieslice.model.arrays import Array, row_chunks

IBM, FIXED_POINT, IEEE, DOUBLE = 1, 4, 5, 6
FLOATING = (IBM, IEEE, DOUBLE)

_TYPES = {
    1: "u4", 2: "i4", 3: "i2", 5: "f4", 6: "f8", 7: "i3", 8: "i1",
    9: "i8", 10: "u4", 11: "u2", 12: "u8", 15: "u3", 16: "u1",
}  # fmt: skip
WIDTHS = {code: int(kind[1]) for code, kind in _TYPES.items()}
SampleFormat = Literal[
    "auto", "ibm", "ieee", "ieee64", "int8", "int16", "int24", "int32", "int64",
    "uint8", "uint16", "uint24", "uint32", "uint64",
]  # fmt: skip
CODES = dict(
    zip(get_args(SampleFormat), (0, 1, 5, 6, 8, 3, 7, 2, 9, 16, 11, 15, 10, 12), strict=True)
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
        return from_ibm(stored) if code == IBM else stored.astype(np.float32)


def encode(samples: Array, code: int, order: str, raw: Array) -> None:
    """Store float32 rows in the rows of bytes `raw`, in a floating-point format."""
    stored = raw.view(order + _TYPES[code])
    if code != IBM:
        stored[...] = samples
        return
    for rows in row_chunks(*samples.shape):
        stored[rows] = to_ibm(samples[rows])


def from_ibm(stored: Array) -> Array:
    """Rows of IBM floats, given as their bits."""
    # Multiplying, rather than moving bits, gets unnormalised numbers right. The fraction is worth
    # 2 ** (4e − 280), and the first byte alone, read as an IEEE float, is ±2 ** (2e − 127).
    samples = np.empty(stored.shape, np.float32)
    for rows in row_chunks(*stored.shape):
        bits, values = stored[rows].astype(np.uint32), samples[rows]
        values[...] = (bits & 0xFFFFFF).view(np.int32)
        bits &= 0xFF000000
        root = bits.view(np.float32)
        values *= np.float32(2.0**-26)
        values *= root
        values *= np.abs(root, out=root)
    return samples


def to_ibm(samples: Array) -> Array:
    """The bits of the nearest IBM floats."""
    bits = np.ascontiguousarray(samples, np.float32).view(np.uint32)
    size = bits & 0x7FFFFFFF
    normal = size >= 0x800000
    size += 133 << 23  # A power of 16 is four powers of 2, and the two formats differ in bias.
    # The exponent's last two bits put the fraction between 2 ** 20 and 2 ** 24.
    fraction = size & 0x1FFFFFF
    fraction += 147 << 23
    exact = fraction.view(np.float32)
    result = np.rint(exact, out=exact).astype(np.int32).view(np.uint32)
    size >>= 1
    size &= 0x7F000000
    result |= size
    result |= np.bitwise_and(bits, 0x80000000, out=size)
    result *= normal
    return result


def _from_24_bits(raw: Array, kind: str, order: str) -> Array:
    triples = raw.reshape(len(raw), raw.shape[1] // 3, 3)
    padded = np.zeros((*triples.shape[:2], 4), np.uint8)
    padded[..., :3] = triples if order == ">" else triples[..., ::-1]
    return (padded.view(f">{kind}4")[..., 0] >> 8).astype(np.float32)
