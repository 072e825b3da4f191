"""Damages generated SEG-Y and SU files, and checks that each is read soundly or refused clearly.

    python -m tests.io.segy.fuzz [--seconds N] [--seed N]

A failure names its seed, which makes the same file again.
"""

import argparse
import contextlib
import io
import itertools
import random
import tempfile
import time
import tracemalloc
import warnings
from collections import Counter
from pathlib import Path

import numpy as np

import borga
from borga.cli._info import info
from borga.data import layout_of
from tests.io.segy import builders

# The bytes that decide a layout, counting from 0, and their sizes.
BINARY_WORDS = [(3216, 2), (3220, 2), (3224, 2), (3268, 4), (3272, 8), (3296, 4), (3500, 1)]
BINARY_WORDS += [(3501, 1), (3504, 2), (3506, 2), (3506, 4), (3512, 8), (3520, 8), (3528, 4)]
TRACE_WORDS = [(28, 2), (70, 2), (108, 2), (114, 2), (116, 2), (214, 2)]
TRACE_WORDS += [(368, 8), (376, 4), (384, 8), (396, 2)]  # in the header extension


def generate(chance):
    """A valid file, its samples, and where its first trace starts."""
    traces, samples = chance.choice([1, 2, 3, 9]), chance.choice([1, 4, 50, 257, 300])
    data = np.abs(np.round(20 * builders.noise(traces, samples, chance.randrange(99))))
    order = chance.choice(["big", "little"])
    if chance.random() < 0.3:
        return builders.records(data, order=order), data, 0
    binary, extra, trailer = {3501: ("B", chance.randrange(2))}, b"", b""
    if chance.random() < 0.5:
        extra, trailer = (
            bytes(240 * chance.randrange(3)),
            builders.stanza("((A))") * chance.randrange(2),
        )
        extra = extra and extra[:232] + b"SEG00001" + extra[240:]
        binary = builders.revision_2() | {
            3507: ("I", len(extra) // 240),
            3513: ("Q", chance.choice([0, traces])),
            3529: ("i", chance.choice([-1, len(trailer) // 3200])),
        }
    extended = builders.stanza("((SEG: EndText))") * chance.randrange(2)
    code = chance.choice([1, 5, 6, *builders.INTEGERS])
    content = builders.segy(
        data, code=code, order=order, binary=binary, extended=extended, extra=extra
    )
    label = builders.LABEL * (chance.random() < 0.1)
    return label + content + trailer, data, len(label) + 3600 + len(extended)


def damage(content, start, chance):
    content = bytearray(content)
    for _ in range(chance.randint(1, 3)):
        place, action = chance.randrange(len(content) + 1), chance.random()
        if action < 0.6:
            words = BINARY_WORDS * bool(start) + [(start + at, size) for at, size in TRACE_WORDS]
            place, size = chance.choice(words)
            top = 256**size
            value = chance.choice([0, 1, 2, 240, top // 2 - 1, top // 2, top - 1, top - 2])
            value = chance.choice([value, value, chance.randrange(top)])
            content[place : place + size] = value.to_bytes(size, chance.choice(["big", "little"]))
        elif action < 0.7:
            content[place : place + 8] = chance.randbytes(8)
        elif action < 0.8:
            content[place:place] = chance.randbytes(chance.choice([1, 4, 240, 3200]))
        elif action < 0.9:
            del content[place : place + chance.choice([1, 4, 240])]
        else:
            del content[place:]
    return bytes(content)


def refusal(action):
    """Run `action`. Only a ValueError of one line, raised by borga itself, may stop it."""
    try:
        action()
    except ValueError as error:
        frame = error.__traceback__
        while frame.tb_next:
            frame = frame.tb_next
        source = Path(frame.tb_frame.f_code.co_filename).read_text().splitlines()
        if "raise" not in source[frame.tb_lineno - 1] or "\n" in str(error):
            raise
        return str(error)
    return None


def round_trip(path, copy, options):
    traces = borga.read(path, **options)
    assert traces.data.size <= path.stat().st_size
    assert np.isfinite(traces.offsets).all()
    # If SU's sample count reads the same both ways, only sound samples can show the byte order.
    undecidable = copy.suffix == ".su" and traces.data.shape[1] % 257 == 0
    if refusal(lambda: borga.write(copy, traces)) is None and not undecidable:
        try:
            again = borga.read(copy, dt=options["dt"])
        except ValueError as error:
            raise AssertionError("a written file cannot be read") from error
        # Nor can samples that damage has made wild be told from sound ones the other way round.
        sizes = np.abs(traces.data[traces.data != 0])
        if layout_of(again.headers).swapped_samples and not ((sizes > 1e-9) & (sizes < 1e20)).all():
            return
        with np.errstate(invalid="ignore"):
            np.testing.assert_array_equal(again.data, traces.data.astype(again.data.dtype))
        np.testing.assert_allclose(again.start_times, traces.start_times)
        np.testing.assert_allclose(again.dt, traces.dt, rtol=1e-6)


def trial(seed, folder):
    """Try one file, and say whether it was read or refused."""
    chance = random.Random(seed)
    content, data, start = generate(chance)
    path, copy = builders.saved(folder, content), folder / chance.choice(["out.sgy", "out.su"])
    np.testing.assert_array_equal(borga.read(path).data, data)
    path.write_bytes(damage(content, start, chance))
    options = {"dt": chance.choice([None, None, 0.002]), "salvage": chance.random() < 0.5}
    with warnings.catch_warnings(action="error"), contextlib.redirect_stdout(io.StringIO()):
        warnings.simplefilter("ignore", UserWarning)  # borga's own, which damage may well draw
        message = refusal(lambda: round_trip(path, copy, options))
        if seed % 4 == 0:
            refusal(lambda: info(path))
            flow = [{"method": "agc"}]
            refusal(lambda: borga.run(flow, path, copy, zero_bad_traces=True, **options))
    for backup in folder.glob("out.*~*"):
        backup.unlink()
    assert {file.name for file in folder.iterdir()} <= {"in.sgy", "out.sgy", "out.su"}
    return "refused" if message else "read"


def repeat(trial, module, description, most_memory):
    """The command line of a fuzzer."""
    parser = argparse.ArgumentParser(description=description.partition("\n")[0])
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    outcomes, end = Counter(), time.monotonic() + arguments.seconds
    with tempfile.TemporaryDirectory() as folder:
        for seed in itertools.count(arguments.seed):
            # Tracing is slow, so only some trials look for a header that drives an allocation.
            if seed % 32 in (1, 18):
                tracemalloc.start()
            try:
                outcomes[trial(seed, Path(folder))] += 1
                assert tracemalloc.get_traced_memory()[1] < most_memory
            except BaseException as error:
                error.add_note(f"Repeat with: python -m {module} --seed {seed} --seconds 0")
                raise
            tracemalloc.stop()
            if time.monotonic() > end:
                break
    print(f"{outcomes['read']:,} odd inputs read, {outcomes['refused']:,} refused, no faults")


if __name__ == "__main__":
    repeat(trial, __spec__.name, __doc__, most_memory=20e6)
