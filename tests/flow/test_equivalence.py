"""Every way of running a flow gives the same samples and headers."""

import io
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.cli import main
from borga.data.headers import _layout
from borga.io import _streams
from borga.synthetic import ricker
from tests.flow.surveys import DT, line

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TABLES = {
    "by-cdp.txt": "cdp time velocity\n41 0.2 1800\n60 0.2 2200\n",
    "by-fldr.txt": "fldr time velocity\n1 0.2 1900\n12 0.2 2100\n",
    "by-grid.txt": "iline xline time velocity\n1 41 0.2 1900\n1 60 0.2 2100\n",
    "by-trace.csv": "trace,shift (ms)\n0,8\n3,-4\n17,12\n",
    "mute.csv": "cdp,offset,time\n41,0,0.02\n41,600,0.1\n60,0,0.04\n60,600,0.2\n",
}
ANYWHERE = [
    {"method": "agc"},
    {"method": "gain"},
    {"method": "whiten"},
    {"method": "correlate", "sweep": [0.2, 1, -0.5, 0.1]},
    {"method": "resample", "interval": 0.003},
    {"method": "set-header", "word": "ep", "value": "trace + fldr"},
    {"method": "set-header", "word": "cdp", "value": "cdp + trace % 2"},
    {"method": "shift", "seconds": "by-trace.csv"},
    {"method": "shift", "seconds": "trace % 5"},
    {"method": "sharpen"},
    {"method": "interpolate", "halve": True},
    {"method": "separate-high-amplitudes"},
    {"method": "bad-traces"},
    {"method": "stack"},
    {"method": "stack", "by": "fldr"},
]
BEFORE_A_STACK = [
    {"method": "nmo", "velocity": "by-cdp.txt"},
    {"method": "nmo", "velocity": "by-fldr.txt"},
    {"method": "nmo", "velocity": "by-grid.txt"},
    {"method": "mute", "top": "mute.csv"},
    {"method": "denoise-cmp"},
    {"method": "denoise-cmp", "by": "fldr"},
    {"method": "surface-consistent-decon"},
    {"method": "surface-consistent-gain"},
    {"method": "residual-statics"},
    {"method": "refraction-statics"},
    {"method": "pick-velocity"},
]
TABLE_STEPS = ("bad-traces", "residual-statics", "refraction-statics")


def shots():
    """Reflections with statics and noise, and a dead, a reversed and an auxiliary trace."""
    traces, rng = line(shots=12), np.random.default_rng(3)
    delays = rng.normal(0, 0.003, 100)
    statics = delays[traces.headers["fldr"]] + delays[traces.headers["gx"] // 50]
    times = DT * np.arange(traces.data.shape[1]) - statics[:, np.newaxis]
    arrivals = (np.hypot(time, traces.offsets / 2000) for time in (0.05, 0.25, 0.4, 0.6))
    data = sum(ricker(times - each[:, np.newaxis], 30) for each in arrivals) + 0.1 * traces.data
    data[15], data[40] = 0, -data[40]
    traces.headers["trid"][70] = 6
    traces.headers["iline"], traces.headers["xline"] = 1, traces.headers["cdp"]
    return traces.with_data(data.astype(np.float32))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_streams, "LOOK_AHEAD", 20_000)
    borga.write("in.su", shots())
    for name, text in TABLES.items():
        Path(name).write_text(text)


def drawn_flow(seed):
    chance, flow = random.Random(seed), []
    for number in range(chance.randint(2, 5)):
        stacked = any(step["method"] == "stack" for step in flow)
        step = dict(chance.choice(ANYWHERE if stacked else ANYWHERE + BEFORE_A_STACK))
        flow.append(step)
        if step["method"] == "pick-velocity":
            step["save_table"] = f"picked-{number}.csv"
            flow.append({"method": "nmo", "velocity": step["save_table"]})
    return flow


def chained(flow):
    """One call after another. A call that gives only its findings is made as a lone step."""
    traces = borga.read("in.su")
    for step in flow:
        if step["method"] in TABLE_STEPS or "save_table" in step:
            traces = borga.apply([step], traces)
        else:
            options = {key: value for key, value in step.items() if key != "method"}
            output = getattr(borga, step["method"].replace("-", "_"))(traces, **options)
            traces = getattr(output, "signal", output)
    return traces


