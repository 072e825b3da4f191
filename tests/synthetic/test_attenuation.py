import numpy as np
import pytest

from borga.synthetic import attenuated_line
from tests.measures import level, relative_error

GATE = slice(300, 800)


def test_traces_are_products_of_source_and_receiver_filters():
    line = attenuated_line(shots=2, channels=4, q=20)
    assert np.array_equal(line.midpoint, line.source + line.receiver)
    # Two shots into the two receivers that they share.
    assert np.array_equal(line.receiver[[2, 3]], line.receiver[[4, 5]])
    a, b, c, d = line.data[[2, 3, 4, 5]].astype(np.float64)
    assert relative_error(np.convolve(a, d)[:1001], np.convolve(b, c)[:1001]) < 1e-3


def test_absorption_follows_q():
    lossy, lossless = (attenuated_line(shots=1, channels=1, q=q).data[0] for q in (80, 1e9))
    taper = np.exp(-(((np.arange(1001) - 500) / 60) ** 2))
    band = slice(60, 100)
    spectra = np.abs(np.fft.rfft([lossy * taper, lossless * taper], 1000))
    assert level(*spectra[:, band]) == pytest.approx(-8.686 * np.pi * 1.0 * 40 / 80, abs=2)


def test_noise_has_the_level_asked_for_and_varies_by_trace():
    clean, noisy = (attenuated_line(shots=4, noise=noise).data for noise in (0, 0.1))
    assert level((noisy - clean)[:, GATE], clean[:, GATE]) == pytest.approx(-20, abs=0.2)
    levels = (noisy - clean).std(axis=1)
    assert levels.max() > 4 * levels.min()


def test_ground_roll_is_slow_and_low_in_frequency():
    clean, noisy = (attenuated_line(shots=1, ground_roll=size) for size in (0, 3))
    roll = noisy.data - clean.data
    assert roll.std() == pytest.approx(3 * clean.data[:, GATE].std(), rel=0.01)
    assert 8 < np.abs(np.fft.rfft(roll, 1000)).mean(axis=0).argmax() / 2 < 16
    assert 300 < clean.offsets[40] / (np.abs(roll[40]).argmax() * clean.dt) < 500


def test_the_seed_chooses_the_line():
    first, again, other = (attenuated_line(shots=1, seed=seed).data for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert relative_error(other, first) > 0.5


@pytest.mark.parametrize("option", [{"shots": 0}, {"q": 0}, {"noise": -1}, {"samples": 3.5}])
def test_a_bad_argument_is_named(option):
    with pytest.raises(ValueError, match=next(iter(option))):
        attenuated_line(**option)
