"""Clocks and memory gauges."""

import ctypes
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.harness import THREADS, Bytes, Ffts, Floor, Products


def best_times(
    calls: Mapping[str, Callable[[], Any]], seconds: float, warm: bool = False
) -> dict[str, float]:
    """The least time of each call. They take turns, so a slow spell hits them all.

    With `warm`, each turn starts with a call that is not timed. A virtual machine may hand idle
    memory back to its host, and a slow call would pay for its return every time.
    """
    best = dict.fromkeys(calls, np.inf)
    for _ in range(3):
        for name, call in calls.items():
            if warm:
                call()
            deadline = time.perf_counter() + seconds / 3
            while True:
                start = time.perf_counter()
                call()
                end = time.perf_counter()
                best[name] = min(best[name], end - start)
                if end > deadline:
                    break
            # Lets the idle threads of one library stop spinning before the next one starts.
            time.sleep(0.05)
    return best


def floor_time(parts: Floor) -> float:
    """The time of the unavoidable work, if it were shared perfectly among the threads."""
    clocks: dict[type, Callable[[Any], float]] = {
        Ffts: _fft_time,
        Bytes: _copy_time,
        Products: _product_time,
    }
    return sum(clocks[type(part)](part) for part in parts) / THREADS


def _product_time(products: Products) -> float:
    from threadpoolctl import threadpool_limits

    matrix = np.ones((512, 512), np.float32)
    with threadpool_limits(1, "blas"):
        return best_times({"": lambda: matrix @ matrix}, 0.2)[""] / 512**3 * products.count


def _fft_time(ffts: Ffts) -> float:
    import pyfftw

    batch = max(1, 2**15 // ffts.length)
    signal = pyfftw.zeros_aligned((batch, ffts.length), "float32" if ffts.real else "complex64")
    bins = ffts.length // 2 + 1 if ffts.real else ffts.length
    spectrum = pyfftw.zeros_aligned((batch, bins), "complex64")
    plan = pyfftw.FFTW(signal, spectrum, flags=["FFTW_MEASURE"])
    signal[:] = 1
    return best_times({"": plan.execute}, 0.1)[""] / batch * ffts.count


def _copy_time(moved: Bytes) -> float:
    source = np.ones(max(1, moved.read // 4), np.float32)

    def move() -> None:
        source.max()
        np.empty(moved.written // 4, np.float32).fill(1)

    return best_times({"": move}, 0.2)[""]


def added_memory(call: Callable[[], Any]) -> float:
    """How many bytes the call adds to resident memory at its peak, result included. Linux only."""
    if not Path("/proc/self/clear_refs").exists():
        return np.nan
    # Otherwise the call would reuse pages that the allocator had kept.
    ctypes.CDLL(None).malloc_trim(0)
    Path("/proc/self/clear_refs").write_text("5")
    before = _status("VmRSS")
    call()
    return _status("VmHWM") - before


def _status(key: str) -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    return 1024 * next(int(line.split()[1]) for line in lines if line.startswith(key))
