import dataclasses
import pickle

import numpy as np
import pytest
import segyio

import borga
from borga.data import WORDS
from tests.io.segy.builders import noise, saved, segy


@pytest.fixture
def traces(tmp_path):
    return borga.read(saved(tmp_path, segy(noise(), words={"cdp": range(6), "mute": 40})))


def test_words_have_segyios_names_and_places():
    assert {word.title: word.byte for word in WORDS.values()} == segyio.tracefield.keys
    assert all(getattr(segyio.su, name) == word.byte for name, word in WORDS.items())


def test_a_word_goes_by_either_name_or_its_byte(traces):
    for key in ("cdp", "CDP", 21, segyio.TraceField.CDP):
        assert traces.headers[key].tolist() == list(range(6))
    assert "cpd" not in traces.headers
    with pytest.raises(KeyError, match="did you mean 'cdp'"):
        traces.headers["cpd"]


def test_words_changed_in_any_way_are_written(traces, tmp_path):
    traces.headers["fldr"] = 7
    traces.headers["cdp"] += 10
    traces.headers["ep"][2:] = 3
    borga.write(tmp_path / "out.sgy", traces)
    headers = borga.read(tmp_path / "out.sgy").headers
    assert headers == traces.headers
    assert [headers[word][2] for word in ("fldr", "cdp", "ep")] == [7, 12, 3]


@pytest.mark.parametrize(
    ("word", "value", "message"),
    [("trid", 40_000, "32,767"), ("sx", 12.5, "scalco"), ("cdp", [1, 2], "each of 6 traces")],
)
def test_a_word_refuses_what_it_cannot_hold(traces, word, value, message):
    with pytest.raises(ValueError, match=message):
        traces.headers[word] = value


def test_a_finer_start_time_rescales_the_other_times(traces):
    traces.t0 = 0.0125
    assert (traces.t0, traces.headers["sctrh"][0]) == (0.0125, -10)
    assert traces.headers.scaled("mute")[0] == 40
    with pytest.raises(ValueError, match="cannot be stored"):
        traces.t0 = 1.2345678


def test_t0_warns_if_traces_start_at_different_times(traces):
    traces.t0 = np.arange(1, 7) / 10
    with pytest.warns(UserWarning, match="start_times"):
        assert traces.t0 == 0.1
    assert traces.start_times[-1] == 0.6


def test_indexing_keeps_samples_and_headers_together(traces):
    part = traces[traces.headers["cdp"] % 2 == 1]
    np.testing.assert_array_equal(part.data, traces.data[1::2])
    assert (part.headers["cdp"].tolist(), part.text) == ([1, 3, 5], traces.text)


def test_copies_keep_the_headers_and_do_not_share_them(traces):
    louder = 2 * traces.data
    for copy in (traces.with_data(louder), dataclasses.replace(traces, data=louder)):
        assert copy.headers == traces.headers == pickle.loads(pickle.dumps(traces)).headers
        copy.headers["cdp"][:] = 9
        assert traces.headers["cdp"][0] == 0
    with pytest.raises(ValueError, match="describe 6 traces, but data has 2"):
        traces.with_data(louder[:2])


def test_gathers_hold_every_trace_once():
    traces = borga.Traces(np.arange(5.0)[:, None], 0.004, headers={"cdp": [8, 7, 8, 7, 8]})
    assert [each.data.ravel().tolist() for each in traces.gathers("cdp")] == [[1, 3], [0, 2, 4]]


def test_a_cut_in_time_keeps_each_sample_at_its_time(tmp_path):
    times = np.add.outer([0, 0.001], 0.00025 * np.arange(40))
    traces = borga.Traces(times, 0.00025, t0=times[:, 0])
    for cut in (traces[:, 3:20], traces.between(0.00125, 0.005)):
        borga.write(tmp_path / "cut.sgy", cut)
        for each in (cut, borga.read(tmp_path / "cut.sgy")):
            np.testing.assert_allclose(each.data[:, 0], each.start_times, rtol=1e-6)


def test_a_cube_has_dead_traces_for_holes(rng):
    cube = rng.normal(size=(3, 4, 5))
    holed = borga.Traces.from_cube(cube, 0.004, ilines=[10, 12, 14])[[11, 0, 5, 2, 7, 8]]
    cube.reshape(12, 5)[[1, 3, 4, 6, 9, 10]] = 0
    np.testing.assert_array_equal(holed.to_cube(), cube)
    np.testing.assert_array_equal(holed.with_cube(2 * cube).data, 2 * holed.data)
    assert holed.cube_axes[0].tolist() == [10, 12, 14]


def test_headers_may_come_from_a_table():
    import pandas

    table = pandas.DataFrame({"FieldRecord": [1, 2], "sx": [0.25, 1.5]})
    headers = borga.Traces(np.ones((2, 3)), 0.004, headers=table).headers
    assert (headers["fldr"].tolist(), headers.scaled("sx").tolist()) == ([1, 2], [0.25, 1.5])