def as_bytes(traces):
    borga.write("written.su", traces)
    return Path("written.su").read_bytes()


def on_files(flow, **settings):
    borga.run(flow, "in.su", "out.su", **settings)
    return Path("out.su").read_bytes()


def through_a_pipe(flow):
    lines = []
    for step in flow:
        lines += ["[[step]]", *(f"{key} = {value!r}" for key, value in step.items())]
    Path("flow.toml").write_text("\n".join(lines))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(Path("in.su").read_bytes())))
        patch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO()))
        main(["run", "flow.toml", "-", "-"])
        return sys.stdout.buffer.getvalue()


@pytest.mark.parametrize("seed", range(60))
def test_every_way_of_running_a_drawn_flow_gives_the_same_bytes(seed, client, monkeypatch):
    flow = drawn_flow(seed)
    outputs = {
        "small blocks": on_files(flow),
        "a pipe": through_a_pipe(flow),
        "apply": as_bytes(borga.apply(flow, borga.read("in.su"))),
    }
    if seed % 3 == 0:  # it takes as long as all the others
        outputs["Dask"] = on_files(flow, client=client)
    monkeypatch.setattr(_layout, "BLOCK_SIZE", 2**21)
    outputs["large blocks"] = on_files(flow)
    expected = as_bytes(chained(flow))
    assert [way for way, output in outputs.items() if output != expected] == [], flow


def test_a_pipe_runs_every_step_when_tables_have_different_keys():
    flow = [
        {"method": "nmo", "velocity": "by-cdp.txt"},
        {"method": "nmo", "velocity": "by-grid.txt", "inverse": True},
        {"method": "agc"},
    ]
    assert through_a_pipe(flow) == as_bytes(chained(flow)) != as_bytes(chained(flow[:1]))


def test_after_a_stack_a_table_counts_the_stacked_traces():
    stacked = borga.stack(borga.read("in.su"))
    seconds = np.zeros(len(stacked))
    seconds[[0, 3, 17]] = 0.008, -0.004, 0.012
    expected = as_bytes(borga.shift(stacked, seconds=seconds))
    flow = [{"method": "stack"}, {"method": "shift", "seconds": "by-trace.csv"}]
    assert through_a_pipe(flow) == on_files(flow) == expected
    assert as_bytes(borga.apply(flow, borga.read("in.su"))) == expected


@pytest.mark.parametrize("key", ["table", "seconds"])
def test_a_step_reads_the_table_of_this_run_and_not_a_stale_one(key):
    finding = {"method": "residual-statics", "save_table": "t.csv"}
    reading = {"method": "shift" if key == "seconds" else "residual-statics", key: "t.csv"}
    expected = borga.apply([reading], borga.apply([finding], shots()))
    Path("t.csv").write_text("sx,shift (ms)\n1000,40\n")
    assert_array_equal(borga.apply([finding, reading], shots()).data, expected.data)


def test_apply_will_not_replace_a_table_that_it_reads():
    flow = [
        {"method": "nmo", "velocity": "by-cdp.txt"},
        {"method": "pick-velocity", "save_table": "by-cdp.txt"},
    ]
    with pytest.raises(ValueError, match="same file as the picks"):
        borga.apply(flow, shots())
    assert Path("by-cdp.txt").read_text() == TABLES["by-cdp.txt"]


@pytest.mark.parametrize("late_starts", [False, True])
def test_residual_statics_do_not_depend_on_the_block_size(monkeypatch, late_starts):
    flat = borga.nmo(shots(), velocity=2000)
    if late_starts:
        flat.t0 = DT * (flat.headers["fldr"] > 8)
    small = borga.residual_statics(flat)
    monkeypatch.setattr(_layout, "BLOCK_SIZE", 2**21)
    assert_allclose(borga.residual_statics(flat), small, rtol=0, atol=0)
    assert small.std() > 0.001


def test_a_pipe_refuses_what_it_cannot_do_before_any_output(capsysbinary):
    for flags in (["--frequencies", "15,30"], ["--frequencies", "15", "--resume"]):
        with pytest.raises(SystemExit):
            main(["spectral-decomposition", "in.su", "-", *flags])
        assert capsysbinary.readouterr().out == b""
