import sys
from typing import Literal

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import borga
from borga.cli import main
from borga.data.headers import _layout
from borga.flow import _plugins
from tests.flow.surveys import by_gather, line, visible

PLUGIN = """
import os
import borga
from levels import LEVEL

@borga.step("gather", by="fldr")
def scale_shot(data, dt, *, peak: float = 1.0):
    if os.path.exists("stop") and data.sum() == float(open("stop").read()):
        raise KeyError("stopped")
    return LEVEL * data * peak / abs(data).max()
"""
FLOW = [{"method": "scale-shot", "peak": 3}]


def scaled():
    return by_gather(line(), "fldr", lambda shot: 2 * shot.data * 3 / abs(shot.data).max()).data


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_layout, "BLOCK_SIZE", 10_400)
    borga.write("in.sgy", line())
    (tmp_path / "steps.py").write_text(PLUGIN)
    (tmp_path / "levels.py").write_text("LEVEL = 2\n")
    yield tmp_path
    sys.modules.pop("levels", None)


def test_a_plugin_gives_a_command_with_noise_and_a_picture(folder):
    flags = "--plugin steps.py --peak 3 --noise noise.sgy --qc qc.png"
    main(f"scale-shot in.sgy out.sgy {flags}".split())
    assert_allclose(borga.read("out.sgy").data, scaled(), rtol=1e-6)
    assert_allclose(borga.read("noise.sgy").data, line().data - scaled(), atol=1e-5)
    assert (folder / "qc.png").exists()


def test_a_step_reaches_workers_that_cannot_import_it():
    from distributed import Client

    with Client(n_workers=1, threads_per_worker=1, dashboard_address=None) as client:
        borga.run(FLOW, "in.sgy", "out.sgy", plugin="steps.py", client=client)
    assert_allclose(borga.read("out.sgy").data, scaled(), rtol=1e-6)


def test_an_installed_entry_point_is_loaded(folder, monkeypatch):
    (info := folder / "crew-1.dist-info").mkdir()
    (info / "METADATA").write_text("Name: crew\nVersion: 1\n")
    (info / "entry_points.txt").write_text("[borga.steps]\ncrew = steps\n")
    monkeypatch.syspath_prepend(folder)
    _plugins.load_installed.cache_clear()
    assert_allclose(borga.apply(FLOW, line()).data, scaled(), rtol=1e-6)
    del sys.modules["steps"]


def test_an_exception_names_its_gather_and_a_resume_needs_the_same_code(folder):
    (folder / "stop").write_text(repr(float(line().data[60:72].sum())))
    with pytest.raises(RuntimeError, match=r"scale-shot.*fldr 6.*KeyError.*steps.py, line 9"):
        borga.run(FLOW, "in.sgy", "out.sgy", plugin="steps.py", threads=1)
    assert "out.sgy" not in visible(folder)
    (folder / "stop").unlink()
    (folder / "steps.py").write_text(PLUGIN.replace("* peak", "* peak * 2"))
    with pytest.raises(ValueError, match="plugin"):
        borga.run(FLOW, "in.sgy", "out.sgy", plugin="steps.py", resume=True)
    (folder / "steps.py").write_text(PLUGIN)
    assert borga.run(FLOW, "in.sgy", "out.sgy", plugin="steps.py", resume=True).resumed > 0
    assert_allclose(borga.read("out.sgy").data, scaled(), rtol=1e-6)


def test_a_step_is_fed_from_headers_and_its_options_are_checked():
    @borga.step("trace")
    def mark(data, dt, offsets, t0, *, side: Literal["near", "far"] = "near"):
        return 0 * data + (t0 + dt + offsets[:, None]) * (1 if side == "near" else -1)

    traces = line()
    traces.t0 = 0.5 * (traces.headers["fldr"] % 2)
    expected = traces.start_times + traces.dt + traces.offsets
    assert_allclose(mark(traces).data[:, 0], expected, rtol=1e-6)
    output = borga.apply([{"method": "mark", "side": "FAR"}], traces)
    assert_allclose(output.data[:, 0], -expected, rtol=1e-6)
    with pytest.raises(ValueError, match="side='up' is not allowed"):
        borga.apply([{"method": "mark", "side": "up"}], traces)


@pytest.mark.parametrize(
    ("result", "message"),
    [
        (lambda data: None, "returned None"),
        (lambda data: data[:, 1:], "returned shape"),
        (lambda data: data * np.nan, "NaN"),
    ],
)
def test_a_bad_result_is_refused_and_the_input_is_safe(result, message):
    @borga.step("trace")
    def spoil(data):
        data += 1
        return result(data)

    traces = line()
    with pytest.raises(ValueError, match=f"spoil.*{message}"):
        borga.apply([{"method": "spoil"}], traces)
    assert_array_equal(traces.data, line().data)


def test_a_step_that_flows_could_not_run_is_refused():
    def agc(data): ...
    def grouped(data, *, by=1): ...
    def tabled(data, *, table: dict): ...

    for function, message in [(agc, "cannot be called"), (grouped, "key"), (tabled, "default")]:
        with pytest.raises(ValueError, match=message):
            borga.step("trace")(function)
