"""Traces packed small enough for a page."""

import base64
import math
from typing import Any

import numpy as np

from borga._checks import FloatArray
from borga.feeding._batches import Batch
from borga.feeding._unpacking import on_one_axis
from borga.methods.judging.leakage import leakage
from borga.methods.prepare.filters.retime import resample
from borga.plot._spectra import mean_spectrum

_RANGE = 1e5
"""From the loudest sample down to where the eight bits turn from logarithmic to linear."""
_MOST_TRACES, _FEWEST_SAMPLES, _FREQUENCIES = 600, 500, 160


def view_of(
    place: str, batch: Batch, output: FloatArray | None, dt: float, size: int, removal: bool = False
) -> dict[str, Any]:
    """The batch and any output of a step, with at most `size` samples in each panel."""
    count = min(
        len(batch.data), _MOST_TRACES, max(size // min(batch.data.shape[1], _FEWEST_SAMPLES), 8)
    )
    rows = slice((len(batch.data) - count) // 2, (len(batch.data) + count) // 2)
    part = batch.part(rows)
    given = [part.data] if output is None else [part.data, output[rows], part.data - output[rows]]
    panels, axes = on_one_axis(
        part.headers, dt, *(np.nan_to_num(each, posinf=0, neginf=0) for each in given)
    )
    names = ["Output"] if output is None else ["Input", "Output", "Difference"]
    step = math.ceil(panels[0].size / size)
    thinned = [_thinned(each, step) for each in panels]
    view = {
        "place": place + f" (the middle {count:,} traces)" * (count < len(batch.data)),
        "shape": thinned[0].shape,
        "dt": dt * step,
        "t0": axes["t0"],
        "labels": _labels(part),
        "panels": [
            {"name": name, **_packed(each)} for name, each in zip(names, thinned, strict=True)
        ],
        "nyquist": 0.5 / dt,
        "spectra": _spectra(panels, dt),
    }
    if removal:
        view["leakage"] = _text(255 * leakage(panels[1], panels[2], dt)[:, ::step])
    return view


def _thinned(data: FloatArray, step: int) -> FloatArray:
    if step > 200:  # past what `resample` takes
        return data[:, ::step]
    return data if step == 1 else resample(data, 1e-3, interval=1e-3 * step)


def _packed(data: FloatArray) -> dict[str, Any]:
    peak = float(np.abs(data).max()) or 1.0
    levels = np.arcsinh(_RANGE * (data.astype(np.float64) / peak)) / np.arcsinh(_RANGE)
    return {"peak": peak, "range": _RANGE, "bytes": _text(128 + 127 * levels)}


def _text(levels: FloatArray) -> str:
    return base64.b64encode(np.rint(levels).astype(np.uint8).tobytes()).decode()


def _labels(batch: Batch) -> list[tuple[str, list[float]]]:
    words = {word: batch.headers.scaled(word) for word in ("offset", "cdp", "xline", "tracf")}
    varying = [(word, values.tolist()) for word, values in words.items() if np.ptp(values)]
    return [("trace", np.asarray(batch.rows).tolist()), *varying[:2]]


def _spectra(panels: list[FloatArray], dt: float) -> list[list[float]]:
    """In decibels below the highest."""
    curves = [mean_spectrum(each.astype(np.float64), dt)[1] for each in panels]
    peak = max(each.max() for each in curves) or 1
    parts = (np.array_split(each, min(_FREQUENCIES, len(each))) for each in curves)
    return [
        [round(20 * math.log10(max(bit.mean() / peak, 1e-6)), 1) for bit in each] for each in parts
    ]
