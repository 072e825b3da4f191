"""Gabor spectra, and the terms of surface-consistent deconvolution."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from borga import _checks
from borga._checks import FloatArray
from borga.data import Traces
from borga.methods import SurfaceTerms, Term
from borga.plot._canvas import axes, cell_edges, figure_of, literal, new_figure
from borga.plot._display import Gain, Times, decibel_range, draw_time_frequency, gain_power
from borga.steps import is_whole
from borga.transforms import GaborSpectra, gabor_transform

_RANGE_DB = 60


def time_frequency(
    spectra: GaborSpectra | Traces,
    *,
    dynamic_range: float = 80.0,
    cmap: str | None = None,
    clip: float | None = None,
    gain: Gain = None,
    times: Times = None,
    title: str = "",
    ax: Axes | None = None,
) -> Figure:
    """Draw Gabor spectra in decibels below their peak, with time running down.

    Parameters
    ----------
    spectra
        From `gabor_transform`, or `Traces` or a DataArray to transform with its defaults. Several
        traces are drawn as their mean power.
    dynamic_range
        How far below the peak the colours end, in decibels.
    clip
        As for `fk`, another name for `dynamic_range`.
    cmap, gain, times, title
        As for `gather`.
    ax
        Axes to draw in. By default, those of a new figure.
    """
    if is_whole(spectra):
        spectra = gabor_transform(spectra)  # type: ignore[arg-type]
    if not isinstance(spectra, GaborSpectra) or spectra.values.size == 0:
        raise ValueError("spectra must be the result of gabor_transform, on at least one trace")
    name, depth = ("dynamic_range", dynamic_range) if clip is None else ("clip", clip)
    depth = _checks.number(name, depth, "dB", above=0)
    amplitudes = np.abs(spectra.values).reshape(-1, *spectra.values.shape[-2:])
    amplitudes /= amplitudes.max() or 1
    rms = np.sqrt(np.mean(amplitudes**2, axis=0))
    power = _with_gain(rms, spectra.times, gain) ** 2
    decibels = 10 * np.log10(np.maximum(power / (power.max() or 1), 1e-30))
    ax = axes(ax, 6, 6)
    colours = {"cmap": cmap or "magma", "vmin": -depth, "vmax": 0}
    draw_time_frequency(ax, decibels, spectra, times, title, "Amplitude (dB)", **colours)
    return figure_of(ax)


def _with_gain(amplitudes: FloatArray, times: FloatArray, gain: Gain) -> FloatArray:
    """Apply a display gain to spectra with one row a time. AGC gives every row the same peak."""
    if isinstance(gain, str):
        _checks.choice("gain", gain, ["agc"])
        return np.asarray(amplitudes / np.maximum(amplitudes.max(axis=1, keepdims=True), 1e-30))
    return np.asarray(amplitudes * np.maximum(times, 1e-3)[:, np.newaxis] ** gain_power(gain or 0))


def surface_terms(
    terms: SurfaceTerms, *, cmap: str | None = None, clip: float | None = None, title: str = ""
) -> Figure:
    """Draw the source and receiver terms, the attenuation and Q of each midpoint, and the wavelet.

    Stations are in the order of their labels, and are shown where the wavelet is within 60 dB of
    its peak.

    Parameters
    ----------
    terms
        From `borga.surface_terms`.
    cmap, clip
        The colours of the stations, and the decibels at each end of their scale.
    title
        Text above the picture.
    """
    if not isinstance(terms, SurfaceTerms) or not terms.source:
        raise ValueError("terms must be the result of surface_terms, on at least one trace")
    figure = new_figure(12, 7)
    panels = figure.subplot_mosaic([["source", "receiver", "wavelet"], ["loss", "loss", "q"]])
    band = slice(np.flatnonzero(terms.wavelet > -_RANGE_DB)[-1] + 1)
    stations = {"source": terms.source, "receiver": terms.receiver}
    sizes = np.abs(np.vstack([term.decibels[:, band] for term in stations.values()]))
    limit = decibel_range(clip, max(float(np.percentile(sizes, 99)), 1))
    for name, term in stations.items():
        image = panels[name].imshow(
            term.decibels[:, band].T,
            cmap=cmap or "RdBu_r",
            vmin=-limit,
            vmax=limit,
            aspect="auto",
            origin="lower",
            interpolation="nearest",
            extent=(-0.5, len(term) - 0.5, *cell_edges(terms.frequencies[band])),
        )
        panels[name].set(title=f"{name.capitalize()} terms", ylabel="Frequency (Hz)")
        _label_stations(panels[name], name.capitalize(), term)
    figure.colorbar(image, ax=panels["receiver"], label="Departure from the wavelet (dB)")

    panels["wavelet"].plot(terms.frequencies[band], terms.wavelet[band])
    panels["wavelet"].set(title="Shared wavelet", xlabel="Frequency (Hz)", ylabel="Amplitude (dB)")
    panels["wavelet"].set_ylim(-_RANGE_DB, 3)
    _draw_attenuation(panels["loss"], terms)
    _draw_q(panels["q"], terms)
    figure.suptitle(literal(title))
    return figure


def _draw_attenuation(ax: Axes, terms: SurfaceTerms) -> None:
    attenuation = terms.attenuation
    mesh = ax.pcolormesh(
        np.arange(len(attenuation) + 1) - 0.5,
        terms.cycles,
        (attenuation[:, 1:] + attenuation[:, :-1]).T / 2,
        cmap="magma",
        vmin=-_RANGE_DB,
        vmax=0,
    )
    last = terms.cycles[(attenuation > -_RANGE_DB).any(axis=0)][-1]
    ax.set(title="Attenuation", ylabel="Time × frequency", ylim=(0, max(last, 1)))
    _label_stations(ax, "Midpoint", terms.midpoint)
    ax.figure.colorbar(mesh, ax=ax, label="Amplitude (dB)")


def _draw_q(ax: Axes, terms: SurfaceTerms) -> None:
    ax.plot(terms.q, ".", markersize=3)
    if np.isfinite(terms.survey_q):
        ax.axhline(terms.survey_q, color="black", linewidth=0.8)
        ax.set_ylim(0, 2.5 * terms.survey_q)
    ax.set(title=f"Q: {terms.survey_q:.0f} for the survey", ylabel="Q")
    _label_stations(ax, "Midpoint", terms.midpoint)


def _label_stations(ax: Axes, name: str, term: Term) -> None:
    labels = list(term)

    def text(position: float, _: int) -> str:
        if not 0 <= position < len(labels):
            return ""
        label = labels[int(position)]
        words = label if isinstance(label, tuple) else (label,)
        return "\n".join(f"{word:.10g}" if isinstance(word, float) else str(word) for word in words)

    ax.set(xlabel=name, xlim=(-0.5, len(labels) - 0.5))
    ax.xaxis.set_major_locator(MaxNLocator(4, integer=True, min_n_ticks=1))
    ax.xaxis.set_major_formatter(FuncFormatter(text))
