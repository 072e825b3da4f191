"""Tries each step on the sample, and keeps those that earn their place."""

import shutil
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borga import _notices
from borga.autoflow._agreement import Agreement, first_half, half_stacks
from borga.autoflow._looking import Look
from borga.autoflow._recipe import CLEANED, TABLES, VELOCITIES, Recipe, Table
from borga.data import Traces
from borga.feeding._batches import Batch
from borga.feeding._memory import chosen_in_memory, sample_of
from borga.feeding._operations import Operation
from borga.flow.running import apply
from borga.flow.spec._parsing import parse_flow
from borga.io import write
from borga.methods.near_surface.first_breaks import first_breaks
from borga.methods.noise.ground_roll.cone import ground_roll_cone
from borga.methods.velocity.stack import stack

Show = Callable[[str, Traces, Traces], None]
"""Takes a step's name, and the traces before and after it."""

# The least change in agreement for which a step is kept. Editing and gains need only do no harm.
# Statics must pass what aligning noise would give.
_NEEDED = {"bad-traces": -0.002, "gain": -0.01, "agc": -0.01, "residual-statics": 0.01}
_USUAL_NEED = 0.002
_SHARPENING = ("surface-consistent-decon", "gabor-decon", "predictive-decon", "sharpen")
_FEWEST_IN_A_SECTION = 16


class Wishes(NamedTuple):
    """What the user asked for."""

    gathers: bool = False
    keep_amplitudes: bool = False


