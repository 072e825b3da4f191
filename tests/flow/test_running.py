from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.data import layout_of
from borga.data.headers import _layout
from borga.flow import USER_STEPS, built_in_methods
from borga.io import FileSource
from borga.io.segy._opening import Hints, open_file
from borga.report import rows_near
from borga.steps import Method, TraceStep
from tests.flow.surveys import DT, by_gather, denoised, line, visible
from tests.io.segy import builders

METHODS = built_in_methods()

AGC = {"method": "agc"}
DENOISE = {"method": "denoise-cmp"}
NMO = {"method": "nmo", "velocity": 2000}
STACK = {"method": "stack"}
DECON = {"method": "surface-consistent-decon"}


@pytest.mark.parametrize("threads", [1, 3])
def test_trace_steps_give_the_bits_of_the_python_calls(process, threads):
    output = process([{"method": "whiten", "band": (8, 70)}, AGC], threads=threads)
    assert_array_equal(output.data, borga.agc(borga.whiten(line().data, DT, band=(8, 70)), DT))


def test_a_shot_step_can_be_followed_by_a_cmp_step(process):
    output = process([DENOISE | {"by": "fldr"}, AGC, DENOISE])
    shots = by_gather(line(), "fldr", denoised)
    expected = by_gather(shots.with_data(borga.agc(shots.data, DT)), "cdp", denoised)
    assert_array_equal(output.data, expected.data)


def test_every_trace_keeps_its_place_and_its_header_bytes(source, target, rng):
    words = {
        "cdp": rng.integers(1, 5, 60),
        "offset": range(1, 61),
        "delrt": 0,
        "trid": 1,
        "ns": 999,
    }
    fill = rng.integers(0, 256, (60, 240), np.uint8)
    source.write_bytes(builders.segy(builders.noise(60, 200), words=words, fill=fill))
    borga.run([AGC, DENOISE, DENOISE | {"by": ["cdp", "trid"]}], source, target)
    before, after = (builders.trace_headers(path.read_bytes(), 60) for path in (source, target))
    assert_array_equal(after, before)


def test_a_stack_has_one_trace_for_each_midpoint_in_order(process):
    traces = line()[::-1]
    traces.data[traces.headers["fldr"] == 3] = 0
    output = process([STACK, AGC], traces)
    cdps = np.unique(traces.headers["cdp"])
    gathers = [traces.data[traces.headers["cdp"] == cdp] for cdp in cdps]
    assert_array_equal(output.data, borga.agc([borga.stack(each) for each in gathers], DT))
    assert_array_equal(output.headers["cdp"], cdps)
    assert output.headers["nhs"].tolist() == [each.any(axis=1).sum() for each in gathers]
    assert_array_equal(output.headers["tracl"], np.arange(1, len(cdps) + 1))
    assert_array_equal([output.headers["sx"], output.headers["gx"]], [25 * cdps] * 2)
    assert not output.offsets.any()


def test_each_trace_is_corrected_from_its_own_start_time(process):
    traces = line()
    traces.t0 = 0.1 * (np.arange(len(traces)) % 3)
    expected = by_gather(
        traces,
        "delrt",
        lambda part: borga.nmo(part.data, DT, part.offsets, velocity=2000, t0=part.t0),
    )
    assert_array_equal(process([NMO], traces).data, expected.data)


def test_a_gather_is_put_on_one_time_axis(process):
    ramp = np.arange(1.0, 31)
    traces = borga.Traces([ramp[5:25], ramp[:20]], DT, t0=[0.12, 0.1], headers={"cdp": 1})
    stacked = process([STACK], traces)
    assert (stacked.t0, stacked.data.tolist()) == (0.1, [ramp[:25].tolist()])
    traces.offsets = [10, 20]
    assert_allclose(process([DENOISE], traces).data, traces.data, rtol=1e-4)
    traces.t0 = [0.101, 0.1]
    with pytest.raises(ValueError, match=r"cdp 1.*not by whole samples"):
        process([STACK], traces)


def test_traces_marked_as_dead_or_auxiliary_stay_out_of_gather_steps(process):
    traces = line()
    traces.headers["trid"][[14, 30]] = 2, 6
    marked = traces.headers["trid"] != 1
    expected = by_gather(traces.with_data(traces.data * ~marked[:, None]), "fldr", denoised).data
    expected[marked] = traces.data[marked]
    assert_array_equal(process([DENOISE | {"by": "fldr"}], traces).data, expected)


def test_unfilled_offsets_come_from_the_coordinates_or_are_refused(process):
    expected, traces = process([NMO]), line()
    traces.headers["offset"] = 0
    assert_array_equal(process([NMO], traces).data, expected.data)
    traces.headers["gx"] = 0
    with pytest.raises(ValueError, match="offsets are all zero"):
        process([NMO], traces)


def test_a_lone_trace_at_zero_offset_does_not_stop_a_run(process):
    traces = line(shots=2)
    traces.offsets = traces.offsets - 50
    step = {"method": "demultiple", "moveout": (-0.1, 0.3), "cut": 0.03, "variant": "least-squares"}
    assert_array_equal(process([step], traces).data[0], traces.data[0])


def test_words_that_do_not_part_gathers_draw_a_warning(process):
    with pytest.warns(UserWarning, match="ep is unfilled"):
        assert len(process([STACK | {"by": "ep"}])) == 1
    with pytest.warns(UserWarning, match="holds a single trace"):
        process([STACK | {"by": "tracl"}])


