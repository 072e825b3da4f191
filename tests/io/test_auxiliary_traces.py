"""Auxiliary traces are told from seismic ones in the same way in memory, files and folders."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga
from borga.data import not_seismic, trace_remarks

CHANNEL = np.tile(np.arange(12), 4)
RECORD = np.repeat(np.arange(1, 5), 12)
FIRST = CHANNEL == 0
STACK = [{"method": "stack", "by": "fldr"}]


def shots(**words):
    """Make four shots of ones, in which the first channel is a thousand times as loud."""
    usual = {"fldr": RECORD, "tracf": CHANNEL + 1, "sx": 500_000 + 50 * RECORD}
    usual["gx"] = 500_000 + 25 * CHANNEL
    data = np.where(FIRST, 1000, 1)[:, np.newaxis] * np.ones(20, np.float32)
    return borga.Traces(data, 0.004, headers=usual | words)


def but_first(first, others):
    return np.where(FIRST, first, others)


@pytest.mark.parametrize(
    ("words", "reason"),
    [
        ({"trid": but_first(-1, 1)}, "trid -1"),
        ({"trid": but_first(101, 0)}, "trid 101"),
        ({"trid": but_first(101, 200)}, "trid 101"),
        ({"tracf": but_first(-1, CHANNEL)}, "negative channel"),
        ({"trid": 7, "tracf": but_first(-1, CHANNEL)}, "negative channel"),
        ({"gx": but_first(0, 500_000 + 25 * CHANNEL)}, "(0, 0)"),
        ({"gx": but_first(0, 500_000 + 25 * CHANNEL), "sx": but_first(0, 500_000)}, "(0, 0)"),
    ],
)
def test_auxiliary_traces_stay_out_of_a_stack(tmp_path, words, reason):
    traces = shots(**words)
    borga.write(tmp_path / "in.sgy", traces)
    borga.run(STACK, tmp_path / "in.sgy", tmp_path / "out.sgy")
    assert_array_equal(borga.read(tmp_path / "out.sgy").data, np.ones((4, 20)))
    assert_array_equal(borga.apply(STACK, traces).data, np.ones((4, 20)))
    assert reason in trace_remarks(traces.headers)[-1]


@pytest.mark.parametrize(
    "words",
    [
        *({"trid": code} for code in (-1, 2, 4, 6, 101)),
        {"trid": but_first(16385, 1)},
        {"tracf": CHANNEL - 6},
        {"tracf": CHANNEL - 3},
        {"trid": np.where(RECORD == 1, 101, 1)},
        {"sx": 50 * RECORD, "gx": 25 * CHANNEL},
        {"gx": but_first(0, 500_000 + 25 * CHANNEL), "offset": 25 * CHANNEL - 50 * RECORD},
        {"gx": (RECORD > 1) * (500_000 + 25 * CHANNEL), "sx": (RECORD > 1) * 500_000},
    ],
)
def test_odd_seismic_traces_are_all_stacked(tmp_path, words):
    traces = shots(**words)
    borga.write(tmp_path / "in.sgy", traces)
    for each in (traces, borga.read(tmp_path / "in.sgy")):
        assert_array_equal(borga.apply(STACK, each).headers["nhs"], 12)


def test_traces_cut_from_a_file_keep_their_kind(tmp_path):
    borga.write(tmp_path / "in.sgy", shots(trid=but_first(101, 1)))
    assert not_seismic(borga.read(tmp_path / "in.sgy")[FIRST].headers).all()


def test_a_folder_is_judged_as_one_survey(tmp_path):
    traces = shots(trid=but_first(6, 1))
    borga.write(tmp_path / "1.sgy", traces[FIRST])
    borga.write(tmp_path / "2.sgy", traces[~FIRST])
    assert_array_equal(not_seismic(borga.read(tmp_path).headers), np.arange(48) < 4)


@pytest.mark.parametrize(("word", "value"), [("trid", 102), ("tracf", -1), ("gx", 0)])
def test_a_lone_auxiliary_trace_need_not_be_in_the_sample(tmp_path, word, value):
    words = {"sx": 500_000, "gx": 500_000 + np.arange(5000), "tracf": 1}
    traces = borga.Traces(np.ones((5000, 2)), 0.004, headers=words)
    traces.headers[word][1] = value
    borga.write(tmp_path / "in.sgy", traces)
    assert np.flatnonzero(not_seismic(borga.read(tmp_path / "in.sgy").headers)).tolist() == [1]
