"""Gathers that share a call, or run side by side, come out as they do alone."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import borga

DT = 0.004


@pytest.fixture
def line(rng):
    data, cdp = rng.normal(size=(120, 203)).astype(np.float32), np.repeat(np.arange(1, 11), 12)
    data[::5, :40], data[7] = 0, 0
    offsets = np.tile(60.0 * np.arange(-6, 6), 10)
    return borga.Traces(data, DT, offsets=offsets, headers={"cdp": cdp})


def test_stacks(isa, line):
    alone = [borga.stack(gather.data) for gather in line.gathers("cdp")]
    assert_array_equal(borga.stack(line).data, alone)


@pytest.mark.parametrize("inverse", [False, True])
def test_nmo_with_a_velocity_for_each_bin(isa, line, tmp_path, inverse):
    (table := tmp_path / "v.txt").write_text("1 0.4 1500\n5 0.4 1900\n10 0.4 2400\n")
    together = borga.apply([{"method": "nmo", "velocity": table, "inverse": inverse}], line)
    speeds = 1400 + 100 * line.headers["cdp"]
    for trace, offset, speed, result in zip(
        line.data, line.offsets, speeds, together.data, strict=True
    ):
        alone = borga.nmo(trace, DT, [offset], velocity=speed, inverse=inverse)
        np.testing.assert_allclose(result, alone, atol=1e-5)


def test_a_gather_method_on_any_number_of_threads(line):
    one, several = (borga.denoise_cmp(line, threads=threads).signal.data for threads in (1, 4))
    assert_array_equal(one, several)
