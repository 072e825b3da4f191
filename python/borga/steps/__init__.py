"""Turns an annotated function on arrays into a step, a call on `Traces` and a command."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
