"""Gathers that are not what their key says: unfilled, auxiliary, of several kinds or shots."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from tests.flow.surveys import DT, line

STACK = {"method": "stack"}
DENOISE = {"method": "denoise-cmp", "by": "fldr"}
GROUND_ROLL = {"method": "attenuate-ground-roll", "velocities": (250, 900), "max_frequency": 30}


def test_unfilled_offsets_come_from_coordinates_gather_by_gather(process):
    traces = line()
    traces.headers["offset"][traces.headers["fldr"] == 3] = 0
    assert_array_equal(process([DENOISE], traces).data, borga.apply([DENOISE], line()).data)


def test_a_run_counts_the_gathers_that_it_passed_over(process):
    traces = line()
    bare = np.isin(traces.headers["fldr"], [3, 7])
    for word in ("offset", "sx", "gx"):
        traces.headers[word][bare] = 0
    with pytest.warns(UserWarning, match=r"passed over 2 of 8 gathers \(first at fldr 3\).*offs"):
        assert_array_equal(process([DENOISE], traces).data[bare], traces.data[bare])


@pytest.mark.parametrize("code", [*range(2, 11), *range(18, 25)])
def test_auxiliary_traces_decide_nothing(process, code):
    traces = line()
    traces.headers["offset"] = 0
    traces.headers["trid"][5], traces.headers["gx"][5], traces.data[5] = code, 2**30, 1e6
    others = np.arange(len(traces)) != 5
    flow = [{"method": "nmo", "velocity": 2000}, STACK]
    assert_allclose(process(flow, traces).data, borga.apply(flow, line()[others]).data, atol=1e-6)


def test_components_stay_apart(process):
    codes = np.tile([12, 13, 14], 4)
    traces = borga.Traces(codes[:, None] * np.ones(9), DT, headers={"trid": codes, "cdp": 1})
    stacked = process([STACK], traces)
    assert_array_equal([stacked.headers["trid"], stacked.data[:, 0]], [[12, 13, 14]] * 2)


def test_spectra_are_not_filtered_as_time(process):
    traces = line()
    traces.headers["trid"] = 118
    with pytest.raises(ValueError, match="frequency-domain"):
        process([{"method": "bandpass", "band": (8, 60)}], traces)


def test_shots_that_share_a_number_are_fitted_apart(process):
    traces = line()
    traces.headers["fldr"] = (traces.headers["fldr"] + 1) // 2
    with pytest.warns(UserWarning, match="several sources"):
        output = process([GROUND_ROLL], traces)
    assert_array_equal(output.data, borga.apply([GROUND_ROLL], line()).data)


def test_a_number_that_several_bins_share_is_noticed(process):
    headers = {"cdp": 1, "iline": [1, 1, 2, 2], "xline": 7}
    with pytest.warns(UserWarning, match="several bins"):
        process([STACK], borga.Traces(np.ones((4, 9)), DT, headers=headers))


@pytest.mark.parametrize("word", ["offset", "sx", "gx"])
def test_a_stack_keeps_its_key(process, word):
    stacked = process([STACK | {"by": word}])
    assert_array_equal(stacked.headers[word], np.unique(line().headers[word]))


def test_coordinates_that_are_angles_give_no_offsets(process):
    traces = line()
    traces.headers["offset"], traces.headers["counit"] = 0, 2
    with pytest.raises(ValueError, match="arc seconds"):
        process([DENOISE], traces)
