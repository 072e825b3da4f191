"""For the tests and for the examples in docstrings."""

from collections.abc import Iterator

import pytest

from borga.feeding._registry import BUILT_IN, METHODS


@pytest.fixture(autouse=True)
def forget_users_steps() -> Iterator[None]:
    yield
    METHODS.clear()
    METHODS.update(BUILT_IN)
