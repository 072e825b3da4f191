"""Layouts and words that were once easy to misread."""

import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from tests.io.segy.builders import noise, records, revision_2, saved, segy, trace_headers

DATA = noise()


@pytest.mark.parametrize("samples", [50, 60, 240])
def test_joined_files_are_named_and_salvage_invents_no_trace(tmp_path, samples):
    data = noise(6, samples)
    path = saved(tmp_path, segy(data) + segy(-data))
    with pytest.raises(ValueError, match="joined end to end"):
        borga.read(path)
    with pytest.warns(UserWarning, match="only 6 traces"):
        assert_array_equal(borga.read(path, salvage=True).data, data)


@pytest.mark.parametrize("make", [segy, records])
def test_salvage_stops_where_bytes_were_lost(tmp_path, make):
    content = make(data := noise(12))
    cut = len(content) - 6 * 440 - 100
    path = saved(tmp_path, content[:cut] + content[cut + 8 :])
    with pytest.warns(UserWarning, match="out of step"):
        assert_array_equal(borga.read(path, salvage=True).data, data[:5])


@pytest.mark.parametrize(
    "junk",
    [
        {3505: ("h", 30_000)},
        {3505: ("h", -1)},
        {3269: ("I", 2**31)},
        {3507: ("I", 0x20202020), 3521: ("Q", 0x2020202020202020)},
        {3273: ("d", np.nan), 3529: ("i", 12345)},
    ],
)
def test_junk_in_unused_words_is_ignored(tmp_path, junk):
    traces = borga.read(saved(tmp_path, segy(DATA, binary=revision_2() | junk)))
    assert_array_equal(traces.data, DATA)
    assert traces.dt == 0.004


@pytest.mark.parametrize("make", [segy, records])
def test_samples_may_have_another_byte_order_than_headers(tmp_path, make):
    content = bytearray(make(DATA))
    np.frombuffer(content, ">f4")[-6 * 110 :].reshape(6, 110)[:, 60:].byteswap(inplace=True)
    path = saved(tmp_path, content)
    assert_array_equal(borga.read(path).data, DATA)
    assert_array_equal(borga.read(path, byte_order="little").data, DATA)


@pytest.mark.parametrize("make", [segy, records])
def test_a_sample_count_may_have_overflowed(tmp_path, make):
    data = noise(3, 70_000)
    assert_array_equal(borga.read(saved(tmp_path, make(data))).data, data)


def test_the_weighting_factor_is_applied_once(tmp_path):
    fill = np.zeros((2, 240), np.uint8)
    fill[:, 169] = 1, 3
    traces = borga.read(saved(tmp_path, segy(np.full((2, 5), 16), code=3, fill=fill)))
    borga.write(tmp_path / "out.sgy", traces)
    for each in (traces, borga.read(tmp_path / "out.sgy")):
        assert each.data[:, 0].tolist() == [8, 2]


def test_the_extension_gives_the_interval(tmp_path):
    extra = bytearray(232) + b"SEG00001"
    struct.pack_into(">d", extra, 144, 62.5)
    binary = revision_2() | {3507: ("I", 1)}
    traces = borga.read(saved(tmp_path, segy(DATA, dt=62, binary=binary, extra=bytes(extra))))
    assert traces.dt == 62.5e-6


def test_revision_0_has_no_time_scalar(tmp_path):
    content = segy(DATA, code=1, binary={3501: ("B", 0)}, words={"delrt": 250, "sctrh": 10})
    borga.write(tmp_path / "out.sgy", traces := borga.read(saved(tmp_path, content)))
    assert traces.t0 == borga.read(tmp_path / "out.sgy").t0 == 0.25


def test_the_revision_rises_with_what_the_file_uses(tmp_path):
    traces = borga.read(saved(tmp_path, segy(DATA, code=1, binary={3501: ("B", 0)})))
    traces.t0 = 0.0125
    borga.write(tmp_path / "out.sgy", traces)
    assert (tmp_path / "out.sgy").read_bytes()[3500] == 1
    assert borga.read(tmp_path / "out.sgy").t0 == 0.0125


def test_seismic_unix_words_do_not_become_line_numbers(tmp_path):
    fill = np.zeros((6, 240), np.uint8)
    fill[:, 180:196] = np.array([0.01, 5, 12.5, 100], ">f4").view(np.uint8)
    traces = borga.read(saved(tmp_path, records(DATA, fill=fill), "in.su"))
    borga.write(tmp_path / "out.su", traces)
    kept = trace_headers((tmp_path / "out.su").read_bytes(), 6, start=0)
    assert_array_equal(kept[:, 180:], fill[:, 180:])
    with pytest.warns(UserWarning, match="d1 and f1"):
        borga.write(tmp_path / "out.sgy", traces)
    assert not borga.read(tmp_path / "out.sgy").headers["iline"].any()


@pytest.mark.parametrize("order", ["big", "little"])
def test_line_numbers_survive_a_trip_through_su(tmp_path, order):
    words = {"iline": np.arange(100, 106), "xline": 7, "cdpx": 512_345}
    borga.write(tmp_path / "a.su", borga.Traces(DATA, 0.004, headers=words), byte_order=order)
    borga.write(tmp_path / "b.sgy", borga.read(tmp_path / "a.su"))
    for word, values in words.items():
        assert_array_equal(borga.read(tmp_path / "b.sgy").headers[word], values)


def test_a_radar_interval_is_kept(tmp_path):
    borga.write(tmp_path / "out.sgy", borga.Traces(DATA, 4e-10))
    assert_allclose(borga.read(tmp_path / "out.sgy").dt, 4e-10)
    assert struct.unpack_from(">H", (tmp_path / "out.sgy").read_bytes(), 3216) == (400,)
