"""From gathers to a section."""

from borga.methods.moveout.correction import nmo
from borga.methods.moveout.stacking import stack

__all__ = ["nmo", "stack"]
