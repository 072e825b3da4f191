"""The steps that were chosen, with their reasons, as a flow file."""

import json
import textwrap
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Table: TypeAlias = dict[str, Any]
"""A step, as a flow gives it."""

TABLES = {
    "bad-traces": "bad-traces.csv",
    "refraction-statics": "refraction-statics.csv",
    "surface-consistent-gain": "gains.csv",
    "residual-statics": "residual-statics.csv",
}
VELOCITIES, CLEANED = "velocities.csv", "cleaned.sgy"


@dataclass
class Recipe:
    """Steps whose tables are yet to be found on the whole survey."""

    remarks: list[str] = field(default_factory=list)
    steps: list[Table] = field(default_factory=list)
    reasons: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    seconds: dict[str, float] = field(default_factory=dict)
    """What each step took on the sample."""

    def add(self, step: Table, reason: str, place: int | None = None) -> None:
        """At the end, or before the step at `place`."""
        place = len(self.steps) if place is None else place
        self.steps.insert(place, step)
        self.reasons.insert(place, reason)

    @property
    def output(self) -> str:
        """The name of the file that it makes."""
        gathers = any(remark.startswith("It stops at gathers") for remark in self.remarks)
        return "gathers.sgy" if gathers else "section.sgy"

    def text(self) -> str:
        """With each step applying its saved table."""
        lines = [_comment(each) for each in ("borga run flow.toml IN OUT", *self.remarks)]
        for step, reason in zip(self.steps, self.reasons, strict=True):
            keys = (f"{key} = {json.dumps(value)}" for key, value in applying(step).items())
            lines += ["", _comment(reason), "[[step]]", *keys]
        return "\n".join(
            [*lines, "", *(_comment(f"Left out {each}") for each in self.left_out), ""]
        )


def applying(step: Table) -> Table:
    """The step, as it is once its table has been found."""
    return (
        {"method": step["method"], "table": TABLES[step["method"]]}
        if step["method"] in TABLES
        else step
    )


def _comment(text: str) -> str:
    return textwrap.fill(" ".join(text.split()), 100, initial_indent="# ", subsequent_indent="# ")
