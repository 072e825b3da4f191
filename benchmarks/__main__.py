"""Time borga beside its peers, and print the results as Markdown tables."""

import argparse
import importlib
import pkgutil
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import benchmarks
from benchmarks.harness import THREADS, Case
from benchmarks.measure import added_memory, best_times, floor_time
from borga import _core

Row = dict[str, str]
_TIMED_ONCE = 10
"""Seconds. A slower peer is not run again."""


def cases(words: list[str]) -> Iterator[Case]:
    for module in pkgutil.iter_modules(benchmarks.__path__):
        if not module.name.startswith("_"):
            for case in getattr(importlib.import_module(f"benchmarks.{module.name}"), "CASES", []):
                description = f"{module.name} {case.name}".lower()
                if not words or any(word.lower() in description for word in words):
                    yield case


def beside_peers(case: Case, seconds: float) -> Iterator[Row]:
    data = case.make(1)
    calls: dict[str, Callable[[], Any]] = {"borga": partial(case.run, data, THREADS)}
    times = {}
    for name, peer in {**case.peers, **case.yardsticks}.items():
        try:
            began = time.perf_counter()
            peer(data)
        except ImportError as error:
            print(f"Skipping {name}: {error}", file=sys.stderr)
            continue
        if (spent := time.perf_counter() - began) > _TIMED_ONCE:
            times[name] = spent
        else:
            calls[name] = partial(peer, data)
    times |= best_times(calls, seconds)
    ours = times.pop("borga")
    first = {"Work": case.name, "borga": duration(ours), "Error": f"{case.error(data):.0e}"}
    first["Over its floor"] = times_as(ours / floor_time(case.floor)) if case.floor else ""
    if not times:
        yield first | dict.fromkeys(["Beside", "Its time", "borga is"], "")
    times = {name: each / case.shares.get(name, 1) for name, each in times.items()}
    for name in sorted(times, key=lambda name: (name in case.yardsticks, times[name])):
        slower = name in case.yardsticks or times[name] < ours
        ratio = ours / times[name] if slower else times[name] / ours
        yield first | {
            "Beside": name,
            "Its time": duration(times[name]),
            "borga is": f"{times_as(ratio)} as {'long' if slower else 'fast'}",
        }
        first = dict.fromkeys(first, "")


def in_detail(case: Case, seconds: float) -> Iterator[Row]:
    if not case.floor:
        return
    data, large = case.make(1), case.make(10)
    widest = _core.active_isa()

    def run(isa: _core.Isa, threads: int, traces: Any) -> None:
        _core.set_active_isa(isa)
        case.run(traces, threads)
        _core.set_active_isa(widest)

    calls = {isa.name: partial(run, isa, THREADS, data) for isa in _core.supported_isas()}
    calls |= {
        "serial": partial(run, widest, 1, data),
        "large": partial(run, widest, THREADS, large),
    }
    times = best_times(calls, seconds, warm=True)
    usual = times[widest.name]
    memory = [added_memory(calls[name]) / 1e6 for name in (widest.name, "large")]
    yield {
        "Work": case.name,
        "Two threads": times_as(times["serial"] / usual),
        **{
            isa.name.upper(): times_as(times["baseline"] / times[isa.name])
            for isa in _core.supported_isas()[1:]
        },
        "Time at 10× size": times_as(times["large"] / usual),
        "Memory at 1× and 10×": f"{memory[0]:.0f}, {memory[1]:.0f} MB",
    }


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def times_as(ratio: float) -> str:
    return f"{ratio:.0f}×" if ratio >= 20 else f"{ratio:.1f}×"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("words", nargs="*", help="run only the cases that hold one of these")
    parser.add_argument("--seconds", type=float, default=1, help="time to spend on each figure")
    parser.add_argument(
        "--detail",
        action="store_true",
        help="instead, show memory, and the gains from threads and instruction sets",
    )
    arguments = parser.parse_args()
    report = in_detail if arguments.detail else beside_peers
    rows = (row for case in cases(arguments.words) for row in report(case, arguments.seconds))
    for number, row in enumerate(rows):
        if number == 0:
            print("|", " | ".join(row), "|\n" + "|---" * len(row) + "|")
        print("|", " | ".join(row.values()), "|", flush=True)


if __name__ == "__main__":
    main()
