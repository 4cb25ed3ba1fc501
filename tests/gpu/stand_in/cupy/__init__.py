"""The few names of CuPy that solvers/search/backends/gpu.py uses, on the CPU, through shim.h.

Device memory is opaque here too: the host can only slice an array, pass it or `get` it.
"""

import ctypes
import os
import subprocess
import tempfile
from functools import cache
from pathlib import Path
from types import SimpleNamespace

import numpy as np


class _DeviceArray:
    def __init__(self, memory):
        assert memory.flags.c_contiguous
        assert memory.dtype.kind in "iuf"
        self.memory = memory

    def __getitem__(self, key):
        return _DeviceArray(self.memory[key])

    def get(self):
        return self.memory.copy()


def asarray(array):
    return _DeviceArray(array.copy(order="K"))


def empty(shape, dtype):
    return _DeviceArray(np.full(shape, 0x5A5A5A5A, dtype))


@cache
def _build(code, name):
    with tempfile.TemporaryDirectory() as folder:
        shim, library = Path(__file__).parents[2] / "shim.h", f"{folder}/kernel.so"
        flags = ["-std=c++20", "-O2", "-ffp-contract=off", "-shared", "-fPIC", "-D_XOPEN_SOURCE"]
        command = ["g++", *flags, "-include", shim, "-x", "c++", "-", "-o", library]
        subprocess.run(command, input=f"{code}\nEXPORT({name})\n", text=True, check=True)
        return ctypes.CDLL(library)


class RawKernel:
    def __init__(self, code, name, options=()):
        self._code, self._name = code, name
        self.kernel = SimpleNamespace(ptr=0)

    def compile(self):
        self._library = _build(self._code, self._name)

    def __call__(self, grid, block, args, *, shared_mem=0):
        # CuPy passes numbers as they are, so a wrong width would be read as rubbish on a device.
        values = [
            np.array(a.memory.ctypes.data if isinstance(a, _DeviceArray) else a) for a in args
        ]
        assert all(isinstance(argument, _DeviceArray | np.number) for argument in args)
        sizes = (ctypes.c_int * 64)()
        assert [value.nbytes for value in values] == sizes[: self._library.describe(sizes)]
        pointers = (ctypes.c_void_p * len(values))(*(value.ctypes.data for value in values))
        self._library.launch(*grid, *block, pointers)
        assert self._library.is_untouched_from(shared_mem // 4) & 1


class _Device:
    def __init__(self, device):
        self.id = device
        self.attributes = {"KernelExecTimeout": int(os.environ.get("STAND_IN_DISPLAY", 0))}

    def use(self):
        if folder := os.environ.get("STAND_IN_LOG"):
            Path(folder, f"device-{self.id}-process-{os.getpid()}").touch()

    @property
    def mem_info(self):
        return int(os.environ.get("STAND_IN_BYTES", 2**30)), 2**30


def _count_devices():
    is_blind = os.environ.get("STAND_IN_BLIND", "") == os.environ.get("PMI_RANK")
    return 0 if is_blind else 2


cuda = SimpleNamespace(
    Device=_Device,
    driver=SimpleNamespace(
        occupancyMaxActiveBlocksPerMultiprocessor=lambda kernel, threads, shared: 3
    ),
    runtime=SimpleNamespace(
        getDeviceCount=_count_devices,
        getDeviceProperties=lambda index: {
            "name": b"Stand-in",
            "multiProcessorCount": 2,
            "sharedMemPerBlock": int(os.environ.get("STAND_IN_SHARED", 49152)),
        },
        CUDARuntimeError=RuntimeError,
    ),
)
