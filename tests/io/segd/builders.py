"""Builds SEG-D records from the standard, a sample at a time, with no code of the reader's."""

import math
import struct
from dataclasses import dataclass, field

import numpy as np

CODES = (8015, 8022, 8024, 8036, 8038, 8042, 8044, 8048, 8058, 8080, 9036, 9038, 9058, 9080)


def label(revision=2):
    return f"   1SD{revision}.0RECORD".ljust(128).encode()


def whole_numbers(traces, samples, seed=0):
    """Samples that every format holds exactly."""
    return np.random.default_rng(seed).integers(-15, 16, (traces, samples)).astype(float)


def bcd(value, size):
    """Decimal digits, or the escape if there are too many."""
    return bytes.fromhex(f"{value:0{2 * size}}") if value < 100**size else b"\xff" * size


def number(value, size):
    return int(value).to_bytes(size, "big", signed=value < 0)


def block(fields, size=32):
    """Zeros, with some bytes at places that count from 1, as the standard's do."""
    content = bytearray(size)
    for place, value in fields.items():
        content[place - 1 : place - 1 + len(value)] = value
    return bytes(content)


def _float_parts(value, base, bits, least=0):
    """The exponent and the magnitude's digits, for a fraction below one."""
    exponent = least
    while abs(value) >= base**exponent:
        exponent += 1
    return exponent, round(abs(value) / base**exponent * 2**bits)


def _short_float(value, code):
    size = 1 if code % 10 == 2 else 2
    base, bits = (4, 8 * size - 4) if code < 8040 else (16, 8 * size - 3)
    exponent, digits = _float_parts(value, base, bits)
    if value < 0 and base == 4:
        digits ^= 2**bits - 1
    return number(int(value < 0) << (8 * size - 1) | exponent << bits | digits, size)


def _group_of_four(values):
    parts = [_float_parts(value, 2, 15) for value in values]
    content = bytes.fromhex("".join(f"{exponent:x}" for exponent, _ in parts))
    for value, (_, digits) in zip(values, parts, strict=True):
        content += number(digits ^ 0xFFFF if value < 0 else digits, 2)
    return content


def _hexadecimal(value):
    exponent, digits = _float_parts(value, 16, 24, least=-8)
    return number(int(value < 0) << 31 | (exponent + 64) << 24 | digits, 4)


def encoded(trace, code):
    order = "little" if code > 9000 else "big"
    if code == 8015:
        groups = np.pad(trace, (0, -len(trace) % 4)).reshape(-1, 4)
        return b"".join(map(_group_of_four, groups))
    if code % 100 in (36, 38):
        size = 3 if code % 100 == 36 else 4
        return b"".join(int(value).to_bytes(size, order, signed=True) for value in trace)
    if code % 100 in (58, 80):
        kind = "f4" if code % 100 == 58 else "f8"
        return trace.astype(("<" if code > 9000 else ">") + kind).tobytes()
    if code == 8048:
        return b"".join(map(_hexadecimal, trace))
    return b"".join(_short_float(value, code) for value in trace)


@dataclass
class Channels:
    """A channel set."""

    data: np.ndarray
    kind: int = 0x10
    power: float = 0
    subscans: int = 0
    start_ms: int = 0
    sensor: int = 0
    blocks: list = field(default_factory=list)
    """For each trace, its extensions after the first."""
    bare: bool = False
    """Whether the traces have no extensions, and so do not state their length."""
    end_sample: bool = True
    """Whether a sample is recorded at the end time."""
    counted: int | None = None


