import pytest

import borga
from borga.data.headers import _layout
from borga.engine import AnyBlock
from tests.flow.surveys import line


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    """Ten traces of the test line, so that it takes several blocks."""
    monkeypatch.setattr(_layout, "BLOCK_SIZE", 10_400)
    monkeypatch.setattr(AnyBlock, "size_factor", 1)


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


@pytest.fixture(scope="module")
def client():
    """A real scheduler, and two worker processes on loopback."""
    distributed = pytest.importorskip("distributed")
    settings = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    settings["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.Client(n_workers=2, set_as_default=False, **settings) as client:
        yield client
