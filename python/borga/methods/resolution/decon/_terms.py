"""The terms of a survey's operator, and the second pass, which applies them."""

from __future__ import annotations

import math
import os
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core
from borga._checks import FloatArray
from borga.feeding._calls import is_whole
from borga.feeding._registry import BUILT_IN
from borga.methods.resolution.decon._design import Design
from borga.methods.resolution.decon._labels import Keys

DECIBELS = 10 / math.log(10)
"""In one unit of the natural logarithm of power."""


class Term(Mapping[Hashable, NDArray[np.float32]]):
    """A curve in decibels for each label, in sorted order."""

    def __init__(self, labels: list[Hashable], log_power: NDArray[np.float64], points: int) -> None:
        self._rows = {label: row for row, label in enumerate(labels)}
        # Past its curve, a station's row holds the level of its noise.
        self._log_power = log_power.astype(np.float32)
        self._points = points

    @property
    def decibels(self) -> NDArray[np.float32]:
        """All the curves, one row a label."""
        return np.asarray(DECIBELS * self._log_power[:, : self._points])

    def _for_traces(self, name: str, labels: ArrayLike | None, data: FloatArray) -> FloatArray:
        keys = Keys.checked(name, labels, data.shape[:-1])
        try:
            rows = np.array([self._rows[label] for label in keys.labels], np.intp)
        except KeyError as error:
            raise ValueError(
                f"{name} holds {error}, which has no term; find the terms from all the traces"
            ) from None
        return self._log_power[rows[keys.rows]].astype(data.dtype, copy=False)

    def __getitem__(self, label: Hashable) -> NDArray[np.float32]:
        return np.asarray(DECIBELS * self._log_power[self._rows[label], : self._points])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Term for {len(self)} labels>"


class SharedModel(NamedTuple):
    """What all traces have in common, as `fit_survey` lays it out."""

    by_frequency: NDArray[np.float64]
    by_time: NDArray[np.float64]
    start: float


@dataclass(frozen=True, eq=False, repr=False)
class SurfaceTerms:
    """The result of `surface_terms`. `save` and `load` keep it for another file.

    Attributes
    ----------
    frequencies
        In hertz: the axis of the wavelet and of the station terms.
    wavelet
        The spectrum that all traces share, in decibels below its peak.
    source, receiver
        By label, how each station's spectrum departs from the wavelet, in decibels.
    cycles
        Time × frequency: the axis of the attenuation.
    midpoint
        By label, how each midpoint's attenuation departs from the survey's, in decibels.
    survey_q
        The Q of the survey as a whole. It is infinite where no absorption was found.
    q
        The Q of each midpoint, in the order of `midpoint`.
    """

    frequencies: NDArray[np.float64]
    wavelet: NDArray[np.float64]
    source: Term
    receiver: Term
    cycles: NDArray[np.float64]
    midpoint: Term
    survey_q: float
    q: NDArray[np.float64]
    _design: Design
    _shared: SharedModel

    @property
    def attenuation(self) -> NDArray[np.float64]:
        """The whole attenuation in decibels, shaped (midpoints, cycles)."""
        return self.midpoint.decibels - DECIBELS * 2 * np.pi * self.cycles / self.survey_q

    def apply(
        self,
        data: ArrayLike,
        dt: float | None = None,
        *,
        source: ArrayLike | None = None,
        receiver: ArrayLike | None = None,
        midpoint: ArrayLike | None = None,
        t0: float | None = None,
        threads: int | None = None,
    ) -> Any:
        """Deconvolve any traces of the survey. Arguments are as in `surface_consistent_decon`."""
        if is_whole(data):
            from borga.feeding._whole import call_on_whole

            given = {"source": source, "receiver": receiver, "midpoint": midpoint, "t0": t0}
            method = BUILT_IN["surface-consistent-decon"]
            return call_on_whole(method, data, given | {"dt": dt, "threads": threads}, self)
        t0 = 0.0 if t0 is None else t0
        data, threads = _checks.traces(data), _checks.threads(threads)
        if not math.isclose(_checks.dt(dt), self._design.dt):
            raise ValueError(f"dt={dt} must be {self._design.dt:g} s, as when the terms were found")
        stations = self.source._for_traces("source", source, data)
        stations += self.receiver._for_traces("receiver", receiver, data)
        output = np.empty_like(data)
        _core.apply_surface_terms(
            data,
            output,
            self._design.for_kernel(data, t0, threads),
            self._shared.by_frequency.astype(data.dtype),
            self._shared.by_time.astype(data.dtype),
            self._shared.start,
            stations,
            self.midpoint._for_traces("midpoint", midpoint, data),
            threads,
        )
        return output

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write a versioned `.npz` file under exactly this name. It holds no pickle."""
        from borga.methods.resolution.decon._storage import save

        save(self, Path(path))

    @staticmethod
    def load(path: str | os.PathLike[str]) -> SurfaceTerms:
        """Read what `save` wrote, in this or any earlier release."""
        from borga.methods.resolution.decon._storage import load

        return load(Path(path))

    def __repr__(self) -> str:
        return (
            f"<SurfaceTerms of {len(self.source)} sources, {len(self.receiver)} receivers and "
            f"{len(self.midpoint)} midpoints: Q is {self.survey_q:.0f}>"
        )
