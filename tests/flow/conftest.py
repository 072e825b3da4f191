import pytest

import borga
from borga.data.headers import _layout
from borga.flow.engine import _passes
from tests.flow.surveys import line


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Ten traces of the test line, so that it takes several blocks."""
    monkeypatch.setattr(_layout, "BLOCK_SIZE", 10_400)
    monkeypatch.setattr(_passes, "_TRACE_BLOCKS", 1)


@pytest.fixture
def source(tmp_path):
    borga.write(tmp_path / "in.sgy", line())
    return tmp_path / "in.sgy"


@pytest.fixture
def target(tmp_path):
    return tmp_path / "out.sgy"


@pytest.fixture
def process(source, target):
    """Runs steps on the test line, or on other traces, and reads the output."""

    def run(steps, traces=None, **settings):
        if traces is not None:
            borga.write(source, traces)
        borga.run(steps, source, target, **settings)
        return borga.read(target)

    return run
