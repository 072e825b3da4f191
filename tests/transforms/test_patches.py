import numpy as np
import pytest

from borga import _core
from borga.transforms import _patches
from tests.measures import relative_error
from tests.methods.sections import DT, blurred, layers

LENGTH = 64


def sums_of(section, spacing=1000):
    frame = _patches.patch_frame(section[None], LENGTH, spacing)
    sums = _patches.neighbour_cross_power(section[None], frame, 0).sum(axis=0)
    return sums.reshape(2, frame.bins, frame.stride)[..., : frame.windows]


def balanced_spectra(section):
    hop, samples = LENGTH // 2, section.shape[1]
    padded = np.pad(section, [(0, 0), (hop, 2 * LENGTH)])
    pieces = np.lib.stride_tricks.sliding_window_view(padded, LENGTH, axis=1)[
        :, : samples + hop - 1 : hop
    ]
    spectra = np.fft.rfft(pieces * np.sin(np.pi * np.arange(LENGTH) / LENGTH) ** 2)
    own = np.square(np.abs(spectra)).sum(axis=2)
    wide = np.pad(own, [(0, 0), (1, 1)])
    later = np.maximum.accumulate(own[:, ::-1], axis=1)[:, ::-1]
    energy = np.maximum((wide[:, :-2] + 6 * own + wide[:, 2:]) / 8, 0.03 * later)
    return spectra / np.sqrt(energy)[..., None]


def test_flat_layers_give_the_plain_cross_spectra(isa, dtype, rng):
    section = blurred(layers(rng, np.zeros(30))) + 0.05 * rng.normal(size=(30, 750))
    section *= np.minimum(np.hanning(750) * 10, 1) ** 2
    spectra = balanced_spectra(section)
    shared, power = sums_of(section.astype(dtype))
    sizes = np.square(np.abs(spectra))
    assert relative_error(power.T, (sizes[1:] + sizes[:-1]).sum(axis=0) / 2) < 1e-4
    assert relative_error(shared.T, (spectra[1:] * spectra[:-1].conj()).real.sum(axis=0)) < 0.01


@pytest.mark.parametrize("dip", [0, 0.003, -0.012])
@pytest.mark.parametrize("noise", [0.3, 1])
def test_the_shared_power_is_the_signals_at_any_dip(rng, dip, noise):
    signal = blurred(layers(rng, dip * np.arange(60)))
    shared, power = sums_of(signal + noise * blurred(rng.normal(size=signal.shape)))
    assert shared.sum() / power.sum() == pytest.approx(1 / (1 + noise**2), abs=0.06)


def test_the_search_for_dips_does_not_make_noise_agree(rng):
    shared, power = sums_of(blurred(rng.normal(size=(200, 750))))
    assert abs(shared.sum() / power.sum()) < 0.02


@pytest.mark.parametrize("frequency", [10, 40])
def test_a_window_spans_about_ten_periods(rng, frequency):
    window = _patches.choose_window(blurred(rng.normal(size=(20, 1500)), frequency), DT)
    assert 8 < window * frequency < 13


def test_products_and_their_interpolation_match_numpy(isa, dtype, rng):
    first, second = rng.normal(size=(2, 3, 95)).astype(dtype)
    sums, filled = np.empty((3, 3, 10), dtype), np.empty_like(first)
    _core.products(first, second, 10, sums, 0)
    expected = np.add.reduceat([first * second, first**2, second**2], np.arange(0, 95, 10), axis=2)
    expected = expected.transpose(1, 0, 2)
    assert relative_error(sums / sums[:, 1:2, :1], expected / expected[:, 1:2, :1]) < 1e-5
    _core.fill_spans(first[:, :10].copy(), 10, filled, 0)
    assert np.allclose(
        filled[1], np.interp(np.arange(95), 5 + 10 * np.arange(10), first[1, :10]), atol=1e-6
    )
