"""Mutes, shifts, new intervals and header words."""

from pathlib import Path

import numpy as np
import pytest
import xarray
from hypothesis import given, strategies as st

import borga
from borga.synthetic import ricker
from tests.flow.surveys import DT, line
from tests.measures import level, relative_error

RELEASED = Path(__file__).parents[2] / "released"
TIMES = DT * np.arange(200)


def test_a_mute_matches_numpy(isa, dtype):
    offsets = np.array([-900, 0, 300, 2000])
    muted = borga.mute(
        np.ones((4, 200), dtype), DT, offsets, top=[(0, 0.1), (1000, 0.41)], bottom=0.7, taper=0.05
    )
    tops = np.interp(np.abs(offsets), [0, 1000], [0.1, 0.41])[:, np.newaxis]
    ramps = [
        np.sin(np.pi / 2 * (each / 0.05).clip(0, 1)) ** 2 for each in (TIMES - tops, 0.7 - TIMES)
    ]
    assert np.allclose(muted, ramps[0] * ramps[1], atol=1e-6)


def test_a_mute_follows_first_breaks_and_bridges_unsure_ones():
    shot, breaks = line(1), 0.02 + 0.0004 * line(1).offsets
    expected = borga.mute(shot, top=breaks + 0.1).data
    breaks[1:5] = np.nan
    for top in (breaks, RELEASED / "first-breaks-0.3.0.csv"):
        assert np.allclose(borga.mute(shot, top=top, delay=0.1).data, expected, atol=1e-6)


@given(st.floats(-0.2, 0.2))
def test_a_shift_moves_a_wavelet_between_samples(seconds):
    moved = borga.shift(ricker(TIMES - 0.4, 25), DT, seconds=seconds)
    assert relative_error(moved, ricker(TIMES - 0.4 - seconds, 25)) < 2e-3


def test_shifts_come_from_words_or_a_table(isa):
    survey = line(2)
    survey.headers["sstat"] = np.arange(24)
    expected = borga.shift(survey.data, DT, seconds=-np.arange(24) / 1000)
    assert np.array_equal(borga.shift(survey, seconds="-sstat").data, expected)
    with pytest.warns(UserWarning, match="passed over 11 of 24 traces"):
        moved = borga.shift(survey, seconds=RELEASED / "shifts-0.3.0.csv").data
    for row, samples in ((0, 2), (1, 1), (12, -1), (13, 0)):
        assert np.array_equal(moved[row, 5:-5], np.roll(survey.data[row], samples)[5:-5])


@pytest.mark.parametrize("interval", [0.0005, 0.002, 0.003, 0.0047])
def test_resampling_keeps_the_band_and_aliases_nothing(isa, dtype, interval):
    times = 0.001 * np.arange(2000)
    kept = borga.resample(np.cos(2 * np.pi * 80 * times).astype(dtype), 0.001, interval=interval)
    assert (
        relative_error(
            kept[60:-60], np.cos(2 * np.pi * 80 * interval * np.arange(len(kept)))[60:-60]
        )
        < 1e-3
    )
    if interval > 0.001:
        high = np.cos(2 * np.pi * 0.52 / interval * times)
        assert level(borga.resample(high, 0.001, interval=interval)[60:-60], kept) < -65


def test_later_steps_see_new_headers_and_a_new_interval(tmp_path):
    steps = [
        {"method": "set-header", "word": "cdp", "value": "1 + (sx + gx) // 200"},
        {"method": "resample", "interval": 0.008},
        {"method": "nmo", "velocity": 2000},
        {"method": "stack"},
    ]
    borga.write(tmp_path / "in.sgy", survey := line())
    borga.run(steps, tmp_path / "in.sgy", tmp_path / "out.su", qc=tmp_path / "qc")
    in_memory, output = borga.apply(steps, survey), borga.read(tmp_path / "out.su")
    survey.headers["cdp"] = 1 + (survey.headers["sx"] + survey.headers["gx"]) // 200
    expected = borga.stack(borga.nmo(borga.resample(survey, interval=0.008), velocity=2000))
    assert output.dt == in_memory.dt == 0.008
    assert np.array_equal(output.data, expected.data)
    assert np.array_equal(in_memory.data, expected.data)


def test_a_labelled_array_gets_new_times():
    data = xarray.DataArray(line(1).data, {"x": np.arange(12), "time": TIMES})
    assert np.allclose(borga.resample(data, interval=0.008)["time"], TIMES[::2])


@pytest.mark.parametrize(
    "value", ["__import__('os')", "sx.real", "[1][0]", "sx +", "1 / (sx - sx)", "9**9**9", "'a'"]
)
def test_an_expression_is_only_arithmetic(value):
    with pytest.raises(ValueError, match=r"cannot read|no function|no finite"):
        borga.set_header(line(1), word="cdp", value=value)
