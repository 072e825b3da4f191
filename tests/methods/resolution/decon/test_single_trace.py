import numpy as np
import pytest
from hypothesis import given, strategies as st
from scipy import signal
from scipy.ndimage import uniform_filter1d

from borga import gabor_decon, stationary_decon
from borga.synthetic import ricker
from tests.measures import level, relative_error
from tests.methods.resolution.decon.lines import (
    correlation,
    in_band,
    local_correlation,
    recursive_line,
)

SMOOTHINGS = ["fit", "hyperbolic", "boxcar"]


def minimum_phase(amplitudes):
    """The spectra, by folding their cepstra."""
    cepstra = np.fft.irfft(np.log(amplitudes))
    half = cepstra.shape[-1] // 2
    return np.exp(np.fft.rfft(cepstra * np.r_[1, np.full(half - 1, 2), 1, np.zeros(half - 1)]))


def running_mean(values, width, axis=-1):
    cover = uniform_filter1d(np.ones_like(values), width, axis, mode="constant")
    return uniform_filter1d(values, width, axis, mode="constant") / cover


def band_level(data, dt, band, start, stop):
    frequencies, power = signal.welch(
        data[..., round(start / dt) : round(stop / dt)], 1 / dt, nperseg=64
    )
    return 10 * np.log10(power[..., (frequencies > band[0]) & (frequencies < band[1])].mean())


@pytest.mark.parametrize("phase", ["minimum", "zero"])
def test_stationary_decon_follows_its_equation(rng, isa, dtype, phase):
    trace = signal.lfilter([1], [1, -1.2, 0.6], rng.normal(size=500))
    spectrum = np.fft.rfft(trace, 1024)
    power = running_mean(abs(spectrum) ** 2, 21)
    wavelet = np.sqrt(power + 0.01**2 * power.max())
    wavelet = minimum_phase(wavelet) if phase == "minimum" else wavelet
    expected = np.fft.irfft(spectrum / wavelet)[:500]
    expected *= np.linalg.norm(trace) / np.linalg.norm(expected)
    result = stationary_decon(trace.astype(dtype), 0.002, phase=phase)
    assert relative_error(result, expected) < (1e-5 if dtype == np.float32 else 1e-11)


@pytest.mark.parametrize("phase", ["minimum", "zero"])
def test_boxcar_smoothing_follows_its_equation(rng, isa, phase):
    samples, step, length = 641, 40, 512
    trace = signal.lfilter([1], [1, -1.2, 0.6], rng.normal(size=samples))
    trace[[0, 1, -2, -1]] = 1e-9
    taper = np.exp(-((np.arange(-256, 256) / 50) ** 2))
    starts = range(0, samples, step)
    spectra = np.fft.rfft([np.pad(trace, 256)[start : start + length] * taper for start in starts])
    power = np.pad(abs(spectra) ** 2, ((0, 0), (1, 1)), "reflect")
    sizes = np.sqrt(power[:, :-2:2] + 2 * power[:, 1:-1:2] + power[:, 2::2])
    sizes = running_mean(running_mean(sizes, 5), 7, axis=0)
    sizes += 1e-4 * sizes.max(axis=1, keepdims=True)
    angles = np.unwrap(np.angle(minimum_phase(sizes))) * (phase == "minimum")
    expected, cover = np.zeros((2, samples + length))
    for start, spectrum, *coarse in zip(starts, spectra, 1 / sizes, angles, strict=True):
        gain, angle = (np.interp(np.arange(257) / 2, np.arange(129), part) for part in coarse)
        gain *= np.sin(np.pi / 2 * np.minimum(np.fft.rfftfreq(length, 0.002) / 4, 1)) ** 2
        expected[start : start + length] += np.fft.irfft(spectrum * gain * np.exp(-1j * angle))
        cover[start : start + length] += taper
    expected = expected[256:-256] / cover[256:-256]
    expected *= np.linalg.norm(trace) / np.linalg.norm(expected)
    result = gabor_decon(trace, 0.002, smoothing="boxcar", phase=phase, time_smoothing=0.55)
    assert relative_error(result, expected) < 1e-5


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("dt", [0.002, 0.004])
def test_the_stack_matches_the_reflectivity(seed, dt):
    line = recursive_line(seed, dt)
    assert local_correlation(line.data, line) < 0.85
    assert local_correlation(gabor_decon(line.data, dt), line) > 0.96
    assert local_correlation(gabor_decon(line.data, dt, smoothing="hyperbolic"), line) > 0.9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("reference_frequency", [60.0, 12500.0])
