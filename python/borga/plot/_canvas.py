"""Figures that pyplot does not track, so they are safe in threads and need no closing."""

import io
import re
from typing import Any, cast

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from borga._checks import FloatArray


class _Picture(Figure):
    """A figure that can show itself, in a notebook or a window, though pyplot did not make it."""

    def draw(self, renderer: Any) -> None:
        """Draw the figure, once any undecodable bytes in its texts have been replaced."""
        for text in self.findobj(Text):
            text.set_text(_decodable(text.get_text()))
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        stream = io.BytesIO()
        self.savefig(stream, format="png")
        return stream.getvalue()

    def show(self, warn: bool = True) -> None:
        """Open the figure in a window, and wait until that is closed."""
        from matplotlib import pyplot

        window = pyplot.figure(figsize=tuple(self.get_size_inches()), dpi=self.dpi)
        window.canvas.figure = self
        self.set_canvas(window.canvas)
        pyplot.show()


def literal(text: object) -> str:
    """Return a user's text in a form that Matplotlib draws as it stands, dollar signs included."""
    return _decodable(str(text)).replace("$", r"\$")


def _decodable(text: str) -> str:
    """Replace the surrogates that stand for a file name's bytes, which no font can draw."""
    return re.sub("[\ud800-\udfff]", "\N{REPLACEMENT CHARACTER}", text)


def new_figure(width: float, height: float) -> Figure:
    """Return an empty figure of this size in inches."""
    return _Picture(figsize=(width, height), dpi=110, layout="constrained")


def axes(ax: Axes | None, width: float = 7, height: float = 6) -> Axes:
    """Return `ax` or, if it is None, the axes of a new figure."""
    return new_figure(width, height).add_subplot() if ax is None else ax


def figure_of(ax: Axes) -> Figure:
    """Return the top-level figure that holds these axes."""
    return cast(Figure, ax.get_figure(root=True))


def cell_edges(centres: FloatArray) -> tuple[float, float]:
    """Return the outer edges of a row of even cells with these centres."""
    half = (centres[-1] - centres[0]) / (len(centres) - 1) / 2 if len(centres) > 1 else 0.5
    return float(centres[0] - half), float(centres[-1] + half)


def add_panels(figure: Figure, count: int) -> list[Axes]:
    """Widen a figure from `compare`, and return new axes to the right of its sections."""
    spectra, *sections = figure.axes
    columns = len(sections) + count
    figure.set_figwidth(figure.get_figwidth() * columns / len(sections))
    grid = figure.add_gridspec(2, columns, height_ratios=(3, 1))
    spectra.set_subplotspec(grid[1, :])
    for column, ax in enumerate(sections):
        ax.set_subplotspec(grid[0, column])
    return [figure.add_subplot(grid[0, column]) for column in range(len(sections), columns)]
