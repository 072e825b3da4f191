import numpy as np
import pytest
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter

import borga
from borga import _core
from borga.synthetic import ricker
from borga.transforms._measuring import with_agc
from tests.measures import relative_error, snr

DT = 0.004


def primaries(rng, traces=48, flat=False):
    layers = rng.laplace(size=(1 if flat else traces, 750))
    wavelet = ricker(np.arange(-25, 26) * DT, 25)
    return np.array([np.convolve(row, wavelet, "same") for row in layers]) * np.ones((traces, 1))


def ringing(data, period=0.12, coefficient=0.55):
    delay = np.exp(-2j * np.pi * np.fft.rfftfreq(8192, DT) * period)
    return np.fft.irfft(np.fft.rfft(data, 8192) / (1 + coefficient * delay))[:, : data.shape[1]]


@pytest.mark.parametrize(("samples", "lags"), [(1, 1), (37, 50), (300, 131)])
def test_the_autocorrelations_match_numpy(isa, dtype, rng, samples, lags):
    data = rng.normal(size=(3, samples)).astype(dtype)
    data[1, : samples // 3] = data[2] = 0
    sums = np.empty((3, 2, lags), dtype)
    _core.autocorrelate_halves(data, 21, sums, 0)
    for trace, begin, halves in zip(
        with_agc(data[:2], 21, 1), (0, samples // 3), sums, strict=False
    ):
        early = np.arange(samples) < (begin + samples) // 2
        later = np.lib.stride_tricks.sliding_window_view(np.pad(trace, (0, lags - 1)), lags)
        expected = np.array([trace * early, trace * ~early]) @ later / (trace @ trace)
        assert relative_error(halves, expected) < 50 * np.finfo(dtype).eps
    assert not sums[2].any()


def test_the_subtraction_matches_scipy(isa, dtype, rng):
    data, taps = rng.normal(size=(3, 101)).astype(dtype), rng.normal(size=(3, 120)).astype(dtype)
    taps[:, :9] = 0
    output = np.empty_like(data)
    _core.subtract_prediction(data, taps, output, 0)
    expected = [row - lfilter(each, 1, row) for row, each in zip(data, taps, strict=True)]
    assert relative_error(output, np.array(expected)) < 50 * np.finfo(dtype).eps


def test_a_given_filter_is_wieners(rng):
    trace = ringing(primaries(rng, 1))[0]
    correlation = np.correlate(trace, trace, "full")[749:]
    column = correlation[:20] + 1e-3 * correlation[0] * (np.arange(20) == 0)
    taps = np.append(np.zeros(25), solve_toeplitz(column, correlation[25:45]))
    output = borga.predictive_decon(trace, DT, gap=0.1, length=0.08)
    assert snr(output, trace - lfilter(taps, 1, trace)) > 20


@pytest.mark.parametrize("flat", [False, True])
@pytest.mark.parametrize(("period", "coefficient"), [(0.12, 0.55), (0.1375, 0.55), (0.25, -0.6)])
def test_a_reverberation_is_found_and_removed(rng, flat, period, coefficient):
    clean = primaries(rng, flat=flat)
    assert snr(borga.predictive_decon(ringing(clean, period, coefficient), DT), clean) > 12


def test_ringing_at_both_source_and_receiver_takes_twice_the_period(rng):
    clean = primaries(rng)
    assert snr(borga.predictive_decon(ringing(ringing(clean)), DT), clean) > 9


def test_the_filter_follows_a_period_that_changes_along_the_line(rng):
    clean = primaries(rng, 240)
    data = ringing(clean, np.linspace(0.11, 0.15, 240)[:, np.newaxis])
    assert snr(borga.predictive_decon(data, DT), clean) > 12


@pytest.mark.parametrize("given", [{"gap": 0.1}, {"length": 0.04}], ids=str)
def test_either_may_be_given_alone(rng, given):
    clean = primaries(rng)
    assert snr(borga.predictive_decon(ringing(clean), DT, **given), clean) > 15


@pytest.mark.parametrize("flat", [False, True])
def test_traces_without_a_period_pass(rng, flat):
    clean = primaries(rng, flat=flat)
    with pytest.warns(UserWarning, match="shows no period"):
        assert np.array_equal(borga.predictive_decon(clean, DT), clean)


@pytest.mark.filterwarnings("ignore:.*no period")
def test_two_reflections_are_no_period():
    times = np.arange(500) * DT
    pair = np.tile(ricker(times - 0.5, 25) - 0.6 * ricker(times - 0.62, 25), (24, 1))
    assert np.array_equal(borga.predictive_decon(pair, DT), pair)


def test_a_file_gives_what_the_array_does(rng, tmp_path):
    data = ringing(primaries(rng, 700)).astype(np.float32)
    borga.write(tmp_path / "in.sgy", borga.Traces(data, DT))
    borga.run([{"method": "predictive-decon"}], tmp_path / "in.sgy", tmp_path / "out.sgy")
    assert np.array_equal(borga.read(tmp_path / "out.sgy").data, borga.predictive_decon(data, DT))
