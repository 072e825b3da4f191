import numpy as np
import pytest

import borga
from tests.measures import relative_error
from tests.methods.sections import DT, blurred, layers, likeness, power_in


def tie(section, reflectivity):
    return np.corrcoef(section.ravel(), reflectivity.ravel())[0, 1]


@pytest.mark.parametrize("shape", [(120,), (12, 20)])
@pytest.mark.parametrize("noise", [0.02, 0.3])
def test_it_ties_the_reflectivity_better_and_stays_as_clean(rng, shape, noise):
    reflectivity = layers(rng, 0.001 * np.indices(shape).sum(axis=0))
    section = blurred(reflectivity) + noise * rng.normal(size=reflectivity.shape)
    sharp = borga.sharpen(section, DT)
    assert tie(sharp, reflectivity) > tie(section, reflectivity) + 0.04
    ideal = borga.sharpen(blurred(reflectivity) + 0 * section, DT)
    assert likeness(sharp) > min(likeness(section), likeness(ideal)) - 0.05


def test_times_polarity_a_fault_and_relative_amplitudes_are_kept(rng):
    reflectivity = 0.1 * layers(rng, np.zeros(100))
    reflectivity[:50, 300] += 3
    reflectivity[50:, 310] += 3
    reflectivity[:, 500] -= np.linspace(2, 4, 100)
    section = blurred(reflectivity) + 0.02 * rng.normal(size=reflectivity.shape)
    sharp = borga.sharpen(section, DT)
    assert sharp.argmax(axis=1).tolist() == [300] * 50 + [310] * 50
    assert (sharp.argmin(axis=1) == 500).all()
    gains = sharp[:, 500] / section[:, 500]
    assert np.ptp(gains) < 0.15 * gains.mean()
    assert sharp.std() == pytest.approx(section.std(), rel=0.1)


def test_a_weak_trace_stays_weak_and_leaves_no_stripe(rng):
    section = blurred(layers(rng, np.zeros(60))) + 0.05 * rng.normal(size=(60, 750))
    scales = rng.uniform(0.1, 10, (60, 1))
    assert (
        relative_error(borga.sharpen(scales * section, DT), scales * borga.sharpen(section, DT))
        < 1e-6
    )


def test_each_part_of_a_line_is_sharpened_as_far_as_its_own_signal_goes(rng):
    noise = np.where(np.arange(240) < 120, 0.01, 0.5)[:, None] * rng.normal(size=(240, 750))
    sharp = borga.sharpen(blurred(layers(rng, np.zeros(240))) + noise, DT)
    clean, noisy = (
        power_in(part, (62, 68)) - power_in(part, (20, 30)) for part in (sharp[:70], sharp[170:])
    )
    assert clean > -3
    assert noisy < -12


def test_noise_passes_as_it_was_and_the_call_says_so(rng):
    noise = blurred(rng.normal(size=(100, 750)))
    with pytest.warns(UserWarning, match="agree on almost nothing"):
        assert relative_error(borga.sharpen(noise, DT), noise) < 0.03


def test_four_axes_are_refused(rng):
    with pytest.raises(ValueError, match="must be a section"):
        borga.sharpen(rng.normal(size=(2, 3, 4, 50)), DT)


def test_a_bias_does_not_become_signal(rng):
    section = blurred(layers(rng, np.zeros(60))) + 0.1 * rng.normal(size=(60, 750))
    sharp = borga.sharpen(section + 3, DT, window=0.4)
    assert sharp[:, 100:-100].std() == pytest.approx(section[:, 100:-100].std(), rel=0.15)
