"""auto costs the user no file, and finishes however it was stopped."""

import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import borga
from borga.autoflow import _input, _running, _trials
from borga.autoflow._trials import AutoOptions
from borga.flow import Settings
from borga.io import Hints
from borga.synthetic import ricker
from tests.autoflow.test_auto import methods

RELEASED = Path(__file__).parents[1] / "released"


@pytest.fixture
def source(tmp_path):
    """Six shots into twelve channels."""
    shot, channel = np.divmod(np.arange(72), 12)
    sx, gx, times = 50 * shot, 50 * (shot + channel + 1), 0.004 * np.arange(150)
    data = sum(ricker(times - np.hypot(t, (gx - sx) / 2500)[:, None], 30) for t in (0.2, 0.4))
    data += 0.2 * np.random.default_rng(0).normal(size=data.shape)
    words = {"fldr": shot + 1, "cdp": 2 * shot + channel + 1, "sx": sx, "gx": gx}
    borga.write(tmp_path / "in.sgy", borga.Traces(data, 0.004, offsets=gx - sx, headers=words))
    return tmp_path / "in.sgy"


@pytest.fixture(autouse=True)
def few_trials(monkeypatch):
    """Only steps that are quick, and enough of them for every kind of pass."""
    attempt = _trials.Trials._try

    def try_quick_steps(trials, method, **options):
        return method in ("bad-traces", "agc") and attempt(trials, method, **options)

    monkeypatch.setattr(_trials.Trials, "_try", try_quick_steps)
    monkeypatch.setattr(_trials.Trials, "_try_on_gathers", lambda *_: None)
    monkeypatch.setattr(_trials, "_FEWEST_IN_A_SECTION", 100)
    for name in ("bad-traces", "agc", "residual-statics"):
        monkeypatch.setitem(_trials._NEEDED, name, -1)


@pytest.fixture
def job(tmp_path):
    (tmp_path / "job").mkdir()
    return tmp_path / "job"


def auto(source, job, flow_only=False, gathers=False, **settings):
    settings = Settings(threads=1, **settings)
    _running.run_auto([source], job, AutoOptions(gathers), flow_only, settings, None)


