import numpy as np
import pytest

import borga
from tests.measures import relative_error


def test_bandpass_matches_the_reference(isa, dtype, rng):
    data = rng.normal(size=(3, 1000)).astype(dtype)
    ramps = np.interp(np.fft.rfftfreq(8000, 0.002), [10, 20, 60, 70], [0, 1, 1, 0])
    expected = np.fft.irfft(np.fft.rfft(data, 8000) * np.sin(np.pi / 2 * ramps) ** 2)[:, :1000]
    assert relative_error(borga.bandpass(data, 0.002, band=(20, 60), taper=10), expected) < 1e-3


@pytest.mark.parametrize(
    ("band", "gains"), [((20, 60), (0, 1, 0)), ((0, 60), (1, 1, 0)), ((20, 250), (0, 1, 1))]
)
def test_tones_pass_unshifted_or_not_at_all(band, gains):
    tones = np.cos(2 * np.pi * np.outer([3, 40, 120], np.arange(2000) * 0.002) + 1)
    error = borga.bandpass(tones, 0.002, band=band) - np.array(gains)[:, np.newaxis] * tones
    assert np.abs(error[:, 500:-500]).max() < 1e-3


def test_a_spike_does_not_wrap_round():
    trace = np.full(1024, 1e-9)
    trace[0] = 1
    filtered = borga.bandpass(trace, 0.004, band=(8, 60))
    assert np.abs(filtered[-100:]).max() < 1e-4 * filtered[0]
