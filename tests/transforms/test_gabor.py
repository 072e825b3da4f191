from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, strategies as st

from borga import gabor_transform
from tests.measures import relative_error

DT = 0.002


def windows(spectra, samples, window):
    """Each window along the trace, and each sample's time from its centre."""
    lags = np.arange(samples) * DT - spectra.times[:, np.newaxis]
    pedestal = np.exp(-4.5)
    tapers = np.exp(-0.5 * (6 * lags / window) ** 2) - pedestal
    return np.maximum(tapers, 0) / (1 - pedestal), lags


@pytest.mark.parametrize("window", [0.05, 0.18, 0.3, 0.5])
def test_values_follow_the_equation(rng, isa, dtype, window):
    trace = rng.normal(size=333).astype(dtype)
    spectra = gabor_transform(trace, DT, window=window, step=window / 5)
    tapers, lags = windows(spectra, len(trace), window)
    waves = np.exp(-2j * np.pi * lags[..., np.newaxis] * spectra.frequencies)
    expected = np.einsum("wt,wtf->wf", tapers * trace, waves)
    assert spectra.values.real.dtype == dtype
    assert relative_error(spectra.values, expected) < (1e-6 if dtype == np.float32 else 1e-12)


@given(st.integers(1, 900), st.integers(4, 700), st.floats(0.02, 0.5))
def test_the_inverse_is_exact(samples, span, share):
    data = np.random.default_rng(samples).normal(size=(2, samples))
    for dtype, tolerance in ((np.float32, 5e-7), (np.float64, 2e-15)):
        traces = data.astype(dtype)
        restored = gabor_transform(traces, DT, window=span * DT, step=share * span * DT).inverse()
        assert restored.dtype == dtype
        assert relative_error(restored, traces) < tolerance


def test_the_inverse_of_changed_spectra_is_the_nearest_trace(rng, isa):
    spectra = gabor_transform(rng.normal(size=400), DT)
    spectra.values[:] *= rng.uniform(size=spectra.values.shape)
    misfit = gabor_transform(spectra.inverse(), DT).values - spectra.values
    misfit[:, 1:-1] *= 2
    other = gabor_transform(rng.normal(size=400), DT).values
    assert abs(np.vdot(other, misfit).real) < 1e-12 * np.linalg.norm(other) * np.linalg.norm(misfit)


def test_a_burst_is_found_at_its_time_and_frequency_and_can_be_cut_out():
    times = 1 + np.arange(1001) * DT
    burst = np.exp(-(((times - 2.2) / 0.05) ** 2)) * np.cos(2 * np.pi * 125 * times)
    hum = np.sin(2 * np.pi * 20 * times) * np.hanning(1001) / 4
    spectra = gabor_transform(burst + hum, DT, step=0.02, t0=1)
    row, column = np.unravel_index(abs(spectra.values).argmax(), spectra.values.shape)
    assert (spectra.times[row], spectra.frequencies[column]) == pytest.approx((2.2, 125))
    spectra.values[:, spectra.frequencies > 70] = 0
    assert relative_error(spectra.inverse(), hum) < 1e-3


def test_bits_do_not_depend_on_axes_strides_blocks_or_threads(rng):
    data = rng.normal(size=(2, 19, 300)).astype(np.float32)
    spectra = gabor_transform(np.asfortranarray(data), DT, threads=3)
    alone = gabor_transform(data[1, 17], DT, threads=1)
    assert spectra.values.shape == (2, 19, len(spectra.times), len(spectra.frequencies))
    assert np.array_equal(spectra.values[1, 17], alone.values)
    assert np.array_equal(spectra.inverse(threads=3)[1, 17], alone.inverse(threads=1))


@pytest.mark.parametrize("scale", [1e-21, 1e21])
def test_the_amplitude_scale_does_not_matter(rng, scale):
    data = (scale * rng.normal(size=300)).astype(np.float32)
    assert relative_error(gabor_transform(data, DT).inverse(), data) < 5e-7


def test_no_traces_give_no_spectra():
    assert gabor_transform(np.zeros((0, 100)), DT).inverse().shape == (0, 100)


@pytest.mark.parametrize(
    "option", [{"window": 0.004}, {"window": 1e9}, {"step": 0.2}, {"step": 0}, {"t0": np.nan}]
)
def test_a_bad_argument_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        gabor_transform(np.ones(100), DT, **option)


def test_a_nan_names_its_trace_in_either_direction():
    data = np.ones((20, 100))
    spectra = gabor_transform(data, DT)
    data[18, 5] = spectra.values[18, 2, 3] = np.nan
    for direction in (lambda: gabor_transform(data, DT), spectra.inverse):
        with pytest.raises(ValueError, match="trace 18"):
            direction()


def test_spectra_of_another_shape_are_refused():
    spectra = gabor_transform(np.ones(100), DT)
    with pytest.raises(ValueError, match="values has shape"):
        replace(spectra, values=spectra.values[:, :-1]).inverse()
