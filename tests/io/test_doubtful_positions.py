"""Offsets and coordinates are read in the way that the other words bear out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import borga
from borga.data import Geometry

SOURCES = np.repeat(500_410.0 + 100 * np.arange(4), 48)
RECEIVERS = np.tile(500_000.0 + 25 * np.arange(48), 4)
NORTH = np.full(192, 4_200_000.0)
OFFSETS = RECEIVERS - SOURCES
PLACES = {"sx": SOURCES, "sy": NORTH, "gx": RECEIVERS, "gy": NORTH}
JUNK = np.random.default_rng(0).integers(-(2**31), 2**31, 192)


def line(**words):
    return borga.Traces(np.ones((192, 4)), 0.004, headers=PLACES | {"offset": OFFSETS} | words)


def stored(convert):
    return {word: convert(values) for word, values in PLACES.items()}


def ieee(values):
    return values.astype(np.float32).view(np.int32)


def ibm(values):
    exponents = np.floor(np.log2(values) / 4).astype(np.int64) + 1
    return (64 + exponents) << 24 | (values * 16.0 ** (6 - exponents)).astype(np.int64)


def but_one(values, value):
    return np.where(np.arange(192) == 7, value, values)


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ({"offset": np.abs(OFFSETS)}, "unsigned"),
        ({"offset": 10 * np.abs(OFFSETS)}, "decimetres"),
        ({"offset": 100 * OFFSETS}, "centimetres"),
        ({"offset": JUNK}, "holds no offsets"),
        ({"offset": but_one(OFFSETS, 2**30)}, "wild"),
        (stored(ieee), "IEEE"),
        (stored(ibm), "IBM"),
        (stored(ieee) | {"offset": 0}, "IEEE"),
        (stored(ibm) | {"offset": 0}, "IBM"),
        (stored(ieee) | {"scalco": -100}, "without the scalar"),
        ({"scalco": -100}, "scalco"),
        ({"scalco": 32}, "scalco"),
        (stored(lambda values: 10 * values) | {"scalco": 10}, "scalco"),
        (stored(lambda values: 100 * values), "scalco"),
        (stored(lambda values: 100 * values) | {"scalco": 100, "offset": 0}, "scalco"),
        (stored(ieee) | {"scalco": -100, "offset": 0}, "without the scalar"),
        ({"counit": 3}, "counit"),
    ],
)
def test_the_true_offsets_and_positions_are_found(words, said):
    traces = line(**words)
    geometry = Geometry.of(traces.headers)
    assert_allclose(traces.offsets, OFFSETS, atol=0.2)
    assert_allclose(geometry.positions(traces.headers, "g"), [RECEIVERS, NORTH])
    (remark,) = geometry.remarks
    assert said in remark


def test_offsets_in_feet_stay_so_where_the_file_states_no_unit():
    feet = np.rint(OFFSETS / 0.3048)
    traces = line(offset=feet)
    assert_allclose(traces.offsets, feet)
    assert "feet" in Geometry.of(traces.headers).remarks[0]


def test_station_numbers_for_coordinates_leave_the_offsets_alone():
    stations = np.tile(101 + np.arange(48), 4)
    shots = np.repeat(110 + 4 * np.arange(4), 48)
    words = {"sx": shots, "gx": stations, "offset": 10 * (stations - shots)}
    traces = borga.Traces(np.ones((192, 250)), 0.004, headers=words)
    assert_allclose(traces.offsets, words["offset"])


def test_a_short_spread_is_not_stretched_to_fit_offsets_in_centimetres():
    receivers = np.tile(100 * np.arange(48), 4)
    sources = np.repeat(-200 - 400 * np.arange(4), 48)
    words = {"sx": sources, "gx": receivers, "scalco": -100, "offset": receivers - sources}
    headers = borga.Traces(np.ones((192, 500)), 0.001, headers=words).headers
    assert_allclose(Geometry.of(headers).positions(headers, "g")[0], receivers / 100)


def test_sound_words_draw_no_remark():
    assert Geometry.of(line().headers).remarks == ()


@pytest.mark.parametrize("offsets", [OFFSETS, 0])
@pytest.mark.parametrize("wild", [530_000, 5_000_000])
def test_a_wild_position_is_not_used(offsets, wild):
    traces = line(gx=but_one(RECEIVERS, wild), offset=offsets)
    geometry = Geometry.of(traces.headers)
    assert_allclose(geometry.positions(traces.headers, "g")[0], but_one(RECEIVERS, np.nan))
    assert_allclose(traces.offsets, OFFSETS if np.any(offsets) else but_one(OFFSETS, 0))
    assert f"gx {wild}" in geometry.remarks[0]


def test_a_short_line_far_from_the_others_is_not_wild():
    moved = 90_000 * (np.arange(192) < 10)
    traces = line(sx=SOURCES + moved, gx=RECEIVERS + moved, offset=0)
    assert_allclose(traces.offsets, OFFSETS)


def test_junk_across_a_line_is_not_used():
    headers = line(sy=JUNK, gy=JUNK[::-1]).headers
    assert_allclose(Geometry.of(headers).positions(headers, "s"), [SOURCES, 0 * NORTH])


def test_the_offsets_of_a_3d_survey_need_no_sign():
    across = np.tile([-400, 0, 400], 64)
    distances = np.rint(np.hypot(OFFSETS, across))
    assert_allclose(line(gy=NORTH + across, offset=distances).offsets, distances)
