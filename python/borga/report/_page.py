"""What a report holds, and its HTML."""

from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2

from borga import _build, _notices
from borga._checks import FloatArray
from borga.data import Block, PicksTable, readable_text
from borga.io import Reader, writing
from borga.report import _charts
from borga.report._views import view_of

GATHERS = 3
"""How many gathers are shown at each step."""
# With base64, the charts and the text, these keep a page under 10 MB.
_STEP_BYTES = 5_000_000
_SECTION_BYTES = 700_000
_MOST_CHARTS = 8
_MOST_MESSAGES = 300


@dataclass
class Page:
    """The content of a report, as plain values, so that a stopped run can keep it."""

    title: str
    expected_steps: int
    steps: dict[str, dict[str, Any]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    charts: dict[str, str] = field(default_factory=dict)
    section: dict[str, Any] | None = None
    text_header: str = ""

    def step(self, title: str, **facts: Any) -> dict[str, Any]:
        """Add a step, or change its `settings`, `reason` or `seconds`."""
        entry = self.steps.setdefault(
            title, {"views": [], "settings": "", "reason": "", "seconds": None}
        )
        entry |= facts
        return entry

    def add_view(
        self, title: str, place: str, before: Block, after: FloatArray, removal: bool
    ) -> None:
        """Add one gather before and after a step."""
        size = min(_STEP_BYTES // (4 * GATHERS * self.expected_steps), 250_000)
        with _notices.listening():
            self.step(title)["views"].append(view_of(place, before, after, size, removal))

    def add_output(self, place: str, output: Block) -> None:
        """Add the output, which the page shows first."""
        with _notices.listening():
            self.section = view_of(place, output, None, _SECTION_BYTES)

    def add_input(self, source: Reader) -> None:
        """Add the input's map and its text header."""
        if chart := _charts.map_chart(source):
            self.charts = {"Map and fold": chart} | self.charts
        header = source.layout.file_header
        self.text_header = readable_text(header.text) if header else ""

    def add_table(self, name: str, table: PicksTable | Path) -> None:
        """Add a chart of velocities, or of shifts or gains by station."""
        if len(self.charts) >= _MOST_CHARTS:
            return
        chart: str | None
        if isinstance(table, PicksTable):
            chart = _charts.velocity_chart(table)
        else:
            chart = _charts.station_chart(table)
        if chart:
            self.charts[name] = chart

    def write(self, path: Path, messages: list[_notices.Notice]) -> None:
        """Write the page. Every text is escaped, and the page forbids itself the network."""
        files = resources.files("borga.report")
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)

        def told(kind: str) -> list[str]:
            texts = dict.fromkeys(each.text[:2000] for each in messages if each.kind == kind)
            return list(texts)[:_MOST_MESSAGES]

        html = environment.from_string((files / "page.html").read_text("utf-8")).render(
            page=self,
            warnings=told("doubt"),
            choices=told("chose"),
            version=_build.VERSION,
            style=(files / "page.css").read_text("utf-8"),
            script=(files / "viewer.js").read_text("utf-8"),
        )
        with writing(path) as file:
            file.write(html.encode("utf-8", "replace"))
