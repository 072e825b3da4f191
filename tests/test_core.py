"""The compiled module as a whole: threads, forks, instruction sets and its stub."""

import ast
import multiprocessing
import os
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import borga
from borga import _core


def balanced(samples):
    """Uses both threads and FFTW's planner."""
    data = np.random.default_rng(samples).normal(size=(8, samples))
    return borga.spectral_balance(data, 0.002, band=(8, 60), threads=2)


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)


def test_python_threads_can_plan_and_run_at_once():
    lengths = list(range(100, 6000, 131))
    with ThreadPoolExecutor(6) as pool:
        results = list(pool.map(balanced, lengths))
    for samples, result in zip(lengths, results, strict=True):
        assert np.array_equal(result, balanced(samples))


def test_a_kernel_lets_other_threads_run():
    data = np.ones((2000, 4000), np.float32)
    output = np.zeros_like(data)
    worker = threading.Thread(target=_core.agc, args=(data, output, 101, False, 1))
    seen_half_done = False
    worker.start()
    while worker.is_alive():
        seen_half_done |= bool(output[0, 0] != 0 and output[-1, 0] == 0)
    assert seen_half_done


@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_forked_child_works_after_its_parent_has_used_threads():
    expected = balanced(500)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        results = pool.map_async(balanced, [500, 500]).get(timeout=60)
    assert all(np.array_equal(result, expected) for result in [*results, balanced(500)])


def test_subnormal_numbers_survive_in_the_caller():
    balanced(100)
    assert np.float32(1e-38) / np.float32(100) > 0


def test_the_environment_can_force_the_instruction_set():
    code = "import borga; print(borga._core.active_isa().name)"
    assert python(code, BORGA_ISA="baseline").stdout == "baseline\n"
    assert "BORGA_ISA='mmx' must be one of 'baseline'" in python(code, BORGA_ISA="mmx").stderr


def test_importing_loads_no_slow_library():
    loaded = python("import borga, sys; print(*sys.modules)").stdout.split()
    assert "borga._core" in loaded
    assert not {"scipy", "matplotlib", "pydantic", "dask"}.intersection(loaded)


def test_a_run_imports_only_the_methods_that_it_uses():
    code = "import borga, sys; borga.apply([{'method': 'agc'}], borga.Traces([[1.0] * 300], 0.004))"
    loaded = python(f"{code}; print(*sys.modules)").stdout.split()
    assert "borga.methods.prepare.filters.agc" in loaded
    assert not {"borga.methods.noise", "borga.methods.velocity"}.intersection(loaded)


def test_any_public_name_can_be_the_first_that_is_used(tmp_path):
    code = f"""
import os, sys, borga
sys.pycache_prefix, sys.dont_write_bytecode = {str(tmp_path)!r}, False
for name in set(borga.__all__) - {{"plot", "synthetic"}}:
    if os.fork() == 0:
        print(getattr(borga, name).__name__, flush=True)
        os._exit(0)
    os.wait()
"""
    assert sorted(python(code).stdout.split()) == sorted({*borga.__all__} - {"plot", "synthetic"})
    assert set(borga.__all__) <= set(dir(borga))


def test_the_stub_matches_the_module():
    stub = ast.parse(Path(borga.__file__).with_name("_core.pyi").read_text())
    declared = {node.name: node for node in stub.body if hasattr(node, "name")}
    declared |= {node.target.id: node for node in stub.body if hasattr(node, "target")}
    assert declared.keys() - {"_Array"} == {
        name for name in vars(_core) if not name.startswith("_")
    }
    for name, node in declared.items():
        if isinstance(node, ast.FunctionDef):
            (bound,) = ast.parse(f"def {getattr(_core, name).__doc__.splitlines()[0]}: ...").body
            assert [a.arg for a in node.args.args] == [a.arg for a in bound.args.args], name
