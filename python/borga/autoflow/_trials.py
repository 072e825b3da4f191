"""Tries each step on the sample, and keeps those that make its two half stacks agree better."""

import shutil
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from borga import _build, _notices
from borga.autoflow._agreement import Agreement, first_half, half_stacks
from borga.autoflow._flow import CLEANED, VELOCITIES, ChosenFlow, FlowStep, with_table
from borga.autoflow._input import InputSample
from borga.data import Traces, with_notes
from borga.flow import apply, measured_options
from borga.io import detect_file_layout, write
from borga.methods import first_breaks, ground_roll_cone

# The least change in agreement for which a step is kept. Editing and gains need only do no harm.
# Statics must pass what aligning noise would give.
_NEEDED = {"bad-traces": -0.002, "gain": -0.01, "agc": -0.01, "residual-statics": 0.01}
_USUAL_NEED = 0.002
_SHARPENING = ("surface-consistent-decon", "gabor-decon", "predictive-decon", "sharpen")
_FEWEST_IN_A_SECTION = 16
_STACK = {"method": "stack"}


class AutoOptions(NamedTuple):
    """The flags of `borga auto` that decide which steps are tried."""

    gathers: bool = False
    keep_amplitudes: bool = False


@dataclass
class Trials:
    """A greedy search for a flow: each step is tried once, on the output of those kept so far."""

    sample: InputSample
    options: AutoOptions
    scratch: Path
    threads: int | None
    show: Callable[[str, Traces, Traces], None]
    """Is given the name of each step that is kept, and the traces before and after it."""

    def __post_init__(self) -> None:
        self.flow = ChosenFlow([f"The input is {self.sample}."])
        self.traces = self.sample.traces
        self.nmo: list[FlowStep] = []
        """The step that flattens the gathers, unless they are flat already."""
        self.score = Agreement(0, 0)

    def run(self) -> ChosenFlow:
        """Try every step that suits the input, and return the flow."""
        if self.sample.kind in ("a stack", "a cube"):
            self._after_stack(self.traces[0::2], self.traces[1::2])
        elif self.sample.missing:
            self._without_stack(self.sample.missing)
        elif not self._pick_first_velocities():
            self._without_stack(
                "no velocity could be picked; check the offsets with `borga geometry`"
            )
        else:
            brute = self.score
            self._before_nmo()
            if self.options.gathers:
                self.flow.stop_at_gathers("as was asked")
            else:
                self._after_nmo(brute)
        if not self.flow.steps:
            self.flow.add({"method": "shift", "seconds": 0}, "Nothing helped, so this only copies.")
        return self.flow

    def _apply(self, steps: list[FlowStep], traces: Traces) -> Traces:
        """Run steps quietly, and note their time under the name of the last."""
        if not steps:
            return traces
        began = time.perf_counter()
        with _notices.listening(informed=True):
            output = apply(steps, traces, threads=self.threads)
        name, seconds = steps[-1]["method"], time.perf_counter() - began
        self.flow.seconds[name] = max(self.flow.seconds.get(name, 0), seconds)
        return output

    def _measured(self, step: FlowStep) -> FlowStep:
        """Fill in the options that a step would measure, so that flow.toml states them."""
        with _notices.listening(informed=True):
            step = step | measured_options(step, self.traces, self.threads)
        return {name: value for name, value in step.items() if value is not None}

    def _agreement(self, traces: Traces, nmo: list[FlowStep]) -> Agreement:
        with _notices.listening():
            return Agreement.of(*half_stacks(self._apply(nmo, traces)))

    def _judge(self, step: FlowStep, before: Agreement, after: Agreement) -> bool:
        """Add a step to the flow if it helped enough, and return whether it did."""
        name, old, new = step["method"], before.correlation, after.correlation
        reason = f"the halves' agreement goes from {old:.3f} to {new:.3f}"
        if name in _SHARPENING:
            reason += (
                f", and their shared band from {before.bandwidth:.1f} to {after.bandwidth:.1f} Hz"
            )
            kept = after.resolution > 1.03 * max(before.resolution, 0) and new > 0.6 * old
        else:
            kept = new - old > _NEEDED.get(name, _USUAL_NEED)
        if kept:
            self.flow.add(step, f"{reason[0].upper()}{reason[1:]}.")
            _notices.inform(f"keeping {name}: {reason}")
        else:
            self._leave_out(name, reason)
        return kept

    def _leave_out(self, name: str, reason: str) -> None:
        self.flow.left_out.append(f"{name}: {reason}.")
        _notices.inform(f"leaving out {name}: {reason}")

    def _advance(self, name: str, output: Traces) -> None:
        self.show(name, self.traces, output)
        self.traces = output

    def _keep_if_better(self, step: FlowStep, output: Traces) -> bool:
        score = self._agreement(output, self.nmo)
        if kept := self._judge(step, self.score, score):
            self._advance(step["method"], output)
            self.score = score
        return kept

    def _try(self, method: str, **options: object) -> bool:
        """Try a step that cannot mix the two halves, and return whether it is kept."""
        try:
            step = self._measured({"method": method, **options})
            output = self._apply([with_table(step, "save_table", self.scratch)], self.traces)
        except ValueError as error:
            self._leave_out(method, str(error))
            return False
        return self._keep_if_better(step, output)

    def _pick_velocities(self, name: str) -> list[FlowStep]:
        """Pick velocities into a scratch file, and return their NMO step, if there are any."""
        path = self.scratch / name
        self._apply([{"method": "pick-velocity", "save_table": path}], self.traces)
        return [{"method": "nmo", "velocity": path}] if path.read_text().count("\n") > 1 else []

    def _pick_first_velocities(self) -> bool:
        """Set the NMO step and the first score, and return whether the gathers can be stacked."""
        without_nmo = self._agreement(self.traces, [])
        self.nmo = self._pick_velocities("first.csv")
        self.score = self._agreement(self.traces, self.nmo)
        flat = without_nmo.correlation > max(self.score.correlation, 0.3)
        if flat and self.sample.kind == "CMP gathers":
            self.flow.remarks.append("The gathers are flat already, so there is no NMO.")
            self.nmo, self.score = [], without_nmo
            return True
        return bool(self.nmo)

    def _pick_again(self, name: str) -> None:
        """Pick velocities on the cleaner traces, and use them unless they are clearly worse."""
        if self.nmo and (nmo := self._pick_velocities(name)):
            score = self._agreement(self.traces, nmo)
            if score.correlation > self.score.correlation - 0.02:
                self.nmo, self.score = nmo, score

    def _before_nmo(self) -> None:
        sample, may_level = self.sample, not self.options.keep_amplitudes
        shots = sample.kind == "shots"
        land = sample.stations and not sample.marine
        if shots:
            self._try("bad-traces")
        if land and shots:
            self._try("refraction-statics")
        if shots and not sample.marine:
            self._try("attenuate-ground-roll")
        self._try("separate-high-amplitudes")
        self._try("gain")
        if sample.stations:
            self._try("surface-consistent-gain")
        self._pick_again("second.csv")
        if self.nmo:
            self._try("predictive-decon")
            deconvolved = sample.stations and self._try("surface-consistent-decon")
            if may_level and not deconvolved:
                self._try("gabor-decon")
        if may_level:
            self._try("agc", window=float(f"{self.traces.dt * self.traces.data.shape[1] / 5:.2g}"))
        if self.nmo and shots and (top := _first_break_mute(sample.traces)):
            self._try("mute", top=top)
        if sample.whole:  # so the run on the whole survey need not repeat these steps
            _write_with_history(self.scratch / CLEANED, self.traces, self.flow.steps)
        if land and self.nmo:
            self._try_residual_statics()
        if sample.whole and self.nmo:
            shutil.copy(self.nmo[0]["velocity"], self.scratch / VELOCITIES)

    def _try_residual_statics(self) -> None:
        """Find statics after NMO but apply them before it, so that velocities can be repicked."""
        step = {"method": "residual-statics"}
        self._apply([*self.nmo, with_table(step, "save_table", self.scratch)], self.traces)
        output = self._apply([with_table(step, "table", self.scratch)], self.traces)
        if self._keep_if_better(step, output):
            self._pick_again("third.csv")

    def _after_nmo(self, brute: Agreement) -> None:
        self.traces = self._apply(self.nmo, self.traces)
        if self.nmo:
            reason = "Picked by semblance. Edit the table as you like."
            self.flow.add({"method": "nmo", "velocity": VELOCITIES}, reason)
        if self.sample.marine or self.sample.kind != "shots":
            # Multiples stack out of the far traces, which can therefore judge the step.
            self._try_on_gathers("demultiple", np.median(np.abs(self.traces.offsets)))
        self._try_on_gathers("denoise-cmp", 0)
        self.flow.add(_STACK, "One trace for each bin.")
        with _notices.listening():
            halves = half_stacks(self.traces)
        self.traces = self._apply([_STACK], self.traces)
        final = self._after_stack(*halves)
        remark = f"Stacks of two halves of the sample agree at {final}; with NMO alone, at {brute}."
        self.flow.remarks.append(remark)
        _notices.inform(remark)

    def _try_on_gathers(self, name: str, least_offset: float) -> None:
        """Try a step that mixes a gather's traces on one half, and judge it by the other half."""
        step, half = {"method": name}, first_half(self.traces)
        judges = self.traces[~half & (np.abs(self.traces.offsets) >= least_offset)]
        if len(judges) == 0:
            return
        try:
            reference = self._apply([_STACK], judges)
            before = self._apply([_STACK], self.traces[half])
            after = self._apply([_STACK], self._apply([step], self.traces[half]))
            if self._judge(step, Agreement.of(before, reference), Agreement.of(after, reference)):
                self._advance(name, self._apply([step], self.traces))
        except ValueError as error:
            self._leave_out(name, str(error))

    def _after_stack(self, one: Traces, other: Traces) -> Agreement:
        """Try the post-stack steps on two half sections, and return their final agreement."""
        if len(one) < _FEWEST_IN_A_SECTION:
            reason = "there are too few traces to judge them by"
            self.flow.left_out.append(f"denoise and sharpen: {reason}.")
            return Agreement.of(one, other)
        for name in ("denoise", "sharpen"):
            step = self._measured({"method": name})
            halves = [self._apply([step], each) for each in (one, other)]
            # Smoothing both halves would raise their agreement even if it took the signal's detail.
            after = Agreement.of(halves[0], other if name == "denoise" else halves[1])
            if self._judge(step, Agreement.of(one, other), after):
                self._advance(name, self._apply([step], self.traces))
                one, other = halves
        return Agreement.of(one, other)

    def _without_stack(self, why: str) -> None:
        self.flow.stop_at_gathers(f"since {why}")
        _notices.warn(f"there can be no section, since {why}")
        shots = list(self.traces.gathers("fldr"))
        names = ["bad-traces", "attenuate-ground-roll", "gain"]
        with _notices.listening(informed=True):
            if self.sample.marine or ground_roll_cone(shots[len(shots) // 2]) is None:
                names.remove("attenuate-ground-roll")
        reason = "With no stack to judge it by, this rests on the method's own tests."
        for name in names:
            step = self._measured({"method": name})
            self.flow.add(step, reason)
            self._advance(name, self._apply([step], self.traces))


def _first_break_mute(raw: Traces) -> list[list[float]]:
    """Return (offset, time) picks for a mute a little below the median first break."""
    with _notices.listening():
        times = first_breaks(raw)
    distances, picked = np.abs(raw.offsets), np.flatnonzero(np.isfinite(times))
    if len(picked) < 50:
        return []
    lag = raw.dt * raw.data.shape[1] / 40
    groups = np.array_split(picked[np.argsort(distances[picked])], 12)
    points = {float(f"{np.median(distances[rows]):.4g}"): np.median(times[rows]) for rows in groups}
    return [[distance, float(f"{time + lag:.3g}")] for distance, time in points.items()]


def _write_with_history(path: Path, traces: Traces, steps: list[FlowStep]) -> None:
    """Write SEG-Y whose text header lists the steps that made it, as that of a run does."""
    write(path, traces)
    notes: list[str] = []
    for step in steps:
        options = [f"{key}={step[key]}".replace(" ", "") for key in step if key != "method"]
        opening = "then" if notes else f"borga {_build.VERSION}:"
        notes.append(" ".join([opening, step["method"], *options]))
    header = detect_file_layout(path, str(path)).layout.file_header
    assert header is not None
    with path.open("r+b") as file:
        file.seek(len(header.label))
        file.write(with_notes(header.text, notes))
