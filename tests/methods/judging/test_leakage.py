import numpy as np
import pytest

import borga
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
