"""f-x EMD: at each frequency, the fastest mode across the traces is noise."""

import math

import numpy as np

from borga import _extents
from borga._checks import FloatArray
from borga.transforms import emd

_SPACING, _SIFTS = 12, 4
"""Traces between patches, and sifts of each. More sifts take less, and take longer."""


def fastest_mode(line: FloatArray, length: int, threads: int) -> FloatArray:
    """Return a line's first f-x mode, in windows of `length` samples, ignoring dead traces."""
    traces, samples = line.shape
    hop = length // 2
    live = _extents.scan(line, threads).live
    window = np.sin(np.pi * np.arange(length) / length).astype(line.dtype)
    taper = np.square(np.sin(np.pi * (np.arange(2 * _SPACING) + 0.5) / (2 * _SPACING)))
    mode = np.zeros((traces, (math.ceil(samples / hop) + 2) * hop), line.dtype)
    for first in range(-_SPACING, traces, _SPACING):
        rows = np.arange(max(first, 0), min(first + 2 * _SPACING, traces))
        rows = rows[live[rows]]
        if len(rows) < 4:
            continue
        peak = np.abs(line[rows]).max()
        padded = np.pad(line[rows] / peak, ((0, 0), (hop, mode.shape[1] - samples - hop)))
        windows = np.lib.stride_tricks.sliding_window_view(padded, length, axis=1)[:, ::hop]
        parts = np.fft.rfft(windows * window).view(line.dtype)
        sifted = emd(np.moveaxis(parts, 0, -1), max_imfs=1, sifts=_SIFTS, threads=threads or None)
        parts -= np.moveaxis(sifted.residue, -1, 0)
        pieces = np.fft.irfft(parts.view(np.result_type(line, np.complex64))) * window
        pieces *= (peak * taper[rows - first]).astype(line.dtype)[:, np.newaxis, np.newaxis]
        mode[rows, :-hop] += pieces[..., :hop].reshape(len(rows), -1)
        mode[rows, hop:] += pieces[..., hop:].reshape(len(rows), -1)
    return mode[:, hop : hop + samples]
