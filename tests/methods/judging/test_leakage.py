import numpy as np
import pytest
from scipy.ndimage import convolve, convolve1d

import borga
from borga.methods.judging.leakage import LocalCorrelation
from borga.transforms._patches import span_products
from tests.methods.sections import DT, blurred, layers


@pytest.fixture
def parts(rng):
    signal = blurred(layers(rng, 0.002 * np.arange(96)))
    return signal, blurred(rng.normal(size=signal.shape))


@pytest.mark.parametrize("shape", [(96,), (8, 12)])
def test_a_leak_of_15_per_cent_stands_out(parts, dtype, shape):
    signal, noise = (each.reshape(*shape, -1).astype(dtype) for each in parts)
    none, some = (borga.leakage((1 - k) * signal, noise + k * signal, DT) for k in (0, 0.15))
    assert (some.shape, some.dtype) == (signal.shape, dtype)
    assert some.mean() > 5 * none.mean()


@pytest.mark.parametrize("leak", [0.5, 1, -2])
def test_it_is_the_size_of_the_correlation(parts, leak):
    signal, noise = parts
    expected = abs(leak) / np.hypot(leak, 1)
    assert borga.leakage(signal, noise + leak * signal, DT).mean() == pytest.approx(
        expected, abs=0.07
    )


def test_it_runs_from_zero_to_one_at_any_scale(parts):
    signal = 1e25 * parts[0].astype(np.float32)
    assert borga.leakage(signal, signal / 2, DT) == pytest.approx(1, abs=0.01)
    assert not borga.leakage(signal, 0 * signal, DT).any()
    assert not borga.leakage(0 * signal, 0 * signal, DT).any()


def test_it_shows_where_the_leak_is(parts):
    signal, noise = parts
    noise[48:, 400:] += 2 * signal[48:, 400:]
    found = borga.leakage(signal, noise, DT)
    assert found[60:, 480:].min() > 0.6
    assert max(found[:36].mean(), found[:, :320].mean()) < 0.03


def test_parts_of_different_shapes_are_refused(parts):
    with pytest.raises(ValueError, match="must match signal"):
        borga.leakage(parts[0], parts[1][1:], DT)


@pytest.mark.parametrize(("shape", "reach"), [((1, 30), (0, 10)), ((7, 9), (2, 3))])
def test_the_resemblance_matches_scipy(isa, dtype, rng, shape, reach):
    signal, noise = rng.normal(size=(2, *shape, 203)).astype(dtype)
    noise += signal
    signal[0, 3] = noise[0, 3] = signal[..., :50] = noise[..., :30] = 0
    found = LocalCorrelation.of(signal, noise, 0)
    sums = span_products(signal, noise, found.span, 1).astype(float)
    live = sums[..., 1:, :].any(axis=-2) * 1.0
    smooth = convolve1d(sums, np.array([1, 2, 3, 2, 1]) / 9, mode="constant")
    both, kept, removed = np.moveaxis(smooth, -2, 0)

    def around(values):
        return convolve(values, np.ones([2 * each + 1 for each in (*reach, 0)]), mode="constant")

    count = np.maximum(around(live), 1)
    spread = np.sqrt((kept + 1e-6 * removed) * (removed + 1e-3 * kept)) + 1e-300
    correlation, chance = abs(around(live * both / spread)) / count, (17 * count) ** -0.5
    taken = around(live * both / (kept + abs(both) + 1e-300)) / count
    expected = live * np.maximum(correlation - chance, 0) / (1 - chance), taken, live
    np.testing.assert_allclose(found[1:], expected, atol=20 * np.finfo(dtype).eps)
