"""Pictures of traces and of what a method did to them.

Each function returns a matplotlib figure. A notebook displays it, `.savefig(path)` writes it and
`.show()` opens a window. Those that take `ax` can draw into a figure of your own.
"""

from borga.plot._canvas import new_figure as new_figure
from borga.plot._comparisons import compare, qc
from borga.plot._display import gain_power as gain_power
from borga.plot._emd import modes
from borga.plot._frequencies import blend, signal_band
from borga.plot._gabor import surface_terms, time_frequency
from borga.plot._geometry import (
    draw_map as draw_map,
    geometry,
    geometry_qc as geometry_qc,
    header_columns as header_columns,
)
from borga.plot._radon import radon_panel
from borga.plot._sections import Kind as Kind, draw as draw, fk, gather, slices, wiggles
from borga.plot._spectra import mean_spectrum as mean_spectrum, spectra
from borga.plot._steps import step_qc as step_qc
from borga.plot._velocities import velocity_spectrum

# The other names here are for the reports and the commands, and are not public.
__all__ = [
    "blend",
    "compare",
    "fk",
    "gather",
    "geometry",
    "modes",
    "qc",
    "radon_panel",
    "signal_band",
    "slices",
    "spectra",
    "surface_terms",
    "time_frequency",
    "velocity_spectrum",
    "wiggles",
]
