"""Wrong units and arrays that are not plain."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga
from tests.flow.surveys import DT, line

GROUND_ROLL = {"max_frequency": 30, "by": "fldr"}


def as_call(name, options):
    return getattr(borga, name)(line(), **options)


def as_flow(name, options):
    return borga.apply([{"method": name, **options}], line())


@pytest.mark.parametrize("run", [as_call, as_flow])
@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("nmo", {"velocity": 2.0}, "km/s"),
        ("nmo", {"velocity": [(0, 1500), (800, 2500)]}, "milliseconds"),
        ("nmo", {"velocity": [(-0.7, 2500), (-0.1, 1500)]}, "negative"),
        ("attenuate_ground_roll", {"velocities": (0.2, 0.9), **GROUND_ROLL}, "km/s"),
        ("demultiple", {"moveout": (-50, 300), "cut": 30}, "is in seconds"),
    ],
)
def test_a_result_that_is_certainly_wrong_is_refused(run, name, options, message):
    with pytest.raises(ValueError, match=message):
        run(name, options)


@pytest.mark.parametrize("run", [as_call, as_flow])
@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("agc", {"window": 500}, "milliseconds, give 0.5"),
        ("whiten", {"band": (8, 60), "window": 500}, "milliseconds, give 0.5"),
        ("nmo", {"velocity": 2000, "stretch_mute": 30}, "per cent, give 0.3"),
        ("nmo", {"velocity": 40}, "every sample of the output is zero"),
    ],
)
def test_a_call_that_may_be_meant_gets_a_warning(run, name, options, message):
    with pytest.warns(UserWarning, match=message):
        run(name, options)


def test_kilometres_a_second_work_with_offsets_in_kilometres():
    shot = line()[:12]
    with pytest.warns(UserWarning, match="kilometres"):
        flat = borga.nmo(shot.data, DT, shot.offsets / 1000, velocity=2)
    assert np.allclose(flat, borga.nmo(shot, velocity=2000).data, atol=1e-4)


@pytest.mark.parametrize(("dt", "unit"), [(4, "milliseconds"), (4000, "microseconds")])
def test_an_interval_in_another_unit_is_named(dt, unit):
    with pytest.warns(UserWarning, match=f"{unit}, give 0.004"):
        borga.Traces(np.ones((2, 9)), dt)
    with pytest.raises(ValueError, match=unit), pytest.warns(UserWarning, match=unit):
        borga.bandpass(np.ones(99), dt, band=(8, 60))


def test_masked_samples_are_muted():
    data = line().data[:12]
    mask = np.zeros(data.shape, bool)
    mask[:, :20] = mask[3, 100] = True
    masked = np.ma.array(np.where(mask, np.nan, data), mask=mask)
    expected = np.where(mask, 0, borga.bandpass(np.where(mask, 0, data), DT, band=(8, 60)))
    assert_array_equal(borga.bandpass(masked, DT, band=(8, 60)), expected)
    assert np.allclose(borga.stack(masked), masked.mean(axis=0).filled(0), atol=1e-6)


def test_a_likely_transposition_is_named():
    shot = line()[:12]
    smooth = borga.bandpass(shot, band=(8, 30)).data
    for data in (smooth[:1].T, smooth.T):
        with pytest.warns(UserWarning, match="transposing"):
            borga.agc(data, DT)
    with pytest.raises(ValueError, match="transposing"):
        borga.nmo(smooth.T, DT, shot.offsets, velocity=2000)
