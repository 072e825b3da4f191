"""`borga auto`."""

from pathlib import Path
from typing import Annotated

from cyclopts import Parameter

from borga.autoflow import AutoOptions, run_auto
from borga.cli._flags import FILES, READING, RUNNING, Input, ReadingFlags, RunningFlags, Switch
from borga.cli._processing import cluster_of
from borga.flow import Settings
from borga.io import list_files


def auto(
    source: Input,
    folder: Annotated[Path, Parameter(name="FOLDER", help="Where to write.", group=FILES)],
    /,
    *,
    gathers: Switch = False,
    keep_amplitudes: Switch = False,
    flow_only: Switch = False,
    reading: ReadingFlags = READING,
    running: RunningFlags = RUNNING,
) -> None:
    """Take raw records to a section, with no parameters.

    Each step is tried on a sample, and kept only if the stacks of two independent halves of the
    traces then agree better. FOLDER gets section.sgy, report.html, pictures, and flow.toml with its
    tables, which you can edit and run. A run that was stopped goes on where it left off.

    Parameters
    ----------
    gathers
        Stop at cleaned gathers, before NMO, as gathers.sgy.
    keep_amplitudes
        Use no step that evens out single traces, such as AGC.
    flow_only
        Write the flow and its tables, but do not run it.
    """
    settings = Settings(
        hints=reading.hints(),
        zero_bad_traces=running.zero_bad_traces,
        threads=running.threads,
        progress=running.progress,
    )
    options = AutoOptions(gathers, keep_amplitudes)
    run_auto(list_files(source), folder, options, flow_only, settings, cluster_of(running))
