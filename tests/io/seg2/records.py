"""Builds SEG-2 files from the standard, for the tests and the fuzzer."""

import struct

import numpy as np

TYPES = {1: "i2", 2: "i4", 4: "f4", 5: "f8"}


def _strings(pairs, order):
    texts = [f"{key} {value}".encode("latin-1") + b"\0" for key, value in pairs.items()]
    block = b"".join(struct.pack(f"{order}H", len(text) + 2) + text for text in texts) + bytes(2)
    return block + bytes(-len(block) % 4)


def _twenty_bit(samples, order):
    packed = b""
    for group in np.pad(samples, (0, -len(samples) % 4)).astype(int).reshape(-1, 4).tolist():
        exponents = [max(abs(value).bit_length() - 15, 0) for value in group]
        sizes = [abs(value) >> exponent for value, exponent in zip(group, exponents, strict=True)]
        words = [size ^ 0xFFFF * (value < 0) for size, value in zip(sizes, group, strict=True)]
        first = sum(exponent << 4 * place for place, exponent in enumerate(exponents))
        packed += struct.pack(f"{order}5H", first, *words)
    return packed


def record(data, *, code=4, order="<", of_file=None, **strings):
    """Return a record. Each string is one value, or a list of them with None for an absent one."""
    usual = {"SAMPLE_INTERVAL": 0.0005, "SOURCE_LOCATION": -3}
    usual["CHANNEL_NUMBER"] = [*range(1, len(data) + 1)]
    usual["RECEIVER_LOCATION"] = [*range(0, 2 * len(data), 2)]
    blocks = []
    for row, samples in enumerate(data):
        own = {key: v[row] if isinstance(v, list) else v for key, v in (usual | strings).items()}
        text = _strings({key: value for key, value in own.items() if value is not None}, order)
        if code == 3:
            stored = _twenty_bit(samples, order)
        else:
            stored = np.asarray(samples, order + TYPES[code]).tobytes()
        stored += bytes(-len(stored) % 4)
        fixed = struct.pack(
            f"{order}HHIIB19x", 0x4422, 32 + len(text), len(stored), len(samples), code
        )
        blocks.append(fixed + text + stored)
    head = _strings({"UNITS": "METERS"} | (of_file or {}), order)
    count = len(blocks)
    pointers = 32 + 4 * count + len(head) + np.cumsum([0, *map(len, blocks[:-1])])
    fixed = struct.pack(f"{order}4H6s18x", 0x3A55, 1, 4 * count, count, b"\1\0\0\1\n\0")
    return fixed + struct.pack(f"{order}{count}I", *pointers) + head + b"".join(blocks)


def random_record(chance):
    """Return a sound record of three traces, with every string that borga reads."""
    receivers = [f"{2 * number} 0 5" for number in range(3)]
    source = "0.5"
    if chance.random() < 0.3:
        receivers = [f"8.4037{number}1 49.00690 115" for number in range(3)]
        source = "8.403600 49.00690 115"
    of_file = {"ACQUISITION_DATE": "3/MAR/2020", "ACQUISITION_TIME": "10:00:00"}
    return record(
        np.arange(-30, 30).reshape(3, 20),
        code=chance.randint(1, 5),
        order=chance.choice("<>"),
        of_file=of_file | {"UNITS": chance.choice(["METERS", "FEET", "CENTIMETERS"])},
        RECEIVER_LOCATION=receivers,
        SOURCE_LOCATION=source,
        RECEIVER=["VERTICAL_GEOPHONE", "SH_HORIZONTAL_GEOPHONE", None],
        DELAY="-0.01000",
        STACK="00002",
        DATUM="120.00",
        POLARITY="-1",
        DESCALING_FACTOR="0.25000",
        SHOT_SEQUENCE_NUMBER="000007",
    )


def with_damaged_blocks(chance):
    """Return a record with a wrong byte in a size or a pointer, or with some bytes missing."""
    content = bytearray(random_record(chance))
    mark = b"\x22\x44" if content[0] == 0x55 else b"\x44\x22"
    traces = [at for at in range(0, len(content), 4) if content[at : at + 2] == mark]
    place = chance.choice([2, 32, *traces]) + chance.randrange(13)
    if chance.random() < 0.7:
        content[place] = chance.choice([0, 1, 3, 255, chance.randrange(256)])
    else:
        place = chance.randrange(len(content))
        del content[place : place + chance.choice([1, 4, 100, len(content)])]
    return bytes(content)
