"""What the compiler says of the GPU kernels."""

import re
from typing import NamedTuple

from benchmarks.bench import Bench, table
from solvers.algorithms.flowshop.gpu_chains import block_shape
from solvers.algorithms.jobshop.gpu_walks import LANES, shared_bytes
from solvers.search.backends import gpu

_SHARED_LIMIT, _REGISTERS, _REGISTER_UNIT = 48 * 1024, 65_536, 256


class Multiprocessor(NamedTuple):
    """The most that one holds at a time."""

    warps: int
    blocks: int
    shared_bytes: int
    reserved_bytes: int  # of shared memory, for each block
    unit_bytes: int  # in which that is given out


_ARCHITECTURES = {
    "sm_75": Multiprocessor(32, 16, 64 * 1024, 0, 256),
    "sm_90": Multiprocessor(64, 32, 228 * 1024, 1024, 128),
}


def compiled(name: str, architecture: str) -> tuple[int, int, int]:
    """Its registers, and its bytes of spills and of static shared memory."""
    from cupy.cuda import nvrtc

    program = nvrtc.createProgram(gpu.cuda_source(name), f"{name}.cu", [], [])
    nvrtc.compileProgram(
        program, [f"--gpu-architecture={architecture}", "--ptxas-options=-v", *gpu.COMPILE_OPTIONS]
    )
    log = nvrtc.getProgramLog(program)
    [registers], [spills] = (
        re.findall(rf"(\d+) {what}", log) for what in ("registers", "bytes spill stores")
    )
    return int(registers), int(spills), sum(map(int, re.findall(r"(\d+) bytes smem", log)))


def occupancy(limits: Multiprocessor, registers: int, threads: int, shared: int) -> float:
    """The percentage of a multiprocessor's warps that can be resident."""
    warps, each = threads // LANES, -(-registers * LANES // _REGISTER_UNIT) * _REGISTER_UNIT
    by_registers = 4 * (_REGISTERS // 4 // each) // warps  # each quarter has registers of its own
    units = max(-(-(shared + limits.reserved_bytes) // limits.unit_bytes), 1)
    by_memory = limits.shared_bytes // (units * limits.unit_bytes)
    blocks = min(limits.blocks, limits.warps // warps, by_registers, by_memory)
    return 100 * warps * blocks / limits.warps


def kernels(bench: Bench) -> str:
    rows = []
    for name, size, (threads, shared) in (
        ("neuro_walks", "30×20", (LANES, shared_bytes(600 + 50, _SHARED_LIMIT))),
        ("neuro_walks", "100×100", (LANES, shared_bytes(10_000 + 200, _SHARED_LIMIT))),
        ("annealing_chains", "100×20", block_shape(20, _SHARED_LIMIT)),
    ):
        for architecture, limits in _ARCHITECTURES.items():
            registers, spills, static = compiled(name, architecture)
            resident = occupancy(limits, registers, threads, static + shared)
            rows.append(
                [f"`{name}`", size, architecture, registers, spills, static + shared, resident]
            )
    return table(
        ["Kernel", "Shop", "For", "Registers", "Bytes spilt", "Shared bytes", "Occupancy, %"], rows
    )


SUITES = {"gpu-kernels": kernels}
