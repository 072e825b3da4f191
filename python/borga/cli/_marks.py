"""How a command's signature describes its flags. It needs no cyclopts, which is slow to import."""

from typing import Any, NamedTuple


class Group(NamedTuple):
    """A heading in a command's help."""

    name: str
    sort_key: float


class Mark:
    """The arguments of a `cyclopts.Parameter`.

    It goes in `Annotated` or, for a dataclass whose fields are flags, in the attribute `mark`.
    """

    def __init__(self, **settings: Any) -> None:
        self.settings = settings
