"""`borga run`, through which the command of each method runs too."""

from functools import partial

from borga import _notices, engine
from borga.cli import _flags
from borga.flow import Connect, Settings, execute, plugin_paths
from borga.io import list_files
from borga.report import checked_style


def run(
    flow: _flags.FlowFile,
    source: _flags.Input,
    target: _flags.Output,
    /,
    *,
    outputs: _flags.OutputFlags = _flags.OUTPUTS,
    reading: _flags.ReadingFlags = _flags.READING,
    running: _flags.RunningFlags = _flags.RUNNING,
) -> None:
    """Run a flow of several steps over a file.

    Each step of the flow names a method, and gives that command's options as keys:

    ```toml
    [[step]]
    method = "whiten"
    band = [8, 70]
    ```
    """
    _flags.refuse_terminal(target)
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
        traces = _notices.counted(report.zeroed, "trace")
        _notices.inform(f"zeroed {traces} that held a NaN or infinity")
    if running.resume and report.resumed:
        _notices.inform(f"resumed with {report.resumed:,} traces already done")
    elif running.resume:
        _notices.inform("there was nothing to resume, so the run began at the start")


def cluster_of(running: _flags.RunningFlags) -> Connect | None:
    """Return a function that connects to the Dask cluster that the flags ask for, if they do."""
    if running.workers is None and running.scheduler is None:
        return None
    if running.workers is not None and running.scheduler is not None:
        raise ValueError("--workers starts a cluster and --scheduler joins one; give only one")
    if running.workers is not None:
        return partial(engine.on_workers, running.workers, running.threads)
    return partial(engine.on_scheduler, str(running.scheduler), running.threads)
