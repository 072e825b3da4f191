import numpy as np
import pytest

from borga import gabor_transform, log_fourier, log_stft
from borga.synthetic import ricker, thin_beds
from tests.measures import relative_error

DT = 0.002
TIMES = np.arange(500) * DT


def logarithm(spectra, dynamic_range=80):
    """Equations 5 to 8 of the paper, with sums over both signs of frequency."""
    sizes = np.abs(spectra)
    floors = sizes.max(axis=-1, keepdims=True) * 10 ** (-dynamic_range / 20)
    heights = np.log(np.maximum(sizes, floors))
    heights -= heights.min(axis=-1, keepdims=True)
    heights *= (np.trapezoid(sizes) / np.trapezoid(heights))[..., np.newaxis]
    return heights * np.exp(1j * np.angle(spectra))


@pytest.mark.parametrize(("window", "dynamic_range"), [(0.2, 80), (0.3, 20), (0.18, 40), (1.5, 60)])
def test_log_stft_follows_the_equations(rng, isa, dtype, window, dynamic_range):
    data = rng.normal(size=(3, 500))
    spectra = gabor_transform(data, DT, window=window)
    spectra.values[:] = logarithm(spectra.values, dynamic_range)
    options = {"window": window, "dynamic_range": dynamic_range, "denoise": False}
    result = log_stft(data.astype(dtype), DT, **options)
    assert relative_error(result, spectra.inverse()) < (1e-4 if dtype == np.float32 else 1e-11)


def test_log_fourier_follows_the_equations(rng, isa):
    data = rng.normal(size=(3, 500))
    expected = np.fft.irfft(logarithm(np.fft.rfft(data, 1024)))[:, :500]
    assert relative_error(log_fourier(data, DT), expected) < 1e-11


@pytest.mark.parametrize("method", [log_stft, log_fourier])
def test_a_wavelet_narrows_and_keeps_its_time_sign_and_height(method):
    wavelet = -ricker(TIMES - 0.5, 20)
    sharp = method(wavelet, DT)
    assert sharp.argmin() == 250
    assert sharp.min() == pytest.approx(-1, abs=0.1)
    assert (sharp < -0.5).sum() < (wavelet < -0.5).sum()


@pytest.mark.parametrize("dt", [0.001, 0.002])
def test_beds_of_11_ms_are_resolved(dt):
    clean = thin_beds(dt=dt)
    assert clean.thinnest_resolved(clean.data) > 0.014
    assert clean.thinnest_resolved(log_stft(clean.data, dt)) < 0.01
    noisy = [log_stft(thin_beds(dt=dt, snr=21, seed=seed).data, dt) for seed in range(9)]
    assert np.median([clean.thinnest_resolved(section) for section in noisy]) < 0.01101


def test_denoise_leaves_out_white_noise_and_spares_clean_data():
    clean, noisy, other = (
        thin_beds(snr=snr, seed=seed).data for snr, seed in ((None, 0), (21, 0), (21, 1))
    )
    gated, plain = (
        [log_stft(each, 0.001, denoise=flag) for each in (noisy, other, clean)]
        for flag in (True, False)
    )
    gated_noise, plain_noise = (
        np.std((first - second)[:, 580:640]) / first[:, 150].mean()
        for first, second, _ in (gated, plain)
    )
    assert gated_noise < plain_noise / 2
    assert relative_error(gated[2], plain[2]) < 0.1


def test_a_spike_stays_a_spike():
    spike = np.eye(500)[250]
    for denoise in (True, False):
        assert relative_error(log_stft(spike, DT, denoise=denoise), spike) < 1e-3


def test_rounding_error_does_not_set_the_floor():
    clean = ricker(TIMES - 0.3, 25) - ricker(TIMES - 0.7, 25) / 2
    assert relative_error(log_stft(clean.astype(np.float32), DT), log_stft(clean, DT)) < 1e-3


def test_the_usual_step_gives_the_trace_of_a_step_of_one_sample():
    data = thin_beds(dt=DT).data[::10]
    assert relative_error(log_stft(data, DT), log_stft(data, DT, step=DT)) < 0.05


def test_a_weak_reflection_stays_weak():
    sharp = log_stft(ricker(TIMES - 0.3, 25) + ricker(TIMES - 0.7, 25) / 100, DT)
    assert sharp[350] / sharp[150] == pytest.approx(0.01, rel=0.02)
