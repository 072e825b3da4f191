"""Damages generated SEG-D files, and checks that each is read soundly or refused clearly.

    python -m tests.io.segd.fuzz [--seconds N] [--seed N]

A failure names its seed, which makes the same file again.
"""

import contextlib
import io
import random
import warnings

import numpy as np

import borga
from borga.cli._info import info
from borga.io.segd import is_segd
from tests.io.segd import builders
from tests.io.segy.fuzz import refusal, repeat

# Recorders with layouts of their own: manufacturer, revision and minor revision.
MAKERS = [(13, 1, 0), (20, 1, 6), (61, 2, 1), (99, 0, 0), (99, 2, 0), (13, 3, 0), (99, 3, 1)]


def generate(chance):
    """A valid file, and its samples. Vendors' blocks hold random bytes."""
    maker, revision, minor = chance.choice(MAKERS)
    samples, code = chance.choice([2, 5, 40]), chance.choice(builders.CODES)
    content, data = builders.label() * (chance.random() < 0.2), []
    for file_number in range(9998, 9998 + chance.randint(1, 3)):
        sets = []
        for _ in range(chance.randint(1, 3)):
            data.append(builders.whole_numbers(chance.randint(1, 4), samples, chance.randrange(99)))
            blocks = [chance.randbytes(32 * 6) for _ in data[-1]]
            if revision == 3:
                blocks = [each[:31] + b"\x51" + each[32:63] + b"\x42" for each in blocks]
            kind = chance.choice([0x10, 0x10, 0x20, 0x90])
            sets.append(builders.Channels(data[-1], kind=kind, blocks=blocks))
        content += builders.record(
            *sets,
            code=code,
            revision=revision,
            minor=minor,
            maker=maker,
            file_number=file_number if revision else 1,
            skew=chance.randrange(2),
            extended=chance.randbytes(chance.choice([0, 96, 1024])),
            external=b"" if maker == 20 else chance.randbytes(chance.choice([0, 64])),
            trailer=chance.randrange(2) if revision else 0,
        )
    return content, np.concatenate(data)


def damage(content, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        place, action = chance.randrange(len(content) + 1), chance.random()
        if action < 0.6:
            place = chance.randrange(chance.choice([64, 256, 512]))
            value = chance.choice([0, 1, 0x7F, 0x80, 0x99, 0xFF, chance.randrange(256)])
            size = chance.choice([1, 1, 2, 4])
            content[place : place + size] = bytes([value]) * size
        elif action < 0.7:
            content[place : place + 24] = chance.randbytes(24)
        elif action < 0.8:
            content[place:place] = chance.randbytes(chance.choice([1, 4, 32, 500]))
        elif action < 0.9:
            del content[place : place + chance.choice([1, 4, 32])]
        else:
            del content[place:]
    return bytes(content)


def round_trip(path, copy, options):
    traces = borga.read(path, **options)
    assert traces.data.shape[1] <= path.stat().st_size
    assert np.isfinite(traces.offsets).all()
    refusal(lambda: borga.write(copy, traces))


def trial(seed, folder):
    """Try one file, and say whether it was read or refused."""
    chance = random.Random(seed)
    content, data = generate(chance)
    path, copy = builders.saved(folder, content), folder / "out.sgy"
    np.testing.assert_array_equal(borga.read(path).data, data)
    path.write_bytes(damage(content, chance))
    options = {"salvage": chance.random() < 0.5, "pad": chance.random() < 0.3}
    with warnings.catch_warnings(action="error"), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore", UserWarning)  # borga's own, which damage may well draw
        message = refusal(lambda: round_trip(path, copy, options))
        if message and is_segd(path):
            assert any(part in message for part in ("at byte", "--pad", "--dt")), message
        if seed % 8 == 0:
            refusal(lambda: info(path))
            flow = [{"method": "agc"}]
            refusal(lambda: borga.run(flow, path, copy, zero_bad_traces=True, **options))
    for backup in folder.glob("out.*~*"):
        backup.unlink()
    return "refused" if message else "read"


if __name__ == "__main__":
    repeat(trial, __spec__.name, __doc__, most_memory=20e6)
