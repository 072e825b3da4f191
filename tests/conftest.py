import os
import signal
from pathlib import Path

import hypothesis
import matplotlib
import numpy as np
import pytest

from borga import _core

matplotlib.use("Agg")
# A background job starts with Ctrl-C ignored, and the tests that send it would never end.
signal.signal(signal.SIGINT, signal.default_int_handler)
hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def rng():
    return np.random.default_rng(2012)


@pytest.fixture(scope="session")
def public_data():
    """The folder that holds `field` and `formats`."""
    if not (folder := os.environ.get("BORGA_TEST_DATA")):
        pytest.skip("set BORGA_TEST_DATA to the folder of public data")
    return Path(folder).resolve()


@pytest.fixture(params=_core.supported_isas(), ids=lambda isa: isa.name)
def isa(request):
    """Runs the test on each instruction set that this CPU has."""
    usual = _core.active_isa()
    _core.set_active_isa(request.param)
    yield request.param
    _core.set_active_isa(usual)


@pytest.fixture(params=[np.float32, np.float64])
def dtype(request):
    return request.param
