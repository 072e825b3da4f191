"""`borga run`, through which the command of each method runs too."""

import sys
from functools import partial
from pathlib import Path

from borga import engine
from borga.cli._flags import (
    OUTPUTS,
    READING,
    RUNNING,
    FlowFile,
    Input,
    Output,
    OutputFlags,
    ReadingFlags,
    RunningFlags,
    refuse_terminal,
)
from borga.flow import Connect, Flow, Settings, execute, plugin_paths
from borga.io import list_files
from borga.report import checked_style


def run(
    flow: FlowFile,
    source: Input,
    target: Output,
    /,
    *,
    outputs: OutputFlags = OUTPUTS,
    reading: ReadingFlags = READING,
    running: RunningFlags = RUNNING,
) -> None:
    """Run a flow of several steps over a file.

    Each step of the flow names a method, and gives that command's options as keys:

    ```toml
    [[step]]
    method = "whiten"
    band = [8, 70]
    ```
    """
    process(flow, source, target, outputs, reading, running)


def process(
    flow: Flow,
    source: list[Path],
    target: Path,
    outputs: OutputFlags,
    reading: ReadingFlags,
    running: RunningFlags,
) -> None:
    """Run a flow, and report how many traces were zeroed or resumed."""
    refuse_terminal(target)
    settings = Settings(
        hints=reading.hints(),
        byte_order=outputs.byte_order,
        noise=outputs.noise,
        qc=outputs.qc,
        qc_style=checked_style(outputs.qc_style),
        zero_bad_traces=running.zero_bad_traces,
        resume=running.resume,
        threads=running.threads,
        progress=running.progress,
        plugins=plugin_paths(running.plugin),
    )
    report = execute(flow, list_files(source), target, settings, cluster_of(running))
    if running.zero_bad_traces:
        traces = "trace" if report.zeroed == 1 else "traces"
        _note(f"zeroed {report.zeroed:,} {traces} that held a NaN or infinity")
    if running.resume and report.resumed:
        _note(f"resumed with {report.resumed:,} traces already done")
    elif running.resume:
        _note("there was nothing to resume, so the run began at the start")


def cluster_of(running: RunningFlags) -> Connect | None:
    """Return a function that connects to the Dask cluster that the flags ask for, if they do."""
    if running.workers is None and running.scheduler is None:
        return None
    if running.workers is not None and running.scheduler is not None:
        raise ValueError("--workers starts a cluster and --scheduler joins one; give only one")
    if running.workers is not None:
        return partial(engine.on_workers, running.workers, running.threads)
    return partial(engine.on_scheduler, str(running.scheduler), running.threads)


def _note(message: str) -> None:
    print(f"borga: {message}", file=sys.stderr)
