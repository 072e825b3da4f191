import itertools

import numpy as np
import pytest
from hypothesis import given, strategies as st
from hypothesis.extra.numpy import arrays
from scipy.interpolate import CubicSpline

from borga.transforms import emd, masked_emd
from tests.measures import relative_error, snr

DT = 0.002
TIMES = np.arange(1000) * DT


def tone(frequency):
    return np.sin(2 * np.pi * frequency * TIMES)


def extrema(signal):
    """Times and values, with a flat run's extremum at its middle."""
    starts = np.flatnonzero(np.diff(signal, prepend=np.nan))
    middles = (starts + np.append(starts[1:], len(signal)) - 1) / 2
    values = signal[starts]
    turns = 1 + np.flatnonzero(np.diff(np.diff(values) > 0))
    return middles[turns], values[turns]


def sift(signal):
    times, values = extrema(signal)
    last = len(signal) - 1

    def end(sample, nearest, second):
        return min(sample, second) if second < nearest else max(sample, second)

    times = np.r_[-times[2::-1], 0, times, last, 2 * last - times[:-4:-1]]
    ends = end(signal[0], *values[:2]), end(signal[-1], *values[:-3:-1])
    values = np.r_[values[2::-1], ends[0], values, ends[1], values[:-4:-1]]
    envelopes = [CubicSpline(times[k::2], values[k::2], bc_type="natural") for k in (0, 1)]
    return signal - sum(envelope(np.arange(last + 1)) for envelope in envelopes) / 2


def sifted(signal):
    """The signal after no sifts, one sift, two, and so on."""
    while True:
        yield signal
        signal = sift(signal)


def first_mode(signal, sifts):
    return next(itertools.islice(sifted(signal), sifts, None))


@pytest.mark.parametrize("samples", [63, 64, 65, 777])
def test_modes_match_sifting_with_scipy_splines(isa, dtype, rng, samples):
    trace = rng.standard_normal(samples).astype(dtype)
    modes = emd(trace, max_imfs=3, sifts=4)
    rest = trace.astype(np.float64)
    for mode in modes.imfs:
        expected = first_mode(rest, 4)
        assert relative_error(mode, expected) < 300 * np.finfo(dtype).eps
        rest = rest - expected


def test_a_flat_run_has_its_extremum_in_the_middle(isa, dtype):
    stepped = np.clip(np.round(6 * tone(11) + 4 * tone(3)), -7, 6) + 0.5
    mode = emd(stepped.astype(dtype), max_imfs=1, sifts=1).imfs[0]
    assert relative_error(mode, sift(stepped)) < 30 * np.finfo(dtype).eps


def test_splines_stay_accurate_between_very_uneven_knots(isa, dtype, rng):
    trace = np.r_[rng.standard_normal(50), np.linspace(3, -3, 3000), rng.standard_normal(50)]
    mode = emd(trace.astype(dtype), max_imfs=1, sifts=1).imfs[0]
    assert relative_error(mode, sift(trace)) < 100 * np.finfo(dtype).eps


@pytest.mark.parametrize("tolerance", [0.2, 0.01, 0.001])
def test_tolerance_stops_at_the_first_sift_that_changes_little(rng, tolerance):
    trace = rng.standard_normal(500)
    expected = next(
        after
        for before, after in itertools.pairwise(sifted(trace))
        if relative_error(after, before) ** 2 < tolerance
    )
    assert relative_error(emd(trace, tolerance=tolerance).imfs[0], expected) < 1e-12


@pytest.mark.parametrize("s_number", [1, 4])
def test_s_number_stops_once_extrema_and_zero_crossings_agree_and_hold(rng, s_number):
    trace = rng.standard_normal(200)
    counts = []
    for mode in itertools.islice(sifted(trace), 1, None):
        turns, crossings = len(extrema(mode)[0]), np.count_nonzero(np.diff(mode > 0))
        counts.append((turns, crossings))
        if abs(turns - crossings) <= 1 and counts[-s_number:] == [counts[-1]] * s_number:
            break
    assert relative_error(emd(trace, s_number=s_number).imfs[0], mode) < 1e-12


