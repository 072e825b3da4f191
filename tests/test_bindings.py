"""A binding refuses arrays that would take its kernel out of bounds."""

import inspect

import numpy as np
import pytest

from borga import _core
from tests.test_conventions import SAMPLES, TRACES, call, each_case


@each_case
def test_each_array_of_each_call_is_checked_against_the_others(case, rng, monkeypatch):
    calls = {}

    def recording(kernel):
        def record(*values):
            calls[kernel] = values
            return kernel(*values)

        return record

    for name, kernel in inspect.getmembers(_core, inspect.isbuiltin):
        monkeypatch.setattr(_core, name, recording(kernel))
    call(case, rng.normal(size=(TRACES, SAMPLES)).astype(np.float32))
    refused = 0
    for kernel, values in calls.items():
        for place, value in enumerate(values):
            if isinstance(value, np.ndarray) and value.shape[:1] == (TRACES,):
                with pytest.raises(ValueError, match="a kernel needs"):
                    kernel(*values[:place], value[1:], *values[place + 1 :])
                refused += 1
    assert refused


def test_a_stack_needs_room_for_every_sample():
    with pytest.raises(ValueError, match="a kernel needs"):
        _core.stack(np.ones((3, 9)), np.array([0, 3]), np.empty(8), 1)
