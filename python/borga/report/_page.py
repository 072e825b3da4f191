"""What a report holds, and its HTML."""

from dataclasses import dataclass, field
from importlib import resources
from pathlib import Path
from typing import Any

from borga import _build, _notices
from borga._checks import FloatArray
from borga.data import PicksTable, readable_text
from borga.feeding._batches import Batch
from borga.io import Reader, writing
from borga.report import _charts
from borga.report._views import view_of

GATHERS = 3
"""Of each step."""
_STEP_BYTES, _SECTION_BYTES, _MOST_CHARTS, _MOST_MESSAGES = 5_000_000, 700_000, 8, 300
"""With base64, the charts and the text, a page then stays under 10 MB."""


@dataclass
class Page:
    """Plain values, so that a stopped run can keep them."""

    title: str
    expected_steps: int
    steps: dict[str, dict[str, Any]] = field(default_factory=dict)
    remarks: list[str] = field(default_factory=list)
    charts: dict[str, str] = field(default_factory=dict)
    section: dict[str, Any] | None = None
    text_header: str = ""

    def step(self, title: str, **facts: Any) -> dict[str, Any]:
        """Add or change its `settings`, `reason` or `seconds`."""
        entry = self.steps.setdefault(
            title, {"views": [], "settings": "", "reason": "", "seconds": None}
        )
        entry |= facts
        return entry

    def add_view(
        self, title: str, place: str, before: Batch, after: FloatArray, dt: float, removal: bool
    ) -> None:
        """One gather at a step."""
        size = min(_STEP_BYTES // (4 * GATHERS * self.expected_steps), 250_000)
        with _notices.listening():
            self.step(title)["views"].append(view_of(place, before, after, dt, size, removal))

    def add_output(self, place: str, output: Batch, dt: float) -> None:
        """What the page shows first."""
        with _notices.listening():
            self.section = view_of(place, output, None, dt, _SECTION_BYTES)

    def add_input(self, source: Reader) -> None:
        """Its map and its text header."""
        if chart := _charts.map_chart(source):
            self.charts = {"Map and fold": chart} | self.charts
        header = source.layout.file_header
        self.text_header = readable_text(header.text) if header else ""

    def add_table(self, name: str, table: PicksTable | Path) -> None:
        """Velocities, or shifts or gains by station."""
        if len(self.charts) < _MOST_CHARTS:
            chart = (
                _charts.station_chart(table)
                if isinstance(table, Path)
                else _charts.velocity_chart(table)
            )
            self.charts |= {name: chart} if chart else {}

    def write(self, path: Path, messages: list[_notices.Notice]) -> None:
        """Every text is escaped, and the page forbids itself the network."""
        import jinja2

        files = resources.files("borga.report")
        environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
        told = {
            kind: [*dict.fromkeys(each.text[:2000] for each in messages if each.kind == kind)][
                :_MOST_MESSAGES
            ]
            for kind in ("doubt", "chose")
        }
        html = environment.from_string((files / "page.html").read_text("utf-8")).render(
            page=self,
            warnings=told["doubt"],
            choices=told["chose"],
            version=_build.VERSION,
            style=(files / "page.css").read_text("utf-8"),
            script=(files / "viewer.js").read_text("utf-8"),
        )
        with writing(path) as file:
            file.write(html.encode("utf-8", "replace"))
