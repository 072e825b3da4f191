import numpy as np
import pytest

import borga
from borga import _core
from borga.synthetic import ricker

DT, OFFSETS = 0.004, 50.0 * np.arange(1, 41)
EVENTS = np.array([(0.5, 1700), (0.9, 1950), (1.4, 2300), (1.9, 2600)])


def gather(rng, sizes=1, faster=1):
    arrivals = np.hypot(EVENTS[:, :1], OFFSETS / EVENTS[:, 1:] / faster)[..., np.newaxis]
    return sizes * ricker(DT * np.arange(600) - arrivals, 25).sum(axis=0) + 0.2 * rng.normal(
        size=(40, 600)
    )


@pytest.mark.parametrize("trend", [False, True])
def test_semblance_matches_numpy(isa, dtype, rng, trend):
    data, offsets, slowness = (
        rng.normal(size=(12, 90)) + np.sin(np.arange(90) / 3),
        np.arange(12.0),
        0.731,
    )
    values, powers = np.empty((2, 1, 90), dtype)
    _core.semblance(
        data.astype(dtype), offsets, np.array([slowness]), 20, 3, 2, trend, values, powers, 0
    )
    times = np.hypot(20 + np.arange(90), offsets[:, np.newaxis] * slowness) - 20
    moved = np.array(
        [np.interp(each, range(90), trace) for each, trace in zip(times, data, strict=True)]
    )
    basis = np.vander(offsets, 1 + trend)
    explained, energy = (
        np.square(each).sum(axis=0) for each in (basis @ np.linalg.lstsq(basis, moved)[0], moved)
    )
    shared, total = (
        np.convolve(each, np.ones(5), "same")
        for each in (12 * explained - (1 + trend) * energy, (11 - trend) * energy)
    )
    assert np.allclose(values[0, :80], (shared / total).clip(0)[:80], atol=1e-3)


def test_a_change_of_polarity_survives_with_avo(rng):
    data = gather(rng, np.linspace(1.5, -1.5, 40)[:, np.newaxis])
    plain, trended = (
        borga.velocity_spectrum(data, DT, OFFSETS, velocities=[2300], avo=avo).values[350, 0]
        for avo in (False, True)
    )
    assert plain < 0.1 < 0.5 < trended


@pytest.mark.parametrize(
    ("length", "time"), [(1, 1), (3.28, 1), (0.02, 0.25)], ids=["metres", "feet", "hammer"]
)
def test_picks_need_no_range_at_any_scale(rng, length, time):
    picks = borga.pick_velocity(gather(rng), DT * time, OFFSETS * length)
    assert np.interp(EVENTS[:, 0] * time, *picks.T) == pytest.approx(
        EVENTS[:, 1] * length / time, rel=0.015
    )


@pytest.mark.parametrize("name", ["sea_1", "sea_2"])
@pytest.mark.parametrize(("part", "most"), [("data", 0.03), ("truth", 0.015)])
def test_picks_follow_the_primaries_of_the_wave_equation(public_data, name, part, most):
    sea = np.load(public_data / "modelled" / f"{name}.npz")
    picks, (times, true) = (
        borga.pick_velocity(sea[part], float(sea["dt"]), sea["offsets"]),
        sea["velocity"].T,
    )
    assert np.abs(np.interp(times, *picks.T) / true - 1).mean() < most


def test_the_step_writes_a_table_that_follows_the_line(rng, tmp_path):
    data = np.vstack([gather(rng, faster=1 + cdp / 1000) for cdp in range(80)]).astype(np.float32)
    line = borga.Traces(
        data, DT, offsets=np.tile(OFFSETS, 80), headers={"cdp": np.repeat(np.arange(80), 40)}
    )
    borga.write(tmp_path / "in.sgy", line)
    steps = [
        {"method": "pick-velocity", "save_table": "v.csv"},
        {"method": "nmo", "velocity": "v.csv"},
        {"method": "stack"},
    ]
    borga.run(steps, tmp_path / "in.sgy", tmp_path / "out.sgy")
    assert borga.read(tmp_path / "out.sgy").data[:, 350].min() > 0.7
    cdp, times, speeds = np.loadtxt(tmp_path / "v.csv", delimiter=",", skiprows=1).T
    for place in np.unique(cdp):
        found = np.interp(EVENTS[:, 0], times[cdp == place], speeds[cdp == place])
        assert found == pytest.approx(EVENTS[:, 1] * (1 + place / 1000), rel=0.03)


def test_too_few_offsets_are_refused():
    with pytest.raises(ValueError, match="three different offsets"):
        borga.pick_velocity(np.ones((2, 100)), DT, [10, 20])