def _descriptor(channels, index, revision, dt_ms):
    traces, samples = channels.data.shape
    dt_ms /= 2**channels.subscans
    if revision == 3:
        fields = {1: b"\1", 2: number(index, 2), 4: number(channels.kind, 1)}
        fields |= {5: number(1000 * channels.start_ms, 4), 13: number(samples, 4)}
        fields |= {17: struct.pack(">f", 2.0**channels.power), 21: number(traces, 3)}
        fields |= {24: number(1000 * dt_ms, 3), 32: b"\x30", 64: b"\x31", 96: b"\x32"}
        return block(fields, 96)
    end = channels.start_ms + (samples - channels.end_sample) * dt_ms
    power = round(abs(channels.power) * 1024) | (0x8000 if channels.power < 0 else 0)
    fields = {1: b"\1", 2: bcd(index, 1), 3: number(channels.start_ms // 2, 2)}
    fields |= {5: number(math.ceil(end / 2), 2), 7: power.to_bytes(2, "little")}
    fields |= {9: bcd(channels.counted or traces, 2), 11: number(channels.kind, 1)}
    return block(fields | {12: number(channels.subscans << 4 | 3, 1), 27: number(index, 2)})


def _traces(channels, index, revision, file_number, code):
    stored = {}
    for row, trace in enumerate(channels.data):
        first = {1: number(7, 3), 4: number(101 + row, 3), 21: number(channels.sensor, 1)}
        if revision == 3:
            first |= {25: number(len(trace), 4), 32: b"\x40"}
        else:
            first[8] = number(len(trace), 3)
        extensions = block(first) + (channels.blocks[row] if channels.blocks else b"")
        if channels.bare or revision == 0:
            extensions = b""
        fields = {1: bcd(file_number, 2), 3: b"\1", 4: bcd(index, 1), 5: bcd(row + 1, 2)}
        fields |= {10: number(len(extensions) // 32, 1), 16: number(index, 2)}
        if (key := trace.tobytes()) not in stored:
            stored[key] = encoded(trace, code)
        yield block(fields | {18: number(file_number, 3)}, 20) + extensions + stored[key]


def record(
    *sets,
    code=8058,
    revision=2,
    minor=0,
    file_number=12,
    dt_ms=2,
    maker=99,
    skew=0,
    extended=b"",
    external=b"",
    trailer=0,
    general=b"",
):
    """A record shot at point 250.5 of line 30, at 13:04:15 on day 52 of 2019."""
    extended_blocks, external_blocks = len(extended) // 32, len(external) // 32
    source = {4: number(30, 3), 9: number(250, 3), 12: b"\x80"}
    second = {1: number(file_number, 3), 4: number(len(sets), 2), 11: bytes([revision, minor])}
    if revision == 3:
        later = block({32: b"\3"}) + block(source | {32: b"\x15"}) + general
        second |= {6: number(extended_blocks, 3), 9: number(skew, 2), 13: number(trailer, 4)}
        second |= {23: number(1 + len(later) // 32, 2), 28: number(external_blocks, 3)}
    else:
        later = block(source)
        second |= {6: number(extended_blocks, 2), 8: number(external_blocks, 2)}
        second[13] = number(trailer, 2)
    later = block(second) + later if revision else b""
    first = {1: bcd(file_number, 2), 3: bcd(code, 2), 11: b"\x19", 13: b"\x52\x13\x04\x15"}
    first |= {12: number(min(len(later) // 32, 15) << 4, 1), 17: bcd(maker, 1)}
    first |= {23: number(16 * dt_ms, 1), 26: b"\x8f\xff\1", 29: bcd(len(sets), 1)}
    first |= {30: bcd(skew, 1), 31: bcd(extended_blocks, 1), 32: bcd(external_blocks, 1)}
    parts = [block(first), later]
    parts += [_descriptor(each, index, revision, dt_ms) for index, each in enumerate(sets, 1)]
    parts += [b"\x55" * 32 * skew, extended, external]
    for index, each in enumerate(sets, 1):
        parts += _traces(each, index, revision, file_number, code)
    return b"".join([*parts, b"\x77" * 32 * trailer])


def position_blocks(*coordinates, valid=True):
    """Revision 3's three blocks for a position."""
    second = block({1: struct.pack(">3d", *coordinates), 27: bytes([valid]), 32: b"\x51"})
    return block({32: b"\x50"}) + second + block({32: b"\x52"})


def sercel_record(data, source, receivers, **options):
    blocks = [block({1: struct.pack(">ddf", *each)}, 6 * 32) for each in receivers]
    extended = block({573: struct.pack(">ddf", *source)}, 1024)
    options |= {"maker": 13, "revision": 1, "extended": extended}
    return record(Channels(data, blocks=blocks, power=-11.75), **options)


def saved(folder, content, name="in.segd"):
    (folder / name).write_bytes(content)
    return folder / name
