"""SEG-Y and SU files, built byte by byte from the standard's tables and not by borga."""

import math
import struct

import numpy as np

MARKS = {"big": ">", "little": "<"}
INTEGERS = {2: "i4", 3: "i2", 7: "i3", 8: "i1", 9: "i8", 10: "u4", 11: "u2", 12: "u8", 15: "u3"}
INTEGERS[16] = "u1"
LABEL = b"   1SY2.0RECORDB2".ljust(128)

# First byte, counting from 1, and struct's code.
PLACES = {
    "tracl": (1, "i"),
    "fldr": (9, "i"),
    "cdp": (21, "i"),
    "trid": (29, "h"),
    "offset": (37, "i"),
    "scalco": (71, "h"),
    "sx": (73, "i"),
    "sy": (77, "i"),
    "gx": (81, "i"),
    "gy": (85, "i"),
    "counit": (89, "h"),
    "delrt": (109, "h"),
    "mute": (113, "h"),
    "ns": (115, "H"),
    "dt": (117, "H"),
    "sctrh": (215, "h"),
}


def text_header(lines=("A TEST FILE",), encoding="cp037"):
    lines = [*lines, *[""] * (40 - len(lines))]
    return "".join(f"C{n:2} {line}".ljust(80) for n, line in enumerate(lines, 1)).encode(encoding)


def stanza(text, encoding="ascii"):
    return text.ljust(3200).encode(encoding)


def ibm_bits(value):
    """A normalised IBM float, cut to its 24 bits."""
    if value == 0:
        return 0
    exponent = -(-math.frexp(value)[1] // 4)
    return (value < 0) << 31 | (exponent + 64) << 24 | int(abs(value) / 16.0**exponent * 2**24)


def sample_bytes(trace, code, order):
    if code == 1:
        return b"".join(ibm_bits(float(value)).to_bytes(4, order) for value in trace)
    if code in INTEGERS:
        kind, size = INTEGERS[code]
        return b"".join(int(v).to_bytes(int(size), order, signed=kind == "i") for v in trace)
    return np.asarray(trace).astype(MARKS[order] + ("f8" if code == 6 else "f4")).tobytes()


def records(data, *, code=5, order="big", dt=4000, words=None, extra=b"", fill=None):
    """`words` holds one value, or one a trace. `fill` gives the other bytes of each header."""
    parts = []
    for row, trace in enumerate(data):
        header = bytearray(240 if fill is None else fill[row].tobytes())
        values = {"tracl": row + 1, "ns": len(trace) % 2**16, "dt": dt, **(words or {})}
        for name, value in values.items():
            byte, kind = PLACES[name]
            own = value if np.ndim(value) == 0 else value[row]
            struct.pack_into(MARKS[order] + kind, header, byte - 1, own)
        parts += [header, extra, sample_bytes(trace, code, order)]
    return b"".join(parts)


def segy(data, *, code=5, order="big", dt=4000, binary=None, text=None, extended=b"", **settings):
    """`binary` maps a first byte to struct's code and a value."""
    head = bytearray((text or text_header()) + bytes(400))
    usual = {3217: ("H", dt), 3221: ("H", len(data[0]) % 2**16), 3225: ("H", code), 3501: ("B", 1)}
    for byte, (kind, value) in {
        **usual,
        3505: ("h", len(extended) // 3200),
        **(binary or {}),
    }.items():
        struct.pack_into(MARKS[order] + kind, head, byte - 1, value)
    return bytes(head) + extended + records(data, code=code, order=order, dt=dt, **settings)


def revision_2(minor=0):
    return {3297: ("I", 0x01020304), 3501: ("B", 2), 3502: ("B", minor)}


def noise(traces=6, samples=50, seed=0):
    return np.random.default_rng(seed).standard_normal((traces, samples)).astype(np.float32)


def saved(folder, content, name="in.sgy"):
    (folder / name).write_bytes(content)
    return folder / name


def trace_headers(content, traces, start=3600, size=240):
    return np.frombuffer(content, np.uint8, offset=start).reshape(traces, -1)[:, :size]
