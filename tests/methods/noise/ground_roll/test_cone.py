"""Ground roll with no parameters: the cone, the source's place, and shots from outside."""

import logging

import numpy as np
import pytest

import borga
from tests.measures import level, snr
from tests.methods.noise.ground_roll.shots import DT, END_ON, LAWS, SAMPLES, shot

SPLIT = (np.arange(96) - 40.5) * 10


@pytest.mark.parametrize(("seed", "law"), list(enumerate(LAWS, 1)))
def test_the_cone_holds_both_modes_and_their_band(seed, law):
    reflections, roll = shot(seed=seed, law=law)
    (slowest, fastest), highest = borga.ground_roll_cone(reflections + roll, DT, END_ON)
    assert 150 < slowest <= 400
    assert 640 <= fastest < 1400
    assert 25 < highest < 50
    assert snr(borga.attenuate_ground_roll(reflections + roll, DT, END_ON)[0], reflections) > 24


def test_the_measured_cone_gives_the_same_when_it_is_typed():
    data = sum(shot())
    cone = borga.ground_roll_cone(data, DT, END_ON)
    expected = borga.attenuate_ground_roll(data, DT, END_ON).signal
    for given in (cone._asdict(), {"velocities": cone[0]}, {"max_frequency": cone[1]}):
        assert np.array_equal(borga.attenuate_ground_roll(data, DT, END_ON, **given)[0], expected)


def test_the_cone_is_steady_over_different_reflections():
    cones = [borga.ground_roll_cone(sum(shot(seed=seed)), DT, END_ON) for seed in range(6)]
    values = np.array([(*velocities, highest) for velocities, highest in cones])
    assert (values.max(axis=0) < 1.45 * values.min(axis=0)).all()


@pytest.mark.parametrize(("time", "length"), [(1 / 16, 1 / 40), (1, 1 / 0.3048), (2, 1e-3)])
def test_any_scale_gives_the_same_traces(time, length):
    data = sum(shot())
    with np.testing.suppress_warnings() as quiet:
        quiet.filter(UserWarning)
        scaled = borga.attenuate_ground_roll(data, DT * time, END_ON * length).signal
    assert snr(scaled, borga.attenuate_ground_roll(data, DT, END_ON).signal) > 25


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("noise", [0, 0.5])
def test_a_shot_without_ground_roll_has_no_cone_and_passes(seed, noise, rng):
    clean = shot(seed=seed)[0]
    clean += noise * clean.std() * rng.normal(size=clean.shape).astype(np.float32)
    assert borga.ground_roll_cone(clean, DT, END_ON) is None
    with pytest.warns(UserWarning, match="no ground roll was found"):
        assert np.array_equal(borga.attenuate_ground_roll(clean, DT, END_ON).signal, clean)


@pytest.mark.parametrize("offsets", [END_ON, END_ON[::-1], SPLIT], ids=["out", "in", "split"])
def test_without_offsets_the_source_is_found(offsets):
    reflections, roll = shot(offsets, causal=True, seed=1)
    data = reflections + roll
    data[[7, 60]] = reflections[[7, 60]] = 0
    assert 64 <= borga.ground_roll_cone(data, DT).velocities[1] < 140
    assert snr(borga.attenuate_ground_roll(data, DT).signal, reflections) > 15


def test_velocities_in_metres_are_refused_without_offsets():
    with pytest.raises(ValueError, match="too fast for traces a second"):
        borga.attenuate_ground_roll(sum(shot()), DT, velocities=(250, 950))


def test_a_tiny_shot_is_passed_over():
    with pytest.warns(UserWarning, match="too small to show a cone"):
        borga.attenuate_ground_roll(sum(shot())[:4], DT, END_ON[:4])


def test_a_run_tells_what_it_chose_and_which_shots_had_none(caplog):
    shots = [sum(shot()), shot()[0], sum(shot())]
    line = borga.Traces(np.vstack(shots), DT)
    line.headers["offset"], line.headers["fldr"] = np.tile(END_ON, 3), np.repeat([1, 2, 3], 96)
    with caplog.at_level(logging.INFO, "borga"), pytest.warns(UserWarning, match="1 of 3 gathers"):
        borga.attenuate_ground_roll(line)
    slowest, fastest = borga.ground_roll_cone(shots[0], DT, END_ON).velocities
    assert f"chose --velocities {slowest:g} {fastest:g} for 2 of 3 gathers" in caplog.text


def test_the_subtraction_has_no_hard_edge_at_the_front(rng):
    data = sum(shot(causal=True))
    data += 0.3 * shot()[0].std() * rng.normal(size=data.shape).astype(np.float32)
    noise = borga.attenuate_ground_roll(data, DT, END_ON).noise
    behind = (
        np.arange(SAMPLES) * DT - END_ON[:, None] / borga.ground_roll_cone(data, DT, END_ON)[0][1]
    )
    edge = (behind > 0) & (behind < 0.02) & (END_ON[:, None] > 500)
    assert level(noise[edge], data[edge]) < -10


@pytest.mark.parametrize(
    ("name", "least"), [("soft_soil", 16), ("rough_soil", 11.5), ("shared_band", 8)]
)
def test_elastic_shots(public_data, name, least):
    model = np.load(public_data / "modelled" / f"land_{name}.npz")
    signal, _ = borga.attenuate_ground_roll(model["data"], float(model["dt"]), model["offsets"])
    assert snr(signal[model["scored"]], model["truth"][model["scored"]]) > least


@pytest.mark.parametrize("number", [1, 8, 9, 13, 16, 19, 27, 39])
def test_field_records_have_a_cone_only_if_they_have_ground_roll(public_data, number):
    cone = borga.ground_roll_cone(borga.read(public_data / "yilmaz" / f"record_{number:02}.su"))
    assert (cone is not None) == (number in (8, 9, 19, 39))


@pytest.mark.parametrize("name", ["land_line", "shallow_line"])
def test_the_cone_is_steady_along_a_field_line(public_data, name):
    line = borga.read(public_data / "field" / f"{name}.sgy")
    cones = [borga.ground_roll_cone(each) for each in line.gathers("fldr")]
    values = np.array([(cone.velocities[1], cone.max_frequency) for cone in cones])
    low, high = np.quantile(values, [0.2, 0.8], axis=0)
    assert (high < 1.6 * low).all()


def test_an_end_on_shot_gives_the_same_from_either_end():
    data = sum(shot(causal=True))
    forwards, backwards = (
        borga.attenuate_ground_roll(data[::way], DT)[0][::way] for way in (1, -1)
    )
    assert snr(forwards, backwards) > 20


def test_a_muted_start_before_the_shot_changes_little():
    reflections, roll = shot(seed=1)
    early = np.pad(reflections + roll, ((0, 0), (12, 0)))
    signal, _ = borga.attenuate_ground_roll(early, DT, END_ON, t0=-12 * DT)
    assert snr(signal[:, 12:], reflections) > 24


def test_a_short_clean_record_has_no_cone():
    assert borga.ground_roll_cone(shot()[0][:, :110], DT, END_ON) is None