@pytest.mark.parametrize("block_size", [3000, 10**6])
def test_a_survey_step_gives_the_bits_of_the_python_call(process, monkeypatch, block_size):
    monkeypatch.setattr(_layout, "BLOCK_SIZE", block_size)
    traces = line()
    keys = {"source": "sx", "receiver": "gx", "midpoint": "cdp"}
    keys = {key: traces.headers[word].copy() for key, word in keys.items()}
    expected = borga.surface_consistent_decon(borga.agc(traces.data, DT), DT, **keys)
    # The same stations, under a scalar that varies by trace.
    traces.headers["scalco"][::2] = -10
    for word in ("sx", "gx"):
        traces.headers[word][::2] *= 10
    assert_array_equal(process([AGC, DECON], traces).data, expected)


def test_survey_keys_can_be_any_header_words(process):
    expected, traces = process([DECON]), line()
    traces.headers["grnofr"] = traces.headers["gx"]
    traces.headers["sx"] = traces.headers["gx"] = 0
    with pytest.raises(ValueError, match=r"receiver \(gx, gy\) are all zero.*--receiver"):
        process([DECON], traces)
    assert_array_equal(process([DECON | {"receiver": "grnofr"}], traces).data, expected.data)


def test_each_step_can_keep_its_noise(process, tmp_path):
    steps = [
        DENOISE | {"noise": "cmp.su"},
        {"method": "bandpass", "band": (5, 40), "noise": "hiss.sgy"},
    ]
    output, traces = process(steps), line()
    first, second = (borga.read(tmp_path / name) for name in ("cmp.su", "hiss.sgy"))
    assert_allclose(output.data + first.data + second.data, traces.data, atol=1e-5)
    assert_array_equal(first.headers["cdp"], traces.headers["cdp"])
    assert "noise" in second.text


def test_a_runs_noise_is_that_of_its_one_removing_step(process, tmp_path):
    process([DENOISE, AGC, STACK], noise=tmp_path / "noise.sgy")
    expected = line().data - by_gather(line(), "cdp", denoised).data
    assert_allclose(borga.read(tmp_path / "noise.sgy").data, expected, atol=1e-5)
    with pytest.raises(ValueError, match="just one step"):
        process([DENOISE, DENOISE], noise=tmp_path / "noise.sgy")


def test_the_text_header_records_the_version_and_the_flow(process):
    lines = process([AGC | {"window": 0.25}, STACK]).text.splitlines()
    assert lines[:2] == [f"C 1 borga {borga.__version__}: agc window=0.25", "C 2 then stack by=cdp"]
    assert lines[-1] == "C40 END TEXTUAL HEADER"


def test_doubles_stay_doubles_through_every_stage(source, target):
    data = builders.noise(8, 200).astype(float) / 3
    source.write_bytes(builders.segy(data, code=6, words={"cdp": 1, "fldr": [1, 2] * 4}))
    borga.run([STACK | {"by": "fldr"}, STACK], source, target)
    assert_allclose(borga.read(target).data[0], data.mean(axis=0), rtol=1e-12)


def test_a_qc_folder_gets_sample_gathers_of_each_step(process, tmp_path, monkeypatch):
    drawn = {}

    class Picture:
        def __init__(self, name, data, output, **_):
            drawn[name] = data, output

        def savefig(self, file, **_):
            file.write(b"picture")

    monkeypatch.setattr("borga.plot.step_qc", Picture)
    output = process([AGC, DENOISE | {"by": "fldr"}], qc=tmp_path / "qc")
    steps = [
        f"{step}-fldr-{shot}.png" for step in ("01-agc", "02-denoise-cmp") for shot in (2, 5, 8)
    ]
    assert visible(tmp_path / "qc") == [*steps, "flow.png"]
    assert_array_equal(drawn["denoise-cmp"][1], output.data[-12:])
    assert_array_equal(drawn[None], [line().data[48:60], output.data[48:60]])


def test_a_stack_is_drawn_as_a_section_and_not_by_its_first_shot(target):
    headers = {"fldr": np.arange(30) // 20 + 1, "nhs": 6}
    borga.write(target, borga.Traces(np.ones((30, 9)), DT, headers=headers))
    assert rows_near(FileSource(open_file(target, Hints())), 0.5) == (range(30), ())


@pytest.mark.parametrize("name", METHODS)
def test_every_method_runs_over_the_line(process, name):
    needed = {
        "attenuate-ground-roll": {"velocities": (250, 950), "max_frequency": 30},
        "correlate": {"sweep": [1, -2, 0.5]},
        "demultiple": {"moveout": (-0.1, 0.3), "cut": 0.03},
        "nmo": {"velocity": 2000},
        "inverse-q": {"q": 80},
        "mute": {"top": 0.1},
        "shift": {"seconds": 0.01},
        "resample": {"interval": 0.002},
        "set-header": {"word": "ep", "value": "fldr"},
        "datum-statics": {"datum": 0, "velocity": 2000},
        "spectral-decomposition": {"frequencies": [25]},
    }
    assert process([{"method": name, **needed.get(name, {})}], line(shots=3)).data.any()


def test_a_step_can_set_words_of_the_binary_header(process, monkeypatch):
    class InFeet(TraceStep):
        def output_schema(self, schema):
            return replace(super().output_schema(schema), file_words={"units": 2})

    def in_feet(data):
        return data

    monkeypatch.setitem(USER_STEPS, "in-feet", Method(in_feet, InFeet))
    flow = [{"method": "in-feet"}, STACK, AGC]
    for output in (process(flow), borga.apply(flow, line())):
        assert layout_of(output.headers).file_header["units"] == 2


def test_a_step_that_changes_the_sampling_is_drawn_too(process, tmp_path):
    process([{"method": "resample", "interval": 0.008}], qc=tmp_path / "qc")
    assert visible(tmp_path / "qc") == [f"01-resample-fldr-{shot}.png" for shot in (2, 5, 7)]
