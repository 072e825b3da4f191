"""Executors run tasks, and know nothing else. This one runs them side by side on this machine."""

import ctypes
import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, NamedTuple, Protocol, TypeVar

import numpy as np

from borga import _machine

Item = TypeVar("Item")
Value = TypeVar("Value")

_MEMORY = 300 * 2**20
_COPIES = 6
"""How many times a block's size the work on it may take."""


class Cores(NamedTuple):
    """A task's share of the processor."""

    threads: int
    computing: AbstractContextManager[Any] = nullcontext()
    """Held while the task computes. Other tasks meanwhile read and write."""
    writing: AbstractContextManager[Any] = nullcontext()
    """Held while it writes. The system lets one thread write to a file, and spins the others."""


class Load(NamedTuple):
    """The size of some work."""

    tasks: int
    largest: int
    """The bytes in its largest block."""


class Executor(Protocol):
    """A place to run tasks."""

    def map(
        self, work: Callable[[Item, Cores], Value], items: Iterable[Item], load: Load
    ) -> Generator[Value, None, None]:
        """Do the work on each item, taking only a few ahead, and yield the results in order."""


class Threads(NamedTuple):
    """Each thread takes a block from the source, through the steps, and to the sink.

    A block then stays in one core's cache. There is one thread more than may compute, so reading
    and writing overlap with computing.
    """

    cores: int
    in_memory: bool = False
    """Whether the traces are all at hand, so that there is no reading or writing to overlap."""

    def map(
        self, work: Callable[[Item, Cores], Value], items: Iterable[Item], load: Load
    ) -> Generator[Value, None, None]:
        """Run the tasks. Where blocks are few or large, their kernels share out the cores."""
        if load.tasks > 1:
            _keep_freed_blocks()
        room = int(min(_MEMORY, _machine.memory() / 4)) // (_COPIES * load.largest)
        fewest = 2 * min(self.cores, 4) if self.in_memory else 2
        if room < 2 or load.tasks < fewest or (self.in_memory and self.cores == 1):
            yield from (work(item, Cores(self.cores)) for item in items)
            return
        from concurrent.futures import Future, ThreadPoolExecutor  # a small command needs no pool

        threads = math.ceil(self.cores / min(load.tasks, room - 1))
        at_once = self.cores // threads
        cores = Cores(threads, threading.Semaphore(at_once), threading.Lock())
        self._release_freed_blocks()
        pool = ThreadPoolExecutor(at_once if self.in_memory else at_once + 1, "borga")
        pending: deque[Future[Value]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(work, item, cores))
                while pending and (pending[0].done() or len(pending) > 2 * at_once + 2):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
            self._release_freed_blocks()

    def _release_freed_blocks(self) -> None:
        """Return freed memory, since glibc keeps it thread by thread where no other can use it."""
        if not self.in_memory and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
            trim(0)


def _keep_freed_blocks() -> None:
    """Free one large buffer, after which glibc keeps smaller ones for reuse.

    It would otherwise hand them back to the system, to be faulted in again for every block.
    """
    np.empty(30 * 2**20, np.uint8)
