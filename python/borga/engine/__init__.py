"""The one engine that runs steps: `run(plan(steps, source.schema), source, sink)`.

It knows no method and no file format. docs/engine.md follows a file through it.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
