"""Blank headers, uneven numbers, null values and holes leave the rest of a cube as it would be."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga
from borga.synthetic import ricker

DT = 0.004
LINES, PLACES = np.indices((10, 12)).reshape(2, -1)
DATA = ricker(DT * np.arange(80) - 0.1 - 0.002 * (LINES + PLACES)[:, np.newaxis], 25)
DATA = (DATA + 0.02 * np.random.default_rng(0).normal(size=DATA.shape)).astype(np.float32)
PLAIN = {"iline": 50 + LINES, "xline": 70 + PLACES}
MAP = {"cdpx": 9000 + 20 * PLACES - 15 * LINES, "cdpy": 9000 + 15 * PLACES + 20 * LINES}


def cube(data=DATA, **words):
    return borga.Traces(data, DT, headers=PLAIN | words)


def test_dead_blank_traces_take_no_part(recwarn):
    words = {word: np.pad(numbers, (0, 20)) for word, numbers in PLAIN.items()}
    padded = cube(np.pad(DATA, ((0, 20), (0, 0))), trid=[1] * 120 + [2] * 20, **words)
    assert_array_equal(padded.to_cube(), cube().to_cube())
    filled = borga.interpolate(padded[np.arange(140) != 40])
    assert filled.to_cube().any(axis=-1).all()
    assert len(filled) == 140
    assert not recwarn.list


def test_a_live_blank_trace_is_left_out_with_a_warning():
    words = {word: np.append(numbers[:-1], 0) for word, numbers in PLAIN.items()}
    with pytest.warns(UserWarning, match="leaves out 1 trace"):
        assert cube(**words).to_cube().shape == (10, 12, 80)


def test_a_cube_numbered_from_zero_keeps_its_dead_corner():
    traces = cube(iline=LINES, xline=PLACES, trid=[2] + [1] * 119)
    assert_array_equal(traces.to_cube().reshape(120, -1), DATA)


@pytest.mark.parametrize("numbers", [2 * LINES + (LINES > 4), LINES + np.maximum(LINES - 4, 0)])
def test_coordinates_place_unevenly_numbered_lines(numbers):
    traces = cube(iline=1 + numbers, **MAP)
    assert_array_equal(traces.cube_axes[0], np.unique(1 + numbers))
    assert_array_equal(borga.sharpen(traces).data, borga.sharpen(cube()).data)


def test_lines_that_are_missing_on_the_ground_stay_missing():
    assert cube(**MAP)[~np.isin(LINES, [2, 5, 6])].to_cube().shape == (10, 12, 80)


def test_without_coordinates_the_usual_step_is_one_line():
    with pytest.warns(UserWarning, match="numbered unevenly"):
        assert cube(iline=1 + 2 * LINES + (LINES > 4)).to_cube().shape == (10, 12, 80)


@pytest.mark.parametrize("null", [1e30, -999.25, -9999])
@pytest.mark.parametrize("name", ["denoise", "sharpen", "interpolate"])
def test_null_values_act_as_zeros_and_are_kept(name, null):
    mask = np.zeros(DATA.shape, bool)
    mask[40] = mask[75, 60:] = True
    step = [{"method": name, "window": 0.1}]
    expected = borga.apply(step, cube(np.where(mask, 0, DATA))).data
    with pytest.warns(UserWarning, match="null value"):
        found = borga.apply(step, cube(np.where(mask, np.float32(null), DATA))).data
    mask[40] = name != "interpolate"
    assert_array_equal(found, np.where(mask, np.float32(null), expected))


def test_huge_junk_gives_no_nan():
    data = DATA.copy()
    data[40] *= 1e30
    assert np.isfinite(borga.denoise(data, DT).signal).all()


def test_stacked_lines_gain_their_missing_bins_and_keep_repeats():
    numbers = np.sort([*np.delete(np.arange(1, 61), [20, 21]), 10])
    words = {"cdp": np.tile(numbers, 2), "fldr": np.repeat([1, 2], 59)}
    filled = borga.interpolate(borga.Traces(DATA[:118], DT, headers=words))
    assert filled.headers["cdp"].tolist() == 2 * sorted([*range(1, 61), 10])
    assert filled.data.any(axis=1).all()
