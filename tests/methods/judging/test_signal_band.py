import numpy as np
import pytest

import borga
from tests.measures import relative_error
from tests.methods.sections import DT, in_band, layers, likeness, power_in

BANDED = [borga.whiten, borga.spectral_balance, borga.log_stft, borga.gabor_decon]
STEADY = [borga.log_fourier, borga.stationary_decon]


@pytest.fixture
def section(rng):
    """Signal from 12 to 45 Hz, 14 dB above noise that reaches 100 Hz."""
    signal = in_band(layers(rng, 0.001 * np.arange(100), 1000), (12, 45))
    return signal + 0.2 * in_band(rng.normal(size=signal.shape), (2, 100))


@pytest.fixture
def narrowing(rng):
    """Signal that ends at 70 Hz for two seconds, and then at 35 Hz."""
    reflectivity, early = layers(rng, np.zeros(100), 1000), np.arange(1000) < 500
    signal = np.where(early, in_band(reflectivity, (10, 70)), in_band(reflectivity, (10, 35)))
    return signal + 0.2 * rng.normal(size=signal.shape)


@pytest.mark.parametrize("shape", [(100,), (10, 10)])
def test_it_finds_the_band_and_the_ratio(section, shape):
    band = borga.signal_band(section.reshape(*shape, -1), DT, t0=1)
    assert band.snr.shape == (len(band.times), len(band.frequencies))
    assert band.times[0] == 1
    assert np.median(band.low) == pytest.approx(11, abs=3.5)
    assert np.median(band.high) == pytest.approx(47, abs=3.5)
    inside, outside = (abs(band.frequencies - centre) < 10 for centre in (28, 80))
    assert np.median(band.snr[:, inside]) == pytest.approx(14, abs=2)
    assert np.median(band.snr[:, outside]) < -12


def test_the_band_follows_time(narrowing):
    band = borga.signal_band(narrowing, DT)
    assert np.interp([0.8, 3.2], band.times, band.high) == pytest.approx([72, 37], abs=5)


@pytest.mark.parametrize("traces", [6, 24, 300])
def test_noise_has_no_band(rng, traces):
    band = borga.signal_band(rng.normal(size=(traces, 1000)), DT)
    assert not band.high.any()
    assert "nothing" in repr(band)


def test_a_few_noisy_channels_do_not_narrow_it(rng):
    weak = in_band(reflectivity := layers(rng, np.zeros(96)), (10, 30)) + 0.03 * in_band(
        reflectivity, (30, 70)
    )
    weak += 0.005 * rng.normal(size=weak.shape)
    weak[5::12] = rng.normal(size=(8, 750))
    assert np.median(borga.signal_band(weak, DT).high) > 65


def test_one_trace_is_refused(section):
    with pytest.raises(ValueError, match="at least two live traces"):
        borga.signal_band(section[0], DT)


@pytest.mark.parametrize("method", BANDED + STEADY)
def test_no_method_lifts_a_band_that_holds_only_noise(section, method):
    output = method(section, DT)
    assert power_in(output, (65, 95)) < power_in(output, (15, 40)) - 14
    assert likeness(output) > likeness(section) - 0.1


@pytest.mark.parametrize("method", BANDED)
def test_the_output_narrows_with_the_signal(narrowing, method):
    output = method(narrowing, DT)
    early, late = (
        power_in(part, (50, 62)) - power_in(part, (15, 30))
        for part in (output[:, 50:350], output[:, 700:])
    )
    assert early > -5
    assert late < -20


@pytest.mark.parametrize("method", [borga.whiten, borga.spectral_balance])
def test_a_measured_band_can_be_given(narrowing, method):
    given = method(narrowing, DT, band=borga.signal_band(narrowing, DT))
    assert np.array_equal(given, method(narrowing, DT))
    assert given[:, 700:900].std() == pytest.approx(given[:, 100:300].std(), rel=0.3)


def test_picks_that_do_not_vary_are_a_plain_band(section):
    picked = borga.whiten(section, DT, band=(8, [(0, 60), (2, 60)]))
    assert np.array_equal(picked, borga.whiten(section, DT, band=(8, 60)))


def test_picks_of_a_band_go_by_absolute_time(section):
    late = borga.whiten(section, DT, band=(8, [(2, 80), (4, 30)]), t0=1.5)
    assert relative_error(late, borga.whiten(section, DT, band=(8, [(0.5, 80), (2.5, 30)]))) < 1e-9


@pytest.mark.parametrize("high", [[(0, 60), (2, 5)], [(0, 200), (2, 60)], [(2, 60), (1, 40)]])
def test_bad_picks_of_a_band_are_named(section, high):
    with pytest.raises(ValueError, match="band"):
        borga.whiten(section, DT, band=(8, high))


def test_whitening_one_trace_takes_its_amplitudes_and_says_so(rng):
    trace = in_band(rng.normal(size=1000), (15, 50))
    with pytest.warns(UserWarning, match="taken from the amplitudes"):
        white = borga.whiten(trace, DT)
    assert power_in(white, (75, 120)) < power_in(white, (20, 45)) - 30


@pytest.mark.parametrize("method", [borga.bandpass, *STEADY])
def test_a_steady_method_takes_the_typical_edges_of_a_measured_band(section, method):
    output = method(section, DT, band=borga.signal_band(section, DT))
    assert power_in(output, (65, 95)) < power_in(output, (15, 40)) - 30
