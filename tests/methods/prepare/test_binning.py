"""Bins follow a winding road, and a grid lies exactly along its receiver lines."""

import numpy as np
import pytest

from borga.methods.prepare.geometry._binning import Grid, Line, choose_bins
from borga.methods.prepare.geometry._placing import PLACE

pytestmark = pytest.mark.filterwarnings("error")
STATIONS = np.arange(160)


def binned(sources, receivers, channels):
    places = np.zeros(len(sources), PLACE)
    places["record"], places["channel"] = np.divmod(np.arange(len(places)), channels)
    places["seismic"] = True
    places["source"][:, :2] = sources
    places["receiver"][:, :2] = receivers
    bins = choose_bins(places, None, (), None, None)
    return bins, bins.words(sources, receivers)


def road(headings):
    angles = np.radians(headings)
    return 4e5 + np.cumsum(20 * np.column_stack([np.cos(angles), np.sin(angles)]), axis=0)


def rolled(headings):
    """Shoot off the end of 12 channels. Also return each midpoint's station."""
    shots, channels = np.divmod(np.arange(12 * (len(headings) - 12)), 12)
    stations = road(headings)
    return *binned(stations[shots], stations[shots + channels + 1], 12), shots + (channels + 1) / 2


@pytest.mark.parametrize(
    "headings",
    [90 * (STATIONS > 70), np.clip(9 * (STATIONS - 70), 0, 180), 100 * np.sin(STATIONS / 15)],
    ids=["corner", "U-turn", "S-bend"],
)
def test_bins_count_along_a_winding_road(headings):
    bins, words, stations = rolled(headings)
    assert isinstance(bins, Line)
    assert bins.size == 10
    slope, intercept = np.polyfit(stations, words["cdp"], 1)
    assert abs(slope) == pytest.approx(2, rel=0.06)
    assert np.abs(words["cdp"] - slope * stations - intercept).max() < 8
    assert (words["offset"] * slope > 0).all()


def test_a_road_that_crosses_itself_draws_a_warning():
    with pytest.warns(UserWarning, match="--line"):
        rolled(np.clip(4 * (np.arange(260) - 90), 0, 270))


@pytest.mark.parametrize("snakes", [False, True])
@pytest.mark.parametrize("azimuth", [90, 0, 118.4])
def test_a_grid_lies_along_its_cables(azimuth, snakes):
    salvo, shot, cable, channel = np.indices((20, 4, 4, 10)).reshape(4, -1)
    if snakes:
        channel = np.where(cable % 2, 9 - channel, channel)
    sources = np.column_stack([100 * salvo + 225, 50 * shot + 225])
    receivers = np.column_stack([100 * salvo + 50 * channel, 200 * cable])
    sine, cosine = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    turn = np.array([[sine, cosine], [-cosine, sine]])
    bins, words = binned((sources @ turn).round(), (receivers @ turn).round(), 40)
    assert isinstance(bins, Grid)
    assert np.degrees(np.arctan2(*bins.axes[0])) == pytest.approx(azimuth, abs=0.005)
    rows = (sources + receivers)[:, 1] // 50
    assert np.array_equal(words["iline"], rows - rows.min() + 1)
