"""What a survey's headers, taken together, show about how it marks its auxiliary traces."""

from typing import NamedTuple


class TraceRule(NamedTuple):
    """The facts about a whole survey against which each of its traces is judged."""

    seismic_codes: tuple[int, ...] = ()
    """Values of `trid` that mark seismic traces here, though the standard does not say so."""
    negative_channels: bool = False
    """Whether a negative channel number marks an auxiliary trace."""
    zero_receivers: bool = False
    """Whether a receiver at (0, 0) does, in a trace that has a source position and no offset."""
    zero_positions: bool = False
    """Whether it does so even if the source is at (0, 0) too."""
