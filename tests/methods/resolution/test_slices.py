from functools import partial

import numpy as np
import pytest
from scipy.ndimage import uniform_filter1d
from scipy.signal import hilbert

import borga
from borga.synthetic import ricker
from tests.measures import level, relative_error

DT = 0.002


def correlation(a, b):
    return np.corrcoef(a.ravel(), b.ravel())[0, 1]


def ripple(data, dt, band):
    """From the lowest to the highest point of the mean spectrum, smoothed over 2 Hz, in dB."""
    frequencies = np.fft.rfftfreq(data.shape[-1], dt)
    spectrum = np.abs(np.fft.rfft(data)).mean(axis=0)
    smooth = uniform_filter1d(spectrum, round(2 / frequencies[1]))
    return np.ptp(20 * np.log10(smooth[(band[0] <= frequencies) & (frequencies <= band[1])]))


@pytest.fixture
def absorbed(rng):
    """Noise that loses its level, and its high frequencies faster, as time goes on."""
    slices = borga.borga_transform(rng.normal(size=(20, 1500)), DT)
    times = np.arange(1500) * DT
    return (slices.values * np.exp(-np.outer(slices.frequencies / 50 + 1, times))).sum(axis=1)


def test_whitening_matches_the_papers_recipe(isa, dtype, absorbed):
    slices = borga.borga_transform(absorbed[:3], DT, spacing=5).values[:, :22]
    recipe = borga.bandpass(borga.agc(slices, DT, window=0.8).sum(axis=1), DT, band=(10, 70))
    whitened = borga.whiten(absorbed[:3].astype(dtype), DT, band=(10, 70), spacing=5)
    assert correlation(whitened, recipe) > 0.998


def test_the_low_sample_rate_of_the_slices_costs_no_accuracy(isa, absorbed):
    padded = np.pad(absorbed[:2], ((0, 0), (500, 500)))
    slices = borga.borga_transform(padded, DT, spacing=5).values[:, :22]
    envelopes = np.abs(hilbert(slices))
    gained = (slices / uniform_filter1d(envelopes, 401)).sum(axis=1)
    expected = borga.bandpass(gained, DT, band=(20, 70))[:, 900:1600]
    whitened = borga.whiten(absorbed[:2], DT, band=(20, 70), spacing=5)[:, 400:1100]
    assert relative_error(whitened / whitened.std(), expected / expected.std()) < 2e-3


@pytest.mark.parametrize("method", [borga.whiten, borga.spectral_balance])
def test_the_spectrum_is_flat_early_and_late_at_a_level_near_one(absorbed, method):
    output = method(absorbed, DT, band=(10, 70))
    assert ripple(absorbed[:, 1000:], DT, (12, 68)) > 15
    for part in (output[:, :500], output[:, 1000:]):
        assert ripple(part, DT, (12, 68)) < 6
        assert np.abs(part).mean() == pytest.approx(1, abs=0.25)


def test_a_field_shot_comes_out_flat(public_data):
    shot = borga.read(public_data / "field" / "land_shot_25.sgy")
    assert ripple(borga.whiten(shot.data, shot.dt, band=(8, 60)), shot.dt, (8, 60)) < 3.5


@pytest.mark.parametrize("spacing", [1, 2, 5, 10])
def test_the_level_of_a_field_shot_is_preserved(public_data, spacing):
    data = borga.read(public_data / "field" / "land_shot_25.sgy").data
    output = borga.whiten(data, DT, band=(8, 60), spacing=spacing, preserve_amplitude=True)
    assert abs(level(output, data)) < 1.5
    assert abs(20 * np.log10(np.abs(output).mean() / np.abs(data).mean())) < 1.5


@pytest.mark.parametrize("spacing", [1, 3, 10, 40])
def test_the_decay_is_preserved_at_any_spacing(absorbed, spacing):
    output = borga.whiten(absorbed, DT, band=(8, 70), spacing=spacing, preserve_amplitude=True)
    for start in (0, 500, 1000):
        assert abs(level(output[:, start : start + 500], absorbed[:, start : start + 500])) < 1.5


@pytest.mark.parametrize("method", [borga.whiten, borga.spectral_balance])
def test_a_wavelet_gets_sharper_and_does_not_move(method):
    wavelet = ricker((np.arange(1001) - 500) * DT, 20) + 1e-9
    output = method(wavelet, DT, band=(5, 55))
    assert output.argmax() == 500
    assert correlation(output, output[::-1]) > 0.999
    assert (output > output.max() / 2).sum() < (wavelet > 0.5).sum()


@pytest.mark.parametrize("preserve", [False, True])
def test_a_muted_trace_is_whitened_as_its_live_part_would_be(isa, absorbed, preserve):
    whiten = partial(borga.whiten, dt=DT, band=(10, 70), preserve_amplitude=preserve)
    live = absorbed[0, :900]
    starts = range(0, 600, 31)
    whitened = whiten(np.array([np.pad(live, (start, 600 - start)) for start in starts]))
    for start, trace in zip(starts, whitened, strict=True):
        assert np.array_equal(trace[start : start + 900], whitened[0, :900])
    assert relative_error(whitened[0, :900], whiten(live)) < 0.01


def test_nothing_is_left_outside_the_band(absorbed):
    output = borga.whiten(absorbed, DT, band=(20, 60), taper=5) * np.hanning(1500)
    spectrum, frequencies = np.abs(np.fft.rfft(output)), np.fft.rfftfreq(1500, DT)
    assert spectrum[:, (frequencies < 14) | (frequencies > 66)].max() < 0.01 * spectrum.max()


def test_the_whole_band_can_be_whitened(rng):
    data = rng.normal(size=(100, 1000))
    assert ripple(borga.whiten(data, DT, band=(0, 250), spacing=7), DT, (0, 250)) < 3


@pytest.mark.parametrize("method", [borga.whiten, borga.spectral_balance])
def test_a_loud_start_does_not_reach_the_end(rng, method):
    quiet = rng.normal(size=2048)
    loud = quiet + 1e4 * ricker(np.arange(2048) * DT - 0.02, 30)
    ends = [method(trace, DT, band=(8, 60))[-300:] for trace in (loud, quiet)]
    assert correlation(*ends) > 0.99


def test_spectral_balance_matches_the_reference(isa, dtype, absorbed):
    frequencies = np.fft.rfftfreq(6000, DT)
    corners = [(10, 20, 35, 45), (35, 45, 55, 65), (55, 65, 80, 90)]
    ramps = np.array([np.interp(frequencies, corner, [0, 1, 1, 0]) for corner in corners])
    bands = np.fft.irfft(np.fft.rfft(absorbed[0], 6000) * np.sin(np.pi / 2 * ramps) ** 2)[:, :1500]
    expected = borga.agc(bands, DT).sum(axis=0) / np.sqrt(3)
    balanced = borga.spectral_balance(
        absorbed[0].astype(dtype), DT, band=(20, 80), bands=3, taper=10
    )
    assert relative_error(balanced, expected) < 5e-3
