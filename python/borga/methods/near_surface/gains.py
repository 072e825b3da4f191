"""Surface-consistent gains."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks
from borga._checks import FloatArray
from borga.data import Block, KeyedTable, not_seismic
from borga.engine import Survey
from borga.io import Sheet, read_keyed_table
from borga.methods._station_solver import Stations, solve_terms
from borga.methods.near_surface._tables import ENDS, ByStation, StationStep, collect_columns
from borga.steps import as_step
from borga.transforms import span_levels

Array = NDArray[Any]

_SPANS = 12
_TOLERANCE = 0.5  # dB; a smaller misfit is never an outlier


def _levels(data: FloatArray, threads: int) -> Array:
    """Return each trace's median level after its first strong arrival, in dB, or NaN if dead."""
    levels = span_levels(data, max(data.shape[1] // _SPANS, 1), threads)[0]
    arrived = np.logical_or.accumulate(levels > levels.max(axis=1, keepdims=True) / 4, axis=1)
    live = arrived & (levels > 0)
    ranked = np.sort(np.where(live, levels, np.inf), axis=1)
    medians = ranked[np.arange(len(data)), (live.sum(axis=1) - 1) // 2]
    return np.where(live.any(axis=1), 20 * np.log10(medians), np.nan)


def _apply_gains(data: FloatArray, decibels: Array) -> FloatArray:
    try:
        with np.errstate(over="raise"):
            return np.asarray(data * (10 ** (decibels / 20)).astype(data.dtype)[:, np.newaxis])
    except FloatingPointError:
        raise ValueError(
            f"a gain of {decibels.max():g} dB would make samples infinite; check the table"
        ) from None


class _GainStep(StationStep):
    def find(self, survey: Survey) -> Sheet:
        """Write a table of each station's gain too, when run as a step."""
        return self.sheet(self._station_gains(survey), "gain (dB)", 1)

    @staticmethod
    def load(path: Path) -> KeyedTable:
        layout = "its heading should name header words and `gain (dB)`"
        return read_keyed_table(path, ("gain",), lambda columns: columns.values("gain"), layout)

    def apply_table(self, block: Block) -> Block:
        return replace(block, data=_apply_gains(block.data, self.matched_sums(block)))

    def call_on_survey(self, survey: Survey) -> FloatArray:
        block = survey.read(range(survey.traces))
        decibels = self.trace_sums(self._station_gains(survey), block)
        return _apply_gains(block.data, np.where(not_seismic(block.headers), 0, decibels))

    def _station_gains(self, survey: Survey) -> ByStation:
        """Return each station's gain in dB, rounded as in the table, so calls and steps agree."""
        rows = collect_columns(self.each_block(survey, "measuring", self._measure), survey.traces)
        levels = rows["levels"]
        sources, receivers = (Stations.of(end, rows.pop(end), len(levels)) for end in ENDS)
        terms = solve_terms(levels, sources, receivers, np.abs(rows.pop("offsets")), _TOLERANCE)
        gains = (-terms.sources.round(3), -terms.receivers.round(3))
        return ByStation((sources.labels, receivers.labels), gains)

    def _measure(self, block: Block) -> dict[str, Array]:
        levels = _levels(block.data, block.threads)
        return self.seismic_rows(block, levels=levels, offsets=self.argument("offsets", block))


@as_step(_GainStep)
def surface_consistent_gain(
    data: ArrayLike,
    dt: float,
    offsets: ArrayLike,
    *,
    source: ArrayLike,
    receiver: ArrayLike,
    threads: int | None = None,
) -> FloatArray:
    """Even out the strength of sources and the coupling of receivers.

    Each trace's level in dB is split into source, receiver and offset terms by iteratively
    reweighted least squares (IRLS). The change of amplitude with offset is kept.

    Parameters
    ----------
    data
        Traces, (traces, samples), in any order.
    dt
        Sample interval, in seconds.
    offsets
        Source-receiver distance of each trace.
    source, receiver
        One label a trace: numbers, strings, or rows of words such as x and y.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The balanced traces.
    """
    data = _checks.gather(data)
    _checks.dt(dt)
    distances = np.abs(_checks.offsets(offsets, len(data)))
    sources = Stations.of("source", source, len(data))
    receivers = Stations.of("receiver", receiver, len(data))
    levels = _levels(data, _checks.threads(threads))
    terms = solve_terms(levels, sources, receivers, distances, _TOLERANCE)
    return _apply_gains(data, -terms.station_sums(sources, receivers))
