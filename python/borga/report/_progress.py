"""Progress bars on standard error."""

import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from borga.engine import Observer


class ProgressBars(Observer):
    """Shows a bar for each reading of a survey."""

    def __init__(self, shown: bool | None) -> None:
        self._shown = shown

    def progress(
        self, title: str, size: int | None
    ) -> AbstractContextManager[Callable[[int], None]]:
        return progress_bar(title, size, self._shown)


@contextmanager
def progress_bar(
    title: str, size: int | None, shown: bool | None
) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the bytes done. By default only a terminal gets a bar."""
    if not (sys.stderr.isatty() if shown is None else shown):
        yield lambda done: None
        return
    from rich import console, progress

    with progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(elapsed_when_finished=True),
        console=console.Console(stderr=True),
        refresh_per_second=4,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(title, total=size)
        yield lambda done: bar.advance(task, done)
