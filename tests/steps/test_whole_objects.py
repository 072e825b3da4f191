"""Methods, transforms and plots on `Traces` and on labelled arrays."""

import pydoc

import numpy as np
import pytest
import xarray
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.flow import built_in_methods
from tests.flow.surveys import DT, by_gather, denoised, line
from tests.test_conventions import CASES, required_options

BUILT_IN = built_in_methods()

pytestmark = pytest.mark.filterwarnings("ignore:.*passed over")


@pytest.mark.parametrize("method", BUILT_IN.values(), ids=BUILT_IN)
def test_a_call_and_a_flow_in_memory_give_the_samples_and_headers_of_a_run(method, tmp_path):
    options = required_options(method)
    traces, flow = line(), [{"method": method.name, **options}]
    traces.t0 = 0.1
    borga.write(tmp_path / "in.sgy", traces)
    borga.run(flow, tmp_path / "in.sgy", tmp_path / "out.sgy")
    expected = borga.read(tmp_path / "out.sgy")
    results = [borga.apply(flow, traces)]
    called = getattr(borga, method.function.__name__)(traces, **options)
    called = called[0] if isinstance(called, list) else called
    if not CASES[method.name].gives_findings:
        results.append(getattr(called, "signal", called))
    for result in results:
        assert_array_equal(result.data, expected.data)
        for word in ("fldr", "cdp", "tracl", "offset", "delrt"):
            assert_array_equal(result.headers[word], expected.headers[word])
    assert_array_equal(traces.data, line().data)


def test_a_gather_method_works_gather_by_gather():
    signal, noise = borga.denoise_cmp(line())
    assert_array_equal(signal.data, by_gather(line(), "cdp", denoised).data)
    assert_allclose(signal.data + noise.data, line().data, atol=1e-5)
    by_shot = borga.denoise_cmp(line(), by="fldr").signal
    assert_array_equal(by_shot.data, by_gather(line(), "fldr", denoised).data)


def test_an_interval_may_be_repeated_but_not_contradicted():
    assert_array_equal(borga.agc(line(), DT).data, borga.agc(line().data, DT))
    with pytest.raises(ValueError, match="leave dt out"):
        borga.agc(line(), 0.002)
    with pytest.raises(TypeError, match="needs `dt`"):
        borga.agc(line().data)


def test_offsets_may_be_given_as_values_or_as_a_word():
    traces = line()
    traces.headers["swdep"] = 2 * traces.offsets
    expected = borga.nmo(traces.data, DT, 2 * traces.offsets, velocity=2000)
    for offsets in (2 * traces.offsets, "swdep"):
        assert_array_equal(borga.nmo(traces, offsets=offsets, velocity=2000).data, expected)


def test_a_separation_as_data_says_what_to_pass():
    for data in (line(), line().data):
        with pytest.raises(ValueError, match=r"\.signal"):
            borga.agc(borga.separate_high_amplitudes(data, DT), DT)


@pytest.mark.parametrize(("unit", "scale"), [("s", 1), ("ms", 1e3)])
def test_a_labelled_array_keeps_its_coordinates_wherever_time_lies(unit, scale):
    shots = line().data.reshape(8, 12, -1)
    offsets, times = 50.0 * np.arange(1, 13), scale * (0.1 + DT * np.arange(200))
    coords = {"offset": offsets, "twt": ("twt", times, {"units": unit})}
    data = xarray.DataArray(shots, coords, ("shot", "offset", "twt"), "line", {"crew": 7})
    data = data.transpose("offset", "twt", "shot")
    flat = borga.nmo(data, velocity=2000)
    xarray.testing.assert_identical(flat.copy(data=data.values), data)
    expected = borga.nmo(shots[3], DT, offsets, velocity=2000, t0=0.1)
    assert_allclose(flat.isel(shot=3), expected, atol=1e-5)
    stacked = borga.stack(data)
    assert stacked.dims == ("twt", "shot")
    assert_array_equal(stacked.isel(shot=3), borga.stack(shots[3]))


def test_an_uneven_time_axis_is_refused():
    with pytest.raises(ValueError, match="even steps"):
        borga.agc(xarray.DataArray(np.ones(4), {"time": [0, 0.004, 0.008, 0.02]}))


def test_transforms_and_plots_take_traces():
    shot = line()[:12]
    shot.t0 = 0.5
    expected = borga.borga_transform(shot.data, DT).values
    assert_array_equal(borga.borga_transform(shot).values, expected)
    for figure in (borga.plot.gather(shot), borga.plot.qc(shot, borga.agc(shot))):
        panel = next(each for each in figure.axes if each.images)
        assert min(panel.get_ylim()) == pytest.approx(0.5, abs=DT)


def test_results_print_as_one_line():
    shot = line()[:12]
    results = [shot, borga.separate_high_amplitudes(shot), borga.borga_transform(shot)]
    results += [borga.gabor_transform(shot), borga.emd(shot), borga.surface_terms(line())]
    for result in results:
        assert "\n" not in repr(result)
        assert 20 < len(repr(result)) < 120


def test_help_shows_a_signature_that_can_be_read():
    text = pydoc.render_doc(borga.nmo, renderer=pydoc.plaintext)
    assert "nmo(data, dt, offsets, *, velocity, " in text
