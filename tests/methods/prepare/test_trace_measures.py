import numpy as np
import pytest
from numpy.testing import assert_allclose

import borga
from borga import _core
from borga.transforms._measuring import span_levels, with_agc


@pytest.mark.parametrize("span", [1, 7, 40, 101])
def test_span_levels_match_numpy(isa, dtype, rng, span):
    data = ((3 + rng.normal(size=(3, 101))) * [[1e-30], [1e30], [0]]).astype(dtype)
    spans = data[:, : 101 // span * span].reshape(3, -1, span).astype(float)
    expected = abs(spans).mean(axis=2), spans.std(axis=2)
    assert_allclose(span_levels(data, span, 0), expected, rtol=20 * np.finfo(dtype).eps)


def test_repeats_are_counted_but_for_zeros(isa, dtype, rng):
    data, counts = rng.integers(-1, 2, (3, 77)).astype(dtype), np.empty(3)
    _core.count_repeats(data, counts, 0)
    assert counts.tolist() == ((np.diff(data) == 0) & (data[:, 1:] != 0)).sum(axis=1).tolist()


@pytest.mark.parametrize(("length", "reach"), [(24, 8), (150, 50), (200, 0)])
def test_the_likeness_of_pairs_matches_numpy(isa, dtype, rng, length, reach):
    data, count = (2 + rng.normal(size=(7, 200))).astype(dtype), 200 // length
    gained = with_agc(data - data.mean(axis=1, keepdims=True), length + 1, 1)
    windows = gained[:, : count * length].reshape(7, count, length).astype(float)
    spectra = np.fft.rfft(windows / np.linalg.norm(windows, axis=2, keepdims=True), 400)
    pairs = np.fft.irfft(spectra[1:] * spectra[:-1].conj())[..., np.arange(-reach, reach + 1)]
    own, beside = pairs.reshape(6, -1), rng.integers(0, 6, (6, 3))
    usual = own[beside].sum(axis=1)
    cosines = np.vecdot(own, usual) / np.sqrt(np.vecdot(own, own) * np.vecdot(usual, usual))

    extremes, agreement = np.empty((2, 6, count), dtype), np.empty(6, dtype)
    _core.pair_likeness(data, length, reach, beside, *extremes, agreement, 0)
    tolerance = 50 * np.finfo(dtype).eps
    assert_allclose(extremes, [pairs.max(axis=2), -pairs.min(axis=2)], atol=tolerance)
    assert_allclose(agreement, cosines, atol=tolerance)


@pytest.mark.parametrize(("samples", "zero"), [(1, 0), (37, 0), (64, 5.5), (50, -20)])
def test_the_rising_path_is_the_best_that_is_allowed(isa, dtype, rng, samples, zero):
    scores, stretches = rng.normal(size=(9, samples)).astype(dtype), rng.uniform(1, 2, 9)
    times, period, slack = np.arange(samples), 16, 2
    back, totals, origins = times - times[:, np.newaxis], scores[0], []
    for row, stretch in zip(scores[1:], stretches[1:], strict=True):
        earliest = np.minimum(np.floor(zero + (times - zero - slack) / stretch), times)
        allowed = (times >= earliest[:, np.newaxis]) & (back <= slack)
        options = np.where(allowed, totals - 2 / period * back.clip(0), -np.inf)
        totals = options.max(axis=1) + row
        origins.append(options.argmax(axis=1))
    path = [(totals - 5 * np.log((times - zero).clip(0) + period)).argmax()]
    for each in reversed(origins):
        path.append(each[path[-1]])

    total = _core.rising_path(scores, stretches, zero, period, found := np.empty(9))
    assert found.tolist() == path[::-1]
    assert total == pytest.approx(totals[path[0]], abs=1e-5)


def test_a_reversed_trace_is_found_among_very_slow_ones(rng):
    slow = borga.bandpass(rng.normal(size=100_000), 0.001, band=(0.2, 0.8))
    data = slow + 0.1 * slow.std() * rng.normal(size=(12, 100_000))
    data[5] *= -1
    found = borga.bad_traces(data, 0.001)
    assert np.flatnonzero(found).tolist() == np.flatnonzero(found.reversed).tolist() == [5]
