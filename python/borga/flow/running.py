"""`borga.run` and `borga.apply`, which run a flow from Python."""

from __future__ import annotations

import os
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from borga import engine, report
from borga.data import ByteOrder
from borga.flow._files import execute
from borga.flow._memory import apply_steps
from borga.flow._parsing import parse_flow
from borga.flow._paths import check_paths
from borga.flow._plugins import load_plugins, plugin_paths
from borga.flow._settings import Flow, Plugins, Report, Settings
from borga.io import FloatFormat, Hints, Paths, list_files

Whole = TypeVar("Whole")


def run(
    flow: Flow,
    source: Paths,
    target: str | os.PathLike[str],
    *,
    client: Any = None,
    noise: str | os.PathLike[str] | None = None,
    qc: str | os.PathLike[str] | None = None,
    resume: bool = False,
    zero_bad_traces: bool = False,
    dt: float | None = None,
    sample_format: FloatFormat | None = None,
    salvage: bool = False,
    byte_order: ByteOrder | None = None,
    input_byte_order: ByteOrder | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    plugin: Plugins = None,
    pad: bool = False,
    t0: float | None = None,
    qc_style: Mapping[str, Any] | None = None,
) -> Report:
    """Run a flow over a survey of any size. The output appears only when it is whole.

    It ends with a warning for each step that passed over gathers, which says how many and why.

    Parameters
    ----------
    flow
        The path of a flow file, or its steps as a list, such as
        ``[{"method": "whiten", "band": (8, 70)}]``.
    source, target
        The input, as for `read`, and the output. ``"-"`` is standard input or output, as SU.
    client
        A `distributed.Client`, whose workers then read, process and write the traces.
    noise
        A file for what was removed, if just one step removes something.
    qc
        A report of every step if it ends in ``.html``; a picture of a sample gather; or a folder
        for pictures of every step.
    qc_style
        For pictures: any of `kind`, `x`, `cmap`, `clip`, `gain` and `times`, as for `plot.qc`.
    resume
        Go on from the finished blocks of a run that was stopped.
    zero_bad_traces
        Zero the traces that hold a NaN or infinity, instead of stopping at the first.
    dt, sample_format, salvage, pad, t0
        As for `read`.
    byte_order
        As for `write`.
    input_byte_order
        As `byte_order` for `read`.
    threads
        Number of threads. By default, OpenMP's setting, or one for each task on a cluster.
    progress
        Whether to show a progress bar. By default, only on a terminal.
    plugin
        A Python file of your own steps, or several. Steps that your program defines need none.

    Returns
    -------
    The counts of output `traces`, of those `zeroed`, and of those `resumed`.
    """
    settings = Settings(
        hints=Hints(dt, sample_format, salvage, input_byte_order, pad, t0),
        byte_order=byte_order,
        noise=None if noise is None else Path(noise),
        qc=None if qc is None else Path(qc),
        qc_style=report.checked_style(qc_style),
        zero_bad_traces=zero_bad_traces,
        resume=resume,
        threads=threads,
        progress=progress,
        plugins=plugin_paths(plugin),
    )
    connect = None if client is None else partial(engine.on_client, client, threads)
    return execute(flow, list_files(source), Path(target), settings, connect)


def apply(
    flow: Flow,
    traces: Whole,
    *,
    zero_bad_traces: bool = False,
    threads: int | None = None,
    plugin: Plugins = None,
) -> Whole:
    """Run a flow on traces in memory. The samples are those that `run` gives on their file.

    Parameters
    ----------
    flow
        The path of a flow file, or its steps as a list. Files that its steps name, such as
        `noise`, are written once every step has succeeded.
    traces
        `Traces`, or a DataArray with a time axis. It is not changed.
    zero_bad_traces, threads, plugin
        As for `run`.

    Returns
    -------
    The output, of the same kind as `traces`.

    Examples
    --------
    >>> import numpy as np
    >>> from borga import Traces
    >>> line = Traces(np.ones((6, 500)), 0.004, headers={"cdp": [1, 2, 3, 1, 2, 3]})
    >>> apply([{"method": "agc"}, {"method": "stack"}], line)
    <3 traces of 500 samples, 4 ms apart>
    """
    plugins = plugin_paths(plugin)
    load_plugins(plugins)
    steps = parse_flow(flow, Path())
    check_paths(flow, steps, plugins)
    output: Whole = apply_steps(steps, traces, zero_bad_traces, threads)
    return output
