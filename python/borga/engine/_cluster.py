"""Runs tasks on Dask workers, which read and write the shared files themselves."""

import importlib
import itertools
import logging
import os
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from borga import _build, _checks, _core, _limits
from borga.engine._threads import Cores, Item, Load, Value

_TASK_SIZE = 64 * 2**20
_TASKS_PER_THREAD = 4
_CONNECT_SECONDS = 10
_DEAF_TO_CTRL_C = "import signal\nsignal.signal(signal.SIGINT, signal.SIG_IGN)"
"""A terminal sends Ctrl-C to the workers too. The client stops them, and reports it once."""


class Cluster(NamedTuple):
    """An executor on a `distributed.Client`. Only trace numbers and receipts pass through it."""

    client: Any
    threads: int
    """The threads of each task. Dask already runs a task on each of a worker's cores."""

    def map(
        self, work: Callable[[Item, Cores], Value], items: Iterable[Item], load: Load
    ) -> Generator[Value, None, None]:
        """Run the tasks. Dask may repeat those of a lost worker, which does no harm."""
        from distributed import KilledWorker
        from distributed.comm.core import CommClosedError

        # The work is sent once, as a task's result, which the scheduler can make again if lost.
        name = f"borga-{os.urandom(16).hex()}"
        shared = self.client.submit(_Sealed(pickle.dumps(work)), key=name)
        pending: deque[Any] = deque()
        window = self._window()
        # A group is large enough to hide the cost of sending it, yet every worker gets several.
        size = max(1, min(_TASK_SIZE // load.largest, load.tasks // window))
        remaining = iter(items)
        groups = iter(lambda: list(itertools.islice(remaining, size)), [])
        try:
            for number, group in enumerate(groups):
                task = _Group(pickle.dumps(group), self.threads)
                pending.append(self.client.submit(task, shared, key=(f"{name}-block", number)))
                while pending and (pending[0].done() or len(pending) > window):
                    yield from pending.popleft().result()
                if number % window == 0:
                    window = self._window()
            while pending:
                yield from pending.popleft().result()
        except KilledWorker as error:
            raise RuntimeError(
                f"one block killed {error.allowed_failures + 1} workers in turn; they may have too "
                "little memory for its gather"
            ) from None
        except (CommClosedError, CancelledError):
            raise RuntimeError("the Dask scheduler was lost, or cancelled the run") from None
        finally:
            with suppress(OSError):
                self.client.cancel([*pending, shared])

    def require_access(self, *paths: Path) -> None:
        """Refuse workers that lack this build of borga, or cannot see these files."""
        try:
            answers = self.client.run(_inspect, paths)
        except ImportError as error:
            raise ValueError(f"borga must be installed on every worker: {error}") from None
        if not answers:
            warnings.warn("the cluster has no workers yet, so the run waits for one", stacklevel=1)
        for worker, (version, hidden) in answers.items():
            if version != _build.identity():
                raise ValueError(f"worker {worker} has borga {version}, not {_build.identity()}")
            if hidden:
                raise ValueError(
                    f"worker {worker} cannot see {hidden[0]}; the input and the output's folder "
                    "must be on shared storage, under the same path on every machine"
                )

    def _window(self) -> int:
        return _TASKS_PER_THREAD * max(2, sum(self.client.nthreads().values()))


class _Sealed(NamedTuple):
    """Work in pickled form, since Dask searches tuples and dataclasses for tasks of its own."""

    work: bytes

    def __call__(self) -> bytes:
        return self.work


class _Group(NamedTuple):
    items: bytes
    threads: int

    def __call__(self, work: bytes) -> list[Any]:
        return [_unsealed(work)(item, Cores(self.threads)) for item in pickle.loads(self.items)]


@lru_cache(maxsize=1)
def _unsealed(work: bytes) -> Any:
    return pickle.loads(work)


def _inspect(paths: tuple[Path, ...]) -> tuple[str, list[Path]]:
    return _build.identity(), [path for path in paths if not path.exists()]


@contextmanager
def on_client(client: Any, threads: int | None, *paths: Path) -> Iterator[Cluster]:
    """Use a client that the caller owns, once its workers are known to see `paths`."""
    if not hasattr(client, "submit") or not hasattr(client, "nthreads"):
        raise ValueError(f"client={client!r} must be a distributed.Client")
    cluster = Cluster(client, threads or 1)
    cluster.require_access(*paths)
    yield cluster


@contextmanager
def on_scheduler(address: str, threads: int | None, *paths: Path) -> Iterator[Cluster]:
    """Join the cluster of a running scheduler."""
    with (
        _distributed().Client(address, timeout=_CONNECT_SECONDS, set_as_default=False) as client,
        on_client(client, threads, *paths) as cluster,
    ):
        yield cluster


@contextmanager
def on_workers(workers: int, threads: int | None, *paths: Path) -> Iterator[Cluster]:
    """Start a cluster on this machine, whose workers share its threads equally."""
    workers = _checks.count("workers", workers, 1, _limits.MAX_THREADS)
    # A client that is given no cluster would join the one in DASK_SCHEDULER_ADDRESS.
    local = _distributed().LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        # Dask serves HTTP even with no dashboard, and complains if its usual port is taken.
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        preload=[_DEAF_TO_CTRL_C],
        memory_limit=0,
        silence_logs=logging.CRITICAL,
    )
    with local, _distributed().Client(local, set_as_default=False) as client:
        yield Cluster(client, max(1, _core.thread_count(threads or 0) // workers))


def _distributed() -> Any:
    try:
        distributed = importlib.import_module("distributed")
    except ImportError:
        raise ValueError("clusters need Dask; install it with: pip install 'borga[dask]'") from None
    # A worker's error comes back to be reported once, so Dask need not log it too.
    for name in ("distributed", "distributed.client"):
        logging.getLogger(name).setLevel(logging.CRITICAL)
    return distributed
