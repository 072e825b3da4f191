"""Traces packed small enough for a page."""

import base64
import math
from typing import Any

import numpy as np

from borga._checks import FloatArray
from borga.data import Block
from borga.methods import leakage, resample
from borga.plot import mean_spectrum
from borga.steps import on_one_axis

_RANGE = 1e5
"""From the loudest sample down to where the eight bits turn from logarithmic to linear."""
_MOST_TRACES = 600
_FEWEST_SAMPLES = 500
_FREQUENCIES = 160


def view_of(
    place: str, block: Block, output: FloatArray | None, size: int, removal: bool = False
) -> dict[str, Any]:
    """Pack a block and any output of a step for the viewer, with at most `size` samples a panel."""
    total, samples = block.data.shape
    dt = block.dt
    count = min(total, _MOST_TRACES, max(size // min(samples, _FEWEST_SAMPLES), 8))
    if count < total:
        place += f" (the middle {count:,} traces)"
    rows = slice((total - count) // 2, (total + count) // 2)
    part = block.select(rows)
    given = {"Output": part.data}
    if output is not None:
        given = {"Input": part.data, "Output": output[rows], "Difference": part.data - output[rows]}
    finite = [np.nan_to_num(each, posinf=0, neginf=0) for each in given.values()]
    panels, axes = on_one_axis(part.headers, dt, *finite)
    step = math.ceil(panels[0].size / size)
    decimated = [_decimated(each, step) for each in panels]
    view = {
        "place": place,
        "shape": decimated[0].shape,
        "dt": dt * step,
        "t0": axes["t0"],
        "labels": _labels(part),
        "panels": [_packed(name, each) for name, each in zip(given, decimated, strict=True)],
        "nyquist": 0.5 / dt,
        "spectra": _spectra(panels, dt),
    }
    if removal:
        view["leakage"] = _base64(255 * leakage(panels[1], panels[2], dt)[:, ::step])
    return view


def _decimated(data: FloatArray, step: int) -> FloatArray:
    if step > 200:  # past what `resample` takes
        return data[:, ::step]
    return data if step == 1 else resample(data, 1e-3, interval=1e-3 * step)


def _packed(name: str, data: FloatArray) -> dict[str, Any]:
    """Compress each sample to one byte with an arcsinh curve, which the page undoes."""
    peak = float(np.abs(data).max()) or 1.0
    levels = np.arcsinh(_RANGE * (data.astype(np.float64) / peak)) / np.arcsinh(_RANGE)
    return {"name": name, "peak": peak, "range": _RANGE, "bytes": _base64(128 + 127 * levels)}


def _base64(levels: FloatArray) -> str:
    return base64.b64encode(np.rint(levels).astype(np.uint8).tobytes()).decode()


def _labels(block: Block) -> list[tuple[str, list[float]]]:
    words = {word: block.headers.scaled(word) for word in ("offset", "cdp", "xline", "tracf")}
    varying = [(word, values.tolist()) for word, values in words.items() if np.ptp(values)]
    return [("trace", np.asarray(block.rows).tolist()), *varying[:2]]


def _spectra(panels: list[FloatArray], dt: float) -> list[list[float]]:
    """Return each panel's mean spectrum in bands, in decibels below the highest of them."""
    curves = [mean_spectrum(each.astype(np.float64), dt)[1] for each in panels]
    peak = max(each.max() for each in curves) or 1
    spectra = []
    for curve in curves:
        bands = np.array_split(curve, min(_FREQUENCIES, len(curve)))
        spectra.append([round(20 * math.log10(max(band.mean() / peak, 1e-6)), 1) for band in bands])
    return spectra
