"""Runs every method, with its defaults, on every field file that suits it.

    python tools/sweep.py DATA_FOLDER OUTPUT_FOLDER [METHOD ...]

DATA_FOLDER holds `field/` and `yilmaz/`. Each method gets a contact sheet of input, output and
difference. `sweep.md` gives the leakage of each removal, and what each other method did to the
bandwidth and to the correlation of neighbours.
"""

import argparse
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

import borga
from borga.flow import built_in_methods

BUILT_IN = built_in_methods()

Array = NDArray[Any]

STACKS = ("stack_alaska", "stack_penobscot", "cube_noisy")
SHOTS = (
    *(f"land_shot_{number:02}" for number in (2, 6, 25)),
    *(f"record_{number:02}" for number in (1, 8, 9, 13, 16, 19, 27, 39)),
    *("land_line", "shallow_line", "marine_shots"),
)
# Files of several shots or lines are worked on whole, and shown by one.
SHOWN = {"land_line": "fldr", "shallow_line": "fldr", "marine_shots": "fldr", "cube_noisy": "iline"}
# The methods that suit only some files, with any options that have no default.
PARTICULAR: dict[str, dict[str, dict[str, Any]]] = {
    "demultiple": {name: {} for name in ("marine_cmp_nmo", "marine_cmp_raw", "land_cmp")},
    "attenuate-ground-roll": {name: {} for name in SHOTS},
    "denoise-cmp": {"marine_cmp_nmo": {}},
    "inverse-q": {name: {"q": 200} for name in STACKS[:2]},
    "sharpen": {name: {} for name in STACKS},
    "surface-consistent-decon": {"land_line": {}, "shallow_line": {}, "marine_shots": {}},
}
LEFT_OUT = (
    "bandpass",
    "correlate",
    "interpolate",
    "mute",
    "nmo",
    "resample",
    "shift",
    "spectral-decomposition",
    "stack",
    *(name for name, method in BUILT_IN.items() if method.step_type.saves == "table"),
    "geometry",
    "set-header",
)
"""They do what they are told, or give tables, and have no default to judge by a picture."""
FILES_ACROSS = 3


class Trial(NamedTuple):
    """One gather or line, before and after a method."""

    file: str
    dt: float
    before: Array
    after: Array
    removal: bool
    warned: bool


def trials(method: str, files: dict[str, borga.Traces]) -> Iterator[Trial]:
    for name, options in PARTICULAR.get(method, {name: {} for name in files}).items():
        traces = files[name]
        with warnings.catch_warnings(record=True, action="always") as heard:
            output = borga.apply([{"method": method, **options}], traces)
        keys = traces.headers[SHOWN[name]] if name in SHOWN else np.zeros(len(traces))
        rows = keys == keys[len(keys) // 2]
        removal = BUILT_IN[method].separates
        warned = any("taking reflections" in str(each.message) for each in heard or ())
        yield Trial(name, traces.dt, traces.data[rows], output.data[rows], removal, warned)


def gains(data: Array, dt: float) -> Array:
    power = np.square(data, dtype=np.float64)
    level = uniform_filter1d(power, min(round(0.5 / dt), data.shape[1] // 4), axis=1).clip(0)
    return 1 / np.sqrt(level + 1e-8 * power.mean())


def bandwidth(gained: Array, dt: float) -> float:
    """The width in hertz of a flat spectrum with the same concentration of power."""
    power = np.square(np.abs(np.fft.rfft(gained))).mean(axis=0)
    return float(power.sum() ** 2 / np.square(power).sum() / (gained.shape[1] * dt))


def likeness(gained: Array) -> float:
    return float((gained[1:] * gained[:-1]).sum() / np.square(gained).sum())


def figures(trial: Trial) -> list[str]:
    gain = gains(trial.before, trial.dt)
    before = trial.before * gain
    if trial.removal:
        noise = trial.before - trial.after
        taken = np.square(noise * gain).sum() / np.square(before).sum()
        leakage = borga.leakage(trial.after, noise, trial.dt)[before != 0].mean()
        return [f"{100 * taken:.1f} %", f"{leakage:.2f}", "yes" if trial.warned else "no"]
    both = before, trial.after * gains(trial.after, trial.dt)
    return [
        " → ".join(f"{bandwidth(each, trial.dt):.0f}" for each in both),
        " → ".join(f"{likeness(each):.2f}" for each in both),
    ]


def table(method: str, done: list[Trial]) -> list[str]:
    heads = ["Bandwidth (Hz)", "Correlation of neighbours"]
    if done[0].removal:
        heads = ["Gained energy taken", "Mean leakage", "Warned"]
    rows = [["File", *heads], ["---"] * (len(heads) + 1)]
    rows += [[trial.file, *figures(trial)] for trial in done]
    return [f"## {method}", "", *(f"| {' | '.join(row)} |" for row in rows), ""]


def contact_sheet(done: list[Trial]) -> Figure:
    rows = -(-len(done) // FILES_ACROSS)
    figure = Figure(figsize=(21, 5 * rows), dpi=90, layout="constrained")
    for place, trial in enumerate(done):
        gain = gains(trial.before, trial.dt)
        before = trial.before * gain
        after = trial.after * (gain if trial.removal else gains(trial.after, trial.dt))
        panels = {trial.file: before, "output": after, "difference": before - after}
        for column, (title, data) in enumerate(panels.items()):
            ax = figure.add_subplot(rows, 3 * FILES_ACROSS, 3 * place + column + 1)
            borga.plot.gather(data, trial.dt, clip=2.5, title=title, ax=ax)
            ax.set_axis_off()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("data", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("methods", nargs="*", default=sorted(BUILT_IN.keys() - {*LEFT_OUT}))
    arguments = parser.parse_args()
    paths = [path for name in ("field", "yilmaz") for path in (arguments.data / name).glob("*.s*")]
    if not paths:
        parser.error(f"{arguments.data} holds no field/ or yilmaz/ with SEG-Y or SU files")
    files = {path.stem: borga.read(path) for path in sorted(paths)}
    arguments.output.mkdir(parents=True, exist_ok=True)
    lines = []
    for method in arguments.methods:
        done = list(trials(method, files))
        contact_sheet(done).savefig(arguments.output / f"{method}.png")
        lines += table(method, done)
        print(*table(method, done), sep="\n")
    (arguments.output / "sweep.md").write_text("\n".join(lines), encoding="utf-8")


if __name__ == "__main__":
    main()
