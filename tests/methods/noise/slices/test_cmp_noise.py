import numpy as np
import pytest

import borga
from borga.synthetic import ricker
from tests.measures import level, snr

DT = 0.002


def avo_gather(rng, traces=48, samples=1001, dt=DT):
    """Flat events, some of which change polarity, on irregular offsets."""
    offsets = np.sort(rng.uniform(50, 3000, traces))
    times = np.arange(samples) * dt
    clean = np.zeros((traces, samples))
    for arrival in rng.uniform(0.1, 0.95, 14) * times[-1]:
        amplitudes = rng.normal() + 1.5 * rng.normal() * (offsets / 3000) ** 2
        clean += np.outer(amplitudes, ricker(times - arrival, 30))
    return clean, offsets


def with_noise(rng, clean, dt=DT, decibels=4):
    """One trace in six, chosen at random, gets noise in a band of its own."""
    noise = np.zeros_like(clean)
    for row in rng.choice(len(clean), len(clean) // 6, replace=False):
        low = rng.uniform(5, 50)
        noise[row] = borga.bandpass(rng.normal(size=clean.shape[1]), dt, band=(low, low + 12))
    return clean + noise * 10 ** ((decibels - level(noise, clean)) / 20)


@pytest.mark.parametrize(("traces", "dt"), [(24, 0.002), (48, 0.002), (60, 0.004), (96, 0.001)])
@pytest.mark.parametrize("seed", range(3))
def test_noisy_traces_are_repaired_and_clean_ones_pass(traces, dt, seed):
    rng = np.random.default_rng(seed)
    clean, offsets = avo_gather(rng, traces, dt=dt)
    noisy = with_noise(rng, clean, dt).astype(np.float32)
    assert snr(noisy, clean) == pytest.approx(-4, abs=0.01)
    assert snr(borga.denoise_cmp(noisy, dt, offsets).signal, clean) > 25
    assert snr(borga.denoise_cmp(clean, dt, offsets).signal, clean) > 40


@pytest.mark.parametrize("method", ["robust", "largest-error"])
def test_a_bad_trace_is_put_on_the_least_squares_line(isa, dtype, rng, method):
    offsets = np.sort(rng.uniform(0, 2000, 13))
    clean = np.outer(1 - offsets / 3000, ricker(np.arange(300) * DT - 0.3, 30))
    noisy = clean.copy()
    noisy[6] *= -3
    others = np.arange(13) != 6
    slope, intercept = np.polyfit(offsets[others], noisy[others], 1)
    signal, _ = borga.denoise_cmp(noisy.astype(dtype), DT, offsets, method=method)
    assert snr(signal[6], intercept + slope * offsets[6]) > 50
    assert snr(signal[others], clean[others]) > 50


def test_the_papers_form_works_but_changes_background_noise_too(rng):
    clean, offsets = avo_gather(rng, 24, 500)
    assert (
        snr(
            borga.denoise_cmp(with_noise(rng, clean), DT, offsets, method="largest-error").signal,
            clean,
        )
        > 15
    )
    background = rng.normal(size=clean.shape)
    assert (
        level(borga.denoise_cmp(background, DT, offsets, method="largest-error").noise, background)
        > -6
    )


def test_the_order_sign_and_unit_of_offsets_do_not_matter(rng):
    clean, offsets = avo_gather(rng, 24, 400)
    noisy = with_noise(rng, clean)
    order, signs = rng.permutation(24), rng.choice([-1, 1], 24)
    shuffled = borga.denoise_cmp(noisy[order], DT, 3.28 * signs * offsets[order]).signal
    assert snr(shuffled, borga.denoise_cmp(noisy, DT, offsets).signal[order]) > 120


def test_repeated_offsets_work(rng):
    clean, _ = avo_gather(rng, 2, 400)
    clean = np.repeat(clean, 15, axis=0)
    signal, _ = borga.denoise_cmp(with_noise(rng, clean), DT, np.repeat([100, 900], 15))
    assert snr(signal, clean) > 20


def test_a_mute_is_not_taken_for_noise(rng):
    clean, offsets = avo_gather(rng)
    clean[np.arange(1001) * DT < 0.1 + offsets[:, np.newaxis] / 3000] = 0
    assert snr(borga.denoise_cmp(clean, DT, offsets).signal, clean) > 30


def test_noise_that_every_trace_has_is_left_alone(rng):
    clean, offsets = avo_gather(rng)
    background = 0.3 * clean.std() * rng.normal(size=clean.shape)
    assert level(borga.denoise_cmp(clean + background, DT, offsets).noise, background) < -10


def test_a_gather_of_three_traces_passes_unchanged(rng):
    data = rng.normal(size=(3, 100))
    assert np.array_equal(borga.denoise_cmp(data, DT, [1, 2, 3]).signal, data)


def test_unfilled_offsets_name_the_header_word(rng):
    with pytest.raises(ValueError, match="'offset'"):
        borga.denoise_cmp(rng.normal(size=(8, 100)), DT, np.zeros(8))
