"""What a run takes besides its steps, and what it returns."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

from borga.data import ByteOrder
from borga.io import Hints

Flow: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | Sequence[Mapping[str, Any]]
Plugins: TypeAlias = str | os.PathLike[str] | Iterable[str | os.PathLike[str]] | None


@dataclass(frozen=True)
class Settings:
    """The arguments of `borga.run`, which describes them."""

    hints: Hints = field(default_factory=Hints)
    byte_order: ByteOrder | None = None
    noise: Path | None = None
    qc: Path | None = None
    zero_bad_traces: bool = False
    resume: bool = False
    threads: int | None = None
    progress: bool | None = None
    plugins: Sequence[Path] = ()
    qc_style: Mapping[str, Any] = field(default_factory=dict)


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
