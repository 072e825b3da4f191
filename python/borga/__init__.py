"""Clean and sharpen reflection seismic data.

Time is the last axis of every array. Times are in seconds and frequencies in hertz.
"""

import lazy_loader

from borga import _build, _machine, _moved

# The public names stand in __init__.pyi, and each is imported when it is first used.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = _build.VERSION

_machine.select_instruction_set()
_machine.share_cores()
_moved.install()
