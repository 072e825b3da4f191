import numpy as np
import pytest
from scipy.signal import hilbert

import borga
from borga.synthetic import cmp_with_multiples, salt_gather
from tests.measures import level


@pytest.fixture(scope="module")
def salt():
    return salt_gather()


def test_the_parts_of_a_cmp_add_up_at_the_level_asked_for():
    data, _, _, primaries, multiples = cmp_with_multiples(snr=-8)
    assert np.array_equal(data, primaries + multiples)
    assert level(primaries, multiples) == pytest.approx(-8, abs=1e-4)


def test_the_seed_decides_the_gather():
    first, again, other = (cmp_with_multiples(samples=100, seed=seed).data for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_primaries_are_flat_and_multiples_are_parabolas():
    cmp = cmp_with_multiples([0, 1000, -2000], events=1, moveout=(0.16, 0.1601))
    assert not np.ptp(cmp.primaries, axis=0).any()
    peaks = np.abs(cmp.multiples).argmax(axis=1)
    assert (peaks - peaks[0]).tolist() == [0, 10, 40]


def test_with_avo_a_primary_changes_polarity():
    primaries = cmp_with_multiples(events=1, avo=True).primaries
    assert np.corrcoef(primaries[0], primaries[-1])[0, 1] == pytest.approx(-1)


def test_nmo_flattens_the_primaries_of_a_raw_gather():
    picks = [(0.0, 1800), (3.0, 3000)]
    cmp = cmp_with_multiples([0, 400, 900], events=1, velocity=picks)
    flat = borga.nmo(cmp.primaries, cmp.dt, cmp.offsets, velocity=picks)
    assert np.ptp(np.abs(cmp.primaries).argmax(axis=1)) > 5
    assert np.ptp(np.abs(flat).argmax(axis=1)) == 0


def test_salt_times_are_those_of_a_ray_shot_through_the_layers():
    velocities, thicknesses = np.array([[1500, 2040, 2160, 2600], [1000, 800, 800, 1000]])
    angles = np.arcsin(velocities * 2.5e-4)
    offset = 2 * thicknesses @ np.tan(angles)
    time = 2 * thicknesses / velocities @ (1 / np.cos(angles))
    assert salt_gather([-offset], samples=1).converted.arrivals[0] == pytest.approx(time, abs=1e-9)


def test_the_long_offset_curves_follow_the_salt_primary_more_closely(salt):
    event = salt.primary
    shape = {"focus_time": event.time, "heterogeneity": event.heterogeneity}
    departures = []
    for curves in (
        borga.Stretched(1, 2),
        borga.ShiftedHyperbola(1, 2, **shape),
        borga.FourthOrder(1, 2, **shape),
    ):
        times = np.sqrt(event.time**2 + curves.delays(event.velocity, salt.offsets))
        departures.append(round(1000 * np.abs(times - event.arrivals).max()))
    assert departures == [56, 13, 4]


def test_the_converted_wave_grows_and_turns_by_a_quarter_of_a_cycle(salt):
    analytic = hilbert(salt.converted.data)
    assert (np.diff(np.linalg.norm(analytic, axis=1)) > 0).all()
    times = salt.dt * np.arange(analytic.shape[1])
    near, far = (np.interp(salt.converted.arrivals[i], times, analytic[i]) for i in (20, 90))
    assert np.angle([near, far], deg=True) == pytest.approx([0, 90], abs=1)
