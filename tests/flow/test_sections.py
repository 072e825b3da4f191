"""A step that looks at neighbours gives the bits of a call on the whole line, cube or gather."""

import numpy as np
import pytest
import xarray
from numpy.testing import assert_array_equal

import borga
from borga.engine import _tiles
from tests.flow.surveys import by_gather
from tests.methods.sections import DT, blurred, layers

SHARPEN = [{"method": "sharpen", "window": 0.128}]
SEPARATE = [{"method": "separate-high-amplitudes", "noise": "noise.sgy"}]


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(_tiles, "LINE_TILE", 1)
    monkeypatch.setattr(_tiles, "CUBE_TILE", 1)


def section(rng, *shape):
    data = blurred(layers(rng, 0.0005 * np.indices(shape).sum(axis=0), 120))
    return (data + 0.2 * rng.standard_t(3, size=data.shape)).astype(np.float32)


def cube_traces(cube):
    lines, places = np.indices(cube.shape[:2]).reshape(2, -1)
    headers = {"iline": 100 + 2 * lines, "xline": 7 + places, "trid": 1 + 0 * lines}
    return borga.Traces(cube.reshape(-1, cube.shape[-1]), DT, headers=headers)


def sharpened(data):
    return borga.sharpen(data, DT, window=0.128)


def test_a_line_has_the_same_bits_however_it_is_cut(process, rng, target):
    data = section(rng, 1700)
    data[[0, 287, 288, 900]] = 0
    data[760:775] *= 30
    traces = borga.Traces(data, DT, headers={"cdp": 1 + np.arange(1700)})
    assert_array_equal(process(SHARPEN, traces).data, sharpened(data))
    assert_array_equal(borga.apply(SHARPEN, traces).data, sharpened(data))
    signal, noise = borga.separate_high_amplitudes(data, DT)
    assert noise.any()
    assert_array_equal(process(SEPARATE).data, signal)
    assert_array_equal(borga.read(target.with_name("noise.sgy")).data, noise)


def test_a_shuffled_cube_with_holes_and_an_auxiliary_trace_has_the_bits_of_the_array(process, rng):
    cube = section(rng, 53, 70)
    kept = rng.permutation(np.flatnonzero(rng.uniform(size=53 * 70) > 0.1))
    traces = cube_traces(cube)[kept]
    traces.headers["trid"] = np.where(np.arange(len(kept)) == 5, 6, 1)
    cube.reshape(-1, 120)[np.setdiff1d(np.arange(53 * 70), np.delete(kept, 5))] = 0
    expected = sharpened(cube).reshape(-1, 120)[kept]
    expected[5] = traces.data[5]
    for output in (process(SHARPEN, traces), borga.sharpen(traces, window=0.128)):
        assert_array_equal(output.data, expected)
        assert_array_equal(output.headers["xline"], traces.headers["xline"])


def test_a_shuffled_line_is_put_in_order_by_cdp(process, rng):
    data, order = section(rng, 90), rng.permutation(90)
    traces = borga.Traces(data[order], DT, headers={"cdp": 10 + order})
    assert_array_equal(process(SHARPEN, traces).data, sharpened(data)[order])


def test_a_crooked_line_through_a_cube_is_a_line(process, rng):
    data, places = section(rng, 90), np.arange(90)
    traces = borga.Traces(data, DT, headers={"iline": 1 + places, "xline": 1 + places * 2 // 3})
    assert_array_equal(process(SHARPEN, traces).data, sharpened(data))


@pytest.mark.parametrize(("word", "options"), [("fldr", {}), ("cdp", {}), ("ep", {"by": "ep"})])
def test_gathers_are_taken_one_by_one(process, rng, word, options):
    numbers = np.repeat([3, 1, 2], [30, 40, 25])
    traces = borga.Traces(section(rng, 95), DT, offsets=1 + np.arange(95), headers={word: numbers})
    expected = by_gather(traces, word, lambda gather: sharpened(gather.data))
    assert_array_equal(process([SHARPEN[0] | options], traces).data, expected.data)
    assert_array_equal(borga.sharpen(traces, window=0.128, **options).data, expected.data)


def test_components_are_not_one_anothers_neighbours(process, rng):
    data = np.stack([section(rng, 40), section(rng, 40)], axis=1).reshape(80, -1)
    traces = borga.Traces(data, DT, headers={"trid": np.tile([12, 13], 40)})
    assert_array_equal(process(SHARPEN, traces).data[1::2], sharpened(data[1::2]))


def test_traces_that_start_at_different_times_are_put_on_one_axis(process, rng):
    data, late = section(rng, 60), np.arange(60) >= 30
    data[late, :10] = data[~late, -10:] = 0
    cut = np.where(late[:, None], data[:, 10:], data[:, :-10])
    output = process(SHARPEN, borga.Traces(cut, DT, headers={"delrt": 40 * late}))
    assert_array_equal(output.data[late], sharpened(data)[late, 10:])


def test_a_data_array_is_a_cube_by_its_axes(rng):
    cube = section(rng, 9, 20)
    array = xarray.DataArray(cube, {"time": DT * np.arange(120)}, ("y", "x", "time"))
    assert_array_equal(borga.sharpen(array, window=0.128), sharpened(cube))
    assert_array_equal(borga.apply(SHARPEN, array), sharpened(cube))


def test_a_bad_trace_in_a_margin_is_counted_once(rng, source, target):
    data = section(rng, 600)
    data[290, 5] = np.nan
    borga.write(source, borga.Traces(data, DT))
    assert borga.run(SHARPEN, source, target, zero_bad_traces=True).zeroed == 1


def test_steps_before_and_after_it_and_its_pictures(process, rng, tmp_path):
    traces = cube_traces(section(rng, 10, 30))
    flow = [{"method": "agc"}, {"method": "sharpen"}, {"method": "whiten"}]
    expected = borga.whiten(borga.sharpen(borga.agc(traces)))
    assert_array_equal(process(flow, traces, qc=tmp_path / "qc").data, expected.data)
    assert list((tmp_path / "qc").glob("02-sharpen-iline-*.png"))


def test_traces_that_share_a_bin_draw_a_warning(process, rng):
    with pytest.warns(UserWarning, match="share a bin"):
        process(SHARPEN, cube_traces(section(rng, 8, 30))[np.r_[0:240, 3]])


def test_measures_and_blends_see_shuffled_traces_as_their_cube(rng):
    cube, noise, order = section(rng, 8, 30), section(rng, 8, 30), rng.permutation(240)
    traces, removed = cube_traces(cube)[order], cube_traces(noise)[order]
    assert_array_equal(borga.signal_band(traces).snr, borga.signal_band(cube, DT).snr)
    expected = borga.leakage(cube, noise, DT).reshape(240, -1)[order]
    assert_array_equal(borga.leakage(traces, removed), expected)
    amplitudes = borga.spectral_decomposition(traces, frequencies=[10, 20, 40])
    assert borga.plot.blend(amplitudes, time=0.2).axes[0].images[0].get_array().shape == (8, 30, 3)
