"""Reads flows, finds the methods that they name, and hands them to the engine."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
