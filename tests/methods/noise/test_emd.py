import numpy as np
import pytest

import borga
from borga.synthetic import land_shot
from tests.measures import level, relative_error, snr

DT = 0.002
OFFSETS = np.arange(1, 25) * 40.0


def band_levels(data):
    frequencies = np.fft.rfftfreq(data.shape[-1], DT)
    power = (np.abs(np.fft.rfft(data)) ** 2).mean(axis=0)
    edges = np.arange(5, 75, 10)
    return 10 * np.log10([power[abs(frequencies - low - 5) < 2.5].mean() for low in edges])


def test_without_balancing_the_signal_is_the_sum_of_the_first_modes(rng):
    data = rng.standard_normal((3, 500))
    signal, _ = borga.emd_balance(data, DT, keep=3, balance="none", sifts=4)
    assert relative_error(signal, borga.emd(data, sifts=4).imfs[:, :3].sum(axis=1)) < 1e-12


def test_the_papers_form_adds_up_balanced_modes_under_a_smooth_positive_gain(rng):
    trace = rng.standard_normal(1000)
    balanced = borga.spectral_balance(borga.emd(trace).imfs[:4], DT, band=(5, 75)).sum(axis=0)
    gain = borga.emd_balance(trace, DT, balance="modes").signal / balanced
    assert gain.min() > 0
    assert np.abs(np.diff(np.log(gain))).max() < 0.02


def test_the_spectrum_comes_out_flat_at_the_level_of_the_middle_band(isa, rng):
    red = rng.standard_normal((20, 2000)).cumsum(axis=-1)
    before = band_levels(np.hanning(2000) * red)
    after = band_levels(np.hanning(2000) * borga.emd_balance(red, DT, keep=6).signal)
    assert np.ptp(before) > 15
    # The outer two bands spread the same energy over their flanks as well.
    assert np.abs(after[1:-1] - np.median(before)).max() < 1
    assert np.ptp(after) < 3


def test_the_decay_with_time_is_kept(rng):
    data = rng.standard_normal((20, 2000)) * np.exp(-np.arange(2000) * DT)
    signal, _ = borga.emd_balance(data, DT)
    early, late = np.s_[:, 200:600], np.s_[:, 1400:1800]
    assert level(signal[early], signal[late]) == pytest.approx(
        level(data[early], data[late]), abs=1
    )


def test_ground_roll_sinks_to_the_level_of_the_reflections():
    reflections, roll = land_shot(OFFSETS)
    assert snr(borga.emd_balance(reflections + roll, DT).signal, reflections) > -1


def test_a_mask_keeps_dominant_ground_roll_out_of_the_first_mode():
    reflections, roll = land_shot(OFFSETS)
    plain, masked = (
        borga.emd_balance(reflections + roll, DT, keep=1, mask=mask, balance="none").signal
        for mask in (None, 42)
    )
    assert snr(plain, reflections) < -15
    assert snr(masked, reflections) > 2.5


def test_the_default_band_fits_under_nyquist_at_a_coarse_interval(rng):
    data = rng.standard_normal((2, 300))
    assert (
        relative_error(*(borga.emd_balance(data, dt, window=100 * dt)[0] for dt in (0.004, 0.016)))
        < 1e-6
    )
