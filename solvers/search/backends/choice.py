"""Which back ends this host has, and how many workers each can keep busy."""

import math
import os
from contextlib import suppress
from pathlib import Path

from solvers.search.backends import gpu, mpi_launcher

MAX_WORKERS = 256
_CGROUP = Path("/sys/fs/cgroup")


def why_unavailable(backend: str) -> str | None:
    """Why a back end cannot run here, or None if it can."""
    return {
        "threads": lambda: None,
        "mpi": mpi_launcher.why_unavailable,
        "gpu": gpu.why_unavailable,
    }[backend]()


def capacity(backend: str) -> int:
    """Cores, ranks or devices."""
    if backend == "gpu":
        return len(gpu.device_names())
    if backend == "mpi" and (ranks := os.environ.get("SHOPWRIGHT_MPI_RANKS")):
        return min(int(ranks), MAX_WORKERS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _cores_by_quota())


def _cores_by_quota() -> int:
    """A container may see all of the host's cores, and be allowed the time of only a few."""
    for names in (["cpu.max"], ["cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"]):  # cgroup 2 and 1
        with suppress(OSError, ValueError):
            quota, period = map(
                int, " ".join((_CGROUP / each).read_text() for each in names).split()
            )
            if quota > 0:
                return min(math.ceil(quota / period), MAX_WORKERS)
    return MAX_WORKERS
