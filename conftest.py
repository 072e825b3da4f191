"""For the tests and for the examples in docstrings."""

from collections.abc import Iterator

import pytest

from borga.flow import USER_STEPS


@pytest.fixture(autouse=True)
def forget_users_steps() -> Iterator[None]:
    yield
    USER_STEPS.clear()
