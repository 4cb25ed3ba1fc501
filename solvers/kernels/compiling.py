"""How kernels and their parts are compiled."""

import platform
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
from llvmlite import binding
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher

from solvers.kernels.caching import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])

if platform.machine().lower() in ("x86_64", "amd64"):
    # LLVM would turn max() in a loop into a branch, which schedules make unpredictable.
    binding.set_option("shopwright", "-x86-cmov-converter=false")

# Kernels never allocate, so they can do without reference counting, which is costly on threads.
_OPTIONS: dict[str, Any] = {
    "nopython": True,
    "_nrt": False,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}


KERNELS: list[Callable[..., Any]] = []  # the Python functions of all that have been imported


class _Kernel(CPUDispatcher):
    """A function that is compiled once for all the processes that share a data folder."""

    def enable_caching(self) -> None:
        self._cache = KernelCache(self.py_func)

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock, self._cache.turn(signature):
            return super().compile(signature)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    KERNELS.append(function)
    dispatcher = _Kernel(function, targetoptions={**_OPTIONS, "nogil": True})
    dispatcher.enable_caching()
    return cast(Function, dispatcher)


class _PartLibrary(JITCodeLibrary):
    """Holds a part until a kernel takes it in. Only the kernel is optimised and made machine code."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _PartCompiler(Compiler):
    def compile_extra(self, function: Any) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


def inline(function: Function) -> Function:
    """Compile a part of a kernel. It is merged into its callers, and Python cannot call it."""
    options = {**_OPTIONS, "forceinline": True, "no_cpython_wrapper": True}
    return cast(Function, numba.jit(pipeline_class=_PartCompiler, **options)(function))
