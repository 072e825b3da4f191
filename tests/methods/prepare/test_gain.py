import numpy as np
import pytest

import borga
from tests.measures import relative_error

DT = 0.004
TIMES = DT * np.arange(1000)


def test_it_multiplies_by_a_power_of_time_and_can_be_undone(isa, dtype, rng):
    data = rng.normal(size=(3, 1000)).astype(dtype)
    gained = borga.gain(data, DT, power=1.5, t0=-0.1)
    assert relative_error(gained, data * np.maximum(TIMES - 0.1, 0) ** 1.5) < 1e-6
    assert relative_error(borga.gain(gained, DT, power=-1.5, t0=-0.1)[:, 26:], data[:, 26:]) < 1e-6
    assert np.array_equal(borga.gain(data, DT, power=0, t0=-0.1), data)


@pytest.mark.parametrize("power", [0, 1, 2.5])
def test_the_default_power_is_that_of_the_decay_after_the_arrivals(rng, power):
    arrivals = np.linspace(0.1, 1.5, 60)[:, None]
    data = rng.normal(size=(60, 1000)) * np.where(arrivals < TIMES, (TIMES + 1e-9) ** -power, 1e-4)
    data[::7, 600:620] *= 30
    ratio = borga.gain(data, DT)[0, 500] / data[0, 500]
    assert np.log2(ratio) == pytest.approx(power, abs=0.11)


def test_balance_is_not_moved_by_spikes_or_mutes(isa, rng):
    data = rng.normal(size=(4, 1000)) * [[1], [1e4], [1], [1]]
    data[2, 100:110] = 1e5
    data[3, :500] = 0
    assert borga.gain(data, DT, power=0, balance=True)[:, 500:].std(axis=1) == pytest.approx(
        1, abs=0.15
    )
