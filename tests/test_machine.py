import math
import os
import subprocess
import sys

import pytest

from borga import _build, _core, _machine


def tree(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


@pytest.mark.parametrize(
    "files",
    [
        {
            "proc/self/cgroup": "0::/job/task\n",
            "sys/fs/cgroup/job/cpu.max": "250000 100000\n",
            "sys/fs/cgroup/job/task/cpu.max": "max 100000\n",
            "sys/fs/cgroup/job/task/memory.max": "4096\n",
        },
        {
            "proc/self/cgroup": "4:cpu,cpuacct:/job\n3:memory:/job\n",
            "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_quota_us": "250000\n",
            "sys/fs/cgroup/cpu,cpuacct/job/cpu.cfs_period_us": "100000\n",
            "sys/fs/cgroup/memory/memory.limit_in_bytes": "4096\n",
        },
    ],
)
def test_either_version_of_control_groups_is_obeyed(tmp_path, files):
    root = tree(tmp_path, files)
    assert (_machine.allowed_cores(root, {}), _machine.allowed_memory(root, {})) == (2.5, 4096)


def test_slurm_is_obeyed(tmp_path):
    job = {"SLURM_CPUS_PER_TASK": "3", "SLURM_CPUS_ON_NODE": "6", "SLURM_MEM_PER_CPU": "100"}
    assert _machine.allowed_cores(tmp_path, job) == 3
    assert _machine.allowed_memory(tmp_path, job) == 600 * 2**20
    assert _machine.allowed_cores(tmp_path, {}) == math.inf


@pytest.mark.skipif(sys.platform != "linux", reason="affinity is Linux's")
@pytest.mark.parametrize("setting", [{"OMP_PROC_BIND": "true"}, {"OMP_PLACES": "cores"}])
def test_binding_threads_leaves_a_flow_all_its_cores(setting):
    code = (
        "import borga, os; borga.agc([[1.0] * 9] * 99, 0.01); print(len(os.sched_getaffinity(0)))"
    )
    output = subprocess.check_output([sys.executable, "-c", code], env=os.environ | setting)
    assert int(output) == len(os.sched_getaffinity(0))


def test_the_build_is_told_from_others_of_its_version(monkeypatch):
    before = _build.identity.__wrapped__()
    monkeypatch.setattr(_core, "SOURCES", "other kernels")
    assert before.startswith(_build.VERSION)
    assert _build.identity.__wrapped__() != before
