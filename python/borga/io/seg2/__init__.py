"""SEG-2 records, as defined by Pullan (1990), Geophysics 55, 1260-1271."""

from borga.io.seg2._blocks import is_seg2
from borga.io.seg2._converter import Seg2Converter
from borga.io.seg2._positions import NO_POSITIONS

__all__ = ["NO_POSITIONS", "Seg2Converter", "is_seg2"]
