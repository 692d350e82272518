"""Write small seismic files byte by byte. This shares no code with the readers under test."""

import math
import struct

import numpy as np
import segyio

WORDS = {
    "tracl": (1, "i"), "fldr": (9, "i"), "tracf": (13, "i"), "ep": (17, "i"), "cdp": (21, "i"),
    "trid": (29, "h"), "offset": (37, "i"), "scalco": (71, "h"), "sx": (73, "i"), "sy": (77, "i"),
    "gx": (81, "i"), "gy": (85, "i"), "counit": (89, "h"), "delrt": (109, "h"), "ns": (115, "H"),
    "dt": (117, "H"), "cdpx": (181, "i"), "cdpy": (185, "i"), "iline": (189, "i"),
    "xline": (193, "i"), "at101": (101, "i"), "at205": (205, "i"), "sctrh": (215, "h"),
    "at233": (233, "i"), "gelev": (41, "i"), "selev": (45, "i"), "scalel": (69, "h"),
    "trwf": (169, "h"),
}  # fmt: skip
TYPES = {
    2: "i4",
    3: "i2",
    5: "f4",
    6: "f8",
    8: "i1",
    9: "i8",
    10: "u4",
    11: "u2",
    12: "u8",
    16: "u1",
}
ENDIAN = {">": "big", "<": "little"}


def ibm_bits(value):
    if value == 0:
        return 0
    exponent = math.ceil(math.frexp(value)[1] / 4)
    return (value < 0) << 31 | (exponent + 64) << 24 | round(abs(value) / 16.0**exponent * 2**24)


def sample_bytes(trace, code, order):
    if code == 1:
        return np.array([ibm_bits(float(value)) for value in trace], order + "u4").tobytes()
    if code in (7, 15):
        return b"".join(int(v).to_bytes(3, ENDIAN[order], signed=code == 7) for v in trace)
    return np.asarray(trace).astype(order + TYPES[code]).tobytes()


def records(traces, *, code=5, order=">", extra=b"", **words):
    headers = np.zeros((len(traces), 240), "u1")
    usual = {"trid": 1, "ns": [len(trace) % 65536 for trace in traces], "dt": 2000}
    for name, values in (usual | words).items():
        byte, kind = WORDS.get(name) or (int(name[1:]), name[0])  # As f37, for a float there.
        values = np.ravel(values)[: len(traces)].tolist()
        values = values if kind in "fd" else [round(value) for value in values]
        packed = struct.pack(f"{order}{len(values)}{kind}", *values)
        size = struct.calcsize(order + kind)
        headers[:, byte - 1 : byte - 1 + size] = np.frombuffer(packed, "u1").reshape(-1, size)
    return b"".join(
        header.tobytes() + extra + sample_bytes(trace, code, order)
        for header, trace in zip(headers, traces, strict=True)
    )


def segy(path, traces, *, code=5, order=">", binary=None, between=b"", tail=b"", **words):
    """`binary` maps a first byte to (struct letter, value)."""
    head = bytearray("C 1 A TEST FILE".ljust(3200).encode("cp037") + bytes(400))
    usual = {
        3217: ("H", np.ravel(words.get("dt", 2000))[0]),
        3221: ("H", len(traces[0]) % 65536),
        3225: ("H", code),
    }
    for byte, (kind, value) in (usual | (binary or {})).items():
        struct.pack_into(order + kind, head, byte - 1, value)
    path.write_bytes(head + between + records(traces, code=code, order=order, **words) + tail)
    return path


def su(path, traces, *, order="<", **words):
    path.write_bytes(records(traces, order=order, **words))
    return path


def seg2(path, traces, *, order="<", code=4, dt=0.002, x=None, source=0, units="METERS", **more):
    def strings(entries):
        texts = [f"{key} {value}".encode() + b"\0" for key, value in entries.items()]
        block = b"".join(struct.pack(order + "H", len(text) + 2) + text for text in texts) + b"\0\0"
        return block.ljust(-(-len(block) // 4) * 4, b"\0")

    about = strings({"UNITS": units, "INSTRUMENT": more.pop("instrument", "TEST")})
    blocks, pointers = [], [32 + 4 * len(traces) + len(about)]
    for n, trace in enumerate(traces):
        place = {} if x is None else {"RECEIVER_LOCATION": x[n], "SOURCE_LOCATION": source}
        own = {key: value[n] if np.ndim(value) else value for key, value in more.items()}
        text = strings({"CHANNEL_NUMBER": n + 1, "SAMPLE_INTERVAL": dt, **place, **own})
        data = (
            np.asarray(trace).astype(order + {1: "i2", 2: "i4", 4: "f4", 5: "f8"}[code]).tobytes()
        )
        fixed = struct.pack(order + "HHIIB", 0x4422, 32 + len(text), len(data), len(trace), code)
        blocks.append(fixed.ljust(32, b"\0") + text + data)
        pointers.append(pointers[-1] + len(blocks[-1]))
    fixed = struct.pack(order + "HHHHB", 0x3A55, 1, 4 * len(traces), len(traces), 1).ljust(
        32, b"\0"
    )
    table = struct.pack(f"{order}{len(traces)}I", *pointers[:-1])
    path.write_bytes(fixed + table + about + b"".join(blocks))
    return path


def shots(path, gathers, x, **words):
    """A line of shots with offsets in whole metres and coordinates in centimetres."""
    count, x = len(gathers), np.asarray(x, float)
    geometry = {
        "fldr": np.repeat(np.arange(count) + 1, len(x)),
        "tracf": np.tile(np.arange(len(x)) + 1, count),
        "offset": np.tile(x, count),
        "scalco": -100,
        "sx": 700_000,
        "gx": np.tile(700_000 + 100 * x, count),
    }
    return segy(path, np.concatenate(gathers), **(geometry | words))


def survey(path, traces, source, receiver, **words):
    """Shot records whose places are x + iy, far out on a map, to the decimetre."""
    shot = np.cumsum(np.r_[True, source[1:] != source[:-1]])
    s, g = (10 * (4e5 + 5e6j + place) for place in (source, receiver))
    geometry = {
        "fldr": shot, "tracf": np.arange(len(shot)) - np.searchsorted(shot, shot) + 1, "dt": 4000,
        "scalco": -10, "sx": s.real, "sy": s.imag, "gx": g.real, "gy": g.imag,
    }  # fmt: skip
    return segy(path, traces, **(geometry | words))


def every_pair(sources, receivers):
    return [part.ravel() for part in np.meshgrid(sources, receivers, indexing="ij")]


def cube(path, samples, present=None, dx=25, dy=25, **words):
    i, j = np.nonzero(np.ones(samples.shape[:2]) if present is None else present)
    geometry = {"iline": i + 10, "xline": j + 500, "cdpx": dx * j * 10, "cdpy": dy * i * 10}
    return segy(path, samples[i, j], **(geometry | {"scalco": -10, "dt": 4000} | words))


def section(path, samples, **words):
    n = np.arange(len(samples))
    return segy(path, samples, **({"cdp": n + 1, "cdpx": 25 * n, "dt": 4000} | words))


def read_back(path, order=">"):
    """The samples as segyio reads them."""
    opener = segyio.su.open if path.suffix == ".su" else segyio.open
    with opener(str(path), ignore_geometry=True, endian=ENDIAN[order]) as file:
        return file.trace.raw[:]
