"""3-D shots."""

import itertools

import numpy as np
import pytest

import borga
from borga.methods.noise.ground_roll._azimuths import corrected_distances
from borga.methods.noise.ground_roll._cells import Grid
from borga.methods.noise.ground_roll._spread import Cone, Spread
from tests.measures import snr
from tests.methods.noise.ground_roll.shots import (
    DT,
    SAMPLES,
    as_pairs,
    patch,
    shot,
    shot_3d,
    stretched,
)


@pytest.mark.parametrize("turn", [0, 0.4, np.pi / 2, 2.5])
@pytest.mark.parametrize(("across", "scatter"), [(150, 0), (150, 3), (30, 0)])
def test_lines_are_found_in_any_direction_and_order(rng, turn, across, scatter):
    points = patch(across=across, turn=turn) + rng.uniform(-scatter, scatter, (480, 2)) @ [1, 1j]
    order = rng.permutation(480)
    spread = Spread.of(as_pairs(points[order]))
    assert spread.bounds == list(range(0, 481, 80))
    for start, stop in itertools.pairwise(spread.bounds):
        assert (np.abs(np.diff(order[spread.order[start:stop]])) == 1).all()


def test_a_crooked_line_is_one_line():
    x = np.arange(-50, 70) * 10.0
    assert Spread.of(np.column_stack([x, 60 * np.sin(x / 150)])).is_line


@pytest.mark.parametrize("faster", [0, 0.03, -0.06])
def test_the_change_of_speed_with_azimuth_is_measured(faster):
    spread = Spread.of(as_pairs(points := patch()))
    data = sum(shot_3d(points, faster=faster))[spread.order]
    found = corrected_distances(data, spread, Cone(250, 950, 7), Grid.below(35, DT, 0, SAMPLES, 0))
    assert np.std(found / stretched(points[spread.order], faster)) < 0.003


@pytest.mark.parametrize("seed", [0, 1])
def test_a_shot_of_six_lines_is_fitted_whole(seed, rng):
    points = rng.permutation(patch())
    reflections, roll = shot_3d(points, seed=seed)
    signal, _ = borga.attenuate_ground_roll(reflections + roll, DT, as_pairs(points))
    assert snr(signal, reflections) > 20


def test_scattered_receivers_are_fitted_too(rng):
    points = rng.uniform(-400, 400, (500, 2)) @ [1, 1j]
    reflections, roll = shot_3d(points)
    signal, _ = borga.attenuate_ground_roll(reflections + roll, DT, as_pairs(points))
    assert snr(signal, reflections) > 10


def test_vectors_along_one_line_do_as_well_as_offsets():
    offsets = (np.arange(96) - 40.5) * 10
    reflections, roll = shot(offsets, seed=1)
    scores = [
        snr(borga.attenuate_ground_roll(reflections + roll, DT, each).signal, reflections)
        for each in (offsets, as_pairs(offsets * np.exp(2j)))
    ]
    assert scores[1] > scores[0] - 1


def test_coordinates_give_the_vectors_in_a_call_and_in_a_run(tmp_path):
    points = np.round(patch(lines=4, receivers=40))
    traces = borga.Traces(sum(shot_3d(points)), DT)
    for word, values in {
        "sx": 5000,
        "sy": 7000,
        "gx": 5000 + points.real,
        "gy": 7000 + points.imag,
    }.items():
        traces.headers[word] = values
    traces.headers["offset"], traces.headers["fldr"] = np.round(np.abs(points)), 1
    expected = borga.attenuate_ground_roll(traces.data, DT, as_pairs(points)).signal
    assert borga.ground_roll_cone(traces) == borga.ground_roll_cone(
        traces.data, DT, as_pairs(points)
    )
    assert np.array_equal(borga.attenuate_ground_roll(traces).signal.data, expected)
    assert np.array_equal(
        borga.attenuate_ground_roll(traces, offsets=as_pairs(points))[0].data, expected
    )
    borga.write(tmp_path / "in.sgy", traces)
    flow = [{"method": "attenuate-ground-roll"}]
    borga.run(flow, tmp_path / "in.sgy", tmp_path / "out.sgy", qc=tmp_path / "qc.png")
    assert np.array_equal(borga.read(tmp_path / "out.sgy").data, expected)


def test_offsets_of_another_shape_are_explained():
    with pytest.raises(ValueError, match=r"it must be \(96,\), one a trace, or \(96, 2\)"):
        borga.attenuate_ground_roll(sum(shot()), DT, np.ones((96, 3)))


def test_a_dead_trace_without_coordinates_leaves_the_others_their_vectors():
    points = np.round(patch(lines=4, receivers=40))
    data, receivers = sum(shot_3d(points)), points + (500_000 + 4_000_000j)
    data[7] = receivers[7] = 0
    words = {"sx": 500_000, "sy": 4_000_000, "gx": receivers.real, "gy": receivers.imag, "fldr": 1}
    expected = borga.attenuate_ground_roll(data, DT, as_pairs(points)).signal
    assert np.array_equal(
        borga.attenuate_ground_roll(borga.Traces(data, DT, headers=words))[0].data, expected
    )
