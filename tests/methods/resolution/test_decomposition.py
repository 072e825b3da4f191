import numpy as np
import pytest
import xarray
from scipy.signal import hilbert

import borga
from tests.measures import relative_error

DT = 0.004


@pytest.mark.parametrize("width", [None, 4])
def test_it_is_the_envelope_of_a_gaussian_slice(isa, dtype, rng, width):
    data, centres = rng.normal(size=(2, 3, 400)), np.array([[15], [40]])
    gains = np.exp(-(((np.fft.rfftfreq(2000, DT) - centres) / (width or centres / 5)) ** 2))
    expected = abs(hilbert(np.fft.irfft(np.fft.rfft(data, 2000)[..., None, :] * gains)))[..., :400]
    found = borga.spectral_decomposition(data.astype(dtype), DT, frequencies=[15, 40], width=width)
    assert relative_error(found, expected) < 1e-4


def test_a_thin_bed_is_brightest_at_its_tuning_frequency():
    bed = np.eye(500)[250] - np.eye(500)[255]
    frequencies = np.arange(10, 46, 5)
    amplitudes = borga.spectral_decomposition(bed, DT, frequencies=frequencies, width=3)
    assert frequencies[amplitudes[:, 252].argmax()] == 1 / (2 * 5 * DT)


def test_whole_objects_give_traces_for_each_frequency_or_a_new_axis(rng):
    data = rng.normal(size=(4, 200))
    expected = borga.spectral_decomposition(data, DT, frequencies=[15, 30])
    listed = borga.spectral_decomposition(borga.Traces(data, DT), frequencies=[15, 30])
    assert np.array_equal(np.stack([each.data for each in listed], axis=1), expected)
    array = xarray.DataArray(data.T, {"time": DT * np.arange(200)}, ("time", "cdp"))
    labelled = borga.spectral_decomposition(array, frequencies=[15, 30])
    assert labelled["frequency"].values.tolist() == [15, 30]
    assert np.array_equal(labelled.transpose("cdp", "frequency", "time"), expected)


@pytest.mark.parametrize("frequencies", [[], [0], [20, 130]])
def test_frequencies_must_lie_in_the_data(frequencies):
    with pytest.raises(ValueError, match="frequencies"):
        borga.spectral_decomposition(np.ones(50), DT, frequencies=frequencies)


def test_a_slice_has_the_same_bits_whichever_others_are_asked_for(rng):
    data, frequencies = rng.normal(size=(3, 700)), [2, 40, 110, 15]
    together = borga.spectral_decomposition(data, DT, frequencies=frequencies)
    alone = [borga.spectral_decomposition(data, DT, frequencies=[each]) for each in frequencies]
    np.testing.assert_array_equal(together, np.concatenate(alone, axis=1))
