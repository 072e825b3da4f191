import numpy as np
import pytest
from hypothesis import given, strategies as st

import borga
from tests.measures import relative_error


def reference_slices(data, dt, centres, width):
    length = 8 * data.shape[-1]
    bins = np.fft.fftfreq(length, dt)
    windows = sum(
        np.exp(-(((bins - sign * centres[:, np.newaxis] + period / dt) / width) ** 2))
        for sign in (1, -1)
        for period in (-1, 0, 1)
    )
    windows[[0, -1]] /= 2
    spectrum = np.fft.fft(data, length)[..., np.newaxis, :]
    return np.fft.ifft(spectrum * windows / windows.sum(axis=0)).real[..., : data.shape[-1]]


@pytest.mark.parametrize("width", [2.5, 5, 12])
def test_slices_match_the_reference(isa, dtype, rng, width):
    data = rng.normal(size=(2, 3, 301)).astype(dtype)
    slices = borga.borga_transform(data, 0.004, spacing=5, width=width)
    assert slices.values.dtype == dtype
    assert np.array_equal(slices.frequencies, np.arange(0, 126, 5))
    expected = reference_slices(data.astype(float), 0.004, slices.frequencies, width)
    assert relative_error(slices.values, expected) < 2e-6


@given(
    samples=st.integers(1, 700),
    spacing=st.floats(1, 300),
    ratio=st.floats(0.25, 4),
    band=st.sampled_from([None, (8, 60), (0, 30), (100, 125)]),
    dtype=st.sampled_from([np.float32, np.float64]),
)
def test_slices_sum_to_the_trace(samples, spacing, ratio, band, dtype):
    trace = np.random.default_rng(samples).normal(size=samples).astype(dtype)
    slices = borga.borga_transform(trace, 0.004, spacing=spacing, width=ratio * spacing, band=band)
    assert relative_error(slices.inverse(), trace) < 20 * np.finfo(dtype).eps


@pytest.mark.parametrize("options", [{}, {"spacing": 2}, {"width": 2}, {"band": (8, 60)}])
def test_a_spike_does_not_wrap_round(options):
    spike = np.zeros(2048)
    spike[0] = 1
    values = borga.borga_transform(spike, 0.002, **options).values
    assert np.abs(values[:, -200:]).max() < 1e-4 * np.abs(values).max()


def test_slices_have_zero_phase():
    spike = np.zeros(401)
    spike[200] = 1
    values = borga.borga_transform(spike, 0.002).values
    assert np.allclose(values, values[:, ::-1], atol=1e-12)


@pytest.mark.parametrize("scale", [1e-21, 1e21])
def test_slices_scale_with_the_data(rng, scale):
    data = rng.normal(size=200).astype(np.float32)
    scaled = borga.borga_transform(data * np.float32(scale), 0.004).values / scale
    assert relative_error(scaled, borga.borga_transform(data, 0.004).values) < 1e-6


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"spacing": 0}, "spacing=0 must be"),
        ({"spacing": 1e-4}, "slices is past the limit"),
        ({"width": 0.1}, "width=0.1 must be .* at least 1.25 Hz"),
        ({"band": (10, 200)}, "Nyquist frequency, which is 125 Hz"),
    ],
)
def test_bad_slices_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        borga.borga_transform(np.ones(100), 0.004, **options)


def test_slices_that_cannot_fit_in_memory_are_refused():
    with pytest.raises(ValueError, match="GB of memory; raise spacing"):
        borga.borga_transform(np.zeros((100, 10**6), np.float32), 0.002, spacing=0.03)
