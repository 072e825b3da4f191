"""What `borga.run` takes and returns, apart from the engine so that it is quick to import."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

Flow: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Sequence[Mapping[str, Any]]
Plugins: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None


class Report(NamedTuple):
    """What a run did.

    Attributes
    ----------
    traces
        Traces in the output.
    zeroed
        Input traces that were zeroed because they held a NaN or infinity.
    resumed
        Traces that an earlier run had finished, counted once in each pass over the file.
    """

    traces: int
    zeroed: int = 0
    resumed: int = 0
