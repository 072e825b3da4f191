"""The observers of a run: progress bars, the check for leakage, pictures and the report."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
