import numpy as np
import pytest

from borga.transforms._measuring import rfft


@pytest.mark.parametrize("length", [None, 20, 33, 80])
def test_it_matches_numpy_in_the_same_precision(dtype, rng, length):
    data = rng.normal(size=(33, 3, 5)).astype(dtype).T
    spectra = rfft(data, length)
    assert spectra.real.dtype == dtype
    np.testing.assert_allclose(spectra, np.fft.rfft(data, length), atol=100 * np.finfo(dtype).eps)