class Trials:
    """Holds the sample as the steps so far have left it."""

    def __init__(
        self, look: Look, wishes: Wishes, scratch: Path, threads: int | None, show: Show
    ) -> None:
        self.look, self.wishes, self.scratch, self.threads, self.show = (
            look,
            wishes,
            scratch,
            threads,
            show,
        )
        self.recipe, self.traces = Recipe([f"The input is {look}."]), look.sample
        self.moveout: list[Table] = []
        self.score = Agreement(0, 0)

    def run(self) -> Recipe:
        """Build the flow."""
        if self.look.stacked:
            self._after_stack(self.traces[0::2], self.traces[1::2])
        elif self.look.missing:
            self._without_stacking(self.look.missing)
        elif not self._first_velocities():
            self._without_stacking(
                "no velocity could be picked; check the offsets with `borga geometry`"
            )
        else:
            self._before_stack()
        if not self.recipe.steps:
            self.recipe.add(
                {"method": "shift", "seconds": 0}, "Nothing helped, so this only copies."
            )
        return self.recipe

    def _applied(self, steps: list[Table], traces: Traces) -> Traces:
        began = time.perf_counter()
        with _notices.listening(informed=True):
            output = apply(steps, traces, threads=self.threads) if steps else traces
        for name in (step["method"] for step in steps[-1:]):
            self.recipe.seconds[name] = max(
                self.recipe.seconds.get(name, 0), time.perf_counter() - began
            )
        return output

    def _saving(self, step: Table) -> Table:
        if step["method"] not in TABLES:
            return step
        return step | {"save_table": self.scratch / TABLES[step["method"]]}

    def _settled(self, step: Table, traces: Traces) -> Table:
        """With the value that it would measure, so that the flow holds it."""
        (parsed,) = parse_flow([step], Path())
        with _notices.listening(informed=True):
            batch = Batch(traces.data, traces.headers, range(len(traces)))
            options = chosen_in_memory(
                Operation.settled(parsed, sample_of(traces)), batch, 0
            ).step.options
        return {name: value for name, value in (step | dict(options)).items() if value is not None}

    def _measure(self, traces: Traces) -> Agreement:
        with _notices.listening():
            return Agreement.of(*half_stacks(self._applied(self.moveout, traces)))

    def _judge(
        self, step: Table, before: Agreement, after: Agreement, place: int | None = None
    ) -> bool:
        name = step["method"]
        reason = f"the halves' agreement goes from {before.share:.3f} to {after.share:.3f}"
        if name in _SHARPENING:
            reason += (
                f", and their shared band from {before.bandwidth:.1f} to {after.bandwidth:.1f} Hz"
            )
            kept = (
                after.resolution > 1.03 * max(before.resolution, 0)
                and after.share > 0.6 * before.share
            )
        else:
            kept = after.share - before.share > _NEEDED.get(name, _USUAL_NEED)
        if kept:
            self.recipe.add(step, f"{reason[0].upper()}{reason[1:]}.", place)
        else:
            self.recipe.left_out.append(f"{name}: {reason}.")
        _notices.inform(f"{'keeping' if kept else 'leaving out'} {name}: {reason}")
        return kept

    def _refused(self, name: str, error: ValueError) -> None:
        self.recipe.left_out.append(f"{name}: {error}.")
        _notices.inform(f"leaving out {name}: {error}")

    def _try(self, method: str, **options: object) -> bool:
        """A step that leaves the halves apart, or that changes each trace by a few numbers."""
        try:
            step = self._settled({"method": method, **options}, self.traces)
            output = self._applied([self._saving(step)], self.traces)
        except ValueError as error:
            self._refused(method, error)
            return False
        if kept := self._judge(step, self.score, score := self._measure(output)):
            self.show(method, self.traces, output)
            self.traces, self.score = output, score
        return kept

    def _pick(self, traces: Traces, name: str) -> list[Table] | None:
        path = self.scratch / name
        path.unlink(missing_ok=True)
        self._applied([{"method": "pick-velocity", "save_table": path}], traces)
        return [{"method": "nmo", "velocity": path}] if path.read_text().count("\n") > 1 else None

    def _first_velocities(self) -> bool:
        unmoved, picked = self._measure(self.traces), self._pick(self.traces, "first.csv")
        self.moveout = picked or []
        self.score = self._measure(self.traces)
        if self.look.kind == "CMP gathers" and unmoved.share > max(self.score.share, 0.3):
            self.recipe.remarks.append("The gathers are flat already, so there is no NMO.")
            self.moveout, self.score = [], unmoved
            return True
        return picked is not None

    def _pick_again(self, name: str) -> None:
        earlier = self.moveout
        if earlier and (picked := self._pick(self.traces, name)):
            self.moveout = picked
            score = self._measure(self.traces)
            self.moveout, self.score = (
                (picked, score) if score.share > self.score.share - 0.02 else (earlier, self.score)
            )

    def _before_stack(self) -> None:
        look, brute = self.look, self.score
        shots, land = look.kind == "shots", look.stations and not look.marine
        if shots:
            self._try("bad-traces")
        if land and shots:
            self._try("refraction-statics")
        if shots and not look.marine:
            self._try("attenuate-ground-roll")
        self._try("separate-high-amplitudes")
        self._try("gain")
        if look.stations:
            self._try("surface-consistent-gain")
        self._pick_again("second.csv")
        if self.moveout:
            self._try("predictive-decon")
            if (
                not (look.stations and self._try("surface-consistent-decon"))
                and not self.wishes.keep_amplitudes
            ):
                self._try("gabor-decon")
        if not self.wishes.keep_amplitudes:
            self._try("agc", window=float(f"{self.traces.dt * self.traces.data.shape[1] / 5:.2g}"))
        if self.moveout and shots and (top := _under_first_breaks(self.traces, look.sample)):
            self._try("mute", top=top)
        if look.whole:  # the run need not make these again
            write(self.scratch / CLEANED, self.traces)
        if land and self.moveout:
            self._try_residual_statics()
        if look.whole and self.moveout:
            shutil.copy(self.moveout[0]["velocity"], self.scratch / VELOCITIES)
        if self.wishes.gathers:
            self.recipe.remarks.append("It stops at gathers, as was asked.")
            return
        flat = self._applied(self.moveout, self.traces)
        if self.moveout:
            self.recipe.add(
                {"method": "nmo", "velocity": VELOCITIES},
                "Picked by semblance. Edit the table as you like.",
            )
        for name in ("demultiple", "denoise-cmp"):
            flat = self._try_on_gathers(name, flat)
        self.recipe.add({"method": "stack"}, "One trace for each bin.")
        with _notices.listening():
            halves, self.traces = half_stacks(flat), stack(flat)
        final = self._after_stack(*halves)
        told = f"Stacks of two halves of the sample agree at {final}"
        self.recipe.remarks.append(f"{told}; with NMO alone, at {brute}.")
        _notices.inform(self.recipe.remarks[-1])

    def _try_residual_statics(self) -> None:
        """They are found after NMO, and applied before it, so velocities can be picked again."""
        step, path = {"method": "residual-statics"}, self.scratch / TABLES["residual-statics"]
        path.unlink(missing_ok=True)
        self._applied([*self.moveout, step | {"save_table": str(path)}], self.traces)
        output = self._applied([step | {"table": str(path)}], self.traces)
        if self._judge(step, self.score, score := self._measure(output)):
            self.show(step["method"], self.traces, output)
            self.traces, self.score = output, score
            self._pick_again("third.csv")

    def _try_on_gathers(self, name: str, flat: Traces) -> Traces:
        """It mixes a gather's traces, so it works on one half, and is judged by the other as it
        was.
        """
        half, step = first_half(flat), {"method": name}
        distances = np.abs(flat.offsets)
        # Multiples stack out of the far traces.
        others = flat[~half & (distances >= np.median(distances) * (name == "demultiple"))]
        if len(others) == 0 or (
            name == "demultiple" and self.look.kind == "shots" and not self.look.marine
        ):
            return flat
        try:
            with _notices.listening():
                scores = [
                    Agreement.of(stack(self._applied(each, flat[half])), stack(others))
                    for each in ([], [step])
                ]
            if self._judge(step, scores[0], scores[1]):
                self.show(name, flat, flat := self._applied([step], flat))
        except ValueError as error:
            self._refused(name, error)
        return flat

    def _after_stack(self, one: Traces, other: Traces) -> Agreement:
        if len(one) < _FEWEST_IN_A_SECTION:
            self.recipe.left_out.append(
                "denoise and sharpen: there are too few traces to judge them by."
            )
            return Agreement.of(one, other)
        for name in ("denoise", "sharpen"):
            step = self._settled({"method": name}, self.traces)
            halves = [self._applied([step], each) for each in (one, other)]
            # Smoothing both halves would raise their agreement even if it took the signal's detail.
            after = Agreement.of(halves[0], other if name == "denoise" else halves[1])
            if self._judge(step, Agreement.of(one, other), after):
                self.show(name, self.traces, output := self._applied([step], self.traces))
                self.traces, (one, other) = output, halves
        return Agreement.of(one, other)

    def _without_stacking(self, why: str) -> None:
        self.recipe.remarks.append(f"It stops at gathers, since {why}.")
        _notices.warn(f"there can be no section, since {why}")
        shot = list(self.traces.gathers("fldr"))[len(np.unique(self.traces.headers["fldr"])) // 2]
        with _notices.listening(informed=True):
            rolling = not self.look.marine and ground_roll_cone(shot) is not None
        for name in ("bad-traces", *["attenuate-ground-roll"] * rolling, "gain"):
            step = self._settled({"method": name}, self.traces)
            self.recipe.add(
                step, "With no stack to judge it by, this rests on the method's own tests."
            )
            self.show(name, self.traces, output := self._applied([step], self.traces))
            self.traces = output


def _under_first_breaks(traces: Traces, raw: Traces) -> list[list[float]]:
    """A mute a little below the usual first break at each offset."""
    with _notices.listening():
        times, distances = first_breaks(raw), np.abs(raw.offsets)
    order = np.flatnonzero(np.isfinite(times))[np.argsort(distances[np.isfinite(times)])]
    if len(order) < 50:
        return []
    lag = traces.dt * traces.data.shape[1] / 40
    points = {
        float(f"{np.median(distances[each]):.4g}"): np.median(times[each])
        for each in np.array_split(order, 12)
    }
    return [[distance, float(f"{time + lag:.3g}")] for distance, time in points.items()]
