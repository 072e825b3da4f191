"""The terms of a survey's operator: applying them to traces, and keeping them in a file."""

from __future__ import annotations

import json
import math
import os
import zipfile
import zlib
from collections.abc import Hashable, Iterator, Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _checks, _core, methods
from borga._checks import FloatArray
from borga.io import writing
from borga.methods._passband import Passband
from borga.methods.resolution.decon._design import Design
from borga.methods.resolution.decon._labels import TraceLabels
from borga.steps import call_on_whole, is_whole
from borga.transforms import Windows

DECIBELS = 10 / math.log(10)
"""Converts the natural logarithm of power to decibels."""

# A file of terms holds arrays of numbers, and JSON for the settings and the labels.
_FORMAT, _VERSION = "borga surface terms", 1
_CURVES = ("frequencies", "wavelet", "cycles", "q")
_TERMS = ("source", "receiver", "midpoint")
_BAD_CONTENTS = (ValueError, KeyError, TypeError, IndexError, ArithmeticError)
_BAD_ARCHIVE = (EOFError, OSError, RuntimeError, zipfile.BadZipFile, zlib.error)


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
        traces = TraceLabels.checked(name, labels, data.shape[:-1])
        try:
            rows = np.array([self._rows[label] for label in traces.labels], np.intp)
        except KeyError as error:
            raise ValueError(
                f"{name} holds {error}, which has no term; find the terms from all the traces"
            ) from None
        return self._log_power[rows[traces.rows]].astype(data.dtype, copy=False)

    def __getitem__(self, label: Hashable) -> NDArray[np.float32]:
        return np.asarray(DECIBELS * self._log_power[self._rows[label], : self._points])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._rows)

    def __len__(self) -> int:
        return len(self._rows)

    def __repr__(self) -> str:
        return f"<Term for {len(self)} labels>"


class SharedModel(NamedTuple):
    """The wavelet, absorption and noise that all traces share, as `fit_survey` lays them out."""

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
            given = {"source": source, "receiver": receiver, "midpoint": midpoint, "t0": t0}
            method = methods.surface_consistent_decon.method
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
        arrays = {name: getattr(self, name) for name in (*_CURVES, "survey_q")}
        arrays |= self._shared._asdict() | {"design": json.dumps(asdict(self._design))}
        for name in _TERMS:
            term: Term = getattr(self, name)
            arrays[name] = term._log_power
            labels = json.dumps(list(term), default=_json_label)
            arrays[f"{name}_labels"] = np.frombuffer(labels.encode(), "u1")
        with writing(Path(path)) as file:
            np.savez(file, format=_FORMAT, version=_VERSION, **arrays)

    @staticmethod
    def load(path: str | os.PathLike[str]) -> SurfaceTerms:
        """Read and check what `save` wrote, in this or any earlier release."""
        path = Path(path)
        wrong_kind = f"{path} is not a file of surface terms; SurfaceTerms.save writes one"
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                raise ValueError(wrong_kind)
            file.seek(0)
            try:
                with np.load(file, allow_pickle=False) as archive:
                    arrays = dict(archive)
                holds_terms = str(arrays.get("format")) == _FORMAT
                version = int(arrays.get("version", _VERSION))
                if holds_terms and version <= _VERSION:
                    return _checked(_from_arrays(arrays))
            except _BAD_CONTENTS + _BAD_ARCHIVE as error:
                raise ValueError(f"{path} is damaged ({error}); find the terms again") from None
        if not holds_terms:
            raise ValueError(wrong_kind)
        raise ValueError(
            f"{path} holds terms of format version {version}, from a later borga, and this one "
            f"reads up to version {_VERSION}; upgrade borga"
        )

    def __repr__(self) -> str:
        return (
            f"<SurfaceTerms of {len(self.source)} sources, {len(self.receiver)} receivers and "
            f"{len(self.midpoint)} midpoints: Q is {self.survey_q:.0f}>"
        )


def _json_label(label: Any) -> Any:
    if isinstance(label, np.number | np.bool_):
        return label.item()
    raise ValueError(f"the label {label!r} cannot be saved; use numbers, strings or tuples of them")


def _from_arrays(arrays: dict[str, Any]) -> SurfaceTerms:
    settings = json.loads(str(arrays["design"]))
    settings["windows"] = Windows(*settings["windows"])
    settings["passband"] = Passband(*settings["passband"])

    def term(name: str) -> Term:
        labels = [_hashable(each) for each in json.loads(arrays[f"{name}_labels"].tobytes())]
        axis = "cycles" if name == "midpoint" else "frequencies"
        return Term(labels, arrays[name], len(arrays[axis]))

    return SurfaceTerms(
        **{name: arrays[name].astype(np.float64) for name in _CURVES},
        **{name: term(name) for name in _TERMS},  # type: ignore[arg-type]
        survey_q=float(arrays["survey_q"]),
        _design=Design(**settings),
        _shared=SharedModel(arrays["by_frequency"], arrays["by_time"], float(arrays["start"])),
    )


def _hashable(label: Any) -> Hashable:
    return tuple(map(_hashable, label)) if isinstance(label, list) else label


def _checked(terms: SurfaceTerms) -> SurfaceTerms:
    columns = terms._design.for_kernel(np.zeros(1), 0).columns
    by_frequency, by_time, start = terms._shared
    shapes: list[tuple[Any, tuple[int, ...]]] = [
        (terms.frequencies, (columns,)),
        (terms.wavelet, (columns,)),
        (by_frequency, (_core.MODEL_PARTS, columns)),
        (by_time, (_core.MODEL_PARTS, max(by_time.shape[-1], 1))),
        (terms.source._log_power, (len(terms.source), columns + 1)),
        (terms.receiver._log_power, (len(terms.receiver), columns + 1)),
        (terms.midpoint._log_power, (len(terms.q), len(terms.cycles))),
        (np.full(len(terms.midpoint), start), terms.q.shape),
    ]
    if not all(array.shape == shape and np.isfinite(array).all() for array, shape in shapes):
        raise ValueError("its arrays do not fit one another")
    return terms
