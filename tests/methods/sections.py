"""Sections whose signal and noise are known."""

import numpy as np

import borga
from borga.synthetic import ricker

DT = 0.004


def layers(rng, delays, samples=750):
    """One white reflectivity, delayed by this many seconds on each trace."""
    spectrum = np.fft.rfft(rng.laplace(size=2 * samples))
    turns = np.multiply.outer(delays, np.fft.rfftfreq(2 * samples, DT))
    return np.fft.irfft(spectrum * np.exp(-2j * np.pi * turns))[..., :samples]


def blurred(reflectivity, frequency=25):
    wavelet = ricker(np.arange(-30, 31) * DT, frequency)
    section = np.apply_along_axis(np.convolve, -1, reflectivity, wavelet, "same")
    return section / section.std()


def in_band(data, band):
    """With a power of one in each hertz of the band, if it was white."""
    return borga.bandpass(data / data.std(), DT, band=band, taper=3)


def likeness(data):
    """The correlation of each trace with the next."""
    return float((data[1:] * data[:-1]).sum() / np.square(data).sum())


def power_in(data, band):
    frequencies = np.fft.rfftfreq(data.shape[-1], DT)
    power = np.abs(np.fft.rfft(data * np.hanning(data.shape[-1]))) ** 2
    return 10 * np.log10(power[..., (frequencies >= band[0]) & (frequencies <= band[1])].mean())