def test_a_known_q_removes_the_drift(seed, reference_frequency):
    line = recursive_line(seed, 0.002, reference_frequency=reference_frequency)
    assert correlation(gabor_decon(line.data, line.dt), line.reflectivity, line.dt) < 0.5
    exact = gabor_decon(line.data, line.dt, **line.exact)
    assert correlation(exact, line.reflectivity, line.dt) > 0.9


def test_a_reference_frequency_alone_uses_the_fitted_q():
    line = recursive_line()
    result = gabor_decon(line.data, line.dt, reference_frequency=line.reference_frequency)
    assert correlation(result, line.reflectivity, line.dt) > 0.85


def test_the_start_time_is_honoured():
    line = recursive_line(reference_frequency=12500.0)
    skipped = 60

    def score(t0):
        late = gabor_decon(line.data[:, skipped:], line.dt, t0=t0, **line.exact)
        return correlation(np.pad(late, ((0, 0), (skipped, 0))), line.reflectivity, line.dt)

    assert score(skipped * line.dt) > 0.85
    assert score(0) < 0.7


def test_a_top_mute_does_not_spoil_the_operator():
    line = recursive_line()
    muted = line.data * (np.arange(line.data.shape[1]) > 60)
    assert local_correlation(gabor_decon(muted, line.dt), line) > 0.93


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_early_and_late_spectra_come_out_flat(smoothing):
    line = recursive_line(q=100)
    result = gabor_decon(line.data, line.dt, smoothing=smoothing)
    for span in ((0.3, 0.9), (1.1, 1.7)):
        low, high = (band_level(result, line.dt, band, *span) for band in ((12, 35), (45, 70)))
        assert abs(high - low) < 4
    assert level(result, line.data) == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize("smoothing", ["fit", "boxcar"])
def test_zero_phase_sharpens_a_symmetric_wavelet_in_place(smoothing):
    times = np.arange(1001) * 0.002
    peaks = np.array([200, 390, 610, 800])
    trace = ricker(times - times[peaks, np.newaxis], 20).sum(axis=0)
    result = gabor_decon(trace, 0.002, smoothing=smoothing, phase="zero")
    for peak in peaks:
        assert result[peak - 50 : peak + 50].argmax() == 50
        assert result[peak + 3] / result[peak] < 0.7 * trace[peak + 3]


@pytest.mark.parametrize("method", [gabor_decon, stationary_decon])
def test_the_output_keeps_to_its_band(method):
    line = recursive_line()
    result = method(line.data, line.dt, band=(10, 40))
    inside, outside = (
        band_level(result, line.dt, band, 0.2, 1.8) for band in ((10, 40), (60, 125))
    )
    assert outside < inside - 40


@pytest.mark.parametrize("smoothing", SMOOTHINGS)
def test_a_higher_floor_restores_less(smoothing):
    line = recursive_line()
    low, high = (
        gabor_decon(line.data, line.dt, smoothing=smoothing, stability=floor)
        for floor in (1e-5, 0.3)
    )
    assert (
        band_level(high, line.dt, (95, 120), 0.1, 0.6)
        < band_level(low, line.dt, (95, 120), 0.1, 0.6) - 6
    )


def test_the_fit_leaves_down_what_noise_has_drowned():
    line = recursive_line(noise=0.1)
    fitted = gabor_decon(line.data, line.dt)
    late = [band_level(fitted, line.dt, band, 1.2, 1.8) for band in ((8, 25), (80, 120))]
    assert late[1] < late[0] - 20
    assert local_correlation(fitted, line) > 0.85


def test_a_strong_reflection_stays_strong(rng):
    reflectivity = rng.normal(size=1001)
    reflectivity[500] = 12
    trace = signal.lfilter(*signal.butter(2, (8, 70), "bandpass", fs=500), reflectivity)
    result, truth = in_band([gabor_decon(trace, 0.002), reflectivity], 0.002)
    assert result[500] / result.std() == pytest.approx(truth[500] / truth.std(), rel=0.2)


@given(st.integers(1, 700), st.integers(4, 150), st.floats(-1, 3), st.sampled_from(SMOOTHINGS))
def test_any_trace_keeps_its_energy(samples, span, t0, smoothing):
    rng = np.random.default_rng(samples)
    data = np.float32(rng.normal(size=(3, samples)).cumsum(axis=1))
    data[1] *= rng.uniform(size=samples) < 0.02
    data[2] *= np.exp(-0.1 * np.arange(samples))
    result = gabor_decon(data, 0.004, window=0.004 * span, smoothing=smoothing, t0=t0)
    assert np.linalg.norm(result, axis=1) == pytest.approx(np.linalg.norm(data, axis=1), rel=1e-4)
