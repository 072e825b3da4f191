import numpy as np
import pytest

import borga
from borga.synthetic import ricker
from tests.measures import relative_error

DT, SAMPLES = 0.002, 1000
FREQUENCIES = np.fft.rfftfreq(4096, DT)
EVENTS = (0.3, 0.9, 1.5)


def reflections(losses, amplitude=True, phase=True, reference=250):
    """Each of `losses` is the integral of 1 / Q down to an event."""
    slowing = np.log(reference / np.maximum(FREQUENCIES, 1e-9)) / np.pi
    wavelet = np.fft.rfft(np.fft.ifftshift(ricker(np.arange(-2048, 2048) * DT, 25)))
    spectrum = sum(
        np.exp(-np.pi * FREQUENCIES * (amplitude * loss + 2j * (time + phase * loss * slowing)))
        for time, loss in zip(EVENTS, losses, strict=True)
    )
    return np.fft.irfft(wavelet * spectrum)[:SAMPLES]


@pytest.mark.parametrize("q", [50, 150])
@pytest.mark.parametrize("reference", [250, 12500])
def test_it_undoes_a_constant_q(isa, dtype, q, reference):
    absorbed = reflections(np.divide(EVENTS, q), reference=reference).astype(dtype)
    restored = borga.inverse_q(absorbed, DT, q=q, reference_frequency=reference, gain_limit=60)
    assert relative_error(restored, reflections([0, 0, 0])) < 0.08


@pytest.mark.parametrize("mode", ["amplitude", "phase"])
def test_each_mode_leaves_the_other_effect(mode):
    losses = np.divide(EVENTS, 100)
    restored = borga.inverse_q(reflections(losses), DT, q=100, mode=mode)
    left = reflections(losses, amplitude=mode == "phase", phase=mode == "amplitude")
    assert relative_error(restored, left) < 0.04


def test_q_may_vary_with_time_and_traces_may_start_late():
    picks = [(0.5, 1e5), (0.501, 50), (1.0, 50), (1.001, 200)]
    absorbed = reflections([0, 0.4 / 50, 0.5 / 50 + 0.5 / 200])[100:]
    restored = borga.inverse_q(absorbed, DT, q=picks, t0=100 * DT)
    assert relative_error(restored, reflections([0, 0, 0])[100:]) < 0.05


@pytest.mark.parametrize("limit", [0, 12, 30])
def test_the_gain_reaches_its_limit_and_no_more(limit):
    tones = np.sin(2 * np.pi * np.outer(np.arange(5, 240, 5), np.arange(SAMPLES) * DT))
    gained = borga.inverse_q(tones, DT, q=60, gain_limit=limit, mode="amplitude")[:, 200:800]
    assert 20 * np.log10(np.abs(gained).max()) == pytest.approx(limit, abs=0.3)


def test_it_matches_the_sum_over_frequencies_at_each_time():
    absorbed, times = (
        reflections(np.divide(EVENTS, 50), reference=12500),
        DT * np.arange(SAMPLES)[:, None],
    )
    slowing = np.log(12500 / np.maximum(FREQUENCIES, 1e-9)) / np.pi
    kept, damping = np.exp(-np.pi * FREQUENCIES * times / 50), 1 / (1999**2 - 1)
    turns = np.exp(2j * np.pi * FREQUENCIES * times * (1 + slowing / 50))
    terms = np.fft.rfft(absorbed, 4096) * (kept + damping) / (kept**2 + damping) * turns
    restored = borga.inverse_q(absorbed, DT, q=50, reference_frequency=12500, gain_limit=60)
    assert relative_error(restored, terms.real.sum(axis=1) / 2048) < 0.03
