"""Mean amplitude spectra."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike

from borga import _checks
from borga._checks import FloatArray
from borga.plot._canvas import axes, figure_of, literal
from borga.plot._display import Gain, Shown, Times, decibel_range
from borga.steps import takes_traces


@takes_traces
def spectra(
    datasets: Mapping[str, ArrayLike],
    dt: float,
    *,
    t0: float = 0.0,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw the mean amplitude spectrum of each dataset, in decibels below the highest of them.

    Parameters
    ----------
    datasets
        Traces, with time last, by the label to give them.
    dt, t0
        Sample interval and start time, in seconds.
    clip
        The range to draw, 70 dB by default.
    gain, times
        As for `gather`, before the spectra are taken.
    ax
        Axes to draw in. By default, those of a new figure.
    """
    dt = _checks.dt(dt)
    if not isinstance(datasets, Mapping) or not datasets:
        raise ValueError('datasets must map labels to traces, as in {"Input": data}')
    curves = {
        label: mean_spectrum(Shown.of(data, dt, t0, gain, times).data, dt)
        for label, data in datasets.items()
    }
    peak = max(amplitude.max() for _, amplitude in curves.values()) or 1.0
    ax = axes(ax, 7, 3.5)
    # Later curves are thinner, so that they do not hide those that they follow closely.
    widths = np.linspace(2, 1, len(curves))
    for width, (label, (frequencies, amplitude)) in zip(widths, curves.items(), strict=True):
        decibels = 20 * np.log10(np.maximum(amplitude / peak, 1e-30))
        ax.plot(frequencies, decibels, label=literal(label), linewidth=width)
    ax.set(xlabel="Frequency (Hz)", ylabel="Amplitude (dB)")
    ax.set(xlim=(0, 0.5 / dt), ylim=(-decibel_range(clip, 70), 3))
    ax.grid(alpha=0.3)
    ax.legend(loc="upper right")
    return figure_of(ax)


def mean_spectrum(data: FloatArray, dt: float) -> tuple[FloatArray, FloatArray]:
    """Return the frequencies, and the traces' mean amplitude at each."""
    samples = data.shape[-1]
    # A short taper keeps the cut at each end from filling the weak part of the spectrum.
    distance = np.minimum(np.arange(samples) + 1, samples - np.arange(samples))
    taper = np.sin(np.pi / 2 * np.minimum(distance / (0.02 * samples), 1)) ** 2
    return np.fft.rfftfreq(samples, dt), np.abs(np.fft.rfft(data * taper)).mean(axis=0)
