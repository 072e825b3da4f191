"""The terms of a survey's operator, and the second pass, which applies them."""

import math
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core
from borga._checks import FloatArray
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

    def _for_traces(self, name: str, labels: ArrayLike, data: FloatArray) -> FloatArray:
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


@dataclass(frozen=True, eq=False)
class SurfaceTerms:
    """The result of `surface_terms`. It can be pickled.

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

    frequencies: NDArray[np.float64] = field(repr=False)
    wavelet: NDArray[np.float64] = field(repr=False)
    source: Term
    receiver: Term
    cycles: NDArray[np.float64] = field(repr=False)
    midpoint: Term
    survey_q: float
    q: NDArray[np.float64] = field(repr=False)
    _design: Design = field(repr=False)
    _shared: SharedModel = field(repr=False)

    @property
    def attenuation(self) -> NDArray[np.float64]:
        """The whole attenuation in decibels, shaped (midpoints, cycles)."""
        return self.midpoint.decibels - DECIBELS * 2 * np.pi * self.cycles / self.survey_q

    def apply(
        self,
        data: ArrayLike,
        dt: float,
        *,
        source: ArrayLike,
        receiver: ArrayLike,
        midpoint: ArrayLike,
        t0: float = 0.0,
        threads: int | None = None,
    ) -> FloatArray:
        """Deconvolve any traces of the survey. Arguments are as in `surface_consistent_decon`."""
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
