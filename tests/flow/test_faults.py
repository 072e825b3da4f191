import errno
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest

import borga
from borga import _limits
from borga.io import ScratchFolder, _sinks
from tests.flow.surveys import line, visible

AGC = [{"method": "agc"}]
STAGES = [
    {"method": "denoise-cmp", "by": "fldr", "noise": "noise.sgy"},
    {"method": "surface-consistent-decon"},
    {"method": "stack"},
]


@pytest.fixture
def stop(source, target, monkeypatch):
    """Runs a flow whose first or last pass cannot write from some trace on."""

    def run(steps, trace, error=KeyboardInterrupt, last=True, **settings):
        write = _sinks.write_records

        def failing(path, layout, rows, records):
            is_last = path.name == target.name
            if (is_last if last else path.name.startswith("pass-1")) and rows[0] >= trace:
                raise error
            write(path, layout, rows, records)

        with monkeypatch.context() as patch:
            patch.setattr(_sinks, "write_records", failing)
            with pytest.raises((KeyboardInterrupt, OSError)):
                borga.run(steps, source, target, **settings)

    return run


@pytest.mark.parametrize("error", [KeyboardInterrupt, OSError(errno.ENOSPC, "No space")])
def test_a_stopped_run_leaves_the_input_and_an_earlier_output_whole(stop, source, target, error):
    before = source.read_bytes()
    stop(AGC, 40, error)
    assert visible(source.parent) == ["in.sgy"]
    target.write_bytes(b"earlier")
    stop(AGC, 40, error)
    assert (source.read_bytes(), target.read_bytes()) == (before, b"earlier")


# The first block of each pass is kept: a shot, or the 20 traces of the first eight CMPs.
@pytest.mark.parametrize(("last", "kept"), [(False, 12), (True, 96 + 20)])
def test_a_resumed_run_has_the_bytes_of_an_unbroken_one(stop, source, target, last, kept):
    outputs = target, target.with_name("noise.sgy")
    borga.run(STAGES, source, target)
    expected = [path.read_bytes() for path in outputs]
    stop(STAGES, 1, last=last)
    assert borga.run(STAGES, source, target, resume=True).resumed == kept
    assert [path.read_bytes() for path in outputs] == expected
    assert len(list(source.parent.iterdir())) == 3


def test_a_resume_skips_sound_blocks_and_repeats_those_that_the_disk_lost(stop, source, target):
    stop(AGC, 60)
    (draft,) = source.parent.glob(".out.sgy.unfinished/draft-*/out.sgy")
    with draft.open("r+b") as file:
        file.seek(20_000)
        file.write(bytes(100))
    assert borga.run(AGC, source, target, resume=True).resumed == 50
    np.testing.assert_array_equal(borga.read(target).data, borga.agc(line().data, 0.004))


def test_a_resumed_run_can_itself_be_stopped_and_resumed(stop, source, target):
    stop(AGC, 30)
    stop(AGC, 70, resume=True)
    assert borga.run(AGC, source, target, resume=True).resumed == 70


def test_a_resume_refuses_another_flow_or_input_and_keeps_the_work(stop, source, target):
    stop(AGC, 40)
    with pytest.raises(ValueError, match="the flow changed"):
        borga.run([{"method": "agc", "window": 0.3}], source, target, resume=True)
    with pytest.raises(ValueError, match="reading or writing changed"):
        borga.run(AGC, source, target, resume=True, dt=0.002)
    assert borga.run(AGC, source, target, resume=True).resumed > 0
    stop(AGC, 40)
    borga.write(source, line()[::-1])
    with pytest.raises(ValueError, match="the input changed"):
        borga.run(AGC, source, target, resume=True)
    assert borga.run(AGC, source, target).resumed == 0


KILLED_RUN = """
import os, signal, sys
import borga
from borga.engine import AnyBlock, FileWorkspace
from borga.data.headers import _layout

_layout.BLOCK_SIZE, AnyBlock.size_factor = 10_400, 1
record = FileWorkspace.record

def record_or_die(self, receipt):
    record(self, receipt)
    if receipt.task == 4:
        os.kill(os.getpid(), signal.SIGKILL)

FileWorkspace.record = record_or_die
borga.run([{"method": "agc"}], *sys.argv[1:])
"""


