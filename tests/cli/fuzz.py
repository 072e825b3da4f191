"""Runs commands on damaged tables, flows and SEG-2 files, and every method on odd records.

    python -m tests.cli.fuzz [--seconds N] [--seed N]

Each must give finite traces or a clear refusal. A failure names its seed.
"""

import contextlib
import gzip
import io
import os
import random
import re
import warnings
from pathlib import Path
from unittest import mock

import numpy as np

import borga
from borga.cli import main
from borga.flow import built_in_methods
from tests.io.seg2.records import random_record, with_damaged_blocks
from tests.io.segy.fuzz import refusal, repeat

BUILT_IN = built_in_methods()

RELEASED = Path(__file__).parents[1] / "released"
TOKENS = ["", "*", "0", "-1", "1e9", "1e308", "-1e30", "1e-300", "nan", "inf", "0.5", "x", '"', "é"]
TOKENS += ["99999999999999999999", "1,2", "\t", "\0", "\n", "(ms)", "cdp", "[", "=", "**", "-"]
NEEDED = {
    "correlate": "--sweep 1",
    "datum-statics": "--datum 0 --velocity 1800",
    "inverse-q": "--q 60",
    "mute": "--top 0:0.01,500:0.1",
    "nmo": "--velocity 0:1500,1:2500",
    "resample": "--interval 0.003",
    "set-header": "--word cdp --value sx+1",
    "shift": "--seconds 0.0051",
    "spectral-decomposition": "--frequencies 20",
}


