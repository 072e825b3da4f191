"""Steps leave true the header words on which another program would act."""

import shlex
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.cli import main
from borga.data import layout_of


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def line(t0=0.0, **more):
    """Shots on a slope of 1 in 5, whose midpoints lie between whole metres."""
    shots, channels = np.divmod(np.arange(48), 12)
    sx = 500_000 + 25 * shots
    gx = sx + 25 * (channels + 1)
    words = {"fldr": shots + 1, "cdp": (sx + gx) // 25 - 40_000, "offset": gx - sx}
    words |= {"sx": sx, "gx": gx, "sy": 6_100_000, "gy": 6_100_000, "scalel": -10}
    words |= {"selev": 2 * (sx - 499_000), "gelev": 2 * (gx - 499_000)}
    return borga.Traces(np.ones((48, 200), np.float32), 0.004, t0=t0, headers=words | more)


def binary(path):
    return layout_of(borga.read(path).headers).file_header


def test_a_stacked_trace_lies_on_the_ground_at_its_midpoint():
    headers = borga.stack(line()).headers
    x = 500_000 + 12.5 * headers["cdp"]
    for word in ("sx", "gx", "cdpx"):
        assert_array_equal(headers.scaled(word), x)
    assert_array_equal(headers.scaled("cdpy"), 6_100_000)
    for word in ("selev", "gelev"):
        assert_allclose(headers.scaled(word), (x - 499_000) / 5)


def test_a_stack_keeps_the_centres_of_bins_and_averages_statics():
    stacked = borga.stack(line(cdpx=500_100, tstat=np.arange(48) % 2 * 8), by="fldr")
    assert_array_equal(stacked.headers.scaled("cdpx"), 500_100)
    assert_array_equal(stacked.headers["tstat"], 4)


def test_a_wild_position_does_not_move_a_stacked_trace():
    shots = line()
    shots.headers["gx"][14] = 90_000_000
    headers = borga.stack(shots).headers
    assert_array_equal(headers.scaled("cdpx"), 500_000 + 12.5 * headers["cdp"])


def test_a_stack_leaves_d1_alone_in_su_and_has_its_position_in_segy():
    stacked = borga.stack(line())
    borga.write("a.su", stacked)
    assert not borga.read("a.su").headers["181:f4"].any()
    borga.write("a.sgy", borga.read("a.su"))
    assert_array_equal(borga.read("a.sgy").headers["cdpx"], stacked.headers["cdpx"])


def test_the_binary_header_tells_the_sort_order_and_the_correlation():
    borga.write("a.sgy", borga.correlate(line(), sweep=[1.0, -0.5]))
    assert binary("a.sgy")["correlated"] == 2
    borga.write("stack.sgy", borga.stack(line()))
    for source, key, code in [("a", "cdp,offset", 2), ("a", "-gx", 6), ("stack", "cdp", 4)]:
        main(shlex.split(f"convert {source}.sgy out{code}.sgy --sort {key}"))
        assert binary(f"out{code}.sgy")["sorting"] == code


def test_mute_times_follow_the_first_live_sample():
    traces = borga.mute(line(t0=0.1), top=[(0, 0.2), (300, 0.5)], taper=0)
    shifted = borga.shift(traces, seconds=-0.02)
    flat = borga.nmo(shifted, velocity=1500)
    for each in (traces, shifted, flat, borga.stack(flat)):
        times = 100 + 4 * (each.data != 0).argmax(axis=1)
        assert_array_equal([each.headers["muts"], each.headers["mute"]], [times, times])


def test_undoing_a_shift_clears_the_total_static():
    shifted = borga.shift(line(), seconds=0.012)
    assert_array_equal(shifted.headers["tstat"], 12)
    assert not shifted.headers["mute"].any()
    assert not borga.shift(shifted, seconds="-tstat").headers["tstat"].any()


def test_a_static_gets_a_coarser_scalar_or_stops_at_the_limit():
    headers = borga.shift(line(t0=None, sctrh=-1000, delrt=2000), seconds=0.08).headers
    assert_array_equal([headers.scaled("tstat")[0], headers.scaled("delrt")[0]], [80, 2])
    with pytest.warns(UserWarning, match="tstat cannot hold"):
        assert borga.shift(line(t0=-0.010125), seconds=0.08).t0 == -0.010125


def test_the_sampling_words_are_true_in_memory():
    coarse = borga.resample(line(), interval=0.008)
    assert (coarse.headers["ns"][0], coarse.headers["dt"][0]) == (100, 8000)
    assert coarse[:, :30].headers["ns"][0] == 30
    borga.write("a.sgy", coarse[:, :30].with_data(coarse.data))
    assert borga.read("a.sgy").headers["ns"][0] == 100


@pytest.mark.parametrize(("samples", "dt", "major"), [(32767, 0.001, 1), (32768, 0.001, 2)])
def test_the_revision_is_one_that_holds_the_sampling(samples, dt, major):
    borga.write("a.sgy", borga.Traces(np.ones((1, samples)), dt))
    assert Path("a.sgy").read_bytes()[3500] == major


@pytest.mark.parametrize(("name", "start"), [("b.sgy", 0.04992), ("b.su", 0.048)])
def test_a_cut_starts_early_at_a_time_that_the_file_holds(name, start):
    borga.write("a.sgy", borga.Traces(np.arange(2000.0), 64e-6))
    main(shlex.split(f"convert a.sgy {name} --times 0.05 0.1"))
    cut = borga.read(name)
    assert_allclose([cut.t0, 64e-6 * cut.data[0, 0]], start, rtol=1e-6)
    assert cut.data[0, -1] == 1562
