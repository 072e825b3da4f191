"""The options that both Gabor deconvolutions share, checked and put in the kernels' units."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

from borga import _checks, _core, _limits, _notices, _units
from borga._checks import FloatArray
from borga.data import Band
from borga.methods._passband import Edges, Passband, VaryingBand
from borga.methods.resolution._bands import band_to_restore
from borga.transforms import Windows, step_samples, window_span

_LATEST_START = 1e5
"""The largest t0, in window widths."""
_FEWEST_CYCLES = 0.8
"""A window cannot measure a frequency with fewer cycles in it than this."""


@dataclass(frozen=True)
class Design:
    """Settings that hold for any block of traces. Times are in seconds, frequencies in hertz."""

    dt: float
    window: float
    windows: Windows
    minimum_phase: bool
    q: float | None
    reference_frequency: float | None
    passband: Passband
    stability: float
    noise_weight: float
    frequency_smoothing: float
    time_smoothing: float
    edges: Edges | None = None
    """The band at each time, if it varies within `passband`."""

    @classmethod
    def checked(cls, dt: float, samples: int, options: Mapping[str, Any]) -> Self:
        """Check a method's keyword arguments for traces of this length, and fill in defaults."""
        span = window_span(options["window"], dt, samples)
        window = span * dt
        # Operators span 120 dB, so a window's tails are kept until they are weaker than that.
        windows = Windows(
            deviation=span / math.sqrt(8),
            reach=2 * span,
            step=step_samples(options["step"], dt, span, 2 / 5),
            length=_core.fast_length(math.ceil(5 * span)),
        )
        q = None if options["q"] is None else _checks.number("q", options["q"], at_least=2)
        reference = options["reference_frequency"]
        if reference is not None:
            reference = _checks.number("reference_frequency", reference, "Hz", above=0)
        elif q is not None:
            reference = 0.5 / dt
        if options["band"] is None:
            # Whitening what is too slow for a window to measure would streak a section.
            varying = VaryingBand(Passband(0, _FEWEST_CYCLES / window, 0.5 / dt, 1 / dt))
        else:
            end = _checks.number("t0", options["t0"], "s") + samples * dt
            varying = VaryingBand.checked(options["band"], None, dt, end)
        return cls(
            dt,
            window,
            windows,
            is_minimum(options["phase"]),
            q,
            reference,
            varying.widest,
            checked_stability(options["stability"]),
            _checks.number("noise_weight", options["noise_weight"], at_least=1e-3, at_most=1e3),
            _smoothing(options, "frequency_smoothing", "Hz", 2 / window),
            _smoothing(options, "time_smoothing", "s", 6 * window),
            varying.edges,
        )

    def for_kernel(self, data: FloatArray, t0: float, threads: int = 1) -> _core.GaborDesign:
        """Convert the settings to units of one window, for traces that start at `t0`."""
        latest = _LATEST_START * self.window
        t0 = _checks.number("t0", t0, "s", at_least=-latest, at_most=latest)
        windows = self.windows
        samples = data.shape[-1]
        _units.start(t0, samples * self.dt)
        group = max(1, round(0.4 * self.window / (windows.step * self.dt)))
        nodes = (windows.count(samples) / group + 1) * windows.length / 4
        _limits.require_workspace(5 * nodes + 3 * samples, data, threads)
        band = VaryingBand(self.passband, self.edges)
        return _core.GaborDesign(
            frame=windows.frame(samples),
            group=group,
            interval=self.dt / self.window,
            start=t0 / self.window,
            frequency_smoothing=self.frequency_smoothing * self.window,
            time_smoothing=self.time_smoothing / self.window,
            stability=self.stability,
            noise_weight=self.noise_weight,
            minimum_phase=self.minimum_phase,
            inverse_q=1 / self.q if self.q else 0,
            reference_frequency=(self.reference_frequency or 0) * self.window,
            passbands=band.responses(windows.times(samples, self.dt, t0), windows.length, self.dt),
        )


def is_minimum(phase: str) -> bool:
    return _checks.choice("phase", phase, ("minimum", "zero")) == "minimum"


def checked_stability(stability: float) -> float:
    return _checks.number("stability", stability, at_least=1e-8, at_most=1)


def choose_band(data: FloatArray, dt: float, t0: float, window: float, threads: int) -> Band:
    """Choose the band of the signal, down to the lowest frequency that a window can measure."""
    with _notices.listening():  # Design.checked gives any warning about the window
        span = window_span(window, dt, data.shape[-1])
    return band_to_restore(data, dt, t0, threads, _FEWEST_CYCLES / (span * dt))


def _smoothing(options: Mapping[str, Any], name: str, unit: str, default: float) -> float:
    if options[name] is None:
        return default
    return _checks.number(name, options[name], unit, at_least=default / 100, at_most=100 * default)