def test_a_killed_process_leaves_no_output_and_can_be_resumed(source, target):
    killed = subprocess.run([sys.executable, "-c", KILLED_RUN, source, target], check=False)
    assert (killed.returncode, visible(source.parent)) == (-signal.SIGKILL, ["in.sgy"])
    assert borga.run(AGC, source, target, resume=True).resumed == 50
    np.testing.assert_array_equal(borga.read(target).data, borga.agc(line().data, 0.004))


def test_too_little_space_is_refused_before_any_work(source, target, monkeypatch):
    usage = shutil.disk_usage(source.parent)._replace(free=1000)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    with pytest.raises(OSError, match=r"No space left.*/out\.sgy'"):
        borga.run(AGC, source, target)
    assert list(source.parent.iterdir()) == [source]


def test_two_runs_cannot_write_one_output(source, target):
    with ScratchFolder(target), pytest.raises(OSError, match="Another run"):
        borga.run(AGC, source, target)


def test_a_run_locks_its_noise_file_too(source, target):
    noise = target.with_name("noise.sgy")
    with ScratchFolder(noise), pytest.raises(OSError, match="Another run"):
        borga.run(AGC, source, target, noise=noise)
    assert list(source.parent.iterdir()) == [source]


def test_a_resumed_run_repeats_what_its_finished_passes_chose(stop, source, target, caplog):
    steps = [{"method": "gain"}, {"method": "surface-consistent-gain"}]
    stop(steps, 1)
    with caplog.at_level("INFO", "borga"):
        assert borga.run(steps, source, target, resume=True).resumed > 96
    assert caplog.text.count("step 1 (gain) chose power") == 1


def test_no_output_may_land_on_the_input_or_on_another(source, target):
    (link := source.with_name("link.sgy")).symlink_to(source)
    os.link(source, hard := source.with_name("hard.sgy"))
    for output, noise in [
        (source, None),
        (link, None),
        (hard, None),
        (target, link),
        (target, target),
    ]:
        with pytest.raises(ValueError, match="is the same file as"):
            borga.run(AGC, source, output, noise=noise)


@pytest.mark.parametrize(("name", "what"), [("flow.toml", "flow"), ("v.txt", "picks")])
def test_no_output_may_land_on_the_flow_or_its_picks(source, name, what):
    source.with_name("v.txt").write_text("0 2000")
    (flow := source.with_name("flow.toml")).write_text('[[step]]\nmethod="nmo"\nvelocity="v.txt"')
    with pytest.raises(ValueError, match=f"same file as the {what}"):
        borga.run(flow, source, source.with_name(name))


def test_an_output_may_have_the_longest_name(source):
    assert borga.run(AGC, source, source.with_name("x" * 251 + ".sgy")).traces == 96


@pytest.mark.parametrize("steps", [AGC, STAGES[1:], STAGES[2:]], ids=["trace", "survey", "gather"])
def test_a_nan_names_its_trace_or_is_zeroed_and_counted(process, source, target, steps):
    traces = line()
    traces.data[[77, 90]] = 0
    expected = process(steps, traces)
    target.unlink()
    traces.data[77, 31], traces.data[90, 0] = np.nan, np.inf
    with pytest.raises(ValueError, match=r"in trace 77, at sample 31 .*--zero-bad-traces"):
        process(steps, traces)
    assert list(source.parent.iterdir()) == [source]
    assert borga.run(steps, source, target, zero_bad_traces=True).zeroed == 2
    np.testing.assert_array_equal(borga.read(target).data, expected.data)


def test_a_gather_past_the_limit_is_refused_by_its_key(process, monkeypatch):
    monkeypatch.setattr(_limits, "MAX_GATHER_TRACES", 50)
    with pytest.raises(ValueError, match=r"96 traces with trid 1 is past the limit.*--by"):
        process([{"method": "stack", "by": "trid"}])
