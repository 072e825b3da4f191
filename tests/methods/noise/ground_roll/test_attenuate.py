import numpy as np
import pytest
from hypothesis import given, strategies as st

import borga
from tests.measures import level, relative_error, snr
from tests.methods.noise.ground_roll.shots import DT, END_ON, LAWS, SAMPLES, shot

TIMES = np.arange(SAMPLES) * DT
SPLIT = (np.arange(96) - 40.5) * 10


def attenuate(data, offsets=END_ON, **options):
    settings = {"velocities": (250, 950), "max_frequency": 35} | options
    return borga.attenuate_ground_roll(data, DT, offsets, **settings).signal


@pytest.fixture(scope="module")
def parts():
    return shot()


@pytest.mark.parametrize(("seed", "law"), list(enumerate(LAWS, 1)))
def test_reflections_are_recovered_under_any_dispersion(seed, law):
    reflections, roll = shot(seed=seed, law=law)
    assert snr(attenuate(reflections + roll), reflections) > 20


@pytest.mark.parametrize(
    ("offsets", "least"),
    [
        (SPLIT, 18),
        (SPLIT + np.random.default_rng(0).uniform(-4, 4, 96), 18),
        (np.arange(1, 201) * 3.0, 18),
        # Most of the slow mode's band then folds back over the reflections.
        (np.arange(1, 49) * 20.0, 9),
    ],
    ids=["split", "irregular", "dense", "coarse"],
)
def test_reflections_are_recovered_on_any_spread(offsets, least):
    reflections, roll = shot(offsets, causal=True)
    assert snr(attenuate(reflections + roll, offsets), reflections) > least


def test_low_frequencies_and_true_amplitudes_are_kept(parts):
    kept, truth = (
        borga.bandpass(data, DT, band=(0, 15)) for data in (attenuate(sum(parts)), parts[0])
    )
    assert snr(kept, truth) > 12
    assert abs(level(kept, truth)) < 0.5


def test_a_clean_shot_passes(parts):
    assert snr(attenuate(parts[0]), parts[0]) > 35


def test_waves_scattered_back_behind_the_cone_go_too():
    reflections, roll = shot(backscatter=0.2)
    assert snr(attenuate(reflections + roll), reflections) > 18


def test_waves_that_run_on_from_an_earlier_shot_go_too(parts):
    earlier = np.zeros_like(parts[1])
    earlier[:, :200] = parts[1][:, 300:] * np.hanning(400)[200:] ** 0.5
    assert snr(attenuate(sum(parts) + earlier), parts[0]) > 10


def test_the_gains_and_statics_of_the_receivers_are_kept(rng):
    gains = np.exp(0.4 * rng.normal(size=(96, 1)))
    reflections, roll = (gains * part for part in shot(statics=0.002))
    assert snr(attenuate(reflections + roll), reflections) > 17


def test_bad_traces_do_not_spoil_their_neighbours(parts, rng):
    data = sum(parts)
    data[[12, 13]] = 0
    data[[20, 55, 68]] += 5 * data.std() * rng.normal(size=(3, SAMPLES))
    data[26] *= 1000
    data[33] *= -1
    good = np.delete(np.arange(96), [12, 13, 20, 26, 33, 55, 68])
    signal = attenuate(data)
    assert snr(signal[good], parts[0][good]) > 18
    assert snr(signal[33], -parts[0][33]) > 15


def test_a_highest_frequency_that_is_set_too_low_does_little_harm(parts):
    assert snr(attenuate(sum(parts), max_frequency=27), parts[0]) > 17


def test_frequencies_well_above_the_ground_roll_are_untouched(parts):
    change = attenuate(sum(parts)) - sum(parts)
    window = np.hanning(SAMPLES)
    high = [
        borga.bandpass(window * data, DT, band=(60, 125), taper=5) for data in (change, parts[0])
    ]
    assert level(*high) < -40


def test_first_breaks_ahead_of_the_cone_are_untouched():
    distances = END_ON[:, np.newaxis]
    breaks = borga.synthetic.ricker(TIMES - 0.03 - distances / 1800, 25) / np.sqrt(distances)
    data = sum(shot(causal=True))
    data += breaks * np.abs(data).max()
    ahead = distances / 950 > TIMES
    np.testing.assert_array_equal(attenuate(data)[ahead], data[ahead])


def test_the_order_of_the_traces_and_the_unit_of_distance_do_not_matter(parts, rng):
    data, order = sum(parts), rng.permutation(96)
    in_feet = attenuate(
        data[order], END_ON[order] / 0.3048, velocities=(250 / 0.3048, 950 / 0.3048)
    )
    assert relative_error(in_feet, attenuate(data)[order]) < 1e-3


def test_a_split_spread_without_signs_is_recognised():
    offsets = SPLIT + 2
    data = sum(shot(offsets))
    np.testing.assert_array_equal(attenuate(data, np.abs(offsets)), attenuate(data, offsets))


def test_the_start_time_is_honoured(parts):
    reflections, roll = (part[:, 100:] for part in parts)
    assert snr(attenuate(reflections + roll, t0=100 * DT), reflections) > 18
    assert snr(attenuate(reflections + roll), reflections) < 5


@given(
    st.lists(st.integers(-6, 6), min_size=1, max_size=40).filter(any),
    st.sampled_from([1e-3, 1, 30, 1e5]),
    st.integers(1, 200),
    st.floats(2, 80),
)
def test_no_geometry_makes_the_output_much_louder(stations, spacing, samples, max_frequency):
    rng = np.random.default_rng(samples)
    data = rng.normal(size=(len(stations), samples)) * np.exp(
        3 * rng.normal(size=(len(stations), 1))
    )
    signal = attenuate(
        data.astype(np.float32), spacing * np.array(stations), max_frequency=max_frequency
    )
    assert level(signal + 1e-30, data) < 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"velocities": (950, 250)}, "velocities=.* the lower first"),
        ({"velocities": (0, 950)}, "velocities=.* above zero"),
        ({"max_frequency": 100}, "max_frequency=100 .* at most 83"),
        ({"offsets": 0 * END_ON}, "header word 'offset'"),
    ],
)
def test_a_bad_setting_is_explained(parts, options, message):
    with pytest.raises(ValueError, match=message):
        attenuate(parts[0], **options)
