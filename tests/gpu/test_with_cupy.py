"""What the real CuPy and NVRTC can confirm with no device."""

import inspect
import sys
from pathlib import Path

import pytest

import solvers
from solvers.search.backends import gpu

cupy = pytest.importorskip("cupy")
KERNELS = sorted(path.stem for path in Path(solvers.__file__).parent.rglob("*.cu"))


@pytest.mark.parametrize("architecture", ["sm_75", "sm_90"])
@pytest.mark.parametrize("name", KERNELS)
def test_nvrtc_compiles_every_kernel(name, architecture):
    nvrtc = cupy.cuda.nvrtc
    program = nvrtc.createProgram(gpu.cuda_source(name), f"{name}.cu", [], [])
    try:
        nvrtc.compileProgram(program, [f"--gpu-architecture={architecture}", *gpu.COMPILE_OPTIONS])
    finally:
        print(nvrtc.getProgramLog(program))
    assert name.encode() in nvrtc.getCUBIN(program)


def test_cupy_has_what_the_stand_in_imitates():
    kernel = cupy.RawKernel(gpu.cuda_source(KERNELS[0]), KERNELS[0], options=gpu.COMPILE_OPTIONS)
    assert (kernel.name, kernel.options) == (KERNELS[0], gpu.COMPILE_OPTIONS)
    runtime = cupy.cuda.runtime
    for function in (
        kernel,
        kernel.compile,
        cupy.asarray,
        cupy.empty,
        cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor,
        cupy.ndarray.get,
        cupy.cuda.Device.use,
        runtime.getDeviceProperties,
    ):
        assert callable(function)
    assert inspect.isdatadescriptor(cupy.cuda.Device.mem_info)
    assert inspect.isdatadescriptor(cupy.cuda.Device.attributes)
    assert inspect.isdatadescriptor(cupy.RawKernel.kernel)
    assert inspect.isdatadescriptor(cupy.cuda.Function.ptr)
    assert issubclass(runtime.CUDARuntimeError, Exception)


def test_the_headers_that_cupy_wants_come_with_the_requirements():
    found = pytest.importorskip("cuda.pathfinder").find_nvidia_header_directory("cudart")
    assert Path(found).is_relative_to(sys.prefix)
