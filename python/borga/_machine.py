"""The instruction set, cores and memory that this process may use, under cgroups and Slurm too."""

import math
import os
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import Path

from borga import _core


def select_instruction_set() -> None:
    """Select the instruction set that BORGA_ISA names. The default is the CPU's widest."""
    if name := os.environ.get("BORGA_ISA", "").strip().lower():
        from borga import _checks  # imports NumPy, which must wait until the command has set it up

        supported = {isa.name: isa for isa in _core.supported_isas()}
        _core.set_active_isa(supported[_checks.choice("BORGA_ISA", name, supported)])


def share_cores() -> None:
    """Limit the kernels' threads to the CPU quota, since OpenMP looks only at affinity."""
    if os.environ.get("OMP_NUM_THREADS"):
        return
    cores = allowed_cores()
    if math.isfinite(cores):
        _core.limit_threads(max(1, math.ceil(cores)))


def allowed_cores(root: Path = Path("/"), environment: Mapping[str, str] = os.environ) -> float:
    """Return the process's CPU quota in cores, or infinity."""
    limits = [_limit(environment.get("SLURM_CPUS_PER_TASK", ""))]
    for folder in _cgroup_folders(root, "cpu"):
        quota, _, period = _read(folder / "cpu.max").partition(" ")
        if not quota:
            quota, period = _read(folder / "cpu.cfs_quota_us"), _read(folder / "cpu.cfs_period_us")
        if period:
            limits.append(_limit(quota) / _limit(period))
    return min(limits)


def allowed_memory(root: Path = Path("/"), environment: Mapping[str, str] = os.environ) -> float:
    """Return the process's memory limit in bytes, or infinity."""
    cores = environment.get("SLURM_CPUS_ON_NODE", "")
    limits = [
        2**20 * _limit(environment.get("SLURM_MEM_PER_NODE", "")),
        2**20 * _limit(environment.get("SLURM_MEM_PER_CPU", "")) * _limit(cores),
    ]
    for folder in _cgroup_folders(root, "memory"):
        text = _read(folder / "memory.max") or _read(folder / "memory.limit_in_bytes")
        limits.append(_limit(text))
    return min(limits)


@cache
def memory() -> float:
    """Return the bytes of memory that are both installed and allowed."""
    return min(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"), allowed_memory())


def _cgroup_folders(root: Path, controller: str) -> Iterator[Path]:
    """Yield the folders of this process's cgroup and its ancestors, under cgroups v1 or v2."""
    for line in _read(root / "proc/self/cgroup").splitlines():
        controllers, _, name = line.partition(":")[2].partition(":")
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            for each in (group, *group.parents):
                yield root / "sys/fs/cgroup" / controllers / each


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""


def _limit(text: str) -> float:
    """Parse a limit. Words such as "max", and numbers below one, mean that there is none."""
    return int(text) if text.isdecimal() and int(text) > 0 else math.inf