def line(chance, shots, channels, samples, odd=False):
    rng, count = np.random.default_rng(chance.randrange(2**32)), shots * channels
    shot, channel = np.divmod(np.arange(count), channels)
    sx, gx = 1000 + 100 * shot, 1050 + 100 * shot + 50 * channel
    times = 0.002 * np.arange(samples)
    data = rng.normal(size=(count, samples)) * chance.choice([1, 1e-3])
    for apex, speed, peak in [(0, 300, 12), (0, 1800, 50), (0.2, 2000, 35)]:
        data += borga.synthetic.ricker(times - np.hypot(apex, (gx - sx) / speed)[:, None], peak)
    if odd:
        data = chance.choice([data, data, data.round(), np.ones_like(data), data**9])
        data *= chance.choice([1, 1, 1e-25, 1e20]) / max(np.abs(data).max(), 1)
        data[rng.random(count) < chance.choice([0, 0.3, 0.95])] = 0
        data *= np.arange(samples) >= rng.integers(0, chance.choice([1, samples + 1]), (count, 1))
        gx = chance.choice([gx, gx, gx[::-1], rng.permutation(gx), 0 * gx + 1500])
    headers = {"fldr": shot + 1, "tracf": channel + 1, "sx": sx, "gx": gx, "gelev": channel}
    headers |= {"cdp": (sx + gx) // chance.choice([50, 500])}
    if odd and chance.random() < 0.25:
        headers |= {"iline": shot + 1, "xline": channel + 1, "fldr": 0}
    kind = chance.choice([np.float32, np.float64]) if odd else np.float32
    return borga.Traces(data.astype(kind), 0.002, offsets=gx - sx, headers=headers)


def sps():
    def points(kind, count):
        return [
            f"{kind}{1:10.2f}{i:10.2f}  1{'':22}{10 * i:9.1f}{50:10.1f}{7:6.1f}"
            for i in range(1, count)
        ]

    relations = [
        f"X{'':6}{i:8}11{1:10.2f}{i:10.2f}1{1:5}{12:5}1{1:10.2f}{i:10.2f}{i + 11:10.2f}1"
        for i in (1, 2, 3)
    ]
    texts = {"s.sps": points("S", 4), "r.sps": points("R", 16), "x.sps": relations}
    return {name: "\n".join(lines).encode() for name, lines in texts.items()}


def with_files(chance, traces):
    """Choose a command, and return it with the undamaged files that it reads."""

    def stored(pattern):
        return {"t.csv": chance.choice(sorted(RELEASED.glob(pattern))).read_bytes()}

    places = {
        name: (RELEASED / f"{name[:-4]}-0.3.0.csv").read_bytes()
        for name in ("stations.csv", "shots.csv")
    }
    flow = b'[[step]]\nmethod = "mute"\ntop = [[0, 0.01], [500, 0.1]]\n[[step]]\nmethod = "shift"\n'
    flow += b'seconds = "max(tracf, 2) / 3"\n[[step]]\nmethod = "stack"\nby = ["cdp"]\n'
    flow += b'[[step]]\nmethod = "set-header"\nword = "ep"\n'
    flow += b'value = "where(sx > 9, 2 ** 3, cdp % 2)"\n'
    return chance.choice(
        [
            ("nmo in.sgy out.sgy --velocity t.csv", stored("velocities-*")),
            ("shift in.sgy out.sgy --seconds t.csv", stored("shifts-*")),
            ("mute in.sgy out.sgy --top t.csv", stored("first-breaks-*")),
            ("mute in.sgy out.sgy --top t.csv", {"t.csv": b"offset,time\n0,0.01\n600,0.1\n"}),
            ("refraction-statics in.sgy out.sgy --breaks t.csv", stored("first-breaks-*")),
            ("bad-traces in.sgy out.sgy --table t.csv", stored("bad-traces-*")),
            ("surface-consistent-gain in.sgy out.sgy --table t.csv", stored("gains-*")),
            ("residual-statics in.sgy out.sgy --table t.csv", stored("shifts-*")),
            ("surface-consistent-decon in.sgy out.sgy --terms t.csv", stored("terms-*.npz")),
            ("geometry few.sgy out.sgy --stations stations.csv --shots shots.csv", places),
            ("geometry in.sgy out.sgy --sps s.sps r.sps x.sps", sps()),
            ("geometry in.sgy out.sgy --profile t.csv", {"t.csv": b"0 10\n1500 30\n3000 25\n"}),
            ("run f.toml in.sgy out.sgy", {"f.toml": flow}),
            ("convert a.sg2 out.sgy", {"a.sg2": random_record(chance)}),
            ("convert a.sg2 out.sgy --pad", {"a.sg2": with_damaged_blocks(chance)}),
            ("convert a.sg2 out.sgy --salvage", {"a.sg2": with_damaged_blocks(chance)}),
            (
                "convert a.gz out.sgy",
                {"a.gz": gzip.compress(Path("few.sgy").read_bytes(), mtime=0)},
            ),
        ]
    )


def damage(content, chance):
    """Damage a file at random. Binary files keep their length, to get past their first checks."""
    for _ in range(chance.choice([1, 1, 2, 4])):
        words = list(re.finditer(rb"[-\d.]+" if chance.random() < 0.7 else rb"\w+|\W", content))
        if not words:
            break
        start, end = chance.choice(words).span()
        new = chance.choice(TOKENS).encode()
        action = chance.random()
        if action < 0.05:
            end, new = len(content), b""
        elif action < 0.15:
            start, end = content.rfind(b"\n", 0, start) + 1, content.find(b"\n", start) + 1 or end
            new = content[start:end] * chance.choice([0, 2])
        elif action < 0.25:
            start = chance.randrange(min(len(content), 120))
            end, new = start + 1, chance.randbytes(1)
        elif b"\0\0" in content or b"     " in content:
            new = new[: end - start].rjust(end - start)
        content = content[:start] + new + content[end:]
    return content


def trial(seed, folder):
    """Try one command, and say whether its input was read or refused."""
    chance = random.Random(seed)
    with (
        contextlib.chdir(folder),
        mock.patch.dict(os.environ, BORGA_TRACEBACK="1"),
        mock.patch("borga.cli._geometry.save"),  # drawing would take most of the time
        warnings.catch_warnings(action="error"),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        warnings.simplefilter("ignore", UserWarning)
        warnings.simplefilter("ignore", DeprecationWarning)
        for path in folder.iterdir():
            path.unlink()
        if seed % 2:
            shots = chance.choice([1, 2, 5])
            channels = chance.choice([1, 2, 3, 7, 17, 33])
            samples = chance.choice([1, 2, 9, 47, 64, 301])
            borga.write("in.sgy", line(chance, shots, channels, samples, odd=True))
            name = chance.choice(sorted(BUILT_IN))
            words = f"{name} in.sgy out.sgy {NEEDED.get(name, '')}"
        else:
            traces = line(chance, 3, 12, 200)
            borga.write("in.sgy", traces)
            borga.write("few.sgy", traces[traces.headers["tracf"] < 5])
            words, files = with_files(chance, traces)
            victim = chance.choice(list(files))
            for name, content in files.items():
                Path(name).write_bytes(damage(content, chance) if name == victim else content)
        message = refusal(lambda: main(words.split()))
        assert Path("out.sgy").exists() == (message is None)
        if message is None and not words.startswith("convert"):
            assert np.isfinite(borga.read("out.sgy").data).all(), words
        assert not list(folder.glob(".*"))
    return "refused" if message else "read"


if __name__ == "__main__":
    repeat(trial, __spec__.name, __doc__, most_memory=100e6)
