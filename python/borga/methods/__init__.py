"""What a processor runs, by task. Each is a function on arrays, with the step that runs it."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
