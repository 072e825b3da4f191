"""A DataArray's dates, units and holes are understood."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga

xarray = pytest.importorskip("xarray")
DATA = np.random.default_rng(0).normal(size=(12, 100))
TIME = ("time", 0.004 * np.arange(100), {"units": "s"})


def test_dates_time_the_samples():
    dates = np.datetime64("2020-02-02", "ms") + np.arange(100) * np.timedelta64(3, "ms")
    patch = xarray.DataArray(DATA.T, {"time": dates}, ("time", "distance"))
    assert_array_equal(borga.gain(patch, power=1).T, borga.gain(DATA, 0.003, power=1))
    finer = borga.resample(patch, interval=0.0015).time.values
    assert finer[1] - dates[0] == np.timedelta64(1500, "us")


def test_segysak_gives_milliseconds():
    samples = {"samples": 0.02 * np.arange(100)}
    array = xarray.DataArray(DATA, samples, ("cdp", "samples"), attrs={"seisnc": "{}"})
    assert_allclose(borga.gain(array, power=1), borga.gain(DATA, 2e-5, power=1))
    with pytest.warns(UserWarning, match="taken as seconds"):
        borga.gain(array.drop_attrs(), power=1)


def test_kilometres_become_metres():
    offsets = ("offset", 0.02 * np.arange(12), {"units": "km"})
    gather = xarray.DataArray(DATA, {"offset": offsets, "time": TIME}, ("offset", "time"))
    with pytest.warns(UserWarning, match="to metres"):
        found = borga.nmo(gather, velocity=1500)
    assert_allclose(found, borga.nmo(DATA, 0.004, 20 * np.arange(12), velocity=1500))


def test_holes_are_dead_traces_and_stay_nan_unless_filled():
    hole = np.arange(12)[:, np.newaxis] == 5
    line = xarray.DataArray(np.where(hole, np.nan, DATA), {"time": TIME}, ("cdp", "time"))
    dead = np.where(hole, 0, DATA)
    assert_array_equal(borga.interpolate(line), borga.interpolate(dead, 0.004))
    assert_array_equal(borga.agc(line), np.where(hole, np.nan, borga.agc(dead, 0.004)))
