"""Surface-consistent Gabor deconvolution."""

from __future__ import annotations

import functools
import itertools
import operator
from dataclasses import replace
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from borga import _notices, engine
from borga._checks import FloatArray
from borga.data import Band, Block, Headers, not_seismic
from borga.methods.resolution.decon._solve import solve
from borga.methods.resolution.decon._sums import Sums, choose_survey_band, measure
from borga.methods.resolution.decon._terms import SurfaceTerms
from borga.steps import Call, Measured, TraceStep, as_step, in_memory, is_whole


class _SurfaceDeconStep(TraceStep):
    """Sums the spectra of a survey by station, solves for the terms, and then applies them."""

    scope = "survey"
    saves = "terms"
    load = staticmethod(SurfaceTerms.load)

    def idle_traces(self, headers: Headers) -> NDArray[np.bool_]:
        return not_seismic(headers)

    def find_result(self, survey: engine.Survey) -> Self:
        sums = itertools.chain.from_iterable(survey.map(f"{self.name}, measuring", self._sums))
        terms = solve(functools.reduce(operator.iadd, sums))
        if self.save_to:
            terms.save(survey.draft(self.save_to))
        return replace(self, result=terms)

    def call(self, data: FloatArray, arguments: dict[str, Any]) -> Any:
        if self.result is None:
            return super().call(data, arguments)
        return self.method.call_part(self.result.apply, data, **arguments)

    def _sums(self, block: Block) -> list[Sums]:
        """Return the sums of a block's seismic traces. They add up exactly, in any order."""
        self.require_time(block)
        idle = not_seismic(block.headers)
        if idle.all():
            return []
        seismic = block.select(np.flatnonzero(~idle)) if idle.any() else block
        with engine.blaming(self.title, block.place), _notices.listening():
            return [
                measure(part.data, **self.method.defaults | self.arguments(part))
                for part in map(seismic.select, self.parts(seismic))
            ]


@as_step(_SurfaceDeconStep, measures=Measured("band", choose_survey_band))
def surface_consistent_decon(
    data: ArrayLike,
    dt: float,
    *,
    source: ArrayLike,
    receiver: ArrayLike,
    midpoint: ArrayLike,
    method: Literal["least-squares", "average"] = "least-squares",
    window: float = 0.2,
    step: float | None = None,
    phase: Literal["minimum", "zero"] = "minimum",
    q: float | None = None,
    reference_frequency: float | None = None,
    band: Band | None = None,
    stability: float = 0.01,
    noise_weight: float = 2.0,
    frequency_smoothing: float | None = None,
    time_smoothing: float | None = None,
    t0: float = 0.0,
    threads: int | None = None,
) -> FloatArray:
    """Remove source and receiver filters and absorption, with operators shared across a survey.

    A trace's operator is the product of a term for its source, one for its receiver, an
    attenuation for its midpoint, and a whitening that all share (Montana and Margrave,
    "Surface-consistent Gabor deconvolution"). Noise on one trace therefore cannot bend its phase.
    Stations are also balanced in level. Once the terms are found the operator is linear, so
    amplitudes can be trusted.

    Parameters
    ----------
    data
        Traces, with time last, in any order.
    dt
        Sample interval, in seconds.
    source, receiver, midpoint
        One label a trace: numbers, strings, or rows of words such as x and y.
    method
        "least-squares" fits source and receiver terms together. "average" is the paper's form,
        which removes only half of each station's filter, in decibels.
    window
        Width of the Gaussian windows between their 1/e points, in seconds. It should be about
        twice as long as the wavelet.
    step
        Distance between windows, in seconds. At most half the window; by default, two fifths.
    phase
        The phase of the wavelet and the stations: "minimum", or "zero" to change amplitudes alone.
    q
        The quality factor, if it is known. Its exact phase is then used, which removes the drift
        in time that a minimum-phase operator leaves.
    reference_frequency
        The frequency whose travel times the output should have, in hertz: about 12500 to tie a
        sonic log. With `q`, it is Nyquist by default. Without `q`, the survey's fitted Q is used.
    band
        Lowest and highest frequency of the output, in hertz. Either may be (time, frequency) pairs.
        By default, the band in which neighbouring traces agree, from 0.8 / window up.
    stability
        Where the wavelet is weaker than this fraction of its peak, it is not restored.
    noise_weight
        How much the noise holds back the gain. 1 gives the Wiener filter of one trace. More gives
        cleaner gathers, and less a sharper stack.
    frequency_smoothing
        Width over which the shared wavelet is smoothed, in hertz; by default 2 / window.
    time_smoothing
        Length over which the shared level is smoothed, in seconds; by default 6 windows.
    t0
        Time of the first sample, in seconds.
    threads
        Number of threads. By default, OpenMP's setting.

    Returns
    -------
    The deconvolved traces.

    Examples
    --------
    >>> import numpy as np
    >>> from borga.synthetic import attenuated_line
    >>> line = attenuated_line(shots=4, channels=8)
    >>> output = surface_consistent_decon(line.data, line.dt, **line.keys, band=(5, 60))
    >>> for traces in (line.data, output):  # the two least alike, from 0.6 to 1.6 s
    ...     print(f"{np.corrcoef(traces[:, 300:800]).min():.1f}")
    0.3
    1.0
    """
    terms = surface_terms(**locals())  # every argument, by name
    keys = {"source": source, "receiver": receiver, "midpoint": midpoint}
    output: FloatArray = terms.apply(data, dt, **keys, t0=t0, threads=threads)
    return output


def surface_terms(
    data: ArrayLike,
    dt: float | None = None,
    *,
    source: ArrayLike | None = None,
    receiver: ArrayLike | None = None,
    midpoint: ArrayLike | None = None,
    **options: Any,
) -> SurfaceTerms:
    """Estimate the terms of `surface_consistent_decon`, to look at or to apply later.

    It takes the same arguments. `Traces` bring `dt` and the stations with them.

    Examples
    --------
    >>> from borga.synthetic import attenuated_line
    >>> line = attenuated_line(shots=4, channels=8, q=40)
    >>> terms = surface_terms(line.data, line.dt, **line.keys)
    >>> print(len(terms.source), round(terms.survey_q, -1))
    4 40.0
    >>> terms.apply(line.data, line.dt, **line.keys).shape
    (32, 1001)
    """
    method = surface_consistent_decon.method
    given = dict[str, Any](dt=dt, source=source, receiver=receiver, midpoint=midpoint) | options
    if not is_whole(data):
        if unknown := options.keys() - method.parameters.keys():
            raise TypeError(f"surface_terms() got an unexpected keyword argument {min(unknown)!r}")
        return solve(measure(data, **method.defaults | given))
    call, threads = Call.from_arguments(method, data, given)
    with engine.speaking_for(call.step.title, set()):
        fitted: Any = call.step.fit(in_memory(call.traces, threads))
    terms: SurfaceTerms = fitted.result
    return terms