def names(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*")}


def after_the_trials(monkeypatch, action):
    publish = _running._publish_flow

    def act_and_publish(*arguments):
        action()
        return publish(*arguments)

    monkeypatch.setattr(_running, "_publish_flow", act_and_publish)


@pytest.mark.parametrize("name", ["gathers.sgy", "gathers.png", "report.html", ".auto.json"])
def test_no_output_replaces_the_input(source, job, name):
    before = source.read_bytes()
    source = source.rename(job / name)
    with pytest.raises(ValueError, match="same file as the input"):
        auto(source, job, gathers=True)
    assert (names(job), source.read_bytes()) == ({name}, before)


def test_an_input_among_the_scratch_files_is_refused(source, job):
    (job / ".auto.unfinished").mkdir()
    with pytest.raises(ValueError, match="scratch"):
        auto(source.rename(job / ".auto.unfinished" / "cleaned.sgy"), job)


def test_only_its_own_files_are_replaced_or_removed(source, job):
    in_the_way = ["section.sgy", "section.png", "report.html", "stages/01-bad-traces.png"]
    in_the_way.append(".auto.json")
    others = [".work/notes.txt", "stages/07-map.png"]
    for name in in_the_way + others:
        (job / name).parent.mkdir(exist_ok=True)
        (job / name).write_text(name)
    with pytest.warns(UserWarning, match="is kept as"):
        auto(source, job)
    first = names(job)
    borga.write(source, borga.stack(borga.read(source)))
    auto(source, job)
    assert {"stages/01-bad-traces.png", "bad-traces.csv", "velocities.csv"} <= first - names(job)
    kept = {name for name in names(job) if "~" in name} | set(others)
    assert {(job / name).read_text() for name in kept} == {*in_the_way, *others}
    assert len(kept) == len(in_the_way + others)


def test_edits_made_while_it_runs_are_kept(source, job, monkeypatch):
    auto(source, job, flow_only=True)
    edited = ["flow.toml", "velocities.csv", "gains.csv"]
    after_the_trials(monkeypatch, lambda: [(job / name).write_text("mine") for name in edited])
    with pytest.warns(UserWarning, match="is kept as"):
        auto(source, job, flow_only=True)
    assert sum(path.read_bytes() == b"mine" for path in job.glob("*.*") if path.is_file()) == 3


def test_a_second_auto_in_the_folder_is_refused(source, job, monkeypatch):
    def second():
        with pytest.raises(OSError, match="Another run is writing it"):
            auto(source, job, gathers=True)

    after_the_trials(monkeypatch, second)
    auto(source, job)
    assert (job / "section.sgy").exists()


def states_of(job, run, monkeypatch):
    """Copy the folder before each change of a name in it, which is what a kill there leaves."""
    states, copying = [], []

    def watched(operation):
        def copy_first(*arguments, **keywords):
            if not copying and (str(job) in str(arguments) or keywords.get("dir_fd")):
                copying.append(True)
                states.append(shutil.copytree(job, job.with_name(f"state-{len(states)}")))
                copying.clear()
            return operation(*arguments, **keywords)

        return copy_first

    with monkeypatch.context() as patch:
        for name in ("replace", "unlink", "mkdir", "rmdir"):
            patch.setattr(os, name, watched(getattr(os, name)))
        run()
    return states


STRIDE = int(os.environ.get("BORGA_KILL_STRIDE", "11"))
"""Every so many states are tried. 1 tries them all."""


@pytest.mark.parametrize("whole", [True, False])
def test_it_finishes_after_a_kill_at_any_moment(source, job, monkeypatch, whole):
    sample_of = _input.InputSample.of
    monkeypatch.setattr(
        _input.InputSample, "of", lambda reader: sample_of(reader)._replace(whole=whole)
    )
    # Drawing would take most of the time.
    monkeypatch.setattr(_running, "draw_section", lambda *_: None)
    monkeypatch.setattr(_running, "save", lambda _, path: path.write_text("a picture"))
    states = states_of(job, lambda: auto(source, job), monkeypatch)
    expected = names(job), (job / "section.sgy").read_bytes()
    assert len(states) > 50
    for state in states[::STRIDE]:
        shutil.rmtree(job)
        state.rename(job)
        auto(source, job)
        assert (names(job), (job / "section.sgy").read_bytes()) == expected, state.name


@pytest.mark.parametrize("lost", ["", "cleaned.sgy", "trials.json", "drafts"])
def test_it_finishes_after_its_scratch_files_are_deleted(source, job, monkeypatch, lost):
    with monkeypatch.context() as patch:
        after_the_trials(patch, lambda: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            auto(source, job, flow_only=True)
    path = job / ".auto.unfinished" / lost
    shutil.rmtree(path) if path.is_dir() else path.unlink()
    auto(source, job, flow_only=True)
    assert {name for name in names(job) if name.startswith(".")} == {".auto.json"}


def test_the_flow_gives_the_reading_flags_and_the_section_names_every_step(source, job):
    auto(source, job, hints=Hints(t0=0.0, pad=True, byte_order="big"), zero_bad_traces=True)
    heading = (job / "flow.toml").read_text().splitlines()[0]
    assert heading.endswith("IN OUT --pad --t0=0.0 --zero-bad-traces --input-byte-order=big")
    words = borga.read(job / "section.sgy").text.split()
    assert [word for word in words if word in methods(job)] == methods(job)


@pytest.mark.filterwarnings("ignore:.*0.3.0 left")
@pytest.mark.parametrize("stored", sorted(RELEASED.glob("auto-*")), ids=lambda path: path.name)
def test_a_stored_job_folder_runs_again(source, job, stored):
    shutil.copytree(stored, job, dirs_exist_ok=True)
    (job / ".work").mkdir()
    auto(source, job, flow_only=True)
    assert (job / "flow.toml").read_bytes() != (stored / "flow.toml").read_bytes()
    assert not [name for name in names(job) if "~" in name]
    assert "report.html" in json.loads((job / ".auto.json").read_text())["written"]
