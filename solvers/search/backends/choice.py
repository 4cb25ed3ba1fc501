"""Which back ends this host has, and how many workers each can keep busy."""

import os

from solvers.search.backends import gpu, mpi_launcher

MAX_WORKERS = 256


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
    return min(cores or 1, MAX_WORKERS)
