import os
import signal

import numpy as np
import pytest

import borga
from borga.engine import FileWorkspace
from tests.flow.surveys import line
from tests.flow.test_sections import cube_traces, section

FLOW = [
    {"method": "denoise-cmp", "by": "fldr"},
    {"method": "surface-consistent-decon"},
    {"method": "nmo", "velocity": [(0, 1500), (1, 2500)]},
    {"method": "stack"},
]


def test_workers_write_the_bytes_of_a_local_run_and_the_client_writes_none(
    client, source, target, monkeypatch
):
    borga.run(FLOW, source, local := target.with_name("local.sgy"))
    monkeypatch.delattr("borga.io._sinks.write_records")
    # The client itself reads only the sample from which a band is measured.
    monkeypatch.delattr("borga.engine._passes.Worker.__call__")
    monkeypatch.setattr("borga.engine._threads.Threads.map", None)
    monkeypatch.chdir(source.parent)
    borga.run(FLOW, source.name, target.name, client=client)
    assert target.read_bytes() == local.read_bytes()


def test_a_workers_refusal_names_the_trace(client, process):
    traces = line()
    traces.data[61, 0] = np.nan
    with pytest.raises(ValueError, match="in trace 61"):
        process(FLOW, traces, client=client)


def test_a_worker_killed_in_mid_run_changes_nothing(client, source, target, monkeypatch):
    borga.write(source, line(shots=40))
    borga.run(FLOW, source, local := target.with_name("local.sgy"))
    victims, record = list(client.run(os.getpid).values())[:1], FileWorkspace.record

    def record_and_kill(workspace, receipt):
        if receipt.task == 3 and victims:
            os.kill(victims.pop(), signal.SIGKILL)
        record(workspace, receipt)

    monkeypatch.setattr(FileWorkspace, "record", record_and_kill)
    borga.run(FLOW, source, target, client=client)
    assert not victims
    assert target.read_bytes() == local.read_bytes()


def test_pieces_of_a_cube_and_a_measured_band_give_the_bytes_of_a_local_run(
    client, source, target, rng, monkeypatch
):
    monkeypatch.setattr("borga.engine._tiles.CUBE_TILE", 1)
    borga.write(source, cube_traces(section(rng, 10, 70)))
    flow = [{"method": "sharpen"}, {"method": "separate-high-amplitudes"}, {"method": "whiten"}]
    borga.run(flow, source, local := target.with_name("local.sgy"))
    borga.run(flow, source, target, client=client)
    assert target.read_bytes() == local.read_bytes()
