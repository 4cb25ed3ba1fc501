"""A CUDA device, through CuPy. This is all the code that needs one, and it is kept thin."""

import socket
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import numpy as np

from solvers.model.arrays import Array
from solvers.model.errors import NoPlanError
from solvers.search.extras import install_command

# Fused multiply-adds round differently from the CPU kernels, whose trajectories these must follow.
COMPILE_OPTIONS = ("--fmad=false",)

WEAKER = (
    "On a GPU only the papers' research solvers run. "
    "The usual solver on the processor's cores most often finds better plans."
)


def cuda_source(name: str) -> str:
    """The kernel of that name, whose file lies beside its host code."""
    [path] = Path(str(files("solvers"))).rglob(f"{name}.cu")
    return path.read_text()


@cache
def _survey() -> tuple[tuple[str, ...], str | None]:
    try:
        import cupy
    except ImportError:
        return (), f"CuPy is not installed. Run: {install_command('gpu')}"
    runtime = cupy.cuda.runtime
    try:
        indices = range(runtime.getDeviceCount())
        names = tuple(runtime.getDeviceProperties(index)["name"].decode() for index in indices)
    except runtime.CUDARuntimeError as error:
        return (), f"CUDA found no device ({error})"
    return names, None if names else "CUDA found no device"


def device_names() -> tuple[str, ...]:
    return _survey()[0]


def why_unavailable() -> str | None:
    return _survey()[1]


class Device:
    """Make it on the thread that will use it: CUDA's current device belongs to the thread."""

    def __init__(self, rank_on_host: int) -> None:
        if reason := why_unavailable():
            raise NoPlanError(
                f"An MPI rank on {socket.gethostname()} has no GPU: {reason}. "
                "A cluster's launcher must ask for one for each rank."
            )
        import cupy

        self._cupy = cupy
        self._device = cupy.cuda.Device(rank_on_host % len(device_names()))
        self._device.use()
        properties = cupy.cuda.runtime.getDeviceProperties(self._device.id)
        self.multiprocessors: int = properties["multiProcessorCount"]
        self.has_watchdog = bool(
            self._device.attributes["KernelExecTimeout"]
        )  # it drives a display
        self.shared_bytes: int = properties["sharedMemPerBlock"]

    def resident_blocks(self, kernel: Any, threads: int, shared_bytes: int) -> int:
        """How many blocks of a compiled kernel the device can run at once."""
        occupancy = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor
        return self.multiprocessors * max(occupancy(kernel.kernel.ptr, threads, shared_bytes), 1)

    def fitting(self, wanted: int, bytes_each: int) -> int:
        """How many walks or chains to run: no more than fit in half of the free memory."""
        free, _ = self._device.mem_info
        if free < 2 * bytes_each:
            raise MemoryError("The GPU has too little free memory for this problem.")
        return min(wanted, free // (2 * bytes_each))

    def upload(self, array: Array) -> Any:
        return self._cupy.asarray(np.ascontiguousarray(array))

    def empty(self, shape: tuple[int, ...], kind: type) -> Any:
        """It takes no memory on the host. A kernel must fill it."""
        return self._cupy.empty(shape, kind)

    def download(self, array: Any) -> Array:
        """Waits for the launches before it."""
        return array.get()

    def kernel(self, name: str) -> Any:
        """Call it as `kernel((blocks,), (threads,), arguments)`, with NumPy scalars for numbers."""
        kernel = self._cupy.RawKernel(cuda_source(name), name, options=COMPILE_OPTIONS)
        kernel.compile()
        return kernel
