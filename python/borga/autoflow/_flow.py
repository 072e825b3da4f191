"""The steps that the trials chose, with their reasons, as flow.toml and the report give them."""

import json
import textwrap
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

from borga.io import read_picks
from borga.report import Page

FlowStep: TypeAlias = dict[str, Any]
"""A method's name and its options, as in a flow file."""

TABLES = {
    "bad-traces": "bad-traces.csv",
    "refraction-statics": "refraction-statics.csv",
    "surface-consistent-gain": "gains.csv",
    "residual-statics": "residual-statics.csv",
}
FLOW, VELOCITIES, CLEANED = "flow.toml", "velocities.csv", "cleaned.sgy"


@dataclass
class ChosenFlow:
    """The outcome of the trials. Its steps' tables are yet to be found on the whole survey."""

    remarks: list[str] = field(default_factory=list)
    steps: list[FlowStep] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    """What each step took on the sample."""
    output: str = "section.sgy"

    def add(self, step: FlowStep, reason: str) -> None:
        """Append a step, with the reason for keeping it."""
        self.steps.append(step)
        self.reasons.append(reason)

    def stop_at_gathers(self, why: str) -> None:
        """Note that there will be no stack."""
        self.remarks.append(f"It stops at gathers, {why}.")
        self.output = "gathers.sgy"

    def text(self, flags: list[str]) -> str:
        """Return the flow file, headed by the command that runs it, with these flags."""
        lines = [" ".join([f"# borga run {FLOW} IN OUT", *flags]), *map(_comment, self.remarks)]
        for step, reason in zip(self.steps, self.reasons, strict=True):
            lines += ["", _comment(reason), "[[step]]", *_toml_lines(step)]
        lines += ["", *(_comment(f"Left out {each}") for each in self.left_out), ""]
        return "\n".join(lines)

    def describe(self, page: Page, tables: list[Path]) -> None:
        """Add the flow's remarks, steps and tables to the report."""
        left_out = (f"Left out {each}" for each in self.left_out)
        page.remarks = [*self.remarks, "Times and gathers are the sample's.", *left_out]
        for step, reason in zip(self.steps, self.reasons, strict=True):
            name, settings = step["method"], ", ".join(_toml_lines(step))
            page.step(name, settings=settings, reason=reason, seconds=self.seconds.get(name))
            page.steps[name] = page.steps.pop(name)  # into the flow's order
        for table in tables:
            page.add_table(table.name, read_picks(table) if table.name == VELOCITIES else table)


def with_table(step: FlowStep, key: str, folder: Path) -> FlowStep:
    """Point `key` at the step's table in `folder`, if the step is one that has a table."""
    table = TABLES.get(step["method"])
    return step | {key: str(folder / table)} if table else step


def _toml_lines(step: FlowStep) -> list[str]:
    """Return a step's `key = value` lines. A step that finds a table applies the saved one."""
    if step["method"] in TABLES:
        step = {"method": step["method"], "table": TABLES[step["method"]]}
    return [f"{key} = {json.dumps(value)}" for key, value in step.items()]


def _comment(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, initial_indent="# ", subsequent_indent="# ")
