import numpy as np
import pytest

import borga
from borga.synthetic import ricker
from tests.measures import relative_error, snr

DT = 0.004
OFFSETS = np.linspace(-1500, 2000, 15)
PICKS = [(0.5, 1600.0), (2.5, 2600.0)]


def hyperbolas(times):
    intercepts = np.array([1.2, 1.7, 2.2])
    velocities = np.interp(intercepts, *np.transpose(PICKS))
    arrivals = np.hypot(intercepts, OFFSETS[:, None, None] / velocities)
    return ricker(times[:, None] - arrivals, 30).sum(axis=-1)


@pytest.mark.parametrize("t0", [0.0, 0.6, -0.1])
def test_nmo_reads_each_sample_from_its_hyperbola(isa, dtype, t0):
    times = t0 + DT * np.arange(750)
    arrivals = np.hypot(times, OFFSETS[:, None] / np.interp(times, *np.transpose(PICKS)))
    data = np.tile(ricker(times - 1.8, 30), (len(OFFSETS), 1)).astype(dtype)
    flat = borga.nmo(data, DT, OFFSETS, velocity=PICKS, stretch_mute=None, t0=t0)
    assert relative_error(flat, ricker(arrivals - 1.8, 30)) < 5e-4


@pytest.mark.parametrize("t0", [0.0, 0.6])
def test_inverse_nmo_restores_the_gather(isa, dtype, t0):
    data = hyperbolas(t0 + DT * np.arange(750)).astype(dtype)
    options = {"velocity": PICKS, "stretch_mute": 1.5, "t0": t0}
    flat = borga.nmo(data, DT, OFFSETS, **options)
    assert snr(borga.nmo(flat, DT, OFFSETS, inverse=True, **options), data) > 60


@pytest.mark.parametrize("limit", [0.2, 0.5, 1.0])
def test_the_mute_ends_where_the_stretch_reaches_its_limit(limit):
    flat = borga.nmo(np.ones((15, 750)), DT, OFFSETS, velocity=2000, stretch_mute=limit)
    expected = np.abs(OFFSETS) / 2000 / np.sqrt((1 + limit) ** 2 - 1)
    np.testing.assert_allclose((flat != 0).argmax(axis=1) * DT, expected, atol=DT)


def test_a_top_mute_moves_with_its_trace():
    trace = np.where(np.arange(750) >= 250, 1.0, 0.0)
    flat = borga.nmo(trace, DT, 1200, velocity=2000)
    assert np.flatnonzero(flat)[0] * DT == pytest.approx(0.8, abs=1.01 * DT)


def test_crossing_hyperbolas_do_not_repeat_an_event_upside_down():
    ramp = np.arange(1.0, 751.0)
    flat = borga.nmo(ramp, DT, 2000, velocity=[(1.0, 1500), (1.1, 3000)], stretch_mute=None)
    assert not flat[251:274].any()


def test_a_zero_offset_trace_is_unchanged(rng):
    trace = rng.normal(size=300)
    np.testing.assert_allclose(borga.nmo(trace, DT, 0, velocity=PICKS, t0=-0.1), trace, atol=1e-12)


def test_nmo_takes_offsets_shaped_like_the_leading_axes():
    data = hyperbolas(DT * np.arange(750))
    cube = borga.nmo(data.reshape(3, 5, -1), DT, OFFSETS.reshape(3, 5), velocity=PICKS)
    assert np.array_equal(cube.reshape(15, -1), borga.nmo(data, DT, OFFSETS, velocity=PICKS))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"velocity": 0}, "velocity=0.0 must be"),
        ({"velocity": [(1.0, 2000), (0.5, 2500)]}, "times must increase"),
        ({"velocity": [1500, 2000, 2500]}, r"\(time, value\) pairs"),
        ({"velocity": 2000, "stretch_mute": -1}, "stretch_mute=-1"),
    ],
)
def test_nmo_names_a_bad_argument(options, message):
    with pytest.raises(ValueError, match=message):
        borga.nmo(np.ones((15, 10)), DT, OFFSETS, **options)


def test_stack_is_the_mean_of_the_traces(isa, dtype, rng):
    data = rng.normal(size=(7, 1100)).astype(dtype)
    assert relative_error(borga.stack(data), data.mean(axis=0, dtype=np.float64)) < 1e-7


def test_mutes_and_dead_traces_do_not_dim_the_stack():
    data = np.ones((5, 40))
    data[0], data[1, :9], data[2, 30:], data[3, 12:20], data[:, 0] = 0, 0, 0, 0, 0
    assert borga.stack(data).tolist() == [0] + 39 * [1]


def test_a_lone_zero_counts_in_the_fold():
    assert borga.stack([[2, 0, 2], [2, 4, 2]]).tolist() == [2, 2, 2]


@pytest.mark.parametrize("inverse", [False, True])
def test_traces_that_share_an_offset_get_the_bits_that_each_gets_alone(isa, dtype, rng, inverse):
    data, offsets = rng.normal(size=(30, 203)).astype(dtype), np.repeat([0, -300, 300], 10)
    data[::3, :60] = data[1::4, 150:] = data[7] = 0
    options = {"velocity": [(0, 1500), (1, 2500)], "inverse": inverse}
    alone = [borga.nmo(data[[row]], 0.004, offsets[[row]], **options)[0] for row in range(30)]
    np.testing.assert_array_equal(borga.nmo(data, 0.004, offsets, **options), alone)
