"""Runs blocks side by side on this machine."""

import ctypes
import math
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from typing import NamedTuple, Protocol, TypeVar

import numpy as np

from borga import _machine
from borga.flow.engine._passes import Cores

Item = TypeVar("Item")
Value = TypeVar("Value")

_MEMORY = 300 * 2**20
_COPIES = 6
"""How many times a block's size the work on it may take."""


class Load(NamedTuple):
    """The size of a pass."""

    blocks: int
    largest: int
    """Bytes in its largest block."""


class Executor(Protocol):
    """Somewhere to run blocks."""

    def blocks_per_task(self, load: Load) -> int:
        """How many blocks are worth sending at a time."""

    def map(
        self, work: Callable[[Item, Cores], Value], items: Iterable[Item], load: Load
    ) -> Generator[Value, None, None]:
        """Do the work on each item, taking only a few ahead, and yield the results in order."""


class Threads(NamedTuple):
    """Each thread takes a block from the disk, through the steps, and back to the disk.

    A block then stays in one core's cache. There is one thread more than may compute, so reading
    and writing overlap with computing.
    """

    cores: int

    def blocks_per_task(self, load: Load) -> int:
        """One, since a task costs next to nothing."""
        return 1

    def map(
        self, work: Callable[[Item, Cores], Value], items: Iterable[Item], load: Load
    ) -> Generator[Value, None, None]:
        """Where blocks are few or large, their kernels share out the cores instead."""
        _keep_freed_blocks()
        room = int(min(_MEMORY, _machine.memory() / 4)) // (_COPIES * load.largest)
        if min(room, load.blocks) < 2:
            yield from (work(item, Cores(self.cores)) for item in items)
            return
        threads = math.ceil(self.cores / min(load.blocks, room - 1))
        computing = self.cores // threads
        cores = Cores(threads, threading.Semaphore(computing), threading.Lock())
        _release_freed_blocks()
        pool = ThreadPoolExecutor(computing + 1, "borga")
        pending: deque[Future[Value]] = deque()
        try:
            for item in items:
                pending.append(pool.submit(work, item, cores))
                while pending and (pending[0].done() or len(pending) > 2 * computing + 2):
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        finally:
            pool.shutdown(cancel_futures=True)
            _release_freed_blocks()


def _keep_freed_blocks() -> None:
    """Once glibc has freed a buffer this large, it keeps smaller ones for reuse.

    It would otherwise hand them back to the system, to be faulted in again for every block.
    """
    np.empty(30 * 2**20, np.uint8)


def _release_freed_blocks() -> None:
    """glibc keeps them thread by thread, so a pass and the work around it cannot share them."""
    if trim := getattr(ctypes.CDLL(None), "malloc_trim", None):
        trim(0)
