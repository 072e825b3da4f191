"""A small rolling line, and what each method should make of it."""

import numpy as np

import borga

DT = 0.004
SHOTS, CHANNELS, SAMPLES = 8, 12, 200


def line(shots=SHOTS, samples=SAMPLES):
    """Sorted by shot, so its CMP gathers are scattered. Their fold rises from one to six."""
    shot, channel = np.divmod(np.arange(shots * CHANNELS), CHANNELS)
    sx, offsets = 1000 + 50 * shot, 50 * (channel + 1)
    data = np.random.default_rng(6).standard_normal((len(shot), samples)).astype(np.float32)
    headers = {"fldr": shot + 1, "tracf": channel + 1, "cdp": (2 * sx + offsets) // 50}
    headers |= {"sx": sx, "gx": sx + offsets}
    return borga.Traces(data, DT, offsets=offsets, headers=headers)


def by_gather(traces, word, method):
    """The traces, with `method` run on each gather in memory."""
    output = np.empty_like(traces.data)
    for key in np.unique(traces.headers[word]):
        rows = traces.headers[word] == key
        output[rows] = method(traces[rows])
    return traces.with_data(output)


def denoised(gather):
    return borga.denoise_cmp(gather.data, gather.dt, gather.offsets).signal


def visible(folder):
    return sorted(path.name for path in folder.iterdir() if not path.name.startswith("."))
