"""Several gathers at once, so that one's Python runs while another is in a kernel."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from borga import _core

Item = TypeVar("Item")
Value = TypeVar("Value")

_MOST_AT_ONCE = 4
"""More would only wait for the interpreter."""
_LARGEST = 4 * 2**20
"""Bytes. A larger gather keeps all cores busy by itself, and needs the memory."""


def side_by_side(
    work: Callable[[Item, int], Value], items: Sequence[Item], largest: int, threads: int
) -> Iterator[Value]:
    """work(item, threads) for each item, in order. `largest` is the most bytes in one."""
    cores = _core.thread_count(threads)
    workers = max(n for n in range(1, _MOST_AT_ONCE + 1) if cores % n == 0)
    if workers == 1 or len(items) < 2 * workers or largest > _LARGEST:
        yield from (work(item, threads) for item in items)
        return
    context, pool = copy_context(), ThreadPoolExecutor(workers, "borga")
    try:
        yield from pool.map(lambda item: context.copy().run(work, item, cores // workers), items)
    finally:
        pool.shutdown(cancel_futures=True)