@pytest.mark.parametrize("rule", [{"tolerance": 1e-30}, {"s_number": 500}])
def test_a_test_that_is_never_met_ends_at_the_cap(rng, rule):
    trace = rng.standard_normal(300)
    for cap, sifts in [(None, 100), (7, 7)]:
        capped = emd(trace, max_imfs=1, sifts=cap, **rule)
        np.testing.assert_array_equal(capped.imfs, emd(trace, max_imfs=1, sifts=sifts).imfs)


def test_first_mode_matches_pyemd_away_from_the_ends(rng):
    peer = pytest.importorskip("PyEMD").EMD(FIXE=10)
    noise = rng.standard_normal(1000)
    for trace in (noise, np.convolve(noise, np.hanning(9), "same"), tone(40) + 2 * tone(9)):
        ours = emd(trace.astype(np.float32), sifts=10).imfs[0]
        theirs = peer.emd(trace, max_imf=1)[0]
        assert np.corrcoef(ours[100:-100], theirs[100:-100])[0, 1] > 0.999


def test_well_separated_tones_land_in_their_own_modes():
    modes = emd(tone(45) + tone(8) + TIMES)
    assert snr(modes.imfs[0, 100:-100], tone(45)[100:-100]) > 25
    assert snr(modes.imfs[1, 100:-100], tone(8)[100:-100]) > 20


def test_a_trace_with_fewer_modes_than_asked_gets_zero_rows(dtype):
    modes = emd((3 + tone(25)).astype(dtype), max_imfs=5)
    np.testing.assert_allclose(modes.imfs[0], tone(25), atol=1e-5)
    assert not modes.imfs[1:].any()


def test_rounding_error_in_a_long_slow_trace_is_not_taken_for_a_mode(isa):
    samples = np.arange(70_000)
    fast, slow = np.sin(2 * np.pi * samples / 40), np.sin(2 * np.pi * samples / 14_000)
    modes = emd((fast + slow).astype(np.float32))
    assert snr(modes.imfs[0], fast) > 40
    assert snr(modes.imfs[1], slow) > 20


def test_the_default_number_of_modes_leaves_only_a_trend(rng):
    for residue in emd(rng.standard_normal((10, 1000))).residue:
        assert len(extrema(residue)[0]) < 3


def test_reversing_or_negating_a_trace_does_the_same_to_its_modes(rng):
    trace = np.round(3 * rng.standard_normal(400)) + 0.5
    modes = emd(trace, max_imfs=4).imfs
    assert relative_error(emd(trace[::-1], max_imfs=4).imfs[:, ::-1], modes) < 1e-10
    assert relative_error(-emd(-trace, max_imfs=4).imfs, modes) < 1e-10


@given(arrays(np.int16, st.integers(1, 80), elements=st.integers(-3, 3)))
def test_any_short_integer_trace_is_the_sum_of_its_parts(trace):
    modes = emd(trace)
    assert modes.imfs.dtype == np.float32
    np.testing.assert_allclose(modes.inverse(), trace, atol=1e-5)


def test_masked_modes_average_four_phases_of_a_tone_that_halves(isa, rng):
    rest = rng.standard_normal(len(TIMES))
    modes = masked_emd(rest, DT, mask=60, amplitude=2, max_imfs=2, sifts=3)
    for mode, frequency in zip(modes.imfs, (60, 30), strict=True):
        phases = 2 * np.pi * (frequency * TIMES + np.arange(4)[:, None] / 4)
        copies = rest + 2 * rest.std() * np.cos(phases)
        expected = np.mean([first_mode(copy, 3) for copy in copies], axis=0)
        assert relative_error(mode, expected) < 1e-10
        rest = rest - expected


def test_a_mask_frees_a_weak_fast_tone_that_plain_sifting_cannot_see():
    weak = 0.02 * tone(45)
    trace, middle = weak + tone(7), slice(100, -100)
    assert snr(emd(trace).imfs[0, middle], weak[middle]) < -10
    assert snr(masked_emd(trace, DT, mask=42).imfs[0, middle], weak[middle]) > 15
